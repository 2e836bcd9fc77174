//! A fitted principal component model.

use eluate_core::ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, Zip};
use eluate_core::{Error, Result};
use eluate_numeric::{leading_svd, product};

use crate::distributions::f_quantile;
use crate::scaling::{Scaling, gap_to_zero, sum_of_squares};

/// How often the gaps are filled again from the model, when it is fitted and when rows are projected.
const REFITS: usize = 4;
const REPROJECTIONS: usize = 12;

/// The principal components of a matrix with a row for each sample.
///
/// A cell that is not finite is a gap. Gaps start at their column's mean, are refined from the model, and
/// count in no sum of squares.
#[derive(Clone, Debug)]
pub struct PcaModel {
    scaling: Scaling,
    loadings: Array2<f64>,
    score_variances: Array1<f64>,
    r2x: Vec<f64>,
    samples: usize,
    /// The pooled standard deviation of the residuals.
    residual_spread: f64,
}

/// Where samples lie in a [`PcaModel`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projection {
    /// A row for each sample, a column for each component.
    pub scores: Array2<f64>,
    /// Hotelling's T²: how far from the centre, within the model.
    pub t2: Vec<f64>,
    /// How far from the model, relative to the typical fitted sample.
    pub dmodx: Vec<f64>,
}

/// Unit loadings with a column for each component; fewer than `count` if the rank is lower.
pub(crate) fn loadings_of(filled: ArrayView2<f64>, count: usize) -> Result<Array2<f64>> {
    let svd = leading_svd(filled, count);
    svd.map(|svd| svd.right)
        .ok_or_else(|| Error::input("the values are too large for a PCA").fix("scale them"))
}

/// Subtracts one component in place.
pub(crate) fn remove_component(
    residuals: &mut Array2<f64>,
    scores: ArrayView1<f64>,
    loadings: ArrayView1<f64>,
) {
    let loadings = loadings.to_owned();
    residuals
        .rows_mut()
        .into_iter()
        .zip(scores)
        .for_each(|(mut row, score)| row.scaled_add(-score, &loadings));
}

/// Fills the gaps of `scaled` in `filled` with what the loadings predict.
fn refill(filled: &mut Array2<f64>, scaled: &Array2<f64>, loadings: &Array2<f64>) {
    let predicted = product(product(filled.view(), loadings.view()).view(), loadings.t());
    Zip::from(filled).and(scaled).and(&predicted).for_each(|cell, known, &predicted| {
        if known.is_nan() {
            *cell = predicted;
        }
    });
}

impl PcaModel {
    /// Centres each column, divides it by its standard deviation to the `power` (1 for unit variance, 0.5
    /// for Pareto scaling, 0 for none), and finds up to that many `components`.
    ///
    /// The score of largest size in each component is positive. Fails if no column varies.
    pub fn fit(values: ArrayView2<f64>, power: f64, components: usize) -> Result<Self> {
        let rows: Vec<usize> = (0..values.nrows()).collect();
        let scaling = Scaling::of(values, &rows, power);
        let scaled = scaling.apply(values, &rows);
        let mut filled = scaled.mapv(gap_to_zero);
        let mut loadings = loadings_of(filled.view(), components)?;
        if loadings.is_empty() || loadings.nrows() != values.ncols() {
            return Err(Error::lacking("no feature varies between the samples"));
        }
        for _ in (0..REFITS).filter(|_| scaled.iter().any(|value| value.is_nan())) {
            refill(&mut filled, &scaled, &loadings);
            loadings = loadings_of(filled.view(), components)?;
        }
        let mut scores = scores_of(&scaled, &loadings);
        for (mut scores, mut loading) in scores.columns_mut().into_iter().zip(loadings.columns_mut()) {
            let largest =
                scores.fold(0.0_f64, |best, &score| if score.abs() > best.abs() { score } else { best });
            scores *= largest.signum();
            loading *= largest.signum();
        }
        let (total, count) = (sum_of_squares(&scaled), loadings.ncols());
        let (mut residuals, mut left, mut r2x) = (scaled, total, Vec::new());
        for index in 0..count {
            remove_component(&mut residuals, scores.column(index), loadings.column(index));
            let before = std::mem::replace(&mut left, sum_of_squares(&residuals));
            r2x.push((before - left) / total);
        }
        let variances: f64 =
            residual_variances(&residuals, count).filter(|variance| variance.is_finite()).sum();
        Ok(Self {
            scaling,
            score_variances: scores.map_axis(Axis(0), |scores| scores.dot(&scores) / rows.len() as f64),
            loadings,
            r2x,
            samples: rows.len(),
            // An exact fit leaves only rounding, by which no sample can be judged.
            residual_spread: match left > 1e-20 * total {
                true => (variances / (rows.len() as f64 - count as f64 - 1.0)).sqrt(),
                false => f64::NAN,
            },
        })
    }

