//! What is done to every trace before it is looked at.

use serde::{Deserialize, Serialize};

use crate::Region;

/// A gap of up to this many scans is a lost point, not a fall of the signal.
const LOST_POINTS: usize = 2;
/// A point this many times as high as both its neighbours is a spike: a peak that fell so fast would be
/// under one and a half scans wide.
const SPIKE: f64 = 4.0;
/// Where the typical peak is fewer scans wide than this, a narrow one can look like a spike, and none is removed.
pub(crate) const FEWEST_TO_DESPIKE: f64 = 8.0;

/// How the points of a region become a trace.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Cleaning {
    /// The mean intensity of a point that is only noise.
    pub noise_level: f64,
    /// Whether the scans are high and low by turns, as when a converter has mixed two functions.
    pub alternates: bool,
    pub removes_spikes: bool,
}

impl Cleaning {
    pub fn trace(&self, region: &Region) -> Vec<f64> {
        let mut trace: Vec<f64> = region.intensity().iter().copied().map(f64::from).collect();
        if self.removes_spikes && !self.alternates {
            remove_spikes(&mut trace);
        }
        self.bridge(&mut trace);
        if self.alternates { averaged(&trace, 1) } else { trace }
    }

    /// Interpolates the lost points.
    ///
    /// A point counts as lost only if its neighbours are above the noise: weaker signal comes and goes.
    fn bridge(&self, trace: &mut [f64]) {
        let mut before: Option<usize> = None;
        for index in 0..trace.len() {
            if trace[index] == 0.0 {
                continue;
            }
            if let Some(last) = before.filter(|last| (2..=LOST_POINTS + 1).contains(&(index - last))) {
                let (from, to) = (trace[last], trace[index]);
                for lost in (last + 1..index).filter(|_| from + to > 2.0 * self.noise_level) {
                    trace[lost] = from + (to - from) * (lost - last) as f64 / (index - last) as f64;
                }
            }
            before = Some(index);
        }
    }
}

/// Only points between two others are judged: weak signal comes and goes, and is no spike for that.
fn remove_spikes(trace: &mut [f64]) {
    for at in 1..trace.len().saturating_sub(1) {
        // A lost neighbour must not hide a spike.
        let or_next = |near: usize, far: usize| match trace[near] {
            0.0 => trace.get(far).copied().unwrap_or(0.0),
            point => point,
        };
        let (before, after) = (or_next(at - 1, at.saturating_sub(2)), or_next(at + 1, at + 2));
        if before.min(after) > 0.0 && trace[at] > SPIKE * before.max(after) {
            trace[at] = (before + after) / 2.0;
        }
    }
}

/// Each point averaged with those `step` scans before and after it. The ends are repeated.
pub(crate) fn averaged(trace: &[f64], step: usize) -> Vec<f64> {
    let last = trace.len().saturating_sub(1);
    let mean =
        |at: usize| (trace[at.saturating_sub(step)] + trace[last.min(at + step)]) / 4.0 + trace[at] / 2.0;
    if trace.len() <= 2 * step {
        return (0..trace.len()).map(mean).collect();
    }
    // Away from the ends no position needs clamping, and the loop is vectorised.
    let inner = trace.iter().zip(&trace[step..]).zip(&trace[2 * step..]);
    let mut smooth = Vec::with_capacity(trace.len());
    smooth.extend((0..step).map(mean));
    smooth.extend(inner.map(|((before, own), after)| (before + after) / 4.0 + own / 2.0));
    smooth.extend((trace.len() - step..trace.len()).map(mean));
    smooth
}
