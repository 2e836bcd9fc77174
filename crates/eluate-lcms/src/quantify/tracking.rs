//! The drift of runs that have nothing of their own to be aligned by: a solvent blank, or any run of a very short list.
//!
//! Drift is gradual. So each such run starts from the map of the one that was injected next to it.

use eluate_align::Warp;
use eluate_core::Peak;
use eluate_numeric::median;

use super::Assay;

/// Gives a map to each run that has none. `clear` holds each run's peaks by compound, and `reference` the reference's.
pub(super) fn fill(
    assay: &Assay,
    maps: &mut [Option<Warp>],
    clear: &[Vec<Vec<Peak>>],
    reference: &[Vec<Peak>],
) {
    let mut order: Vec<usize> = (0..maps.len()).collect();
    order.sort_by_cached_key(|&row| {
        let mut sample = assay.samples[row].clone();
        sample.describe_from(&assay.recorded[row].header);
        sample.acquired_utc()
    });
    order.sort_by(|&a, &b| {
        let [a, b] = [a, b].map(|row| assay.samples[row].run_order.unwrap_or(f64::INFINITY));
        a.total_cmp(&b)
    });
    let forwards = order.windows(2).map(|pair| (pair[0], pair[1]));
    let backwards = order.windows(2).rev().map(|pair| (pair[1], pair[0]));
    for (beside, row) in forwards.chain(backwards) {
        if let (Some(start), None) = (&maps[beside], &maps[row]) {
            maps[row] = Some(moved_on(assay, start, &clear[row], reference));
        }
    }
}

/// `start`, shifted so that most of a run's peaks meet the reference's.
///
/// One peak alone may be an isomer or an interference, and so moves it by a peak's width at most.
fn moved_on(assay: &Assay, start: &Warp, own: &[Vec<Peak>], reference: &[Vec<Peak>]) -> Warp {
    let width = assay.peak_width;
    // Each peak's own time, with how far `start` leaves it from a peak of the reference.
    let mut pairs: Vec<(f64, f64)> = Vec::new();
    for (own, reference) in own.iter().zip(reference) {
        for peak in own {
            let misses = reference.iter().map(|theirs| (peak.rt, theirs.rt - start.to_common(peak.rt)));
            pairs.extend(misses.filter(|pair| pair.1.abs() <= assay.settings.max_shift));
        }
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let agreeing = |miss: f64| {
        let mut near: Vec<(f64, f64)> =
            pairs.iter().copied().filter(|pair| (pair.1 - miss).abs() <= width / 2.0).collect();
        near.dedup_by(|a, b| a.0 - b.0 < width / 2.0);
        (miss, near)
    };
    let credible = pairs
        .iter()
        .map(|pair| agreeing(pair.1))
        .filter(|(miss, near)| near.len() > 1 || miss.abs() <= width);
    let best = credible.max_by(|a, b| a.1.len().cmp(&b.1.len()).then(b.0.abs().total_cmp(&a.0.abs())));
    let Some((_, near)) = best else { return start.clone() };
    let shift = median(&near.iter().map(|pair| pair.1).collect::<Vec<_>>());
    let mut times: Vec<f64> = reference.iter().flatten().map(|peak| start.to_own(peak.rt)).collect();
    times.sort_by(f64::total_cmp);
    Warp::through(times.into_iter().map(|time| (time, start.shift(time) + shift)))
}
