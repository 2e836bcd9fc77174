//! Brings runs onto one time scale, and matches their peaks.
//!
//! ```
//! use eluate_align::{Aligner, Matching, match_peaks};
//! use eluate_core::{MzTolerance, Peak};
//!
//! let run = |delay: f64| -> Vec<Peak> {
//!     (1..30).map(|n| Peak::new(100.0 + n as f64, 20.0 * n as f64 + delay, 1e4)).collect()
//! };
//! let (reference, mut late) = (run(0.0), run(12.0));
//! let tolerance = MzTolerance::new(10.0, 0.0)?;
//! let alignment = Aligner::new(&reference, tolerance, 5.0, 60.0).align(&late).expect("enough landmarks");
//! late.iter_mut().for_each(|peak| *peak = alignment.apply(*peak));
//! assert_eq!(match_peaks(&[reference, late], &Matching::new(tolerance, 3.0)).len(), 29);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod clustering;
mod coarse;
mod correspondence;
mod extension;
mod guide_tree;
mod landmarks;
mod merge;
mod progressive;
mod side_by_side;
mod warp;

pub use clustering::cluster_mz;
pub use correspondence::{Group, Matching, match_peaks};
pub use extension::extend;
#[doc(hidden)]
pub use extension::{further_ids, name_by_mass};
pub use guide_tree::{GuideTree, Join};
pub use landmarks::{Aligner, Alignment};
pub use merge::{Merging, merge};
pub use progressive::{Position, Progressive, Similarity};
pub use side_by_side::merge_by_sample;
pub use warp::Warp;
