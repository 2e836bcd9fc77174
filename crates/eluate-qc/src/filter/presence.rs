//! Filters on how often something was detected.

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Dataset, Note, Result, Selection, keys};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::rows::{groups, names, need};

/// Whether a cell is above `threshold`, and was not supplied by gap filling.
pub(crate) fn is_detected(
    values: ArrayView2<f64>,
    filled: Option<ArrayView2<f64>>,
    at: [usize; 2],
    threshold: f64,
) -> bool {
    values[at] > threshold && !filled.is_some_and(|layer| layer[at] > 0.0)
}

/// For each feature, the share of `rows` above `threshold`. A value above the upper limit is one of them, and a
/// sample in which it was not measured does not count.
pub(crate) fn detection_rates(
    data: &Dataset,
    rows: &[usize],
    threshold: f64,
    count_filled: bool,
) -> Vec<f64> {
    let (values, filled) = (data.values(), data.layer(keys::FILLED).filter(|_| !count_filled));
    let gaps = data.layer(keys::NOT_MEASURED);
    let rate = |column: usize| {
        let measured = rows.iter().filter(|&&row| !gaps.is_some_and(|gaps| gaps[[row, column]] > 0.0));
        let detected = measured.clone().filter(|&&row| is_detected(values, filled, [row, column], threshold));
        detected.count() as f64 / measured.count() as f64
    };
    (0..values.ncols()).into_par_iter().map(rate).collect()
}

/// Keeps the features that were detected in enough samples of at least one class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PrevalenceFilter {
    /// The samples that are counted.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The column of the sheet that gives the groups, one of which must pass; `""` counts across all samples.
    pub by: String,
    /// The lowest share of samples that passes, as a fraction.
    pub min: Option<f64>,
    /// The highest share that passes.
    pub max: Option<f64>,
    /// A value counts as detected if it is above this intensity.
    pub threshold: f64,
    /// Whether a value that gap filling supplied counts as detected.
    pub count_filled: bool,
}

impl Default for PrevalenceFilter {
    fn default() -> Self {
        Self {
            samples: Selection::study(),
            features: Selection::all(),
            by: "class".into(),
            min: Some(0.5),
            max: None,
            threshold: 0.0,
            count_filled: false,
        }
    }
}

impl PrevalenceFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::of_fraction(self.min, self.max)?;
        groups(data, &need(data, &self.samples, 1)?, &self.by).map(drop)
    }
}

/// Applies a [`PrevalenceFilter`], and stores the share in the best group as `prevalence`.
pub fn filter_prevalence(data: &mut Dataset, filter: &PrevalenceFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl PrevalenceFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let bounds = Bounds::of_fraction(self.min, self.max)?;
        let rates: Vec<Vec<f64>> = groups(data, &self.samples.rows(data)?, &self.by)?
            .iter()
            .map(|(_, rows)| detection_rates(data, rows, self.threshold, self.count_filled))
            .collect();
        let best = |column: usize| bounds.best(rates.iter().map(|group| group[column]), f64::max);
        let shares: Vec<f64> = (0..data.features().len()).map(best).collect();
        bounds.judge(data, &self.features, "prevalence", &shares)
    }
}

/// Excludes the samples in which too many of the kept features are missing, such as failed injections.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MissingFilter {
    /// The samples that the filter is applied to.
    pub samples: Selection,
    /// The lowest share of missing features that passes, as a fraction.
    pub min: Option<f64>,
    /// The highest share that passes.
    pub max: Option<f64>,
    /// Whether a value of 0, or one below the limit of quantification, counts as missing.
    pub zeros_are_missing: bool,
}

impl Default for MissingFilter {
    fn default() -> Self {
        let samples = Selection::study().or(Selection::qc());
        Self { samples, min: None, max: Some(0.5), zeros_are_missing: true }
    }
}

impl MissingFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::of_fraction(self.min, self.max)?;
        need(data, &self.samples, 1).map(drop)
    }
}

/// Applies a [`MissingFilter`], and stores `missing_share`.
pub fn filter_missing(data: &mut Dataset, filter: &MissingFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl MissingFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let (bounds, columns) = (Bounds::of_fraction(self.min, self.max)?, data.kept_columns());
        let is_missing = |value: f64| {
            value.is_nan() || (self.zeros_are_missing && (value == 0.0 || value == f64::NEG_INFINITY))
        };
        let mut excluded = Vec::new();
        for row in self.samples.rows(data)? {
            let values = data.values();
            let missing = columns.iter().filter(|&&column| is_missing(values[[row, column]])).count();
            let (share, sample) =
                (missing as f64 / columns.len().max(1) as f64, &mut data.samples_mut()[row]);
            sample.metrics.set(keys::MISSING_SHARE, share);
            if let Some(reason) = bounds.objection(keys::MISSING_SHARE, share) {
                sample.exclude(keys::MISSING_SHARE, reason);
                excluded.push(row);
            }
        }
        if !excluded.is_empty() {
            let text = format!(
                "excluded for their share of missing values: {}",
                Note::list(&names(data, &excluded))
            );
            data.note(Note::warning(text).advise("check whether these injections failed"));
        }
        Ok(())
    }
}
