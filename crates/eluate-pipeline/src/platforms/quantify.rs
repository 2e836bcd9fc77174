//! A list of compounds, measured in raw runs.

use std::path::PathBuf;

use eluate_core::{
    Analyte, Dataset, Feature, Integration, Interval, Note, ReadOptions, Result, Run, Sample, Source,
    Transition,
};
use eluate_lcms::Quantification;
use serde::{Deserialize, Serialize};

use super::Platform;
use crate::job::Job;
use crate::listing::Listing;
use crate::raw_runs::RawRuns;

/// The name of the platform and of its SOP.
pub(crate) const QUANTIFY: &str = "quantify";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Quantify {
    /// The list of compounds. If unset, each transition of the runs is one.
    targets: Option<PathBuf>,
    #[serde(flatten)]
    settings: Quantification,
}

impl Platform for Quantify {
    const NAME: &str = QUANTIFY;
    const TAKES: &str = "raw runs of listed compounds or transitions";

    fn claims(listing: &Listing) -> Option<&'static str> {
        listing.look_at_a_run(Run::is_of_transitions)?.then_some(QUANTIFY)
    }

    fn can_read(listing: &Listing) -> bool {
        listing.has_runs()
    }

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        self.listed(job)?;
        RawRuns::of(job)?.samples_with_headers()
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let (listed, runs) = (self.listed(job)?, RawRuns::of(job)?);
        self.settings.is_time_unit_stated = job.intake.read.rt_unit.is_some() || listed.is_none();
        let analytes = match listed {
            Some(analytes) => analytes,
            None => {
                let note = Note::info(
                    "there is no list of compounds, so each transition is a feature, with its highest peak",
                );
                job.note(note.advise("name the compounds and their isomers in a list, and give it with ⟨set⟩ extract.targets=FILE"));
                eluate_lcms::list_transitions(runs.samples(), &runs, job.progress)?
            }
        };
        let (data, used) =
            eluate_lcms::quantify(runs.samples().to_vec(), &runs, &analytes, &self.settings, job.progress)?;
        self.settings = used;
        Ok(data)
    }

    fn integrate(
        &self,
        job: &Job,
        run: Run,
        _: &Sample,
        intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>> {
        let analytes = match self.listed(job)? {
            Some(listed) => listed,
            None => intervals.iter().filter_map(|interval| as_analyte(interval.feature)).collect(),
        };
        eluate_lcms::reintegrate_analytes(run, &analytes, intervals, &self.settings)
    }

    fn method(&self, _: &Dataset) -> String {
        let traced = self.settings.mz_ppm.zip(self.settings.mz_da);
        let traced = traced
            .map(|(ppm, da)| format!("Ions were traced within {ppm} ppm or {da} Da, whichever is wider. "));
        format!(
            "{}The runs were aligned in retention time. Each compound's peak was chosen on its mean chromatogram, \
             with isomers in their listed order, and integrated in every run above its baseline, within the bounds of \
             that mean peak or to the valley before a neighbour.",
            traced.unwrap_or_default()
        )
    }
}

impl Quantify {
    fn listed(&self, job: &Job) -> Result<Option<Vec<Analyte>>> {
        let Some(path) = &self.targets else { return Ok(None) };
        // The inputs are runs, so these choices about reading can only be meant for the list.
        let (mut options, given) = (ReadOptions::default(), &job.intake.read);
        (options.rt_unit, options.decimal, options.worksheet) =
            (given.rt_unit, given.decimal, given.worksheet.clone());
        let analytes = eluate_io::read_analytes(&Source::open(path)?.with_options(options))?;
        job.used(path, "target list");
        Ok(Some(analytes))
    }
}

/// The transition that a feature was named after, in a study that has no list.
fn as_analyte(feature: &Feature) -> Option<Analyte> {
    let transition = Transition::new(feature.mz?, feature.get("product_mz").number()?);
    Some(Analyte::new(&feature.id, transition.with_polarity(feature.polarity())))
}
