//! A urine study by proton NMR, with known faults.

use std::f64::consts::PI;
use std::path::Path;
use std::time::Duration;

use eluate_core::{NaiveDateTime, NmrSpectrum, Progress, Result, Sample};

use crate::random::Random;

const MHZ: f64 = 600.0;
const POINTS: usize = 65_536;
const HIGHEST_PPM: f64 = 10.8;
const STEP_PPM: f64 = 12.0 / POINTS as f64;
const NOISE: f64 = 600.0;
/// A line is drawn this many points to each side, where it has long sunk into the noise.
const REACH: usize = 4000;
/// The usual size of each part of a bad baseline, and the length of its wave.
const BASELINE: f64 = 50.0 * NOISE;
const WAVE_PPM: f64 = 7.0;
const POOL_EVERY: usize = 6;

/// A shift in ppm, a number of protons, a number of lines and their distance in Hz.
type Signal = (f64, f64, usize, f64);

/// A name, the usual concentration in mM, its factor in the cases, and the signals.
const COMPOUNDS: &[(&str, f64, f64, &[Signal])] = &[
    ("creatinine", 8.0, 1.0, &[(3.05, 3.0, 1, 0.0), (4.06, 2.0, 1, 0.0)]),
    (
        "hippurate",
        2.0,
        0.4,
        &[(3.97, 2.0, 2, 5.8), (7.55, 2.0, 3, 7.7), (7.64, 1.0, 3, 7.5), (7.83, 2.0, 2, 7.6)],
    ),
    ("citrate", 2.5, 1.0, &[(2.54, 2.0, 2, 15.2), (2.68, 2.0, 2, 15.2)]),
    ("lactate", 0.3, 3.0, &[(1.33, 3.0, 2, 6.9), (4.12, 1.0, 4, 6.9)]),
    ("alanine", 0.4, 1.6, &[(1.48, 3.0, 2, 7.2), (3.79, 1.0, 4, 7.2)]),
    ("glycine", 1.2, 1.0, &[(3.57, 2.0, 1, 0.0)]),
    ("dimethylamine", 0.4, 1.0, &[(2.73, 6.0, 1, 0.0)]),
    ("trimethylamine N-oxide", 0.6, 1.0, &[(3.27, 9.0, 1, 0.0)]),
    ("taurine", 0.8, 1.0, &[(3.25, 2.0, 3, 6.6), (3.43, 2.0, 3, 6.6)]),
    ("acetate", 0.15, 1.0, &[(1.92, 3.0, 1, 0.0)]),
    ("formate", 0.3, 1.0, &[(8.46, 1.0, 1, 0.0)]),
];

/// Controls, cases and pools, each diluted and referenced a little differently, with citrate moving.
///
/// The third sample is badly shimmed, and in the fifth the water is badly suppressed.
#[derive(Clone, Debug)]
pub struct NmrStudy {
    samples: Vec<Sample>,
    seed: u64,
    has_bad_baselines: bool,
}

impl NmrStudy {
    /// A study of that many spectra, of which every sixth is a pool.
    pub fn new(spectra: usize, seed: u64) -> Self {
        let start: Option<NaiveDateTime> = "2024-03-04T09:00:00".parse().ok();
        let sample = |index: usize| {
            let name = format!("Urine_Rack1/{}", 10 * (index + 1));
            let is_pool = index.is_multiple_of(POOL_EVERY);
            let mut sample = if is_pool { Sample::pool(name) } else { Sample::study(name) };
            let class = if (index + index / POOL_EVERY).is_multiple_of(2) { "case" } else { "control" };
            sample.class = Some(if is_pool { "pool" } else { class }.into());
            sample.acquired = start.map(|start| start + Duration::from_secs(900 * index as u64));
            sample
        };
        Self { samples: (0..spectra).map(sample).collect(), seed, has_bad_baselines: false }
    }

