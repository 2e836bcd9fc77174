//! The one rule by which a peak is measured, whether it was detected or is a gap to fill.

use std::ops::Range;

use eluate_numeric::{interpolate, median};

use crate::{Region, Scans};

/// In scans.
const SHORTEST_FLANK: usize = 8;

/// The integral of the line through the points, less `baseline`, from `start` to `end` seconds.
pub(crate) fn integrate(times: &[f64], trace: &[f64], start: f64, end: f64, baseline: f64) -> f64 {
    let (Some(first), Some(last)) = (times.first(), times.last()) else { return 0.0 };
    let (start, end) = (start.max(*first), end.min(*last));
    if start >= end {
        return 0.0;
    }
    let inside = times.partition_point(|&time| time <= start)..times.partition_point(|&time| time < end);
    let corners =
        inside.map(|index| (times[index], trace[index])).chain([(end, interpolate(times, trace, end))]);
    let mut before = (start, interpolate(times, trace, start));
    let steps = corners.map(|(time, value)| {
        let (from, level) = std::mem::replace(&mut before, (time, value));
        (time - from) * ((level + value) / 2.0 - baseline)
    });
    steps.sum()
}

/// Where to measure in one run, on that run's own scales.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Window {
    pub mz: f64,
    pub mz_tolerance: f64,
    pub start: f64,
    pub end: f64,
}

/// The signal in a [`Window`], and on its flanks for half its length each way.
pub(crate) struct Reading<'a> {
    pub times: &'a [f64],
    pub trace: Vec<f64>,
    /// The median of the lower flank: the higher is often a neighbour, or the peak's own tail.
    pub baseline: f64,
    /// NaN where nothing rises above the baseline.
    pub area: f64,
    region: Region,
    flanks: [Range<usize>; 2],
}

impl Window {
    pub fn read<'a>(&self, scans: &'a Scans, noise_level: f64) -> Reading<'a> {
        let inner = scans.between(self.start, self.end);
        let flank = (inner.len() / 2).max(SHORTEST_FLANK);
        let range = inner.start.saturating_sub(flank)..scans.len().min(inner.end + flank);
        let region = Region::around(scans, range.clone(), self.mz, self.mz_tolerance);
        let trace = region.bridged(noise_level);
        let flanks = [0..inner.start - range.start, inner.end - range.start..range.len()];
        let baseline = lower_flank(&flanks, |flank| median(&trace[flank]));
        let times = &scans.times[range];
        let area = integrate(times, &trace, self.start, self.end, baseline);
        Reading { times, trace, baseline, area: if area > 0.0 { area } else { f64::NAN }, region, flanks }
    }
}

impl Reading<'_> {
    /// The standard deviation from scan to scan on the calmer flank.
    ///
    /// Absent points count as 0, so a background ion that comes and goes is seen as the noise that it is.
    pub fn roughness(&self) -> f64 {
        lower_flank(&self.flanks, |flank| {
            let steps = self.region.intensity()[flank].windows(2).map(|pair| f64::from(pair[1] - pair[0]));
            let count = steps.len() as f64;
            (steps.map(|step| step * step).sum::<f64>() / (2.0 * count)).sqrt()
        })
    }
}

/// The lesser `measure` of the flanks that the run is long enough to have; 0 if it has neither.
fn lower_flank(flanks: &[Range<usize>; 2], measure: impl Fn(Range<usize>) -> f64) -> f64 {
    flanks.iter().filter(|flank| flank.len() >= 3).cloned().map(measure).reduce(f64::min).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_may_fall_between_scans_and_beyond_the_run() {
        let (times, trace) = ([0.0, 2.0, 4.0], [1.0, 5.0, 1.0]);
        assert_eq!(integrate(&times, &trace, -9.0, 9.0, 1.0), 8.0);
        assert_eq!(integrate(&times, &trace, 1.0, 3.0, 0.0), 8.0);
        assert_eq!(integrate(&times, &trace, 5.0, 6.0, 0.0), 0.0);
    }

    #[test]
    fn a_neighbour_on_one_side_does_not_raise_the_baseline() {
        let trace = [2.0, 2.0, 2.0, 5.0, 9.0, 5.0, 30.0, 50.0, 30.0];
        assert_eq!(lower_flank(&[0..3, 6..9], |flank| median(&trace[flank])), 2.0);
    }
}
