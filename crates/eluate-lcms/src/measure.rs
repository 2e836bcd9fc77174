//! The one rule by which a peak is measured, whether it was detected or is a gap to fill.

use std::ops::Range;

use eluate_numeric::{interpolate, median};

use crate::{Region, Scans};

/// The signal on both sides of a peak, each side half as long as the peak.
pub(crate) struct Flanks<'a> {
    quieter: &'a [f64],
    level: f64,
}

impl<'a> Flanks<'a> {
    pub fn beside(trace: &'a [f64], peak: Range<usize>) -> Self {
        let length = Self::length(peak.len());
        let before = &trace[peak.start.saturating_sub(length)..peak.start];
        let after = &trace[peak.end..trace.len().min(peak.end + length)];
        let sides =
            [before, after].into_iter().filter(|side| !side.is_empty()).map(|side| (median(side), side));
        let (level, quieter) = sides.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, &[]));
        Self { quieter, level }
    }

    fn length(peak: usize) -> usize {
        (peak / 2).max(3)
    }

    /// The lower side: the higher is often a neighbour or the peak's own tail.
    pub fn quieter(&self) -> &'a [f64] {
        self.quieter
    }

    /// The median of the lower side.
    pub fn baseline(&self) -> f64 {
        self.level
    }
}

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
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub mz: f64,
    pub mz_tolerance: f64,
    pub start: f64,
    pub end: f64,
}

/// The signal in and beside a [`Window`].
pub(crate) struct Reading<'a> {
    pub times: &'a [f64],
    pub trace: Vec<f64>,
    /// NaN where nothing rises above the baseline.
    pub area: f64,
}

impl Window {
    pub fn read<'a>(&self, scans: &'a Scans, noise_level: f64) -> Reading<'a> {
        let inner = scans.between(self.start, self.end);
        let peak = inner.start.saturating_sub(1)..scans.len().min(inner.end + 1);
        let flank = Flanks::length(peak.len());
        let range = peak.start.saturating_sub(flank)..scans.len().min(peak.end + flank);
        let trace = Region::around(scans, range.clone(), self.mz, self.mz_tolerance).bridged(noise_level);
        let baseline = Flanks::beside(&trace, peak.start - range.start..peak.end - range.start).baseline();
        let times = &scans.times[range];
        let area = integrate(times, &trace, self.start, self.end, baseline);
        Reading { times, trace, area: if area > 0.0 { area } else { f64::NAN } }
    }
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
        assert_eq!(Flanks::beside(&trace, 3..6).baseline(), 2.0);
    }
}
