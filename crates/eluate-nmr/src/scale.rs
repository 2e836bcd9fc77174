//! The common scale of a dataset whose features are still the points of a spectrum.

use std::ops::Range;

use eluate_core::{Dataset, Error, Result, keys};
use eluate_numeric::{Line, finite, quantile, std_dev};

/// Noise is measured in stretches of this many points. At least this share of them has no signal, even in urine.
const NOISE_POINTS: usize = 32;
const EMPTY_SHARE: f64 = 0.1;

/// Evenly spaced, falling shifts. Excluded points are part of it.
pub(crate) struct Scale {
    first: f64,
    pub step: f64,
    /// Whether each point is included.
    pub kept: Vec<bool>,
}

impl Scale {
    pub fn of(data: &Dataset) -> Result<Self> {
        let features = data.features();
        let shifts: Vec<f64> =
            features.iter().map(|point| point.get(keys::PPM).number().unwrap_or(f64::NAN)).collect();
        let scale = shifts.first().zip(shifts.last()).map(|(&first, last)| Self {
            first,
            step: (first - last) / (shifts.len() - 1) as f64,
            kept: features.iter().map(|point| point.is_included()).collect(),
        });
        let is_even =
            |scale: &Self| (0..shifts.len()).all(|at| (shifts[at] - scale.ppm(at)).abs() < scale.step / 2.0);
        let are_buckets = features.iter().any(|feature| feature.metrics.number("points").is_some());
        scale.filter(|scale| is_even(scale) && !are_buckets).ok_or_else(|| {
            Error::lacking("the features are not the points of a spectrum")
                .fix("put it before bucket and integrate")
        })
    }

    pub fn len(&self) -> usize {
        self.kept.len()
    }

    pub fn ppm(&self, point: usize) -> f64 {
        self.first - point as f64 * self.step
    }

    /// How many points span so many ppm.
    pub fn points(&self, ppm: f64) -> usize {
        ((ppm / self.step).round() as usize).min(self.len())
    }

    /// The points from `high` down to `low`, as far as the scale reaches.
    pub fn within(&self, low: f64, high: f64) -> Range<usize> {
        let point = |place: f64| (place as usize).min(self.len());
        point(((self.first - high) / self.step).ceil())..point(((self.first - low) / self.step).floor() + 1.0)
    }

    /// The stretches of included points.
    pub fn stretches(&self) -> Vec<Range<usize>> {
        let points: Vec<usize> = (0..self.len()).filter(|&point| self.kept[point]).collect();
        points.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect()
    }
}

/// The standard deviation of the noise of a spectrum, whatever its baseline.
pub(crate) fn noise(spectrum: &[f64]) -> f64 {
    let places: Vec<f64> = (0..NOISE_POINTS).map(|at| at as f64).collect();
    let scatter = |stretch: &[f64; NOISE_POINTS]| {
        let slope = Line::fit(&places, stretch);
        std_dev(&places.iter().zip(stretch).map(|(&at, value)| value - slope.at(at)).collect::<Vec<_>>(), 2)
    };
    let level = quantile(&finite(spectrum.as_chunks().0.iter().map(scatter)), EMPTY_SHARE);
    // A computed spectrum has no noise but its rounding.
    level.max(1e-9 * spectrum.iter().fold(0.0, |top, value| value.abs().max(top)))
}
