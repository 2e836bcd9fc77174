//! The one reader under every sheet and table: delimited text or a worksheet, as rows of cells.

mod cell;
mod delimited;
mod field;
#[cfg(feature = "polars")]
pub(crate) mod frame;
mod numbers;
mod open;
mod workbook;

pub(crate) use cell::{Cell, key, position_of, whole, words};
use csv::StringRecord;
use eluate_core::{Error, Note, ReadOptions, Result};
pub(crate) use field::Field;
pub(crate) use numbers::{Notation, is_missing, is_numeric};
pub(crate) use open::{PREVIEW_ROWS, is_parquet, look, preview, read, read_worksheets, read_worksheets_that};
pub(crate) use workbook::{COMPOUND_FILE_MAGIC, is_workbook};

use crate::{formula, limits};

/// How many rows may stand above a header.
pub(crate) const TITLE_ROWS: usize = 40;
/// What to do about a Parquet file that cannot be read.
pub(crate) const PARQUET_ADVICE: &str = match cfg!(feature = "polars") {
    true => {
        "check that it is whole, and that its columns are numbers, text, flags or dates, the first headed sample or feature"
    }
    false => "save it as CSV, or use an eluate that was built with the cargo feature `polars`",
};

struct Row {
    /// The number that the user's editor shows.
    number: usize,
    cells: StringRecord,
}

/// The rows that hold anything.
#[derive(Default)]
pub(crate) struct Grid {
    rows: Vec<Row>,
    cell_count: usize,
    /// `None` for a worksheet or a data frame.
    separator: Option<u8>,
    pub worksheet: Option<String>,
    pub options: ReadOptions,
    /// What had to be chosen to read it.
    pub notes: Vec<Note>,
}

impl Grid {
    /// Cells that were never in a file, and so are exactly their text, with a point as the decimal mark.
    pub fn of_cells(rows: &[Vec<String>]) -> Result<Self> {
        let mut grid = Self::default();
        grid.options.decimal = Some('.');
        for (number, cells) in (1..).zip(rows) {
            grid.push_row(number, &cells.iter().map(|cell| formula::escaped(cell)).collect())?;
        }
        Ok(grid)
    }

    /// Text in which rows may be of any length, because the format marks its own end.
    pub fn of_ragged_text(text: &str, options: &ReadOptions) -> Result<Self> {
        Ok(Self { separator: None, options: options.clone(), ..delimited::parse(text, None)? })
    }

    fn push(&mut self, number: usize, cells: &StringRecord) -> Result<()> {
        let mut filled = cells.iter().map(str::trim).filter(|cell| !cell.is_empty());
        let Some(first) = filled.next() else { return Ok(()) };
        let is_comment = first.starts_with("# ") || (first.starts_with('#') && cells.len() == 1);
        if is_comment && filled.count() * 2 < cells.len() {
            return Ok(());
        }
        self.push_row(number, cells)
    }

    /// Adds a row even if it looks like a comment.
    fn push_row(&mut self, number: usize, cells: &StringRecord) -> Result<()> {
        self.cell_count += cells.len();
        limits::check_cells(self.cell_count)?;
        // A clone would keep the spare room of the longest row.
        let mut tight = StringRecord::with_capacity(cells.as_slice().len(), cells.len());
        tight.extend(cells);
        self.rows.push(Row { number, cells: tight });
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The trimmed text of a cell; empty outside the grid.
    pub fn text(&self, row: usize, column: usize) -> &str {
        formula::unescape(self.rows.get(row).and_then(|row| row.cells.get(column)).unwrap_or("").trim())
    }

    pub fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        Cell { text: self.text(row, column), row: self.rows.get(row).map_or(0, |row| row.number), column }
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows.get(row).map_or(0, |row| row.cells.len())
    }

    /// The cells of a row that hold anything, with their columns.
    pub fn filled(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &str)> {
        (0..self.width(row))
            .map(move |column| (column, self.text(row, column)))
            .filter(|cell| !cell.1.is_empty())
    }

    /// One past the last column in which the row holds anything.
    pub fn extent(&self, row: usize) -> usize {
        self.filled(row).next_back().map_or(0, |(column, _)| column + 1)
    }

    /// The rows that may be a header.
    pub fn top(&self) -> std::ops::Range<usize> {
        0..self.len().min(TITLE_ROWS + 1)
    }

    /// The first column of the row whose [`key`] is the earliest of `keys` to occur.
    pub fn find(&self, row: usize, keys: &[&str]) -> Option<usize> {
        position_of((0..self.width(row)).map(|column| self.text(row, column)), keys)
    }

    /// The first row that has every one of these headings, given as [`key`]s.
    pub fn header_with(&self, keys: &[&str]) -> Option<usize> {
        self.top().find(|&row| keys.iter().all(|key| self.find(row, &[key]).is_some()))
    }

    /// The rows below `header`, but for repeats of it. A row that overruns the header is an error.
    pub fn body(&self, header: usize) -> Result<Vec<usize>> {
        let rows = header + 1..self.len();
        let rows: Vec<_> = rows.filter(|&row| !self.filled(row).eq(self.filled(header))).collect();
        match rows.iter().find(|&&row| self.separator.is_some() && self.extent(row) > self.width(header)) {
            Some(&row) => Err(self.ragged(row, self.extent(row), self.width(header)).fix(
                "put quotes around cells that hold the separator, such as numbers with a decimal comma",
            )),
            None => Ok(rows),
        }
    }

    /// Fails if a row of text ends before `width` cells, as the last one of a truncated file does.
    pub fn check_complete(&self, rows: &[usize], width: usize) -> Result<()> {
        match rows.iter().find(|&&row| self.separator.is_some() && self.width(row) < width) {
            Some(&row) => Err(self
                .ragged(row, self.width(row), width)
                .fix("if the file is cut short, copy it again; otherwise complete or delete the row")),
            None => Ok(()),
        }
    }

    fn ragged(&self, row: usize, found: usize, wanted: usize) -> Error {
        Error::input(format!("{found} cells where the header has {wanted}"))
            .at(format!("row {}", self.rows[row].number))
    }

    /// The columns that have a heading or any content.
    pub fn columns(&self, header: usize, rows: &[usize]) -> Vec<usize> {
        let width = rows.iter().chain([&header]).map(|&row| self.width(row)).max().unwrap_or(0);
        let is_used =
            |&column: &usize| [header].iter().chain(rows).any(|&row| !self.text(row, column).is_empty());
        (0..width).filter(is_used).collect()
    }

    /// A column under its heading.
    pub fn column(&self, column: usize, header: usize, rows: &[usize]) -> Field<'_> {
        Field::new(self, self.text(header, column), rows.iter().map(|&row| self.cell(row, column)).collect())
    }

    /// Part of a row, as if it were a column called `heading`.
    pub fn row<'g>(&'g self, row: usize, heading: &str, columns: &[usize]) -> Field<'g> {
        Field::new(self, heading, columns.iter().map(|&column| self.cell(row, column)).collect())
    }

    /// Every column below `header`.
    pub fn fields(&self, header: usize) -> Result<Vec<Field<'_>>> {
        let rows = self.body(header)?;
        Ok(self.columns(header, &rows).into_iter().map(|column| self.column(column, header, &rows)).collect())
    }

    /// Adds the worksheet to the place of an error.
    pub fn locate(&self, error: Error) -> Error {
        self.worksheet.iter().fold(error, |error, name| error.at(format!("worksheet {name:?}")))
    }
}
