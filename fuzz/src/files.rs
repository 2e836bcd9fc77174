//! Whatever is told by its content: runs, tables, sheets and DIMSpy's files. The seeds choose the format.
#![no_main]

mod scratch;

use std::sync::LazyLock;

use eluate_core::{Reader, Registry, Source};
use eluate_io::dimspy;

static REGISTRY: LazyLock<Registry> = LazyLock::new(eluate_io::registry);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::open(scratch::file("input", bytes)) else { return };
    match REGISTRY.identify(&source) {
        Ok(Reader::Run(reader)) => drop(reader.read_run(&source)),
        Ok(Reader::Table(reader)) => drop(reader.read_table(&source)),
        Ok(Reader::Sheet(reader)) => drop(reader.read_sheet(&source)),
        Ok(other) if other.format().name() == dimspy::FORMAT => drop(dimspy::read(&source)),
        _ => {}
    }
});
