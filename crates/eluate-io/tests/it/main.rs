//! Every format, read as a user's program would read it.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod andi;
mod reference_runs;
mod runs;
mod support;
