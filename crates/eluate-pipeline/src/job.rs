//! One run of an SOP: its inputs and sheets, and what it has to tell the user.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use eluate_core::{
    AssayRole, Dataset, Error, ErrorKind, Note, Progress, ReadOptions, Result, Sample, SampleType, Source,
};
use eluate_io::{Sheets, Study};

use crate::cache::{Cache, Shard};
use crate::checksum::Checksum;
use crate::intake::Intake;
use crate::listing::{Listing, children};
use crate::review::Review;

/// The names of a sheet that is used without being asked for.
const OWN_SHEETS: &[&str] = &["samples.csv", "filelist.txt"];
/// The rule of a sample that no sheet lists.
pub(crate) const NOT_IN_SHEET: &str = "not_in_sheet";

pub(crate) struct Job<'a> {
    pub listing: &'a Listing<'a>,
    pub progress: &'a dyn Progress,
    pub intake: Intake,
    pub cache: Option<Cache>,
    /// The share of the files to work on, if not all.
    pub shard: Option<Shard>,
    /// The earlier result that the inputs are added to.
    pub extends: Option<Study>,
    pub review: Option<Review>,
    sheets: Sheets,
    sheet_paths: Vec<PathBuf>,
    /// Whether the sheet merely lay beside files that the user picked, so that it may list others, or only others.
    is_sheet_incidental: bool,
    record: Mutex<Record>,
}

#[derive(Default)]
struct Record {
    notes: Vec<Note>,
    /// Rows of the sheets that have no data.
    absent: Vec<Sample>,
    /// The reason for each sample that could not be read.
    unreadable: BTreeMap<String, String>,
    /// The format of each file that was read.
    files: BTreeMap<PathBuf, String>,
    checksums: BTreeMap<PathBuf, Checksum>,
}

