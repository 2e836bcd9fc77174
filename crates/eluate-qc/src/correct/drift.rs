//! The drift of one feature as a Gaussian process: a level for each batch, a smooth curve within it, noise.
//!
//! How large the first two are beside the noise is not known, so a grid of models is averaged. Each counts
//! by how well it explains the feature, times how common it is among all features. That is how a batch of
//! four QCs borrows strength from the rest of the table.

use std::ops::Range;

use eluate_core::ndarray::{Array1, Array2, ArrayView1, aview1};
use eluate_numeric::{finite, invert_positive_definite, mean, median};
use rayon::prelude::*;

/// The variances of the batch levels, in units of the noise variance. They run from no batch effect to one of
/// 25 standard deviations, in steps that a few references can just tell apart.
const LEVELS: [f64; 6] = [0.0, 0.5, 3.0, 15.0, 80.0, 600.0];
/// The same for the curve. A model without any curve is tried besides.
const CURVES: [f64; 4] = [0.5, 3.0, 20.0, 200.0];
/// The length scales of the curve, as shares of a typical batch: a slope, a bend, and a quick wave.
const LENGTHS: [f64; 3] = [0.7, 0.2, 0.06];
/// A model this far below the best in log probability has under a millionth of its weight, and is left out.
const NEGLIGIBLE_LOG_ODDS: f64 = 15.0;
/// A reference this many standard errors from its prediction is an outlier, and is left out of the fit.
/// The limit is high because it is tried on every reference of thousands of features.
const OUTLIER_T: f64 = 6.0;
/// With fewer references the noise is known so badly that a sound one may pass that limit.
const LEAST_TO_FIND_OUTLIERS: usize = 8;
/// The search ends once over one reference in this many is an outlier: more are the feature's own spread.
const REFERENCES_PER_OUTLIER: usize = 10;
/// The mean takes one reference and holding out another, so a third is needed to show the noise.
const LEAST_TO_FIT: usize = 3;
/// The least sum of squares, so that references which are all equal have a finite likelihood.
const TINY: f64 = 1e-20;
/// The rounds of expectation-maximisation. The prior only weights an average, and need not converge fully.
const PRIOR_ROUNDS: usize = 40;

/// One point of the grid: the variances of the levels and of the curve, and the place of its length scale.
struct Model {
    level: f64,
    curve: f64,
    length: usize,
    log_prior: f64,
    /// The inverse covariance of each batch's references.
    inverses: Vec<Vec<f64>>,
    /// Their row sums and their diagonals.
    sums: Vec<f64>,
    diagonal: Vec<f64>,
    log_determinant: f64,
}

/// A model conditioned on one feature's references. `P` is the precision with the mean integrated out.
struct Solution {
    /// `P y`: the weight of each reference's kernel in a prediction.
    coefficients: Array1<f64>,
    /// The diagonal of `P`.
    precision: Array1<f64>,
    mean: f64,
    /// The weight of each reference in the mean.
    leverage: Array1<f64>,
    /// `y' P y`: the generalised sum of squares of the residuals.
    squares: f64,
    log_determinant: f64,
    count: usize,
}

impl Solution {
    fn log_likelihood(&self) -> f64 {
        -0.5 * ((self.count - 1) as f64 * self.squares.max(TINY).ln() + self.log_determinant)
    }

    fn squares_without(&self, place: usize) -> f64 {
        (self.squares - self.coefficients[place].powi(2) / self.precision[place]).max(TINY)
    }

    fn log_likelihood_without(&self, place: usize) -> f64 {
        let squares = (self.count - 2) as f64 * self.squares_without(place).ln();
        -0.5 * (squares + self.log_determinant + self.precision[place].ln())
    }
}

/// The fitted drift of one feature.
pub(super) struct Drift {
    /// The level that the feature keeps.
    pub mean: f64,
    /// For each reference, the drift there as the other references predict it.
    pub held_out: Vec<f64>,
    /// The references that were left out as outliers.
    pub outliers: Vec<usize>,
    levels: Array1<f64>,
    /// A row for each length.
    curves: Array2<f64>,
}

/// Positions in one batch, ready for many predictions.
pub(super) struct Positions {
    references: Range<usize>,
    count: usize,
    /// For each length and each of the batch's references, its correlation with each position.
    kernel: Vec<f64>,
}

impl Drift {
    pub fn at(&self, positions: &Positions) -> Vec<f64> {
        let own = || positions.references.clone();
        let mut drift = vec![own().map(|place| self.levels[place]).sum(); positions.count];
        let weights =
            (0..self.curves.nrows()).flat_map(|length| own().map(move |place| self.curves[[length, place]]));
        for (weight, kernel) in weights.zip(positions.kernel.chunks(positions.count.max(1))) {
            add_scaled(&mut drift, weight, kernel);
        }
        drift
    }
}

