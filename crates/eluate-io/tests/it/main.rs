//! Every format, read as a user's program would read it.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod andi;
mod bruker;
mod damage;
mod exchange;
mod exports;
mod folders;
mod forms;
#[cfg(feature = "polars")]
mod frames;
mod gcms;
mod joins;
mod layouts;
mod long_tables;
mod reference_runs;
mod reference_tables;
mod results;
mod runs;
mod scan_events;
mod sequences;
mod sheets;
mod support;
mod tables;
