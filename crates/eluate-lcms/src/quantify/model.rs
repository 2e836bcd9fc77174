//! The peaks of a mean trace, as the models by which every run is integrated.
//!
//! The picker is made for one noisy run, and so lets a peak take in its shoulders and shallow neighbours. On the
//! mean of many runs those are real, and belong to other compounds.

use eluate_core::Peak;
use eluate_signal::{crossings, lowest_between};

use super::picking::CLEAR_SNR;
use super::profile::{Profile, Summit};
use super::trace::Trace;
use crate::measure::integrate;
use crate::pick::time_at;

/// A summit that rises above its valley by this share of its height is a peak of its own.
const OWN_RISE: f64 = 0.2;
/// A peak this many times as wide as usual is ragged, as broad ones are, and no pair of compounds.
const BROAD: f64 = 4.0;
/// Below this share of its height,
const LOW: f64 = 1.0 / 3.0;
/// a peak ends where its slope has eased to this share of the steepest. A bell and a tail are nearly gone by then.
const LEVEL: f64 = 0.02;
/// It also ends where its slope has eased to this share, if it then steepens again: that is a shoulder, and no tail.
const EASED: f64 = 0.15;
/// It must steepen by this share of the steepest slope,
const STEEPENING: f64 = 0.05;
/// and by this many times the noise over a peak's width, which is about four times the noise of a smoothed slope.
const STEEPENING_IN_NOISE: f64 = 16.0;

/// `picked` is a peak of `mean`, in a study whose peaks are typically `usual_width` seconds wide.
pub(super) fn models(picked: &Peak, mean: &Trace, usual_width: f64) -> Vec<Peak> {
    let is_broad = picked.width > BROAD * usual_width;
    let profile = Profile::of(mean, if is_broad { picked.width } else { picked.width.min(usual_width) });
    let (values, within) = (&profile.smooth.values, mean.between(picked.rt_start, picked.rt_end));
    let Some(highest) = profile.smooth.highest(picked.rt_start, picked.rt_end) else { return Vec::new() };
    let baseline =
        (values[highest] - picked.height).max(values.iter().copied().fold(f64::INFINITY, f64::min));
    let is_own = |summit: &Summit| {
        within.contains(&summit.apex)
            && summit.rise
                >= (OWN_RISE * (values[summit.apex] - baseline))
                    .max(CLEAR_SNR * profile.noise.max(profile.jags(summit.time)))
    };
    let summits: Vec<Summit> = profile.summits().into_iter().filter(is_own).collect();
    let mut peaks = vec![*picked];
    if summits.len() > 1 && !is_broad {
        let valleys = summits.windows(2).map(|pair| lowest_between(values, pair[0].apex, pair[1].apex));
        let ends: Vec<usize> = [within.start].into_iter().chain(valleys).chain([within.end - 1]).collect();
        let parts = summits.iter().zip(ends.windows(2));
        peaks = parts
            .map(|(summit, ends)| part(picked, &profile, summit, [ends[0], ends[1]], baseline))
            .collect();
    }
    for peak in &mut peaks {
        // Smoothed for its own width, so that the jags of a wide peak do not end it.
        end_where_level(peak, &Profile::of(mean, peak.width), baseline);
        peak.area = integrate(&mean.times, &mean.values, peak.rt_start, peak.rt_end, baseline);
    }
    peaks.retain(|peak| peak.area > 0.0 && peak.width > 0.0);
    peaks
}

/// The part of a picked peak from point `first` to `last`.
fn part(picked: &Peak, profile: &Profile, summit: &Summit, [first, last]: [usize; 2], baseline: f64) -> Peak {
    let (times, values) = (&profile.smooth.times[first..=last], &profile.smooth.values[first..=last]);
    let apex = summit.apex - first;
    let mut peak = Peak::new(picked.mz, summit.time, values[apex] - baseline);
    (peak.rt_start, peak.rt_end) = (times[0], times[last - first]);
    let (front, back) = crossings(values, apex, values[apex].midpoint(baseline));
    peak.width = back.map_or(peak.rt_end, |at| time_at(times, at))
        - front.map_or(peak.rt_start, |at| time_at(times, at));
    peak.snr = picked.snr * peak.height / picked.height;
    peak
}

fn end_where_level(peak: &mut Peak, profile: &Profile, baseline: f64) {
    let (smooth, points_wide) = (&profile.smooth, peak.width / profile.raw.interval());
    let (values, within) = (&smooth.values, smooth.between(peak.rt_start, peak.rt_end));
    let Some(apex) = smooth.highest(peak.rt - peak.width / 2.0, peak.rt + peak.width / 2.0) else { return };
    let low = baseline + LOW * (values[apex] - baseline);
    let end = |way: Vec<usize>| {
        let falls: Vec<f64> = way.windows(2).map(|step| values[step[0]] - values[step[1]]).collect();
        let steepest = falls.iter().copied().fold(0.0, f64::max);
        let is_end = |&step: &usize| {
            let noise = profile.noise.max(profile.jags(smooth.times[way[step]]));
            let steeper =
                falls[step] + (STEEPENING * steepest).max(STEEPENING_IN_NOISE * noise / points_wide);
            let is_easiest = falls.get(step + 1).is_some_and(|&next| next >= falls[step]);
            let is_shoulder = is_easiest
                && falls[step] < EASED * steepest
                && falls[step..].iter().any(|&later| later > steeper);
            falls[step] < LEVEL * steepest || is_shoulder
        };
        (0..falls.len())
            .filter(|&step| values[way[step]] < low)
            .find(is_end)
            .map(|step| smooth.times[way[step]])
    };
    peak.rt_start = end((within.start..=apex).rev().collect()).unwrap_or(peak.rt_start);
    peak.rt_end = end((apex..within.end).collect()).unwrap_or(peak.rt_end);
}
