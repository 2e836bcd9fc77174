//! Everything that can be chosen about a simulated LC-MS study.

use eluate_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// The design of an [`LcmsStudy`](crate::LcmsStudy). The defaults are a hard case for a detector.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LcmsDesign {
    /// Chooses among the studies of this design.
    pub seed: u64,
    /// Study samples, in the classes `control` and `case`.
    pub samples: usize,
    /// Pooled QCs in the whole study. A batch begins and ends with one if it has two.
    pub pools: usize,
    /// Blanks in the whole study.
    pub blanks: usize,
    /// Diluted pools, injected at the end.
    pub dilutions: usize,
    /// Batches, over which the samples, pools and blanks are shared out.
    pub batches: usize,
    /// Compounds, isomers included. Each gives up to nine ions.
    pub compounds: usize,
    /// The share of compounds that are an isomer of another.
    pub isomer_fraction: f64,
    /// The distance between isomers, in sigmas of their peaks.
    pub isomer_spacing: f64,
    /// The share of compounds that are as abundant in blanks as elsewhere.
    pub contaminant_fraction: f64,
    /// The length of a run.
    pub run_seconds: f64,
    /// The scan rate.
    pub scans_per_second: f64,
    /// The typical sigma of a peak; single compounds are up to a fifth off.
    pub peak_sigma_seconds: f64,
    /// The greatest time constant of a peak's tail, in sigmas.
    pub tailing: f64,
    /// The least typical height of an ion, in mean noise points. Weaker ions are left out.
    pub least_height: f64,
    /// The greatest typical height of an ion, in mean noise points.
    pub greatest_height: f64,
    /// Points at random m/z in each scan.
    pub noise_points: usize,
    /// The mean intensity of a noise point. No point under a third of it is recorded.
    pub noise_mean: f64,
    /// The relative deviation of each point of a peak.
    pub point_noise: f64,
    /// The share of an ion's points that are lost at random.
    pub lost_points: f64,
    /// Ions that are present all the time.
    pub background_ions: usize,
    /// The deviation in m/z of a strong point; the weakest have about twice as much.
    pub mass_error_ppm: f64,
    /// The deviation of the m/z offset that all ions of a run share.
    pub mass_shift_ppm: f64,
    /// The most that a run's time axis is bent away from the true one, in either direction.
    pub time_drift_seconds: f64,
    /// The typical loss of log intensity from a batch's start to its end; it differs by compound.
    pub intensity_drift: f64,
    /// The deviation of a compound's log intensity between batches.
    pub batch_effect: f64,
    /// The deviation of a compound's log intensity between injections of the same vial.
    pub injection_noise: f64,
    /// The deviation of a compound's log abundance between study samples.
    pub biological_spread: f64,
    /// The deviation of the log concentration of whole study samples.
    pub concentration_spread: f64,
    /// The share of compounds that differ between the classes.
    pub class_fraction: f64,
    /// By what factor they differ, up or down.
    pub class_fold: f64,
    /// 0 spreads the classes evenly over batches; 1 gives each batch one class only.
    pub class_imbalance: f64,
    /// A compound's peak is up to this many times narrower or wider than is typical, as in HILIC.
    pub width_spread: f64,
    /// The share of compounds that upset the spray, so that their points scatter by a further 30%.
    pub jagged_fraction: f64,
    /// How far a point's error follows that of the scan before, as in files that were smoothed: from 0 to 0.95.
    pub noise_memory: f64,
    /// The share of a background ion's points that are spikes, five to twenty times too high.
    pub spike_fraction: f64,
    /// The height of the false peaks on each side of an ion, as a share of it, as in an Orbitrap.
    pub side_lobes: f64,
    /// The most that the detector records, in mean noise points; 0 for no limit.
    pub ceiling: f64,
    /// By what share every second scan is too low, as when a converter has mixed two functions.
    pub alternation: f64,
    /// By what share of the usual interval a scan may come late, as between MS2 scans.
    pub scan_jitter: f64,
    /// How much later the end of the gradient elutes in the last run than in the first, as a column ages.
    pub creep_seconds: f64,
}

