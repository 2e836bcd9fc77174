//! Vendors' finished reports of concentrations: Bruker IVDr and Biocrates.

use std::path::{Path, PathBuf};

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, ErrorKind, Note, Result, Sample, Source, keys};
use eluate_io::IvdrAssay;
use eluate_targeted::{Reading, merge_reports, prepare_report};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::racks::{complete_sequence, rack_order, refuse_twins};
use super::{Platform, table};
use crate::job::Job;
use crate::listing::Listing;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Ivdr {
    assay: IvdrAssay,
    /// How the paths of the wanted reports end, in place of telling them by their content.
    file_ending: Option<String>,
    #[serde(flatten)]
    reading: Reading,
}

/// Every report with its assay; workbooks only where no XML report has their values.
fn reports(listing: &Listing) -> Vec<(PathBuf, IvdrAssay)> {
    let listed = |format: &'static str| {
        listing.entries.iter().filter(move |entry| entry.format == format).map(|entry| &entry.path)
    };
    let mut paths: Vec<&PathBuf> = listing.tree().xml_files().chain(listed(eluate_io::IVDR_REPORT)).collect();
    paths.sort();
    paths.dedup();
    let classify = |path: &PathBuf| Some((path.clone(), IvdrAssay::of(&Source::open(path).ok()?)?));
    let mut found: Vec<_> = paths.into_par_iter().filter_map(classify).collect();
    if found.iter().all(|report| report.1 != IvdrAssay::Lipoproteins) {
        found.extend(listed(eluate_io::BI_LISA_WORKBOOK).map(|path| (path.clone(), IvdrAssay::Lipoproteins)));
    }
    found
}

fn sop_of(assay: IvdrAssay) -> &'static str {
    match assay {
        IvdrAssay::Urine => "ivdr-urine",
        IvdrAssay::Plasma => "ivdr-plasma",
        _ => "bi-lisa",
    }
}

fn ends_with(path: &Path, ending: &str) -> bool {
    path.to_string_lossy().replace('\\', "/").ends_with(ending)
}

impl Platform for Ivdr {
    const NAME: &str = "ivdr";
    const TAKES: &str = "Bruker IVDr reports";

    fn claims(listing: &Listing) -> Option<&'static str> {
        let found = reports(listing);
        IvdrAssay::ALL.into_iter().find(|&assay| found.iter().any(|report| report.1 == assay)).map(sop_of)
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        Ok(self.read(job)?.samples().to_vec())
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        self.read(job)
    }

    fn method(&self, data: &Dataset) -> String {
        sentence(&format!("Bruker IVDr reports ({})", self.assay.name()), data)
    }
}

fn sentence(source: &str, data: &Dataset) -> String {
    let is_censored = data.values().iter().any(|value| value.is_infinite());
    let censored = if is_censored { " Values below the limit of detection were censored." } else { "" };
    format!("The concentrations of {} analytes were imported from {source}.{censored}", data.features().len())
}

impl Ivdr {
    fn paths(&self, job: &Job) -> Result<Vec<PathBuf>> {
        let all = reports(job.listing);
        // A spectrometer may write an extended report beside the usual one.
        let usual = Some(self.assay.file_ending())
            .filter(|ending| all.iter().any(|one| one.1 == self.assay && ends_with(&one.0, ending)));
        let is_wanted = |(path, assay): &(PathBuf, IvdrAssay)| match &self.file_ending {
            Some(ending) => ends_with(path, ending),
            None => *assay == self.assay && usual.is_none_or(|ending| ends_with(path, ending)),
        };
        let (wanted, others): (Vec<_>, Vec<_>) = all.iter().cloned().partition(is_wanted);
        let describe = |(path, assay): &(PathBuf, IvdrAssay)| {
            format!("{} ({})", path.file_name().unwrap_or_default().to_string_lossy(), sop_of(*assay))
        };
        let names = Vec::from_iter(others.iter().map(describe).collect::<std::collections::BTreeSet<_>>());
        let advice = "choose with ⟨sop⟩, or with ⟨set⟩ extract.file_ending=NAME";
        if wanted.is_empty() {
            let what = self
                .file_ending
                .as_ref()
                .map_or(format!("of {}", self.assay.name()), |ending| format!("that ends in {ending}"));
            return Err(
                Error::input(format!("there is no report {what}, only {}", Note::list(&names))).fix(advice)
            );
        }
        if !others.is_empty() {
            job.note(
                Note::info(format!("{} other reports are not read: {}", others.len(), Note::list(&names)))
                    .advise(advice),
            );
        }
        Ok(wanted.into_iter().map(|report| report.0).collect())
    }

    /// A report that cannot be read gives a sample without values, named after its experiment.
    fn read_one(&self, job: &Job, path: &Path) -> Result<Dataset> {
        let read = || {
            let source = job.open(path)?;
            let report = job.listing.registry.read_table(&source)?;
            job.used(path, job.listing.registry.identify(&source)?.format().name());
            prepare_report(&report, false, &self.reading).map_err(|error| error.in_file(path))
        };
        match read() {
            Err(error) if error.kind() != ErrorKind::Setting => {
                let experiment =
                    path.ancestors().nth(2).filter(|folder| folder.ends_with("pdata")).and_then(Path::parent);
                let name = experiment
                    .map_or_else(|| job.listing.short_name(path), |folder| job.listing.rack_name(folder));
                job.unreadable(&name, &error);
                Dataset::new(
                    eluate_core::Platform::Targeted,
                    vec![Sample::new(name)],
                    Vec::new(),
                    Array2::zeros((1, 0)),
                )
            }
            outcome => outcome,
        }
    }

    fn read(&self, job: &Job) -> Result<Dataset> {
        job.listing.tree().warnings().for_each(|note| job.note(note));
        let paths = self.paths(job)?;
        let read: Vec<_> = paths.par_iter().map(|path| Ok((self.read_one(job, path)?, path))).collect();
        let mut read: Vec<(Dataset, &PathBuf)> = read.into_iter().collect::<Result<_>>()?;
        read.sort_by_cached_key(|(report, _)| {
            report.samples().first().map(|sample| rack_order(&sample.name))
        });
        let named: Vec<_> = read
            .iter()
            .filter_map(|(report, path)| Some((&*report.samples().first()?.name, path.as_path())))
            .collect();
        refuse_twins(&named, "remove one, or choose with ⟨set⟩ extract.file_ending=pdata/1/NAME")?;
        let reports: Vec<Dataset> = read.into_iter().map(|pair| pair.0).collect();
        let mut data = merge_reports(&reports, &self.reading)?;
        job.enrol(data.samples_mut())?;
        complete_sequence(job, data.samples_mut());
        Ok(data)
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Biocrates {
    /// Whether the numbers below the detection limit stay as they are.
    keep_zeros: bool,
}

impl Platform for Biocrates {
    const NAME: &str = "biocrates";
    const TAKES: &str = "a Biocrates export";

    fn claims(listing: &Listing) -> Option<&'static str> {
        listing.entries.iter().any(|entry| entry.format == "Biocrates").then_some("biocrates")
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        table::Import::default().samples(job)
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let mut reading = Reading::default();
        reading.keep_zeros = self.keep_zeros;
        let export = table::Import::default().extract(job)?;
        let mut data = prepare_report(&export, true, &reading)?;
        data.set_layer(keys::UNCENSORED, export.values().to_owned())?;
        Ok(data)
    }

    fn method(&self, data: &Dataset) -> String {
        sentence("a Biocrates export", data)
    }
}
