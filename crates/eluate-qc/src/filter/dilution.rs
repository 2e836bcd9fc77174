//! Filters on how a feature responds to dilution.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Error, Note, Result, Selection, Table, keys};
use eluate_numeric::{Line, finite, mean, median, pearson, quantile, spearman};
use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::rows::{group_by, groups, measured, names, need, per_feature};

/// Two points always lie on a line.
const LEAST: usize = 3;

/// A correlation coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Coefficient {
    /// How close to a straight line.
    Pearson,
    /// How steadily rising.
    Spearman,
}

/// The rows of a dilution series, and the dilution of every sample.
fn series(data: &Dataset, samples: &Selection) -> Result<(Vec<usize>, Vec<f64>)> {
    let dilutions: Vec<f64> = data.samples().iter().map(|s| s.dilution.unwrap_or(f64::NAN)).collect();
    let (rows, unknown): (Vec<usize>, Vec<usize>) =
        need(data, samples, LEAST)?.into_iter().partition(|&row| dilutions[row].is_finite());
    let fix = "give each its concentration in percent in the sheet's column `dilution`";
    if !unknown.is_empty() {
        let cause = format!("no dilution is given for {}", Note::list(&names(data, &unknown)));
        return Err(Error::lacking(cause).fix(fix));
    }
    if rows.iter().all(|&row| dilutions[row] == dilutions[rows[0]]) {
        return Err(Error::lacking("all dilution samples have the same dilution").fix(fix));
    }
    Ok((rows, dilutions))
}

fn points(column: ArrayView1<f64>, rows: &[usize], dilutions: &[f64]) -> (Vec<f64>, Vec<f64>) {
    rows.iter().map(|&row| (dilutions[row], column[row])).filter(|point| point.1.is_finite()).unzip()
}

/// Keeps the features that rise with the concentration in a dilution series of the pool.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DilutionFilter {
    /// The samples of the dilution series.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The coefficient: `pearson` or `spearman`.
    pub method: Coefficient,
    /// The column of the sheet that tells several series apart, if it has one. Their coefficients are averaged.
    pub series: String,
    /// The lowest correlation that passes.
    pub min: Option<f64>,
    /// The highest correlation that passes.
    pub max: Option<f64>,
}

impl Default for DilutionFilter {
    fn default() -> Self {
        Self {
            samples: Selection::dilution(),
            features: Selection::all(),
            method: Coefficient::Pearson,
            series: "Dilution Series".into(),
            min: Some(0.7),
            max: None,
        }
    }
}

impl DilutionFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::of_fraction(self.min, self.max)?;
        self.each_series(data).map(drop)
    }

    fn each_series(&self, data: &Dataset) -> Result<Vec<(String, Vec<usize>)>> {
        let (rows, dilutions) = series(data, &self.samples)?;
        let is_absent = self.series == Self::default().series && data.sample_column(&self.series).is_err();
        let mut each = groups(data, &rows, if is_absent { "" } else { &self.series })?;
        each.retain(|(_, rows)| {
            rows.len() >= LEAST && rows.iter().any(|&row| dilutions[row] != dilutions[rows[0]])
        });
        if each.is_empty() {
            return Err(Error::lacking(format!(
                "no dilution series has {LEAST} samples of differing dilution"
            ))
            .fix("set `series` to \"\" to take all dilution samples as one series"));
        }
        Ok(each)
    }
}

/// Applies a [`DilutionFilter`], and stores `dilution_correlation`, which is 0 where it is undefined.
pub fn filter_dilution(data: &mut Dataset, filter: &DilutionFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl DilutionFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let ((rows, dilutions), each) = (series(data, &self.samples)?, self.each_series(data)?);
        let coefficient = if self.method == Coefficient::Pearson { pearson } else { spearman };
        let by_series: Vec<Vec<f64>> = per_feature(data, |column| {
            let correlate = |(_, rows): &(String, Vec<usize>)| {
                let (x, y) = points(column, rows, &dilutions);
                Some(coefficient(&x, &y)).filter(|r| x.len() >= LEAST && !r.is_nan()).unwrap_or(0.0)
            };
            each.iter().map(correlate).collect()
        });
        let mut table = Table::stored().with_text("feature", data.features().iter().map(|f| &*f.id))?;
        for (place, (name, _)) in each.iter().enumerate() {
            let name = format!("series {name}");
            table = table.with_numbers(name.trim_end(), by_series.iter().map(|all| all[place]))?;
        }
        data.set_table(keys::DILUTION_SERIES, table);
        data.set_table(keys::DILUTION_SATURATION, saturation(data, &rows, &dilutions)?);
        let means: Vec<f64> = by_series.iter().map(|all| mean(all)).collect();
        Bounds::of_fraction(self.min, self.max)?.judge(
            data,
            &self.features,
            keys::DILUTION_CORRELATION,
            &means,
        )
    }
}

