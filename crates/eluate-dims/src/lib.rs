//! Direct-infusion mass spectrometry, from scans to a feature table.
//!
//! [`extract`] goes the whole way. Its stages are public too, and are those of DIMSpy: [`process_scans`],
//! [`filter_replicates`], [`align`] and the filters of a [`PeakMatrix`](eluate_core::PeakMatrix).
//!
//! ```
//! use eluate_core::{Run, Spectrum};
//! use eluate_dims::{ScanProcessing, align, process_scans};
//!
//! let scan = |shift: f64| Spectrum::new(0.0, vec![100.0, 150.0, 200.0 + shift], vec![10.0, 10.0, 900.0]);
//! let mut lists = Vec::new();
//! for name in ["a", "b"] {
//!     let run = Run::new(vec![scan(0.0)?, scan(0.0001)?]);
//!     lists.extend(process_scans(name, run, &ScanProcessing::default())?.lists);
//! }
//! assert_eq!(align(&lists, 2.0)?.table("intensity")?, [900.0, 900.0]);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod alignment;
mod assemble;
mod blank;
mod continuum;
mod event_choice;
mod events;
mod extract;
mod filters;
mod flow;
mod inlet;
mod limits;
mod lobes;
mod matrix;
mod plug;
mod recognise;
mod replicates;
mod scans;
mod settings;

pub use alignment::align;
pub use assemble::matrix_dataset;
pub use blank::{BlankFraction, BlankFunction, filter_blank_fraction};
pub use event_choice::EventChoice;
pub use extract::{align_peak_lists, extract};
pub use filters::{flag_blanks, flag_fraction, flag_rsd, remove_sparse_samples};
#[doc(hidden)]
pub use inlet::Inlet;
pub use inlet::is_steady;
pub use matrix::{average_peak_list, peak_lists, peak_statistics};
pub use recognise::has_sim_windows;
pub use replicates::{Combination, ReplicateFilter, filter_replicates};
pub use scans::{EventSummary, Processed, process_scans};
pub use settings::{Extraction, Noise, ScanProcessing};
