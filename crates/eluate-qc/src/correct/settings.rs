//! The settings of a correction.

use eluate_core::{Dataset, Result, Selection};
use serde::{Deserialize, Serialize};

use super::Design;

/// How the drift is estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CorrectionMethod {
    /// Batch levels, a smooth drift and patterns shared between features, each as far as it predicts QCs
    /// that the fit did not see.
    Auto,
    /// Robust local lines through a fixed number of QCs.
    Lowess,
    /// Local cubics through a fixed number of QCs, taken as evenly spaced.
    SavitzkyGolay,
    /// Robust local lines through a share of the QCs that is chosen by cross-validation.
    Loess,
    /// A cubic smoothing spline whose stiffness is chosen by cross-validation.
    Spline,
    /// No drift: only the level of each batch.
    Level,
}

/// The level of a set of QCs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Centre {
    /// Their median.
    Median,
    /// Their mean.
    Mean,
    /// None: values are only divided by the trend, and end near 1.
    None,
}

/// The level that all batches are brought to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AlignTo {
    /// That of all QCs as they were measured.
    Raw,
    /// That of all QCs after the correction within batches.
    Corrected,
}

/// What happens where a fitted trend is not positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ZeroTrend {
    /// The feature is marked as failed, and only its level is corrected in that batch.
    Level,
    /// The value becomes 0, as in TidyMS.
    Zero,
    /// The feature is marked as failed, and divided by the trend all the same, as in nPYc.
    Divide,
}

/// Removes drift along the run and differences between batches, as the QCs show them.
///
/// It stores the layers `uncorrected` and `trend`, the metrics `rsd_uncorrected`, `rsd_held_out` and
/// `correction_failed`, and the result `correction`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Correction {
    /// How the drift is estimated: `auto`, `lowess`, `savitzky_golay`, `loess`, `spline` or `level`.
    pub method: CorrectionMethod,
    /// The samples that show the drift: `qc`, `external_reference`, or `study` if the run order was random.
    pub reference: Selection,
    /// The samples that are corrected.
    pub samples: Selection,
    /// Whether each QC is corrected by a fit that did not see it, so that its RSD is a fair one.
    pub hold_out: bool,
    /// Whether a QC value of 0 is left out of the fit as not detected. The method `auto` always leaves it out.
    pub zeros_are_missing: bool,
    /// Whether a feature whose drift cannot be fitted in every batch is excluded, not only marked.
    pub drop_failed: bool,
    /// For `auto`, the most patterns of variation shared between features that may be removed; 0 removes none.
    pub max_directions: usize,
    /// For `auto`, how many of the study samples' own main patterns are shielded from that removal.
    pub protected_directions: usize,
    /// For `lowess` and `savitzky_golay`, how many QCs each local fit spans.
    pub window: usize,
    /// For `loess`, the share of the QCs that each local fit spans. If not given, it is cross-validated.
    pub span: Option<f64>,
    /// The level of a batch's QCs: `median`, `mean`, or `none` to leave values near 1. Not for `auto`.
    pub align: Centre,
    /// Whether batches are brought to the level of the `raw` or the `corrected` QCs. Not for `auto`.
    pub align_to: AlignTo,
    /// Further samples that are brought to that level, but not corrected for drift. Not for `auto`.
    pub also_align: Selection,
    /// How many of a batch's first QCs give its level, when aligning to `corrected`. If not given, all.
    pub first_qcs: Option<usize>,
    /// Where a trend is not positive: correct the `level` only, write `zero` (TidyMS) or `divide` (nPYc).
    pub zero_trend: ZeroTrend,
}

impl Default for Correction {
    fn default() -> Self {
        Self {
            method: CorrectionMethod::Auto,
            reference: Selection::qc(),
            samples: "not dilution".parse().unwrap_or_default(),
            hold_out: true,
            zeros_are_missing: true,
            drop_failed: false,
            max_directions: 10,
            protected_directions: 4,
            window: 11,
            span: None,
            align: Centre::Median,
            align_to: AlignTo::Raw,
            also_align: Selection::default(),
            first_qcs: None,
            zero_trend: ZeroTrend::Level,
        }
    }
}

impl Correction {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Design::new(data, self).map(drop)
    }

    /// Whether a reference's value takes part in the fit.
    pub(super) fn is_usable(&self, value: f64) -> bool {
        value.is_finite()
            && match self.method {
                CorrectionMethod::Auto => value > 0.0,
                _ => value != 0.0 || !self.zeros_are_missing,
            }
    }
}
