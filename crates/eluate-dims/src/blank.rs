//! DIMSpy's blank filter, which counts the samples above the blanks where `eluate-qc`'s compares their mean.

use eluate_core::{Context, Dataset, Error, Excluded, Feature, Result, Sample, Step};
use eluate_numeric::{mean, median, quantile};
use serde::{Deserialize, Serialize};

use crate::limits::check_range;

/// How the blanks that have a peak are summed up in one level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlankFunction {
    /// Their mean.
    Mean,
    /// Their median.
    Median,
    /// The largest.
    Max,
}

/// Keeps the features that are in no blank, or stand above the blanks in enough of the other samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BlankFraction {
    /// The level of the blanks.
    pub level: BlankFunction,
    /// How many times that level a sample must reach.
    pub fold: f64,
    /// The least share of the other samples that must.
    pub min: f64,
}

impl Default for BlankFraction {
    fn default() -> Self {
        Self { level: BlankFunction::Mean, fold: 10.0, min: 1.0 }
    }
}

impl BlankFraction {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        check_range("the fold change", self.fold, 0.0, 1e12)?;
        check_range("the least fraction of samples", self.min, 0.0, 1.0)
    }

    /// Fails with [`Error::lacking`] unless there are blanks and other samples.
    pub fn needs(samples: &[Sample]) -> Result<()> {
        let has =
            |blank: bool| samples.iter().any(|sample| sample.is_included() && sample.is_blank() == blank);
        match (has(true), has(false)) {
            (true, true) => Ok(()),
            (false, _) => Err(Error::lacking("the study has no blanks")
                .fix("if there are any, give them the sample_type `blank` in the sample sheet")),
            _ => Err(Error::lacking("the study has only blanks").fix("check the classes of the samples")),
        }
    }
}

/// Applies a [`BlankFraction`], and stores the share as `above_blank`.
pub fn filter_blank_fraction(data: &mut Dataset, filter: &BlankFraction) -> Result<()> {
    data.apply(filter).map(drop)
}

impl Step for BlankFraction {
    const KIND: &str = "blank_fraction";
    const ABOUT: &str = "Keep the features that stand above the blanks in enough samples, as DIMSpy does";
    type Output = Excluded;

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn requires(&self, samples: &[Sample]) -> Result<()> {
        Self::needs(samples)
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Excluded> {
        Excluded::by(data, |data| self.exclude(data))
    }

    fn method(&self, _: &Excluded, _: &Dataset) -> String {
        let level = match self.level {
            BlankFunction::Median => "median",
            BlankFunction::Max => "highest value",
            BlankFunction::Mean => "mean",
        };
        let percent = (1e4 * self.min).round() / 100.0;
        format!(
            "Features found in the blanks were kept if {percent}% of the other samples reached {} times the blanks' {level}.",
            self.fold
        )
    }
}

impl BlankFraction {
    fn exclude(&self, data: &mut Dataset) -> Result<()> {
        self.check()?;
        BlankFraction::needs(data.samples())?;
        let (blanks, others) =
            (data.rows_where(Sample::is_blank), data.rows_where(|sample| !sample.is_blank()));
        let mut shares = Vec::new();
        for values in data.values().columns() {
            let seen: Vec<f64> = blanks.iter().map(|&row| values[row]).filter(|&value| value > 0.0).collect();
            let level = match self.level {
                BlankFunction::Mean => mean(&seen),
                BlankFunction::Median => median(&seen),
                BlankFunction::Max => quantile(&seen, 1.0),
            };
            let above =
                others.iter().filter(|&&row| seen.is_empty() || values[row].max(0.0) >= level * self.fold);
            shares.push(above.count() as f64 / others.len() as f64);
        }
        let is_background =
            |(feature, share): &(&mut Feature, &f64)| **share < self.min && !feature.is_internal_standard();
        for (feature, _) in data.features_mut().iter_mut().zip(&shares).filter(is_background) {
            feature.exclude("above_blank", format!("above_blank below {}", self.min));
        }
        data.set_feature_metric("above_blank", shares);
        Ok(())
    }
}
