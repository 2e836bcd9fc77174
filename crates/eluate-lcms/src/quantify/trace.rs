//! One signal of one run over time.

use eluate_numeric::{interpolate, mean, median, quantile};
use serde::{Deserialize, Serialize};

/// Fewer points show no peak.
pub(super) const FEWEST_POINTS: usize = 5;
/// Points are unevenly spaced if their long steps are this many times the short ones.
const UNEVEN: f64 = 1.5;
/// Evening them out makes at most this many times as many.
const MOST_GROWTH: usize = 8;

/// A trace at half the size, as it is kept for every compound and run of a study.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PackedTrace {
    times: Vec<f32>,
    values: Vec<f32>,
}

impl PackedTrace {
    /// Puts the points in order, and at even steps like those in `focus`. `None` if there are too few.
    pub fn of(points: impl Iterator<Item = (f64, f64)>, focus: Option<[f64; 2]>) -> Option<Self> {
        let mut points: Vec<_> = points.filter(|point| point.0.is_finite() && point.1.is_finite()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        points.dedup_by_key(|point| point.0);
        let (times, values): (Vec<_>, _) = points.into_iter().unzip();
        let trace = (times.len() >= FEWEST_POINTS).then_some(Trace { times, values })?.evened(focus);
        let mut points: Vec<_> =
            trace.times.iter().zip(trace.values).map(|(&time, value)| (time as f32, value as f32)).collect();
        points.retain(|point| point.0.is_finite() && point.1.is_finite());
        points.dedup_by_key(|point| point.0);
        let (times, values): (Vec<_>, _) = points.into_iter().unzip();
        (times.len() >= FEWEST_POINTS).then_some(Self { times, values })
    }

    pub fn unpack(&self) -> Trace {
        let widened = |numbers: &[f32]| numbers.iter().copied().map(f64::from).collect();
        Trace { times: widened(&self.times), values: widened(&self.values) }
    }
}

/// At least [`FEWEST_POINTS`] points, at times that ascend strictly.
#[derive(Clone, Debug)]
pub(super) struct Trace {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Trace {
    /// Its first and last time.
    pub fn span(&self) -> [f64; 2] {
        [self.times[0], self.times[self.times.len() - 1]]
    }

    /// The typical time from point to point.
    pub fn interval(&self) -> f64 {
        median(&steps(&self.times))
    }

    /// A scheduled method cycles many times as fast while few transitions are due, and smoothing counts in points.
    fn evened(self, focus: Option<[f64; 2]>) -> Self {
        let (all, [first, last]) = (steps(&self.times), self.span());
        if quantile(&all, 0.9).max(usual_step(&all)) < UNEVEN * quantile(&all, 0.1) {
            return self;
        }
        let near = focus.map(|[start, end]| steps(&self.times[self.between(start, end)]));
        let near = near.filter(|near| !near.is_empty()).unwrap_or(all);
        let step = usual_step(&near);
        let count =
            (((last - first) / step).round() as usize).clamp(FEWEST_POINTS, MOST_GROWTH * self.times.len());
        let step = (last - first) / count as f64;
        let value = |time: f64| match &self.values[self.between(time - step / 2.0, time + step / 2.0)] {
            [] | [_] => self.at(time),
            several => mean(several),
        };
        let times: Vec<f64> = (0..=count).map(|at| first + step * at as f64).collect();
        Self { values: times.iter().copied().map(value).collect(), times }
    }

    pub fn at(&self, time: f64) -> f64 {
        interpolate(&self.times, &self.values, time)
    }

    /// The positions of the points from `start` to `end` seconds.
    pub fn between(&self, start: f64, end: f64) -> std::ops::Range<usize> {
        let first = self.times.partition_point(|&time| time < start);
        first..self.times.partition_point(|&time| time <= end).max(first)
    }

    /// The position of the highest point from `start` to `end` seconds.
    pub fn highest(&self, start: f64, end: f64) -> Option<usize> {
        self.between(start, end).max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))
    }
}

fn steps(times: &[f64]) -> Vec<f64> {
    times.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Each step counts by its length, or a short burst of fast cycles would decide.
fn usual_step(steps: &[f64]) -> f64 {
    steps.iter().map(|step| step * step).sum::<f64>() / steps.iter().sum::<f64>()
}
