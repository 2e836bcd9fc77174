//! DIMSpy's file lists, and its tables of labels.

use std::collections::HashSet;

use eluate_core::{Datum, Error, PeakList, Result, Source, Tags};

use crate::grid::{self, Grid, key};

/// The columns that become tags, in this order.
const TAGS: [&str; 5] = ["replicate", "replicates", "batch", "injectionOrder", Tags::CLASS];
const INTEGERS: [&str; 4] = ["replicate", "batch", "injectionOrder", "multilist"];

/// One file of a [`FileList`].
#[derive(Clone, Debug, PartialEq)]
pub struct FileRow {
    name: String,
    line: usize,
    cells: Vec<(String, String)>,
}

impl FileRow {
    /// The file's name, or a stored list's ID.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its cell in a column; `None` if that is absent or empty.
    pub fn get(&self, column: &str) -> Option<&str> {
        self.cells.iter().find(|cell| cell.0 == column).map(|cell| &*cell.1).filter(|text| !text.is_empty())
    }

    /// Its cell in a column of integers.
    pub fn integer(&self, column: &str) -> Option<i64> {
        self.get(column)?.parse().ok()
    }

    /// An error about this row.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).at(format!("row {}", self.line))
    }

    /// Replaces the tags for which the row has a cell.
    pub fn tag(&self, tags: &mut Tags) {
        TAGS.iter()
            .filter_map(|kind| Some((kind, self.get(kind)?)))
            .for_each(|(kind, value)| tags.set(Some(kind), value));
    }

    /// Gives a list the row's tags, and all its cells as metadata.
    pub fn describe(&self, list: &mut PeakList) {
        self.tag(&mut list.tags);
        list.set_datum("filename", Datum::Text(self.name.clone()));
        for (column, text) in &self.cells {
            let integer = self.integer(column).filter(|_| INTEGERS.contains(&&**column));
            list.set_datum(column, integer.map_or_else(|| Datum::Text(text.clone()), Datum::Integer));
        }
    }
}

/// The files of a study in order, with their replicate numbers, batches and classes.
#[derive(Clone, Debug, PartialEq)]
pub struct FileList(Vec<FileRow>);

impl FileList {
    /// Reads a file list and makes DIMSpy's checks.
    pub fn read(source: &Source) -> Result<Self> {
        grid::read(
            source,
            |grid| header(grid).is_some(),
            |grid| {
                let list = Self::parse(grid)?;
                list.check_integers()?;
                list.0.windows(2).try_for_each(|pair| check_replicate(&pair[0], &pair[1]))?;
                list.0.windows(2).try_for_each(|pair| check_order(&pair[0], &pair[1]))?;
                list.0.windows(2).try_for_each(|pair| check_class(&pair[0], &pair[1]))?;
                Ok(list)
            },
        )
    }

    /// Reads a table of labels, whose rows need no order.
    pub fn read_labels(source: &Source) -> Result<Self> {
        grid::read(
            source,
            |grid| header(grid).is_some(),
            |grid| {
                let list = Self::parse(grid)?;
                match list.0.iter().find(|row| row.get(Tags::CLASS).is_none()) {
                    Some(row) => Err(row
                        .error("has no classLabel")
                        .fix("give each sample one, in a column of that name")),
                    None => Ok(list),
                }
            },
        )
    }

    /// Its rows in order.
    pub fn rows(&self) -> &[FileRow] {
        &self.0
    }

    /// The row of a file or list. The lists of a file's scan events have that file's row.
    pub fn row(&self, id: &str) -> Option<&FileRow> {
        [id, super::split_id(id).0].iter().find_map(|id| self.0.iter().find(|row| row.name == *id))
    }

    fn parse(grid: &Grid) -> Result<Self> {
        let (header, first) = header(grid).ok_or_else(|| {
            Error::input("Incorrect header for first column").fix("Use filename or sample_id")
        })?;
        let heading = |column: usize| {
            let typed = grid.text(header, column);
            let mut known = TAGS.iter().chain(&["multilist", "multilistLabel"]);
            known.find(|known| key(known) == key(typed)).copied().unwrap_or(typed)
        };
        let (mut rows, mut names) = (Vec::new(), HashSet::new());
        for row in grid.body(header)? {
            let columns =
                (0..grid.extent(header)).filter(|&column| column != first && !heading(column).is_empty());
            let cell = |column: usize| {
                let (heading, text) = (heading(column), grid.text(row, column));
                (heading.into(), if INTEGERS.contains(&heading) { grid::whole(text) } else { text }.into())
            };
            let (name, cells) = (grid.cell(row, first), columns.map(cell).collect());
            let row = FileRow { name: name.text.into(), line: name.row, cells };
            if name.text.is_empty() {
                return Err(row.error("has no file name").fix("fill it in, or delete the row"));
            }
            if !names.insert(name.text) {
                return Err(row
                    .error(format!("Duplicate filename in list: {}", name.text))
                    .fix("list each file once"));
            }
            rows.push(row);
        }
        if rows.is_empty() {
            return Err(Error::input("lists no files").fix("add a row for each"));
        }
        Ok(Self(rows))
    }

    fn check_integers(&self) -> Result<()> {
        for column in INTEGERS.iter().filter(|&&column| self.0[0].cells.iter().any(|cell| cell.0 == column)) {
            if let Some(row) = self.0.iter().find(|row| row.integer(column).is_none_or(|number| number < 1)) {
                let found = row.get(column).unwrap_or_default();
                let cause =
                    format!("Column '{column}' values should be integers from 1 up, and this is {found:?}");
                return Err(row.error(cause).fix("correct the cell"));
            }
        }
        Ok(())
    }
}

/// The row of headings, and the column of names. DIMSpy wants that first, and so it wins there.
fn header(grid: &Grid) -> Option<(usize, usize)> {
    const NAMES: [&str; 2] = ["filename", "sampleid"];
    let is_first = |row: usize| NAMES.contains(&&*key(grid.text(row, 0)));
    grid.top().find_map(|row| Some((row, if is_first(row) { 0 } else { grid.find(row, &NAMES)? })))
}

fn check_replicate(above: &FileRow, row: &FileRow) -> Result<()> {
    match above.integer("replicate").zip(row.integer("replicate")) {
        Some((previous, number)) if number != 1 && number - 1 != previous => Err(row
            .error(format!("Incorrect numbering for replicates: {number} follows {previous}"))
            .fix("number each sample's files 1, 2, 3")),
        _ => Ok(()),
    }
}

fn check_order(above: &FileRow, row: &FileRow) -> Result<()> {
    match above.integer("injectionOrder").zip(row.integer("injectionOrder")) {
        Some((previous, order)) if order < previous => Err(row
            .error(format!(
                "Check the injectionOrder column - samples not in order: {order} follows {previous}"
            ))
            .fix("list the files as they were acquired")),
        _ => Ok(()),
    }
}

fn check_class(above: &FileRow, row: &FileRow) -> Result<()> {
    let [previous, class] = [above, row].map(|row| row.get(Tags::CLASS).unwrap_or_default());
    if row.integer("replicate").is_some_and(|number| number > 1) && class != previous {
        let cause =
            format!("class names do not match with number of replicates: {class:?} follows {previous:?}");
        return Err(row.error(cause).fix("give the replicates of a sample one classLabel"));
    }
    Ok(())
}
