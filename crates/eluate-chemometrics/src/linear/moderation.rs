//! Empirical Bayes: each feature's variance is drawn towards that of all (Smyth, Stat. Appl. Genet. Mol. Biol. 2004).

use eluate_numeric::{mean, median, variance};
use statrs::function::gamma::digamma;

/// Fewer features than this show nothing about how variances are distributed.
const FEWEST_FEATURES: usize = 3;
/// A variance counts as at least this share of the median one, since that of 0 has no logarithm.
const LEAST_SHARE: f64 = 1e-5;

/// An estimate of a variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Variance {
    pub value: f64,
    /// The degrees of freedom that it rests on.
    pub freedom: f64,
}

/// What all features say about the variance of any one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Prior {
    /// Its degrees of freedom are infinite if the features' variances differ only by chance.
    variance: Variance,
    /// No variance rests on more degrees of freedom than all features have together.
    most_freedom: f64,
}

impl Prior {
    /// Leaves every variance as it is.
    pub const NONE: Self =
        Self { variance: Variance { value: 0.0, freedom: 0.0 }, most_freedom: f64::INFINITY };

    /// Fits a scaled inverse chi-squared distribution, by the mean and the spread of the logarithms.
    pub fn of(variances: &[Variance]) -> Self {
        let values: Vec<f64> = variances.iter().map(|own| own.value).collect();
        let least = LEAST_SHARE * median(&values);
        if variances.len() < FEWEST_FEATURES || least <= 0.0 {
            return Self::NONE;
        }
        let bias = |freedom: f64| digamma(freedom / 2.0) - (freedom / 2.0).ln();
        let logs: Vec<f64> =
            variances.iter().map(|own| own.value.max(least).ln() - bias(own.freedom)).collect();
        let by_chance: Vec<f64> = variances.iter().map(|own| trigamma(own.freedom / 2.0)).collect();
        let excess = variance(&logs, 1) - mean(&by_chance);
        let variance = if excess > 0.0 {
            let freedom = 2.0 * inverse_trigamma(excess);
            Variance { value: (mean(&logs) + bias(freedom)).exp(), freedom }
        } else {
            Variance { value: mean(&values), freedom: f64::INFINITY }
        };
        Self { variance, most_freedom: variances.iter().map(|own| own.freedom).sum() }
    }

    /// The mean of a feature's `own` variance and the prior, each weighted by its degrees of freedom.
    pub fn moderate(&self, own: Variance) -> Variance {
        let freedom = own.freedom + self.variance.freedom;
        let share = own.freedom / freedom;
        Variance {
            value: share * own.value + (1.0 - share) * self.variance.value,
            freedom: freedom.min(self.most_freedom),
        }
    }
}

/// The variance of the logarithm of a gamma variable of that shape.
fn trigamma(mut shape: f64) -> f64 {
    // The recurrence climbs to where the asymptotic series is good to ten digits.
    let mut sum = 0.0;
    while shape < 12.0 {
        sum += shape.powi(-2);
        shape += 1.0;
    }
    let series =
        [(1, 1.0), (2, 1.0 / 2.0), (3, 1.0 / 6.0), (5, -1.0 / 30.0), (7, 1.0 / 42.0), (9, -1.0 / 30.0)];
    sum + series.iter().map(|&(power, weight)| weight / shape.powi(power)).sum::<f64>()
}

fn inverse_trigamma(value: f64) -> f64 {
    crate::distributions::positive_root(|shape| trigamma(shape) > value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trigamma_has_its_known_values() {
        let square = std::f64::consts::PI.powi(2);
        assert!((trigamma(1.0) - square / 6.0).abs() < 1e-10 && (trigamma(0.5) - square / 2.0).abs() < 1e-10);
        assert!((inverse_trigamma(square / 6.0) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn variances_that_agree_are_pooled() {
        let variances = [0.9, 1.0, 1.1].map(|value| Variance { value, freedom: 4.0 });
        let pooled = Prior::of(&variances).moderate(variances[0]);
        assert!((pooled.value - 1.0).abs() < 1e-12 && pooled.freedom == 12.0);
        assert_eq!(Prior::NONE.moderate(variances[0]), variances[0]);
    }
}