    /// The scores and distances of any samples that have the model's features.
    pub fn project(&self, values: ArrayView2<f64>) -> Result<Projection> {
        if values.ncols() != self.loadings.nrows() {
            let cause =
                format!("{} features were given to a model of {}", values.ncols(), self.loadings.nrows());
            return Err(Error::input(cause));
        }
        let scaled = self.scaling.apply(values, &(0..values.nrows()).collect::<Vec<_>>());
        let scores = scores_of(&scaled, &self.loadings);
        let residuals = scaled - product(scores.view(), self.loadings.t());
        Ok(Projection {
            t2: (&scores * &scores / &self.score_variances).sum_axis(Axis(1)).to_vec(),
            dmodx: residual_variances(&residuals, self.r2x.len())
                .map(|v| v.sqrt() / self.residual_spread)
                .collect(),
            scores,
        })
    }

    /// A unit column for each component, with a row for each feature.
    pub fn loadings(&self) -> ArrayView2<'_, f64> {
        self.loadings.view()
    }

    /// The share of the variance that each component explains.
    pub fn r2x(&self) -> &[f64] {
        &self.r2x
    }

    /// The mean square of each component's scores.
    pub fn score_variances(&self) -> Vec<f64> {
        self.score_variances.to_vec()
    }

    /// The limit of T² over that many `components`, at a `confidence` such as 0.95.
    pub fn t2_limit(&self, components: usize, confidence: f64) -> f64 {
        let (n, a) = (self.samples as f64, components as f64);
        (n - 1.0) / n * a * (n * n - 1.0) / (n * (n - a)) * f_quantile(confidence, a, n - a)
    }

    /// The limit of DModX at a `confidence` such as 0.95.
    pub fn dmodx_limit(&self, confidence: f64) -> f64 {
        let (n, p, a) = (self.samples as f64, self.loadings.nrows() as f64, self.r2x.len() as f64);
        f_quantile(confidence, p - a - 1.0, (n - a - 1.0) * (p - a)).sqrt()
    }
}

fn scores_of(scaled: &Array2<f64>, loadings: &Array2<f64>) -> Array2<f64> {
    let first = product(scaled.mapv(gap_to_zero).view(), loadings.view());
    let mut scores = first.clone();
    for ((mut scores, first), row) in scores.rows_mut().into_iter().zip(first.rows()).zip(scaled.rows()) {
        let gaps: Vec<usize> = (0..row.len()).filter(|&column| row[column].is_nan()).collect();
        if !gaps.is_empty() {
            // The steps tend to the least-squares scores on the known cells; stopping early keeps them tame.
            let absent = loadings.select(Axis(0), &gaps);
            let feedback = product(absent.t(), absent.view());
            scores.assign(&(0..REPROJECTIONS).fold(first.to_owned(), |last, _| feedback.dot(&last) + first));
        }
    }
    scores
}

fn residual_variances(residuals: &Array2<f64>, components: usize) -> impl Iterator<Item = f64> {
    residuals.rows().into_iter().map(move |row| {
        let known = row.iter().filter(|value| !value.is_nan()).count();
        if known > components { sum_of_squares(row) / (known - components) as f64 } else { f64::NAN }
    })
}
