//! What tells a table of values from a sample sheet, which the readers of both must agree on.

use crate::grid::{Grid, is_missing, is_numeric, key};
use crate::headings::{self, ANY_NAME, FEATURE};
use crate::{columns, names};

/// A sheet may have this many columns of numbers that mean nothing to us, such as age and weight.
const SHEET_NUMBERS: usize = 20;

/// What the headings and first rows show.
pub(crate) struct Look {
    /// Columns of numbers under headings that we do not know.
    numbers: usize,
    has_feature_names: bool,
    has_sheet_columns: bool,
    /// Whether it is our own `samples.csv` or `features.csv`.
    is_listing: bool,
}

impl Look {
    pub fn at(grid: &Grid) -> Option<Self> {
        let header = header(grid)?;
        let rows: Vec<_> = (header + 1..grid.len().min(header + 20)).collect();
        let holds_numbers = |column| {
            let field = grid.column(column, header, &rows);
            field.is_numeric() && field.cells.iter().any(|cell| !is_missing(cell.text))
        };
        let first = grid.columns(header, &rows).first().copied()?;
        let unknown = |heading: &str| {
            !headings::is_descriptor(heading) && !columns::is_typed(heading) && !is_sample_heading(heading)
        };
        let numbers: Vec<_> = grid
            .filled(header)
            .filter(|&(column, heading)| column > first && unknown(heading) && holds_numbers(column))
            .collect();
        Some(Self {
            numbers: numbers.len(),
            has_feature_names: numbers.iter().any(|(_, heading)| is_like_a_feature(heading))
                || grid.find(header, FEATURE).or(grid.find(header, headings::MZ)).is_some(),
            has_sheet_columns: grid.filled(header).any(|(_, heading)| columns::is_typed(heading)),
            is_listing: grid.header_with(&["included", "exclusion"]) == Some(header),
        })
    }

    pub fn is_table(&self, is_called_sheet: bool) -> bool {
        let least = match (self.has_feature_names, self.has_sheet_columns, is_called_sheet) {
            (true, ..) | (_, false, false) => 1,
            (_, true, false) => 3,
            (.., true) => SHEET_NUMBERS + 1,
        };
        self.numbers >= least && !self.is_listing
    }
}

/// Whether it has too many numbers, or too telling headings, to be a sample sheet.
pub(crate) fn is_plainly_a_table(grid: &Grid) -> bool {
    Look::at(grid)
        .is_some_and(|look| look.numbers > SHEET_NUMBERS || (look.numbers > 0 && look.has_feature_names))
}

pub(crate) fn label(grid: &Grid, row: usize) -> &str {
    grid.filled(row).next().map_or("", |(_, text)| text)
}

/// The row that names the columns: as wide as the values, and neither a title nor a row of facts.
pub(crate) fn header(grid: &Grid) -> Option<usize> {
    let mut extents: Vec<_> = (0..grid.len().min(50)).map(|row| grid.extent(row)).collect();
    extents.sort_unstable();
    let usual = extents.get(extents.len() / 2).copied()?;
    let is_wide =
        |row: &usize| grid.extent(*row) >= usual.max(2) && grid.filled(*row).count() >= (usual / 2).max(1);
    let candidates = || grid.top().filter(|&row| row + 1 < grid.len()).filter(is_wide);
    let is_known = |&row: &usize| {
        let first = key(label(grid, row));
        let is_name = columns::NAME.contains(&&*first) || FEATURE.contains(&&*first);
        // A row of numbers labelled `mz` is stacked above the header of a table with samples in rows.
        let is_stacked = || grid.filled(row).skip(1).all(|(_, text)| is_numeric(text));
        is_name || (grid.filled(row).take(3).any(|(_, text)| headings::is_position(text)) && !is_stacked())
    };
    let first_wide = || candidates().find(|&row| !columns::is_typed(label(grid, row)));
    candidates().find(is_known).or_else(|| first_wide().filter(|&row| !is_numeric(grid.text(row, 0))))
}

/// Whether the text is one of `stems` and then a number, as `QC_01` is.
pub(crate) fn is_numbered(text: &str, stems: &[&str]) -> bool {
    let text = key(text);
    stems.iter().any(|stem| {
        text.strip_prefix(stem).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    })
}

pub(crate) fn is_like_a_feature(text: &str) -> bool {
    let has_decimals =
        text.split(['.', ',']).skip(1).any(|rest| rest.bytes().take_while(u8::is_ascii_digit).count() >= 3);
    (has_decimals
        || text.ends_with("m/z")
        || is_numbered(text, &["ft", "feature", "cpd", "hmdb", "peak", "metabolite"]))
        && names::of_cell(text) == text
}

pub(crate) fn is_sample_heading(heading: &str) -> bool {
    let heading = key(heading);
    columns::NAME.contains(&&*heading) && !ANY_NAME.contains(&&*heading)
}
