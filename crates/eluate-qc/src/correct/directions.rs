//! Patterns in which the QCs vary across many features at once, and their removal from any sample.
//!
//! All matrices hold logarithms, with a row for each sample and a column for each feature.

use eluate_core::ndarray::{Array1, Array2, ArrayView2, Axis, Zip, s};
use eluate_numeric::{finite, leading_svd, mean, product};
use rayon::prelude::*;

/// The usual number for cross-validation: each fit still sees nine tenths of the references.
const FOLDS: usize = 10;
/// With fewer, a direction is fitted to the noise of one or two references.
const LEAST_REFERENCES: usize = 6;
/// A sample's place along a direction is read from its other features, so there must be many.
const FEATURES_PER_DIRECTION: usize = 20;
/// Each protected pattern takes a degree of freedom from the group, and most must be left to correct.
const SAMPLES_PER_PROTECTED: usize = 4;
/// Fewer directions are preferred unless more lower the held-out spread by this share.
const LEAST_GAIN: f64 = 0.01;
/// A feature that makes up more of the directions than this is not predicted by the others.
const MOST_LEVERAGE: f64 = 0.5;

/// How the references vary.
pub(super) struct ReferenceVariation {
    /// Their values before the correction, with no gaps.
    pub values: Array2<f64>,
    /// What is left of each after its held-out drift is removed; 0 in a gap.
    pub residuals: Array2<f64>,
    /// The inverse of each feature's technical spread; 0 for one that is not used.
    pub precision: Array1<f64>,
    /// The same for its spread in the study samples, so that features full of biology count little.
    pub weights: Array1<f64>,
}

/// Directions that are orthonormal under the weights.
pub(super) struct Directions {
    loadings: Array2<f64>,
    weights: Array1<f64>,
}

impl ReferenceVariation {
    fn directions(&self, rows: &[usize], count: usize) -> Option<Directions> {
        let mut values = self.values.select(Axis(0), rows);
        values -= &values.mean_axis(Axis(0))?;
        let scores = leading_svd((&values * &self.precision).t(), count)?.right;
        let (mut loadings, squares) = (product(scores.t(), values.view()), self.weights.mapv(|w| w * w));
        for index in 0..loadings.nrows() {
            let (earlier, mut rest) = loadings.view_mut().split_at(Axis(0), index);
            let mut loading = rest.row_mut(0);
            for known in earlier.rows() {
                let shared = (&known * &squares).dot(&loading);
                loading.scaled_add(-shared, &known);
            }
            loading /= (&loading * &squares).dot(&loading).sqrt().max(f64::MIN_POSITIVE);
        }
        Some(Directions { loadings, weights: self.weights.clone() })
    }

    /// The directions that best predict references left out, and their part in each of those references.
    /// `None` if none is worth removing.
    pub fn cross_validate(&self, most: usize) -> Option<(Directions, Array2<f64>)> {
        let (count, folds) = (self.values.nrows(), FOLDS.min(self.values.nrows()));
        let used_features = self.weights.iter().filter(|&&weight| weight > 0.0).count();
        let most = most.min(used_features / FEATURES_PER_DIRECTION).min(count / 2);
        if count < LEAST_REFERENCES || most == 0 {
            return None;
        }
        let fit_fold = |fold: usize| {
            let (held, seen): (Vec<usize>, Vec<usize>) = (0..count).partition(|row| row % folds == fold);
            Some((held, self.directions(&seen, most)?))
        };
        let fits: Vec<_> = (0..folds).into_par_iter().map(fit_fold).collect::<Option<_>>()?;
        let held_out = |size: usize| {
            let mut parts = Array2::zeros(self.values.dim());
            for (held, directions) in &fits {
                let part = directions.first(size).part_of(self.residuals.select(Axis(0), held).view(), false);
                held.iter().zip(part.rows()).for_each(|(&row, part)| parts.row_mut(row).assign(&part));
            }
            parts
        };
        let log_spread = |size: usize| {
            let spreads = (&self.residuals - held_out(size)).std_axis(Axis(0), 0.0) * &self.precision;
            mean(&finite(spreads.mapv(f64::ln)))
        };
        let spreads: Vec<f64> = (0..=most).into_par_iter().map(log_spread).collect();
        let least = spreads.iter().copied().fold(f64::INFINITY, f64::min);
        let size =
            spreads.iter().position(|&spread| spread <= least + LEAST_GAIN).filter(|&size| size > 0)?;
        Some((self.directions(&(0..count).collect::<Vec<_>>(), size)?, held_out(size)))
    }
}

impl Directions {
    pub fn len(&self) -> usize {
        self.loadings.nrows()
    }

    fn first(&self, count: usize) -> Self {
        let loadings = self.loadings.slice(s![..count.min(self.len()), ..]).to_owned();
        Self { loadings, weights: self.weights.clone() }
    }

    fn scores(&self, values: ArrayView2<f64>) -> Array2<f64> {
        product(values, (&self.loadings * &self.weights * &self.weights).t())
    }

    /// The technical part of each cell, as the sample's *other* features predict it.
    ///
    /// Biology alone gives scores of variance 1, so `shrink` keeps only what exceeds that (James-Stein shrinkage).
    fn part_of(&self, values: ArrayView2<f64>, shrink: bool) -> Array2<f64> {
        let scores = self.scores(values);
        let shrinkage = scores.map_axis(Axis(0), |scores| {
            if shrink { (1.0 - scores.len() as f64 / scores.dot(&scores)).max(0.0) } else { 1.0 }
        });
        let squares = (&self.loadings * &self.weights).mapv(|loading| loading * loading);
        let (leverage, own) = (squares.sum_axis(Axis(0)), shrinkage.dot(&squares));
        let gain = leverage.mapv(|share| if share < MOST_LEVERAGE { (1.0 - share).recip() } else { 0.0 });
        let mut part = product((scores * shrinkage).view(), self.loadings.view());
        Zip::from(&mut part)
            .and(values)
            .and_broadcast(&own)
            .and_broadcast(&gain)
            .for_each(|part, value, own, gain| *part = (*part - value * own) * gain);
        part
    }

    /// The technical part of a group of samples whose columns are centred.
    ///
    /// A class difference always lies partly along the directions. It shows in the rest of the data too, so
    /// the main patterns of that rest are found first, and whatever follows them is left alone.
    pub fn part_of_group(&self, mut values: Array2<f64>, protected: usize) -> Array2<f64> {
        let mut rest = product(self.scores(values.view()).view(), self.loadings.view());
        Zip::from(&mut rest)
            .and(&values)
            .and_broadcast(&self.weights)
            .for_each(|rest, value, weight| *rest = (value - *rest) * weight);
        let protected = protected.min(values.nrows().div_ceil(SAMPLES_PER_PROTECTED));
        let patterns = leading_svd(rest.t(), protected).map(|svd| svd.right);
        drop(rest);
        if let Some(patterns) = patterns {
            values -= &product(patterns.view(), product(patterns.t(), values.view()).view());
        }
        self.part_of(values.view(), true)
    }
}
