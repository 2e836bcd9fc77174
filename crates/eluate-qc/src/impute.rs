//! Filling in missing values.

use eluate_core::ndarray::{Array2, Axis, s};
use eluate_core::{Dataset, Error, Note, Result, Selection};
use eluate_numeric::{finite, mean, product, std_dev};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::rows::{need, refuse_transformed};

/// Where a missing value's stand-in comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ImputationMethod {
    /// Half of the feature's smallest positive value: for values that were too weak to be detected.
    HalfMinimum,
    /// The feature's mean in the most similar samples: for values that are missing by chance.
    Knn,
}

/// Fills in the missing values of the kept features. It belongs after the filters, which it would mislead.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Imputation {
    /// The stand-in: `half_minimum` or `knn` (nearest neighbours).
    pub method: ImputationMethod,
    /// The samples that are filled in, and that the stand-ins come from.
    pub samples: Selection,
    /// For `knn`, how many similar samples are averaged.
    pub neighbours: usize,
    /// Whether a value of 0 counts as missing.
    pub zeros_are_missing: bool,
    /// Whether a value below the limit of quantification is replaced, always by half of the minimum.
    pub below_limit: bool,
}

impl Default for Imputation {
    fn default() -> Self {
        Self {
            method: ImputationMethod::HalfMinimum,
            samples: Selection::all(),
            neighbours: 5,
            zeros_are_missing: false,
            below_limit: false,
        }
    }
}

impl Imputation {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        if self.neighbours == 0 {
            return Err(Error::setting("neighbours is 0").fix("use 1 or more"));
        }
        need(data, &self.samples, 2).map(drop)
    }
}

/// Applies an [`Imputation`]. The layer `imputed` is 1 where a value was filled in.
pub fn impute(data: &mut Dataset, settings: &Imputation) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Imputation {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        if self.method == ImputationMethod::HalfMinimum || self.below_limit {
            refuse_transformed(data)?;
        }
        let (rows, columns) = (self.samples.rows(data)?, data.kept_columns());
        let mut known = data.values().select(Axis(0), &rows).select(Axis(1), &columns);
        known.mapv_inplace(|value| if self.zeros_are_missing && value == 0.0 { f64::NAN } else { value });
        let lower =
            |low: &f64, &value: &f64| if value > 0.0 && value.is_finite() { low.min(value) } else { *low };
        let halves = known.fold_axis(Axis(0), f64::NAN, lower) / 2.0;
        let means = (self.method == ImputationMethod::Knn).then(|| neighbours_means(&known, self.neighbours));
        let stand_in = |row: usize, column: usize| match &means {
            Some(means) if known[[row, column]].is_nan() => means[[row, column]],
            _ => halves[column],
        };
        let mut imputed =
            data.layer("imputed").map_or(Array2::zeros(data.values().dim()), |old| old.to_owned());
        let (mut filled, mut left) = (0, 0);
        for ((row, column), &value) in known.indexed_iter() {
            if value.is_nan() || (self.below_limit && value == f64::NEG_INFINITY) {
                let (at, value) = ([rows[row], columns[column]], stand_in(row, column));
                if value.is_nan() {
                    left += 1;
                } else {
                    (data.values_mut()[at], imputed[at], filled) = (value, 1.0, filled + 1);
                }
            }
        }
        data.note(Note::info(format!("{filled} of {} values were imputed", known.len())));
        if left > 0 {
            let text = format!("{left} values could not be imputed, as their features have no usable value");
            data.note(Note::warning(text).advise("put a prevalence filter before the imputation"));
        }
        data.set_layer("imputed", imputed)
    }
}

/// For each missing cell, the mean of the feature in the nearest rows that have it. Rows are compared by their mean
/// squared difference over the standardised features that both have.
fn neighbours_means(known: &Array2<f64>, neighbours: usize) -> Array2<f64> {
    /// The distances of so many rows to all others are held at a time.
    const BLOCK_ROWS: usize = 64;
    let (mut scaled, present) = (known.clone(), known.mapv(|value| f64::from(value.is_finite())));
    for mut column in scaled.columns_mut() {
        let values = finite(column.iter().copied());
        let (centre, spread) = (mean(&values), std_dev(&values, 0));
        column.mapv_inplace(|value| Some((value - centre) / spread).filter(|z| z.is_finite()).unwrap_or(0.0));
    }
    let squares = scaled.mapv(|z| z * z);
    let mut means = Array2::from_elem(known.dim(), f64::NAN);
    let blocks: Vec<_> = means.axis_chunks_iter_mut(Axis(0), BLOCK_ROWS).collect();
    blocks.into_par_iter().enumerate().for_each(|(block, mut means)| {
        let rows = block * BLOCK_ROWS..block * BLOCK_ROWS + means.nrows();
        let with_all =
            |own: &Array2<f64>, all: &Array2<f64>| product(own.slice(s![rows.clone(), ..]), all.t());
        let distances = (with_all(&squares, &present) + with_all(&present, &squares)
            - 2.0 * with_all(&scaled, &scaled))
            / with_all(&present, &present);
        for ((row, distances), mut means) in rows.clone().zip(distances.rows()).zip(means.rows_mut()) {
            let mut others: Vec<usize> =
                (0..known.nrows()).filter(|&other| other != row && distances[other].is_finite()).collect();
            others.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
            for column in (0..known.ncols()).filter(|&column| known[[row, column]].is_nan()) {
                let values =
                    others.iter().map(|&other| known[[other, column]]).filter(|value| value.is_finite());
                means[column] = mean(&values.take(neighbours).collect::<Vec<_>>());
            }
        }
    });
    means
}
