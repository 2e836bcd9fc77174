//! What tells a table of values from a sample sheet, which the readers of both must agree on.

use crate::columns::facts::is_fact;
use crate::grid::{Grid, PREVIEW_ROWS, is_missing, is_numeric, key};
use crate::headings::{self, ANY_NAME, FEATURE};
use crate::{columns, names};

/// A sheet may have this many columns of numbers that mean nothing to us, such as age and weight.
const SHEET_NUMBERS: usize = 20;

/// So few columns of numbers beside classes or batches may be facts as well as features.
const FEW_NUMBERS: usize = 2;

/// What the headings and first rows show.
pub(crate) struct Look {
    /// Columns of numbers under headings that we do not know.
    numbers: usize,
    has_feature_names: bool,
    has_groups: bool,
    /// Types, a run order or the like.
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
        let names = grid.find(header, columns::NAME).or(grid.find(header, FEATURE));
        let names = names.or(grid.columns(header, &rows).first().copied())?;
        let unknown = |heading: &str| {
            !headings::is_descriptor(heading) && !is_fact(grid, heading) && !is_sample_heading(heading)
        };
        let numbers: Vec<_> = grid
            .filled(header)
            .filter(|&(column, heading)| column != names && unknown(heading) && holds_numbers(column))
            .collect();
        Some(Self {
            numbers: numbers.len(),
            has_feature_names: numbers.iter().any(|(_, heading)| is_like_a_feature(heading))
                || grid.find(header, FEATURE).or(grid.find(header, headings::MZ)).is_some(),
            has_groups: grid.filled(header).any(|(_, heading)| columns::is_grouping(heading)),
            has_sheet_columns: grid
                .filled(header)
                .any(|(_, heading)| columns::is_typed(heading) && !columns::is_grouping(heading)),
            is_listing: grid.header_with(&["included", "exclusion"]) == Some(header),
        })
    }

    pub fn is_table(&self, is_called_sheet: bool) -> bool {
        let least = match (self.has_feature_names, self.has_sheet_columns, is_called_sheet) {
            (true, ..) | (_, false, false) => 1,
            (_, true, false) => FEW_NUMBERS + 1,
            (.., true) => SHEET_NUMBERS + 1,
        };
        self.numbers >= least && !self.is_listing
    }

    /// Whether it reads as well as a sheet with a fact or two, as `sample,class,glucose` does.
    pub fn may_be_sheet(&self) -> bool {
        self.has_groups && !self.has_feature_names && self.numbers <= FEW_NUMBERS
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
    let extents: Vec<_> = (0..grid.len().min(PREVIEW_ROWS)).map(|row| grid.extent(row)).collect();
    let middle = |extents: &[usize]| {
        let mut sorted = extents.to_vec();
        sorted.sort_unstable();
        sorted.get(sorted.len() / 2).copied()
    };
    // Below a long title, only the last rows show how wide the table is.
    let usual = middle(&extents)?.max(middle(&extents[extents.len().saturating_sub(3)..])?);
    let is_wide =
        |row: &usize| grid.extent(*row) >= usual.max(2) && grid.filled(*row).count() >= (usual / 2).max(1);
    let candidates = || grid.top().filter(|&row| row + 1 < grid.len()).filter(is_wide);
    let is_numbers = |row: usize| grid.filled(row).skip(1).all(|(_, text)| is_numeric(text));
    // A row of ages or subjects, stacked above the header of a table with samples in columns.
    let is_stacked_fact = |row: usize| {
        let has_features = || grid.filled(row).any(|(_, text)| is_like_a_feature(text));
        let is_name = is_sample_heading(label(grid, row)) && key(label(grid, row)) != "subjectid";
        is_fact(grid, label(grid, row)) && !is_name && is_numbers(row) && !has_features()
    };
    let is_known = |&row: &usize| {
        let first = key(label(grid, row));
        let is_name = columns::NAME.contains(&&*first) || FEATURE.contains(&&*first);
        let is_subjects = first == "subjectid"
            && candidates().any(|below| grid.find(below, FEATURE).is_some() && below > row);
        // A row of numbers labelled `mz` is stacked above the header of a table with samples in rows.
        let has_position = grid.filled(row).take(3).any(|(_, text)| headings::is_position(text));
        (is_name && !is_subjects) || (has_position && !is_numbers(row))
    };
    // The names need not come first, but `class,Sample,Sample,QC` is a row of facts.
    let has_names_later = |row: usize| {
        let is_heading = |text: &str| is_sample_heading(text) || FEATURE.contains(&&*key(text));
        let mut seen = std::collections::HashSet::new();
        grid.filled(row).any(|(_, text)| is_heading(text))
            && grid.filled(row).all(|(_, text)| seen.insert(text))
    };
    let is_above = |row: usize| columns::is_typed(label(grid, row)) || is_stacked_fact(row);
    let first_wide = || candidates().find(|&row| has_names_later(row) || !is_above(row));
    // A sample of the type `Sample` below such a header is no header itself.
    let first_with_names = candidates().next().filter(|&row| has_names_later(row) && !is_above(row));
    let known = candidates().find(is_known);
    let is_data = |row: usize| grid.filled(row).any(|(_, text)| is_numeric(text) && !is_like_a_feature(text));
    known
        .filter(|&row| !(first_with_names.is_some_and(|first| first < row) && is_data(row)))
        .or_else(|| first_wide().filter(|&row| !is_numeric(grid.text(row, 0)) || has_names_later(row)))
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

/// Whether the name shows that it is a sample's, by a file's extension or by a word such as `QC`.
pub(crate) fn is_like_a_sample(text: &str) -> bool {
    let is_word = |word: &str| ["qc", "blank", "pool", "sample"].contains(&&*word.to_lowercase());
    names::of_cell(text) != text
        || is_numbered(text, &["s"])
        || text.split(|c: char| !c.is_alphabetic()).any(is_word)
}
