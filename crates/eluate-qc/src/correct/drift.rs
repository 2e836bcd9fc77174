//! The drift of one feature as a Gaussian process: a level for each batch, a smooth curve within it, noise.
//!
//! How large the first two are beside the noise is not known, so a grid of models is averaged. Each counts
//! by how well it explains the feature, times how common it is among all features. That is how a batch of
//! four QCs borrows strength from the rest of the table.

use std::ops::Range;

use eluate_core::ndarray::{Array1, Array2, ArrayView1, aview1, s};
use eluate_numeric::{finite, mean, median};
use rayon::prelude::*;

/// Variances of the batch levels and of the curve, in units of the noise variance.
const LEVELS: [f64; 6] = [0.0, 0.5, 3.0, 15.0, 80.0, 600.0];
const CURVES: [f64; 4] = [0.5, 3.0, 20.0, 200.0];
/// The distances over which the curve changes, as shares of a typical batch.
const LENGTHS: [f64; 3] = [0.7, 0.2, 0.06];
/// A model this far below the best in log probability is not worth averaging.
const HOPELESS: f64 = 15.0;
/// A reference this many standard errors from its prediction is left out of the fit.
const STRAY: f64 = 6.0;
const LEAST_TO_FIND_STRAYS: usize = 8;
const LEAST_TO_FIT: usize = 3;
const TINY: f64 = 1e-20;

struct Model {
    level: f64,
    curve: f64,
    length: usize,
    log_prior: f64,
    /// The inverse covariance of each batch's references.
    inverses: Vec<Array2<f64>>,
    /// Their row sums, and the sum of those.
    sums: Array1<f64>,
    total: f64,
    log_determinant: f64,
}

/// A model conditioned on one feature's references. `P` is the precision with the mean integrated out.
struct Solution {
    /// `P y`
    pull: Array1<f64>,
    /// The diagonal of `P`.
    precision: Array1<f64>,
    mean: f64,
    /// The weight of each reference in the mean.
    leverage: Array1<f64>,
    /// `y' P y`
    misfit: f64,
    log_determinant: f64,
    count: usize,
}

impl Solution {
    fn log_likelihood(&self) -> f64 {
        -0.5 * ((self.count - 1) as f64 * self.misfit.max(TINY).ln() + self.log_determinant)
    }

    fn misfit_without(&self, place: usize) -> f64 {
        (self.misfit - self.pull[place].powi(2) / self.precision[place]).max(TINY)
    }

    fn log_likelihood_without(&self, place: usize) -> f64 {
        let misfit = (self.count - 2) as f64 * self.misfit_without(place).ln();
        -0.5 * (misfit + self.log_determinant + self.precision[place].ln())
    }
}

/// The fitted drift of one feature.
pub(super) struct Drift {
    /// The level that the feature keeps.
    pub mean: f64,
    /// For each reference, the drift there as the other references predict it.
    pub held_out: Vec<f64>,
    /// The references that were left out as outliers.
    pub strays: Vec<usize>,
    levels: Array1<f64>,
    /// A row for each length.
    curves: Array2<f64>,
}

/// A position in a batch, ready for many predictions.
pub(super) struct Position {
    references: Range<usize>,
    /// Its correlation with each of the batch's references; a row for each length.
    closeness: Array2<f64>,
}

impl Drift {
    pub fn at(&self, position: &Position) -> f64 {
        let own = position.references.clone();
        let curves = self.curves.rows().into_iter().zip(position.closeness.rows());
        self.levels.slice(s![own.clone()]).sum()
            + curves.map(|(curve, closeness)| curve.slice(s![own.clone()]).dot(&closeness)).sum::<f64>()
    }
}

/// The grid of models for one layout of references.
pub(super) struct DriftModels {
    batches: Vec<Range<usize>>,
    order: Vec<f64>,
    lengths: Vec<f64>,
    models: Vec<Model>,
}

impl DriftModels {
    /// `order` is the run order of the references, ascending within each of `batches`.
    pub fn new(batches: Vec<Range<usize>>, order: Vec<f64>) -> Self {
        let spans = batches.iter().map(|batch| order[batch.end - 1] - order[batch.start]);
        let span = median(&spans.filter(|&span| span > 0.0).collect::<Vec<_>>());
        let gaps =
            batches.iter().flat_map(|batch| order[batch.clone()].windows(2).map(|pair| pair[1] - pair[0]));
        // A curve that changes faster than the references follow each other cannot be told from noise.
        let shortest = (0.5 * mean(&gaps.collect::<Vec<_>>())).min(span * LENGTHS[0]);
        let lengths: Vec<f64> = LENGTHS.iter().map(|share| share * span).filter(|&l| l >= shortest).collect();
        let curves = (0..lengths.len()).flat_map(|length| CURVES.map(|curve| (curve, length)));
        let levels = &LEVELS[..if batches.len() > 1 { LEVELS.len() } else { 1 }];
        let grid: Vec<_> = [(0.0, 0)]
            .into_iter()
            .chain(curves)
            .flat_map(|(curve, length)| levels.iter().map(move |&level| (level, curve, length)))
            .collect();
        let mut all = Self { batches, order, lengths, models: Vec::new() };
        all.models =
            grid.into_par_iter().map(|(level, curve, length)| all.model(level, curve, length)).collect();
        all
    }

