//! The raw runs of a study, each with its sample.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use eluate_core::{Error, Note, Reader, Result, Run, RunSource, Sample};
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::checksum::Stamp;
use crate::job::{Job, NOT_IN_SHEET};
use crate::listing::{Entry, Listing, Role};

/// The runs to process, in the order of the sheet, or else of their names.
pub(crate) struct RawRuns<'a> {
    job: &'a Job<'a>,
    samples: Vec<Sample>,
    paths: Vec<PathBuf>,
    stamps: Vec<Option<Stamp>>,
}

impl<'a> RawRuns<'a> {
    pub fn of(job: &'a Job<'a>) -> Result<Self> {
        let mut runs = named_runs(job)?;
        refuse_or_mention_others(job, &runs)?;
        mention_subfolders(job, &runs);
        runs.sort_by(|a, b| a.0.cmp(&b.0));
        let mut samples: Vec<Sample> = runs.iter().map(|run| Sample::new(&run.0)).collect();
        job.enrol(&mut samples)?;
        let listed: Vec<_> = job.listed_names().iter().map(Sample::new).collect();
        let names: Vec<_> = runs.iter().map(|run| &run.0).collect();
        let rows = eluate_io::match_names(&names, &listed).unwrap_or_else(|_| vec![None; runs.len()]);
        let mut ordered: Vec<_> = rows.into_iter().zip(samples).zip(runs).collect();
        ordered.sort_by_key(|((row, _), _)| row.unwrap_or(usize::MAX));
        let mut this = Self { job, samples: Vec::new(), paths: Vec::new(), stamps: Vec::new() };
        for ((_, sample), (_, entry)) in ordered {
            if sample.exclusions.iter().any(|exclusion| exclusion.rule == NOT_IN_SHEET) {
                job.leave_out(sample);
            } else {
                job.used(&entry.path, &entry.format);
                this.samples.push(sample);
                this.paths.push(entry.path.clone());
                this.stamps.push(entry.stamp.clone());
            }
        }
        Ok(this)
    }

    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The samples with their times of acquisition, without reading any spectra where the format allows.
    pub fn samples_with_headers(&self) -> Result<Vec<Sample>> {
        let describe = |(sample, path): (&Sample, &PathBuf)| {
            let header =
                self.job.open(path).and_then(|source| match self.job.listing.registry.identify(&source)? {
                    Reader::Run(reader) => reader.read_header(&source).map_err(|error| error.in_file(path)),
                    other => Err(other.refuse(&source, "a raw run")),
                });
            let mut sample = sample.clone();
            self.job.tolerate(&sample.name, header)?.iter().for_each(|header| sample.describe_from(header));
            Ok(sample)
        };
        self.samples.par_iter().zip(&self.paths).map(describe).collect::<Vec<_>>().into_iter().collect()
    }

    /// Does `work` on a sample's file; `None` if it fails and the user chose to skip bad files.
    pub fn with_file<T>(
        &self,
        sample: usize,
        work: impl FnOnce(&Listing, &Path) -> Result<T>,
    ) -> Result<Option<T>> {
        let (name, path) = (&self.samples[sample].name, &self.paths[sample]);
        self.job.progress.go_on()?;
        if self.job.is_unreadable(name) {
            return Ok(None);
        }
        self.job.tolerate(name, work(self.job.listing, path).map_err(|error| error.in_file(path)))
    }

    /// The result of `work` on one sample's file: from the cache, done now, or left to the shard that owns it.
    pub fn shared<T: Serialize + DeserializeOwned>(
        &self,
        sample: usize,
        key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        match (&self.job.cache, self.job.shard) {
            (Some(cache), Some(shard)) if !shard.owns(sample) => {
                let entry =
                    cache.known_checksum(&self.paths[sample]).and_then(|sum| cache.entry(&([sum], key)));
                entry.and_then(|entry| entry.read()).ok_or_else(Error::pending)
            }
            _ => self.cached(&[sample], key, work),
        }
    }

    /// The result of `work`, which depends only on `key` and the files of `samples`: from the cache, or done now.
    pub fn cached<T: Serialize + DeserializeOwned>(
        &self,
        samples: &[usize],
        key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let Some(cache) = &self.job.cache else { return work() };
        let sums: Option<Vec<String>> =
            samples.par_iter().map(|&sample| Some(self.job.checksum(&self.paths[sample])?.sha256)).collect();
        let Some((entry, sums)) = sums.and_then(|sums| Some((cache.entry(&(&sums, key))?, sums))) else {
            return work();
        };
        if self.has_any_changed(samples) {
            return work();
        }
        if self.job.shard.is_some() {
            samples
                .iter()
                .zip(&sums)
                .try_for_each(|(&sample, sum)| cache.remember_checksum(&self.paths[sample], sum))?;
        }
        // A file that was skipped is tried again, so that its error is told.
        if let Some(Some(known)) = entry.read() {
            cache.reused.fetch_add(1, Relaxed);
            return Ok(Some(known));
        }
        cache.computed.fetch_add(1, Relaxed);
        let result = work()?;
        if self.has_any_changed(samples) {
            return Ok(result);
        }
        match entry.write(&result) {
            Err(error) if self.job.shard.is_some() => return Err(error),
            Err(error) => {
                let note = Note::info(format!(
                    "the cache cannot be written, so a later run starts afresh: {}",
                    error.reason()
                ));
                self.job.note(note.advise("choose another folder with ⟨cache⟩, or use ⟨no-cache⟩"));
            }
            Ok(()) => {}
        }
        Ok(result)
    }

