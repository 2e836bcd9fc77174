//! Formulas, isotope patterns, the correction for natural abundance, adducts, retention indices and spectral similarity.
//!
//! ```
//! use eluate_compounds::{Formula, Labelling};
//!
//! // Alanine's [M-57]+ fragment, without its three carbons that can be labelled.
//! let rest: Formula = "C8H26NO2Si2".parse()?;
//! let labelling = Labelling::correct(&[737537.0, 179694.0, 88657.0, 178433.0], &rest, 0.01)?;
//! assert!((labelling.fraction - 0.197983278219).abs() < 1e-12);
//! # Ok::<(), eluate_compounds::Error>(())
//! ```

mod adduct;
mod elements;
mod formula;
mod labelling;
mod reference;
mod retention;
mod screen;
mod similarity;

pub use adduct::Adduct;
pub use elements::CARBON_13_SHIFT;
pub use formula::Formula;
pub use labelling::Labelling;
pub use reference::Reference;
pub use retention::RetentionScale;
pub use screen::{Screen, Screened};
pub use similarity::Similarity;

/// Why a formula, a distribution or a table of standards cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {fix}")]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub fix: &'static str,
}
