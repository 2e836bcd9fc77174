//! LECO's CSV: a row for each scan and a column for each mass.

use eluate_core::ndarray::Array2;
use eluate_core::{Error, Format, IntensityMatrix, Result, Run, RunHeader, RunReader, Source};

use crate::grid::{self, Grid, Notation, is_numeric, key};

pub(super) struct LecoCsv;

/// The header row, and its columns of the time and of the first mass.
fn layout(grid: &Grid) -> Option<(usize, usize, usize)> {
    grid.top().find_map(|row| {
        let is_mass = |text: &str| is_numeric(text) && !text.starts_with('0') && text != "1";
        let first = grid.filled(row).find(|(_, text)| is_mass(text))?.0;
        let named =
            |word: &'static str| (0..first).rfind(|&column| key(grid.text(row, column)).contains(word));
        let time = named("time").or(named("scan").map(|_| first - 1))?;
        // A table of samples can have m/z for headings too, but names in its first column.
        let is_matrix = grid.filled(row).all(|(column, text)| column < first || is_mass(text))
            && ["scan", "time"].iter().any(|word| key(grid.text(row, 0)).starts_with(word))
            && is_numeric(grid.text(row + 1, time))
            && is_numeric(grid.text(row + 1, 0));
        is_matrix.then_some((row, time, first))
    })
}

fn read(grid: &Grid) -> Result<Run> {
    let absent = || Error::input("has no header of Scan, Time and the masses");
    let (header, time, first) = layout(grid).ok_or_else(absent)?;
    let end = grid.extent(header);
    let rows = grid.body(header)?;
    grid.check_complete(&rows, end)?;
    let cells =
        |row: usize| std::iter::once(time).chain(first..end).map(move |column| grid.cell(row, column));
    let notation = Notation::of(grid, rows.iter().flat_map(|&row| cells(row)))?;
    let number = |row, column| {
        let cell = grid.cell(row, column);
        Some(notation.read(&cell)?)
            .filter(|number| number.is_finite())
            .ok_or_else(|| cell.error("is not a number"))
    };
    let unit = if key(grid.text(header, time)).contains("min") { 60.0 } else { 1.0 };
    let times = rows.iter().map(|&row| Ok(unit * number(row, time)?)).collect::<Result<Vec<_>>>()?;
    let masses = (first..end).map(|column| number(header, column)).collect::<Result<Vec<_>>>()?;
    let mut values = Array2::zeros((times.len(), masses.len()));
    for ((scan, mass), value) in values.indexed_iter_mut() {
        *value = number(rows[scan], first + mass)?;
    }
    IntensityMatrix::new(times, masses, values)?.to_run()
}

impl Format for LecoCsv {
    fn name(&self) -> &str {
        "LECO CSV"
    }

    fn recognises(&self, source: &Source) -> bool {
        grid::preview(source).iter().any(|grid| layout(grid).is_some())
    }
}

impl RunReader for LecoCsv {
    fn read_run(&self, source: &Source) -> Result<Run> {
        grid::read(source, |grid| layout(grid).is_some(), read)
    }

    fn read_header(&self, _: &Source) -> Result<RunHeader> {
        Ok(RunHeader::default())
    }
}
