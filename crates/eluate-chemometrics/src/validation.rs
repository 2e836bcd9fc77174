//! How well components predict samples that they were not fitted to.

use eluate_core::ndarray::{ArrayView2, Axis};
use eluate_core::{Error, Result};
use eluate_numeric::product;
use rayon::prelude::*;

use crate::gapped::Gapped;
use crate::model::loadings_of;
use crate::scaling::{Scaling, gap_to_zero, sum_of_squares};

/// The cumulative Q² of 1, 2, ... up to that many `components`, with row `i` in fold `i % folds`.
///
/// A held-out row is projected by its own values, as is usual, so Q² is optimistic and never falls as
/// components are added. `power` is that of [`PcaModel::fit`](crate::PcaModel::fit).
pub fn q2(values: ArrayView2<f64>, power: f64, components: usize, folds: usize) -> Result<Vec<f64>> {
    let (rows, folds): (Vec<usize>, _) = ((0..values.nrows()).collect(), folds.min(values.nrows()));
    if folds < 2 {
        return Err(Error::setting("cross-validation needs at least 2 folds and 2 samples"));
    }
    let press = |fold: usize| -> Result<Vec<f64>> {
        let (held, seen): (Vec<usize>, Vec<usize>) = rows.iter().partition(|&&row| row % folds == fold);
        let scaling = Scaling::of(values, &seen, power);
        let loadings = loadings_of(scaling.apply(values, &seen).mapv_into(gap_to_zero).view(), components)?;
        let held = Gapped::new(scaling.apply(values, &held));
        let scores = product(held.filled(), loadings.view());
        let sums = held.residual_squares(&scores, &loadings).sum_axis(Axis(0));
        Ok((1..=components).map(|count| sums[count.min(loadings.ncols())]).collect())
    };
    let presses: Vec<Vec<f64>> = (0..folds).into_par_iter().map(press).collect::<Result<_>>()?;
    let total = sum_of_squares(&Scaling::of(values, &rows, power).apply(values, &rows));
    Ok((0..components)
        .map(|index| 1.0 - presses.iter().map(|fold| fold[index]).sum::<f64>() / total)
        .collect())
}

/// The number of components after which `q2` gains less than that share; at least two, for a plot.
pub(crate) fn choose_components(q2: &[f64], min_gain: f64) -> usize {
    let stalls = |pair: &[f64]| (pair[1] - pair[0]) / pair[0].abs() < min_gain;
    q2.windows(2).position(stalls).map_or(q2.len(), |before| (before + 1).max(2))
}
