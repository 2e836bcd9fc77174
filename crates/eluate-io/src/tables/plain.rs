//! A table of no particular tool, either way round, with any facts around its values.

use eluate_core::{Dataset, Error, Format, Note, Orientation, Result, Source, TableReader, keys};

use super::assemble::{Block, Descriptors, Habits};
use super::wide::{Wide, chosen_start, known_samples};
use super::{Layout, evidence, listed, orientation, size};
use crate::columns::facts::{is_fact, is_named_as_fact, is_row_of_units};
use crate::grid::{self, Field, Grid, TITLE_ROWS, is_missing, is_numeric, key};
use crate::table_signs::{Look, header, is_like_a_sample, label};
use crate::{columns, headings, names};

pub(super) const LAYOUT: Layout = Layout { name: "plain table", header, read };
pub(super) const HABITS: Habits = Habits {
    id: &[
        "feature",
        "featurename",
        "featureid",
        "id",
        "rowid",
        "name",
        "compound",
        "compoundname",
        "metabolite",
        "metabolitename",
        "biochemical",
        "moleculename",
        "molecule",
    ],
    rt_unit: None,
    zero_is_missing: false,
};

pub(super) struct Plain;

impl Format for Plain {
    fn name(&self) -> &str {
        LAYOUT.name
    }

    fn recognises(&self, source: &Source) -> bool {
        let stem = key(&source.path().file_stem().unwrap_or_default().to_string_lossy());
        let is_called_sheet = ["samples", "sample", "filelist"].contains(&&*stem)
            || stem.ends_with("sheet")
            || stem.contains("metadata");
        grid::preview(source).iter().filter_map(Look::at).any(|look| look.is_table(is_called_sheet))
    }

    fn objection(&self, source: &Source) -> Option<Error> {
        let grid = match grid::look(source) {
            Ok(grids) => grids.into_iter().next()?,
            Err(error) => return Some(error),
        };
        let is_split = (0..grid.len()).any(|row| grid.width(row) > 1);
        let (cause, fix) = match (grid.len(), is_split) {
            (0, _) => {
                ("it holds only comments or empty rows".to_owned(), "copy the file again from its origin")
            }
            (1, true) => {
                ("it has one row, and no values below it".to_owned(), "copy the file again, or add the rows")
            }
            (_, true) => (
                format!("no header of a table is among its first {} rows", TITLE_ROWS + 1),
                "delete the rows above the header, and head the first column sample or feature",
            ),
            (_, false) => (
                "it is text, and no commas, semicolons, tabs or bars divide its first rows into cells"
                    .to_owned(),
                "save a table as CSV, with few rows above its header, or convert a run to mzML",
            ),
        };
        Some(Error::unsupported(format!("is in no format that is read: {cause}")).fix(fix))
    }
}

impl TableReader for Plain {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        fn is_table(grid: &Grid) -> bool {
            Look::at(grid).is_some_and(|look| look.is_table(false))
        }
        // In a workbook, the worksheet of values is wanted and not the sample sheet before it.
        if grid::preview(source).iter().any(|grid| grid.worksheet.is_some() && is_table(grid)) {
            return Layout { header: |grid| header(grid).filter(|_| is_table(grid)), ..LAYOUT }
                .read_table(source);
        }
        LAYOUT.read_table(source)
    }
}

/// Whether a file that is recognised as a table reads as well as a sample sheet.
#[doc(hidden)]
pub fn may_be_sheet(source: &Source) -> bool {
    let looks: Vec<_> = grid::preview(source).iter().filter_map(Look::at).collect();
    !looks.is_empty() && looks.iter().all(|look| look.may_be_sheet() || !look.is_table(false))
}

