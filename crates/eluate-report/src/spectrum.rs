//! Spectra on a falling scale of chemical shifts.

use eluate_core::{Dataset, keys};

use crate::figure::Axis;

pub(crate) fn shift_axis() -> Axis {
    Axis::linear("Chemical shift (ppm)").reversed()
}

/// The shift of each feature; NaN where it has none.
pub(crate) fn shifts(data: &Dataset) -> Vec<f64> {
    data.features().iter().map(|feature| feature.metrics.number(keys::PPM).unwrap_or(f64::NAN)).collect()
}

/// The positions of evenly spaced `shifts` in about `most` stretches, with an empty one at each gap in the scale.
pub(crate) fn stretches(shifts: &[f64], most: usize) -> Vec<Vec<usize>> {
    let step = shifts.windows(2).map(|pair| (pair[0] - pair[1]).abs()).fold(f64::INFINITY, f64::min);
    let positions: Vec<usize> = (0..shifts.len()).collect();
    let unbroken = positions.chunk_by(|&a, &b| (shifts[a] - shifts[b]).abs() < 1.5 * step);
    let size = shifts.len().div_ceil(most).max(1);
    unbroken.flat_map(|run| run.chunks(size).map(<[_]>::to_vec).chain([Vec::new()])).collect()
}

/// The position farthest from 0 in each stretch, so that a thinned spectrum keeps its peaks; `None` at a gap.
pub(crate) fn peaks(stretches: &[Vec<usize>], value: impl Fn(usize) -> f64) -> Vec<Option<usize>> {
    stretches
        .iter()
        .map(|stretch| stretch.iter().copied().max_by(|&a, &b| value(a).abs().total_cmp(&value(b).abs())))
        .collect()
}

/// A line through those peaks that is broken at the gaps.
pub(crate) fn outline(
    shifts: &[f64],
    stretches: &[Vec<usize>],
    value: impl Fn(usize) -> f64,
) -> Vec<(f64, f64)> {
    peaks(stretches, &value)
        .into_iter()
        .map(|at| at.map_or((f64::NAN, f64::NAN), |at| (shifts[at], value(at))))
        .collect()
}
