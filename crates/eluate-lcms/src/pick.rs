//! The peaks of one region.

use std::ops::Range;

use eluate_core::Peak;
use eluate_numeric::pearson;
use eluate_signal::{Gaussian, crossings, find_peaks_cwt, local_maxima, lowest_between, prominent_maxima};

use crate::measure::Window;
use crate::scatter::Scatter;
use crate::{Detector, PeakMethod, Region, Scans};

/// The full width at half height of a Gaussian, in sigmas.
pub(crate) const WIDTH_IN_SIGMAS: f64 = 2.354_820_045;
/// How many standard deviations of the smoothed noise an apex must rise above its valley.
const LEAST_RISE: f64 = 3.0;
/// A shallower dip, as a share of the apex, is the spray or a shoulder: it does not part two peaks.
const LEAST_DIP: f64 = 0.2;
/// A peak ends where it has fallen to the noise, or to this share of its height.
const FOOT: f64 = 0.02;
/// It ends at the latest this many of its half-widths from the apex.
const LONGEST_TAIL: f64 = 2.5;
/// Its time is the centre of what lies above this share of its height, which noise moves less than the apex.
const CAP: f64 = 0.7;
/// What is this many times as wide as usual is a swell of the background, unless it falls far on both sides.
const BROAD: f64 = 4.0;
/// What correlates less with a peak is not worth measuring.
const LEAST_SHAPE: f64 = 0.5;
/// The standard deviation of noise points, as a share of their mean.
const NOISE_SPREAD: f64 = 0.45;

/// Finds and describes the peaks in the regions of one run.
pub(crate) struct Picker<'a> {
    detector: &'a Detector,
    scans: &'a Scans,
    /// The typical peak's width, in scans.
    width: f64,
    scatter: Scatter,
    smoothing: Gaussian,
}

/// A region in the forms that picking needs.
struct Trace<'a> {
    region: &'a Region,
    times: &'a [f64],
    raw: Vec<f64>,
    smooth: Vec<f64>,
}

/// The standard deviation, in scans, of the kernel for peaks that are `width` scans wide.
pub(crate) fn smoothing_sigma(width: f64) -> f64 {
    (0.5 * width / WIDTH_IN_SIGMAS).max(0.6)
}

impl<'a> Picker<'a> {
    pub fn new(detector: &'a Detector, scans: &'a Scans, scatter: Scatter) -> Self {
        let width = detector.scans_wide(scans);
        Self { detector, scans, width, scatter, smoothing: Gaussian::new(smoothing_sigma(width)) }
    }

    pub fn peaks(&self, region: &Region) -> Vec<Peak> {
        let raw = region.bridged(self.detector.noise_level());
        let smooth = self.smoothing.smooth(&raw);
        let trace = Trace { region, times: &self.scans.times[region.scans()], raw, smooth };
        let apexes = self.apexes(&trace);
        let mut edges = vec![0];
        edges.extend(apexes.windows(2).map(|pair| lowest_between(&trace.smooth, pair[0], pair[1])));
        edges.push(trace.raw.len().saturating_sub(1));
        let territories = edges.windows(2).map(|pair| pair[0]..pair[1] + 1);
        apexes.iter().zip(territories).filter_map(|(&apex, own)| self.describe(&trace, apex, own)).collect()
    }

    fn apexes(&self, trace: &Trace) -> Vec<usize> {
        let rise = LEAST_RISE * self.smoothing.noise_gain();
        let stands_out = |apex: f64, valley: f64| {
            let above = apex - valley;
            above >= (LEAST_DIP * apex).max(self.detector.noise_level() / 2.0)
                && above >= rise * self.scatter.at(apex).hypot(self.scatter.at(valley))
        };
        match self.detector.method {
            PeakMethod::Prominence => prominent_maxima(&trace.smooth, stands_out),
            PeakMethod::Cwt => self.ridge_apexes(trace),
        }
    }

    /// The maximum of the smoothed trace that is nearest to each ridge.
    fn ridge_apexes(&self, trace: &Trace) -> Vec<usize> {
        let sigma = (self.width / WIDTH_IN_SIGMAS).max(1.0);
        let widths: Vec<f64> = (2..10).map(|step| sigma * f64::from(step) / 4.0).collect();
        let maxima = local_maxima(&trace.smooth);
        let nearest = |ridge: usize| {
            let apex = maxima.iter().copied().min_by_key(|apex| apex.abs_diff(ridge))?;
            (apex.abs_diff(ridge) as f64 <= self.width / 2.0).then_some(apex)
        };
        let mut apexes: Vec<usize> =
            find_peaks_cwt(&trace.raw, &widths).into_iter().filter_map(nearest).collect();
        apexes.dedup();
        apexes
    }

