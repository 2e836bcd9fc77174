//! Tests of one feature between groups. Each gives a two-sided p-value, or NaN where it is undefined.

use eluate_numeric::{mean, ranks, variance};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::distributions::f_p;

/// Mann-Whitney's p-value is exact, in the absence of ties, if a group is at most this large.
const EXACT_UP_TO: usize = 8;

/// Welch's t-test, which does not assume equal variances.
pub fn welch(one: &[f64], other: &[f64]) -> f64 {
    let [(a, n), (b, m)] =
        [one, other].map(|values| (variance(values, 1) / values.len() as f64, values.len() as f64));
    let (t, freedom) = (
        (mean(one) - mean(other)) / (a + b).sqrt(),
        (a + b).powi(2) / (a * a / (n - 1.0) + b * b / (m - 1.0)),
    );
    StudentsT::new(0.0, 1.0, freedom)
        .ok()
        .filter(|_| t.is_finite())
        .map_or(f64::NAN, |distribution| 2.0 * distribution.sf(t.abs()))
}

/// One-way analysis of variance.
pub fn anova(groups: &[Vec<f64>]) -> f64 {
    let all = groups.concat();
    let (centre, freedoms) =
        (mean(&all), [groups.len() as f64 - 1.0, all.len() as f64 - groups.len() as f64]);
    let between: f64 = groups.iter().map(|group| group.len() as f64 * (mean(group) - centre).powi(2)).sum();
    let within: f64 = groups.iter().map(|group| group.len() as f64 * variance(group, 0)).sum();
    f_p((between / freedoms[0]) / (within / freedoms[1]), freedoms[0], freedoms[1])
}

/// The Mann-Whitney U test: exact for a small group without ties, else normal with a continuity correction.
pub fn mann_whitney(one: &[f64], other: &[f64]) -> f64 {
    let (n, m) = (one.len() as f64, other.len() as f64);
    let ranks = ranks(&[one, other].concat());
    let spread = (n * m * variance(&ranks, 1) / (n + m)).sqrt();
    if spread.is_nan() || spread == 0.0 {
        return f64::NAN;
    }
    let u = ranks[..one.len()].iter().sum::<f64>() - n * (n + 1.0) / 2.0;
    let lower = u.min(n * m - u);
    let mut sorted = ranks;
    sorted.sort_by(f64::total_cmp);
    let tail = if one.len().min(other.len()) <= EXACT_UP_TO && sorted.windows(2).all(|pair| pair[0] < pair[1])
    {
        exact_tail(lower as usize, one.len().min(other.len()), one.len().max(other.len()))
    } else {
        Normal::standard().sf((n * m / 2.0 - lower - 0.5) / spread)
    };
    (2.0 * tail).min(1.0)
}

/// The chance of a U of at most `u`, from the coefficients of the Gaussian binomial.
fn exact_tail(u: usize, small: usize, large: usize) -> f64 {
    let (mut ways, mut total) = (vec![0.0; u + 1], 1.0);
    ways[0] = 1.0;
    for step in 1..=small {
        (large + step..=u).rev().for_each(|at| ways[at] -= ways[at - large - step]);
        (step..=u).for_each(|at| ways[at] += ways[at - step]);
        total *= (large + step) as f64 / step as f64;
    }
    ways.iter().sum::<f64>() / total
}

/// Benjamini and Hochberg's q-values. A NaN stays NaN, and does not count as a test.
pub fn benjamini_hochberg(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).filter(|&at| !p_values[at].is_nan()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut q_values, mut least) = (vec![f64::NAN; p_values.len()], 1.0_f64);
    for (rank, &at) in order.iter().enumerate().rev() {
        least = least.min(p_values[at] * order.len() as f64 / (rank + 1) as f64);
        q_values[at] = least;
    }
    q_values
}
