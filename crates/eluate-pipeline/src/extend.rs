//! Adding runs to an earlier result.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use eluate_core::{Dataset, Error, Note, Result, Sample, Severity, counted, keys};
use eluate_io::Study;
use rayon::prelude::*;
use serde_json::Value as Json;

use crate::job::Job;
use crate::merge::MERGE;
use crate::raw_runs::named_runs;

/// If the new runs show less than this share of the earlier features, they are likely of another method.
const FEWEST_SHARED: f64 = 0.25;

/// Reads the result that is to be extended, from its folder or its file.
pub(crate) fn read(path: &Path) -> Result<Study> {
    let file = if path.is_dir() { path.join("study.eluate") } else { path.into() };
    if !file.is_file() {
        return Err(Error::input("is not a result of eluate, so it cannot be extended")
            .in_file(path)
            .fix("give ⟨extend⟩ the output folder of an earlier run"));
    }
    let study = Study::read(&file)?;
    if study.extracted.history().first().is_some_and(|step| step.kind == MERGE) {
        return Err(Error::input("was merged from other results, so it cannot be extended")
            .in_file(path)
            .fix("extend one of those, and merge them again"));
    }
    Ok(study)
}

/// The files that an earlier result was made from, as its summary lists them.
pub(crate) fn inputs_of(study: &Study) -> &[Json] {
    study.summary["inputs"].as_array().map_or(&[], Vec::as_slice)
}

/// Fails unless each run is new, or is an earlier run under its earlier name.
pub(crate) fn check_names(job: &Job, earlier: &Study) -> Result<()> {
    let data = &earlier.extracted;
    let has_values = |row: &usize| data.values().row(*row).iter().any(|value| !value.is_nan());
    let measured: HashSet<&str> =
        (0..data.samples().len()).filter(has_values).map(|row| &*data.samples()[row].name).collect();
    let entry = |input: &'_ Json| {
        Some((input["sha256"].as_str()?.to_owned(), eluate_io::sample_name(input["file"].as_str()?.as_ref())))
    };
    let mut known: HashMap<String, String> = inputs_of(earlier).iter().filter_map(entry).collect();
    // A result that was run again lists no runs.
    known.retain(|_, name| measured.iter().any(|own| own.rsplit('/').next() == Some(name)));
    let listed: HashSet<&String> = known.values().collect();
    let check = |(name, entry): &(String, &crate::listing::Entry)| {
        let twin = job.checksum(&entry.path).and_then(|sum| known.get(&sum.sha256));
        let error = match (measured.contains(&**name), twin) {
            (true, None) if listed.contains(name) => Error::input(format!("is not the file that {name} of the earlier result was read from"))
                .fix("if it is a new injection, give it a name of its own; if it is a copy in another format, leave it out"),
            (false, Some(twin)) => Error::input(format!("is the same file as {twin} of the earlier result, but would be called {name}"))
                .fix("give every run a file name of its own, and keep those of the earlier runs"),
            _ => return Ok(()),
        };
        Err(error.in_file(&entry.path))
    };
    named_runs(job)?.par_iter().map(check).collect::<Vec<_>>().into_iter().collect()
}

/// The earlier table with what was `extracted` now, and a sentence for the methods.
pub(crate) fn join(job: &Job, earlier: &Dataset, extracted: &Dataset) -> Result<(Dataset, String)> {
    let mut data = eluate_align::extend(earlier, extracted)?;
    let had_values = |row: usize| {
        row < earlier.samples().len() && earlier.values().row(row).iter().any(|value| !value.is_nan())
    };
    let is_read: HashSet<&str> = extracted.samples().iter().map(|sample| &*sample.name).collect();
    let (old, new): (Vec<usize>, Vec<usize>) = (0..data.samples().len())
        .partition(|&row| had_values(row) || !is_read.contains(&*data.samples()[row].name));
    let absent =
        old.iter().filter(|&&row| had_values(row) && !is_read.contains(&*data.samples()[row].name)).count();

    let mut parts =
        [&old, &new].map(|rows| rows.iter().map(|&row| data.samples()[row].clone()).collect::<Vec<_>>());
    job.describe_again(&mut parts[0])?;
    let [before, after] = &mut parts;
    let mut notes: Vec<Note> = continue_sequence(before, after).into_iter().collect();
    for (&row, sample) in old.iter().chain(&new).zip(parts.into_iter().flatten()) {
        data.samples_mut()[row] = sample;
    }

    let (known, added) = (earlier.features().len(), data.features().len() - earlier.features().len());
    let summary = format!(
        "{} and {} were added to an earlier result",
        counted(new.len(), "sample"),
        counted(added, "feature")
    );
    notes.push(Note::info(format!(
        "{summary}, whose {} keep their names and values",
        counted(known, "feature")
    )));
    if absent > 0 && added > 0 {
        let text = format!(
            "the {added} new features are not measured in {} that are not among the inputs",
            counted(absent, "earlier run")
        );
        notes.push(Note::warning(text).advise(
            "to measure them there too, give those runs with the new ones; not_measured.csv marks the cells",
        ));
    }
    notes.extend(unlike_note(&data, &new, known));
    if absent > 0 {
        let warnings = earlier.notes().iter().filter(|note| note.severity == Severity::Warning);
        notes.extend(warnings.filter(|note| !data.notes().contains(note)).cloned().map(|mut note| {
            note.text =
                format!("of the earlier result: {}", note.text.trim_start_matches("of the earlier result: "));
            note
        }));
    }
    notes.into_iter().for_each(|note| data.note(note));
    Ok((data, format!("{summary}, whose features were measured in the new samples.")))
}

