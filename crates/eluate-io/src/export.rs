//! A result in the forms that other tools and repositories take.

mod isatab;
mod labels;
mod metaboanalyst;
mod mzqc;
mod mztab;
mod npyc;
mod peaks;
mod prepare;
mod spectra;
mod xlsx;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use eluate_core::{Dataset, Error, Facts, Feature, Note, Polarity, Result, Source, Value, keys};
pub use isatab::ISA_DETAILS;

use crate::{OutputFolder, Study, files};

/// What [`export`] can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// A folder of the tables as a run writes them.
    Csv,
    /// A folder of nPYc-Toolbox's three CSV files.
    Npyc,
    /// nPYc-Toolbox's single CSV file.
    NpycUnified,
    /// A folder of ISA-Tab files with a metabolite assignment file, for MetaboLights.
    IsaTab,
    /// mzTab-M 2.0.
    MztabM,
    /// mzQC 1.0.
    Mzqc,
    /// MetaboAnalyst's CSV file.
    Metaboanalyst,
    /// A folder for GNPS's feature-based molecular networking.
    Gnps,
    /// A folder for SIRIUS.
    Sirius,
    /// The features' spectra as a library.
    Msp,
    /// A workbook of the three tables.
    Xlsx,
    /// A folder of the three tables as Parquet; needs the feature `polars`.
    Parquet,
    /// A CSV file of each feature's peak in each run: its apex, bounds, height and area.
    Peaks,
}

impl ExportFormat {
    /// Each format with its name on the command line.
    pub const ALL: &[(&str, Self)] = &[
        ("csv", Self::Csv),
        ("npyc", Self::Npyc),
        ("npyc-unified", Self::NpycUnified),
        ("isa-tab", Self::IsaTab),
        ("mztab-m", Self::MztabM),
        ("mzqc", Self::Mzqc),
        ("metaboanalyst", Self::Metaboanalyst),
        ("gnps", Self::Gnps),
        ("sirius", Self::Sirius),
        ("msp", Self::Msp),
        ("xlsx", Self::Xlsx),
        ("parquet", Self::Parquet),
        ("peaks", Self::Peaks),
    ];

    /// Whether it is a single file, as opposed to a folder.
    pub fn is_one_file(self) -> bool {
        use ExportFormat::*;
        matches!(self, NpycUnified | MztabM | Mzqc | Metaboanalyst | Msp | Xlsx | Peaks)
    }
}

/// What an export holds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Keep the excluded samples and features, with their reasons in the column `excluded_for`.
    pub keep_excluded: bool,
    /// Columns of the samples or features to leave out.
    pub leave_out: Vec<String>,
    /// Replace commas, semicolons, tabs and line ends in text by underscores.
    pub strip_separators: bool,
    /// The study's details for ISA-Tab: a filled-in copy of [`ISA_DETAILS`].
    pub details: Option<PathBuf>,
}

/// Files by name, and what the user should know about them.
#[derive(Default)]
struct Parcel {
    files: Vec<(String, Vec<u8>)>,
    notes: Vec<Note>,
    key: labels::Key,
}

impl Parcel {
    fn add(&mut self, name: &str, content: impl Into<Vec<u8>>) {
        self.files.push((name.into(), content.into()));
    }

    /// For a format whose readers know no escape, though people open it in a spreadsheet too.
    fn add_tab_separated(&mut self, name: &str, text: String) {
        let text = self.key.defuse(text);
        self.add(name, text);
    }

    /// Adds the key to the names that had to be respelt, if any were.
    fn add_key(&mut self, name: &str) {
        if let Some(table) = self.key.table() {
            self.add(name, table);
            self.notes
                .push(Note::info(format!("some names had to be respelt for this format; {name} lists them")));
        }
    }
}

/// Writes `study` to `path`, whole or not at all, and gives the files that it wrote and any notes.
///
/// `path` is a folder for a format of several files. A format of one file is written into `path` if that is a folder.
pub fn export(
    study: &Study,
    format: ExportFormat,
    path: impl AsRef<Path>,
    options: &ExportOptions,
) -> Result<(Vec<PathBuf>, Vec<Note>)> {
    use ExportFormat::*;
    let path = path.as_ref();
    let data = prepare::prepared(&study.curated, options, matches!(format, Csv | Xlsx | Parquet))?;
    let mut parcel = Parcel::default();
    match format {
        Csv | Parquet => {}
        Npyc => npyc::three_files(&data, &mut parcel),
        NpycUnified => npyc::unified(&data, &mut parcel),
        IsaTab => isatab::write(&data, &study.summary, options.details.as_deref(), &mut parcel)?,
        MztabM => {
            return write_one_file(parcel, (path, "study.mztab"), |parcel, out| {
                mztab::write(&data, &study.summary, parcel, out)
            });
        }
        Mzqc => mzqc::write(&data, &study.summary, &mut parcel),
        Metaboanalyst => metaboanalyst::write(&data, &mut parcel),
        Gnps => spectra::gnps(&data, &study.summary, &mut parcel)?,
        Sirius => spectra::sirius(&data, &study.summary, &mut parcel)?,
        Msp => spectra::msp(&data, &mut parcel),
        Xlsx => xlsx::write(&data, &mut parcel)?,
        Peaks => peaks::write(study, options, &mut parcel)?,
    }
    if format.is_one_file()
        && let Some((name, content)) = parcel.files.pop()
    {
        return write_one_file(parcel, (path, &name), |_, out| out.write_all(&content));
    }
    parcel.add_key("key.csv");
    if Source::open(path).is_ok_and(|source| Study::recognises(&source)) {
        return Err(Error::input("holds a result, which would be replaced")
            .in_file(path)
            .fix("choose another folder"));
    }
    let folder = OutputFolder::begin(path)?;
    match format {
        Csv => crate::write_results(&data, folder.path()),
        Parquet => write_parquet(&data, folder.path()),
        _ => parcel.files.iter().try_for_each(|(name, content)| folder.write(name, content)),
    }?;
    let (names, notes) = folder.commit_with_notes()?;
    Ok((names.iter().map(|name| path.join(name)).collect(), [parcel.notes, notes].concat()))
}

