//! What is known about a compound beforehand.

use crate::Formula;

/// A row of a compound list, or an entry of a spectral library.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reference {
    /// The compound's name.
    pub name: String,
    /// Its accession in its library or database.
    pub id: Option<String>,
    /// The formula of the molecule, without what an adduct adds.
    pub formula: Option<Formula>,
    /// The m/z of its ion: the precursor, for a fragment spectrum.
    pub mz: Option<f64>,
    /// Whether its spectrum may be of electron ionisation despite that m/z: some EI libraries give the
    /// molecular ion as a precursor.
    pub may_be_ei: bool,
    /// The name of that ion, as in `[M+H]+`.
    pub adduct: Option<String>,
    /// Whether that ion is positive.
    pub is_positive: Option<bool>,
    /// Its retention time in seconds.
    pub rt: Option<f64>,
    /// Its retention index.
    pub ri: Option<f64>,
    /// Its spectrum as (m/z, intensity), in order of m/z.
    pub spectrum: Vec<(f64, f64)>,
}

impl Reference {
    /// A compound of which only the name is known.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}
