//! The kinds of injection in a TargetLynx export, and the settings of its import.

use std::collections::BTreeMap;

use eluate_core::{AssayRole, Sample, SampleType};
use serde::{Deserialize, Serialize};

/// What TargetLynx calls an injection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Injection {
    /// A study sample.
    Analyte,
    /// A quality control.
    Qc,
    /// A calibrant.
    Standard,
    /// A blank.
    Blank,
    /// Anything else, such as a solvent.
    Other,
}

impl Injection {
    /// The kind of a sample of an export.
    pub fn of(sample: &Sample) -> Self {
        match &*sample.get("injection_type").to_string().to_lowercase() {
            "analyte" => Self::Analyte,
            "qc" => Self::Qc,
            "standard" => Self::Standard,
            "blank" => Self::Blank,
            _ => Self::Other,
        }
    }

    /// What it is taken for where no sample sheet says.
    pub fn usual_part(self) -> (SampleType, AssayRole) {
        match self {
            Self::Analyte | Self::Other => (SampleType::Study, AssayRole::Assay),
            Self::Qc => (SampleType::Pool, AssayRole::PrecisionReference),
            Self::Standard => (SampleType::MethodReference, AssayRole::LinearityReference),
            Self::Blank => (SampleType::Blank, AssayRole::Assay),
        }
    }
}

/// What is taken from a TargetLynx export.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Import {
    /// The injections to import; the others are listed as excluded.
    pub injections: Vec<Injection>,
    /// Whether internal standards are kept as features.
    pub keep_internal_standards: bool,
    /// Whether a peak that was not found is 0, as in nPYc, rather than censored.
    pub keep_zeros: bool,
    /// Whether values below the LLOQ become the concentration that the noise would give.
    pub fill_noise: bool,
    /// The injection of each batch whose response factors noise filling uses; the middle calibrant if none is named.
    pub noise_reference: Vec<String>,
    /// The same for single compounds, by their names.
    pub noise_reference_of: BTreeMap<String, String>,
}

impl Default for Import {
    fn default() -> Self {
        Self {
            injections: vec![Injection::Analyte, Injection::Qc],
            keep_internal_standards: false,
            keep_zeros: false,
            fill_noise: false,
            noise_reference: Vec::new(),
            noise_reference_of: BTreeMap::new(),
        }
    }
}
