//! Targeted LC-MS, from TargetLynx exports with their method and calibration reports.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use eluate_core::{Dataset, Error, Note, Result, Sample, Source, keys};
use eluate_targeted::{Import, Injection, Limits, Method};
use serde::{Deserialize, Serialize};

use super::Platform;
use super::racks::complete_sequence;
use crate::job::Job;
use crate::listing::{Listing, children};

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TargetLynx {
    /// nPYc's JSON method; if unset, the one beside the exports.
    method: Option<PathBuf>,
    /// A calibration report for each export, in order of their paths; if empty, those beside them.
    calibration: Vec<PathBuf>,
    #[serde(flatten)]
    import: Import,
    #[serde(flatten)]
    limits: Limits,
}

fn exports(listing: &Listing) -> Vec<PathBuf> {
    let is_export =
        |path: &&PathBuf| Source::open(path).is_ok_and(|source| eluate_io::is_targetlynx(&source));
    let listed =
        listing.entries.iter().filter(|entry| entry.format == eluate_io::TARGETLYNX).map(|entry| &entry.path);
    let mut paths: Vec<PathBuf> =
        listing.tree().xml_files().filter(is_export).chain(listed).cloned().collect();
    paths.sort();
    paths.dedup();
    paths
}

fn siblings(path: &Path) -> Vec<PathBuf> {
    children(path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")))
        .unwrap_or_default()
}

fn has_format(job: &Job, path: &Path, format: &str) -> bool {
    Source::open(path).is_ok_and(|source| {
        job.listing.registry.identify(&source).is_ok_and(|reader| reader.format().name() == format)
    })
}

impl Platform for TargetLynx {
    const NAME: &str = "targetlynx";
    const TAKES: &str = "a TargetLynx export";

    fn claims(listing: &Listing) -> Option<&'static str> {
        (!exports(listing).is_empty()).then_some("targetlynx")
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        Ok(self.clone().extract(job)?.samples().to_vec())
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        job.listing.tree().warnings().for_each(|note| job.note(note));
        let paths = exports(job.listing);
        refuse_lost_batches(job, &paths)?;
        let (method, reports) = (self.read_method(job, &paths)?, self.reports(job, &paths)?);
        let (mut batches, mut names) = (Vec::new(), HashSet::new());
        for (number, (path, report)) in (1..).zip(paths.iter().zip(reports)) {
            let mut export = job.listing.registry.read_table(&job.open(path)?)?;
            job.used(path, eluate_io::TARGETLYNX);
            for sample in export.samples_mut() {
                // Calibrants and blanks often have the same names in every batch.
                if !names.insert(sample.name.clone()) {
                    sample.name = format!("{} (batch {number})", sample.name);
                }
                sample.batch = Some(format!("{number}"));
            }
            report.iter().for_each(|report| job.used(report, "calibration report"));
            let limits = report
                .as_ref()
                .map(|path| eluate_io::read_calibration_report(&job.open(path)?))
                .transpose()?;
            let method = method.clone().unwrap_or_else(|| Method::of_export(&export));
            let batch =
                eluate_targeted::prepare_targetlynx(&export, &method, limits.as_deref(), &self.import);
            batches.push(batch.map_err(|error| error.in_file(path))?);
        }
        let mut data = eluate_targeted::merge(&batches, &self.limits)?;
        enrol(job, data.samples_mut(), batches.len())?;
        Ok(data)
    }

    fn method(&self, data: &Dataset) -> String {
        let below = if self.import.fill_noise {
            "replaced by the concentration that the noise would give"
        } else {
            "censored"
        };
        let above =
            if self.limits.only_lloq { "" } else { ", and those above the upper limit were censored" };
        let merged =
            if self.limits.merge_limits { ", the strictest of any batch," } else { " of their batch" };
        let limits = format!(" Values below the lower limit of quantification{merged} were {below}{above}.");
        let limits = data.table(keys::BATCH_LIMITS).map_or("", |_| &limits);
        format!(
            "The concentrations of {} compounds were imported from TargetLynx.{limits}",
            data.kept_columns().len()
        )
    }
}

