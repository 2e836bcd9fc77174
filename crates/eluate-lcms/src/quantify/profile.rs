//! One trace, smoothed to suit a peak whose width is known: its noise and its summits.

use eluate_numeric::{mean, quantile, std_dev};
use eluate_signal::{Gaussian, crossings, local_maxima, prominence};

use super::trace::Trace;
use crate::pick::time_at;

/// A peak's width over the standard deviation of the smoothing. That widens the peak by 7%.
const WIDTH_IN_KERNELS: f64 = 6.0;
/// The noise is judged in stretches of this many widths,
const STRETCH_WIDTHS: f64 = 2.0;
/// and of this many points at least.
const STRETCH_POINTS: usize = 8;
/// This quantile of them is taken: the louder ones hold peaks.
const QUIET: f64 = 0.33;
/// On a crowded trace even those hold peaks. So where it is less, this many times the noise that the points' jags
/// explain is taken,
const JAGS_IN_NOISE: f64 = 2.0;
/// but not under this share of the quietest stretch: a baseline that was smoothed has no jags, and still wanders.
const OF_QUIETEST: f64 = 0.5;
/// Nor can noise swing far below zero. So it is at most this quantile of the trace.
const FLOOR: f64 = 0.02;
/// A summit rises above its valley by this many times the noise of the baseline,
const LEAST_RISE: f64 = 4.0;
/// by this many times the jags on its own top,
const LEAST_RISE_IN_JAGS: f64 = 3.0;
/// and by this share of its height, which a ripple on a saturated top does not.
const LEAST_DIP: f64 = 0.05;
/// Maxima within this share of a width are jags of one peak: two peaks so close would show no valley.
const RESOLUTION: f64 = 0.8;
/// A summit's time is the middle of this upper share of it, which noise and saturation move less than its top.
const CAP: f64 = 0.3;

pub(super) struct Profile<'a> {
    pub raw: &'a Trace,
    pub smooth: Trace,
    /// The standard deviation of the smoothed baseline; never 0.
    pub noise: f64,
    width: f64,
    noise_gain: f64,
}

/// A maximum that stands out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summit {
    /// The position of its highest point.
    pub apex: usize,
    pub time: f64,
    /// How far it rises above its higher valley.
    pub rise: f64,
}

impl<'a> Profile<'a> {
    /// For peaks that are `width` seconds wide at half height.
    pub fn of(raw: &'a Trace, width: f64) -> Self {
        let points = (width / raw.interval()).min(raw.times.len() as f64);
        let kernel = Gaussian::new(points / WIDTH_IN_KERNELS);
        let smooth = Trace { times: raw.times.clone(), values: kernel.smooth(&raw.values) };
        let stretch = ((STRETCH_WIDTHS * points) as usize).max(STRETCH_POINTS).min(raw.times.len() / 2);
        let stretches = smooth.values.windows(stretch).step_by(stretch / 2);
        let spreads: Vec<f64> = stretches.map(|part| std_dev(part, 1)).collect();
        let jags = raw.values.windows(stretch).step_by(stretch / 2).map(jaggedness);
        let of_jags = kernel.noise_gain() * quantile(&jags.collect::<Vec<_>>(), QUIET);
        let floor =
            Some(quantile(&smooth.values, FLOOR)).filter(|&floor| floor > 0.0).unwrap_or(f64::INFINITY);
        let spread = (JAGS_IN_NOISE * of_jags)
            .max(OF_QUIETEST * quantile(&spreads, 0.0))
            .min(quantile(&spreads, QUIET));
        // Where the baseline is all zeros, the least that was recorded shows what noise was cut off.
        let least = raw.values.iter().copied().filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(1.0);
        let hidden = if raw.values.contains(&0.0) { least * kernel.noise_gain() / 2.0 } else { 0.0 };
        let noise = spread.min(floor.max(of_jags)).max(hidden).max(least * f64::from(f32::EPSILON));
        Self { raw, smooth, noise, width, noise_gain: kernel.noise_gain() }
    }

    /// In order of time.
    pub fn summits(&self) -> Vec<Summit> {
        let values = &self.smooth.values;
        let floor = values.iter().copied().fold(f64::INFINITY, f64::min);
        let mut all: Vec<Summit> = Vec::new();
        let mut maxima = local_maxima(values);
        maxima.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        for apex in maxima.into_iter().take_while(|&apex| values[apex] - floor >= LEAST_RISE * self.noise) {
            let rise = prominence(values, apex);
            let stands_out = rise >= (LEAST_RISE * self.noise).max(LEAST_DIP * (values[apex] - floor))
                && rise >= LEAST_RISE_IN_JAGS * self.jags(self.raw.times[apex]);
            let Some([front, back]) = stands_out.then(|| self.crossings(apex, CAP * rise)).flatten() else {
                continue;
            };
            let time = front.midpoint(back);
            if all.iter().all(|higher| (higher.time - time).abs() > RESOLUTION * self.width) {
                all.push(Summit { apex, time, rise });
            }
        }
        all.sort_by_key(|summit| summit.apex);
        all
    }

    /// When the smoothed trace has fallen by `depth` on each side of `apex`.
    pub fn crossings(&self, apex: usize, depth: f64) -> Option<[f64; 2]> {
        let (front, back) = crossings(&self.smooth.values, apex, self.smooth.values[apex] - depth);
        Some([front?, back?].map(|position| time_at(&self.smooth.times, position)))
    }

    /// The noise that smoothing leaves around `time`. It grows with the signal, and so is not the baseline's.
    pub fn jags(&self, time: f64) -> f64 {
        self.noise_gain * jaggedness(&self.raw.values[self.raw.between(time - self.width, time + self.width)])
    }
}

/// About the standard deviation of single points, from how far each lies outside the range of its neighbours.
/// On a smooth flank that is 0, however steep.
fn jaggedness(points: &[f64]) -> f64 {
    let zigzag = |three: &[f64]| three[1] - three[1].clamp(three[0].min(three[2]), three[0].max(three[2]));
    let squares: Vec<f64> = points.windows(3).map(|three| zigzag(three).powi(2)).collect();
    if squares.is_empty() { 0.0 } else { mean(&squares).sqrt() }
}
