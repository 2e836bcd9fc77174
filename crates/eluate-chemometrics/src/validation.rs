//! How well components predict samples that they were not fitted to.

use eluate_core::ndarray::{Array2, ArrayView2, Axis};
use eluate_core::{Error, Result};
use eluate_numeric::product;
use rayon::prelude::*;

use crate::gapped::Gapped;
use crate::model::loadings_of;
use crate::scaling::{Scaling, gap_to_zero, sum_of_squares};

/// A feature that makes up more of the components than this has no others to predict it.
const MOST_LEVERAGE: f64 = 0.99;
/// A plot of the scores needs this many components.
const LEAST_COMPONENTS: usize = 2;

/// The cumulative Q² of 1, 2, ... components, in two ways.
pub(crate) struct Validation {
    /// With each held-out row projected by all its values, as in nPYc.
    pub projected: Vec<f64>,
    /// With each value of a held-out row predicted from the row's other values.
    pub predicted: Vec<f64>,
}

/// The cumulative Q² of 1, 2, ... up to that many `components`, with row `i` in fold `i % folds`.
///
/// A held-out row is projected by its own values, as is usual, so Q² is optimistic and never falls as
/// components are added. `power` is that of [`PcaModel::fit`](crate::PcaModel::fit).
pub fn q2(values: ArrayView2<f64>, power: f64, components: usize, folds: usize) -> Result<Vec<f64>> {
    Validation::of(values, power, components, folds).map(|validation| validation.projected)
}

impl Validation {
    /// The arguments are those of [`q2`].
    pub fn of(values: ArrayView2<f64>, power: f64, components: usize, folds: usize) -> Result<Self> {
        let (rows, folds): (Vec<usize>, _) = ((0..values.nrows()).collect(), folds.min(values.nrows()));
        if folds < 2 {
            return Err(Error::setting("cross-validation needs at least 2 folds and 2 samples"));
        }
        // The sums of squared errors with 0, 1, 2 ... components, in each of the two ways.
        let press = |fold: usize| -> Result<[Vec<f64>; 2]> {
            let (held, seen): (Vec<usize>, Vec<usize>) = rows.iter().partition(|&&row| row % folds == fold);
            let scaling = Scaling::of(values, &seen, power);
            let loadings =
                loadings_of(scaling.apply(values, &seen).mapv_into(gap_to_zero).view(), components)?;
            let scaled = scaling.apply(values, &held);
            let held = Gapped::new(scaled.clone());
            let scores = product(held.filled(), loadings.view());
            let projected = held.residual_squares(&scores, &loadings).sum_axis(Axis(0)).to_vec();
            Ok([projected, prediction_errors(scaled, &scores, &loadings)])
        };
        let presses: Vec<[Vec<f64>; 2]> = (0..folds).into_par_iter().map(press).collect::<Result<_>>()?;
        let total = sum_of_squares(&Scaling::of(values, &rows, power).apply(values, &rows));
        let [projected, predicted] = [0, 1].map(|way| {
            // A fold of low rank has fewer components.
            let error = |sums: &[f64], count: usize| sums[count.min(sums.len() - 1)];
            let q2 = |count| 1.0 - presses.iter().map(|fold| error(&fold[way], count)).sum::<f64>() / total;
            (1..=components).map(q2).collect()
        });
        Ok(Self { projected, predicted })
    }

    /// nPYc's number of components: that after which its Q² gains less than that share, even of a negative one.
    pub fn components_as_npyc(&self, min_gain: f64) -> usize {
        let stalls = |pair: &[f64]| (pair[1] - pair[0]) / pair[0].abs() < min_gain;
        count_until(&self.projected, stalls)
    }

    /// The number of components after which the next predicts nothing, or gains less than that share.
    pub fn components_that_predict(&self, min_gain: f64) -> usize {
        let gains = |pair: &[f64]| pair[1] > 0.0 && pair[1] - pair[0] >= min_gain * pair[0].abs();
        count_until(&self.predicted, |pair| !gains(pair))
    }
}

fn count_until(q2: &[f64], stalls: impl Fn(&[f64]) -> bool) -> usize {
    q2.windows(2).position(stalls).map_or(q2.len(), |before| (before + 1).max(LEAST_COMPONENTS))
}

/// The sums of squared errors with 0, 1, 2 ... components, when each cell of `residuals` is left out of its row's scores.
///
/// The scores are a regression on the loadings, so that error is the residual over 1 less the feature's leverage.
fn prediction_errors(mut residuals: Array2<f64>, scores: &Array2<f64>, loadings: &Array2<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; loadings.ncols() + 1];
    for (mut cells, loadings) in residuals.columns_mut().into_iter().zip(loadings.rows()) {
        let mut error = sum_of_squares(&cells);
        let mut leverage = 0.0;
        sums[0] += error;
        for (component, &loading) in loadings.iter().enumerate() {
            leverage += loading * loading;
            if leverage < MOST_LEVERAGE {
                cells.scaled_add(-loading, &scores.column(component));
                error = sum_of_squares(&cells) / (1.0 - leverage).powi(2);
            }
            sums[component + 1] += error;
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use eluate_core::ndarray::{array, s};

    use super::*;

    #[test]
    fn the_error_is_that_of_scores_fitted_without_the_cell() {
        let (row, loadings) = (array![[1.0, -2.0, 4.0]], array![[2.0], [1.0], [2.0]] / 3.0);
        let mut expected = 0.0;
        for (cell, others) in [(0, s![1..]), (1, s![..;2]), (2, s![..2])] {
            let (values, weights) = (row.row(0).slice_move(others), loadings.column(0).slice_move(others));
            let score: f64 = values.dot(&weights) / weights.dot(&weights);
            expected += (row[[0, cell]] - score * loadings[[cell, 0]]).powi(2);
        }
        let sums = prediction_errors(row.clone(), &row.dot(&loadings), &loadings);
        assert!(sums[0] == 21.0 && (sums[1] - expected).abs() < 1e-9, "{sums:?}, not {expected}");
    }
}
