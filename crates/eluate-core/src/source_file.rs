//! The files that a run was converted from.

use serde::{Deserialize, Serialize};

/// One of them, as mzML describes it. It serves eluate's own conversion, and is no part of its interface.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SourceFile {
    /// The file's name.
    pub name: String,
    /// Its folder, as a URI.
    pub location: String,
    /// Its format, its checksum and the form of its spectra's ids: each term's PSI-MS accession, name and value.
    pub terms: Vec<(u32, String, String)>,
}
