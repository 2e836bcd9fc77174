//! The area of a compound on its quantifier ion: one rule, whether a peak was detected or not.

use crate::ion_trace::{IonTrace, reach};

/// Under this many deviations a peak is too faint to have a shape.
const FAINT: f64 = 4.0;
/// An area ends in the noise or at this share of its height, where a bell has under 0.1% left,
const FOOT: f64 = 0.002;
/// and at the latest this many widths from its apex, which takes in a long tail.
const LONGEST_SIDE: f64 = 6.0;
/// Ends that are this many deviations high stand on something other than noise.
const RAISED: f64 = 2.0;

/// The sum over the scans of the peak that is expected at `scan` and `width` scans wide, and the first and the
/// last of those scans.
///
/// The sum is `None` where there is no signal of its own: nothing above the baseline, or only a neighbour's flank.
pub(crate) fn area(trace: &IonTrace, scan: usize, width: f64) -> (Option<f64>, [usize; 2]) {
    let values = &trace.values;
    let around = |centre: usize, widths: f64| {
        let wing = (widths * width).round().max(1.0) as usize;
        centre.saturating_sub(wing)..=(centre + wing).min(values.len() - 1)
    };
    let apex = around(scan, 0.5).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(scan);
    let (height, noise) = (values[apex], |level| trace.noise(apex, level));
    let is_top =
        values[apex.saturating_sub(1)..values.len().min(apex + 2)].iter().all(|&value| value <= height);
    let sum = |first: usize, last: usize, base: f64| {
        (values[first..=last].iter().map(|value| value - base).sum::<f64>(), [first, last])
    };
    let (area, bounds) = if height < FAINT * noise(0.0) {
        // Following the noise to its apex would bias the sum upwards.
        let (first, last) = around(scan, 1.0).into_inner();
        let side = |outwards: &mut dyn Iterator<Item = &f64>| reach(outwards.copied(), noise, |_, _| false);
        sum(
            scan - side(&mut values[first..=scan].iter().rev()),
            scan + side(&mut values[scan..=last].iter()),
            0.0,
        )
    } else if is_top {
        let has_ended = |distance: usize, value: f64| {
            let widths = distance as f64 / width;
            widths > LONGEST_SIDE || (widths >= 1.0 && value < noise(0.0).max(FOOT * height))
        };
        let first = apex - reach(values[..=apex].iter().rev().copied(), noise, has_ended);
        let last = apex + reach(values[apex..].iter().copied(), noise, has_ended);
        // What is still there at both ends is the tail or the hump that the peak stands on.
        let foot = values[first].min(values[last]);
        sum(first, last, if foot > RAISED * noise(0.0) { foot } else { 0.0 })
    } else {
        // A shoulder is what lies above the straight line through the flank.
        let (first, last) = around(scan, 1.0).into_inner();
        sum(first, last, (values[first] + values[last]) / 2.0)
    };
    ((area > 0.0).then_some(area), bounds)
}
