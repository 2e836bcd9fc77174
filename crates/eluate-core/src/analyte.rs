//! The compounds that an assay measures.

use serde::{Deserialize, Serialize};

use crate::Transition;

/// A compound to measure in raw runs: a row of a target list. Times are seconds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Analyte {
    /// Unique within a list.
    pub name: String,
    /// The signal that is integrated.
    pub quantifier: Transition,
    /// What is integrated instead in runs that do not record the quantifier, such as `[M-H]-` for `[M+H]+`.
    pub alternative: Option<Transition>,
    /// Further signals, which confirm that the peak is this compound.
    pub qualifiers: Vec<Qualifier>,
    /// When it is expected.
    pub rt: Option<f64>,
    /// How far from that its apex may lie, either way.
    pub rt_window: Option<f64>,
    /// The name of its internal standard.
    pub internal_standard: Option<String>,
    /// Whether it is an internal standard, even if no other compound names it.
    pub is_internal_standard: bool,
    /// For an internal standard, its concentration in every sample.
    pub concentration: Option<f64>,
    /// Its response over that of its internal standard at the same concentration.
    pub response_factor: Option<f64>,
    /// The unit of its concentrations.
    pub unit: Option<String>,
}

impl Analyte {
    /// A compound of which only the signal is known.
    pub fn new(name: impl Into<String>, quantifier: Transition) -> Self {
        Self { name: name.into(), quantifier, ..Self::default() }
    }
}

/// A signal that must rise and fall with an [`Analyte`]'s quantifier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Qualifier {
    /// What is recorded.
    pub transition: Transition,
    /// Its area over the quantifier's, if the method states that.
    pub ratio: Option<f64>,
}

impl Qualifier {
    /// A qualifier with its expected ratio, if that is known.
    pub fn new(transition: Transition, ratio: Option<f64>) -> Self {
        Self { transition, ratio }
    }
}
