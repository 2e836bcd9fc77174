//! Instrument parameters and times of acquisition, from raw data whose spectra are not read.

use std::path::{Path, PathBuf};

use eluate_core::{Error, Note, Reader, Registry, Result, RunHeader, Sample, Source};

use crate::{BrukerExperiment, dates, files, names, read_text};

/// How many folders deep raw data is looked for.
const DEPTH: usize = 6;
const WATERS_SETTINGS: &[&str] = &[
    "Resolution",
    "Capillary (kV)",
    "Sampling Cone",
    "Source Temperature (°C)",
    "Source Offset",
    "Desolvation Temperature (°C)",
    "Cone Gas Flow (L/Hr)",
    "Desolvation Gas Flow (L/Hr)",
    "LM Resolution",
    "HM Resolution",
    "Collision Energy",
    "Polarity",
    "Detector",
    "Scan Time (sec)",
    "Interscan Time (sec)",
    "Start Mass",
    "End Mass",
    "Backing",
    "Collision",
    "TOF",
];

/// Adds the time of acquisition and the instrument's settings from the raw data under `folder`: Waters
/// `.raw` folders, Bruker NMR experiments, and mzML, mzXML or ANDI runs.
///
/// Samples without readable raw data are named in a warning; if none has any, it is an error.
pub fn describe_from_raw(folder: &Path, samples: &mut [Sample]) -> Result<Vec<Note>> {
    let mut found = Vec::new();
    find(&folder.canonicalize().map_err(|error| Error::io(folder, &error))?, DEPTH, &mut found)?;
    // A run and its conversion have one name; the vendor's folder says more.
    let stem = |path: &PathBuf| {
        if is_bruker(path) { path.to_string_lossy().into() } else { names::sample_name(path) }
    };
    found.sort_by_cached_key(|path| (stem(path), !path.is_dir(), path.clone()));
    found.dedup_by_key(|path| stem(path));
    let sample_names: Vec<_> = samples.iter().map(|sample| sample.name.clone()).collect();
    let rows = names::pair(&sample_names, &found.iter().map(stem).collect::<Vec<_>>())
        .map_err(|error| error.in_file(folder))?;
    let (registry, mut notes, mut absent) = (crate::registry(), Vec::new(), Vec::new());
    for (sample, row) in samples.iter_mut().zip(rows) {
        match row.map(|row| header(&registry, &found[row])) {
            Some(Ok(header)) => {
                if header.acquired.is_some() {
                    (sample.acquired, sample.utc_offset_minutes) =
                        (header.acquired, header.utc_offset_minutes);
                }
                header.instrument.into_iter().for_each(|model| sample.facts.set("instrument", model));
                header.facts.iter().for_each(|(name, value)| sample.facts.set(name, value.clone()));
            }
            Some(Err(error)) => notes.push(Note::warning(format!("no parameters were read from {error}"))),
            None => absent.push(sample.name.clone()),
        }
    }
    if !absent.is_empty() {
        let text = format!("no raw data was found for {}", Note::list(&absent));
        if absent.len() == samples.len() {
            return Err(Error::input(text).in_file(folder).fix("give the folder that holds the runs"));
        }
        notes.push(Note::warning(text));
    }
    Ok(notes)
}

fn is_bruker(path: &Path) -> bool {
    path.join("acqus").is_file()
}

fn find(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in folder.read_dir().map_err(|error| Error::io(folder, &error))?.flatten() {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        if name.starts_with('.') {
            continue;
        }
        if names::without_extension(&name) != name || is_bruker(&path) {
            found.push(path);
        } else if depth > 0 && path.is_dir() {
            find(&path, depth - 1, found)?;
        }
    }
    Ok(())
}

fn header(registry: &Registry, path: &Path) -> Result<RunHeader> {
    if is_bruker(path) {
        return Ok(BrukerExperiment::open(path)?.header());
    }
    if files::child(path, "_header.txt").is_some() {
        return waters(path);
    }
    let source = Source::open(path)?;
    match registry.identify(&source)? {
        Reader::Run(reader) => reader.read_header(&source),
        other => Err(other.refuse(&source, "a raw run")),
    }
}

/// What follows `name` and then `mark` at the start of a line.
fn setting<'t>(text: &'t str, name: &str, mark: char) -> Option<&'t str> {
    let value =
        |line: &'t str| line.trim_start().strip_prefix(name)?.trim_start_matches(' ').strip_prefix(mark);
    text.lines().find_map(value).map(str::trim)
}

fn waters(folder: &Path) -> Result<RunHeader> {
    let text = |name| files::child(folder, name).map(read_text).transpose().map(Option::unwrap_or_default);
    let (about, settings, inlet) = (text("_header.txt")?, text("_extern.inf")?, text("_inlet.inf")?);
    let mut header = RunHeader::default();
    let moment = setting(&about, "$$ Acquired Date", ':').zip(setting(&about, "$$ Acquired Time", ':'));
    header.acquired = moment.and_then(|(date, time)| dates::parse(&format!("{date} {time}")));
    header.instrument = setting(&about, "$$ Instrument", ':').map(Into::into);
    WATERS_SETTINGS.iter().for_each(|&name| header.facts.set(name, setting(&settings, name, '\t')));
    for name in ["ColumnType", "Column Serial Number"] {
        header.facts.set(name, setting(&inlet, name, ':'));
    }
    Ok(header)
}
