//! From one injection to centroided scans.

use std::f64::consts::TAU;

use eluate_core::{Polarity, Result, Run, Spectrum, SpectrumMode};

use super::LcmsDesign;
use super::compounds::{Mixture, SCAN_WINDOW};
use super::sequence::Injection;
use crate::random::Random;

/// The relative deviation that an unsteady spray adds to a point.
const JAGGEDNESS: f64 = 0.3;
/// Where an Orbitrap's side lobes lie beside their ion.
const LOBES_PPM: [f64; 4] = [-110.0, -55.0, 55.0, 110.0];

pub(super) fn acquire(
    design: &LcmsDesign,
    mixture: &Mixture,
    injection: &Injection,
    random: &mut Random,
) -> Result<Run> {
    // Runs do not share their scan times, as on an instrument.
    let first = random.between(0.0, 1.0);
    let time = |scan: usize| {
        let delay = if design.scan_jitter > 0.0 { random.between(0.0, design.scan_jitter) } else { 0.0 };
        (scan as f64 + first + delay) / design.scans_per_second
    };
    let times: Vec<f64> = (0..design.scans()).map(time).collect();
    let mut detector = Detector {
        design,
        mass_shift_ppm: injection.mass_shift_ppm,
        threshold: design.noise_mean / 3.0,
        scans: vec![Vec::new(); times.len()],
        random,
    };
    for ion in &mixture.ions {
        let (compound, apex) = (&mixture.compounds[ion.compound], injection.apex[ion.compound]);
        let height = ion.height * injection.response[ion.compound];
        let scan_at = |from_apex: f64| times.partition_point(|&time| time < apex + from_apex);
        let (from, to) = compound.shape.reach();
        let mut error = 0.0;
        for (scan, time) in times.iter().enumerate().take(scan_at(to)).skip(scan_at(from)) {
            let spray = if compound.is_jagged { 1.0 + detector.random.normal(JAGGEDNESS) } else { 1.0 };
            detector.record(scan, ion.mz, height * compound.shape.at(time - apex) * spray, &mut error);
        }
    }
    let mut errors = vec![0.0; mixture.background.len()];
    for (scan, time) in times.iter().enumerate() {
        for (ion, error) in mixture.background.iter().zip(&mut errors) {
            let swell = 1.0 + 0.3 * (TAU * 0.7 * time / design.run_seconds + ion.phase).sin();
            let is_spike = design.spike_fraction > 0.0 && detector.random.chance(design.spike_fraction);
            let spike = if is_spike { detector.random.between(5.0, 20.0) } else { 1.0 };
            detector.record(scan, ion.mz, ion.level * swell * spike, error);
        }
        detector.add_noise(scan);
    }
    let numbered = (1..).zip(detector.scans).zip(times);
    let spectra = numbered.map(|((number, points), time)| spectrum(number, time, points));
    Ok(Run::new(spectra.collect::<Result<_>>()?))
}

struct Detector<'a> {
    design: &'a LcmsDesign,
    mass_shift_ppm: f64,
    threshold: f64,
    scans: Vec<Vec<(f64, f64)>>,
    random: &'a mut Random,
}

impl Detector<'_> {
    /// `error` is the relative error of the ion's last point, and becomes that of this one.
    fn record(&mut self, scan: usize, mz: f64, true_intensity: f64, error: &mut f64) {
        let design = self.design;
        let fresh = (1.0 - design.noise_memory.powi(2)).sqrt() * self.random.normal(design.point_noise);
        *error = design.noise_memory * *error + fresh;
        let gain = if scan.is_multiple_of(2) { 1.0 } else { 1.0 - design.alternation };
        let ceiling = if design.ceiling > 0.0 { design.ceiling * design.noise_mean } else { f64::INFINITY };
        let intensity = (gain * true_intensity * (1.0 + *error)).min(ceiling);
        if intensity < self.threshold || self.random.chance(design.lost_points) {
            return;
        }
        self.add_point(scan, mz, intensity);
        let lobe = design.side_lobes * intensity;
        if lobe >= self.threshold {
            LOBES_PPM.into_iter().for_each(|ppm| self.add_point(scan, mz * (1.0 + ppm * 1e-6), lobe));
        }
    }

    fn add_point(&mut self, scan: usize, mz: f64, intensity: f64) {
        let scatter = self.design.mass_error_ppm * (1.0 + self.design.noise_mean / intensity).sqrt();
        let error_ppm = self.mass_shift_ppm + self.random.normal(scatter);
        self.scans[scan].push((mz * (1.0 + error_ppm * 1e-6), intensity));
    }

    fn add_noise(&mut self, scan: usize) {
        for _ in 0..self.design.noise_points {
            let mz = self.random.between(SCAN_WINDOW.0, SCAN_WINDOW.1);
            let intensity = self.threshold + self.random.exponential(self.design.noise_mean - self.threshold);
            self.scans[scan].push((mz, intensity));
        }
    }
}

fn spectrum(number: usize, time: f64, points: Vec<(f64, f64)>) -> Result<Spectrum> {
    // Instruments store intensities in 32 bits, so a run is the same after a trip through a file.
    let (mz, intensity) = points.into_iter().map(|(mz, intensity)| (mz, f64::from(intensity as f32))).unzip();
    let mut spectrum = Spectrum::new(time, mz, intensity)?;
    spectrum.id = format!("scan={number}");
    spectrum.polarity = Polarity::Positive;
    spectrum.mode = SpectrumMode::Centroid;
    spectrum.scan_window = Some(SCAN_WINDOW);
    Ok(spectrum)
}
