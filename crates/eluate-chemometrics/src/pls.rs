//! PLS discriminant analysis. It works on products between samples, so that a permutation costs nothing per feature.

use eluate_core::ndarray::{Array1, Array2, ArrayView2, Axis};
use eluate_numeric::product;
use rayon::prelude::*;

use crate::scaling::{Scaling, gap_to_zero, sum_of_squares};

/// Samples scaled by those that are fitted: the products of all with the fitted.
struct Fold {
    fitted: Vec<usize>,
    products: Array2<f64>,
}

struct Fit {
    /// Of all samples, by component.
    scores: Vec<Array1<f64>>,
    /// The mixture of the fitted samples that gives each component's weights, and the variance of Y that it explains.
    mixtures: Vec<(Array1<f64>, f64)>,
    predicted: Array2<f64>,
}

pub(crate) struct Design<'a> {
    pub classes: &'a [usize],
    /// The fold of each sample. It must not depend on the classes, or shuffled ones would be at a disadvantage.
    pub folds: &'a [usize],
    pub components: usize,
    pub scaling: f64,
    pub permutations: usize,
    pub seed: u64,
}

pub(crate) struct Plsda {
    pub scores: Vec<Array1<f64>>,
    pub vip: Vec<f64>,
    pub r2y: f64,
    pub q2: f64,
    pub shuffled_q2: Vec<f64>,
}

fn scaled(values: ArrayView2<f64>, fitted: &[usize], power: f64) -> Array2<f64> {
    Scaling::of(values, fitted, power)
        .apply(values, &(0..values.nrows()).collect::<Vec<_>>())
        .mapv_into(gap_to_zero)
}

impl Fold {
    fn new(scaled: &Array2<f64>, fitted: Vec<usize>) -> Self {
        Self { products: product(scaled.view(), scaled.select(Axis(0), &fitted).t()), fitted }
    }

    fn fit(&self, y: &Array2<f64>, components: usize) -> Fit {
        let mut left = y.select(Axis(0), &self.fitted);
        let centre = left.sum_axis(Axis(0)) / left.nrows() as f64;
        left -= &centre;
        let mut fit =
            Fit { scores: Vec::new(), mixtures: Vec::new(), predicted: Array2::zeros(y.dim()) + &centre };
        let mut first_size = None;
        for _ in 0..components {
            let reach = self.products.dot(&left);
            let direction = leading_direction(left.t().dot(&reach.select(Axis(0), &self.fitted)));
            let mut score = reach.dot(&direction);
            let own = |score: &Array1<f64>| score.select(Axis(0), &self.fitted);
            for earlier in &fit.scores {
                let shared = own(earlier).dot(&own(&score));
                score.scaled_add(-shared, earlier);
            }
            let size = own(&score).dot(&own(&score)).sqrt();
            if size.is_nan() || size <= 1e-9 * *first_size.get_or_insert(size) {
                break;
            }
            score /= size;
            let loading = left.t().dot(&own(&score)).insert_axis(Axis(0));
            fit.mixtures.push((left.dot(&direction), sum_of_squares(&loading)));
            left -= &own(&score).insert_axis(Axis(1)).dot(&loading);
            fit.predicted += &score.view().insert_axis(Axis(1)).dot(&loading);
            fit.scores.push(score);
        }
        fit
    }
}

/// The leading eigenvector of a small symmetric matrix, by repeated squaring.
fn leading_direction(mut matrix: Array2<f64>) -> Array1<f64> {
    for _ in 0..30 {
        matrix /= matrix.diag().sum();
        matrix = matrix.dot(&matrix);
    }
    let largest = (0..matrix.nrows())
        .rev()
        .max_by(|&a, &b| (matrix[[a, a]] as f32).total_cmp(&(matrix[[b, b]] as f32)));
    matrix.column(largest.unwrap_or(0)).to_owned()
}

pub(crate) fn plsda(values: ArrayView2<f64>, design: &Design) -> Plsda {
    let count = values.nrows();
    let width = design.classes.iter().max().map_or(0, |last| last + 1);
    let dummies = |classes: &[usize]| {
        Array2::from_shape_fn((count, width), |(row, class)| f64::from(classes[row] == class))
    };
    let y = dummies(design.classes);
    let total = sum_of_squares(&(&y - &(y.sum_axis(Axis(0)) / count as f64)));
    let fold = |number: usize| {
        let fitted: Vec<usize> = (0..count).filter(|&row| design.folds[row] != number).collect();
        Fold::new(&scaled(values, &fitted, design.scaling), fitted)
    };
    let folds: Vec<Fold> = (0..=design.folds.iter().copied().max().unwrap_or(0)).map(fold).collect();
    let q2 = |classes: &[usize]| {
        let y = dummies(classes);
        let missed = |(number, fold): (usize, &Fold)| {
            let errors = &y - &fold.fit(&y, design.components).predicted;
            (0..count)
                .filter(|&row| design.folds[row] == number)
                .map(|row| sum_of_squares(errors.row(row)))
                .sum::<f64>()
        };
        1.0 - folds.iter().enumerate().map(missed).sum::<f64>() / total
    };
    let mut random = fastrand::Rng::with_seed(design.seed);
    let shuffle = |_| {
        let mut classes = design.classes.to_vec();
        // Drawn as 32 bits, which gives the same numbers on every machine.
        (1..count).for_each(|last| classes.swap(last, random.u32(..=last as u32) as usize));
        classes
    };
    let shuffles: Vec<Vec<usize>> = (0..design.permutations).map(shuffle).collect();

    let all: Vec<usize> = (0..count).collect();
    let x = scaled(values, &all, design.scaling);
    let fit = Fold::new(&x, all).fit(&y, design.components);
    let explained: f64 = fit.mixtures.iter().map(|mixture| mixture.1).sum();
    let mut importance = Array1::<f64>::zeros(x.ncols());
    for (mixture, share) in &fit.mixtures {
        let squares =
            product(mixture.view().insert_axis(Axis(0)), x.view()).row(0).mapv(|weight| weight * weight);
        importance.scaled_add(share / explained / squares.sum(), &squares);
    }
    Plsda {
        vip: importance.iter().map(|share| (share * x.ncols() as f64).sqrt()).collect(),
        r2y: explained / total,
        q2: q2(design.classes),
        shuffled_q2: shuffles.par_iter().map(|classes| q2(classes)).collect(),
        scores: fit.scores,
    }
}
