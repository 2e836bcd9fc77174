//! Applies one step of an SOP to a dataset.

use eluate_core::{Context, Dataset, Error, ErrorKind, Note, Progress, Result, Sample, Severity};

use crate::job::Job;
use crate::process::record;
use crate::sop::StepEntry;

/// A step that the study does not allow is skipped with a note. What it estimates is written into `entry`.
pub(crate) fn step(
    entry: &mut StepEntry,
    data: &mut Dataset,
    progress: &dyn Progress,
    job: Option<&Job>,
) -> Result<()> {
    let error = match attempt(entry, data, progress, job) {
        Err(error) if error.kind() == ErrorKind::Lacking => error,
        outcome => return outcome,
    };
    let mut note = Note::skipped(&entry.name, &error.reason()).advised_by(&error);
    if lacks_only_dilutions(entry, data) {
        note.severity = Severity::Info;
    }
    data.note(note);
    record(data, &entry.name, entry.kind.name, &entry.build()?.values()?, Err(error.reason()));
    Ok(())
}

/// The same, but a step that the study does not allow is an error.
pub(crate) fn attempt(
    entry: &mut StepEntry,
    data: &mut Dataset,
    progress: &dyn Progress,
    job: Option<&Job>,
) -> Result<()> {
    let step = entry.build()?;
    let (samples, features) = (data.kept_rows().len(), data.kept_columns().len());
    let options = job.map(|job| job.intake.read.clone()).unwrap_or_default();
    let context = Context::new(progress).named(&entry.name).reading_with(options);
    let outcome = step.apply(data, &context, job);
    if let Some(job) = job {
        context.into_opened().iter().for_each(|(path, what)| job.used(path, what));
    }
    match outcome {
        Ok(()) => keep_estimates(entry, data),
        Err(error) if error.kind() == ErrorKind::Lacking => return Err(error),
        Err(error) => return Err(blame(error, &entry.name, data)),
    }
    if features > 0 && data.kept_columns().is_empty() {
        let note = Note::warning(format!("the step {} excluded every feature that was left", entry.name));
        data.note(note.advise("look at the reasons in features.csv, and loosen its limits with ⟨set⟩"));
    }
    if samples > 0 && data.kept_rows().is_empty() {
        let note = Note::warning(format!("the step {} excluded every sample that was left", entry.name));
        data.note(note.advise("look at the reasons in samples.csv, and check the sample sheet"));
    }
    Ok(())
}

/// Few studies have a dilution series, so its lack is no fault, unless the sheet gives dilutions to the pools.
fn lacks_only_dilutions(entry: &StepEntry, data: &Dataset) -> bool {
    let is_diluted = |sample: &Sample| {
        sample.is_dilution()
            || (sample.is_qc() && sample.get("dilution").number().is_some_and(|share| share != 100.0))
    };
    matches!(entry.kind.name, "dilution" | "linearity") && !data.samples().iter().any(is_diluted)
}

/// Takes over the settings that the step's record has, where it had none or other ones.
fn keep_estimates(entry: &mut StepEntry, data: &Dataset) {
    let (Some(record), Ok(given)) = (data.history().last(), entry.build().and_then(|step| step.values()))
    else {
        return;
    };
    for (key, value) in record.parameters.as_object().into_iter().flatten() {
        if serde_json::to_value(given.get(key)).ok().as_ref() != Some(value) {
            entry.parameters.extend(toml::Value::try_from(value).map(|value| (key.clone(), value)));
        }
    }
}

/// Names the step that failed or, if it was left nothing to work on, the earlier one that saw to that.
fn blame(error: Error, step: &str, data: &Dataset) -> Error {
    let emptied = data.history().iter().find(|record| record.samples == 0 || record.features == 0);
    let Some(culprit) = emptied.filter(|_| error.kind() == ErrorKind::Input && error.path().is_none()) else {
        return error.at(format!("step {step}"));
    };
    let what = if culprit.samples == 0 { "sample" } else { "feature" };
    Error::input(format!("it excluded every {what} that was left, so the step {step} has nothing to work on"))
        .at(format!("step {}", culprit.name))
        .fix(format!("see the reasons with ⟨until⟩ {}, and loosen its limits with ⟨set⟩", culprit.name))
}