    /// Whether a file is not as it was listed. Its checksum may then be of other bytes than those that were decoded.
    fn has_any_changed(&self, samples: &[usize]) -> bool {
        let changed = samples.iter().find(|&&sample| Stamp::of(&self.paths[sample]) != self.stamps[sample]);
        if let Some(&sample) = changed {
            let name = self.job.listing.short_name(&self.paths[sample]);
            let note = Note::warning(format!("{name} changed while it was being processed"));
            self.job.note(note.advise("run again once it is no longer being written or copied"));
        }
        changed.is_some()
    }

    /// Does `work` on a sample's run, without the cache.
    pub fn on_run<T>(&self, sample: usize, work: impl FnOnce(Run) -> Result<T>) -> Result<Option<T>> {
        self.with_file(sample, |listing, path| listing.read_run(path).and_then(work))
    }
}

impl RunSource for RawRuns<'_> {
    fn with_run<T: Serialize + DeserializeOwned>(
        &self,
        row: usize,
        key: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>> {
        self.shared(row, key, || self.on_run(row, work))
    }

    fn with_pilot_run<T: Serialize + DeserializeOwned>(
        &self,
        row: usize,
        key: &impl Serialize,
        work: impl FnOnce(Run) -> Result<T>,
    ) -> Result<Option<T>> {
        self.cached(&[row], key, || self.on_run(row, work))
    }
}

/// Each run with the name of its sample: that of its file, after that of its folder where the files' are alike.
pub(crate) fn named_runs<'a>(job: &'a Job) -> Result<Vec<(String, &'a Entry)>> {
    let mut runs: Vec<_> =
        job.listing.with_role(Role::Run).map(|entry| (eluate_io::sample_name(&entry.path), entry)).collect();
    let mut counts: HashMap<String, usize> = HashMap::new();
    runs.iter().for_each(|run| *counts.entry(run.0.clone()).or_default() += 1);
    let mut seen = HashMap::new();
    for (name, entry) in &mut runs {
        if counts[name] > 1 {
            let folder = entry.path.parent().and_then(|folder| folder.file_name()).unwrap_or_default();
            *name = format!("{}/{name}", folder.to_string_lossy());
        }
        if let Some(other) = seen.insert(name.clone(), &entry.path) {
            return Err(Error::input(format!("is the same sample as {}", other.display()))
                .in_file(&entry.path)
                .fix("keep one file for each sample, or name the files to use"));
        }
    }
    Ok(runs)
}

/// A file that the user named must be a run. A vendor's file with no converted twin may be a forgotten sample.
fn refuse_or_mention_others(job: &Job, runs: &[(String, &Entry)]) -> Result<()> {
    let is_stray = |entry: &&Entry| entry.is_named && entry.role != Role::Run && !job.is_sheet(&entry.path);
    if let Some(entry) = job.listing.entries.iter().find(is_stray) {
        return Err(job.listing.refusal(entry, "a raw run"));
    }
    let is_unconverted = |entry: &&Entry| {
        let name = eluate_io::sample_name(&entry.path);
        // A few runs are CSV, but a CSV file that is not read is some other list.
        let is_csv = entry.path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("csv"));
        !is_csv
            && entry.path.file_name().is_some_and(|file| *file != *name)
            && runs.iter().all(|run| run.0 != name)
    };
    let unread: Vec<_> = job.listing.with_role(Role::Foreign).filter(is_unconverted).collect();
    if let Some(first) = unread.first() {
        let names: Vec<_> = unread.iter().map(|entry| job.listing.short_name(&entry.path)).collect();
        let note = Note::warning(format!("left out, as their format is not read: {}", Note::list(&names)));
        job.note(note.advise("convert them to mzML").advised_by(&job.listing.refusal(first, "a raw run")));
    }
    Ok(())
}

fn mention_subfolders(job: &Job, runs: &[(String, &Entry)]) {
    let listing = job.listing;
    let is_new = |name: &str| runs.iter().all(|run| eluate_io::sample_name(&run.1.path) != name);
    let folders = listing.unentered.iter().filter(|folder| listing.holds_run(folder, 2, &is_new));
    let names: Vec<_> = folders.map(|folder| listing.short_name(folder)).collect();
    if !names.is_empty() {
        let text = format!(
            "the runs in these subfolders are left out, as there are runs above them: {}",
            Note::list(&names)
        );
        job.note(Note::warning(text).advise("to take them in, give those folders as inputs too"));
    }
}
