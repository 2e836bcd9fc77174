//! The steps, on tables whose right answer is known.

#![allow(clippy::unwrap_used)]

mod correction;
mod filters;
mod outputs;
mod simulation;
mod support;
mod values;
