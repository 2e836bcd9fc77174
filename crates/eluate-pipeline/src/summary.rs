//! `summary.json`: what went in, what each step left, and how long it took.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use eluate_chemometrics::pca_warnings;
use eluate_core::{Dataset, Error, Result, Severity};
use eluate_qc::Verdict;
use rayon::prelude::*;
use serde_json::{Map, Value as Json, json};

use crate::Sop;
use crate::job::Job;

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
        // A file that was skipped may be one that cannot be opened.
        let (bytes, sum) = job.checksum(path).map(|sum| (sum.bytes, sum.sha256)).unzip();
        json!({ "file": job.listing.short_name(path), "format": format, "bytes": bytes, "sha256": sum })
    };
    let own: Vec<Json> = job.files().par_iter().map(describe).collect();
    let sums: HashSet<&Json> = own.iter().map(|input| &input["sha256"]).collect();
    let earlier = job.extends.iter().flat_map(crate::extend::inputs_of);
    let inputs: Vec<&Json> = earlier.filter(|input| !sums.contains(&input["sha256"])).chain(&own).collect();
    timings.laps.insert("total".into(), seconds(timings.began));
    let counts =
        job.cache.as_ref().map(|cache| [&cache.reused, &cache.computed].map(|count| count.load(Relaxed)));
    let [reused, computed] = counts.unwrap_or_default();
    let cache = json!({ "reused": reused, "computed": computed });
    of_dataset(data, &sop.name, &json!({ "inputs": inputs, "timings": timings.laps, "cache": cache }))
}

/// The summary of `data`, with the `inputs`, `timings` and `cache` of `origin`, such as an earlier summary.
pub(crate) fn of_dataset(data: &Dataset, sop: &str, origin: &Json) -> Result<Json> {
    let mut notes: Vec<_> = data.notes().iter().collect();
    notes.sort_by_key(|note| note.headline().is_none());
    let notes = |severity| {
        notes.iter().filter(|note| note.severity == severity).map(ToString::to_string).collect::<Vec<_>>()
    };
    let mut summary = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "sop": sop,
        "platform": data.platform(),
        "verdict": Verdict::of(data, pca_warnings(data)),
        "inputs": origin["inputs"],
        "samples": { "total": data.samples().len(), "kept": data.kept_rows().len() },
        "features": { "total": data.features().len(), "kept": data.kept_columns().len() },
        "steps": data.history(),
        "warnings": notes(Severity::Warning),
        "notes": notes(Severity::Info),
        "timings": origin["timings"],
        "cache": origin["cache"],
    });
    for (name, result) in data.results() {
        if summary.get(name).is_some() {
            return Err(Error::setting(format!("a step cannot be called {name}")).fix("rename it"));
        }
        summary[name] = result.clone();
    }
    Ok(summary)
}
