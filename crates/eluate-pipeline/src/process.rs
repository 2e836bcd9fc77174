//! Runs an SOP, or says what running it would do.

use std::time::Instant;

use eluate_core::{Dataset, Error, ErrorKind, Note, Progress, Result, Sample, Silent, StepRecord, keys};
use eluate_io::Study;
use toml::Table;

use crate::cache::{Cache, Shard};
use crate::choice::Choice;
use crate::job::Job;
use crate::listing::Role;
use crate::review::Review;
use crate::sop::EXTRACT;
use crate::summary::{self, Timings};
use crate::{Engine, Request, Sop, extend};

pub(crate) fn run(request: &Request, engine: &Engine, progress: &dyn Progress) -> Result<Study> {
    let began = Instant::now();
    let Choice { listing, sop, earlier, extends, notes } = Choice::of(request, engine)?;
    let run = || {
        let mut job = Job::new(&listing, sheets(request, earlier.is_some()), sop.extraction()?.0, progress)?;
        (job.cache, job.extends) = (request.cache.as_deref().map(Cache::at), extends);
        job.review = request.review.as_deref().map(Review::read).transpose()?;
        notes.iter().for_each(|note| job.note(note.clone()));
        let outcome = process(&job, sop, earlier, Timings::since(began));
        job.cache.iter().for_each(Cache::keep_within_limit);
        outcome
    };
    run().map_err(|error| listing.as_given(error).after(notes))
}

pub(crate) fn run_shard(
    request: &Request,
    shard: Shard,
    engine: &Engine,
    progress: &dyn Progress,
) -> Result<bool> {
    let Some(folder) = &request.cache else {
        return Err(Error::setting("a shard has nowhere to put its work")
            .fix("give a folder that all shards share with ⟨cache⟩"));
    };
    let Choice { listing, sop, earlier, extends, .. } = Choice::of(request, engine)?;
    if earlier.is_some() || !listing.has_runs() {
        return Ok(true);
    }
    let (intake, mut platform) = sop.extraction()?;
    let mut job = Job::new(&listing, sheets(request, false), intake, progress)?;
    (job.cache, job.shard, job.extends) = (Some(Cache::at(folder)), Some(shard), extends);
    match platform.apply(&job) {
        Err(error) if error.kind() == ErrorKind::Pending => Ok(false),
        outcome => outcome.map(|_| true).map_err(|error| listing.as_given(error)),
    }
}

/// The sheets to read; `None` for those beside the inputs. An earlier result has its own facts.
pub(crate) fn sheets(request: &Request, is_earlier_result: bool) -> Option<&[std::path::PathBuf]> {
    (is_earlier_result || !request.sheets.is_empty()).then_some(&request.sheets)
}

pub(crate) fn process(
    job: &Job,
    mut sop: Sop,
    earlier: Option<Study>,
    mut timings: Timings,
) -> Result<Study> {
    let extracted = match earlier {
        Some(study) => resume(job, study.extracted),
        None => extract(job, &mut sop),
    };
    let mut extracted = extracted.map_err(|error| error.after(job.notes_so_far()))?;
    if let Some(review) = &job.review {
        review.apply(&mut extracted, job, &*sop.extraction()?.1)?;
    }
    timings.lap(EXTRACT);
    check_extracted(&extracted).map_err(|error| error.after(extracted.notes().to_vec()))?;
    let mut data = extracted.clone();
    let with_notes = |error: Error, data: &Dataset| error.after([data.notes(), &job.notes_so_far()].concat());
    for step in sop.steps.iter_mut().filter(|step| step.enabled) {
        crate::apply::step(step, &mut data, job.progress, Some(job))
            .map_err(|error| with_notes(error, &data))?;
        timings.lap(&step.name);
    }
    let summary = summary::of(job, &sop, &data, timings).map_err(|error| with_notes(error, &data))?;
    let mut study = Study::new(extracted, data);
    (study.sop, study.summary) = (sop.to_toml()?, summary);
    Ok(study)
}

pub(crate) fn check_extracted(data: &Dataset) -> Result<()> {
    if !data.kept_rows().is_empty() && !data.features().is_empty() {
        return Ok(());
    }
    let cause = if data.features().is_empty() { "no feature was found" } else { "every sample is excluded" };
    let first = data.samples().iter().find(|sample| !sample.is_included());
    let example = first.map(|sample| format!(" ({}: {})", sample.name, sample.get(keys::EXCLUSION)));
    Err(Error::input(format!("{cause}{}", example.unwrap_or_default()))
        .at(format!("step {EXTRACT}"))
        .fix("check the inputs and the sample sheet"))
}

