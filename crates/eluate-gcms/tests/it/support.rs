use std::collections::HashMap;
use std::path::PathBuf;

use eluate_core::Run;

pub fn reference(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("ELUATE_REFERENCE_DATA").expect("set ELUATE_REFERENCE_DATA")).join(path)
}

pub fn run(name: &str) -> Run {
    eluate_io::registry().open_run(reference("data/gcms").join(name)).unwrap()
}

pub fn expected(name: &str) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(reference("expected/gcms").join(name)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// The number in a cell; NaN if it is empty.
pub fn number(cell: &str) -> f64 {
    if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() }
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance, "{found} for {wanted}");
}
