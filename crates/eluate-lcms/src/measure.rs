//! The one rule by which a peak is measured, whether it was detected or is a gap to fill.

use std::cell::OnceCell;
use std::ops::Range;

use eluate_numeric::{interpolate, mean};

use crate::cleaning::Cleaning;
use crate::scatter::{NOISE_SPREAD, in_quadrature};
use crate::{Region, Scans};

/// In scans.
pub(crate) const SHORTEST_FLANK: usize = 8;
/// The points of a scan, on each side in m/z, that show the least that it records.
const NEARBY_POINTS: usize = 8;
/// Steps of this share of a flank show how the background wanders, which those of one scan miss in smoothed data.
const STEPS_IN_FLANK: usize = 8;
/// Signal this many times the noise has a shape that can be judged.
const CLEAR: f64 = 5.0;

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
    /// The level of the lower flank: the higher is often a neighbour, or the peak's own tail.
    pub baseline: f64,
    /// NaN where nothing rises above the baseline.
    pub area: f64,
    region: Region,
    flanks: [Range<usize>; 2],
    cleaning: Cleaning,
    noise: OnceCell<f64>,
}

impl Window {
    pub fn read<'a>(&self, scans: &'a Scans, cleaning: Cleaning) -> Reading<'a> {
        let inner = scans.between(self.start, self.end);
        let flank = (inner.len() / 2).max(SHORTEST_FLANK);
        let range = inner.start.saturating_sub(flank)..scans.len().min(inner.end + flank);
        let region = Region::around(scans, range.clone(), self.mz, self.mz_tolerance);
        let trace = cleaning.trace(&region);
        let flanks = [0..inner.start - range.start, inner.end - range.start..range.len()];
        let baseline = lower_flank(&flanks, |flank| middle_mean(&trace[flank]));
        let times = &scans.times[range];
        let area = integrate(times, &trace, self.start, self.end, baseline);
        Reading {
            times,
            trace,
            baseline,
            area: if area > 0.0 { area } else { f64::NAN },
            region,
            flanks,
            cleaning,
            noise: OnceCell::new(),
        }
    }
}

impl Reading<'_> {
    /// The scans of the trace.
    pub fn scans(&self) -> Range<usize> {
        self.region.scans()
    }

    /// The part of the trace that lies in the window.
    fn inner(&self) -> Range<usize> {
        self.flanks[0].end..self.flanks[1].start
    }

    /// The position in the trace of the window's highest point; `None` if the window holds no scan.
    pub fn apex(&self) -> Option<usize> {
        self.inner().max_by(|&a, &b| self.trace[a].total_cmp(&self.trace[b]))
    }

    /// Of the window's highest point, above the baseline.
    pub fn height(&self) -> f64 {
        self.apex().map_or(f64::NAN, |apex| self.trace[apex] - self.baseline)
    }

    pub fn is_clear(&self, scans: &Scans) -> bool {
        self.height() >= CLEAR * self.noise(scans)
    }

    /// Whether the signal is highest at a bound and rises on beyond it, so that it is a neighbour's slope.
    pub fn is_on_slope(&self) -> bool {
        let (Some(apex), inner) = (self.apex(), self.inner()) else { return false };
        let rises = |to: Option<usize>| {
            to.and_then(|to| self.trace.get(to)).is_some_and(|&next| next > self.trace[apex])
        };
        (apex == inner.start && rises(apex.checked_sub(1)))
            || (apex + 1 == inner.end && rises(Some(apex + 1)))
    }

    /// `window`, ending instead in the valley between its highest point and the `expected` time of its own peak.
    pub fn clear_of_slope(&self, window: Window, expected: f64) -> Window {
        let (Some(apex), inner) = (self.apex(), self.inner()) else { return window };
        let own = self.times.partition_point(|&time| time < expected).clamp(inner.start, inner.end - 1);
        let valley = (apex.min(own)..=apex.max(own)).min_by(|&a, &b| self.trace[a].total_cmp(&self.trace[b]));
        let time = self.times[valley.unwrap_or(apex)];
        if apex == inner.start { Window { start: time, ..window } } else { Window { end: time, ..window } }
    }

    /// The standard deviation of the noise that the signal in the window must rise above.
    pub fn noise(&self, scans: &Scans) -> f64 {
        let floor = || NOISE_SPREAD * self.threshold(scans).max(self.cleaning.noise_level);
        *self.noise.get_or_init(|| in_quadrature(self.roughness(), floor()))
    }

    /// The least that the instrument recorded around the apex.
    ///
    /// A trap fills for less time when much elutes, so this can be a hundred times the run's noise level.
    fn threshold(&self, scans: &Scans) -> f64 {
        let Some(apex) = self.apex() else { return 0.0 };
        let scan = scans.scan(self.region.scans().start + apex);
        let centre = self.region.mz();
        let own = scan.mz.partition_point(|&mz| f64::from(mz) < centre);
        let nearby =
            &scan.intensity[own.saturating_sub(NEARBY_POINTS)..scan.mz.len().min(own + NEARBY_POINTS)];
        let points = nearby.iter().chain(&self.region.intensity()[self.inner()]).copied();
        points.filter(|&point| point > 0.0).reduce(f32::min).map_or(0.0, f64::from)
    }

    /// The standard deviation on the calmer flank, from steps that are longer for a wider peak.
    ///
    /// Absent points count as 0, so a background ion that comes and goes is seen as the noise that it is.
    fn roughness(&self) -> f64 {
        // A flank that the end of the run cuts short can be calm by chance.
        let longest = self.flanks[0].len().max(self.flanks[1].len());
        let judged = self.flanks.clone().map(|flank| if 2 * flank.len() < longest { 0..0 } else { flank });
        lower_flank(&judged, |flank| {
            let step = (flank.len() / STEPS_IN_FLANK).max(1);
            let points = &self.region.intensity()[flank];
            let steps = points.iter().zip(&points[step..]).map(|(from, to)| f64::from(to - from));
            let count = steps.len() as f64;
            (steps.map(|step| step * step).sum::<f64>() / (2.0 * count)).sqrt()
        })
    }
}

/// The mean of the middle half of the points. A median would jump where half of a weak background is not recorded.
pub(crate) fn middle_mean(points: &[f64]) -> f64 {
    let mut sorted = points.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    mean(&sorted[points.len() / 4..points.len() - points.len() / 4])
}

/// The lesser `measure` of the flanks that the run is long enough to have; 0 if it has neither.
pub(crate) fn lower_flank(flanks: &[Range<usize>; 2], measure: impl Fn(Range<usize>) -> f64) -> f64 {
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
        assert_eq!(lower_flank(&[0..3, 6..9], |flank| middle_mean(&trace[flank])), 2.0);
    }
}
