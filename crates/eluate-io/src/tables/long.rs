//! Long tables, which have a record for each feature in each sample, and how they become a matrix.

mod identity;

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Note, Platform, Result, Sample, TimeUnit};

use self::identity::{Identities, Partition};
use super::assemble::{Descriptors, Habits, settle_zeros};
use super::records::Records;
use super::wide::chosen_column;
use super::{Layout, listed, plain, size};
use crate::columns::{self, facts::is_fact};
use crate::grid::{Field, Grid, Notation, is_numeric, key};
use crate::headings;

pub(super) const LONG: Layout = Layout { name: "long table", header, read };
pub(super) const HOW_TO_NAME: &str = "name its columns with ⟨set⟩ extract.sample_column=HEADING, \
    ⟨set⟩ extract.feature_id=HEADING and ⟨set⟩ extract.value_column=HEADING";

/// Headings of the samples' names, the likeliest first.
const SAMPLE: &[&str] = &[
    "replicatename",
    "sample",
    "samplename",
    "samplefilename",
    "datafile",
    "filename",
    "file",
    "rawfile",
    "originalfilename",
    "sampleid",
    "replicate",
    "injection",
    "run",
];
/// Headings of the features' names.
const FEATURE: &[&str] = &[
    "feature",
    "featureid",
    "featurename",
    "componentname",
    "analytepeakname",
    "moleculename",
    "molecule",
    "peptidemodifiedsequence",
    "peptide",
    "peptidesequence",
    "compound",
    "compoundname",
    "metabolite",
    "metabolitename",
    "analyte",
    "biochemical",
    "lipid",
    "variable",
    "name",
];
/// Headings of the value: what was measured comes before what was calculated from it.
const VALUE: &[&str] = &[
    "area",
    "peakarea",
    "totalarea",
    "analytepeakarea",
    "totalareafragment",
    "totalareams1",
    "resp",
    "response",
    "abundance",
    "intensity",
    "value",
    "signal",
    "height",
    "peakheight",
    "normalizedarea",
    "concentration",
    "conc",
    "finalconc",
    "calcconc",
    "calculatedconcentration",
    "quantification",
    "amount",
];

/// What a program's export is known to mean beyond its headings.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// How the table lies, for the line that says how it was read.
    pub shape: &'static str,
    pub rt_unit: Option<TimeUnit>,
    /// Headings of the samples' names that are asked before the usual ones.
    pub samples: &'static [&'static str],
}

impl Dialect {
    pub const PLAIN: Self =
        Self { shape: "a row for each feature in each sample", rt_unit: None, samples: &[] };
}

/// A heading's key without a unit in brackets, so that `Area (counts)` is an area.
fn bare_key(heading: &str) -> String {
    key(heading.split(['(', '[']).next().unwrap_or_default())
}

fn header(grid: &Grid) -> Option<usize> {
    /// A long table has a few measures and facts; one with more columns than this is a wide one.
    const MOST_COLUMNS: usize = 80;
    let options = &grid.options;
    let find = |row: usize, chosen: &Option<String>, keys: &[&str]| match chosen {
        Some(heading) => grid.find(row, &[&key(heading)]),
        None => grid.find(row, keys),
    };
    let feature_id = options.feature_id.clone().filter(|_| options.feature_table.is_none());
    let is_header = |&row: &usize| {
        if grid.width(row) > MOST_COLUMNS || grid.filled(row).count() < 3 {
            return false;
        }
        let sample = find(row, &options.sample_column, SAMPLE);
        let Some((sample, feature)) = sample.zip(find(row, &feature_id, FEATURE)) else { return false };
        let rows: Vec<usize> = (row + 1..grid.len()).collect();
        let repeats = |column: usize| {
            let mut seen = std::collections::HashSet::new();
            !rows.iter().all(|&row| seen.insert(grid.text(row, column)))
        };
        let has_value = grid.filled(row).any(|(column, heading)| {
            let is_named = VALUE.contains(&&*bare_key(heading));
            let is_open = repeats(sample) && !is_fact(grid, heading) && !headings::is_descriptor(heading);
            let has_numbers = || rows.iter().any(|&row| is_numeric(grid.text(row, column)));
            column != sample && column != feature && (is_named || is_open) && has_numbers()
        });
        options.value_column.is_some() || (has_value && (repeats(sample) || repeats(feature)))
    };
    grid.top().find(is_header).filter(|_| options.samples_in.is_none() && options.first_sample.is_none())
}

