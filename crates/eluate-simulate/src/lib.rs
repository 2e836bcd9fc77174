//! Simulated studies with a known truth, for the demo, tests and benchmarks.
//!
//! Nothing here is shared with the detectors that it tests. The same design gives the same study.
//!
//! ```
//! use eluate_simulate::{LcmsDesign, LcmsStudy};
//!
//! let mut design = LcmsDesign::default();
//! design.compounds = 20;
//! let study = LcmsStudy::new(&design)?;
//! let run = study.run(0)?;
//! assert_eq!(run.spectra().len(), 900);
//! assert_eq!(study.areas().dim(), (study.samples().len(), study.ions().len()));
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod dims;
mod files;
mod gcms;
mod lcms;
mod mrm;
mod nmr;
mod random;

pub use dims::{DimsDesign, DimsStudy};
pub use gcms::{GcmsDesign, GcmsStudy, NoiseModel, simulate_matrix};
pub use lcms::{Adduct, Ion, LcmsDesign, LcmsStudy};
pub use mrm::{MrmDesign, MrmStudy};
pub use nmr::NmrStudy;
