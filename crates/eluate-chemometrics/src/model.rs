//! A fitted principal component model.

use eluate_core::ndarray::{Array1, Array2, ArrayView2, Axis};
use eluate_core::{Error, Result};
use eluate_numeric::leading_svd;

use crate::distributions::f_quantile;
use crate::gapped::Gapped;
use crate::scaling::Scaling;

/// How often the gaps are filled from the model before it is fitted again.
const REFITS: usize = 4;

/// The principal components of a matrix with a row for each sample.
///
/// A cell that is not finite is a gap. Gaps start at their column's mean, are refined from the model, and
/// count in no sum of squares.
///
/// ```
/// use eluate_chemometrics::PcaModel;
/// use eluate_core::ndarray::array;
///
/// let values = array![[1.0, 2.1, 5.0], [2.0, 3.9, 4.0], [3.0, f64::NAN, 3.1], [4.0, 8.0, 2.0]];
/// let model = PcaModel::fit(values.view(), 1.0, 1)?;
/// assert!(model.r2x()[0] > 0.99);
/// assert_eq!(model.project(values.view())?.scores.dim(), (4, 1));
/// # Ok::<(), eluate_core::Error>(())
/// ```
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

impl PcaModel {
    /// Centres each column, divides it by its standard deviation to the `power` (1 for unit variance, 0.5
    /// for Pareto scaling, 0 for none), and finds up to that many `components`.
    ///
    /// The score of largest size in each component is positive. Fails if no column varies.
    pub fn fit(values: ArrayView2<f64>, power: f64, components: usize) -> Result<Self> {
        let rows: Vec<usize> = (0..values.nrows()).collect();
        let scaling = Scaling::of(values, &rows, power);
        let mut scaled = Gapped::new(scaling.apply(values, &rows));
        let mut loadings = loadings_of(scaled.filled(), components)?;
        if loadings.is_empty() || loadings.nrows() != values.ncols() {
            return Err(Error::lacking("no feature varies between the samples"));
        }
        for _ in 0..if scaled.has_gaps() { REFITS } else { 0 } {
            scaled.refill(&loadings);
            loadings = loadings_of(scaled.filled(), components)?;
        }
        scaled.empty_gaps();
        let mut scores = scaled.scores(&loadings);
        for (mut scores, mut loading) in scores.columns_mut().into_iter().zip(loadings.columns_mut()) {
            let largest =
                scores.fold(0.0_f64, |best, &score| if score.abs() > best.abs() { score } else { best });
            scores *= largest.signum();
            loading *= largest.signum();
        }
        let (squares, count) = (scaled.residual_squares(&scores, &loadings), loadings.ncols());
        let sums = squares.sum_axis(Axis(0)).to_vec();
        let (total, left) = (sums[0], sums[count]);
        let r2x = sums.windows(2).map(|pair| (pair[0] - pair[1]) / total).collect();
        let variances: f64 =
            scaled.residual_variances(&squares).filter(|variance| variance.is_finite()).sum();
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
        let scaled = Gapped::new(self.scaling.apply(values, &(0..values.nrows()).collect::<Vec<_>>()));
        let scores = scaled.scores(&self.loadings);
        let squares = scaled.residual_squares(&scores, &self.loadings);
        Ok(Projection {
            t2: (&scores * &scores / &self.score_variances).sum_axis(Axis(1)).to_vec(),
            dmodx: scaled.residual_variances(&squares).map(|v| v.sqrt() / self.residual_spread).collect(),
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
