//! Finds the regions to integrate, where the user lists none.

use eluate_core::{Dataset, NamedRegion};
use eluate_numeric::{finite, mean, median};
use eluate_signal::{Gaussian, lowest_between, prominent_maxima};

use crate::scale::{Scale, noise};

/// Smoothing by this standard deviation joins lines up to twice as far apart: 7 Hz, the usual coupling, at 600 MHz.
const JOINING_PPM: f64 = 0.006;
/// Two signals are apart if the spectrum between them falls by this share of the lower one's height over the floor.
const PARTING_DEPTH: f64 = 0.3;
/// The floor near a signal is the lowest point within this many ppm, and no region reaches farther from its top.
const REACH_PPM: f64 = 0.15;
/// A signal ends at this share of its height.
const FOOT: f64 = 0.01;
/// A smoothed signal is this many times the noise of one spectrum. Its lines are several times higher.
const LEAST_HEIGHT: f64 = 3.0;
pub(crate) const FEWEST_POINTS: usize = 3;

/// The signals of the mean spectrum, each from valley to valley and named after its top.
///
/// A signal that shifts is smeared in the mean, so its region covers all its positions.
pub(crate) fn find(data: &Dataset, scale: &Scale) -> Vec<NamedRegion> {
    let (rows, values) = (data.kept_rows(), data.values());
    let noise = median(&finite(rows.iter().map(|&row| noise(&values.row(row).to_vec()))));
    // A point that some spectra lack would be a step in the mean.
    let average = |point: usize| mean(&rows.iter().map(|&row| values[[row, point]]).collect::<Vec<_>>());
    let average: Vec<f64> = (0..scale.len()).map(average).collect();
    let smoothing = Gaussian::new((JOINING_PPM / scale.step).min(scale.len() as f64));
    let mut regions = Vec::new();
    for stretch in scale.stretches() {
        let points: Vec<usize> = stretch.filter(|&point| average[point].is_finite()).collect();
        for whole in points.chunk_by(|a, b| a + 1 == *b) {
            let profile = smoothing.smooth(&average[whole[0]..whole[0] + whole.len()]);
            let ppm = |at: usize| scale.ppm(whole[at]);
            for [first, top, last] in signals(&profile, scale.points(REACH_PPM), LEAST_HEIGHT * noise) {
                // The ends lie between points, so that they survive being written and read.
                let (low, high) = (ppm(last) - scale.step / 2.0, ppm(first) + scale.step / 2.0);
                regions.push(NamedRegion::new(format!("{:.4}", ppm(top)), low, high, None));
            }
        }
    }
    regions
}

/// The first, highest and last point of each signal.
fn signals(profile: &[f64], reach: usize, least_height: f64) -> Vec<[usize; 3]> {
    let near = |top: usize| (top.saturating_sub(reach), (top + reach).min(profile.len() - 1));
    let lowest = |first: usize, last: usize| lowest_between(profile, first, last);
    let mut tops: Vec<usize> = Vec::new();
    for top in prominent_maxima(profile, |top, valley| top - valley > least_height) {
        match tops.last_mut() {
            Some(last) if top - *last <= reach => {
                let lower = profile[top].min(profile[*last]);
                let floor = profile[lowest(near(*last).0, near(top).1)];
                if lower - profile[lowest(*last, top)] >= PARTING_DEPTH * (lower - floor) {
                    tops.push(top);
                } else if profile[top] > profile[*last] {
                    *last = top;
                }
            }
            _ => tops.push(top),
        }
    }
    let signal = |(at, &top): (usize, &usize)| {
        let before = at.checked_sub(1).map_or(0, |at| lowest(tops[at], top) + 1);
        let after = tops.get(at + 1).map_or(usize::MAX, |&next| lowest(top, next));
        let (first, last) = (lowest(before.max(near(top).0), top), lowest(top, after.min(near(top).1)));
        let is_above = |point: usize, valley: usize| {
            profile[point] - profile[valley]
                > (FOOT * (profile[top] - profile[valley])).max(least_height / 10.0)
        };
        let start = (first..top).rev().find(|&point| !is_above(point, first)).unwrap_or(first);
        [start, top, (top..last).find(|&point| !is_above(point, last)).unwrap_or(last)]
    };
    tops.iter().enumerate().map(signal).filter(|[first, _, last]| last - first + 1 >= FEWEST_POINTS).collect()
}
