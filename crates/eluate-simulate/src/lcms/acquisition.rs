//! From one injection to centroided scans.

use std::f64::consts::TAU;

use eluate_core::{Polarity, Result, Run, Spectrum, SpectrumMode};

use super::LcmsDesign;
use super::compounds::{Mixture, SCAN_WINDOW};
use super::sequence::Injection;
use crate::random::Random;

pub(super) fn acquire(
    design: &LcmsDesign,
    mixture: &Mixture,
    injection: &Injection,
    random: &mut Random,
) -> Result<Run> {
    // Runs do not share their scan times, as on an instrument.
    let first = random.between(0.0, 1.0);
    let times: Vec<f64> =
        (0..design.scans()).map(|scan| (scan as f64 + first) / design.scans_per_second).collect();
    let mut detector = Detector {
        design,
        mass_shift_ppm: injection.mass_shift_ppm,
        threshold: design.noise_mean / 3.0,
        scans: vec![Vec::new(); times.len()],
        random,
    };
    for ion in &mixture.ions {
        let (shape, apex) = (mixture.compounds[ion.compound].shape, injection.apex[ion.compound]);
        let height = ion.height * injection.response[ion.compound];
        let scan_at = |from_apex: f64| times.partition_point(|&time| time < apex + from_apex);
        let (from, to) = shape.reach();
        (scan_at(from)..scan_at(to))
            .for_each(|scan| detector.record(scan, ion.mz, height * shape.at(times[scan] - apex)));
    }
    for (scan, time) in times.iter().enumerate() {
        for ion in &mixture.background {
            let swell = 1.0 + 0.3 * (TAU * 0.7 * time / design.run_seconds + ion.phase).sin();
            detector.record(scan, ion.mz, ion.level * swell);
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
    fn record(&mut self, scan: usize, mz: f64, true_intensity: f64) {
        let intensity = true_intensity * (1.0 + self.random.normal(self.design.point_noise));
        if intensity < self.threshold || self.random.chance(self.design.lost_points) {
            return;
        }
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
