//! What a run holds, in a few numbers.

use eluate_core::{Polarity, Run, Spectrum};
use serde::Serialize;

/// The counts and ranges that `eluate inspect` prints for a run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunSummary {
    /// Mass spectra of every level.
    pub spectra: usize,
    /// Survey scans.
    pub ms1_spectra: usize,
    /// Spectra of level 2.
    pub ms2_spectra: usize,
    /// Spectra of level 3 and up.
    pub msn_spectra: usize,
    /// Spectra that are not mass spectra.
    pub other_spectra: usize,
    /// Stored chromatograms.
    pub chromatograms: usize,
    /// Those of them that are of one transition or selected ion.
    pub transitions: usize,
    /// Points of all mass spectra.
    pub points: usize,
    /// Points of the survey scans.
    pub ms1_points: usize,
    /// The time of the first mass spectrum, in seconds.
    pub rt_first: Option<f64>,
    /// The time of the last, in seconds.
    pub rt_last: Option<f64>,
    /// The lowest m/z.
    pub mz_min: Option<f64>,
    /// The highest m/z.
    pub mz_max: Option<f64>,
    /// The summed intensity of the survey scans.
    pub ms1_intensity_sum: f64,
    /// Of the mass spectra: `positive`, `negative`, `both` or `unknown`.
    pub polarity: &'static str,
}

impl RunSummary {
    /// Summarises `run`.
    pub fn of(run: &Run) -> Self {
        let spectra = run.spectra();
        let count = |wanted: fn(u8) -> bool| spectra.iter().filter(|scan| wanted(scan.ms_level)).count();
        let has = |polarity| spectra.iter().any(|scan| scan.polarity == polarity);
        Self {
            spectra: spectra.len(),
            ms1_spectra: count(|level| level == 1),
            ms2_spectra: count(|level| level == 2),
            msn_spectra: count(|level| level > 2),
            other_spectra: run.other_spectra,
            chromatograms: run.chromatograms.len(),
            transitions: run.transitions().count(),
            points: spectra.iter().map(|scan| scan.mz().len()).sum(),
            ms1_points: run.ms1().map(|scan| scan.mz().len()).sum(),
            rt_first: spectra.first().map(|scan| scan.rt),
            rt_last: spectra.last().map(|scan| scan.rt),
            mz_min: spectra.iter().filter_map(|scan| scan.mz().first().copied()).reduce(f64::min),
            mz_max: spectra.iter().filter_map(|scan| scan.mz().last().copied()).reduce(f64::max),
            ms1_intensity_sum: run.ms1().flat_map(Spectrum::intensity).fold(0.0, |sum, value| sum + value),
            polarity: match (has(Polarity::Positive), has(Polarity::Negative)) {
                (true, true) => "both",
                (true, false) => Polarity::Positive.name(),
                (false, true) => Polarity::Negative.name(),
                (false, false) => Polarity::Unknown.name(),
            },
        }
    }
}