impl<'a> Job<'a> {
    /// Reads `sheets` or, if that is `None`, those beside the inputs.
    pub fn new(
        listing: &'a Listing<'a>,
        sheets: Option<&[PathBuf]>,
        intake: Intake,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let sheet_paths = sheets.map_or_else(|| sheets_beside(listing), <[_]>::to_vec);
        let is_sheet_incidental = sheets.is_none() && listing.folders.is_empty();
        let mut job = Self {
            listing,
            progress,
            intake,
            cache: None,
            shard: None,
            extends: None,
            review: None,
            sheets: Sheets::new(),
            sheet_paths,
            is_sheet_incidental,
            record: Mutex::default(),
        };
        let mut options = ReadOptions::default();
        (options.decimal, options.day_first) = (job.intake.read.decimal, job.intake.read.day_first);
        for path in &job.sheet_paths {
            job.sheets.read(listing.registry, &Source::open(path)?.with_options(options.clone()))?;
        }
        job.intake.read.sample_names = job.sheets.names();
        Ok(job)
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens an input with the user's choices about reading.
    pub fn open(&self, path: &Path) -> Result<Source> {
        Ok(Source::open(path)?.with_options(self.intake.read.clone()))
    }

    pub fn is_sheet(&self, path: &Path) -> bool {
        self.sheet_paths.iter().any(|sheet| sheet.canonicalize().ok() == path.canonicalize().ok())
    }

    /// The names in the sheets, in their order.
    pub fn listed_names(&self) -> &[String] {
        &self.intake.read.sample_names
    }

    pub fn note(&self, note: Note) {
        self.record().notes.push(note);
    }

    /// What has been noted and is in no dataset yet, for a run that fails.
    pub fn notes_so_far(&self) -> Vec<Note> {
        let record = self.record();
        let unreadable = record.unreadable.iter().map(|(sample, reason)| unreadable_note(sample, reason));
        record.notes.iter().cloned().chain(unreadable).collect()
    }

    /// Records that a file or folder went into the result.
    pub fn used(&self, path: &Path, format: &str) {
        self.record().files.insert(path.into(), format.into());
    }

    /// Reads the file only the first time; `None` if it cannot be read.
    pub fn checksum(&self, path: &Path) -> Option<Checksum> {
        let known = self.record().checksums.get(path).cloned();
        known.or_else(|| {
            Checksum::of(path)
                .ok()
                .inspect(|sum| _ = self.record().checksums.insert(path.into(), sum.clone()))
        })
    }

    pub fn files(&self) -> Vec<(PathBuf, String)> {
        self.record().files.clone().into_iter().collect()
    }

    /// Excludes the sample of that name when the dataset is finished, with a warning.
    pub fn unreadable(&self, sample: &str, error: &Error) {
        self.record().unreadable.insert(sample.into(), error.reason());
    }

    pub fn is_unreadable(&self, sample: &str) -> bool {
        self.record().unreadable.contains_key(sample)
    }

    /// Passes on the error of a sample's file, unless the user chose to skip such files.
    pub fn tolerate<T>(&self, sample: &str, result: Result<T>) -> Result<Option<T>> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error) if matches!(error.kind(), ErrorKind::Setting | ErrorKind::Cancelled) => Err(error),
            Err(error) if self.intake.study.skip_bad_files => {
                self.unreadable(sample, &error);
                Ok(None)
            }
            Err(error) => Err(error.or_fix("go on without it with ⟨skip-bad-files⟩")),
        }
    }

    /// Describes `samples` from their names and the sheets, and excludes those that the sheets leave out.
    pub fn enrol(&self, samples: &mut [Sample]) -> Result<()> {
        let mut notes = self.intake.study.describe(samples)?;
        let has_sheet = !self.sheets.is_empty() && (!self.is_sheet_incidental || self.lists_any(samples));
        if has_sheet {
            let described = self.sheets.describe(samples)?;
            let names: Vec<_> = self.sheet_paths.iter().map(|path| self.listing.short_name(path)).collect();
            notes.push(Note::info(format!("the samples are described by {}", names.join(" and "))));
            notes.extend(described.notes);
            self.sheet_paths.iter().for_each(|path| self.used(path, "sample sheet"));
            let strangers: Vec<_> =
                described.undescribed.iter().map(|&at| samples[at].name.clone()).collect();
            described
                .undescribed
                .iter()
                .for_each(|&at| samples[at].exclude(NOT_IN_SHEET, "no row in the sample sheet"));
            if !strangers.is_empty() {
                let text =
                    format!("excluded, as the sample sheet has no row for them: {}", Note::list(&strangers));
                notes.push(Note::warning(text).advise("add their rows, or check the spelling"));
            }
            if !(self.is_sheet_incidental && self.listing.has_runs()) {
                self.record().absent = described.unmatched;
            }
        } else if samples.iter().all(|sample| sample.sample_type.is_none()) {
            for sample in samples {
                (sample.sample_type, sample.assay_role) = (Some(SampleType::Study), Some(AssayRole::Assay));
            }
            let note = Note::info("there is no sample sheet, so every sample is a study sample");
            notes.push(note.advise(
                "draft one with `eluate sheet`, mark the pools and blanks, and give it with ⟨samples⟩",
            ));
        }
        self.record().notes.extend(notes);
        Ok(())
    }

    /// Lays the sheets over those of an earlier result's `samples` that they list.
    pub fn describe_again(&self, samples: &mut [Sample]) -> Result<()> {
        if !self.sheets.is_empty() && self.lists_any(samples) {
            self.sheets.describe(samples)?;
        }
        Ok(())
    }

    fn lists_any(&self, samples: &[Sample]) -> bool {
        let rows: Vec<_> = self.listed_names().iter().map(Sample::new).collect();
        let names: Vec<_> = samples.iter().map(|sample| &sample.name).collect();
        !eluate_io::match_names(&names, &rows).is_ok_and(|found| found.iter().all(Option::is_none))
    }

    /// The table that the inputs are added to, as it was extracted.
    pub fn earlier(&self) -> Option<&Dataset> {
        self.extends.as_ref().map(|study| &study.extracted)
    }

    /// Adds a sample that is listed in the result but has no values. It must be excluded already.
    pub fn leave_out(&self, sample: Sample) {
        self.record().absent.push(sample);
    }

    /// Completes a dataset as extracted: exclusions, run order, absent samples, and the notes so far in front.
    pub fn finish(&self, data: &mut Dataset) -> Result<()> {
        let mut record = self.record();
        let (mut notes, mut absent) = (std::mem::take(&mut record.notes), std::mem::take(&mut record.absent));
        for sample in data.samples_mut().iter_mut().chain(&mut absent) {
            if let Some(reason) = record.unreadable.get(&sample.name) {
                sample.exclude("unreadable", format!("cannot be read: {reason}"));
                notes.push(unreadable_note(&sample.name, reason));
            }
        }
        notes.extend(
            self.intake.study.sequence(data.samples_mut()).map_err(|error| error.after(notes.clone()))?,
        );
        absent.retain(|row| data.samples().iter().all(|sample| sample.name != row.name));
        let mut missing = Vec::new();
        for row in absent.iter_mut().filter(|row| row.is_included()) {
            row.exclude("no_data", "in the sample sheet, but not in the data");
            missing.push(row.name.clone());
        }
        if !missing.is_empty() {
            let text = format!("in the sample sheet, but not in the data: {}", Note::list(&missing));
            notes.push(Note::warning(text).advise("check that they were acquired, and the spelling"));
        }
        data.append_empty_samples(absent)?;
        data.prepend_notes(notes);
        Ok(())
    }
}

fn unreadable_note(sample: &str, reason: &str) -> Note {
    Note::warning(format!("{sample} is excluded, as it cannot be read: {reason}"))
}

/// The sheet in each input folder or, where only files are given, beside them.
fn sheets_beside(listing: &Listing) -> Vec<PathBuf> {
    let mut folders: Vec<&Path> = listing.folders.iter().map(PathBuf::as_path).collect();
    if folders.is_empty() {
        folders = listing.entries.iter().filter_map(|entry| entry.path.parent()).collect();
        folders.dedup();
    }
    let sheet_in = |folder: &Path| {
        let paths = children(if folder == Path::new("") { Path::new(".") } else { folder }).ok()?;
        let named = |name: &&str| {
            paths.iter().find(|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name)))
        };
        OWN_SHEETS.iter().find_map(named).cloned()
    };
    folders.into_iter().filter_map(sheet_in).collect()
}
