//! The CSV files: UTF-8, commas, decimal points, and numbers that read back exactly.

use std::io::Write;
use std::path::Path;

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Dataset, Error, Result, Sample, Table, Value, keys};
use rayon::prelude::*;

use super::listings::{self, Listing};
use crate::{files, formula};

const OWN_FILES: &[&str] = &["intensities", "features", "samples", keys::FILLED, keys::NOT_MEASURED];

/// The cells that one thread turns into text at a time, and how many such lots wait to be written.
const LOT_CELLS: usize = 1 << 15;
const WAITING_LOTS: usize = 64;

/// Rows as they are put together.
#[derive(Default)]
struct Line(Vec<u8>);

impl Line {
    fn number(&mut self, number: f64) {
        if !number.is_nan() {
            let mut buffer = zmij::Buffer::new();
            let text = buffer.format(number);
            self.0.extend(text.strip_suffix(".0").unwrap_or(text).as_bytes());
        }
        self.0.push(b',');
    }

    fn text(&mut self, text: &str) {
        let guard = if formula::needs_escape(text) { "'" } else { "" };
        // Quoting semicolons and tabs keeps the cell whole in a spreadsheet that splits on them.
        if text.contains([',', '"', '\n', '\r', ';', '\t']) {
            self.0.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
        } else {
            self.0.extend(guard.bytes().chain(text.bytes()));
        }
        self.0.push(b',');
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Number(number) => self.number(*number),
            Value::Text(text) => self.text(text),
            other => self.text(&other.to_string()),
        }
    }

    fn end(&mut self) {
        self.0.pop();
        self.0.push(b'\n');
    }
}

fn write<'h>(
    path: &Path,
    headings: impl Iterator<Item = &'h str>,
    rows: impl Iterator<Item = usize>,
    fill: impl Fn(usize, &mut Line) + Sync,
) -> Result<()> {
    let mut header = Line::default();
    let lot_rows = LOT_CELLS.div_ceil(headings.map(|heading| header.text(heading)).count().max(1));
    header.end();
    let text_of = |rows: &[usize]| {
        let mut line = Line::default();
        for &row in rows {
            fill(row, &mut line);
            line.end();
        }
        line.0
    };
    files::write_whole(path, |out| {
        out.write_all(&header.0)?;
        for rows in rows.collect::<Vec<_>>().chunks(WAITING_LOTS * lot_rows) {
            let lots: Vec<Vec<u8>> = rows.par_chunks(lot_rows).map(text_of).collect();
            lots.iter().try_for_each(|lot| out.write_all(lot))?;
        }
        Ok(())
    })
}

/// Rows of cells as the bytes of a CSV file.
pub(crate) fn csv_text(rows: impl Iterator<Item = Vec<Value>>) -> Vec<u8> {
    let mut line = Line::default();
    for row in rows {
        row.iter().for_each(|value| line.value(value));
        line.end();
    }
    line.0
}

fn write_listing(listing: &Listing, path: &Path) -> Result<()> {
    write(path, listing.iter().map(|(heading, _)| &**heading), 0..listing[0].1.len(), |row, line| {
        listing.iter().for_each(|(_, cells)| line.value(&cells[row]));
    })
}

/// Writes a sample sheet that can be edited and read back.
pub fn write_sheet(samples: &[Sample], path: impl AsRef<Path>) -> Result<()> {
    write_listing(&listings::samples(samples, !samples.iter().all(Sample::is_included)), path.as_ref())
}

/// Writes a table as CSV.
pub fn write_table(table: &Table, path: impl AsRef<Path>) -> Result<()> {
    write(path.as_ref(), table.columns().map(|(name, _)| name), 0..table.rows(), |row, line| {
        table.columns().for_each(|(_, column)| line.value(&column.get(row)));
    })
}

fn write_kept(data: &Dataset, values: ArrayView2<f64>, path: &Path) -> Result<()> {
    let columns = data.kept_columns();
    let headings = ["sample"].into_iter().chain(columns.iter().map(|&column| &*data.features()[column].id));
    write(path, headings, data.kept_rows().into_iter(), |row, line| {
        line.text(&data.samples()[row].name);
        columns.iter().for_each(|&column| line.number(values[[row, column]]));
    })
}

/// Writes `intensities.csv`, `features.csv` and `samples.csv` into `folder`, with each published table as
/// `NAME.csv` and likewise the layers `filled` and `not_measured`.
pub fn write_results(data: &Dataset, folder: &Path) -> Result<()> {
    write_kept(data, data.values(), &folder.join("intensities.csv"))?;
    write_listing(&listings::samples(data.samples(), true), &folder.join("samples.csv"))?;
    write_listing(&listings::features(data.features()), &folder.join("features.csv"))?;
    for (name, layer) in data.layers().filter(|layer| [keys::FILLED, keys::NOT_MEASURED].contains(&layer.0)) {
        write_kept(data, layer, &folder.join(format!("{name}.csv")))?;
    }
    for (name, table) in data.tables().filter(|(_, table)| table.is_published()) {
        if !super::folder::is_plain_name(name) || OWN_FILES.contains(&&*name.to_lowercase()) {
            return Err(Error::setting(format!("a table cannot be written under the name {name:?}"))
                .fix("rename its step"));
        }
        write_table(table, folder.join(format!("{name}.csv")))?;
    }
    Ok(())
}
