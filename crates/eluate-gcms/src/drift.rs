//! Brings the runs onto one clock, so that the alignment can be strict about time.

use eluate_align::{Progressive, Warp};
use eluate_core::Sample;
use eluate_numeric::{MAD_TO_SD, median};
use rayon::prelude::*;

use crate::{Fingerprint, SpectralSimilarity};

/// Only peaks with a similarity over 0.6 are landmarks.
const LANDMARK_GAP: f64 = 0.2;
/// Fewer landmarks than this could agree by chance.
const FEWEST_LANDMARKS: usize = 4;
/// Landmarks are matched with a tolerance of this many times `max_shift`, at which that shift keeps 80% of a score.
const SEARCHED: f64 = 1.5;
/// Chance matches scatter over the whole range that was searched; true ones within this share of `max_shift`.
const TRUE_SCATTER: f64 = 0.15;

/// The clocks of all runs.
pub(crate) struct Drift {
    pub warps: Vec<Warp>,
    /// How each run got its clock.
    pub standings: Vec<&'static str>,
    pub reference: Option<usize>,
    /// The typical distance of a landmark from the fit, in seconds.
    pub residual: f64,
}

impl Drift {
    pub const FAILED: &str = "unaligned";

    pub fn none(runs: usize) -> Self {
        Self { warps: vec![Warp::default(); runs], standings: vec![""; runs], reference: None, residual: 0.0 }
    }

    pub fn fit(samples: &[Sample], peaks: &[Vec<Fingerprint>], max_shift: f64, peak_width: f64) -> Self {
        let Some(reference) = typical_run(samples, peaks).filter(|_| max_shift > 0.0 && samples.len() > 1)
        else {
            return Self::none(samples.len());
        };
        let aligner = Progressive::new(peaks, SpectralSimilarity::new(SEARCHED * max_shift), LANDMARK_GAP);
        let anchor = aligner.single(reference);
        let fit = |run: usize| {
            let own = aligner.single(run);
            let shift = |(i, j, _): (usize, usize, f64)| (own[j].time, anchor[i].time - own[j].time);
            let shifts: Vec<_> = aligner.matches(&anchor, &own).into_iter().map(shift).collect();
            let warp = (shifts.len() >= FEWEST_LANDMARKS).then(|| Warp::fit(&shifts, peak_width))?;
            let errors: Vec<f64> =
                shifts.iter().map(|(time, shift)| (warp.shift(*time) - shift).abs()).collect();
            let residual = MAD_TO_SD * median(&errors);
            (residual < peak_width.max(TRUE_SCATTER * max_shift)).then_some((warp, residual))
        };
        let fit_unless_blank =
            |run: usize| if samples[run].is_blank() && run != reference { None } else { fit(run) };
        let fits: Vec<_> = (0..samples.len()).into_par_iter().map(fit_unless_blank).collect();
        let order = |run: usize| samples[run].run_order.unwrap_or(run as f64);
        let mut drift = Self { reference: Some(reference), ..Self::none(samples.len()) };
        let mut residuals = Vec::new();
        for (run, fit) in fits.iter().enumerate() {
            let fitted = fits
                .iter()
                .enumerate()
                .filter_map(|(other, fit)| Some(((order(other) - order(run)).abs(), fit.as_ref()?)));
            let nearest = || {
                fitted.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, fit)| fit.0.clone()).unwrap_or_default()
            };
            (drift.warps[run], drift.standings[run]) = match fit {
                _ if run == reference => (Warp::default(), "reference"),
                Some((warp, residual)) => {
                    residuals.push(*residual);
                    (warp.clone(), "aligned")
                }
                None => (nearest(), if samples[run].is_blank() { "borrowed" } else { Self::FAILED }),
            };
        }
        drift.residual = median(&residuals).max(0.0);
        drift
    }
}

/// The pool, or else the study sample, with the median number of peaks. The one with most may be dirty.
fn typical_run(samples: &[Sample], peaks: &[Vec<Fingerprint>]) -> Option<usize> {
    let kinds: [fn(&Sample) -> bool; 3] = [Sample::is_qc, Sample::is_study, |_| true];
    kinds.into_iter().find_map(|is_wanted| {
        let mut runs: Vec<usize> =
            (0..samples.len()).filter(|&run| is_wanted(&samples[run]) && !peaks[run].is_empty()).collect();
        runs.sort_by_key(|&run| peaks[run].len());
        runs.get(runs.len() / 2).copied()
    })
}
