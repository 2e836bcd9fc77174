//! What the values of a dataset are.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The scale of a dataset's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scale {
    /// Intensities or concentrations as they were measured, or corrected for drift.
    #[default]
    Raw,
    /// The same, with each sample divided by a factor of its own.
    Normalised,
    /// Logarithms.
    Logarithm {
        /// Their base.
        base: f64,
    },
    /// Generalised logarithms, `log((x + sqrt(x² + lambda)) / 2)`.
    GeneralisedLogarithm {
        /// Their base.
        base: f64,
        /// The square of the intensity below which they turn linear.
        lambda: f64,
    },
    /// Square roots.
    SquareRoot,
    /// Values that were transformed more than once, or in a way that was not recorded.
    Other,
}

impl Scale {
    /// Whether twice the amount gives twice the value, so that ratios and RSDs mean something.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Raw | Self::Normalised)
    }

    /// The scale once values of this one have been put on the `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        if self.is_linear() { next } else { Self::Other }
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Raw => out.write_str("raw values"),
            Self::Normalised => out.write_str("normalised values"),
            Self::Logarithm { base } => write!(out, "logarithms to base {base}"),
            Self::GeneralisedLogarithm { base, lambda } => {
                write!(out, "generalised logarithms to base {base} with lambda {lambda}")
            }
            Self::SquareRoot => out.write_str("square roots"),
            Self::Other => out.write_str("transformed values"),
        }
    }
}
