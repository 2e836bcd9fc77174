//! Everything that can be chosen about a simulated GC-MS study.

use eluate_core::{Error, IntensityMatrix, Result, Run};
use serde::{Deserialize, Serialize};

use super::{Elution, signal, spectra};
use crate::LcmsDesign;
use crate::lcms::Shape;
use crate::random::Random;

/// How the deviation of the noise depends on the signal. It is normal, and drawn for each cell by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoiseModel {
    /// It is the same everywhere.
    Constant,
    /// It grows with the signal above a cutoff.
    Variable,
}

/// The design of a [`GcmsStudy`](crate::GcmsStudy). Drift and biology are as in a default [`LcmsDesign`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct GcmsDesign {
    /// Chooses among the studies of this design.
    pub seed: u64,
    /// Study samples, in the classes `control` and `case`.
    pub samples: usize,
    /// Pooled QCs in the whole study.
    pub pools: usize,
    /// Blanks in the whole study.
    pub blanks: usize,
    /// Batches, over which all of these are shared out.
    pub batches: usize,
    /// Compounds.
    pub compounds: usize,
    /// The share of compounds that overlap the one before.
    pub overlap_fraction: f64,
    /// The least distance between those, in sigmas of their peaks; the greatest is twice as much.
    pub overlap_spacing: f64,
    /// The length of a run.
    pub run_seconds: f64,
    /// The scan rate.
    pub scans_per_second: f64,
    /// The typical sigma of a peak.
    pub peak_sigma_seconds: f64,
    /// The greatest time constant of a peak's tail, in sigmas.
    pub tailing: f64,
    /// The least height of a compound's main fragment, in units of the noise's scale.
    pub least_height: f64,
    /// The greatest.
    pub greatest_height: f64,
    /// The model of the noise.
    pub noise: NoiseModel,
    /// Its standard deviation at low intensities.
    pub noise_scale: f64,
    /// The intensity from which variable noise is `noise_scale * intensity * noise_proportion`.
    pub noise_cutoff: f64,
    /// See `noise_cutoff`.
    pub noise_proportion: f64,
    /// Points under this many units of the noise's scale are not recorded.
    pub threshold: f64,
    /// The most that a run's time axis is bent away from the true one, in either direction.
    pub time_drift_seconds: f64,
    /// The share of compounds that differ between the classes.
    pub class_fraction: f64,
    /// By what factor they differ, up or down.
    pub class_fold: f64,
    /// The widest peaks are this many times as wide as is typical.
    pub width_spread: f64,
    /// The intensity that one ion gives at the detector. Above 0, it adds the noise of counting them.
    pub ion_intensity: f64,
    /// The height at which the detector saturates, in units of the noise's scale; 0 for none.
    pub saturation: f64,
    /// The share of the time between scans that a quadrupole takes from the highest mass to the lowest.
    pub scan_skew: f64,
    /// How many of the compounds are cyclic siloxanes, which blanks have too.
    pub siloxanes: usize,
}

impl Default for GcmsDesign {
    fn default() -> Self {
        Self {
            seed: 1,
            samples: 12,
            pools: 6,
            blanks: 2,
            batches: 1,
            compounds: 80,
            overlap_fraction: 0.4,
            overlap_spacing: 1.5,
            run_seconds: 600.0,
            scans_per_second: 3.0,
            peak_sigma_seconds: 1.0,
            tailing: 0.4,
            least_height: 20.0,
            greatest_height: 5000.0,
            noise: NoiseModel::Variable,
            noise_scale: 300.0,
            noise_cutoff: 10_000.0,
            noise_proportion: 1e-4,
            threshold: 1.5,
            time_drift_seconds: 4.0,
            class_fraction: 0.2,
            class_fold: 2.0,
            width_spread: 1.0,
            ion_intensity: 0.0,
            saturation: 0.0,
            scan_skew: 0.0,
            siloxanes: 0,
        }
    }
}

impl GcmsDesign {
    /// The study of `eluate demo gcms`.
    pub fn demo() -> Self {
        Self { samples: 20, pools: 8, compounds: 60, run_seconds: 420.0, ..Self::default() }
    }

