//! Joining earlier results into one study.

use std::path::Path;
use std::time::Instant;

use eluate_align::Merging;
use eluate_core::{Error, Progress, ReadOptions, Result};
use eluate_io::Study;

use crate::choice::Choice;
use crate::job::Job;
use crate::listing::{Listing, Role};
use crate::process::{process, record};
use crate::sop::EXTRACT;
use crate::summary::Timings;
use crate::{Engine, Request};

pub(crate) fn merge(
    request: &Request,
    merging: &Merging,
    as_curated: bool,
    engine: &Engine,
    progress: &dyn Progress,
) -> Result<Study> {
    let registry = engine.readers();
    let began = Instant::now();
    let mut inputs = Vec::new();
    for input in &request.inputs {
        let path = input.canonicalize().map_err(|error| Error::io(input, &error))?;
        let listing = Listing::of(std::slice::from_ref(input), registry, &ReadOptions::default())?;
        if listing.with_role(Role::Study).next().is_none() {
            let fix = "process it with `eluate run` first, and merge the output folders";
            return Err(Error::input("is not a result of eluate").in_file(input).fix(fix));
        }
        inputs.push((label(&path), input));
    }
    inputs.sort();
    if let Some(pair) = inputs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let cause = format!("has the same name as {}", pair[0].1.display());
        return Err(Error::input(cause).in_file(pair[1].1).fix("give each result once, under its own name"));
    }
    let (mut parts, mut first_sop) = (Vec::new(), None);
    for (label, input) in &inputs {
        let Choice { sop, earlier, .. } =
            Choice::of(&Request { inputs: vec![input.into()], ..request.clone() }, engine)?;
        let study = earlier.ok_or_else(|| Error::input("holds raw runs beside a result").in_file(input))?;
        parts.push((label.as_str(), if as_curated { study.curated } else { study.extracted }));
        first_sop.get_or_insert(sop);
    }
    let mut data =
        eluate_align::merge(&parts.iter().map(|(label, data)| (*label, data)).collect::<Vec<_>>(), merging)?;
    let mut sop = first_sop.ok_or_else(|| Error::input("no result was given"))?;
    // Each part's batches are settled, and must not be inferred again across parts.
    for key in ["batch_gap_hours", "new_batch_at", "name_pattern", "raw_folder"] {
        sop.extract.remove(key);
    }
    if as_curated {
        sop.end_at(EXTRACT)?;
    }
    let Merging { ppm, da, rt, .. } = merging;
    let method = format!("{} tables were merged, within {ppm} ppm or {da} Da and {rt} s.", parts.len());
    let parameters = toml::Table::try_from(merging).unwrap_or_default();
    record(&mut data, EXTRACT, "merge", &parameters, Ok(method));
    let listing = Listing::of(&request.inputs, registry, &ReadOptions::default())?;
    let job = Job::new(&listing, Some(&request.sheets), sop.extraction()?.0, progress)?;
    process(&job, sop, Some(Study::new(data.clone(), data)), Timings::since(began))
}

/// The name of a result: its folder's, or its file's if that was renamed.
fn label(path: &Path) -> String {
    let name = match path.parent() {
        _ if path.is_dir() => path.file_name(),
        Some(folder) if path.ends_with("study.eluate") => folder.file_name(),
        _ => path.file_stem(),
    };
    name.unwrap_or_default().to_string_lossy().into_owned()
}
