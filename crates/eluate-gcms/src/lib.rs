//! GC-MS: from raw runs to a table of compounds, and to 13C mass isotopomer distributions.
//!
//! [`extract`] does the whole job: it bins each run, finds its peaks with a [`Detector`], aligns them by
//! time and spectrum, and measures each compound on one ion in every run.
//!
//! ```
//! use eluate_core::Silent;
//! use eluate_gcms::{Extraction, extract};
//! use eluate_simulate::{GcmsDesign, GcmsStudy};
//!
//! let mut design = GcmsDesign::default();
//! (design.compounds, design.samples, design.pools, design.blanks) = (8, 0, 3, 0);
//! design.run_seconds = 150.0;
//! let study = GcmsStudy::new(&design)?;
//! let load = |row| study.run(row).map(Some);
//! let (data, _settings) = extract(study.samples().to_vec(), &load, &Extraction::default(), &Silent)?;
//! assert_eq!(data.features().len(), 8);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod assemble;
mod biller_biemann;
mod bleed;
mod chromatogram;
mod compound;
mod deconvolve;
mod detector;
mod drift;
mod dropouts;
mod extract;
mod ion_trace;
mod isotopomers;
mod known;
mod ladder;
mod matching;
mod measure;
mod passes;
mod profile;
mod reintegrate;
mod retention;
mod runs;
mod selected_ions;
mod settings;
mod similarity;

pub use assemble::peak_table;
pub use biller_biemann::{biller_biemann, ion_area};
pub use bleed::Bleed;
pub use detector::Detector;
pub use extract::{align_peak_lists, extract, extract_further};
pub use isotopomers::{IsotopomerSettings, Isotopomers, extract_isotopomers};
pub use ladder::find_alkanes;
#[doc(hidden)]
pub use reintegrate::reintegrate;
pub use retention::add_retention_indices;
#[doc(hidden)]
pub use runs::GcEvidence;
pub use runs::{Difference, ScanSummary, compare_runs, is_gcms};
pub use settings::{Extraction, Quantity, Smoothing};
pub use similarity::{Fingerprint, SpectralSimilarity};
