//! Every file format of eluate: raw runs, feature tables, sample sheets and results.
//!
//! [`registry`] knows the built-in formats and tells them by content.
//!
//! ```
//! use eluate_core::{Run, Spectrum};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("run.mzML");
//! eluate_io::write_mzml(&Run::new(vec![Spectrum::new(12.5, vec![205.097], vec![1e4])?]), &path)?;
//!
//! let run = eluate_io::registry().open_run(&path)?;
//! assert_eq!(eluate_io::RunSummary::of(&run).rt_first, Some(12.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dates;
mod files;
mod foreign;
mod limits;
mod runs;
mod xml;

use eluate_core::Registry;
pub use runs::{AndiNetcdf, RunSummary, write_mzml};

/// A registry of every built-in format. Formats registered afterwards are asked first.
pub fn registry() -> Registry {
    let mut registry = Registry::new();
    foreign::register(&mut registry);
    runs::register(&mut registry);
    registry
}
