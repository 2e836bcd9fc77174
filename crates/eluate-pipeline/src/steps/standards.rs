//! Follows spiked standards through a study's runs.

use std::path::PathBuf;

use eluate_core::{Dataset, Error, Result, Source};
use eluate_lcms::{SuitabilityLimits, check_suitability};
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;
use crate::raw_runs::RawRuns;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Standards {
    /// A list with the columns name, mz and rt. Without one the step does nothing.
    targets: Option<PathBuf>,
}

impl Step for Standards {
    const KIND: &str = "standards";
    const ABOUT: &str = "Follow spiked standards through the raw LC-MS runs";

    fn run(&self, data: &mut Dataset, _: &str, job: &Job) -> Result<()> {
        let Some(path) = &self.targets else { return Ok(()) };
        if !job.listing.has_runs() {
            return Err(
                Error::lacking("standards are looked for in the raw runs").fix("give the runs as the input")
            );
        }
        let targets = eluate_io::read_targets(&Source::open(path)?)?;
        job.used(path, "target list");
        let runs = RawRuns::of(job)?;
        let described = |sample: &eluate_core::Sample| {
            data.samples().iter().find(|known| known.name == sample.name).unwrap_or(sample).clone()
        };
        let samples: Vec<_> = runs.samples().iter().map(described).collect();
        let outcome =
            check_suitability(&samples, &runs, &targets, &SuitabilityLimits::default(), job.progress)?;
        // Study samples differ from the pools by design, so they are not judged.
        data.set_table("targets", outcome.targets().clone());
        data.set_table("standards", outcome.tracking().clone());
        outcome.notes().iter().for_each(|note| data.note(note.clone()));
        Ok(())
    }

    fn method(&self, _: &Dataset) -> String {
        self.targets
            .as_ref()
            .map(|_| "Spiked standards were followed through the runs.".into())
            .unwrap_or_default()
    }
}
