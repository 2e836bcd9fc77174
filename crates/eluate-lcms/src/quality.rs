//! How surely a feature is a peak: by its shape, its surroundings and the likeness of its runs.

use eluate_core::Peak;
use eluate_numeric::{mean, pearson, quantile};

use crate::cleaning::Cleaning;
use crate::diagnostics::FeatureTrace;
use crate::measure::{Reading, SHORTEST_FLANK, Window};
use crate::{Region, Scans};

/// The runs by which a feature is judged: those in which it is highest.
pub(crate) const COMPARED_RUNS: usize = 6;
/// A peak's surroundings reach this many times its length to each side, and this many scans at least.
const SURROUNDINGS: usize = 2;
const FEWEST_AROUND: usize = 30;
/// The quantile of the surroundings that a peak is compared with: their usual bumps, but not one true neighbour.
const BUMPS: f64 = 0.75;
/// A step in the background has one high side. So a peak must also rise above this quantile of each side,
const VALLEYS: f64 = 0.15;
/// or above this many scans beyond its bound.
const AT_BOUND: usize = 3;
/// The signal to noise that halves the clarity of a peak: a little under the least that is accepted by default.
const HALF_CLEAR_SNR: f64 = 4.0;
/// Of many runs, the highest is the clearest by chance too, so its clarity is raised to this power: 0.8 then gives 0.5.
const ONE_OF_MANY: i32 = 3;
/// Noise does not repeat from run to run, so where runs are alike their clarity counts only by this power.
const CLARITY_IF_ALIKE: f64 = 0.25;

/// The share of a peak's height that rises above the bumps on its calmer side, from 0 to 1.
///
/// It looks further than the signal to noise does, and so sees a background that wanders, or comes and goes.
pub(crate) fn contrast(scans: &Scans, window: &Window, reading: &Reading, cleaning: Cleaning) -> f64 {
    let inner = scans.between(window.start, window.end);
    let reach = (SURROUNDINGS * inner.len()).max(FEWEST_AROUND);
    let sides =
        [inner.start.saturating_sub(reach)..inner.start, inner.end..scans.len().min(inner.end + reach)];
    let trace = |side| cleaning.trace(&Region::around(scans, side, window.mz, window.mz_tolerance));
    let [mut before, after] = sides.map(trace);
    before.reverse();
    let sides = || [&before, &after].into_iter().filter(|side| side.len() >= SHORTEST_FLANK);
    let valleys = sides().map(|side| quantile(side, VALLEYS).min(mean(&side[..AT_BOUND])));
    let bumps = sides().map(|side| quantile(side, BUMPS)).reduce(f64::min);
    let rise = valleys.chain(bumps).fold(reading.baseline, f64::max) - reading.baseline;
    (1.0 - rise / reading.height()).clamp(0.0, 1.0)
}

/// The mean correlation between the traces of two runs, where higher ones count more; `None` for fewer than two.
pub(crate) fn likeness(runs: &[(&Peak, &FeatureTrace)]) -> Option<f64> {
    let traces: Vec<Vec<f64>> = runs.iter().map(|run| run.1.map(f64::from).into()).collect();
    let (mut sum, mut weights) = (0.0, 0.0);
    for (a, b) in (0..runs.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later))) {
        let weight = runs[a].0.height * runs[b].0.height;
        sum += weight * pearson(&traces[a], &traces[b]).max(0.0);
        weights += weight;
    }
    (weights > 0.0).then(|| sum / weights)
}

/// From 0 to 1, given the peak and the contrast of each compared run, and their likeness.
///
/// Either one run is clear enough to need no other, or several look alike. The square of their likeness is the
/// share of a trace's variance that another run explains.
pub(crate) fn peak_quality(runs: &[(&Peak, f64)], likeness: Option<f64>) -> f64 {
    let clarity = |&(peak, contrast): &(&Peak, f64)| {
        (peak.shape * contrast.powi(2) / (1.0 + (HALF_CLEAR_SNR / peak.snr).powi(2))).max(0.0)
    };
    let highest = runs.iter().max_by(|a, b| a.0.height.total_cmp(&b.0.height)).map_or(0.0, clarity);
    let Some(likeness) = likeness else { return highest };
    let heights: f64 = runs.iter().map(|run| run.0.height).sum();
    let usual = runs.iter().map(|run| clarity(run) * run.0.height).sum::<f64>() / heights;
    highest.powi(ONE_OF_MANY).max(likeness.powi(2) * usual.powf(CLARITY_IF_ALIKE))
}
