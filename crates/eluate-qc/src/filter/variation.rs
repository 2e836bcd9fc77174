//! Filters on how much a feature varies in the QCs.

use eluate_core::{Dataset, Error, Result, Selection, keys};
use serde::{Deserialize, Serialize};

use super::{Bounds, store};
use crate::ZeroOverZero;
use crate::precision::{chosen_rsd, d_ratio};
use crate::rows::{groups, measured, need, per_feature, refuse_transformed};

/// Fewer samples than this say next to nothing about a spread.
const LEAST: usize = 3;

/// Keeps the features that repeat well: those with a low relative standard deviation (RSD) in the QCs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RsdFilter {
    /// The samples that the RSD is computed from.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// A column of the sheet, such as `batch`: the RSD is taken in each group, and one must pass.
    pub by: String,
    /// The lowest RSD that passes, in percent.
    pub min: Option<f64>,
    /// The highest RSD that passes, in percent.
    pub max: Option<f64>,
    /// Whether to use the median and its absolute deviation, which a stray injection does not sway.
    pub robust: bool,
    /// The standard deviation divides by the number of samples minus this: 1 as usual, 0 as in nPYc.
    pub ddof: usize,
    /// The RSD where spread and level are both 0: `undefined`, `zero` (nPYc) or `infinite` (TidyMS).
    pub zero_over_zero: ZeroOverZero,
    /// The column of `features.csv` that receives the RSD.
    pub metric: String,
}

impl Default for RsdFilter {
    fn default() -> Self {
        Self {
            samples: Selection::qc(),
            features: Selection::all(),
            by: String::new(),
            min: None,
            max: Some(30.0),
            robust: false,
            ddof: 1,
            zero_over_zero: ZeroOverZero::Undefined,
            metric: keys::RSD_QC.into(),
        }
    }
}

impl RsdFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::new(self.min, self.max)?;
        check_ddof(self.ddof)?;
        groups(data, &need(data, &self.samples, LEAST)?, &self.by).map(drop)
    }
}

fn check_ddof(ddof: usize) -> Result<()> {
    if ddof <= 1 { Ok(()) } else { Err(Error::setting(format!("ddof is {ddof}")).fix("use 0 or 1")) }
}

/// Applies an [`RsdFilter`].
pub fn filter_rsd(data: &mut Dataset, filter: &RsdFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl RsdFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        refuse_transformed(data)?;
        let bounds = Bounds::new(self.min, self.max)?;
        let groups = groups(data, &self.samples.rows(data)?, &self.by)?;
        let rsds = per_feature(data, |column| {
            let rsd = |rows| chosen_rsd(&measured(column, rows), self.robust, self.ddof, self.zero_over_zero);
            let rsds: Vec<f64> = groups.iter().map(|(_, rows)| rsd(rows)).collect();
            bounds.best(rsds.into_iter(), f64::min)
        });
        bounds.judge(data, &self.features, &self.metric, &rsds)
    }
}

/// Keeps the features whose RSD in the study samples exceeds that in the QCs by some factor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VarianceRatioFilter {
    /// The samples that show the technical variation.
    pub reference: Selection,
    /// The samples that show the biological variation.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The lowest ratio of the two RSDs that passes.
    pub min: Option<f64>,
    /// The highest ratio that passes.
    pub max: Option<f64>,
    /// Whether to use the median and its absolute deviation, which a stray injection does not sway.
    pub robust: bool,
    /// The standard deviation divides by the number of samples minus this: 1 as usual, 0 as in nPYc.
    pub ddof: usize,
    /// The RSD where spread and level are both 0: `undefined`, `zero` (nPYc) or `infinite` (TidyMS).
    pub zero_over_zero: ZeroOverZero,
}

impl Default for VarianceRatioFilter {
    fn default() -> Self {
        Self {
            reference: Selection::qc(),
            samples: Selection::study(),
            features: Selection::all(),
            min: Some(1.1),
            max: None,
            robust: false,
            ddof: 1,
            zero_over_zero: ZeroOverZero::Undefined,
        }
    }
}

impl VarianceRatioFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::new(self.min, self.max)?;
        check_ddof(self.ddof)?;
        need(data, &self.reference, LEAST).and(need(data, &self.samples, LEAST)).map(drop)
    }
}

/// Applies a [`VarianceRatioFilter`], and stores `rsd_study` and `variance_ratio`.
pub fn filter_variance_ratio(data: &mut Dataset, filter: &VarianceRatioFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl VarianceRatioFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        refuse_transformed(data)?;
        let (reference, study) = (self.reference.rows(data)?, self.samples.rows(data)?);
        let both = per_feature(data, |column| {
            let rsd = |rows| chosen_rsd(&measured(column, rows), self.robust, self.ddof, self.zero_over_zero);
            let (technical, total) = (rsd(&reference), rsd(&study));
            (total, if technical == 0.0 && total == 0.0 { f64::INFINITY } else { total / technical })
        });
        let (rsds, ratios): (Vec<f64>, Vec<f64>) = both.into_iter().unzip();
        store(data, &self.features.features(data)?, "rsd_study", &rsds);
        Bounds::new(self.min, self.max)?.judge(data, &self.features, "variance_ratio", &ratios)
    }
}

/// Keeps the features whose spread in the QCs is a small part of their spread in the study samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DRatioFilter {
    /// The samples that show the technical variation.
    pub reference: Selection,
    /// The samples that show the biological variation.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The lowest D-ratio that passes, as a fraction.
    pub min: Option<f64>,
    /// The highest D-ratio that passes, as a fraction.
    pub max: Option<f64>,
    /// Whether to use median absolute deviations in place of standard deviations.
    pub robust: bool,
}

impl Default for DRatioFilter {
    fn default() -> Self {
        Self {
            reference: Selection::qc(),
            samples: Selection::study(),
            features: Selection::all(),
            min: None,
            max: Some(0.5),
            robust: false,
        }
    }
}

impl DRatioFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::new(self.min, self.max)?;
        need(data, &self.reference, LEAST).and(need(data, &self.samples, LEAST)).map(drop)
    }
}

/// Applies a [`DRatioFilter`], and stores `d_ratio`.
pub fn filter_d_ratio(data: &mut Dataset, filter: &DRatioFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl DRatioFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let (reference, study) = (self.reference.rows(data)?, self.samples.rows(data)?);
        let ratios = per_feature(data, |column| {
            d_ratio(&measured(column, &reference), &measured(column, &study), self.robust)
        });
        Bounds::new(self.min, self.max)?.judge(data, &self.features, "d_ratio", &ratios)
    }
}
