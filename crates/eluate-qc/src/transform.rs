//! Changing the scale of the values.

use eluate_core::{Dataset, Error, Note, Result, Scale, keys};
use eluate_numeric::{finite, quantile_in_place};
use serde::{Deserialize, Serialize};

/// A function that evens out the spread of weak and strong features.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TransformMethod {
    /// The logarithm.
    Log,
    /// The square root.
    Sqrt,
    /// The generalised logarithm, `log((x + sqrt(x² + lambda)) / 2)`, which is defined at and below 0.
    Glog,
}

/// Puts all values on another scale. It belongs after the filters, the correction and the normalisation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Transform {
    /// The function: `log`, `sqrt` or `glog` (generalised logarithm).
    pub method: TransformMethod,
    /// The base of the logarithm.
    pub base: f64,
    /// For `glog`, the square of the intensity below which the scale turns linear. If not given, the square
    /// of the 5th percentile of the positive values.
    pub lambda: Option<f64>,
}

impl Default for Transform {
    fn default() -> Self {
        Self { method: TransformMethod::Log, base: 10.0, lambda: None }
    }
}

impl Transform {
    /// Fails if a setting cannot be used. It needs nothing of the samples.
    pub fn check(&self, _data: &Dataset) -> Result<()> {
        let is_above = |value: f64, floor: f64| value > floor && value.is_finite();
        if is_above(self.base, 1.0) && self.lambda.is_none_or(|lambda| is_above(lambda, 0.0)) {
            return Ok(());
        }
        Err(Error::setting("base or lambda is out of range").fix("give a base above 1 and a lambda above 0"))
    }
}

/// Applies a [`Transform`]. A value outside the function's domain becomes missing, with a warning.
pub fn transform(data: &mut Dataset, settings: &Transform) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Transform {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let kept = data.kept_values();
        let lambda = (self.method == TransformMethod::Glog).then(|| {
            let low =
                || quantile_in_place(&mut finite(kept.iter().copied().filter(|&value| value > 0.0)), 0.05);
            self.lambda.unwrap_or_else(|| Some(low().powi(2)).filter(|square| *square > 0.0).unwrap_or(1.0))
        });
        let apply = |value: f64| match (self.method, lambda.map(f64::sqrt)) {
            // The inverse sine is the same function without the cancellation at large negative values.
            (_, Some(knee)) => ((value / knee).asinh() + (knee / 2.0).ln()) / self.base.ln(),
            (TransformMethod::Sqrt, _) => value.sqrt(),
            _ if value > 0.0 => value.log2() / self.base.log2(),
            _ => f64::NAN,
        };
        let lost = kept.iter().filter(|value| value.is_finite() && apply(**value).is_nan()).count();
        data.values_mut().mapv_inplace(|value| if value.is_finite() { apply(value) } else { value });
        if lost > 0 {
            let text = format!("{lost} values that were 0 or negative are missing after the transform");
            data.note(Note::warning(text).advise("impute them first, or use the method `glog`"));
        }
        let scale = match (self.method, lambda) {
            (_, Some(lambda)) => Scale::GeneralisedLogarithm { base: self.base, lambda },
            (TransformMethod::Sqrt, _) => Scale::SquareRoot,
            _ => Scale::Logarithm { base: self.base },
        };
        data.set_scale(data.scale().then(scale));
        data.set_result(keys::TRANSFORM, serde_json::json!({ "method": self.method, "lambda": lambda }));
        Ok(())
    }
}
