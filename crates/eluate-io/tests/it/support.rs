use std::collections::HashMap;
use std::path::{Path, PathBuf};

use eluate_core::{Result, Run};

pub fn reference(path: &str) -> PathBuf {
    let root = std::env::var_os("ELUATE_REFERENCE_DATA").expect("set ELUATE_REFERENCE_DATA");
    PathBuf::from(root).join(path)
}

pub fn expected(path: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(reference(path)).unwrap().deserialize().map(csv::Result::unwrap).collect()
}

/// Compares with a cell of an expected file, whose numbers have ten digits.
pub fn assert_cell(found: &str, wanted: &str, place: &str) {
    match (found.parse::<f64>(), wanted.parse::<f64>()) {
        (Ok(a), Ok(b)) => assert!((a - b).abs() <= 1e-9 * b.abs(), "{place}: {found} for {wanted}"),
        _ => assert_eq!(found, wanted, "{place}"),
    }
}

/// A folder of test files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub fn run(content: impl AsRef<[u8]>) -> Result<Run> {
    eluate_io::registry().open_run(Folder::new().file("input", content))
}

/// Asserts an error whose message has every one of `words`.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

/// Shows `read` every few truncations of `bytes`, and 300 copies with a few bytes changed.
pub fn damage(bytes: &[u8], read: impl Fn(&[u8], bool)) {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRng, TestRunner};

    (0..bytes.len() - 4).step_by(bytes.len() / 100 + 1).for_each(|end| read(&bytes[..end], true));
    let config = Config { cases: 300, failure_persistence: None, ..Config::default() };
    let seeded = TestRng::deterministic_rng(config.rng_algorithm);
    let changes = proptest::collection::vec((0..bytes.len(), any::<u8>()), 1..4);
    let outcome = TestRunner::new_with_rng(config, seeded).run(&changes, |changes| {
        let mut bytes = bytes.to_vec();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        read(&bytes, false);
        Ok(())
    });
    outcome.unwrap();
}
