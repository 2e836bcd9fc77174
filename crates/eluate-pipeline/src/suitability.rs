//! The system-suitability check, from files.

use std::path::Path;

use eluate_core::{Dataset, Error, Progress, Registry, Result, Source};
use eluate_lcms::{Suitability, SuitabilityLimits, check_suitability};

use crate::Request;
use crate::choice::Choice;
use crate::job::Job;
use crate::process::{sheets, without_values};
use crate::raw_runs::RawRuns;

/// Looks for the compounds of the list `targets` in the request's runs, and judges the check runs.
///
/// Also gives a dataset of no features, which holds the samples, the notes about them and the check's tables.
pub fn suitability(
    request: &Request,
    targets: &Path,
    limits: &SuitabilityLimits,
    registry: &Registry,
    progress: &dyn Progress,
) -> Result<(Suitability, Dataset)> {
    let targets = eluate_io::read_targets(&Source::open(targets)?)?;
    let request = Request { sop: Some("lcms".into()), given_sop: None, ..request.clone() };
    let engine = crate::Engine::with_readers(registry.clone());
    let Choice { listing, sop, .. } = Choice::of(&request, &engine)?;
    if !listing.has_runs() {
        let error = Error::input("holds no raw runs").fix("give the folder of the reference and check runs");
        return Err(request.inputs.first().into_iter().fold(error, Error::in_file));
    }
    let job = Job::new(&listing, sheets(&request, false), sop.extraction()?.0, progress)?;
    let runs = RawRuns::of(&job)?;
    let mut roster = without_values(&job, runs.samples_with_headers()?)?;
    let samples = &roster.samples()[..runs.samples().len()];
    let outcome = check_suitability(samples, &runs, &targets, limits, progress);
    let outcome = outcome.map_err(|error| listing.as_given(error))?;
    let late = without_values(&job, samples.to_vec())?;
    late.notes().iter().for_each(|note| roster.note(note.clone()));
    outcome.tables()?.into_iter().for_each(|(name, table)| roster.set_table(name, table));
    Ok((outcome, roster))
}
