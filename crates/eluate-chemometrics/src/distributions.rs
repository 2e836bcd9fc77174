//! Critical values and p-values.

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal, StudentsT};

/// Above this many degrees of freedom the series for the F distribution converges too slowly, and Paulson's
/// normal approximation is good to five digits.
const MANY: f64 = 2000.0;
/// More degrees of freedom of a variance than this change no p-value that matters, and would cost digits.
const AS_GOOD_AS_KNOWN: f64 = 1e5;

/// The value that an F variable stays below with that `probability`; NaN without degrees of freedom.
pub(crate) fn f_quantile(probability: f64, numerator: f64, denominator: f64) -> f64 {
    let Ok(exact) = FisherSnedecor::new(numerator, denominator) else { return f64::NAN };
    let cdf = |f: f64| {
        if numerator.min(denominator) <= MANY {
            return exact.cdf(f);
        }
        let (a, b, root) = (2.0 / (9.0 * numerator), 2.0 / (9.0 * denominator), f.cbrt());
        Normal::standard().cdf(((1.0 - b) * root - (1.0 - a)) / (a + b * root * root).sqrt())
    };
    positive_root(|f| cdf(f) < probability)
}

/// The positive number up to which `is_below` holds, by bisection of its logarithm.
pub(crate) fn positive_root(is_below: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (-30.0_f64, 30.0_f64);
    for _ in 0..60 {
        let middle = low.midpoint(high);
        *(if is_below(middle.exp()) { &mut low } else { &mut high }) = middle;
    }
    low.exp()
}

/// The chance of an F statistic of at least `f`; NaN if that is not finite.
pub(crate) fn f_p(f: f64, numerator: f64, denominator: f64) -> f64 {
    let distribution = FisherSnedecor::new(numerator, denominator.min(AS_GOOD_AS_KNOWN)).ok();
    distribution.filter(|_| f.is_finite()).map_or(f64::NAN, |distribution| distribution.sf(f))
}

/// The value that a t variable stays below with that `probability`.
pub(crate) fn t_quantile(probability: f64, freedom: f64) -> f64 {
    let distribution = StudentsT::new(0.0, 1.0, freedom.min(AS_GOOD_AS_KNOWN));
    distribution.map_or(f64::NAN, |distribution| distribution.inverse_cdf(probability))
}

pub(crate) fn chi_squared_p(statistic: f64, freedom: usize) -> f64 {
    let distribution = ChiSquared::new(freedom as f64).ok().filter(|_| statistic.is_finite());
    distribution.map_or(f64::NAN, |distribution| distribution.sf(statistic))
}

/// The two-sided p-value of a correlation between `count` pairs.
pub(crate) fn correlation_p(r: f64, count: usize) -> f64 {
    let freedom = count as f64 - 2.0;
    let distribution = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| r.is_finite());
    distribution.map_or(f64::NAN, |t| 2.0 * t.sf(r.abs() * (freedom / (1.0 - r * r).max(1e-300)).sqrt()))
}
