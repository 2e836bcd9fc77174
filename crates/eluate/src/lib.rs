//! Metabolomics from instrument files to a quality-controlled feature table.
//!
//! The data model is at the top level. Every other crate of eluate is a module behind the feature of its
//! name, and all are on by default. `polars`, `netcdf` and `lapack` are opt-in; `full` is everything.
//!
//! ```
//! use eluate::{Dataset, Feature, Platform, Sample, ndarray::array};
//!
//! let samples = vec![Sample::study("a"), Sample::pool("qc")];
//! let data = Dataset::new(Platform::Table, samples, vec![Feature::new("F1")], array![[1.0], [3.0]])?;
//! assert_eq!(data.rows_where(Sample::is_qc), [1]);
//! # Ok::<(), eluate::Error>(())
//! ```

#[cfg(feature = "align")]
pub use eluate_align as align;
#[cfg(feature = "annotate")]
pub use eluate_annotate as annotate;
#[cfg(feature = "chemometrics")]
pub use eluate_chemometrics as chemometrics;
#[cfg(feature = "compounds")]
pub use eluate_compounds as compounds;
pub use eluate_core::*;
#[cfg(feature = "dims")]
pub use eluate_dims as dims;
#[cfg(feature = "gcms")]
pub use eluate_gcms as gcms;
#[cfg(feature = "io")]
pub use eluate_io as io;
#[cfg(feature = "lcms")]
pub use eluate_lcms as lcms;
#[cfg(feature = "nmr")]
pub use eluate_nmr as nmr;
#[cfg(feature = "numeric")]
pub use eluate_numeric as numeric;
#[cfg(feature = "pipeline")]
pub use eluate_pipeline as pipeline;
#[cfg(feature = "qc")]
pub use eluate_qc as qc;
#[cfg(feature = "report")]
pub use eluate_report as report;
#[cfg(feature = "signal")]
pub use eluate_signal as signal;
#[cfg(feature = "simulate")]
pub use eluate_simulate as simulate;
#[cfg(feature = "targeted")]
pub use eluate_targeted as targeted;