#[inline]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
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
        all.models = grid
            .into_par_iter()
            .filter_map(|(level, curve, length)| all.model(level, curve, length))
            .collect();
        all
    }

    /// `None` if a covariance is not positive definite, which the noise on its diagonal rules out for finite run orders.
    fn model(&self, level: f64, curve: f64, length: usize) -> Option<Model> {
        let distance = self.lengths.get(length).copied().unwrap_or(1.0);
        let (mut inverses, mut log_determinant) = (Vec::new(), 0.0);
        for order in self.batches.iter().map(|batch| &self.order[batch.clone()]) {
            let covariance = Array2::from_shape_fn((order.len(), order.len()), |(a, b)| {
                level + curve * kernel(order[a], order[b], distance) + f64::from(a == b)
            });
            let inverse = invert_positive_definite(covariance.view())?;
            log_determinant += inverse.log_determinant;
            inverses.push(inverse.matrix);
        }
        let sums = inverses.iter().flat_map(|inverse| inverse.rows()).map(|row| row.sum()).collect();
        let diagonal = inverses.iter().flat_map(|inverse| inverse.diag()).copied().collect();
        let inverses = inverses.into_iter().map(|inverse| inverse.into_iter().collect()).collect();
        Some(Model { level, curve, length, log_prior: 0.0, inverses, sums, diagonal, log_determinant })
    }

    pub fn positions(&self, batch: usize, orders: &[f64]) -> Positions {
        let references = self.batches[batch].clone();
        let mut all = Vec::new();
        for &length in &self.lengths {
            for &reference in &self.order[references.clone()] {
                all.extend(orders.iter().map(|&order| kernel(order, reference, length)));
            }
        }
        Positions { references, count: orders.len(), kernel: all }
    }

    /// Estimates the prior of each model as how common it is among `features` (empirical Bayes), by expectation-maximisation.
    pub fn estimate_prior(&mut self, features: &[ArrayView1<f64>]) {
        let likelihoods: Vec<Array1<f64>> = features
            .par_iter()
            .filter_map(|feature| {
                let solutions = self.solve_all(&feature.to_vec())?;
                Some(softmax(solutions.iter().map(Solution::log_likelihood)).into())
            })
            .collect();
        let count = self.models.len();
        let mut prior = Array1::from_elem(count, 1.0);
        for _ in 0..PRIOR_ROUNDS {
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
        let (mut coefficients, mut sums, mut diagonal) =
            (vec![0.0; centred.len()], model.sums.clone(), model.diagonal.clone());
        let (mut log_determinant, mut removed, mut rest) = (model.log_determinant, Vec::new(), missing);
        for (batch, inverse) in self.batches.iter().zip(&model.inverses) {
            let (size, gaps) = (batch.len(), rest.partition_point(|&place| place < batch.end));
            let [coefficients, sums, diagonal] =
                [&mut coefficients, &mut sums, &mut diagonal].map(|all| &mut all[batch.clone()]);
            for (&value, row) in centred[batch.clone()].iter().zip(inverse.chunks(size.max(1))) {
                add_scaled(coefficients, value, row);
            }
            // Each missing reference is taken out by an update of rank one, so no matrix is inverted again.
            removed.clear();
            for place in rest[..gaps].iter().map(|place| place - batch.start) {
                let before = removed.len();
                removed.extend_from_slice(&inverse[place * size..][..size]);
                let (earlier, column) = removed.split_at_mut(before);
                earlier.chunks(size).for_each(|earlier| add_scaled(column, -earlier[place], earlier));
                log_determinant += column[place].ln();
                let scale = column[place].sqrt().recip();
                column.iter_mut().for_each(|cell| *cell *= scale);
                add_scaled(coefficients, -coefficients[place] * scale, column);
                add_scaled(sums, -sums[place] * scale, column);
                diagonal.iter_mut().zip(&*column).for_each(|(diagonal, cell)| *diagonal -= cell * cell);
            }
            rest = &rest[gaps..];
        }
        // What ties the batches together is the mean, which is integrated out last.
        let total = aview1(&sums).sum();
        let mean = aview1(&coefficients).sum() / total;
        add_scaled(&mut coefficients, -mean, &sums);
        let share = total.recip();
        for (diagonal, sum) in diagonal.iter_mut().zip(&mut sums) {
            *diagonal -= *sum * *sum * share;
            *sum *= share;
        }
        Solution {
            squares: aview1(&coefficients).dot(&aview1(centred)),
            coefficients: coefficients.into(),
            precision: diagonal.into(),
            mean: centre + mean,
            leverage: sums.into(),
            log_determinant: log_determinant + total.ln(),
            count: centred.len() - missing.len(),
        }
    }

    /// The drift of a feature from its logarithms in the references; `None` if too few are not NaN.
    pub fn fit(&self, values: ArrayView1<f64>) -> Option<Drift> {
        let (mut values, mut outliers) = (values.to_vec(), Vec::new());
        let plausible = loop {
            let plausible = self.plausible(&values)?;
            match worst_outlier(&plausible[0].1, &values)
                .filter(|_| outliers.len() <= values.len() / REFERENCES_PER_OUTLIER)
            {
                Some(place) => {
                    values[place] = f64::NAN;
                    outliers.push(place);
                }
                None => break plausible,
            }
        };
        let count = values.len();
        let (levels, curves) = (Array1::zeros(count), Array2::zeros((self.lengths.len(), count)));
        let mut drift = Drift { mean: 0.0, held_out: Vec::new(), outliers, levels, curves };
        let weights = softmax(plausible.iter().map(|(model, fit)| model.log_prior + fit.log_likelihood()));
        for ((model, fit), weight) in plausible.iter().zip(weights) {
            drift.mean += weight * fit.mean;
            drift.levels.scaled_add(weight * model.level, &fit.coefficients);
            if model.curve > 0.0 {
                drift.curves.row_mut(model.length).scaled_add(weight * model.curve, &fit.coefficients);
            }
        }
        let held_out = |(batch, place): (usize, usize)| {
            if values[place].is_nan() {
                return drift.at(&self.positions(batch, &[self.order[place]]))[0];
            }
            let weights = softmax(
                plausible.iter().map(|(model, fit)| model.log_prior + fit.log_likelihood_without(place)),
            );
            let corrected = |fit: &Solution| {
                fit.mean + (1.0 - fit.leverage[place]) * fit.coefficients[place] / fit.precision[place]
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
        let floor = Some(scored.first()?.0 - NEGLIGIBLE_LOG_ODDS).filter(|floor| floor.is_finite())?;
        Some(scored.into_iter().take_while(|entry| entry.0 >= floor).map(|(_, m, fit)| (m, fit)).collect())
    }
}

/// The reference that the others predict worst, if its studentised residual makes it an outlier.
fn worst_outlier(fit: &Solution, values: &[f64]) -> Option<usize> {
    let present = (0..values.len()).filter(|&place| !values[place].is_nan());
    let worst = present.min_by(|&a, &b| fit.squares_without(a).total_cmp(&fit.squares_without(b)))?;
    let rest = fit.squares_without(worst);
    let t_squared = (fit.squares - rest) / rest * (fit.count - 2) as f64;
    (fit.count >= LEAST_TO_FIND_OUTLIERS && t_squared > OUTLIER_T * OUTLIER_T).then_some(worst)
}

/// The squared-exponential kernel: the correlation of the curve at two places in the run.
fn kernel(a: f64, b: f64, length: f64) -> f64 {
    (-0.5 * ((a - b) / length).powi(2)).exp()
}

/// Weights that sum to 1, from their logarithms.
fn softmax(logarithms: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut weights: Vec<f64> = logarithms.collect();
    let largest = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    weights.iter_mut().for_each(|weight| *weight = (*weight - largest).exp());
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    weights
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn taking_references_out_equals_models_that_never_had_them(
            values in prop::array::uniform12(0.0..3.0f64),
            missing in prop::sample::subsequence(vec![1, 2, 4, 7, 8, 10], 0..6),
        ) {
            let kept: Vec<usize> = (0..12).filter(|place| !missing.contains(place)).collect();
            let first = kept.partition_point(|&place| place < 6);
            let whole = DriftModels::new(vec![0..6, 6..12], (0..12).map(f64::from).collect());
            let mut fewer = DriftModels::new(vec![0..first, first..kept.len()], kept.iter().map(|&at| at as f64).collect());
            fewer.lengths.clone_from(&whole.lengths);
            let gapped: Vec<f64> = (0..12).map(|at| if missing.contains(&at) { 0.0 } else { values[at] }).collect();
            let known: Vec<f64> = kept.iter().map(|&at| values[at]).collect();
            for model in &whole.models {
                let ours = whole.solve(model, &gapped, 0.0, &missing);
                let plain = fewer.solve(&fewer.model(model.level, model.curve, model.length).unwrap(), &known, 0.0, &[]);
                prop_assert!((ours.log_likelihood() - plain.log_likelihood()).abs() < 1e-6);
                prop_assert!((ours.mean - plain.mean).abs() < 1e-6);
                for (place, &at) in kept.iter().enumerate() {
                    prop_assert!((ours.log_likelihood_without(at) - plain.log_likelihood_without(place)).abs() < 1e-6);
                }
            }
        }
    }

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
            let predicted = refit.at(&models.positions(place / 4, &[order[place]]))[0];
            assert!((whole.held_out[place] - predicted).abs() < 1e-5, "{place}");
        }
    }
}
