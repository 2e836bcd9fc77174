//! The filter on how much a feature looks like a chromatographic peak.

use eluate_core::{Dataset, Error, Result, keys};
use serde::{Deserialize, Serialize};

use super::Bounds;

const METRIC: &str = keys::PEAK_QUALITY;

/// Excludes the features that are plainly no peak, by the `peak_quality` that extraction gave them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PeakQualityFilter {
    /// The lowest quality that passes, from 0 to 1.
    pub min: f64,
}

impl Default for PeakQualityFilter {
    fn default() -> Self {
        Self { min: 0.5 }
    }
}

impl PeakQualityFilter {
    /// Fails if the bound is no fraction.
    pub fn check(&self, _data: &Dataset) -> Result<()> {
        Bounds::of_fraction(Some(self.min), None).map(drop)
    }
}

/// Applies a [`PeakQualityFilter`]. A feature that has no `peak_quality` passes.
pub fn filter_peak_quality(data: &mut Dataset, filter: &PeakQualityFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl PeakQualityFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        if data.features().iter().all(|feature| feature.get(METRIC).number().is_none()) {
            return Err(Error::lacking("the features have no peak_quality")
                .fix("extract them from the raw LC-MS runs"));
        }
        for feature in data.features_mut() {
            let is_poor = feature.get(METRIC).number().is_some_and(|quality| quality < self.min);
            if is_poor && !feature.is_internal_standard() {
                feature.exclude(METRIC, format!("no clear peak: {METRIC} below {}", self.min));
            }
        }
        Ok(())
    }
}