fn read(grid: &Grid, header: usize) -> Result<Dataset> {
    let rows = grid.body(header)?;
    let records = Records::of_rows(grid, header, &rows);
    let (samples, _) = name_columns(&records, Dialect::PLAIN)?;
    // With a row for each sample, a column `compound` says what the sample was treated with.
    let is_wide = Partition::by(&records, &samples[..1]).count() == records.count;
    if is_wide && grid.options.value_column.is_none() {
        return plain::read(grid, header);
    }
    grid.check_complete(&rows, grid.extent(header))?;
    pivot(&records, Dialect::PLAIN)
}

/// The columns that may name the samples, the likeliest first, and the one that names the features.
fn name_columns(records: &Records, dialect: Dialect) -> Result<(Vec<usize>, usize)> {
    let options = &records.grid.options;
    let feature_id = options.feature_id.as_ref().filter(|_| options.feature_table.is_none());
    let chosen = chosen_column(options.sample_column.as_ref(), "sample_column", records.headings())?;
    let samples =
        chosen.map_or_else(|| records.with_keys(&[dialect.samples, SAMPLE].concat()), |at| vec![at]);
    let feature = chosen_column(feature_id, "feature_id", records.headings())?
        .or_else(|| records.with_keys(FEATURE).into_iter().find(|at| !samples.contains(at)));
    let lacking = |what: &str| Error::input(format!("has no column that names the {what}")).fix(HOW_TO_NAME);
    match feature {
        _ if samples.is_empty() => Err(lacking("samples")),
        None => Err(lacking("features")),
        Some(feature) => Ok((samples, feature)),
    }
}

/// The column that the user chose, or else the likeliest by its heading, or else the only one of numbers.
fn value_column(records: &Records, measures: &[usize]) -> Result<usize> {
    let wanted = records.grid.options.value_column.as_ref();
    if let Some(chosen) = chosen_column(wanted, "value_column", records.headings())? {
        return Ok(chosen);
    }
    let heading = |at: usize| &*records.columns[at].heading;
    let has_numbers =
        |at: &usize| (0..records.count).any(|record| is_numeric(records.columns[*at].text(record)));
    let rank = |at: usize| Some((VALUE.iter().position(|known| *known == bare_key(heading(at)))?, at));
    let named = (0..records.columns.len()).filter_map(rank).filter(|(_, at)| has_numbers(at)).min();
    let open: Vec<usize> = measures
        .iter()
        .copied()
        .filter(has_numbers)
        .filter(|&at| !headings::is_descriptor(heading(at)))
        .collect();
    match (named, &open[..]) {
        (Some((_, at)), _) | (None, &[at]) => Ok(at),
        (None, []) => {
            Err(Error::input("has no column of areas or other values").fix("export it with the areas"))
        }
        (None, _) => {
            let choices: Vec<_> = open.iter().map(|&at| heading(at)).collect();
            Err(Error::input(format!("does not show which column holds the values: {}", listed(&choices)))
                .fix("choose one with ⟨set⟩ extract.value_column=HEADING"))
        }
    }
}

/// The other columns, by what they vary with.
#[derive(Default)]
struct Sorted<'g> {
    of_samples: Vec<Field<'g>>,
    of_features: Vec<Field<'g>>,
    /// Those that differ from record to record.
    measures: Vec<usize>,
}

fn sort_columns<'g>(records: &Records<'g>, identities: &Identities) -> Sorted<'g> {
    let mut sorted = Sorted::default();
    for at in (0..records.columns.len())
        .filter(|at| !identities.name_columns.contains(at) && records.is_filled(*at))
    {
        let heading = &records.columns[at].heading;
        let is_about_samples = (is_fact(records.grid, heading) || SAMPLE.contains(&&*key(heading)))
            && !headings::is_known_descriptor(heading);
        let is_value = VALUE.contains(&&*bare_key(heading));
        match (
            identities.samples.constant_cells(records, at),
            identities.features.constant_cells(records, at),
        ) {
            _ if is_value || headings::time_heading(heading).is_some() => sorted.measures.push(at),
            (Some(field), None) => sorted.of_samples.push(field),
            (Some(field), Some(_)) if is_about_samples => sorted.of_samples.push(field),
            (_, Some(field)) => sorted.of_features.push(field),
            (None, None) => sorted.measures.push(at),
        }
    }
    sorted
}

/// One column's numbers, as samples by features.
fn matrix(
    records: &Records,
    identities: &Identities,
    column: usize,
    notation: Notation,
) -> Result<Array2<f64>> {
    let (samples, features) = (&identities.samples, &identities.features);
    let mut values = Array2::from_elem((samples.count(), features.count()), f64::NAN);
    for record in 0..records.count {
        let mut cell = records.columns[column].cell(record);
        // Sciex's programs write these where no peak was found.
        if ["nopeak", "notfound"].contains(&&*key(cell.text)) {
            cell.text = "";
        }
        values[[samples.of(record), features.of(record)]] = notation.read(&cell)?;
    }
    Ok(values)
}