    /// Adds its noise to every cell, which can make some negative. Each `run` has a noise of its own.
    pub fn add_noise(&self, matrix: &mut IntensityMatrix, run: usize) -> Result<()> {
        self.check()?;
        let mut random = Random::new(self.seed, 3 + run as u64);
        for value in matrix.cells_mut() {
            let grows = self.noise == NoiseModel::Variable && *value >= self.noise_cutoff;
            let electronic = self.noise_scale * if grows { *value * self.noise_proportion } else { 1.0 };
            *value += random.normal(electronic.hypot((self.ion_intensity * value.max(0.0)).sqrt()));
        }
        Ok(())
    }

    /// What an instrument records of `matrix`: with the noise, in whole counts, and nothing under the threshold.
    pub fn acquire(&self, mut matrix: IntensityMatrix, run: usize) -> Result<Run> {
        self.add_noise(&mut matrix, run)?;
        let least = self.threshold * self.noise_scale;
        let most = if self.saturation > 0.0 { self.saturation * self.unit() } else { f64::INFINITY };
        matrix
            .cells_mut()
            .iter_mut()
            .for_each(|value| *value = if *value < least { 0.0 } else { value.min(most).round() });
        let mut run = matrix.to_run()?;
        run.header.instrument = Some("simulated GC-MS".into());
        run.header.facts.set("ionization", "EI");
        Ok(run)
    }

    /// A run of n-alkanes, each given by its carbons and its time. As in real spectra, the molecular ion fades
    /// as the chain grows.
    pub fn alkane_run(&self, alkanes: &[(u32, f64)]) -> Result<Run> {
        self.check()?;
        let shape = Shape::new(self.peak_sigma_seconds, 0.0);
        let spectra: Vec<_> = alkanes
            .iter()
            .map(|alkane| spectra::alkane(alkane.0, self.greatest_height * self.unit()))
            .collect();
        let peaks = alkanes.iter().zip(&spectra).map(|(alkane, ions)| Elution {
            apex: alkane.1,
            shape,
            response: 1.0,
            ions,
        });
        self.acquire(signal(self, peaks)?, 0)
    }

    /// The intensity that heights are given in: the noise, or one count where there is less.
    pub(super) fn unit(&self) -> f64 {
        self.noise_scale.max(1.0)
    }

    /// The same study as a sequence of injections, which has nothing to do with the platform.
    pub(super) fn sequence(&self) -> LcmsDesign {
        let Self { seed, samples, pools, blanks, batches, compounds, run_seconds, scans_per_second, .. } =
            *self;
        let Self { peak_sigma_seconds, tailing, least_height, greatest_height, time_drift_seconds, .. } =
            *self;
        let Self { class_fraction, class_fold, .. } = *self;
        LcmsDesign {
            seed,
            samples,
            pools,
            blanks,
            batches,
            compounds,
            run_seconds,
            scans_per_second,
            peak_sigma_seconds,
            tailing,
            least_height,
            greatest_height,
            time_drift_seconds,
            class_fraction,
            class_fold,
            ..LcmsDesign::default()
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.sequence().check()?;

        let ranges = [
            ("overlap_fraction", self.overlap_fraction, 1.0),
            ("overlap_spacing", self.overlap_spacing, 100.0),
            ("threshold", self.threshold, 1e6),
            ("noise_scale", self.noise_scale, 1e9),
            ("noise_cutoff", self.noise_cutoff, 1e18),
            ("noise_proportion", self.noise_proportion, 1.0),
            ("width_spread", self.width_spread, 100.0),
            ("ion_intensity", self.ion_intensity, 1e9),
            ("saturation", self.saturation, 1e18),
            ("scan_skew", self.scan_skew, 1.0),
            ("siloxanes", self.siloxanes as f64, self.compounds as f64),
            ("the number of scans", self.run_seconds * self.scans_per_second, 2e5),
        ];
        match ranges.into_iter().find(|(_, value, most)| !(0.0..=*most).contains(value)) {
            None => Ok(()),
            Some((name, value, most)) => {
                Err(Error::setting(format!("{name} is {value}")).fix(format!("use 0 to {most}")))
            }
        }
    }
}
