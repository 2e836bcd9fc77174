//! Dividing each sample by a measure of its overall concentration.

mod judge;

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Error, Note, Result, Scale, Selection, Step, keys, nearest};
use eluate_numeric::{finite, mean, median_in_place};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::StandardRatios;
use crate::rows::{analytes, measured, names, need, per_feature, refuse_transformed};

/// A median of fewer quotients than this is easily swayed by biology.
const FEW_QUOTIENTS: usize = 20;

/// What each sample is divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NormalisationMethod {
    /// The median of its quotients to a reference profile: probabilistic quotient normalisation.
    Pqn,
    /// Its sum.
    TotalArea,
    /// Its largest value.
    Maximum,
    /// The root of its sum of squares.
    Euclidean,
    /// Its value of one feature, such as an internal standard.
    Feature,
    /// Its cell in a column of the sheet, such as a weight.
    Column,
    /// Nothing.
    None,
}

/// Makes samples of differing overall concentration comparable, judged by the features kept so far.
///
/// Internal standards do not count towards a divisor, as they do not follow a sample's dilution, but are divided by it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Normalisation {
    /// What to divide by: `pqn`, `total_area`, `maximum`, `euclidean`, `feature`, `column` or `none`.
    pub method: NormalisationMethod,
    /// The samples that are normalised.
    pub samples: Selection,
    /// For `pqn`, the samples whose median is the reference, such as `"qc"` or `"sample = S01"`. If none are
    /// given, all that are normalised.
    pub reference: Selection,
    /// For `pqn`, a column of the feature table that holds the reference profile, in place of `reference`.
    pub profile: String,
    /// For `feature`, the feature's name.
    pub feature: String,
    /// For `column`, the column of the sample sheet.
    pub column: String,
    /// Whether the divisors are scaled to a mean of 1, so that values keep their size. If not given, this is
    /// done for `total_area` only.
    pub keep_magnitude: Option<bool>,
    /// Whether `pqn` is skipped if the features have a `unit`, so that concentrations stay concentrations.
    /// The other methods then change that unit.
    pub keep_concentrations: bool,
    /// Whether `pqn` is skipped if it makes repeated material agree worse, or the values are ratios to internal
    /// standards; and whether any method warns if the classes differ in their divisors.
    pub judge: bool,
}

impl Default for Normalisation {
    fn default() -> Self {
        Self {
            method: NormalisationMethod::Pqn,
            samples: "not blank and not dilution".parse().unwrap_or_default(),
            reference: Selection::default(),
            profile: String::new(),
            feature: String::new(),
            column: String::new(),
            keep_magnitude: None,
            keep_concentrations: false,
            judge: false,
        }
    }
}

impl Normalisation {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        use NormalisationMethod as Method;
        let needs = [
            ("feature", &self.feature, Method::Feature, true),
            ("column", &self.column, Method::Column, true),
            ("profile", &self.profile, Method::Pqn, false),
        ];
        for (key, value, method, is_required) in needs {
            if value.is_empty() && is_required && self.method == method {
                return Err(
                    Error::setting(format!("no {key} is named to divide by")).fix(format!("set `{key}`"))
                );
            }
            if !value.is_empty() && self.method != method && self.method != Method::None {
                let fix = format!("set `method` to {:?}", if is_required { key } else { "pqn" });
                return Err(Error::setting(format!("`{key}` is set, but this method ignores it")).fix(fix));
            }
        }
        match self.method {
            Method::None => return Ok(()),
            Method::Column => drop(data.sample_column(&self.column)?),
            Method::Pqn if !self.reference.is_empty() => drop(need(data, &self.reference, 1)?),
            _ => {}
        }
        need(data, &self.samples, 1).map(drop)
    }
}

