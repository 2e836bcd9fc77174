//! The one rule by which a compound's peak is bounded and integrated in every run.

use eluate_core::Peak;
use eluate_numeric::quantile;
use eluate_signal::lowest_between;

use super::picking::CLEAR_SNR;
use super::profile::{Profile, Summit};
use super::trace::Trace;
use crate::measure::{SHORTEST_FLANK, integrate, lower_flank, middle_mean};
use crate::pick::time_at;

/// A peak that is wider than on the mean trace by more than this factor, as an overloaded one is, gets wider bounds,
const USUAL_WIDENING: f64 = 1.15;
/// by this factor at most.
const MOST_STRETCH: f64 = 3.0;
/// A bound moves out to a valley that is within this share of a width, so that no area lies between two peaks.
const VALLEY_REACH: f64 = 0.5;
/// A summit that rises by less than this share of the peak's own rise is a ripple on its tail, and no neighbour.
const RIPPLE: f64 = 0.02;
/// A peak is skimmed off a neighbour that is this many times as high,
const RIDER: f64 = 10.0;
/// if their valley lies above this share of its height. A drop to the baseline would give it the neighbour's tail.
const RIDER_VALLEY: f64 = 0.5;
/// A bound that lies this share of the peak's height above a dip inside it has climbed onto another peak.
const CLIMB: f64 = 0.1;
/// Beside a neighbour, the baseline is also looked for this many of the peak's lengths each way,
const CLUSTER_REACH: f64 = 2.0;
/// as this quantile of the trace there.
const CLUSTER_FLOOR: f64 = 0.05;
/// A flank that lies this many times the noise above the peak's own foot holds other peaks, and is no baseline.
const RAISED_FLANK: f64 = 2.0;

/// A compound's peak in one run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Integral {
    pub peak: Peak,
    /// The level of the trace at the higher of its bounds, as a share of its height.
    pub foot: f64,
    pub is_skimmed: bool,
}

/// Integrates the summit at position `own`. Its bounds are those of the compound's `model` peak, cut at any valley.
pub(super) fn integral(profile: &Profile, summits: &[Summit], own: usize, model: &Peak) -> Option<Integral> {
    let (summit, smooth) = (summits[own], &profile.smooth);
    let width =
        profile.crossings(summit.apex, summit.rise / 2.0).map_or(model.width, |[front, back]| back - front);
    let is_clear = summit.rise >= CLEAR_SNR * profile.noise;
    let stretch =
        if is_clear { (width / model.width / USUAL_WIDENING).clamp(1.0, MOST_STRETCH) } else { 1.0 };
    let mut bounds = [model.rt_start, model.rt_end].map(|bound| summit.time + stretch * (bound - model.rt));
    let is_neighbour = |other: &&Summit| other.rise >= RIPPLE * summit.rise;
    let neighbours =
        [summits[..own].iter().rfind(is_neighbour), summits[own + 1..].iter().find(is_neighbour)];
    for (bound, other) in bounds.iter_mut().zip(neighbours) {
        let Some(other) = other else { continue };
        let valley = valley(smooth, other.apex, summit.apex);
        if (valley - summit.time).abs() < (*bound - summit.time).abs() + VALLEY_REACH * model.width {
            *bound = valley;
        }
    }
    let [first, last] = smooth.span();
    let [start, end] = bounds.map(|bound| short_of_any_rise(profile, &summit, bound.clamp(first, last)));
    let (top, feet) = (smooth.values[summit.apex], [start, end].map(|bound| smooth.at(bound)));
    let level = baseline(profile, summits, start, end);
    let rides_on = |(other, foot): (Option<&Summit>, f64)| {
        foot - level > RIDER_VALLEY * (top - level)
            && other.is_some_and(|other| smooth.values[other.apex] - level > RIDER * (top - level))
    };
    let is_skimmed = neighbours.into_iter().zip(feet).any(rides_on);
    // The area under a straight line is that under its mean level.
    let level = if is_skimmed { feet[0].midpoint(feet[1]) } else { level };
    let highest =
        profile.raw.highest(summit.time - width / 2.0, summit.time + width / 2.0).unwrap_or(summit.apex);
    let mut peak = Peak::new(model.mz, summit.time, profile.raw.values[highest] - level);
    (peak.rt_start, peak.rt_end, peak.width) = (start, end, width);
    peak.area = integrate(&profile.raw.times, &profile.raw.values, start, end, level);
    peak.snr = (top - level) / profile.noise;
    let foot = (feet[0].max(feet[1]) - level) / (top - level);
    (peak.area > 0.0 && top > level).then_some(Integral { peak, foot, is_skimmed })
}