    /// `own` is the stretch between the valleys that part this apex from its neighbours.
    fn describe(&self, trace: &Trace, apex: usize, own: Range<usize>) -> Option<Peak> {
        let (smooth, at) = (&trace.smooth[own.clone()], apex - own.start);
        let top = smooth[at];
        let lowest = |points: &[f64]| points.iter().copied().fold(top, f64::min);
        let reach = (3.0 * self.width).ceil() as usize;
        let near = &trace.smooth[apex.saturating_sub(reach)..trace.smooth.len().min(apex + reach + 1)];
        // A peak much wider than usual has not come down within reach.
        let foot = if lowest(near) < top / 2.0 { lowest(near) } else { lowest(near).min(lowest(smooth)) };
        let level = |share: f64| {
            let (left, right) = crossings(smooth, at, foot + share * (top - foot));
            (left.unwrap_or(0.0), right.unwrap_or((smooth.len() - 1) as f64))
        };
        let cap = level(CAP);
        let centre = centre_of_mass(smooth, cap, foot + CAP * (top - foot)).unwrap_or(at as f64);
        let least_noise = (NOISE_SPREAD * self.detector.noise_level()).max(f64::MIN_POSITIVE);
        let (half, ends) =
            (level(0.5), level((least_noise.hypot(self.scatter.at(foot)) / (top - foot)).clamp(FOOT, 0.25)));
        let (front, back) = ((centre - half.0).max(0.5), (half.1 - centre).max(0.5));
        let comes_down = || matches!(crossings(&trace.smooth, apex, top / 3.0), (Some(_), Some(_)));
        if front + back > BROAD * self.width && !comes_down() {
            return None;
        }
        let time = |position: f64| time_at(trace.times, own.start as f64 + position);
        let (start, end) =
            (ends.0.max(centre - LONGEST_TAIL * front), ends.1.min(centre + LONGEST_TAIL * back));
        let inside = own.start + start.floor() as usize..own.start + end.ceil() as usize + 1;

        let model = |index: usize| {
            let from_centre = (index - own.start) as f64 - centre;
            (-(from_centre / if from_centre < 0.0 { front } else { back }).powi(2)).exp2()
        };
        let shape = pearson(&trace.raw[inside.clone()], &inside.map(model).collect::<Vec<_>>());
        let core = own.start + half.0.floor() as usize..own.start + half.1.ceil() as usize + 1;
        let mz = trace.region.mz_within(core);
        if !(shape >= LEAST_SHAPE && mz.is_finite()) {
            return None;
        }
        // The scans are read again, because the region ends where its ion is lost and hides what lies beside it.
        let window =
            Window { mz, mz_tolerance: self.detector.tolerance().at(mz), start: time(start), end: time(end) };
        let reading = window.read(self.scans, self.detector.noise_level());
        let mut peak = Peak::new(mz, time(centre), top - reading.baseline);
        (peak.rt_start, peak.rt_end, peak.width) = (window.start, window.end, time(half.1) - time(half.0));
        (peak.area, peak.shape) = (reading.area, shape);
        peak.snr = peak.height / reading.roughness().hypot(least_noise);
        (peak.height > 0.0 && peak.area > 0.0).then_some(peak)
    }
}

/// The mean position of what lies above `level` between two crossings.
fn centre_of_mass(signal: &[f64], (left, right): (f64, f64), level: f64) -> Option<f64> {
    let weights = (left.ceil() as usize..=right.floor() as usize).map(|at| (at as f64, signal[at] - level));
    let (moment, total) = weights.fold((0.0, 0.0), |sum, (at, weight)| (sum.0 + at * weight, sum.1 + weight));
    (total > 0.0).then_some(moment / total)
}

/// The time at a position between scans.
pub(crate) fn time_at(times: &[f64], position: f64) -> f64 {
    let before = (position as usize).min(times.len() - 1);
    let step = times.get(before + 1).map_or(0.0, |after| after - times[before]);
    times[before] + step * (position - before as f64)
}
