//! Parses an SOP and runs it on a study.
//!
//! A [`Request`] names the inputs. [`run`] gives the [`Study`](eluate_io::Study), and [`write()`] puts its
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
//! let study = eluate_pipeline::run(&request, &eluate_io::registry(), &eluate_core::Silent)?;
//! assert_eq!(study.curated.values().dim(), (3, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cache;
mod checksum;
mod choice;
mod correlate;
mod engine;
mod inspect;
mod intake;
mod isotopomers;
mod job;
mod listing;
mod merge;
mod output;
mod parameters;
mod platforms;
mod raw_runs;
mod recognition;
mod request;
mod sop;
mod steps;
mod suitability;
mod summary;
mod tree;
mod view;

pub use cache::{Shard, default_cache};
pub use correlate::{Driver, correlate};
pub use engine::{Plan, draft_sheet, plan, run, run_shard};
pub use inspect::inspect;
pub use isotopomers::{LabellingRequest, isotopomers};
pub use merge::merge;
pub use output::{write, write_report};
pub use parameters::configured;
pub use request::Request;
pub use sop::Sop;
pub use suitability::suitability;
pub use view::view;
