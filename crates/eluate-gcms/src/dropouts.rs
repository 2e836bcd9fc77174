//! The gaps in the trace of an ion: those that are hidden, and those that are false.
//!
//! A strong ion may vanish for a few scans. No peak comes and goes that fast. Either the instrument lost the ion beside a far stronger one, or its m/z lies
//! at the edge of a bin and fell into the next. Each such gap would part two false peaks, and lower an area.

use eluate_core::IntensityMatrix;
use eluate_core::ndarray::ArrayViewMut2;

use crate::ion_trace::NoiseScale;

/// A bin that gains this share of what the next one lost has got its ion.
const SLIPPED: std::ops::Range<f64> = 0.5..2.0;
/// The points on both sides of a gap are more than this many times its scans. Otherwise they are two spikes.
const AROUND_A_GAP: usize = 3;
/// Only a bin within this many mass units can have got it.
const BESIDE: f64 = 1.5;

/// A placeholder is at most this many times the smallest value, since a bin may hold several points.
const PLACEHOLDER: f64 = 3.0;
/// Counts of 1, 2 and 3 go on to 4 and 5. Above placeholders there is a void, up to this many times the smallest,
const VOID: f64 = 30.0;
/// which holds under this share of the points on either side of it.
const NEARLY_NONE: f64 = 0.01;
/// A flat background is not that: placeholders are this many times lower than the highest point of the run.
const DYNAMIC_RANGE: f64 = 1e5;

/// Sets to 0 the points of 1 or so that some files have in place of nothing, often by an offset on all
/// intensities. They would hide the gaps, and pass for a baseline without noise.
pub(crate) fn clear_placeholders(raw: &mut IntensityMatrix) {
    let points: Vec<f64> = raw.cells().iter().copied().filter(|&value| value > 0.0).collect();
    let (smallest, highest) =
        points.iter().fold((f64::INFINITY, 0.0), |(low, high), value| (value.min(low), value.max(high)));
    if highest < DYNAMIC_RANGE * smallest {
        return;
    }
    let limit = PLACEHOLDER * smallest;
    let count = |most: f64| points.iter().filter(|&&value| value <= most).count() as f64;
    let (placeholders, low, all) = (count(limit), count(VOID * smallest), points.len() as f64);
    if low - placeholders < NEARLY_NONE * placeholders.min(all - low) {
        raw.cells_mut().iter_mut().filter(|value| **value <= limit).for_each(|value| *value = 0.0);
    }
}

/// Fills each gap of up to a peak's width: with what a bin beside it gained, or else with a straight line.
pub(crate) fn bridge_dropouts(raw: &mut IntensityMatrix, scale: NoiseScale) {
    let masses = raw.masses().to_vec();
    let (longest, shape) = (scale.width.ceil() as usize, (raw.times().len(), masses.len()));
    // The scans that have each ion, gathered row by row as that is how the cells lie in memory.
    let (mut scans, mut sums) = (vec![Vec::new(); masses.len()], vec![0.0; masses.len()]);
    for (scan, row) in raw.cells().chunks(masses.len()).enumerate() {
        for (ion, value) in row.iter().enumerate().filter(|cell| *cell.1 > 0.0) {
            scans[ion].push(scan);
            sums[ion] += value;
        }
    }
    let Ok(mut values) = ArrayViewMut2::from_shape(shape, raw.cells_mut()) else { return };
    // The bin that holds most of an ion comes first, and so gets the rest.
    let mut ions: Vec<usize> = (0..masses.len()).collect();
    ions.sort_by(|&a, &b| sums[b].total_cmp(&sums[a]));
    for ion in ions {
        let is_beside =
            |&other: &usize| masses.get(other).is_some_and(|mass| (mass - masses[ion]).abs() < BESIDE);
        let beside: Vec<usize> = [ion.wrapping_sub(1), ion + 1].into_iter().filter(is_beside).collect();
        let stretches: Vec<&[usize]> = scans[ion].chunk_by(|a, b| a + 1 == *b).collect();
        for pair in stretches.windows(2) {
            let (before, after) = (pair[0][pair[0].len() - 1], pair[1][0]);
            let gap = after - before - 1;
            let is_short = gap <= longest && pair[0].len() + pair[1].len() > AROUND_A_GAP * gap;
            if !is_short || values[[before, ion]].min(values[[after, ion]]) <= scale.strong() {
                continue;
            }
            for scan in before + 1..after {
                let part = (scan - before) as f64 / (after - before) as f64;
                let line = |values: &ArrayViewMut2<f64>, ion: usize| {
                    (1.0 - part) * values[[before, ion]] + part * values[[after, ion]]
                };
                let missing = line(&values, ion);
                let mut gains =
                    beside.iter().map(|&other| (other, values[[scan, other]] - line(&values, other)));
                let slipped = gains.find(|(_, gain)| SLIPPED.contains(&(gain / missing)));
                values[[scan, ion]] = slipped.map_or(missing, |(_, gain)| gain);
                if let Some((other, gain)) = slipped {
                    values[[scan, other]] -= gain;
                }
            }
        }
    }
}
