//! Sums of neighbouring points.

use eluate_core::ndarray::Array2;
use eluate_core::{Context, Dataset, Error, Feature, Result, Step, keys};
use serde::{Deserialize, Serialize};

use crate::assemble::{kept_points, replace_features};

/// Replaces the points by their sums in buckets whose edges are multiples of the width.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Bucketing {
    /// The width of a bucket.
    pub width_ppm: f64,
}

impl Default for Bucketing {
    fn default() -> Self {
        Self { width_ppm: 0.01 }
    }
}

impl Bucketing {
    /// Fails if the width cannot be used.
    pub fn check(&self) -> Result<()> {
        if (1e-5..=10.0).contains(&self.width_ppm) {
            return Ok(());
        }
        Err(Error::setting(format!("width_ppm is {}", self.width_ppm)).fix("use 0.00001 to 10"))
    }
}

/// Applies a [`Bucketing`] to the included points. A bucket is named after its centre.
///
/// The samples, notes and history stay. Layers, tables and the points' own metrics describe the points, and go.
pub fn bucket(data: &mut Dataset, settings: &Bucketing) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Step for Bucketing {
    const KIND: &str = "bucket";
    const ABOUT: &str = "Sum the points of NMR spectra in buckets";
    type Output = ();

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        let points = kept_points(data)?;
        // A point on an edge belongs to the bucket below it, so the top of the scale makes no bucket of its own.
        let centre = |ppm: f64| ((ppm / self.width_ppm - 1e-9).ceil() - 0.5) * self.width_ppm;
        let buckets: Vec<_> = points.chunk_by(|a, b| centre(a.1) == centre(b.1)).collect();
        let feature = |points: &&[(usize, f64)]| {
            let mut feature = Feature::new(format!("{:.6}", centre(points[0].1)));
            feature.metrics.set(keys::PPM, centre(points[0].1));
            feature.metrics.set("points", points.len());
            feature
        };
        let old = data.values();
        let values = Array2::from_shape_fn((old.nrows(), buckets.len()), |(row, bucket)| {
            buckets[bucket].iter().map(|point| old[[row, point.0]]).sum()
        });
        let features = buckets.iter().map(feature).collect();
        replace_features(data, features, values)
    }

    fn method(&self, _: &(), data: &Dataset) -> String {
        format!("The points were summed in {} buckets of {} ppm.", data.features().len(), self.width_ppm)
    }
}
