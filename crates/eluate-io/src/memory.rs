//! Samples and features from and to tables that are in memory, such as pandas's. It serves eluate's Python package.
//!
//! A table is a row of headings and then rows of cells, which are read as those of a file are.

use std::collections::HashMap;

use eluate_core::{Error, Feature, Note, Result, Sample, Value};

use crate::grid::Grid;
use crate::results::listings;
use crate::tables::bundle;
use crate::{Sheets, order_by_acquisition, sheets};

const SAMPLES: &str = "the table of samples";
const FEATURES: &str = "the table of features";

/// A sample for each of `names`, as `sheet` describes it. Without a sheet all are study samples.
pub fn samples(
    names: Vec<String>,
    sheet: Option<&[Vec<String>]>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Sample>> {
    let Some(sheet) = sheet else { return Ok(names.into_iter().map(Sample::study).collect()) };
    let mut samples: Vec<Sample> = names.into_iter().map(Sample::new).collect();
    let mut describe = || {
        let mut sheets = Sheets::new();
        sheets.push(sheets::plain(&Grid::of_cells(sheet)?, 0, None)?);
        sheets.describe(&mut samples)
    };
    let described = describe().map_err(|error| error.at(SAMPLES))?;
    let strangers: Vec<&str> = described.undescribed.iter().map(|&row| &*samples[row].name).collect();
    if !strangers.is_empty() {
        return Err(Error::input(format!("has no row for {}", Note::list(&strangers)))
            .at(SAMPLES)
            .fix("add their rows, or drop those samples"));
    }
    notes.extend(described.notes.into_iter().chain(order_by_acquisition(&mut samples)));
    Ok(samples)
}

/// A feature for each of `ids`, as `table` describes it.
pub fn features(
    ids: Vec<String>,
    table: Option<&[Vec<String>]>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Feature>> {
    let features: Vec<Feature> = ids.into_iter().map(Feature::new).collect();
    let Some(table) = table else { return Ok(features) };
    let rows =
        bundle::features_below(&Grid::of_cells(table)?, 0, notes).map_err(|error| error.at(FEATURES))?;
    joined(FEATURES, &features, rows, |feature| &feature.id)
}

/// The rows that have the names of `wanted`, in that order.
pub(crate) fn joined<T>(frame: &str, wanted: &[T], rows: Vec<T>, name: fn(&T) -> &str) -> Result<Vec<T>> {
    let mut rows: HashMap<String, T> = rows.into_iter().map(|row| (name(&row).into(), row)).collect();
    let row = |one: &T| {
        let absent = || Error::input(format!("has no row for {:?}", name(one))).at(frame).fix("add one");
        rows.remove(name(one)).ok_or_else(absent)
    };
    wanted.iter().map(row).collect()
}

/// The columns of `samples.csv` or, without the verdict, of a sheet.
pub fn sample_columns(samples: &[Sample], with_verdict: bool) -> Vec<(String, Vec<Value>)> {
    listings::samples(samples, with_verdict)
}

/// The columns of `features.csv`.
pub fn feature_columns(features: &[Feature]) -> Vec<(String, Vec<Value>)> {
    listings::features(features)
}