pub(crate) fn read(grid: &Grid, header: usize) -> Result<Dataset> {
    let mut table = Wide::new(grid, header)?;
    let units = table.rows.first().copied().filter(|&row| table.rows.len() > 1 && is_row_of_units(grid, row));
    table.rows.retain(|&row| Some(row) != units);
    // A sample may be called `control` or `case`, so only a typed label says that the samples are the columns.
    let is_typed = |row: usize| columns::is_typed(label(grid, row));
    let found = orientation::of(&table, (0..header).chain(table.rows.first().copied()).any(is_typed))?;
    let mut data = match found.orientation {
        Orientation::Rows => by_rows(&table, units)?,
        Orientation::Columns => by_columns(table, units)?,
    };
    if found.is_guessed {
        evidence::check_orientation(&data)?;
    }
    found.note.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

/// The line that says how the table was understood.
fn layout_note(data: &Dataset, line: &str, of_samples: &[String], of_features: &[String]) -> Note {
    let facts = [("samples", of_samples), ("features", of_features)].map(|(whose, headings)| {
        let named: Vec<&str> =
            headings.iter().map(|heading| &**heading).filter(|text| !text.is_empty()).collect();
        if named.is_empty() {
            String::new()
        } else {
            format!("; facts about the {whose}: {}", listed(&named))
        }
    });
    Note::info(format!("the table has a {line} for each sample: {}{}", size(data), facts.concat()))
}

fn headings_of(fields: &[Field]) -> Vec<String> {
    fields.iter().map(|field| field.heading.clone()).collect()
}

/// Those of `rows` that have a label beside the `columns` and something in them, unlike a title.
fn stacked<'g>(grid: &'g Grid, rows: &[usize], columns: &[usize]) -> Vec<Field<'g>> {
    let field = |&row: &usize| {
        let beside = || grid.filled(row).filter(|(column, _)| columns.binary_search(column).is_err());
        let before = beside().take_while(|(column, _)| Some(column) < columns.first()).last();
        let (_, label) = before.or_else(|| beside().next())?;
        let field = grid.row(row, label, columns);
        let filled = field.cells.iter().filter(|cell| !cell.text.is_empty()).count();
        (filled * 2 > columns.len() || (filled > 0 && is_fact(grid, label))).then_some(field)
    };
    rows.iter().filter_map(field).collect()
}

/// Takes the rows that describe the samples out of the table's body, wherever they stand.
fn take_fact_rows(table: &mut Wide) -> Vec<usize> {
    let (grid, header) = (table.grid, table.header);
    let names = grid.find(header, HABITS.id);
    let positions: Vec<usize> = grid
        .filled(header)
        .filter(|(_, heading)| headings::is_position(heading))
        .map(|cell| cell.0)
        .collect();
    let is_labelled = |row: usize| {
        let own = names.map(|column| grid.text(row, column)).filter(|text| !text.is_empty());
        let has_position = positions.iter().any(|&column| is_numeric(grid.text(row, column)));
        is_fact(grid, own.unwrap_or_else(|| label(grid, row))) && !has_position
    };
    // Right below the header, a row of words is a fact whatever it is called.
    let is_words = |row: usize| {
        let given = || grid.filled(row).skip(1).map(|cell| cell.1).filter(|text| !is_missing(text));
        given().count() * 2 >= table.columns.len() && !given().any(is_numeric)
    };
    let leading = table.rows.iter().take_while(|&&row| is_labelled(row) || is_words(row)).count();
    let leading = if leading == table.rows.len() { 0 } else { leading };
    let (facts, rest): (Vec<_>, Vec<_>) =
        table.rows.iter().copied().enumerate().partition(|&(at, row)| at < leading || is_labelled(row));
    table.rows = rest.into_iter().map(|(_, row)| row).collect();
    facts.into_iter().map(|(_, row)| row).collect()
}

fn by_columns(mut table: Wide, units: Option<usize>) -> Result<Dataset> {
    let grid = table.grid;
    let fact_rows: Vec<usize> = (0..table.header).chain(take_fact_rows(&mut table)).collect();
    let ids = grid.find(table.header, HABITS.id);
    // Where facts are stacked, the values begin right of their labels.
    let labels =
        fact_rows.iter().filter_map(|&row| grid.filled(row).next().filter(|(_, label)| is_fact(grid, label)));
    let start = labels.map(|(column, _)| column).chain(table.columns.first().copied()).max().unwrap_or(0) + 1;
    let mut columns = table.samples_from(start)?;
    // The first column names the features, unless a later one is headed so. Row numbers are no sample.
    if ids.is_some_and(|ids| ids >= start) && !table.heading(start - 1).is_empty() {
        let is_after_samples = columns.first().is_some_and(|&first| Some(first) < ids);
        if is_after_samples
            || is_like_a_sample(table.heading(start - 1))
            || known_samples(grid, &[table.heading(start - 1)])[0]
        {
            columns = table.samples_from(start - 1)?;
        }
    }
    let facts = stacked(grid, &fact_rows, &columns);
    let of_samples = headings_of(&facts);
    let descriptors = table.descriptors(&columns, |_| false, HABITS)?.or_first_as_id().with_units_from(units);
    let is_stated = grid.options.samples_in.is_some() || grid.options.first_sample.is_some();
    if let Some(ids) = descriptors.id.as_ref().filter(|_| !is_stated) {
        evidence::check_names_differ(ids)?;
    }
    let names = descriptors.id.as_ref().and_then(|ids| ids.cells.first()).map(|cell| cell.column);
    let others = table
        .columns
        .iter()
        .filter(|&&column| columns.binary_search(&column).is_err() && Some(column) != names);
    let of_features: Vec<String> = others.map(|&column| table.heading(column).to_owned()).collect();
    let samples = table.samples(&columns, |name| name, facts)?;
    let mut data = table.block(&columns).dataset(samples, descriptors, HABITS)?;
    if grid.options.first_sample.is_none() {
        evidence::check_samples(grid, &data)?;
    }
    data.note(layout_note(&data, "column", &of_samples, &of_features));
    Ok(data)
}