    /// The same study with a sunken, rolling baseline under each spectrum, and the water out of phase.
    #[must_use]
    pub fn with_bad_baselines(self) -> Self {
        Self { has_bad_baselines: true, ..self }
    }

    /// The samples, in the order of acquisition.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The spectrum of the sample at that position.
    pub fn spectrum(&self, index: usize) -> Result<NmrSpectrum> {
        NmrSpectrum::new(HIGHEST_PPM, STEP_PPM, MHZ, self.acquire(index).0)
    }

    /// The true concentration of each compound in that sample, in mM. TSP has 0.5.
    pub fn concentrations(&self, index: usize) -> Vec<(&'static str, f64)> {
        self.acquire(index).1
    }

    fn acquire(&self, index: usize) -> (Vec<f64>, Vec<(&'static str, f64)>) {
        let mut random = Random::new(self.seed, index as u64);
        let class = self.samples.get(index).and_then(|sample| sample.class.as_deref());
        let (spread, effect) = match class {
            Some("pool") => (0.01, 0.5),
            Some("case") => (0.3, 1.0),
            _ => (0.3, 0.0),
        };
        let width_hz = if index == 2 { 1.8 } else { random.between(0.85, 0.95) };
        let (offset, dilution) = (random.between(-0.01, 0.01), random.factor(spread));
        let mut values: Vec<f64> = (0..POINTS).map(|_| random.normal(NOISE)).collect();
        let mut add = |ppm: f64, amount: f64, width_hz: f64| {
            let (centre, half) = ((HIGHEST_PPM - ppm - offset) / STEP_PPM, width_hz / 2.0 / MHZ / STEP_PPM);
            for (point, value) in
                values.iter_mut().enumerate().skip((centre as usize).saturating_sub(REACH)).take(2 * REACH)
            {
                *value += 1e7 * amount * half / PI / (half * half + (point as f64 - centre).powi(2));
            }
        };
        add(0.0, 9.0 * 0.5, width_hz);
        add(4.8, if index == 4 { 900.0 } else { 6.0 }, 12.0);
        let mut amounts = Vec::new();
        for &(name, usual, in_cases, signals) in COMPOUNDS {
            let amount = usual * dilution * random.factor(spread) * in_cases.powf(effect);
            amounts.push((name, amount));
            let moved = if name == "citrate" { random.normal(spread / 80.0) } else { 0.0 };
            for &(ppm, protons, lines, coupling) in signals {
                // A row of Pascal's triangle.
                let mut share = 0.5_f64.powi(lines as i32 - 1);
                for line in 0..lines {
                    let away = (line as f64 - (lines - 1) as f64 / 2.0) * coupling / MHZ;
                    add(ppm + moved + away, amount * protons * share, width_hz + 0.4);
                    share *= (lines - 1 - line) as f64 / (line + 1) as f64;
                }
            }
        }
        if self.has_bad_baselines {
            let [sunken, wave, water] = [(); 3].map(|()| random.between(0.5, 1.5) * BASELINE);
            let phase = random.between(0.0, 2.0 * PI);
            for (point, value) in values.iter_mut().enumerate() {
                let ppm = HIGHEST_PPM - point as f64 * STEP_PPM - offset;
                let dispersion = (4.8 - ppm) / ((4.8 - ppm).powi(2) + 1e-4);
                *value += wave * (2.0 * PI * ppm / WAVE_PPM + phase).sin() + water * dispersion - sunken;
            }
        }
        (values, amounts)
    }

    /// Writes a Bruker experiment for each sample, and `samples.csv`.
    pub fn write(&self, folder: &Path, progress: &dyn Progress) -> Result<()> {
        crate::files::write_study(folder, &self.samples, progress, |index, sample| {
            let acquired = sample.acquired.unwrap_or_default();
            eluate_io::write_bruker(
                &self.spectrum(index)?,
                "noesygppr1d",
                acquired,
                &folder.join(&sample.name),
            )
        })
    }
}
