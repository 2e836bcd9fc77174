//! The files that the user names for a purpose, and Bruker's parameters.
#![no_main]

#[path = "../../crates/eluate-io/tests/it/support/lists.rs"]
mod lists;
mod scratch;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"##") {
        lists::read_as_experiment(bytes, scratch::file);
    } else {
        lists::read_as_every_list(&scratch::file("input", bytes));
    }
});
