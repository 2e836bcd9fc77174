//! Tables that come as three files: values, features and samples.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use eluate_core::{
    Dataset, Error, Feature, Format, Note, Platform, ReadOptions, Result, Sample, Source, TableReader,
    TimeUnit,
};

use super::assemble::{Block, Descriptors, Habits};
use super::plain;
use super::wide::Wide;
use crate::grid::{self, Grid, Notation};
use crate::headings::{self, FEATURE};
use crate::sheets::{self, Sheets, assume_types};
use crate::{columns, files, names};

#[derive(Clone, Copy, PartialEq)]
enum Maker {
    Eluate,
    Npyc,
    Tidyms,
    Xcms,
}

#[derive(Clone, Copy)]
pub(super) struct Bundle {
    name: &'static str,
    maker: Maker,
    /// The names of the values, the features and the samples, after any prefix that they share.
    files: [&'static str; 3],
}

pub(super) const BUNDLES: &[Bundle] = &[
    Bundle { name: "TidyMS export", maker: Maker::Tidyms, files: ["data.csv", "feature.csv", "sample.csv"] },
    Bundle { name: "xcms export", maker: Maker::Xcms, files: ["data.csv", "feature.csv", "sample.csv"] },
    Bundle {
        name: "nPYc export",
        maker: Maker::Npyc,
        files: ["intensitydata.csv", "featuremetadata.csv", "samplemetadata.csv"],
    },
    Bundle {
        name: "eluate Parquet tables",
        maker: Maker::Eluate,
        files: ["intensities.parquet", "features.parquet", "samples.parquet"],
    },
    Bundle {
        name: "eluate tables",
        maker: Maker::Eluate,
        files: ["intensities.csv", "features.csv", "samples.csv"],
    },
];

struct Files {
    values: PathBuf,
    features: PathBuf,
    samples: Option<PathBuf>,
}

/// The files that are read when `source` is read as a table: itself, or all of a set such as
/// `intensities.csv`, `features.csv` and `samples.csv`. The file of values comes first.
#[doc(hidden)]
pub fn table_files(source: &Source) -> Vec<PathBuf> {
    let mut paths = match BUNDLES.iter().rev().find_map(|bundle| bundle.find(source)) {
        Some(Files { values, features, samples }) => [values, features].into_iter().chain(samples).collect(),
        None => vec![source.path().into()],
    };
    paths.extend(source.options().feature_table.clone());
    paths
}

fn lower_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Bundle {
    fn find(&self, source: &Source) -> Option<Files> {
        let path = source.path();
        let folder = if source.is_folder() { path } else { files::parent(path) };
        let prefix_of = |name: &str, ending: &str| {
            name.strip_suffix(ending)
                .filter(|prefix| prefix.is_empty() || self.maker == Maker::Npyc)
                .map(str::to_owned)
        };
        let prefix = if source.is_folder() {
            let names = folder.read_dir().ok()?.flatten().map(|entry| lower_name(&entry.path()));
            let mut prefixes = names
                .filter(|name| !name.starts_with('.'))
                .filter_map(|name| prefix_of(&name, self.files[0]));
            prefixes.next().filter(|_| prefixes.next().is_none())?
        } else {
            // A file of samples is a sheet in its own right, but nPYc's is how its users name an export.
            let count = if self.maker == Maker::Npyc { 3 } else { 2 };
            self.files[..count].iter().find_map(|ending| prefix_of(&lower_name(path), ending))?
        };
        let [values, features, samples] =
            self.files.map(|ending| files::child(folder, &format!("{prefix}{ending}")));
        let files = Files { values: values?, features: features?, samples };
        let has = |path: &Path, keys: &[&str]| {
            Source::open(path).is_ok_and(|source| {
                grid::preview(&source).iter().any(|grid| grid.header_with(keys).is_some())
            })
        };
        let fits = match self.maker {
            Maker::Npyc => files.samples.is_some(),
            Maker::Xcms => has(&files.features, &["mzmed", "rtmed"]),
            Maker::Eluate | Maker::Tidyms => {
                has(&files.features, &["feature"]) && has(&files.values, &["sample"])
            }
        };
        fits.then_some(files)
    }
}

impl Format for Bundle {
    fn name(&self) -> &str {
        self.name
    }