/// A warning if few of the `known` features were found in any of the `new` rows.
fn unlike_note(data: &Dataset, new: &[usize], known: usize) -> Option<Note> {
    let filled = data.layer(keys::FILLED);
    let is_found =
        |at: [usize; 2]| !data.values()[at].is_nan() && !filled.is_some_and(|filled| filled[at] > 0.0);
    let found = (0..known).filter(|&column| new.iter().any(|&row| is_found([row, column]))).count();
    let has_samples = new.iter().any(|&row| !data.samples()[row].is_blank());
    (has_samples && (found as f64) < FEWEST_SHARED * known as f64).then(|| {
        Note::warning(format!("only {found} of the {known} earlier features were found in the new samples"))
            .advise("check that they are of the same method and the same kind of sample")
            .lead_with("The new samples are unlike the earlier ones")
    })
}

/// Gives the `new` samples their place among the `old` ones in the run order and the batches.
fn continue_sequence(old: &mut [Sample], new: &mut [Sample]) -> Option<Note> {
    let orders =
        |samples: &[Sample]| samples.iter().filter_map(|sample| sample.run_order).collect::<Vec<_>>();
    let is_unordered = orders(new).is_empty() && !new.is_empty();
    if is_unordered && follows_the_clock(old) && new.iter().all(|sample| sample.acquired.is_some()) {
        // All are then numbered together, by their times.
        old.iter_mut().for_each(|sample| sample.run_order = None);
    } else if is_unordered && !orders(old).is_empty() {
        eluate_io::order_by_acquisition(new);
    }
    let taken: HashSet<u64> = orders(old).into_iter().map(f64::to_bits).collect();
    let starts_again = orders(new).iter().any(|order| taken.contains(&order.to_bits()));
    if starts_again {
        let shift = orders(old).into_iter().fold(0.0, f64::max) + 1.0
            - orders(new).into_iter().fold(f64::INFINITY, f64::min);
        new.iter_mut().for_each(|sample| sample.run_order = sample.run_order.map(|order| order + shift));
    }

    let mut labels: HashSet<String> = old.iter().filter_map(|sample| sample.batch.clone()).collect();
    let is_labelled = |sample: &Sample| {
        sample.batch.as_ref().is_some_and(|batch| !(starts_again && labels.contains(batch)))
    };
    if new.iter().all(is_labelled) || (labels.is_empty() && !starts_again) {
        if labels.is_empty() && new.iter().any(|sample| sample.batch.is_some()) {
            old.iter_mut().for_each(|sample| sample.batch = Some("earlier".into()));
        }
        return None;
    }
    if labels.is_empty() {
        old.iter_mut().for_each(|sample| sample.batch = Some("1".into()));
        labels.insert("1".into());
    }
    let mut free = (1..).map(|number: usize| number.to_string()).filter(|label| !labels.contains(label));
    let mut renamed: Vec<(Option<String>, String)> = Vec::new();
    for sample in new.iter_mut() {
        if renamed.iter().all(|known| known.0 != sample.batch) {
            renamed.push((sample.batch.clone(), free.next()?));
        }
        let label = renamed.iter().find(|known| known.0 == sample.batch)?.1.clone();
        sample.correction_batch = sample.correction_batch.take().map(|own| format!("{label}_{own}"));
        sample.batch = Some(label);
    }
    let labels: Vec<String> = renamed.into_iter().map(|batch| batch.1).collect();
    let note =
        Note::info(format!("the new samples follow the earlier ones, as batch {}", Note::list(&labels)));
    Some(note.advise("if that is wrong, give one sample sheet with the batch and run order of all"))
}

/// Whether the samples' run order is that of their times of acquisition.
fn follows_the_clock(samples: &[Sample]) -> bool {
    let ordered = samples.iter().filter_map(|sample| Some((sample.run_order?, sample.acquired_utc())));
    let mut ordered: Vec<_> = ordered.collect();
    ordered.sort_by(|a, b| a.0.total_cmp(&b.0));
    ordered.iter().all(|own| own.1.is_some()) && ordered.is_sorted_by(|a, b| a.1 < b.1)
}
