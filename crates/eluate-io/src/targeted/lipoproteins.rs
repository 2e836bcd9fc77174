//! Bruker's B.I.LISA workbook: a row for each sample, under headings like `TPTG in mg/dL`.

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Feature, Format, Platform, Result, Sample, Source, TableReader, keys};

use super::ivdr::sample_name;
use crate::grid::{self, Grid, Notation};

/// The name of the format.
#[doc(hidden)]
pub const BI_LISA_WORKBOOK: &str = "Bruker BI-LISA workbook";

pub(super) struct Workbook;

/// The code and the unit of a heading.
fn analyte(heading: &str) -> Option<(&str, &str)> {
    heading.split_once(" in ").filter(|(code, _)| code.len() == 4)
}

fn header(grid: &Grid) -> Option<usize> {
    let is_lipoprotein = |(_, heading): (usize, &str)| matches!(analyte(heading), Some(("TPTG" | "TPCH", _)));
    grid.header_with(&["sampleid"]).filter(|&row| grid.filled(row).any(is_lipoprotein))
}

impl Format for Workbook {
    fn name(&self) -> &str {
        BI_LISA_WORKBOOK
    }

    fn recognises(&self, source: &Source) -> bool {
        grid::preview(source).iter().any(|grid| header(grid).is_some())
    }
}

impl TableReader for Workbook {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let mut data = grid::read(source, |grid| header(grid).is_some(), values)?;
        grid::read_worksheets(source)?.iter().for_each(|sheet| _ = describe(&mut data, sheet));
        Ok(data)
    }
}

fn values(grid: &Grid) -> Result<Dataset> {
    let found = header(grid).and_then(|row| Some((row, grid.find(row, &["sampleid"])?)));
    let (top, ids) =
        found.ok_or_else(|| Error::input("has no headings like SampleID and `TPTG in mg/dL`"))?;
    let rows = grid.body(top)?;
    grid.check_complete(&rows, grid.extent(top))?;
    grid.column(ids, top, &rows).check_names("sample", |name| name)?;
    let samples = rows.iter().map(|&row| Sample::new(sample_name(grid.text(row, ids)))).collect();
    let (mut features, mut columns) = (Vec::<Feature>::new(), Vec::new());
    for (column, (code, unit)) in grid.filled(top).filter_map(|(column, text)| Some((column, analyte(text)?)))
    {
        let mut feature = Feature::new(format!("{code} [{unit}]"));
        let about = [
            ("name", code),
            (keys::QUANTIFICATION_TYPE, "Monitored"),
            (keys::CALIBRATION_METHOD, "noCalibration"),
            ("unit", unit),
        ];
        about.into_iter().for_each(|(metric, text)| feature.metrics.set(metric, text));
        if features.iter().all(|known| known.id != feature.id) {
            features.push(feature);
            columns.push(column);
        }
    }
    let cells = || rows.iter().flat_map(|&row| columns.iter().map(move |&column| grid.cell(row, column)));
    let (notation, mut values) = (Notation::of(grid, cells())?, Array2::zeros((rows.len(), columns.len())));
    for (value, cell) in values.iter_mut().zip(cells()) {
        *value = notation.read(&cell)?;
    }
    Dataset::new(Platform::Targeted, samples, features, values)
}

/// Spells out the codes, if this is the worksheet `Analytes`.
fn describe(data: &mut Dataset, sheet: &Grid) -> Option<()> {
    let top = sheet.header_with(&["matrix", "analyte", "name"])?;
    let (matrix, analyte, code) =
        (sheet.find(top, &["matrix"])?, sheet.find(top, &["analyte"])?, sheet.find(top, &["name"])?);
    for feature in data.features_mut() {
        let row =
            (top + 1..sheet.len()).find(|&row| feature.get(keys::NAME).to_string() == sheet.text(row, code));
        feature.facts.set(
            "comment",
            row.map(|row| format!("{}, {}", sheet.text(row, matrix), sheet.text(row, analyte))),
        );
    }
    Some(())
}