impl TargetLynx {
    fn read_method(&self, job: &Job, exports: &[PathBuf]) -> Result<Option<Method>> {
        let mut found: Vec<PathBuf> = self.method.iter().cloned().collect();
        if found.is_empty() {
            let listed = job.listing.entries.iter().map(|entry| entry.path.clone());
            let is_json = |path: &PathBuf| {
                path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
            };
            found = listed.chain(exports.iter().flat_map(|path| siblings(path))).filter(is_json).collect();
            let mut seen = HashSet::new();
            found.retain(|path| {
                seen.insert(std::fs::read(path).ok()) && has_format(job, path, eluate_io::TARGETED_METHOD)
            });
        }
        let advice = "give it with ⟨set⟩ extract.method=FILE";
        match &found[..] {
            [] => {
                job.note(
                    Note::warning("there is no method file, so the compounds have no units").advise(advice),
                );
                Ok(None)
            }
            [path] => {
                job.used(path, "method");
                let compounds = eluate_io::read_targeted_method(&Source::open(path)?)?;
                Method::new(compounds).map(Some).map_err(|error| error.in_file(path))
            }
            _ => {
                let names: Vec<_> = found.iter().map(|path| job.listing.short_name(path)).collect();
                Err(Error::input(format!("there are several methods: {}", Note::list(&names)))
                    .fix(format!("choose one, and {advice}")))
            }
        }
    }

    /// The calibration report of each export. All have one, or none has.
    fn reports(&self, job: &Job, exports: &[PathBuf]) -> Result<Vec<Option<PathBuf>>> {
        if !self.calibration.is_empty() {
            if self.calibration.len() != exports.len() {
                let cause = format!(
                    "there are {} calibration reports for {} exports",
                    self.calibration.len(),
                    exports.len()
                );
                return Err(
                    Error::setting(cause).fix("give one for each, in the order of the exports' names")
                );
            }
            return Ok(self.calibration.iter().cloned().map(Some).collect());
        }
        let stem = |path: &Path| {
            let name = path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase()
                .replace(['-', ' '], "_");
            let name = name.trim_end_matches(".gz");
            name.rsplit_once('.').map_or(name, |parts| parts.0).to_owned()
        };
        let beside = |export: &PathBuf| {
            let (mut paths, wanted) = (siblings(export), format!("{}_calibration", stem(export)));
            if let Some(named) = paths.iter().find(|path| stem(path).starts_with(&wanted)) {
                return Some(named.clone());
            }
            let is_alone =
                paths.iter().filter(|path| has_format(job, path, eluate_io::TARGETLYNX)).count() == 1;
            paths.retain(|path| is_alone && has_format(job, path, eluate_io::CALIBRATION_REPORT));
            paths.pop().filter(|_| paths.is_empty())
        };
        let reports: Vec<_> = exports.iter().map(beside).collect();
        let advice =
            "put NAME_calibration.csv beside each NAME.xml, or use ⟨set⟩ extract.calibration=FILE,FILE";
        match reports.iter().position(Option::is_none) {
            Some(at) if reports.iter().any(Option::is_some) => {
                return Err(Error::input("has no calibration report, unlike other batches")
                    .in_file(&exports[at])
                    .fix(advice));
            }
            Some(_) => job.note(
                Note::warning("there is no calibration report, so no limit of quantification is applied")
                    .advise(advice),
            ),
            None => {}
        }
        Ok(reports)
    }
}

/// An export that is too damaged to be recognised must not drop out of the study unseen.
fn refuse_lost_batches(job: &Job, exports: &[PathBuf]) -> Result<()> {
    let has_report = |path: &Path| {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        path.with_file_name(format!("{stem}_calibration.csv")).exists()
    };
    match job.listing.tree().xml_files().find(|path| !exports.contains(path) && has_report(path)) {
        Some(path) => Err(Error::input("has a calibration report, but is no TargetLynx export")
            .in_file(path)
            .fix("export it again, or take it out of the folder")),
        None => Ok(()),
    }
}

/// Only the injections that were asked for need a row in the sheet.
fn enrol(job: &Job, samples: &mut [Sample], batches: usize) -> Result<()> {
    let has_sheet = !job.listed_names().is_empty();
    for sample in samples.iter_mut().filter(|sample| !has_sheet || !sample.is_included()) {
        (sample.sample_type, sample.assay_role) = Some(Injection::of(sample).usual_part()).unzip();
    }
    if !has_sheet {
        job.note(Note::info(
            "there is no sample sheet, so TargetLynx's Analytes are study samples and its QCs are pools",
        ));
    }
    let rows: Vec<usize> = (0..samples.len()).filter(|&row| samples[row].is_included()).collect();
    let mut imported: Vec<Sample> = rows.iter().map(|&row| samples[row].clone()).collect();
    job.enrol(&mut imported)?;
    // As in nPYc, calibrants count in the run order of a single batch only.
    if batches > 1 {
        complete_sequence(job, &mut imported);
    }
    rows.into_iter().zip(imported).for_each(|(row, sample)| samples[row] = sample);
    if batches == 1 {
        complete_sequence(job, samples);
    }
    Ok(())
}
