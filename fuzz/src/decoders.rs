//! The decoders that lie behind base64 or HDF5, where a changed file seldom reaches them.
#![no_main]
#![allow(dead_code)]

#[path = "../../crates/eluate-io/src/runs/mzml/numpress.rs"]
mod numpress;
#[path = "../../crates/eluate-io/src/dimspy/pickle.rs"]
mod pickle;

use eluate_io::dimspy::float_text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = (numpress::linear(bytes), numpress::positive_integers(bytes), numpress::short_logarithms(bytes));
    let _ = pickle::load(bytes);
});