    fn model(&self, level: f64, curve: f64, length: usize) -> Model {
        let distance = self.lengths.get(length).copied().unwrap_or(1.0);
        let (mut inverses, mut log_determinant) = (Vec::new(), 0.0);
        for order in self.batches.iter().map(|batch| &self.order[batch.clone()]) {
            let mut covariance = Array2::from_shape_fn((order.len(), order.len()), |(a, b)| {
                level + curve * closeness(order[a], order[b], distance) + f64::from(a == b)
            });
            log_determinant += invert(&mut covariance);
            inverses.push(covariance);
        }
        let sums: Array1<f64> =
            inverses.iter().flat_map(|inverse| inverse.rows()).map(|row| row.sum()).collect();
        let total = sums.sum();
        log_determinant += total.ln();
        Model { level, curve, length, log_prior: 0.0, inverses, sums, total, log_determinant }
    }

    pub fn position(&self, batch: usize, order: f64) -> Position {
        let references = self.batches[batch].clone();
        let closeness = Array2::from_shape_fn((self.lengths.len(), references.len()), |(length, place)| {
            closeness(order, self.order[references.start + place], self.lengths[length])
        });
        Position { references, closeness }
    }

    /// Learns how common each model is among `features`, by expectation-maximisation.
    pub fn learn(&mut self, features: &[ArrayView1<f64>]) {
        let likelihoods: Vec<Array1<f64>> = features
            .par_iter()
            .filter_map(|feature| {
                let solutions = self.solve_all(&feature.to_vec())?;
                Some(shares(solutions.iter().map(Solution::log_likelihood)).into())
            })
            .collect();
        let count = self.models.len();
        let mut prior = Array1::from_elem(count, 1.0);
        for _ in 0..40 {
            // One imagined feature, shared by all models, keeps a rare kind of drift possible.
            let mut next = Array1::from_elem(count, 1.0 / count as f64);
            for likelihood in &likelihoods {
                let weight = likelihood.dot(&prior).recip();
                next.iter_mut()
                    .zip(likelihood.iter().zip(&prior))
                    .for_each(|(sum, (l, p))| *sum += l * p * weight);
            }
            prior = next;
        }
        self.models.iter_mut().zip(prior).for_each(|(model, prior)| model.log_prior = prior.ln());
    }

    fn solve_all(&self, values: &[f64]) -> Option<Vec<Solution>> {
        let missing: Vec<usize> = (0..values.len()).filter(|&place| values[place].is_nan()).collect();
        if values.len() < missing.len() + LEAST_TO_FIT {
            return None;
        }
        let centre = mean(&finite(values.iter().copied()));
        let centred: Vec<f64> = values.iter().map(|v| if v.is_nan() { 0.0 } else { v - centre }).collect();
        Some(self.models.iter().map(|model| self.solve(model, &centred, centre, &missing)).collect())
    }

    fn solve(&self, model: &Model, centred: &[f64], centre: f64, missing: &[usize]) -> Solution {
        let mut leverage = &model.sums / model.total;
        let mut mean = leverage.dot(&aview1(centred));
        let (mut pull, mut precision) = (&model.sums * -mean, -&model.sums * &leverage);
        for (batch, inverse) in self.batches.iter().zip(&model.inverses) {
            let own = aview1(&centred[batch.clone()]);
            for (within, place) in batch.clone().enumerate() {
                pull[place] += inverse.row(within).dot(&own);
                precision[place] += inverse[[within, within]];
            }
        }
        // Each missing reference is taken out by an update of rank one, so no matrix is inverted again.
        let (mut removed, mut log_determinant) = (Vec::<(Array1<f64>, f64)>::new(), model.log_determinant);
        for &place in missing {
            let index = self.batches.partition_point(|batch| batch.end <= place);
            let batch = self.batches[index].clone();
            let mut column = &model.sums * (-model.sums[place] / model.total);
            column
                .slice_mut(s![batch.clone()])
                .scaled_add(1.0, &model.inverses[index].row(place - batch.start));
            removed.iter().for_each(|(earlier, pivot)| column.scaled_add(-earlier[place] / pivot, earlier));
            let pivot = column[place];
            let (surprise, weight) = (pull[place] / pivot, leverage[place]);
            mean -= weight * surprise;
            pull.scaled_add(-surprise, &column);
            leverage.scaled_add(-weight / pivot, &column);
            precision.zip_mut_with(&column, |precision, cell| *precision -= cell * cell / pivot);
            log_determinant += pivot.ln();
            removed.push((column, pivot));
        }
        let (misfit, count) = (pull.dot(&aview1(centred)), centred.len() - missing.len());
        Solution { pull, precision, mean: centre + mean, leverage, misfit, log_determinant, count }
    }