impl Default for LcmsDesign {
    fn default() -> Self {
        Self {
            seed: 1,
            samples: 12,
            pools: 6,
            blanks: 2,
            dilutions: 0,
            batches: 2,
            compounds: 200,
            isomer_fraction: 0.1,
            isomer_spacing: 4.5,
            contaminant_fraction: 0.05,
            run_seconds: 300.0,
            scans_per_second: 3.0,
            peak_sigma_seconds: 1.5,
            tailing: 0.4,
            least_height: 3.0,
            greatest_height: 3000.0,
            noise_points: 200,
            noise_mean: 100.0,
            point_noise: 0.12,
            lost_points: 0.02,
            background_ions: 20,
            mass_error_ppm: 3.0,
            mass_shift_ppm: 2.0,
            time_drift_seconds: 9.0,
            intensity_drift: 0.25,
            batch_effect: 0.15,
            injection_noise: 0.03,
            biological_spread: 0.25,
            concentration_spread: 0.1,
            class_fraction: 0.15,
            class_fold: 2.0,
            class_imbalance: 0.0,
            width_spread: 1.0,
            jagged_fraction: 0.0,
            noise_memory: 0.0,
            spike_fraction: 0.0,
            side_lobes: 0.0,
            ceiling: 0.0,
            alternation: 0.0,
            scan_jitter: 0.0,
            creep_seconds: 0.0,
        }
    }
}

impl LcmsDesign {
    /// The study of `eluate demo`: short runs, and enough pools, blanks and dilutions for every step.
    pub fn demo() -> Self {
        let size =
            Self { samples: 32, pools: 14, blanks: 4, dilutions: 6, compounds: 150, ..Self::default() };
        Self { run_seconds: 240.0, scans_per_second: 2.0, noise_points: 80, ..size }
    }

    pub(super) fn scans(&self) -> usize {
        (self.run_seconds * self.scans_per_second).round() as usize
    }

    pub(crate) fn check(&self) -> Result<()> {
        let runs = [self.samples, self.pools, self.blanks, self.dilutions].map(|count| count as f64);
        let runs: f64 = runs.iter().sum();
        let ranges = [
            ("the number of runs", runs, 1.0, 1e5),
            ("batches", self.batches as f64, 1.0, runs),
            ("compounds", self.compounds as f64, 0.0, 1e5),
            ("isomer_fraction", self.isomer_fraction, 0.0, 0.5),
            ("isomer_spacing", self.isomer_spacing, 0.0, 100.0),
            ("contaminant_fraction", self.contaminant_fraction, 0.0, 1.0),
            ("run_seconds", self.run_seconds, 10.0, 2e4),
            ("scans_per_second", self.scans_per_second, 0.1, 100.0),
            ("peak_sigma_seconds", self.peak_sigma_seconds, 0.01, self.run_seconds / 30.0),
            ("tailing", self.tailing, 0.0, 5.0),
            ("least_height", self.least_height, 0.1, self.greatest_height),
            ("greatest_height", self.greatest_height, 0.1, 1e12),
            ("noise_points", self.noise_points as f64, 0.0, 1e5),
            ("noise_mean", self.noise_mean, 1e-6, 1e12),
            ("point_noise", self.point_noise, 0.0, 1.0),
            ("lost_points", self.lost_points, 0.0, 1.0),
            ("background_ions", self.background_ions as f64, 0.0, 5e3),
            ("mass_error_ppm", self.mass_error_ppm, 0.0, 1e4),
            ("mass_shift_ppm", self.mass_shift_ppm, 0.0, 1e4),
            ("time_drift_seconds", self.time_drift_seconds, 0.0, self.run_seconds / 8.0),
            ("intensity_drift", self.intensity_drift, 0.0, 3.0),
            ("batch_effect", self.batch_effect, 0.0, 3.0),
            ("injection_noise", self.injection_noise, 0.0, 3.0),
            ("biological_spread", self.biological_spread, 0.0, 3.0),
            ("concentration_spread", self.concentration_spread, 0.0, 3.0),
            ("class_fraction", self.class_fraction, 0.0, 1.0),
            ("class_fold", self.class_fold, 1.0, 1e3),
            ("class_imbalance", self.class_imbalance, 0.0, 1.0),
            ("width_spread", self.width_spread, 1.0, 20.0),
            ("jagged_fraction", self.jagged_fraction, 0.0, 1.0),
            ("noise_memory", self.noise_memory, 0.0, 0.95),
            ("spike_fraction", self.spike_fraction, 0.0, 1.0),
            ("side_lobes", self.side_lobes, 0.0, 0.1),
            ("ceiling", self.ceiling, 0.0, 1e12),
            ("alternation", self.alternation, 0.0, 1.0),
            ("scan_jitter", self.scan_jitter, 0.0, 0.95),
            ("creep_seconds", self.creep_seconds, 0.0, self.run_seconds / 2.0),
        ];
        match ranges.into_iter().find(|(_, value, low, high)| !(low..=high).contains(&value)) {
            None => Ok(()),
            Some((name, value, low, high)) => {
                Err(Error::setting(format!("{name} is {value}")).fix(format!("use {low} to {high}")))
            }
        }
    }
}
