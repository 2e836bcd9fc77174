//! What a correction finds.

use eluate_core::ndarray::Array1;
use eluate_core::{Dataset, Selection};
use serde::{Deserialize, Serialize};

use super::{Correction, CorrectionMethod};

/// The name of the result in a dataset, and in `summary.json`.
pub(super) const RESULT: &str = "correction";

impl Correction {
    /// The layer of the values as they were before the correction.
    pub const UNCORRECTED: &str = "uncorrected";
    /// The layer of what a reference would have measured in each sample's place.
    pub const TREND: &str = "trend";
    /// The metric of each feature that holds [`CorrectionOutput::rsd_uncorrected`].
    pub const RSD_UNCORRECTED: &str = "rsd_uncorrected";
    /// The metric of each feature that holds [`CorrectionOutput::rsd_held_out`].
    pub const RSD_HELD_OUT: &str = "rsd_held_out";
}

/// What applying a [`Correction`] gives. The corrected values are the dataset's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CorrectionOutput {
    /// The ids of all features, excluded ones too.
    pub features: Vec<String>,
    /// Each feature's RSD in the references before the correction, in percent; NaN if it has too few values.
    pub rsd_uncorrected: Array1<f64>,
    /// The same afterwards, with each reference corrected by a fit that did not see it.
    pub rsd_held_out: Array1<f64>,
    /// The ids of the features whose drift could not be fitted in every batch; none if nothing was applied.
    pub failed: Vec<String>,
    /// Whether it was applied and helped, and what it rests on.
    pub summary: CorrectionSummary,
}

/// The figures of a correction, as `summary.json` gives them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CorrectionSummary {
    /// How the drift was estimated.
    pub method: CorrectionMethod,
    /// The samples that showed it.
    pub reference: Selection,
    /// Whether the values were changed. The method `auto` leaves them if it cannot improve them.
    pub applied: bool,
    /// Whether the median RSD fell.
    pub helped: bool,
    /// The median RSD of the kept features in the references, in percent; `None` if they have too few values.
    pub rsd_before: Option<f64>,
    /// The same afterwards, with each reference corrected by a fit that did not see it.
    pub rsd_after: Option<f64>,
    /// How many patterns of variation shared between features were removed.
    pub directions: usize,
    /// The batches that have references.
    pub batches: Vec<CorrectedBatch>,
}

/// What the correction of one batch rests on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CorrectedBatch {
    /// Its name; empty if the study has no batches.
    pub batch: String,
    /// The number of its references.
    pub references: usize,
    /// The number of its samples that were to be corrected.
    pub samples: usize,
}

impl CorrectionSummary {
    /// That of the last correction that `data` holds, if it has one.
    pub fn stored(data: &Dataset) -> Option<Self> {
        Self::deserialize(data.results().get(RESULT)?).ok()
    }
}
