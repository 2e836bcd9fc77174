//! Peaks as the scans in which ions reach their apex (Biller and Biemann, Anal. Lett. 7:515, 1974).

use eluate_core::ndarray::{ArrayView1, s};
use eluate_core::{Component, ComponentIon, IntensityMatrix};

/// The points that are the highest within `wing` on each side; of a flat top, its middle.
pub(crate) fn apexes(trace: &[f64], wing: usize) -> Vec<usize> {
    let (mut found, mut edge) = (Vec::new(), None);
    let highest = |side: &[f64]| side.iter().copied().fold(f64::MIN, f64::max);
    for (at, window) in (wing..).zip(trace.windows(2 * wing + 1)) {
        let (before, value, after) = (window[wing - 1], window[wing], window[wing + 1]);
        // Most points end here, and one test of all three is easier to predict.
        if (value < before) | (value < after) | (value <= 0.0) {
            continue;
        }
        let (left, right) = (highest(&window[..wing]), highest(&window[wing + 1..]));
        if value > left && value > right {
            found.push(at);
            edge = None;
        } else if value > left && value == right {
            edge = Some(at);
        } else if value == left && value > right {
            found.extend(edge.take().map(|edge| (edge + at) / 2));
        }
    }
    found
}

/// The peaks of a smoothed matrix without baseline.
///
/// An ion's apex is the highest of `points` scans. Of any `scans` in a row, the one with the greatest sum
/// of apexes takes those of the others.
pub fn biller_biemann(matrix: &IntensityMatrix, points: usize, scans: usize) -> Vec<Component> {
    let mut rows: Vec<Vec<ComponentIon>> = vec![Vec::new(); matrix.times().len()];
    for (trace, &mass) in matrix.values().columns().into_iter().zip(matrix.masses()) {
        let trace = trace.to_vec();
        for scan in apexes(&trace, (points / 2).max(1)) {
            rows[scan].push(ComponentIon::new(mass, trace[scan]));
        }
    }
    let sum = |ions: &[ComponentIon]| ions.iter().map(|ion| ion.intensity).sum::<f64>();
    for row in 0..rows.len() {
        let window = row.saturating_sub(scans / 2)..rows.len().min(row.saturating_add(scans.div_ceil(2)));
        let strongest =
            window.clone().reduce(|best, next| if sum(&rows[next]) > sum(&rows[best]) { next } else { best });
        let Some(strongest) = strongest else { continue };
        let ions = window.flat_map(|row| std::mem::take(&mut rows[row])).collect();
        rows[strongest] = ions;
    }
    let peak = |(scan, ions)| {
        let mut peak = Component::new(scan, matrix.times()[scan], ions);
        peak.ions.dedup_by(|next, kept| {
            let is_same = next.mass == kept.mass;
            kept.intensity += if is_same { next.intensity } else { 0.0 };
            is_same
        });
        peak
    };
    rows.into_iter().enumerate().filter(|(_, ions)| sum(ions) > 0.0).map(peak).collect()
}

/// The sum of `trace` outwards from `apex`, for as long as it falls, adds more than `tolerance` percent and
/// is within `most_scans`. 0 if the apex is outside the trace.
///
/// ```
/// let trace = eluate_core::ndarray::array![0.0, 0.0, 1.0, 4.0, 10.0, 6.0, 2.0, 1.0, 3.0, 8.0];
/// assert_eq!(eluate_gcms::ion_area(trace.view(), 4, 0.5, None), 24.0);
/// ```
pub fn ion_area(trace: ArrayView1<f64>, apex: usize, tolerance: f64, most_scans: Option<usize>) -> f64 {
    let Some(&height) = trace.get(apex) else { return 0.0 };
    let side = |outwards: ArrayView1<f64>| {
        let edge_at = |at: usize| (at..at + 3).filter_map(|at| outwards.get(at)).sum::<f64>() / 3.0;
        let (mut area, mut edge) = (height, edge_at(0));
        let mut before = 2.0 * edge;
        for at in (1..outwards.len()).take(most_scans.unwrap_or(usize::MAX)) {
            if area * tolerance / 200.0 >= edge || edge >= before {
                break;
            }
            (before, area, edge) = (edge, area + outwards[at], edge_at(at));
        }
        area
    };
    side(trace.slice(s![..=apex;-1])) + side(trace.slice(s![apex..])) - height
}

#[cfg(test)]
mod tests {
    use eluate_core::ndarray::array;

    use super::*;

    #[test]
    fn a_flat_top_counts_once_at_its_middle() {
        assert_eq!(apexes(&[0.0, 1.0, 3.0, 3.0, 3.0, 1.0, 2.0, 0.0, 0.0], 1), [3, 6]);
    }

    #[test]
    fn neighbouring_apexes_move_to_the_stronger_scan() {
        let values = array![[0.0, 0.0], [5.0, 1.0], [1.0, 9.0], [0.0, 0.0]];
        let matrix = IntensityMatrix::new(vec![1.0, 2.0, 3.0, 4.0], vec![50.0, 51.0], values).unwrap();
        assert_eq!(biller_biemann(&matrix, 3, 1).len(), 2);
        let peaks = biller_biemann(&matrix, 3, 2);
        assert_eq!(peaks.iter().map(Component::uid).collect::<Vec<_>>(), ["51-50-55-3.00"]);
    }
}
