//! GC-MS, from raw runs or from their peak lists.

use std::path::{Path, PathBuf};

use eluate_compounds::RetentionScale;
use eluate_core::{
    Component, Dataset, Error, Integration, Interval, Note, Reader, Result, Run, Sample, Source, keys,
};
use eluate_gcms::{Extraction, Quantity, ScanSummary};
use serde::{Deserialize, Serialize};

use super::Platform;
use crate::Sop;
use crate::job::Job;
use crate::listing::{Entry, Listing};
use crate::parameters::Parameters;
use crate::raw_runs::RawRuns;
use crate::recognition::Technique;

/// Quadrupoles that scan a full range of masses take longer than this for each scan, in seconds.
const TOF_STEP: f64 = 0.125;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Gcms {
    #[serde(flatten)]
    extraction: Extraction,
    /// A run of n-alkanes, or a table of their times, for retention indices.
    alkanes: Option<PathBuf>,
}

fn peak_lists<'a>(listing: &'a Listing) -> impl Iterator<Item = &'a Entry> {
    listing.entries.iter().filter(|entry| entry.format == eluate_io::PEAK_LIST)
}

pub(crate) fn sop_for(run: &Run) -> &'static str {
    if ScanSummary::of(run).time_step < TOF_STEP { "gcms-tof" } else { "gcms-quad" }
}

/// The settings by which `run` would be extracted.
pub(crate) fn settings_for(run: &Run) -> Result<Extraction> {
    Extraction::pick(&Sop::load(sop_for(run))?.extract)
}

impl Platform for Gcms {
    const NAME: &str = "gcms";
    const TAKES: &str = "GC-MS runs";

    fn claims(listing: &Listing) -> Option<&'static str> {
        if !listing.has_runs() {
            return peak_lists(listing).next().map(|_| "gcms-quad");
        }
        match listing.recognition()?.technique {
            Technique::Gcms(sop) => Some(sop),
            _ => None,
        }
    }

    fn can_read(listing: &Listing) -> bool {
        listing.has_runs() || peak_lists(listing).next().is_some()
    }

    fn check(&self) -> Result<()> {
        self.extraction.check()
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        if job.listing.has_runs() {
            RawRuns::of(job)?.samples_with_headers()
        } else {
            Ok(listed_peaks(job)?.0)
        }
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let scale =
            self.alkanes.as_deref().map(|path| retention_scale(path, &self.extraction, job)).transpose()?;
        let mut data = if let Some(earlier) = job.earlier() {
            if !job.listing.has_runs() {
                return Err(Error::input("peak lists cannot be measured again")
                    .fix("give the runs, or align all the lists afresh"));
            }
            let runs = RawRuns::of(job)?;
            eluate_gcms::extract_further(
                earlier,
                runs.samples().to_vec(),
                &runs,
                &self.extraction,
                job.progress,
            )?
        } else if job.listing.has_runs() {
            let runs = RawRuns::of(job)?;
            let (data, used) =
                eluate_gcms::extract(runs.samples().to_vec(), &runs, &self.extraction, job.progress)?;
            self.extraction = used;
            data
        } else {
            let (samples, peaks) = listed_peaks(job)?;
            eluate_gcms::align_peak_lists(samples, &peaks, &self.extraction)?
        };
        scale.iter().for_each(|scale| eluate_gcms::add_retention_indices(&mut data, scale));
        Ok(data)
    }

    fn integrate(
        &self,
        _: &Job,
        run: Run,
        _: &Sample,
        intervals: &[Interval],
    ) -> Result<Vec<Option<Integration>>> {
        eluate_gcms::reintegrate(run, intervals, &self.extraction)
    }

    fn method(&self, data: &Dataset) -> String {
        let settings = &self.extraction;
        let aligned = "aligned by dynamic programming on their times and spectra (Robinson et al. 2007)";
        if data.table(keys::TOTAL_ION_CURRENTS).is_none_or(|table| table.rows() == 0) {
            return format!(
                "Peaks that had been found earlier were {aligned}, and quantified by their total area."
            );
        }
        let picked = match settings.deconvolve {
            true => format!(
                "deconvolved by their shapes (from {} ions with a signal to noise of {}, or a clear peak of one ion or of the total ion current)",
                settings.min_ions, settings.min_snr
            ),
            false => {
                format!("detected by the method of Biller and Biemann (at least {} ions)", settings.min_ions)
            }
        };
        let measured = match (settings.quantity, settings.fill_gaps) {
            (Quantity::Ion, true) => {
                "on one ion in all runs, with gaps filled from the raw data by the same rule"
            }
            (Quantity::Ion, false) => "on one ion in all runs",
            _ => "by the summed area of its ions",
        };
        format!(
            "Spectra were binned to {} Da, and the baseline of each ion was removed by a top-hat filter. Peaks were \
             {picked} and {aligned}. Each compound was quantified {measured}.",
            settings.bin_width
        )
    }
}

fn retention_scale(path: &Path, settings: &Extraction, job: &Job) -> Result<RetentionScale> {
    let source = Source::open(path)?;
    let (standards, note) = match job.listing.registry.identify(&source) {
        Ok(Reader::Run(_)) => {
            let ladder = eluate_gcms::find_alkanes(job.listing.read_run(path)?, settings)
                .map_err(|error| error.in_file(path))?;
            let members: Vec<String> =
                ladder.iter().map(|(time, carbons)| format!("C{carbons} {time:.1}")).collect();
            let note = Note::info(format!(
                "the alkanes were found at these times, in seconds: {}",
                members.join(", ")
            ))
            .advise("if any is wrong or missing, give a table with the columns carbons and rt (min)");
            (
                ladder.into_iter().map(|(time, carbons)| (time, 100.0 * f64::from(carbons))).collect(),
                Some(note),
            )
        }
        _ => eluate_io::read_alkanes(&source)?,
    };
    note.into_iter().for_each(|note| job.note(note));
    job.used(path, "alkanes");
    RetentionScale::new(standards).map_err(|error| Error::input(error.cause).fix(error.fix).in_file(path))
}

/// The included samples of all peak lists, each with its peaks.
fn listed_peaks(job: &Job) -> Result<(Vec<Sample>, Vec<Vec<Component>>)> {
    let (mut samples, mut peaks) = (Vec::new(), Vec::new());
    for entry in peak_lists(job.listing) {
        job.used(&entry.path, &entry.format);
        for (name, list) in eluate_io::read_peak_lists(&job.open(&entry.path)?)? {
            samples.push(Sample::new(name));
            peaks.push(list);
        }
    }
    job.enrol(&mut samples)?;
    let is_listed =
        |(sample, _): &(Sample, _)| sample.exclusions.iter().all(|why| why.rule != crate::job::NOT_IN_SHEET);
    let (listed, strangers): (Vec<_>, Vec<_>) = samples.into_iter().zip(peaks).partition(is_listed);
    strangers.into_iter().for_each(|(sample, _)| job.leave_out(sample));
    Ok(listed.into_iter().unzip())
}