/// Applies a [`Normalisation`].
///
/// The divisor is stored as `pqn`, `total_area` or `divisor`. A sample that has no positive divisor cannot
/// be compared with the others, and is excluded with a warning.
pub fn normalise(data: &mut Dataset, settings: &Normalisation) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Normalisation {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        use NormalisationMethod as Method;
        self.check(data)?;
        if self.method == Method::None {
            return Ok(());
        }
        refuse_transformed(data)?;
        let has_units = self.keep_concentrations
            && data.features().iter().any(|feature| !feature.get(keys::UNIT).is_missing());
        if has_units && self.method == Method::Pqn {
            return Err(Error::lacking("the values are concentrations, and are kept as they are")
                .fix("name another method, or set `keep_concentrations` to false"));
        }
        let is_judged_pqn = self.judge && self.method == Method::Pqn;
        if is_judged_pqn && data.results().contains_key(StandardRatios::KIND) {
            return Err(Error::lacking(
                "the values are ratios to internal standards, and are kept as they are",
            )
            .fix("if the samples differ in dilution too, use ⟨set⟩ normalise.judge=false"));
        }
        let (rows, columns) = (self.samples.rows(data)?, analytes(data));
        let mut quotient_counts = Vec::new();
        let of_kept = |summary: fn(Vec<f64>) -> f64| -> Vec<f64> {
            rows.par_iter().map(|&row| summary(measured(data.values().row(row), &columns))).collect()
        };
        let (metric, mut divisors) = match self.method {
            Method::TotalArea => ("total_area", of_kept(|values| values.iter().sum())),
            Method::Maximum => ("divisor", of_kept(|values| values.into_iter().fold(f64::NAN, f64::max))),
            Method::Euclidean => {
                ("divisor", of_kept(|values| values.iter().map(|v| v * v).sum::<f64>().sqrt()))
            }
            Method::Feature => {
                let column = find_feature(data, &self.feature)?;
                ("divisor", rows.iter().map(|&row| data.values()[[row, column]]).collect())
            }
            Method::Column => {
                let column = data.sample_column(&self.column)?;
                let cell = |&row: &usize| data.samples()[row].get(&column).number().unwrap_or(f64::NAN);
                ("divisor", rows.iter().map(cell).collect())
            }
            Method::Pqn | Method::None => {
                let coefficients;
                (coefficients, quotient_counts) = quotients(data, self, &rows, &columns)?;
                ("pqn", coefficients)
            }
        };
        divisors.iter_mut().filter(|d| !(d.is_finite() && **d > 0.0)).for_each(|divisor| *divisor = f64::NAN);
        let usable = finite(divisors.iter().copied());
        if usable.is_empty() {
            return Err(Error::input("no sample has a positive number to be divided by").fix(
                "check the feature or column that was named, and that the filters have left some features",
            ));
        }
        let precision = if is_judged_pqn { judge::precision(data, &rows, &divisors)? } else { None };
        let classes = judge::classes(data, &rows, &divisors).filter(|_| self.judge);
        precision.into_iter().chain(classes).for_each(|note| data.note(note));
        note_quotient_counts(data, &rows, quotient_counts);
        let keeps_magnitude = self.keep_magnitude.unwrap_or(self.method == Method::TotalArea);
        let unit = if keeps_magnitude { mean(&usable) } else { 1.0 };
        if has_units {
            change_units(data, self)?;
        }
        data.set_scale(Scale::Normalised);
        let mut excluded = Vec::new();
        for (row, divisor) in rows.into_iter().zip(divisors.into_iter().map(|divisor| divisor / unit)) {
            data.samples_mut()[row].metrics.set(metric, divisor);
            if divisor.is_nan() {
                data.samples_mut()[row].exclude("normalise", "nothing to normalise by");
                excluded.push(row);
            } else {
                data.values_mut().row_mut(row).mapv_inplace(|value| value / divisor);
            }
        }
        if !excluded.is_empty() {
            let list = Note::list(&names(data, &excluded));
            data.note(Note::warning(format!(
                "excluded, having no positive number to be normalised by: {list}"
            )));
        }
        Ok(())
    }
}

fn change_units(data: &mut Dataset, settings: &Normalisation) -> Result<()> {
    let ending = match settings.method {
        NormalisationMethod::Feature if settings.keep_magnitude != Some(true) => {
            let divisor = &data.features()[find_feature(data, &settings.feature)?];
            format!(" per {} {}", divisor.get(keys::UNIT), divisor.id)
        }
        _ => ", normalised".into(),
    };
    let units: Vec<_> = data.features().iter().map(|feature| feature.get(keys::UNIT)).collect();
    data.set_feature_metric(
        "unit",
        units.iter().map(|unit| (!unit.is_missing()).then(|| format!("{unit}{ending}"))),
    );
    Ok(())
}

fn find_feature(data: &Dataset, id: &str) -> Result<usize> {
    let ids = || data.features().iter().map(|feature| &*feature.id);
    ids().position(|known| known == id).ok_or_else(|| {
        let near = nearest(id, ids()).map(|near| format!("did you mean {near:?}?"));
        let are_points = data.features().iter().all(|feature| !feature.get(keys::PPM).is_missing());
        let other = if are_points { "list it as a region in integrate.regions" } else { "see features.csv" };
        Error::setting(format!("there is no feature {id:?}")).fix(near.unwrap_or(other.into()))
    })
}

/// The PQN coefficient of each row, from the features that it shares with the reference, and their number.
fn quotients(
    data: &Dataset,
    settings: &Normalisation,
    rows: &[usize],
    columns: &[usize],
) -> Result<(Vec<f64>, Vec<usize>)> {
    let profile: Vec<f64> = if settings.profile.is_empty() {
        let reference = if settings.reference.is_empty() { rows } else { &settings.reference.rows(data)? };
        per_feature(data, |column| median_in_place(&mut measured(column, reference)))
    } else {
        let name = data.feature_column(&settings.profile)?;
        data.features().iter().map(|feature| feature.get(&name).number().unwrap_or(f64::NAN)).collect()
    };
    let coefficient = |values: ArrayView1<f64>| {
        let mut quotients = finite(columns.iter().map(|&at| values[at] / profile[at]).filter(|&q| q != 0.0));
        (median_in_place(&mut quotients).abs(), quotients.len())
    };
    Ok(rows.par_iter().map(|&row| coefficient(data.values().row(row))).unzip())
}

fn note_quotient_counts(data: &mut Dataset, rows: &[usize], counts: Vec<usize>) {
    let mut sparse = Vec::new();
    for (&row, count) in rows.iter().zip(counts) {
        data.samples_mut()[row].metrics.set("pqn_features", count);
        sparse.extend((count < FEW_QUOTIENTS).then_some(row));
    }
    if !sparse.is_empty() {
        let list = Note::list(&names(data, &sparse));
        let text = format!("PQN rests on fewer than {FEW_QUOTIENTS} features for {list}");
        data.note(
            Note::warning(text).advise("see `pqn_features` in samples.csv, and consider another method"),
        );
    }
}