    fn recognises(&self, source: &Source) -> bool {
        self.find(source).is_some()
    }
}

impl TableReader for Bundle {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let absent = || {
            Error::input(format!("is not one of a set of {}", self.files.join(", ")))
                .fix("put them in one folder")
        };
        let files = self.find(source).ok_or_else(absent)?;
        let open = |path: &Path| Ok::<_, Error>(Source::open(path)?.with_options(source.options().clone()));
        let rows = files.samples.as_deref().map(|path| sheets::read_plain(&open(path)?)).transpose()?;
        let mut data = if self.maker == Maker::Npyc {
            npyc(&open(&files.values)?, &open(&files.features)?, rows.unwrap_or_default())?
        } else {
            let mut options = source.options().clone();
            options.feature_id = None;
            let values = Source::open(&files.values)?.with_options(options.clone());
            let mut data =
                grid::read(&values, |_| true, if self.maker == Maker::Xcms { by_columns } else { by_rows })?;
            join_features(&mut data, &files.features, &options)?;
            if let Some((rows, path)) = rows.zip(files.samples) {
                describe(&mut data, rows, self.maker, source.options())
                    .map_err(|error| error.in_file(path))?;
            }
            data
        };
        if let Some(path) = &source.options().feature_table {
            join_features(&mut data, path, source.options())?;
        }
        Ok(data)
    }
}

fn describe(data: &mut Dataset, mut rows: Vec<Sample>, maker: Maker, options: &ReadOptions) -> Result<()> {
    if maker == Maker::Tidyms {
        number_through_batches(&mut rows);
    }
    let assumed = assume_types(rows.iter_mut().collect());
    let mut sheets = Sheets::new();
    sheets.push(rows);
    sheets.describe(data.samples_mut())?;
    if let Some(note) = assumed {
        // The user's own sheet is about to say what the samples are.
        if options.sample_names.is_empty() {
            data.note(note);
        } else {
            data.samples_mut()
                .iter_mut()
                .for_each(|sample| (sample.sample_type, sample.assay_role) = (None, None));
        }
    }
    Ok(())
}

/// TidyMS lets each batch count from 1; then each is moved past the batches before it.
fn number_through_batches(rows: &mut [Sample]) {
    let mut orders: Vec<_> = rows.iter().filter_map(|row| row.run_order).collect();
    orders.sort_by(f64::total_cmp);
    if orders.windows(2).all(|pair| pair[0] != pair[1]) {
        return;
    }
    let mut batches: Vec<_> = rows.iter().map(|row| row.batch.clone()).collect();
    batches.sort_by_key(|batch| (batch.as_ref().and_then(|name| name.parse::<u64>().ok()), batch.clone()));
    batches.dedup();
    let mut shift = 0.0;
    for batch in batches {
        let orders =
            rows.iter_mut().filter(|row| row.batch == batch).filter_map(|row| row.run_order.as_mut());
        let before = shift;
        for order in orders {
            *order += before;
            shift = f64::max(shift, *order);
        }
    }
}

/// Names in the first column and nothing but features after it, whatever they are called.
pub(crate) fn by_rows(grid: &Grid) -> Result<Dataset> {
    let table = Wide::new(grid, grid.header_with(&["sample"]).unwrap_or(0))?;
    let (names, columns) = table.columns.split_first().ok_or_else(|| Error::input("is empty"))?;
    let samples = columns::samples(&table.field(*names), names::of_cell, Vec::new(), None)?;
    let descriptors = Descriptors::new(
        grid,
        columns.len(),
        vec![grid.row(table.header, "feature", columns)],
        plain::HABITS,
    )?;
    Block { grid, rows: &table.rows, columns, samples_in_rows: true }.dataset(
        samples,
        descriptors,
        plain::HABITS,
    )
}

fn by_columns(grid: &Grid) -> Result<Dataset> {
    let table = Wide::new(grid, grid.top().find(|&row| grid.filled(row).count() > 1).unwrap_or(0))?;
    let columns = table.columns.get(1..).unwrap_or_default();
    let descriptors = table.descriptors(columns, |_| false, plain::HABITS)?.or_first_as_id();
    table.block(columns).dataset(table.samples(columns, |name| name, Vec::new())?, descriptors, plain::HABITS)
}