/// `bound`, or the dip before it if the trace has begun to rise again.
fn short_of_any_rise(profile: &Profile, summit: &Summit, bound: f64) -> f64 {
    let smooth = &profile.smooth;
    let side = smooth.between(bound.min(summit.time), bound.max(summit.time));
    let dip =
        lowest_between(&smooth.values, side.start, side.end.saturating_sub(1)).min(smooth.values.len() - 1);
    let climb = (CLIMB * summit.rise).max(RAISED_FLANK * profile.noise.max(profile.jags(bound)));
    if smooth.at(bound) - smooth.values[dip] > climb { smooth.times[dip] } else { bound }
}

/// The area of another signal within the same bounds.
pub(super) fn area_within(profile: &Profile, summits: &[Summit], start: f64, end: f64) -> f64 {
    integrate(&profile.raw.times, &profile.raw.values, start, end, baseline(profile, summits, start, end))
        .max(0.0)
}

/// The area that a peak like `model` would have if all the signal at `time` were its top.
pub(super) fn area_at_most(profile: &Profile, summits: &[Summit], time: f64, model: &Peak) -> f64 {
    let level = baseline(profile, summits, time + model.rt_start - model.rt, time + model.rt_end - model.rt);
    (profile.smooth.at(time) - level).max(0.0) * model.area / model.height
}

/// The level of the lower flank, as in untargeted extraction. Where the background slopes through both flanks, with no
/// other summit near, it is their mean. Among neighbours it is no higher than the level beside the whole cluster.
pub(super) fn baseline(profile: &Profile, summits: &[Summit], start: f64, end: f64) -> f64 {
    let (raw, inner) = (&profile.raw.values, profile.raw.between(start, end));
    let length = (inner.len() / 2).max(SHORTEST_FLANK);
    let flanks =
        [inner.start.saturating_sub(length)..inner.start, inner.end..raw.len().min(inner.end + length)];
    let lower = lower_flank(&flanks, |flank| middle_mean(&raw[flank]));
    let levels = flanks.map(|flank| if flank.len() < length { f64::NAN } else { middle_mean(&raw[flank]) });
    let feet = [start, end].map(|bound| profile.smooth.at(bound));
    let beyond = |summit: &Summit| (start - summit.time).max(summit.time - end);
    let is_alone = !summits.iter().any(|summit| (0.0..end - start).contains(&beyond(summit)));
    // A tail or a shoulder falls away from its bound, and a slope goes on rising.
    let higher = usize::from(feet[1] > feet[0]);
    if is_alone && levels[higher] >= feet[higher] && levels[1 - higher] <= feet[1 - higher] {
        return levels[0].midpoint(levels[1]).min(feet[0].midpoint(feet[1]));
    }
    let noise = profile.noise.min(profile.jags([start, end][1 - higher]));
    let level = lower.min(feet[1 - higher] + RAISED_FLANK * noise);
    if is_alone {
        return level;
    }
    let reach = CLUSTER_REACH * (end - start);
    let around = &profile.smooth.values[profile.smooth.between(start - reach, end + reach)];
    level.min(quantile(around, CLUSTER_FLOOR) + RAISED_FLANK * profile.noise)
}

/// The time of the lowest point between two apexes. A parabola places it between the points, of which a peak has few.
fn valley(smooth: &Trace, one: usize, other: usize) -> f64 {
    let lowest = lowest_between(&smooth.values, one.min(other), one.max(other));
    let Some(&[before, own, after]) = smooth.values.get(lowest.saturating_sub(1)..lowest + 2) else {
        return smooth.times[lowest];
    };
    let curvature = before - 2.0 * own + after;
    let offset = if curvature > 0.0 { ((before - after) / (2.0 * curvature)).clamp(-0.5, 0.5) } else { 0.0 };
    time_at(&smooth.times, lowest as f64 + offset)
}
