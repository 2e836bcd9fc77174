//! `summary.json`: what went in, what each step left, and how long it took.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::Instant;

use eluate_core::{Dataset, Error, Result, Severity};
use rayon::prelude::*;
use serde_json::{Map, Value as Json, json};
use sha2::{Digest, Sha256};

use crate::Sop;
use crate::job::Job;
use crate::listing::children;

/// The seconds that each step took.
pub(crate) struct Timings {
    began: Instant,
    last: Instant,
    laps: Map<String, Json>,
}

impl Timings {
    pub fn since(began: Instant) -> Self {
        Self { began, last: began, laps: Map::new() }
    }

    pub fn lap(&mut self, step: &str) {
        let began = std::mem::replace(&mut self.last, Instant::now());
        self.laps.insert(step.into(), seconds(began));
    }
}

fn seconds(since: Instant) -> Json {
    (since.elapsed().as_micros() as f64 / 1e6).into()
}

pub(crate) fn of(job: &Job, sop: &Sop, data: &Dataset, mut timings: Timings) -> Result<Json> {
    let describe = |(path, format): &(std::path::PathBuf, String)| {
        let mut hasher = Sha256::new();
        // A file that was skipped may be one that cannot be opened.
        let bytes = digest(path, &mut hasher).ok();
        let sum =
            bytes.map(|_| hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect::<String>());
        json!({ "file": job.listing.short_name(path), "format": format, "bytes": bytes, "sha256": sum })
    };
    let inputs: Vec<Json> = job.files().par_iter().map(describe).collect();
    let notes = |severity| {
        data.notes()
            .iter()
            .filter(|note| note.severity == severity)
            .map(ToString::to_string)
            .collect::<Vec<_>>()
    };
    timings.laps.insert("total".into(), seconds(timings.began));
    let mut summary = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "sop": sop.name,
        "platform": data.platform(),
        "inputs": inputs,
        "samples": { "total": data.samples().len(), "kept": data.kept_rows().len() },
        "features": { "total": data.features().len(), "kept": data.kept_columns().len() },
        "steps": data.history(),
        "warnings": notes(Severity::Warning),
        "notes": notes(Severity::Info),
        "timings": timings.laps,
    });
    for (name, result) in data.results() {
        if summary.get(name).is_some() {
            return Err(Error::setting(format!("a step cannot be called {name}")).fix("rename it"));
        }
        summary[name] = result.clone();
    }
    Ok(summary)
}

/// Feeds a file, or a folder's files in order of name, to `hasher`, and counts the bytes.
fn digest(path: &Path, hasher: &mut Sha256) -> Result<u64> {
    if path.is_dir() {
        let inner = children(path)?.into_iter().filter(|child| !(child.is_symlink() && child.is_dir()));
        return inner.map(|child| digest(&child, hasher)).sum();
    }
    let failed = |error| Error::io(path, &error);
    let mut file = BufReader::with_capacity(1 << 16, File::open(path).map_err(failed)?);
    let mut total = 0;
    loop {
        let chunk = file.fill_buf().map_err(failed)?;
        let length = chunk.len();
        if length == 0 {
            return Ok(total);
        }
        hasher.update(chunk);
        file.consume(length);
        total += length as u64;
    }
}