fn npyc(values: &Source, features: &Source, samples: Vec<Sample>) -> Result<Dataset> {
    let mut notes = Vec::new();
    let features = read_features(features, &mut notes)?;
    let values = grid::read(
        values,
        |_| true,
        |grid| {
            let (rows, columns): (Vec<_>, Vec<_>) =
                ((0..grid.len()).collect(), (0..features.len()).collect());
            let width = rows.iter().map(|&row| grid.extent(row)).max().unwrap_or(0);
            if rows.len() != samples.len() || width > columns.len() {
                let cause = format!(
                    "has {} by {width} values for {} samples and {} features",
                    rows.len(),
                    samples.len(),
                    columns.len()
                );
                return Err(Error::input(cause).fix("export the three files again"));
            }
            let block = Block { grid, rows: &rows, columns: &columns, samples_in_rows: true };
            Ok(block.values(std::iter::empty(), Habits::default(), &mut notes)?.0)
        },
    )?;
    let mut data = Dataset::new(Platform::Table, samples, features, values)?;
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

fn read_features(source: &Source, notes: &mut Vec<Note>) -> Result<Vec<Feature>> {
    grid::read(source, |grid| features_header(grid).is_some(), |grid| features(grid, notes))
}

fn features_header(grid: &Grid) -> Option<usize> {
    grid.top().find(|&row| {
        grid.filled(row).count() > 1 && grid.filled(row).any(|(_, heading)| headings::is_descriptor(heading))
    })
}

/// A feature for each row.
pub(crate) fn features(grid: &Grid, notes: &mut Vec<Note>) -> Result<Vec<Feature>> {
    let header = features_header(grid).or(grid.top().find(|&row| grid.filled(row).count() > 1)).unwrap_or(0);
    features_below(grid, header, notes)
}

pub(crate) fn features_below(grid: &Grid, header: usize, notes: &mut Vec<Note>) -> Result<Vec<Feature>> {
    let fields = grid.fields(header)?;
    // These headings are nPYc's, which keeps minutes.
    let is_npyc = grid.header_with(&["featurename", "retentiontime"]).is_some();
    let id = if grid.find(header, plain::HABITS.id).is_some() { plain::HABITS.id } else { FEATURE };
    let habits = Habits { id, rt_unit: is_npyc.then_some(TimeUnit::Minutes), ..plain::HABITS };
    let count = fields.first().map_or(0, |field| field.cells.len());
    let descriptors = Descriptors::new(grid, count, fields, habits)?.or_first_as_id();
    let notation = Notation::of(grid, descriptors.positions())?;
    descriptors.features(notation, notes)
}

/// Adds what the table at `path` says about the features, joined on their ids.
pub(super) fn join_features(data: &mut Dataset, path: &Path, options: &ReadOptions) -> Result<()> {
    let (mut options, mut notes) = (options.clone(), Vec::new());
    (options.feature_table, options.worksheet) = (None, None);
    let rows = read_features(&Source::open(path)?.with_options(options), &mut notes)?;
    let mut rows: HashMap<_, _> = rows.into_iter().map(|row| (row.id.clone(), row)).collect();
    let mut absent = Vec::new();
    for feature in data.features_mut() {
        let Some(row) = rows.remove(&feature.id) else {
            absent.push(feature.id.clone());
            continue;
        };
        (feature.mz, feature.rt) = (row.mz.or(feature.mz), row.rt.or(feature.rt));
        feature.exclusions.extend(row.exclusions);
        row.metrics.iter().for_each(|(name, value)| feature.metrics.set(name, value.clone()));
        if feature.facts.iter().next().is_none() {
            feature.facts = row.facts;
        } else {
            row.facts.iter().for_each(|(name, value)| feature.facts.set(name, value.clone()));
        }
    }
    let complaint = format!("has no row for the features {}", Note::list(&absent));
    if absent.len() == data.features().len() {
        return Err(Error::input(complaint)
            .in_file(path)
            .fix("name its column of ids with ⟨set⟩ extract.feature_id=HEADING"));
    }
    notes.extend((!absent.is_empty()).then(|| Note::warning(format!("{} {complaint}", path.display()))));
    notes.into_iter().for_each(|note| data.note(note));
    Ok(())
}
