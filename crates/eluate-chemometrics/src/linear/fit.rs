//! One feature's fit, and what it shows about a contrast.
//!
//! A random intercept is fitted by restricted maximum likelihood (REML), and its degrees of freedom are
//! Satterthwaite's, as described by Kuznetsova et al. (Journal of Statistical Software 2017).

use eluate_core::ndarray::Array2;

use super::design::Design;
use super::moderation::Variance;
use super::sums::Sums;
use super::sweep::{Swept, dot, subtract};

/// The ratio of the subjects' variance to the residual one is looked for between these. Beyond the upper, the
/// repeats are as good as identical, and the sums would lose their digits.
const RATIOS: [f64; 2] = [1e-6, 1e8];
/// To this precision, in its natural logarithm.
const PRECISION: f64 = 1e-7;
const MOST_STEPS: usize = 60;
/// The step, in that logarithm, over which the curvature of the likelihood is measured.
const CURVATURE_STEP: f64 = 1e-3;

pub(super) struct Fit {
    /// With all samples taken as independent.
    ordinary: Swept,
    /// `None` without a random intercept, or where its variance is estimated as 0.
    mixed: Option<Mixed>,
    pub residual: Variance,
}

struct Mixed {
    fit: Swept,
    /// The derivative of the sums by the logarithm of the ratio.
    slope: Array2<f64>,
    /// The variance of the estimate of that logarithm; `None` if the repeats are identical.
    uncertainty: Option<f64>,
    freedom_between: f64,
}

/// What a fit shows about one contrast, or several together.
pub(super) struct Evidence {
    /// Of the first contrast.
    pub estimate: f64,
    /// The variance of that estimate, for each unit of `variance`.
    pub leverage: f64,
    /// How many of the contrasts could be estimated.
    pub rank: usize,
    /// Their mean square. Over `variance`, it is the F statistic.
    pub mean_square: f64,
    /// The residual variance at which independent samples would give the contrasts the precision that they have.
    pub variance: Variance,
}

impl Fit {
    /// `None` if the values leave nothing to judge an effect by.
    pub fn of(design: &Design, values: &[f64]) -> Option<Self> {
        let sums = Sums::of(design, values);
        let ordinary = sums.ordinary_fit(design);
        let freedom = sums.count.checked_sub(ordinary.pivots.len()).filter(|&freedom| freedom > 0)? as f64;
        let mut mixed = None;
        if sums.has_repeats() {
            let between = Some(sums.freedom_between(&ordinary)).filter(|&between| between > 0)?;
            mixed = Likelihood { sums: &sums, ordinary: &ordinary, freedom }.maximum(between as f64);
        }
        let squares = mixed.as_ref().map_or(&ordinary, |mixed| &mixed.fit).residual_squares();
        Some(Self { ordinary, mixed, residual: Variance { value: squares / freedom, freedom } })
    }

    /// `None` if none of the contrasts can be estimated.
    pub fn evidence(&self, contrasts: &[Vec<f64>]) -> Option<Evidence> {
        let fit = self.mixed.as_ref().map_or(&self.ordinary, |mixed| &mixed.fit);
        let contrasts = fit.estimable(contrasts);
        let first = contrasts.first()?;
        let leverage = |fit: &Swept, weights: &[f64]| dot(weights, &fit.covariances(weights));
        let total = |fit: &Swept| contrasts.iter().map(|weights| leverage(fit, weights)).sum::<f64>();
        let inflation = if self.mixed.is_some() { total(fit) / total(&self.ordinary) } else { 1.0 };

        // Once the contrasts are made independent, their squares add up.
        let mut independent: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
        for mut weights in contrasts.iter().cloned() {
            for (earlier, covariances) in &independent {
                let share = dot(&weights, covariances) / dot(earlier, covariances);
                subtract(&mut weights, share, earlier);
            }
            let covariances = fit.covariances(&weights);
            independent.push((weights, covariances));
        }
        let squares =
            independent.iter().map(|(weights, own)| fit.estimate(weights).powi(2) / dot(weights, own));
        let freedom = self.mixed.as_ref().map_or(self.residual.freedom, |mixed| {
            let each =
                independent.iter().map(|(weights, own)| mixed.freedom(weights, own, self.residual.freedom));
            joint_freedom(&each.collect::<Vec<_>>())
        });
        Some(Evidence {
            estimate: fit.estimate(first),
            leverage: leverage(fit, first) / inflation,
            rank: contrasts.len(),
            mean_square: inflation * squares.sum::<f64>() / contrasts.len() as f64,
            variance: Variance { value: inflation * self.residual.value, freedom },
        })
    }
}

