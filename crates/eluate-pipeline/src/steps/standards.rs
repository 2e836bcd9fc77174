//! Follows spiked standards through a study's runs.

use std::path::PathBuf;

use eluate_core::{Context, Dataset, Error, Result, Sample, Step, keys};
use eluate_lcms::{SuitabilityLimits, check_suitability};
use serde::{Deserialize, Serialize};

use super::{AnyStep, StepKind};
use crate::job::Job;
use crate::parameters::Parameters;
use crate::raw_runs::RawRuns;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Standards {
    /// A list with the columns name, mz and rt. Without one the step does nothing.
    targets: Option<PathBuf>,
}

/// This step alone needs more than the dataset and its own files, so the job is handed to it.
pub(super) const KIND: StepKind = StepKind {
    name: InRuns::KIND,
    about: InRuns::ABOUT,
    is_on_once_set: false,
    keys: Standards::keys,
    describe: Standards::describe,
    build: |table| Ok(Box::new(Standards::pick(table)?)),
};

impl AnyStep for Standards {
    fn values(&self) -> Result<toml::Table> {
        self.table()
    }

    fn allowed(&self, _: &[Sample]) -> Result<()> {
        Ok(())
    }

    fn apply(&self, data: &mut Dataset, context: &Context, job: Option<&Job>) -> Result<()> {
        data.apply_in(&InRuns { settings: self, job }, context)
    }
}

#[derive(Serialize)]
struct InRuns<'a> {
    #[serde(flatten)]
    settings: &'a Standards,
    #[serde(skip)]
    job: Option<&'a Job<'a>>,
}

impl Step for InRuns<'_> {
    const KIND: &'static str = "standards";
    const ABOUT: &'static str = "Follow spiked standards through the raw LC-MS runs";
    type Output = ();

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<()> {
        let Some(path) = &self.settings.targets else { return Ok(()) };
        let Some(job) = self.job.filter(|job| job.listing.has_runs()) else {
            return Err(
                Error::lacking("standards are looked for in the raw runs").fix("give the runs as the input")
            );
        };
        let targets = eluate_io::read_targets(&super::open_list(context, path, "target list")?)?;
        let runs = RawRuns::of(job)?;
        let described = |sample: &Sample| {
            data.samples().iter().find(|known| known.name == sample.name).unwrap_or(sample).clone()
        };
        let samples: Vec<_> = runs.samples().iter().map(described).collect();
        let outcome =
            check_suitability(&samples, &runs, &targets, &SuitabilityLimits::default(), job.progress)?;
        // Study samples differ from the pools by design, so they are not judged.
        data.set_table(keys::TARGETS, outcome.targets().clone());
        data.set_table(keys::STANDARDS, outcome.tracking().clone());
        outcome.notes().iter().for_each(|note| data.note(note.clone()));
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        self.settings
            .targets
            .as_ref()
            .map(|_| "Spiked standards were followed through the runs.".into())
            .unwrap_or_default()
    }
}
