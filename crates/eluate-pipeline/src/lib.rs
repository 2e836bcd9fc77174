//! Parses an SOP and runs it on a study.
//!
//! An [`Engine`] applies an [`Sop`] to a dataset in memory, or runs a [`Request`], which names files. That gives
//! the [`Study`](eluate_io::Study), and [`write()`] puts its
//! files in a folder.
//!
//! ```
//! use eluate_pipeline::Request;
//!
//! let folder = tempfile::tempdir()?;
//! let table = folder.path().join("table.csv");
//! std::fs::write(&table, "sample,F1,F2\na,10,20\nb,11,19\nc,12,21\n")?;
//!
//! let mut request = Request::new([table]);
//! request.until = Some("extract".into());
//! let study = eluate_pipeline::Engine::new().run(&request, &eluate_core::Silent)?;
//! assert_eq!(study.curated.values().dim(), (3, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod apply;
mod cache;
mod checksum;
mod choice;
mod correlate;
#[doc(hidden)]
pub mod dimspy;
mod engine;
mod extend;
mod in_memory;
mod inspect;
mod intake;
mod isotopomers;
mod job;
mod listing;
mod merge;
mod output;
mod overwrite;
mod parameters;
mod platforms;
mod process;
mod raw_runs;
mod recognition;
mod replacement;
mod request;
mod review;
mod sop;
mod steps;
mod suitability;
mod summary;
mod tree;
mod view;

#[doc(hidden)]
pub use cache::identify_build;
pub use cache::{CacheFolder, CacheUsage, Shard, default_cache};
pub use correlate::{Driver, correlate};
pub use engine::{Engine, draft_sheet, merge, plan, run, run_shard};
pub use inspect::inspect;
pub use isotopomers::{LabellingRequest, isotopomers};
pub use merge::MergeOptions;
pub use output::{save, write, write_report};
pub use overwrite::Overwrite;
pub use parameters::configured;
pub use process::Plan;
#[doc(hidden)]
pub use replacement::Replacement;
pub use request::Request;
pub use sop::Sop;
pub use suitability::suitability;
pub use view::view;
