//! Extraction against a known truth, its pitfalls, and the peers' values for single runs.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod accuracy;
mod pitfalls;
mod real_faults;
mod reference;
mod truth;