/// For weak, middling and strong features, the share that does not rise from one dilution to the next.
fn saturation(data: &Dataset, rows: &[usize], dilutions: &[f64]) -> Result<Table> {
    let mut steps = group_by(rows, |row| dilutions[row].to_string());
    steps.sort_by(|a, b| dilutions[a.1[0]].total_cmp(&dilutions[b.1[0]]));
    let levels: Vec<Vec<f64>> =
        per_feature(data, |column| steps.iter().map(|(_, rows)| median(&measured(column, rows))).collect());
    let top = |levels: &[f64]| levels[steps.len() - 1];
    let tops = finite(levels.iter().map(|levels| top(levels)));
    let edges = [f64::NEG_INFINITY, quantile(&tops, 0.25), quantile(&tops, 0.75), f64::INFINITY];
    let dilution = |step: &(String, Vec<usize>)| dilutions[step.1[0]];
    let mut table = Table::stored()
        .with_numbers("from", steps[..steps.len() - 1].iter().map(dilution))?
        .with_numbers("to", steps[1..].iter().map(dilution))?;
    for (name, edge) in ["weak", "middle", "strong"].into_iter().zip(edges.windows(2)) {
        let tier: Vec<_> = levels.iter().filter(|levels| (edge[0]..edge[1]).contains(&top(levels))).collect();
        let flat = |step: usize| tier.iter().filter(|levels| levels[step] <= levels[step - 1]).count() as f64;
        table = table.with_numbers(name, (1..steps.len()).map(|step| flat(step) / tier.len() as f64))?;
    }
    Ok(table)
}

/// Keeps the features that follow a straight line in a dilution series of the pool.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LinearityFilter {
    /// The samples of the dilution series.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The lowest R² that passes. A line that falls as the concentration rises has an R² of 0.
    pub min: Option<f64>,
    /// The highest R² that passes.
    pub max: Option<f64>,
    /// The lowest p-value that passes in the Jarque-Bera test for normal residuals; 0 turns the test off.
    pub min_normality: f64,
}

impl Default for LinearityFilter {
    fn default() -> Self {
        let (samples, features) = (Selection::dilution(), Selection::all());
        Self { samples, features, min: Some(0.8), max: None, min_normality: 0.1 }
    }
}

impl LinearityFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::of_fraction(self.min, self.max).and(Bounds::of_fraction(Some(self.min_normality), None))?;
        series(data, &self.samples).map(drop)
    }
}

/// Applies a [`LinearityFilter`], and stores `dilution_r2` and `dilution_normality`.
pub fn filter_linearity(data: &mut Dataset, filter: &LinearityFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl LinearityFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let (rows, dilutions) = series(data, &self.samples)?;
        let both = per_feature(data, |column| {
            let (x, y) = points(column, &rows, &dilutions);
            let (r, line) = (if x.len() < LEAST { 0.0 } else { pearson(&x, &y).max(0.0) }, Line::fit(&x, &y));
            let moment = |power| {
                mean(&x.iter().zip(&y).map(|(&x, y)| (y - line.at(x)).powi(power)).collect::<Vec<_>>())
            };
            let (skew_squared, excess) =
                (moment(3).powi(2) / moment(2).powi(3), moment(4) / moment(2).powi(2) - 3.0);
            let jarque_bera = x.len() as f64 / 6.0 * (skew_squared + excess * excess / 4.0);
            // The residuals of an exact line are rounding, and their shape means nothing.
            (r * r, if r > 1.0 - 1e-12 || jarque_bera.is_nan() { 1.0 } else { (-jarque_bera / 2.0).exp() })
        });
        let (fits, normality): (Vec<f64>, Vec<f64>) = both.into_iter().unzip();
        let scope = self.features.features(data)?;
        let tests = [
            ("dilution_r2", Bounds::of_fraction(self.min, self.max)?, fits),
            ("dilution_normality", Bounds::of_fraction(Some(self.min_normality), None)?, normality),
        ];
        tests.iter().for_each(|(metric, bounds, values)| bounds.judge_columns(data, &scope, metric, values));
        Ok(())
    }
}