impl Mixed {
    /// Satterthwaite's: those of a chi-squared variable that is as uncertain as the contrast's variance.
    fn freedom(&self, weights: &[f64], covariances: &[f64], residual_freedom: f64) -> f64 {
        let Some(uncertainty) = self.uncertainty else { return self.freedom_between };
        let of_leverage = -quadratic(&self.slope, covariances) / dot(weights, covariances);
        let of_residual = quadratic(&self.slope, &self.fit.residual_weights()) / self.fit.residual_squares();
        2.0 / (2.0 / residual_freedom + (of_leverage + of_residual).powi(2) * uncertainty)
    }
}

/// Those of the F variable that has the mean of the squares of such t variables (Fai and Cornelius, 1996).
fn joint_freedom(each: &[f64]) -> f64 {
    let least = each.iter().copied().fold(f64::INFINITY, f64::min);
    if each.len() == 1 || least <= 2.0 {
        return least;
    }
    let expected: f64 = each.iter().map(|freedom| freedom / (freedom - 2.0)).sum();
    2.0 * expected / (expected - each.len() as f64)
}

fn quadratic(matrix: &Array2<f64>, weights: &[f64]) -> f64 {
    let of_row = |(row, weight): (usize, &f64)| {
        weight * matrix.row(row).as_slice().map_or(f64::NAN, |row| dot(row, weights))
    };
    weights.iter().enumerate().map(of_row).sum()
}

/// The restricted likelihood as a function of the ratio alone.
struct Likelihood<'a> {
    sums: &'a Sums,
    ordinary: &'a Swept,
    freedom: f64,
}

impl Likelihood<'_> {
    /// The derivative of the deviance by the logarithm of the ratio, which is 0 at the best one.
    fn gradient(&self, log_ratio: f64) -> f64 {
        let ratio = log_ratio.exp();
        let (fit, slope) = (self.ordinary.again(self.sums.weighted(ratio)), self.sums.slope(ratio));
        let of_residual = self.freedom * quadratic(&slope, &fit.residual_weights()) / fit.residual_squares();
        ratio * (self.sums.determinant_slope(ratio) + fit.trace_with(&slope) + of_residual)
    }

    /// `None` if the subjects differ no more than their repeats do.
    fn maximum(&self, freedom_between: f64) -> Option<Mixed> {
        let [least, most] = RATIOS.map(f64::ln);
        // From a ratio of 1, tenfold steps go downhill until the gradient changes its sign.
        let mut near = (0.0, self.gradient(0.0));
        let step = -near.1.signum() * std::f64::consts::LN_10;
        let (log_ratio, is_inside) = loop {
            let at = near.0 + step;
            if at.is_nan() || at < least - PRECISION {
                return None;
            }
            if at > most + PRECISION {
                break (most, false);
            }
            let far = (at, self.gradient(at));
            if far.1 * near.1 <= 0.0 {
                break (self.root(near, far), true);
            }
            near = far;
        };
        let rise = self.gradient(log_ratio + CURVATURE_STEP) - self.gradient(log_ratio - CURVATURE_STEP);
        let (ratio, curvature) = (log_ratio.exp(), rise / (2.0 * CURVATURE_STEP));
        Some(Mixed {
            fit: self.ordinary.again(self.sums.weighted(ratio)),
            slope: self.sums.slope(ratio) * ratio,
            uncertainty: (is_inside && curvature > 0.0).then(|| 2.0 / curvature),
            freedom_between,
        })
    }

    /// Where the gradient is 0 between two points of opposite sign, by the Illinois method.
    fn root(&self, mut kept: (f64, f64), mut latest: (f64, f64)) -> f64 {
        for _ in 0..MOST_STEPS {
            let at = latest.0 - latest.1 * (latest.0 - kept.0) / (latest.1 - kept.1);
            if !at.is_finite() || (at - latest.0).abs() < PRECISION {
                break;
            }
            let next = (at, self.gradient(at));
            kept = if next.1 * latest.1 < 0.0 { latest } else { (kept.0, kept.1 / 2.0) };
            latest = next;
        }
        latest.0
    }
}
