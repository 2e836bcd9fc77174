//! Quality control of a feature table: metrics, filters, drift correction and normalisation.
//!
//! A [`Step`](eluate_core::Step) is a struct of settings, which a dataset [applies](eluate_core::Dataset::apply). Each has a
//! `check` that tells from the sample metadata alone whether the study has what the step needs; if not,
//! the error is of kind [`Lacking`](eluate_core::ErrorKind::Lacking). Filters delete nothing: they store
//! their metric and exclude with a reason. They spare the [internal standards](InternalStandards).
//!
//! Missing values and values beyond the limits of quantification (`-inf`, `inf`) take no part in a
//! statistic and pass through every step unchanged, unless its documentation says otherwise.
//!
//! ```
//! use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
//! use eluate_qc::RsdFilter;
//!
//! let pools = ["a", "b", "c"].map(Sample::pool).to_vec();
//! let features = ["steady", "noisy"].map(Feature::new).to_vec();
//! let values = array![[90.0, 10.0], [100.0, 100.0], [110.0, 40.0]];
//! let mut data = Dataset::new(Platform::Table, pools, features, values)?;
//!
//! assert_eq!(data.apply(&RsdFilter::default())?.features, ["noisy"]);
//! assert_eq!(data.features()[0].metrics.number("rsd_qc"), Some(10.0));
//! assert_eq!(data.features()[1].exclusions[0].reason, "rsd_qc above 30");
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod average;
mod classes;
mod correct;
mod filter;
mod impute;
mod injections;
mod input_scale;
mod measure;
mod normalise;
mod precision;
mod replicates;
mod rows;
mod standards;
mod steps;
mod transform;
mod verdict;

pub use average::{Averaging, average};
pub use classes::ClassCheck;
pub use correct::{
    AlignTo, Centre, CorrectedBatch, Correction, CorrectionMethod, CorrectionOutput, CorrectionSummary,
    ZeroTrend, correct,
};
pub use filter::*;
pub use impute::{Imputation, ImputationMethod, impute};
pub use injections::InjectionCheck;
pub use input_scale::{InputScale, TableValues};
pub use measure::{Metrics, measure};
pub use normalise::{Normalisation, NormalisationMethod, normalise};
pub use precision::{ZeroOverZero, robust_rsd, rsd, sequential_precision};
pub use standards::{InternalStandards, StandardRatios};
pub use transform::{Transform, TransformMethod, transform};
pub use verdict::{Tally, Verdict};