/// Lets `fill` write the file, which is called `usual` if `path` is a folder. The key to `table.csv` is written beside
/// it, as `table.key.csv`.
fn write_one_file(
    mut parcel: Parcel,
    (path, usual): (&Path, &str),
    fill: impl FnOnce(&mut Parcel, &mut dyn Write) -> io::Result<()>,
) -> Result<(Vec<PathBuf>, Vec<Note>)> {
    let path = if path.is_dir() { path.join(usual) } else { path.into() };
    if OutputFolder::owns(&path) {
        return Err(Error::input("is part of a result").in_file(path).fix("choose another name"));
    }
    let (folder, key) = (files::parent(&path), path.with_extension("key.csv"));
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, &error))?;
    files::write_whole(&path, |out| fill(&mut parcel, out))?;
    parcel.add_key(&key.file_name().unwrap_or_default().to_string_lossy());
    let key =
        parcel.files.pop().map(|(_, table)| files::write_file(&key, table).map(|()| key)).transpose()?;
    Ok(([path].into_iter().chain(key).collect(), parcel.notes))
}

#[cfg(feature = "polars")]
fn write_parquet(data: &Dataset, folder: &Path) -> Result<()> {
    crate::Frames::of(data)?.write_parquet(folder)
}

#[cfg(not(feature = "polars"))]
fn write_parquet(_: &Dataset, _: &Path) -> Result<()> {
    Err(Error::unsupported("this eluate was built without Parquet")
        .fix("build it with the cargo feature `polars`"))
}

/// A value, or the words for one beyond the limits of quantification.
fn censored(value: f64) -> Value {
    match value {
        f64::NEG_INFINITY => "<LLOQ".into(),
        f64::INFINITY => ">ULOQ".into(),
        _ => value.into(),
    }
}

/// Says that a format has no place for censored values, if there are any.
fn note_censored(data: &Dataset, becomes: &str, parcel: &mut Parcel) {
    let count = data.values().iter().filter(|value| value.is_infinite()).count();
    parcel.notes.extend((count > 0).then(|| {
        Note::warning(format!("{count} values beyond the limits of quantification are written as {becomes}"))
    }));
}

/// Text on one line and without tabs, for formats that have no quoting.
fn one_line(text: &str) -> String {
    text.replace(|letter: char| letter.is_control(), " ")
}

/// Finds the raw file of a sample, as its name and format, among the inputs that the summary lists.
fn raw_files(summary: &serde_json::Value) -> std::collections::HashMap<String, (String, String)> {
    let inputs = summary["inputs"].as_array().into_iter().flatten();
    let files = inputs.filter_map(|input| Some((input["file"].as_str()?, input["format"].as_str()?)));
    let by_name = files.flat_map(|(file, format)| {
        let (path, name) = (Path::new(file), crate::sample_name(Path::new(file)));
        let within = path
            .parent()
            .and_then(Path::file_name)
            .map(|folder| format!("{}/{name}", folder.to_string_lossy()));
        within.into_iter().chain([name]).map(move |name| (name, (file.to_owned(), format.to_owned())))
    });
    by_name.collect()
}

/// A file's name as a URI. A result does not record where its inputs were.
fn uri(file: &str) -> String {
    let escaped = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("file:///{}", file.bytes().map(escaped).collect::<String>())
}

fn has_polarity(data: &Dataset, polarity: Polarity) -> bool {
    data.features().iter().any(|feature| feature.polarity() == polarity)
}

/// The number of charges on a feature's ion, of either sign; 1 if it is not known.
fn charge(feature: &Feature) -> f64 {
    feature.get(keys::CHARGE).number().map_or(1.0, f64::abs).max(1.0)
}

/// Each candidate for a feature, as its cells by column.
fn candidates(data: &Dataset) -> Vec<Facts> {
    let Some(table) = data.table(keys::CANDIDATES) else { return Vec::new() };
    let row = |row: usize| {
        let mut cells = Facts::default();
        table.columns().for_each(|(name, column)| cells.set(name, column.get(row)));
        cells
    };
    (0..table.rows()).map(row).collect()
}

/// The best candidate of each feature that has one.
fn best_candidates(data: &Dataset) -> std::collections::HashMap<String, Facts> {
    let best = candidates(data).into_iter().filter(|cells| cells.number("rank") == Some(1.0));
    best.map(|cells| (cells.get("feature").to_string(), cells)).collect()
}
