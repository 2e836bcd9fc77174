//! Comparing features with the blanks, and subtracting them.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Error, Result, Selection};
use eluate_numeric::{mad, mean, median, quantile, std_dev};
use serde::{Deserialize, Serialize};

use super::{Bounds, store};
use crate::rows::{groups, need, per_feature, refuse_transformed};

/// How the blanks are summed up in one level. A blank without a value counts as 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BlankLevel {
    /// Their 95th percentile.
    P95,
    /// The largest.
    Max,
    /// Their mean.
    Mean,
    /// Their mean plus 3 standard deviations.
    Lod,
    /// Their mean plus 10 standard deviations.
    Loq,
}

impl BlankLevel {
    fn blanks_needed(self) -> usize {
        if matches!(self, Self::Max | Self::Mean) { 1 } else { 2 }
    }

    fn of(self, column: ArrayView1<f64>, rows: &[usize], robust: bool) -> f64 {
        let blanks: Vec<f64> =
            rows.iter().map(|&row| if column[row] > f64::NEG_INFINITY { column[row] } else { 0.0 }).collect();
        let above = |spreads: f64| {
            let centre = if robust { median(&blanks) } else { mean(&blanks) };
            if spreads == 0.0 || centre.is_infinite() {
                return centre;
            }
            centre + spreads * if robust { mad(&blanks) } else { std_dev(&blanks, 1) }
        };
        match self {
            Self::P95 => quantile(&blanks, 0.95),
            Self::Max => quantile(&blanks, 1.0),
            Self::Mean => above(0.0),
            Self::Lod => above(3.0),
            Self::Loq => above(10.0),
        }
    }
}

/// Keeps the features whose mean in the samples stands well above their level in the blanks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BlankFilter {
    /// The samples that give the background.
    pub blanks: Selection,
    /// The samples whose mean is compared with it.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// A column of the sheet, such as `class`: the mean is taken in each group, and one must pass.
    pub by: String,
    /// The level of the blanks: `mean`, `max`, `p95` (nPYc), `lod` (mean + 3 sd) or `loq` (mean + 10 sd).
    pub level: BlankLevel,
    /// Whether the level uses the median and its absolute deviation in place of mean and sd.
    pub robust: bool,
    /// The lowest ratio of the samples' mean to the blanks' level that passes.
    pub min: Option<f64>,
    /// The highest ratio that passes.
    pub max: Option<f64>,
}

impl Default for BlankFilter {
    fn default() -> Self {
        Self {
            blanks: Selection::blank(),
            samples: Selection::study(),
            features: Selection::all(),
            by: String::new(),
            level: BlankLevel::Mean,
            robust: false,
            min: Some(3.0),
            max: None,
        }
    }
}

impl BlankFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::new(self.min, self.max)?;
        need(data, &self.blanks, self.level.blanks_needed())?;
        groups(data, &need(data, &self.samples, 1)?, &self.by).map(drop)
    }
}

/// Applies a [`BlankFilter`], and stores `blank_level` and `blank_ratio`.
pub fn filter_blank(data: &mut Dataset, filter: &BlankFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl BlankFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        refuse_transformed(data)?;
        let (bounds, blanks) = (Bounds::new(self.min, self.max)?, self.blanks.rows(data)?);
        let groups = groups(data, &self.samples.rows(data)?, &self.by)?;
        let both = per_feature(data, |column| {
            let level = self.level.of(column, &blanks, self.robust);
            let ratio = |(_, rows): &(String, Vec<usize>)| {
                // A value above the upper limit stays in: it is above any blank that could be measured.
                let seen: Vec<f64> =
                    rows.iter().map(|&row| column[row]).filter(|&value| value > f64::NEG_INFINITY).collect();
                if level <= 0.0 { f64::INFINITY } else { mean(&seen) / level }
            };
            (level, bounds.best(groups.iter().map(ratio), f64::max))
        });
        let (levels, ratios): (Vec<f64>, Vec<f64>) = both.into_iter().unzip();
        store(data, &self.features.features(data)?, "blank_level", &levels);
        bounds.judge(data, &self.features, "blank_ratio", &ratios)
    }
}

/// Subtracts the level of the blanks, and sets the values that do not stand clear of it to 0.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BlankSubtraction {
    /// The samples that give the background.
    pub blanks: Selection,
    /// The samples that it is subtracted from. TidyMS leaves the QCs out: `["study", "blank"]`.
    pub samples: Selection,
    /// The level of the blanks: `mean`, `max`, `p95`, `lod` (mean + 3 sd) or `loq` (mean + 10 sd).
    pub level: BlankLevel,
    /// Whether the level uses the median and its absolute deviation in place of mean and sd.
    pub robust: bool,
    /// A value below this many times the level becomes 0.
    pub factor: f64,
}

impl Default for BlankSubtraction {
    fn default() -> Self {
        let (blanks, samples) = (Selection::blank(), Selection::all());
        Self { blanks, samples, level: BlankLevel::Mean, robust: true, factor: 1.0 }
    }
}

impl BlankSubtraction {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        if !(1.0..f64::INFINITY).contains(&self.factor) {
            let cause = format!("a factor of {} would leave negative values", self.factor);
            return Err(Error::setting(cause).fix("use 1 or more"));
        }
        need(data, &self.blanks, self.level.blanks_needed()).and(need(data, &self.samples, 1)).map(drop)
    }
}

/// Applies a [`BlankSubtraction`], and stores `blank_level`.
pub fn subtract_blank(data: &mut Dataset, settings: &BlankSubtraction) -> Result<()> {
    data.apply(settings).map(drop)
}

impl BlankSubtraction {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        refuse_transformed(data)?;
        let blanks = self.blanks.rows(data)?;
        let levels = per_feature(data, |column| self.level.of(column, &blanks, self.robust));
        for row in self.samples.rows(data)? {
            for (value, level) in data.values_mut().row_mut(row).iter_mut().zip(&levels) {
                if value.is_finite() {
                    *value = if *value < self.factor * level { 0.0 } else { *value - level };
                }
            }
        }
        data.set_feature_metric("blank_level", levels);
        Ok(())
    }
}
