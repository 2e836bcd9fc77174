//! Untargeted LC-MS: from raw runs to a table of features.
//!
//! [`extract`] does the whole job. It estimates the mass tolerance, peak width and noise, finds the peaks
//! of each run with a [`Detector`], aligns and matches them, and then measures every feature in every run
//! by one rule. [`quantify`] measures a list of known compounds instead, in MRM runs too.
//!
//! ```
//! use eluate_core::Silent;
//! use eluate_lcms::{Extraction, extract};
//! use eluate_simulate::{LcmsDesign, LcmsStudy};
//!
//! let mut design = LcmsDesign::default();
//! (design.compounds, design.samples, design.pools, design.blanks) = (20, 2, 2, 0);
//! let study = LcmsStudy::new(&design)?;
//! let runs = |row| study.run(row).map(Some);
//! let (data, settings) = extract(study.samples().to_vec(), &runs, &Extraction::default(), &Silent)?;
//! assert_eq!(data.features().len(), study.ions().len());
//! assert!(settings.peak_width.is_some_and(|seconds| (3.0..4.5).contains(&seconds)));
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod accumulate;
mod alignment;
mod artefacts;
mod cleaning;
mod detector;
mod diagnostics;
mod estimate;
mod evidence;
mod extract;
mod fragments;
mod measure;
mod pick;
mod quality;
mod quantify;
mod region;
mod reintegrate;
mod scans;
mod scatter;
mod select;
mod settings;
mod suitability;
mod survey;

pub use accumulate::{Accumulation, accumulate};
pub use detector::Detector;
pub use extract::{extract, extract_further};
#[doc(hidden)]
pub use quantify::reintegrate_analytes;
pub use quantify::{Quantification, list_transitions, quantify};
pub use region::Region;
#[doc(hidden)]
pub use reintegrate::reintegrate;
pub use scans::Scans;
pub use settings::{Extraction, PeakMethod};
pub use suitability::{Suitability, SuitabilityLimits, Verdict, check_suitability};
pub use survey::{Survey, SurveySource};