fn medians(values: &Array2<f64>) -> impl Iterator<Item = Option<f64>> {
    // Programs write a time of 0 where they found no peak.
    let found = |column: Vec<f64>| eluate_numeric::finite(column.into_iter().filter(|&value| value > 0.0));
    let medians =
        values.columns().into_iter().map(move |column| eluate_numeric::median(&found(column.to_vec())));
    medians.map(|median| Some(median).filter(|median| median.is_finite()))
}

/// Gathers the records into a dataset.
pub(super) fn pivot(records: &Records, dialect: Dialect) -> Result<Dataset> {
    let grid = records.grid;
    if records.count == 0 {
        return Err(Error::input("has no rows below its header").fix("export it again"));
    }
    let mut notes = grid.notes.clone();
    let (sample_columns, feature_column) = name_columns(records, dialect)?;
    let identities = Identities::of(records, &sample_columns, feature_column, &mut notes)?;
    crate::limits::check_cells(identities.samples.count().saturating_mul(identities.features.count()))?;
    let mut sorted = sort_columns(records, &identities);
    let value = value_column(records, &sorted.measures)?;
    let heading = |at: usize| &*records.columns[at].heading;
    sorted.measures.retain(|&at| at != value);
    sorted.of_samples.retain(|field| field.heading != heading(value));
    sorted.of_features.retain(|field| field.heading != heading(value));

    let all: Vec<usize> = (0..records.count).collect();
    let mut measured: Vec<Field> = sorted.measures.iter().map(|&at| records.field(at, &[])).collect();
    let place = |field: Field| records.headings().position(|own| own == field.heading);
    let time = headings::take_time(&mut measured).and_then(|(field, unit)| Some((place(field)?, unit)));
    let mz = Field::take(&mut measured, headings::MZ).and_then(place);
    let numbers = [Some(value), time.map(|time| time.0), mz].into_iter().flatten();
    let habits = Habits { id: &[], rt_unit: dialect.rt_unit, zero_is_missing: false };
    let of_features: Vec<String> = sorted.of_features.iter().map(|field| field.heading.clone()).collect();
    let descriptors = Descriptors::named(identities.features.count(), sorted.of_features, habits);
    let cells = numbers.flat_map(|at| all.iter().map(move |&record| records.columns[at].cell(record)));
    let notation = Notation::of(grid, descriptors.positions().chain(cells))?;

    let mut values = matrix(records, &identities, value, notation)?;
    settle_zeros(&mut values, grid, habits, &mut notes);
    let mut features = descriptors.features(notation, &mut notes)?;
    features
        .iter_mut()
        .zip(&identities.feature_names)
        .for_each(|(feature, name)| feature.id.clone_from(name));
    if let Some(column) = mz {
        let found = matrix(records, &identities, column, notation)?;
        features.iter_mut().zip(medians(&found)).for_each(|(feature, mz)| feature.mz = mz);
    }
    if let Some((column, unit)) = time {
        let unit = unit.or(dialect.rt_unit);
        let times = matrix(records, &identities, column, notation)? * unit.map_or(1.0, TimeUnit::seconds);
        features.iter_mut().zip(medians(&times)).for_each(|(feature, rt)| feature.rt = rt);
        notes.extend(
            super::assemble::doubt_of_minutes(features.iter().filter_map(|feature| feature.rt))
                .filter(|_| unit.is_none()),
        );
    }
    let mut samples: Vec<Sample> = identities.sample_names.iter().map(Sample::new).collect();
    let of_samples: Vec<String> = sorted.of_samples.iter().map(|field| field.heading.clone()).collect();
    notes.extend(columns::describe_as_exported(&mut samples, sorted.of_samples)?);

    let mut data = Dataset::new(Platform::Table, samples, features, values)?;
    let unread: Vec<String> = measured.into_iter().map(|field| field.heading).collect();
    let parts = [
        ("facts about the samples", &of_samples),
        ("facts about the features", &of_features),
        ("not read", &unread),
    ];
    let parts = parts.iter().filter(|part| !part.1.is_empty()).map(|(what, headings)| {
        format!("; {what}: {}", listed(&headings.iter().map(|heading| &**heading).collect::<Vec<_>>()))
    });
    let text = format!(
        "the table has {}: {}, with the values of {:?}{}",
        dialect.shape,
        size(&data),
        heading(value),
        parts.collect::<String>()
    );
    let advice =
        (!unread.is_empty()).then_some("choose other values with ⟨set⟩ extract.value_column=HEADING");
    data.note(advice.into_iter().fold(Note::info(text), Note::advise));
    notes.into_iter().for_each(|note| data.note(note));
    super::assemble::exclude_totals(&mut data);
    Ok(data)
}
