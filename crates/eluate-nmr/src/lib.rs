//! From one-dimensional NMR spectra to a dataset.
//!
//! [`transform`] makes a spectrum of a free induction decay. [`measure`] calibrates one spectrum, fits its line
//! width and puts it on the common scale; [`assemble`] joins such spectra and flags those that differ from the
//! rest. [`correct_baseline`], [`align`], and [`integrate`] or [`bucket`] are optional steps after that, and
//! [`Review`] says whether the first two are needed.
//!
//! ```
//! use eluate_core::{NmrSpectrum, Sample};
//! use eluate_nmr::{Extraction, assemble, measure};
//!
//! // A line 1 Hz wide that should be at 0 ppm, and is at 0.02.
//! let line = |point: u32| 1.0 / (1.0 + ((11.0 - f64::from(point) * 2e-4 - 0.02) * 600.0 / 0.5).powi(2));
//! let spectrum = NmrSpectrum::new(11.0, 2e-4, 600.0, (0..65_536).map(line).collect())?;
//!
//! let settings = Extraction::default();
//! let measured = measure(&spectrum, None, &settings)?;
//! let data = assemble(vec![Sample::study("a")], vec![Some(measured)], &settings)?;
//! let metric = |name| data.samples()[0].metrics.number(name).unwrap();
//! assert!((metric("delta_ppm") + 0.02).abs() < 3e-4 && (metric("line_width_hz") - 1.0).abs() < 1e-3);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod align;
mod area;
mod assemble;
mod baseline;
mod biofluid;
mod bucket;
mod checks;
mod integrate;
mod lines;
mod measure;
mod phase;
mod regions;
mod review;
mod scale;
mod settings;
mod trace;
mod transform;

pub use align::{Alignment, align};
pub use assemble::assemble;
pub use baseline::{BaselineCorrection, correct_baseline};
pub use biofluid::Biofluid;
pub use bucket::{Bucketing, bucket};
pub use integrate::{Integration, RegionIntegration, integrate};
pub use measure::{Measured, measure};
pub use review::Review;
pub use settings::{Extraction, Multiplicity, Region};
pub use transform::{Phasing, Processing, transform};