    /// The drift of a feature from its logarithms in the references; `None` if too few are not NaN.
    pub fn fit(&self, values: ArrayView1<f64>) -> Option<Drift> {
        let (mut values, mut strays) = (values.to_vec(), Vec::new());
        let plausible = loop {
            let plausible = self.plausible(&values)?;
            match stray(&plausible[0].1, &values).filter(|_| strays.len() <= values.len() / 10) {
                Some(place) => {
                    values[place] = f64::NAN;
                    strays.push(place);
                }
                None => break plausible,
            }
        };
        let count = values.len();
        let (levels, curves) = (Array1::zeros(count), Array2::zeros((self.lengths.len(), count)));
        let mut drift = Drift { mean: 0.0, held_out: Vec::new(), strays, levels, curves };
        let weights = shares(plausible.iter().map(|(model, fit)| model.log_prior + fit.log_likelihood()));
        for ((model, fit), weight) in plausible.iter().zip(weights) {
            drift.mean += weight * fit.mean;
            drift.levels.scaled_add(weight * model.level, &fit.pull);
            if model.curve > 0.0 {
                drift.curves.row_mut(model.length).scaled_add(weight * model.curve, &fit.pull);
            }
        }
        let held_out = |(batch, place): (usize, usize)| {
            if values[place].is_nan() {
                return drift.at(&self.position(batch, self.order[place]));
            }
            let weights = shares(
                plausible.iter().map(|(model, fit)| model.log_prior + fit.log_likelihood_without(place)),
            );
            let corrected = |fit: &Solution| {
                fit.mean + (1.0 - fit.leverage[place]) * fit.pull[place] / fit.precision[place]
            };
            values[place] - plausible.iter().zip(weights).map(|((_, fit), w)| w * corrected(fit)).sum::<f64>()
        };
        let places =
            self.batches.iter().enumerate().flat_map(|(index, own)| own.clone().map(move |p| (index, p)));
        drift.held_out = places.map(held_out).collect();
        Some(drift)
    }

    /// The models that may explain `values`, the most probable first.
    fn plausible(&self, values: &[f64]) -> Option<Vec<(&Model, Solution)>> {
        let solved = self.models.iter().zip(self.solve_all(values)?);
        let mut scored: Vec<_> =
            solved.map(|(model, fit)| (model.log_prior + fit.log_likelihood(), model, fit)).collect();
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let floor = Some(scored.first()?.0 - HOPELESS).filter(|floor| floor.is_finite())?;
        Some(scored.into_iter().take_while(|entry| entry.0 >= floor).map(|(_, m, fit)| (m, fit)).collect())
    }
}

fn stray(fit: &Solution, values: &[f64]) -> Option<usize> {
    let present = (0..values.len()).filter(|&place| !values[place].is_nan());
    let worst = present.min_by(|&a, &b| fit.misfit_without(a).total_cmp(&fit.misfit_without(b)))?;
    let rest = fit.misfit_without(worst);
    let t_squared = (fit.misfit - rest) / rest * (fit.count - 2) as f64;
    (fit.count >= LEAST_TO_FIND_STRAYS && t_squared > STRAY * STRAY).then_some(worst)
}

fn closeness(a: f64, b: f64, length: f64) -> f64 {
    (-0.5 * ((a - b) / length).powi(2)).exp()
}

/// Weights that sum to 1, from their logarithms.
fn shares(logarithms: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut weights: Vec<f64> = logarithms.collect();
    let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    weights.iter_mut().for_each(|weight| *weight = (*weight - largest).exp());
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}

/// Inverts a positive definite matrix in place by Gauss-Jordan steps, and returns its log determinant.
fn invert(matrix: &mut Array2<f64>) -> f64 {
    let mut log_determinant = 0.0;
    for step in 0..matrix.nrows() {
        let pivot = std::mem::replace(&mut matrix[[step, step]], 1.0);
        log_determinant += pivot.ln();
        let scaled = &matrix.row(step) / pivot;
        for mut row in matrix.rows_mut() {
            let factor = std::mem::take(&mut row[step]);
            row.scaled_add(-factor, &scaled);
        }
        matrix.row_mut(step).assign(&scaled);
    }
    log_determinant
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_held_out_drift_equals_a_refit_without_that_reference() {
        let order: Vec<f64> = (0..7).map(|place| f64::from(place * 5)).collect();
        let models = DriftModels::new(vec![0..4, 4..7], order.clone());
        let values = [1.0, 1.1, f64::NAN, 1.25, 1.9, 1.8, 1.95];
        let whole = models.fit(aview1(&values)).unwrap();
        for place in [0, 3, 5] {
            let mut without = values;
            without[place] = f64::NAN;
            let refit = models.fit(aview1(&without)).unwrap();
            let predicted = refit.at(&models.position(place / 4, order[place]));
            assert!((whole.held_out[place] - predicted).abs() < 1e-5, "{place}");
        }
    }
}
