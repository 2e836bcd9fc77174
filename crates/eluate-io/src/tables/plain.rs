//! A table of no particular tool, either way round, with any facts around its values.

use eluate_core::{Dataset, Format, Note, Orientation, Result, Source, TableReader};

use super::Layout;
use super::assemble::{Block, Descriptors, Habits};
use super::orientation;
use super::wide::{Wide, chosen_start};
use crate::grid::{self, Field, Grid, key};
use crate::sheets::assume_types;
use crate::table_signs::{Look, header, is_sample_heading, label};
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

pub(crate) fn read(grid: &Grid, header: usize) -> Result<Dataset> {
    let mut table = Wide::new(grid, header)?;
    let is_fact_row = |row: usize| columns::is_typed(label(grid, row));
    let below = table.rows.iter().take_while(|&&row| is_fact_row(row)).count();
    let (orientation, note) = orientation::of(&table, below > 0 || (0..header).any(is_fact_row))?;
    let mut data = match orientation {
        Orientation::Rows => by_rows(&table)?,
        Orientation::Columns => {
            let fact_rows: Vec<_> = (0..header).chain(table.rows.drain(..below)).collect();
            by_columns(&table, &fact_rows)?
        }
    };
    let has_classes = data.samples().iter().any(|sample| sample.class.is_some());
    let assumed = (has_classes && grid.options.sample_names.is_empty())
        .then(|| assume_types(data.samples_mut().iter_mut().collect()));
    note.into_iter().chain(assumed.flatten()).for_each(|note| data.note(note));
    Ok(data)
}

/// Those of `rows` that have a label left of the `columns` and something in them, unlike a title.
fn stacked<'g>(grid: &'g Grid, rows: &[usize], columns: &[usize]) -> Vec<Field<'g>> {
    let first = columns.first().copied().unwrap_or(0);
    let field = |&row: &usize| {
        let (_, label) = grid.filled(row).take_while(|&(column, _)| column < first).last()?;
        let field = grid.row(row, label, columns);
        let filled = field.cells.iter().filter(|cell| !cell.text.is_empty()).count();
        (filled * 2 > columns.len() || (filled > 0 && columns::is_typed(label))).then_some(field)
    };
    rows.iter().filter_map(field).collect()
}

fn by_columns(table: &Wide, fact_rows: &[usize]) -> Result<Dataset> {
    let grid = table.grid;
    // Where facts are stacked, the values begin right of their labels.
    let labels = fact_rows
        .iter()
        .filter_map(|&row| grid.filled(row).next().filter(|(_, label)| columns::is_typed(label)));
    let start = labels.map(|(column, _)| column).chain(table.columns.first().copied()).max().unwrap_or(0) + 1;
    let mut columns = table.samples_from(start)?;
    // The first column names the features, unless the one that does stands after the samples.
    if grid.find(table.header, HABITS.id).zip(columns.first()).is_some_and(|(ids, &first)| ids > first)
        && !table.heading(start - 1).is_empty()
    {
        columns = table.samples_from(start - 1)?;
    }
    let samples = table.samples(&columns, |name| name, stacked(grid, fact_rows, &columns))?;
    let descriptors = table.descriptors(&columns, |_| false, HABITS)?.or_first_as_id();
    table.block(&columns).dataset(samples, descriptors, HABITS)
}

fn by_rows(table: &Wide) -> Result<Dataset> {
    let (grid, header) = (table.grid, table.header);
    let names = grid.find(header, columns::NAME).filter(|&column| is_sample_heading(table.heading(column)));
    let names = names.or(table.columns.first().copied()).unwrap_or(0);
    let about_features =
        table.rows.iter().take_while(|&&row| headings::is_descriptor(label(grid, row))).count();
    let (stacked_rows, rows) = table.rows.split_at(about_features);
    let is_fact = |column: usize| {
        let heading = table.heading(column);
        let is_known = columns::is_typed(heading) || columns::NAME.contains(&&*key(heading));
        column <= names || is_known || !grid.column(column, header, &rows[..rows.len().min(200)]).is_numeric()
    };
    let start = chosen_start(grid, header, &table.columns)?;
    let is_value =
        |&(at, column): &(usize, usize)| start.map_or_else(|| !is_fact(column), |start| at >= start);
    let (values, facts): (Vec<_>, Vec<_>) = table.columns.iter().copied().enumerate().partition(is_value);
    let values: Vec<_> = values.into_iter().map(|(_, column)| column).collect();
    let facts: Vec<_> = facts
        .into_iter()
        .filter(|&(_, column)| column != names)
        .map(|(_, column)| grid.column(column, header, rows))
        .collect();
    let texts: Vec<_> =
        facts.iter().map(|field| field.heading.clone()).filter(|heading| !heading.is_empty()).collect();

    let samples = columns::samples(&grid.column(names, header, rows), names::of_cell, facts, None)?;
    let mut fields = vec![grid.row(header, "feature", &values)];
    fields.extend(stacked(
        grid,
        &(0..header).chain(stacked_rows.iter().copied()).collect::<Vec<_>>(),
        &values,
    ));
    let descriptors = Descriptors::new(grid, values.len(), fields, HABITS)?;
    let mut data = Block { grid, rows, columns: &values, samples_in_rows: true }.dataset(
        samples,
        descriptors,
        HABITS,
    )?;
    if !texts.is_empty() && start.is_none() {
        let text = format!(
            "these columns were read as facts about the samples, not as features: {}",
            Note::list(&texts)
        );
        data.note(Note::info(text).advise("name the first feature with ⟨set⟩ extract.first_sample=HEADING"));
    }
    Ok(data)
}