fn extract(job: &Job, sop: &mut Sop) -> Result<Dataset> {
    let (intake, mut platform) = sop.extraction()?;
    // A file's own fault is told by its name.
    let placed = |error: Error| match (error.path(), error.kind()) {
        (None, ErrorKind::Input) => error.at(format!("step {EXTRACT}")),
        _ => error,
    };
    job.extends.iter().try_for_each(|earlier| extend::check_names(job, earlier))?;
    let (mut data, mut method) = platform.apply(job).map_err(placed)?;
    if let Some(earlier) = job.earlier() {
        let sentence;
        (data, sentence) = extend::join(job, earlier, &data)?;
        method = format!("{method} {sentence}");
    }
    job.finish(&mut data)?;
    sop.extract = platform.values()?.into_iter().chain(intake.table()?).collect();
    record(&mut data, EXTRACT, EXTRACT, &sop.extract, Ok(method));
    Ok(data)
}

/// Takes up a dataset as it was extracted, with any new sheet laid over it.
fn resume(job: &Job, mut data: Dataset) -> Result<Dataset> {
    job.listing.with_role(Role::Study).for_each(|entry| job.used(&entry.path, "study"));
    job.enrol(data.samples_mut())?;
    job.finish(&mut data)?;
    Ok(data)
}

/// `outcome` is the step's sentence for the methods, or why it was skipped.
pub(crate) fn record(
    data: &mut Dataset,
    name: &str,
    kind: &str,
    parameters: &Table,
    outcome: Result<String, String>,
) {
    let mut record = StepRecord::default();
    (record.name, record.kind) = (name.into(), kind.into());
    record.parameters = serde_json::to_value(parameters).unwrap_or_default();
    (record.samples, record.features) = (data.kept_rows().len(), data.kept_columns().len());
    match outcome {
        Ok(method) => record.method = method,
        Err(reason) => record.skipped = Some(reason),
    }
    data.record(record);
}

/// What [`run`](crate::run) would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The name of the SOP.
    pub sop: String,
    /// The samples, as far as they are known without processing.
    pub samples: Vec<Sample>,
    /// Each step's name, and what the study lacks for it if it would be skipped.
    pub steps: Vec<(String, Option<Error>)>,
    /// What the user should know.
    pub notes: Vec<Note>,
}

pub(crate) fn plan(request: &Request, engine: &Engine) -> Result<Plan> {
    let Choice { listing, sop, earlier, notes, .. } = Choice::of(request, engine)?;
    let (intake, platform) = sop.extraction()?;
    let job = Job::new(&listing, sheets(request, earlier.is_some()), intake, &Silent)?;
    notes.into_iter().for_each(|note| job.note(note));
    let data = match earlier {
        Some(study) => resume(&job, study.extracted)?,
        None => {
            let samples = platform.roster(&job);
            without_values(&job, samples.map_err(|error| listing.as_given(error).after(job.notes_so_far()))?)?
        }
    };
    let mut steps = vec![(EXTRACT.to_owned(), None)];
    for step in sop.steps.iter().filter(|step| step.enabled) {
        match step.build()?.allowed(data.samples()) {
            Err(error) if error.kind() != ErrorKind::Lacking => {
                return Err(error.at(format!("step {}", step.name)));
            }
            outcome => steps.push((step.name.clone(), outcome.err())),
        }
    }
    Ok(Plan { sop: sop.name, samples: data.samples().to_vec(), steps, notes: data.notes().to_vec() })
}

/// A dataset of no features, which holds the samples and the notes about them.
pub(crate) fn without_values(job: &Job, samples: Vec<Sample>) -> Result<Dataset> {
    let mut data = Dataset::of_samples(samples)?;
    job.finish(&mut data)?;
    Ok(data)
}

pub(crate) fn draft_sheet(request: &Request, engine: &Engine) -> Result<Vec<Sample>> {
    let Choice { listing, sop, earlier, .. } = Choice::of(request, engine)?;
    let (intake, platform) = sop.extraction()?;
    let job = Job::new(&listing, Some(&request.sheets), intake, &Silent)?;
    let mut samples = match earlier {
        Some(study) => study.extracted.samples().to_vec(),
        None => platform.roster(&job).map_err(|error| listing.as_given(error))?,
    };
    if request.sheets.is_empty() && samples.iter().all(Sample::is_study) {
        eluate_io::guess_types(&mut samples);
    }
    let mut samples = without_values(&job, samples)?.samples().to_vec();
    samples.iter_mut().for_each(|sample| sample.metrics = Default::default());
    samples.sort_by(|a, b| {
        a.run_order.unwrap_or(f64::INFINITY).total_cmp(&b.run_order.unwrap_or(f64::INFINITY))
    });
    Ok(samples)
}