fn by_rows(table: &Wide, units: Option<usize>) -> Result<Dataset> {
    let (grid, header) = (table.grid, table.header);
    let names = table.sample_column()?.or(table.columns.first().copied()).unwrap_or(0);
    // `ID_a` below the header is a sample, though above a column it would describe the features.
    let is_about_features = |row: usize| {
        let label = label(grid, row);
        headings::is_known_descriptor(label) || is_named_as_fact(grid, label)
    };
    let (stacked_rows, rows) =
        table.rows.split_at(table.rows.iter().take_while(|&&row| is_about_features(row)).count());
    let start = chosen_start(grid, header, &table.columns)?.map(|at| table.columns[at]);
    let is_value = |&column: &usize| {
        let heading = table.heading(column);
        let is_known = is_fact(grid, heading) || columns::NAME.contains(&&*key(heading));
        // Left of the names, a column with no heading holds the numbers of the rows.
        let is_index = column < names && (heading.is_empty() || heading == "X");
        let is_numeric = || grid.column(column, header, &rows[..rows.len().min(200)]).is_numeric();
        let is_measured =
            start.map_or_else(|| !is_known && !is_index && is_numeric(), |start| column >= start);
        column != names && is_measured && !is_named_as_fact(grid, heading)
    };
    let mut values: Vec<usize> = table.columns.iter().copied().filter(is_value).collect();
    let mut coded = Vec::new();
    if start.is_none() {
        let mut is_coded = evidence::coded(grid, header, rows, &values).into_iter();
        coded = values
            .extract_if(.., |_| is_coded.next() == Some(true))
            .map(|column| table.heading(column))
            .collect();
    }
    let facts =
        table.columns.iter().filter(|&&column| column != names && values.binary_search(&column).is_err());
    let facts: Vec<_> = facts.map(|&column| grid.column(column, header, rows)).collect();
    let of_samples = headings_of(&facts);

    let names = grid.column(names, header, rows);
    if grid.options.samples_in.is_none() {
        evidence::check_names_differ(&names)?;
    }
    let samples = columns::samples(&names, names::of_cell, facts, None)?;
    let mut fields =
        stacked(grid, &(0..header).chain(stacked_rows.iter().copied()).collect::<Vec<_>>(), &values);
    fields.extend(units.map(|row| grid.row(row, keys::UNIT, &values)));
    let of_features = headings_of(&fields);
    fields.insert(0, grid.row(header, "feature", &values));
    let descriptors = Descriptors::new(grid, values.len(), fields, HABITS)?;
    let block = Block { grid, rows, columns: &values, samples_in_rows: true };
    let mut data = block.dataset(samples, descriptors, HABITS)?;
    let advice = "name further facts with ⟨set⟩ extract.facts=HEADING,HEADING, or the first feature with \
                  ⟨set⟩ extract.first_sample=HEADING";
    data.note(layout_note(&data, "row", &of_samples, &of_features).advise(advice));
    if !coded.is_empty() {
        let text = format!(
            "taken as facts about the samples, as their numbers count or are codes: {}",
            listed(&coded)
        );
        data.note(
            Note::warning(text).advise(
                "if they are features, name the first feature with ⟨set⟩ extract.first_sample=HEADING",
            ),
        );
    }
    Ok(data)
}
