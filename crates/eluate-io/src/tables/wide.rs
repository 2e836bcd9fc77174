//! Finds the sample columns of a table by their names and content, never by a fixed offset.

use eluate_core::{Error, Result, Sample, suggest};

use super::assemble::{Block, Descriptors, Habits};
use crate::columns;
use crate::grid::{Field, Grid, key};
use crate::headings;
use crate::names;
use crate::table_signs::is_sample_heading;

/// The position among `columns` at which the user says that the values begin.
pub(super) fn chosen_start(grid: &Grid, header: usize, columns: &[usize]) -> Result<Option<usize>> {
    let Some(wanted) = &grid.options.first_sample else { return Ok(None) };
    let is_wanted = |&column: &usize| {
        names::of_cell(grid.text(header, column)).eq_ignore_ascii_case(names::of_cell(wanted))
    };
    let absent = || Error::setting(format!("has no column {wanted:?}, at which the values are to begin"));
    columns.iter().position(is_wanted).map(Some).ok_or_else(|| absent().fix("correct extract.first_sample"))
}

/// The column that the user names with `setting`, if any.
pub(super) fn chosen_column<'h>(
    wanted: Option<&String>,
    setting: &str,
    headings: impl Iterator<Item = &'h str> + Clone,
) -> Result<Option<usize>> {
    let Some(wanted) = wanted else { return Ok(None) };
    let absent = || {
        let choices: Vec<_> = headings.clone().filter(|heading| !heading.is_empty()).collect();
        Error::setting(format!("has no column {wanted:?}, which extract.{setting} names"))
            .fix(suggest(wanted, &choices))
    };
    headings.clone().position(|heading| key(heading) == key(wanted)).map(Some).ok_or_else(absent)
}

/// Which of these texts a sample sheet names.
pub(super) fn known_samples(grid: &Grid, texts: &[&str]) -> Vec<bool> {
    let rows = names::pair(texts, &grid.options.sample_names).unwrap_or_else(|_| vec![None; texts.len()]);
    rows.iter().map(Option::is_some).collect()
}

/// A table with a row for each feature and a column for each sample.
pub(super) struct Wide<'g> {
    pub grid: &'g Grid,
    pub header: usize,
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl<'g> Wide<'g> {
    pub fn new(grid: &'g Grid, header: usize) -> Result<Self> {
        let rows = grid.body(header)?;
        Ok(Self { grid, header, columns: grid.columns(header, &rows), rows })
    }

    pub fn heading(&self, column: usize) -> &'g str {
        self.grid.text(self.header, column)
    }

    pub fn field(&self, column: usize) -> Field<'g> {
        self.grid.column(column, self.header, &self.rows)
    }

    /// The column that names the samples, where they are the rows.
    pub fn sample_column(&self) -> Result<Option<usize>> {
        let headings = (0..self.grid.width(self.header)).map(|column| self.heading(column));
        let chosen =
            chosen_column(self.grid.options.sample_column.as_ref(), "sample_column", headings.clone())?;
        let own = headings.map(|heading| if is_sample_heading(heading) { heading } else { "" });
        Ok(chosen.or_else(|| crate::grid::position_of(own, columns::NAME)))
    }

    /// The columns from `start` on, or from where the user says, that a sheet names or that hold numbers
    /// under a heading that describes no feature.
    pub fn samples_from(&self, start: usize) -> Result<Vec<usize>> {
        let start = chosen_start(self.grid, self.header, &self.columns)?.map_or(start, |at| self.columns[at]);
        let columns: Vec<_> = self.columns.iter().copied().filter(|&column| column >= start).collect();
        let known =
            known_samples(self.grid, &columns.iter().map(|&column| self.heading(column)).collect::<Vec<_>>());
        let is_sample = |column: usize| {
            let (heading, before) = (self.heading(column), self.heading(column.saturating_sub(1)));
            !headings::is_descriptor(heading)
                && !headings::is_deviation_of(heading, before)
                && self.field(column).is_numeric()
        };
        Ok(columns
            .into_iter()
            .zip(known)
            .filter(|&(column, known)| known || is_sample(column))
            .filter(|&(column, _)| !columns::facts::is_named_as_fact(self.grid, self.heading(column)))
            .map(|(column, _)| column)
            .collect())
    }

    /// The columns but for `samples` and those that `is_dropped`.
    pub fn descriptors(
        &self,
        samples: &[usize],
        is_dropped: impl Fn(usize) -> bool,
        habits: Habits,
    ) -> Result<Descriptors<'g>> {
        let kept = self
            .columns
            .iter()
            .filter(|column| samples.binary_search(column).is_err() && !is_dropped(**column));
        Descriptors::new(self.grid, self.rows.len(), kept.map(|&column| self.field(column)).collect(), habits)
    }

    /// The samples of these columns, each called what `name` makes of its heading.
    pub fn samples(
        &self,
        columns: &[usize],
        name: impl Fn(&str) -> &str,
        facts: Vec<Field>,
    ) -> Result<Vec<Sample>> {
        if columns.is_empty() {
            return Ok(Vec::new());
        }
        columns::samples(
            &self.grid.row(self.header, "", columns),
            |text| names::of_cell(name(text)),
            facts,
            None,
        )
    }

    pub fn block<'a>(&'a self, columns: &'a [usize]) -> Block<'a> {
        Block { grid: self.grid, rows: &self.rows, columns, samples_in_rows: false }
    }
}
