//! From raw runs to peak lists.

use std::path::{Path, PathBuf};

use eluate_core::{Error, Progress, Registry, Result, Sample, Source, each_sample};
use eluate_dims::{Processed, ScanProcessing};
use eluate_io::dimspy::{Contents, FileList, FileRow, Separator, float_text, write_rows};
use eluate_io::{Unpacked, is_zip, unpack_zip};

use super::inputs::{file_name, files_in};
use super::listener::{Listener, save};

const RUN_ENDINGS: &[&str] = &[".mzml", ".raw", ".mzml.gz", ".mzxml"];

/// Each run, with the position of the input that it is or came from. Zips stay unpacked while `unpacked` lives.
fn runs(inputs: &[PathBuf], unpacked: &mut Vec<Unpacked>) -> Result<Vec<(usize, PathBuf)>> {
    let mut runs = Vec::new();
    for (at, input) in inputs.iter().enumerate() {
        let source = Source::open(input)?;
        let found = if is_zip(&source) {
            unpacked.push(unpack_zip(input)?);
            files_in(unpacked[unpacked.len() - 1].path(), RUN_ENDINGS)?
        } else if source.is_folder() {
            files_in(input, RUN_ENDINGS)?
        } else {
            vec![input.clone()]
        };
        if found.is_empty() {
            return Err(Error::input("holds no mzML or RAW files")
                .in_file(input)
                .fix("give the folder that does"));
        }
        runs.extend(found.into_iter().map(|path| (at, path)));
    }
    Ok(runs)
}

fn listed(runs: &[(usize, PathBuf)], list: &FileList, path: &Path) -> Result<Vec<(usize, PathBuf)>> {
    let run = |(at, row): (usize, &FileRow)| match &runs
        .iter()
        .filter(|run| file_name(&run.1) == row.name())
        .collect::<Vec<_>>()[..]
    {
        [run] => Ok((at, run.1.clone())),
        [] => Err(row
            .error(format!("{} does not exist in directory or source provided", row.name()))
            .fix("check its spelling and extension")),
        _ => Err(row.error(format!("several inputs are called {}", row.name())).fix("give only one of them")),
    };
    list.rows().iter().enumerate().map(run).collect::<Result<_>>().map_err(|error| error.in_file(path))
}

/// The files of [`process_scans`].
pub struct ScanFiles<'a> {
    /// Runs, or folders or zips of them.
    pub inputs: &'a [PathBuf],
    /// Which of the runs to take, with their tags.
    pub file_list: Option<&'a Path>,
    /// Where the figures of each scan event go.
    pub report: Option<&'a Path>,
    /// Where the peak lists go.
    pub output: &'a Path,
}

/// Makes peak lists from the scans of each run.
///
/// `progress` is dropped before `listener` is told anything, so that a bar can clear its line.
pub fn process_scans(
    paths: &ScanFiles,
    settings: &ScanProcessing,
    registry: &Registry,
    progress: impl Progress,
    listener: &dyn Listener,
) -> Result<()> {
    settings.check()?;
    let mut unpacked = Vec::new();
    let mut runs = runs(paths.inputs, &mut unpacked)?;
    let mut file_list = None;
    if let Some(path) = paths.file_list {
        runs = listed(&runs, file_list.insert(FileList::read(&Source::open(path)?)?), path)?;
    }
    let files: Vec<_> = runs.iter().map(|run| Sample::new(file_name(&run.1))).collect();
    progress.begin("Processing scans", files.len());
    let mut done = each_sample(&files, 0..files.len(), |at| {
        let ((place, path), name) = (&runs[at], &*files[at].name);
        let run = registry.open_run(path)?;
        let order = (*place, run.header.acquired);
        let processed =
            eluate_dims::process_scans(name, run, settings).map_err(|error| error.in_file(path))?;
        if processed.lists.is_empty() {
            return Err(Error::input("No peaks remaining after filtering")
                .in_file(path)
                .fix("Remove file from Study (filelist)"));
        }
        progress.advance(name);
        Ok((order, name, processed))
    })?;
    drop(progress);
    done.sort_by_key(|file| file.0);
    let mut report = vec![["filename", "event", "scans", "peaks", "median_rsd"].map(String::from).to_vec()];
    let mut lists = Vec::new();
    for (_, name, mut processed) in done {
        report.extend(report_rows(name, &processed, settings.stitch));
        processed.notes.iter_mut().for_each(|note| note.text = format!("{name}: {}", note.text));
        listener.notes(&processed.notes);
        if let Some(row) = file_list.as_ref().and_then(|list| list.row(name)) {
            processed.lists.iter_mut().for_each(|list| row.describe(list));
        }
        lists.extend(processed.lists);
    }
    paths.report.iter().try_for_each(|path| write_rows(&report, Separator::Tab, path))?;
    save(listener, &Contents::Lists(lists), paths.output)
}

fn report_rows(name: &str, processed: &Processed, is_stitched: bool) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for event in &processed.events {
        let rsd = event.median_rsd.map_or("NA".into(), float_text);
        rows.push(vec![
            name.into(),
            event.header.clone(),
            event.scans.to_string(),
            event.peaks.to_string(),
            rsd,
        ]);
    }
    if is_stitched && processed.events.iter().filter(|event| event.median_rsd.is_some()).count() > 1 {
        let peaks: usize = processed.events.iter().map(|event| event.peaks).sum();
        rows.push(vec![
            name.into(),
            "SIM-Stitch".into(),
            "NA".into(),
            peaks.to_string(),
            float_text(processed.median_rsd()),
        ]);
    }
    rows
}
