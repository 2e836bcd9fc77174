//! The noise around one place in a trace, and what stands out from it.

use super::scales::Scale;
use crate::scatter::{NOISE_SPREAD, Scatter, in_quadrature};

/// How many standard deviations of the smoothed noise an apex must rise above its valley.
const LEAST_RISE: f64 = 3.0;
/// A shallower dip, as a share of the apex, is the spray or a shoulder: it does not part two peaks.
const LEAST_DIP: f64 = 0.2;
/// On average, normal noise lies this many standard deviations outside the range of its two neighbours.
const MEAN_ZIGZAG: f64 = 0.564;

pub(super) struct Noise<'a> {
    scatter: &'a Scatter,
    /// The mean intensity of a point that is only noise.
    level: f64,
    /// The relative standard deviation of this stretch, which an unsteady spray raises far above the run's.
    jaggedness: f64,
}

impl<'a> Noise<'a> {
    /// The noise that the whole run has.
    pub fn of_run(scatter: &'a Scatter, level: f64) -> Self {
        Self { scatter, level, jaggedness: 0.0 }
    }

    /// The same, or more if `stretch` zigzags more. A smooth peak of any shape does so only at its top.
    pub fn within(&self, stretch: &[f64]) -> Self {
        let zigzags = stretch
            .windows(3)
            .map(|three| (three[1] - three[1].clamp(three[0].min(three[2]), three[0].max(three[2]))).abs());
        let (sum, greatest) = zigzags.fold((0.0, 0.0), |(sum, most), each| (sum + each, each.max(most)));
        let signal: f64 = stretch.iter().sum();
        let jaggedness = (sum - greatest) / MEAN_ZIGZAG / signal.max(f64::MIN_POSITIVE);
        Self { jaggedness: jaggedness.max(self.jaggedness), ..*self }
    }

    /// The standard deviation of a point of that intensity, once smoothed.
    pub fn at(&self, intensity: f64, scale: Scale) -> f64 {
        scale.noise_gain() * self.scatter.at(intensity).max(self.jaggedness * intensity)
    }

    /// The same, as far as this stretch alone shows it.
    pub fn of_jags(&self, intensity: f64, scale: Scale) -> f64 {
        scale.noise_gain() * self.jaggedness * intensity
    }

    /// The standard deviation of single points on a baseline of that intensity.
    pub fn of_baseline(&self, intensity: f64) -> f64 {
        in_quadrature(NOISE_SPREAD * self.level, self.scatter.at(intensity))
    }

    /// By how many standard deviations `apex` lies above `valley`.
    pub fn rise(&self, apex: f64, valley: f64, scale: Scale) -> f64 {
        (apex - valley) / in_quadrature(self.at(apex, scale), self.at(valley, scale))
    }

    pub fn stands_out(&self, apex: f64, valley: f64, scale: Scale) -> bool {
        apex - valley >= (LEAST_DIP * apex).max(self.level / 2.0)
            && self.rise(apex, valley, scale) >= LEAST_RISE
    }
}
