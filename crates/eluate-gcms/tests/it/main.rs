//! GC-MS against a simulated truth, the PyMS manual and PyMS's own results.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::print_stdout)]

mod isotopomers;
mod ladder;
mod manual;
mod peer;
mod real_faults;
mod support;
mod truth;
