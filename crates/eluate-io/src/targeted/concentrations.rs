//! The known concentrations of calibrants and QCs, compound by compound.

use eluate_core::{Error, Result, Source, Table};

use crate::grid::{self, Field, Grid, Notation};
use crate::targets::NAME;

const SAMPLE: &[&str] = &["sample", "samplename", "level", "calibrant"];

fn header(grid: &Grid) -> Option<usize> {
    let is_one =
        |&row: &usize| grid.filled(row).count() > 1 && grid.find(row, &[NAME, SAMPLE].concat()).is_some();
    grid.top().find(is_one)
}

/// Reads a table of known concentrations as the columns `name`, `sample` and `concentration`.
///
/// The file has those three columns; or a row for each compound under `name`, and a column for each sample; or a row
/// for each sample under `sample`, and a column for each compound. A level may stand in the place of a sample.
pub fn read_concentrations(source: &Source) -> Result<Table> {
    grid::read(source, |grid| header(grid).is_some(), concentrations)
}

fn concentrations(grid: &Grid) -> Result<Table> {
    let no_table = || {
        Error::input("is no table of concentrations")
            .fix("head its first column name, and give it a column for each calibrant")
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_table)?)?;
    let (names, samples) = (Field::take(&mut fields, NAME), Field::take(&mut fields, SAMPLE));
    Field::take(&mut fields, &["unit", "units"]);
    match (&names, &samples) {
        (Some(_), Some(_)) => {
            let amounts = Field::take(&mut fields, &["concentration", "conc", "expected", "nominal"]);
            fields = vec![amounts.ok_or_else(no_table)?];
        }
        (Some(names), None) => names.check_names("compound", |name| name)?,
        (None, Some(samples)) => samples.check_names("sample", |name| name)?,
        (None, None) => return Err(no_table()),
    }
    let notation = Notation::of(grid, fields.iter().flat_map(|field| &field.cells).copied())?;
    let mut lines = Vec::new();
    for field in &fields {
        for (row, amount) in field.numbers_in(notation)?.into_iter().enumerate() {
            if amount.is_some_and(|amount| amount < 0.0) {
                return Err(field.cells[row].error("is a negative concentration").fix("correct the cell"));
            }
            let [name, sample] =
                [&names, &samples].map(|own| own.as_ref().map_or(&*field.heading, |own| own.cells[row].text));
            lines.push((name, sample, amount.unwrap_or(f64::NAN)));
        }
    }
    Table::stored()
        .with_text("name", lines.iter().map(|line| line.0))?
        .with_text("sample", lines.iter().map(|line| line.1))?
        .with_numbers("concentration", lines.iter().map(|line| line.2))
}
