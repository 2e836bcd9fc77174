//! How closely repeated measurements agree.

use eluate_numeric::{mad, mean, median, std_dev};
use serde::{Deserialize, Serialize};

/// The RSD of a feature whose spread and level are both 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ZeroOverZero {
    /// It has none, and fails a filter.
    #[default]
    Undefined,
    /// It is 0, as in nPYc.
    Zero,
    /// It is infinite, as in TidyMS.
    Infinite,
}

/// The standard deviation (over `n - ddof`) in percent of the size of the mean. NaN for a single value.
///
/// ```
/// assert_eq!(eluate_qc::rsd(&[90.0, 100.0, 110.0], 1), 10.0);
/// ```
pub fn rsd(values: &[f64], ddof: usize) -> f64 {
    if values.len() < 2 { f64::NAN } else { 100.0 * std_dev(values, ddof) / mean(values).abs() }
}

/// The scaled median absolute deviation in percent of the size of the median. NaN for a single value.
pub fn robust_rsd(values: &[f64]) -> f64 {
    if values.len() < 2 { f64::NAN } else { 100.0 * mad(values) / median(values).abs() }
}

/// An RSD from the differences between successive values, which slow drift hardly affects.
///
/// ```
/// assert!((eluate_qc::sequential_precision(&[9.0, 11.0]) - 200f64.sqrt()).abs() < 1e-12);
/// ```
pub fn sequential_precision(values: &[f64]) -> f64 {
    let squares: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
    100.0 * (mean(&squares) / 2.0).sqrt() / mean(values).abs()
}

/// [`rsd`] or [`robust_rsd`], as a filter's settings choose.
pub(crate) fn chosen_rsd(values: &[f64], robust: bool, ddof: usize, zeros: ZeroOverZero) -> f64 {
    let rsd = if robust { robust_rsd(values) } else { rsd(values, ddof) };
    match zeros {
        ZeroOverZero::Zero if rsd.is_nan() && values.len() > 1 => 0.0,
        ZeroOverZero::Infinite if rsd.is_nan() && values.len() > 1 => f64::INFINITY,
        _ => rsd,
    }
}

/// The spread of the QCs over that of the study samples; infinite if neither varies.
pub(crate) fn d_ratio(qc: &[f64], study: &[f64], robust: bool) -> f64 {
    if qc.len() < 2 || study.len() < 2 {
        return f64::NAN;
    }
    let spread = |values| if robust { mad(values) } else { std_dev(values, 1) };
    if spread(study) == 0.0 { f64::INFINITY } else { spread(qc) / spread(study) }
}
