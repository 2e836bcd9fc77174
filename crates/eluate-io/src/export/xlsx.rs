//! A workbook of the three tables. Text is stored as text, so nothing can become a formula.

use eluate_core::{Dataset, Error, Note, Result, Value};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::{Parcel, censored};
use crate::results::listings::{self, Listing};

/// Excel's own limits.
const MOST_COLUMNS: usize = 16_384;
const MOST_ROWS: usize = 1_048_576;
const LONGEST_TEXT: usize = 32_767;

/// A worksheet of more cells, at some 100 bytes each, goes through a temporary file.
const MOST_CELLS_IN_MEMORY: usize = 200_000;
/// With more cells than this, a worksheet may pass the 4 GB of a plain zip. Not every program opens the other kind.
const MOST_CELLS_IN_PLAIN_ZIP: usize = 10_000_000;

pub(super) fn write(data: &Dataset, parcel: &mut Parcel) -> Result<()> {
    let (rows, columns) = (data.kept_rows(), data.kept_columns());
    let is_turned = columns.len() >= MOST_COLUMNS;
    if (is_turned && rows.len() >= MOST_COLUMNS)
        || data.features().len().max(data.samples().len()) >= MOST_ROWS
    {
        return Err(
            Error::input("the table is larger than a worksheet can be").fix("export it as csv or parquet")
        );
    }
    let cell = |row: usize, column: usize| match (row.checked_sub(1), column.checked_sub(1)) {
        (None, None) => if is_turned { "feature" } else { "sample" }.into(),
        (Some(row), None) => data.samples()[rows[row]].name.as_str().into(),
        (None, Some(column)) => data.features()[columns[column]].id.as_str().into(),
        (Some(row), Some(column)) => censored(data.values()[[rows[row], columns[column]]]),
    };
    parcel.notes.extend(
        is_turned
            .then(|| Note::info("a worksheet has too few columns for the features, so they are its rows")),
    );
    let pack = || -> Result<Vec<u8>, XlsxError> {
        let mut book = Workbook::new();
        // With the present time in it, the same table would not give the same bytes.
        book.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(1980, 1, 1)?),
        );
        match is_turned {
            true => sheet(&mut book, "intensities", (columns.len() + 1, rows.len() + 1), |row, column| {
                cell(column, row)
            }),
            false => sheet(&mut book, "intensities", (rows.len() + 1, columns.len() + 1), cell),
        }?;
        for (name, listing) in [
            ("features", listings::features(data.features())),
            ("samples", listings::samples(data.samples(), true)),
        ] {
            sheet(&mut book, name, (listing[0].1.len() + 1, listing.len()), |row, column| {
                listed(&listing, row, column)
            })?;
        }
        book.save_to_buffer()
    };
    parcel.add(
        "study.xlsx",
        pack().map_err(|error| Error::input(format!("the workbook cannot be written: {error}")))?,
    );
    Ok(())
}

fn listed(listing: &Listing, row: usize, column: usize) -> Value {
    match row.checked_sub(1) {
        None => listing[column].0.as_str().into(),
        Some(row) => listing[column].1[row].clone(),
    }
}

fn sheet(
    book: &mut Workbook,
    name: &str,
    (rows, columns): (usize, usize),
    cell: impl Fn(usize, usize) -> Value,
) -> Result<(), XlsxError> {
    let is_large = rows * columns > MOST_CELLS_IN_MEMORY;
    if rows * columns > MOST_CELLS_IN_PLAIN_ZIP {
        book.use_zip_large_file(true);
    }
    let sheet = if is_large { book.add_worksheet_with_constant_memory()? } else { book.add_worksheet() };
    sheet.set_name(name)?;
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let at =
            u32::try_from(row).ok().zip(u16::try_from(column).ok()).ok_or(XlsxError::RowColumnLimitError)?;
        match cell(row, column) {
            Value::Missing => continue,
            Value::Number(number) if number.is_finite() => sheet.write_number(at.0, at.1, number)?,
            other => sheet.write_string(at.0, at.1, as_cell_text(&other))?,
        };
    }
    Ok(())
}

/// Without what XML cannot hold, and no longer than a cell can be.
fn as_cell_text(value: &Value) -> String {
    let is_allowed = |letter: &char| {
        (*letter >= ' ' || matches!(letter, '\t' | '\n')) && !matches!(letter, '\u{fffe}' | '\u{ffff}')
    };
    value.to_string().chars().filter(is_allowed).take(LONGEST_TEXT).collect()
}
