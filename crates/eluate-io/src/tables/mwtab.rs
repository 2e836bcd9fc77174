//! mwTab, the text in which the Metabolomics Workbench gives one analysis of a study.

use std::collections::HashMap;

use eluate_core::{Dataset, Error, Format, Note, Result, Sample, Source, TableReader, keys};

use super::assemble::{Block, Descriptors, Habits};
use super::finish;
use crate::grid::{Cell, Field, Grid};
use crate::{columns, names, text};

const HABITS: Habits = Habits { id: &["feature"], rt_unit: None, zero_is_missing: false };
const BLOCKS: &[&str] = &["MS_METABOLITE_DATA", "NMR_METABOLITE_DATA", "NMR_BINNED_DATA"];
const SAMPLE_LINE: &str = "SUBJECT_SAMPLE_FACTORS";

pub(super) struct MwTab;

impl Format for MwTab {
    fn name(&self) -> &str {
        "mwTab"
    }

    fn recognises(&self, source: &Source) -> bool {
        let is_first = |line: &str| {
            line.trim_start_matches(['"', ' ']).to_uppercase().starts_with("#METABOLOMICS WORKBENCH")
        };
        text::head(source).lines().take(crate::grid::TITLE_ROWS + 1).any(is_first)
    }
}

impl TableReader for MwTab {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        // The prose, in lines such as `ST:STUDY_SUMMARY`, opens quotes that it does not close.
        let is_prose = |line: &str| {
            line.starts_with('#') || line.trim_start_matches('"').find(':').is_some_and(|at| at <= 3)
        };
        let text = text::read(source)?.text;
        let mut is_in_block = false;
        let kept = text.lines().map(|line| {
            let first = line.split(['\t', ',', ';']).next().unwrap_or_default().trim().trim_matches('"');
            is_in_block = first.ends_with("_START") || (is_in_block && !first.ends_with("_END"));
            if !is_in_block && is_prose(line) { "" } else { line }
        });
        let kept = kept.collect::<Vec<_>>().join("\n") + "\n";
        let data = Grid::of_ragged_text(&kept, source.options()).and_then(|grid| read(&grid));
        finish(data.map_err(|error| error.in_file(source.path()))?, source)
    }
}

/// The rows between the marks `NAME_START` and `NAME_END`.
fn block(grid: &Grid, name: &str) -> Result<Option<Vec<usize>>> {
    let marked = |end: &str| {
        (0..grid.len())
            .filter(|&row| grid.text(row, 0).eq_ignore_ascii_case(&format!("{name}{end}")))
            .collect::<Vec<_>>()
    };
    match (&marked("_START")[..], &marked("_END")[..]) {
        ([], _) => Ok(None),
        (&[start], &[end]) if start < end => Ok(Some((start + 1..end).collect())),
        ([_], _) => {
            Err(Error::input(format!("ends before {name}_END"))
                .fix("the file is cut short: download it again"))
        }
        _ => Err(Error::input("holds several analyses").fix("download each analysis as a file of its own")),
    }
}

fn read(grid: &Grid) -> Result<Dataset> {
    let found = BLOCKS.iter().find_map(|name| block(grid, name).transpose().map(|rows| (name, rows)));
    let (name, rows) = found.ok_or_else(|| {
        Error::input("has no block of values, such as MS_METABOLITE_DATA")
            .fix("an untargeted study keeps them in a separate file of results: give that one")
    })?;
    let rows = rows?;
    let (&header, rows) = rows.split_first().ok_or_else(|| Error::input(format!("has nothing in {name}")))?;
    let factors = rows.first().copied().filter(|&row| grid.text(row, 0).eq_ignore_ascii_case("factors"));
    let rows = &rows[usize::from(factors.is_some())..];
    let columns: Vec<usize> = (1..grid.extent(header)).collect();
    if let Some(&row) = rows.iter().find(|&&row| grid.extent(row) > grid.extent(header)) {
        let cell = grid.cell(row, grid.extent(row) - 1);
        return Err(cell.error("stands beyond the last sample").fix("delete it, or name its sample"));
    }

    let names = grid.row(header, "", &columns);
    let mut samples = columns::samples(&names, names::of_cell, Vec::new(), None)?;
    let mut notes = describe(&mut samples, &names, factors)?;
    let mut fields = vec![Field { heading: "feature".into(), ..grid.column(0, header, rows) }];
    fields.extend(about_metabolites(grid, &fields[0])?);
    let units = (0..grid.len()).find(|&row| grid.text(row, 0).eq_ignore_ascii_case(&format!("{name}:UNITS")));
    fields.extend(units.map(|row| Field::new(grid, keys::UNIT, vec![grid.cell(row, 1); rows.len()])));
    let descriptors = Descriptors::new(grid, rows.len(), fields, HABITS)?;
    let mut data = Block { grid, rows, columns: &columns, samples_in_rows: false }.dataset(
        samples,
        descriptors,
        HABITS,
    )?;
    notes.drain(..).for_each(|note| data.note(note));
    Ok(data)
}

/// The columns of the block `METABOLITES`, for each of `names`. Repeats of a name are paired in order.
fn about_metabolites<'g>(grid: &'g Grid, names: &Field) -> Result<Vec<Field<'g>>> {
    let rows = block(grid, "METABOLITES")?.unwrap_or_default();
    let Some((&header, rows)) = rows.split_first() else { return Ok(Vec::new()) };
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
    rows.iter().rev().for_each(|&row| by_name.entry(grid.text(row, 0)).or_default().push(row));
    // A row beyond the grid reads as empty cells.
    let rows: Vec<usize> = names
        .cells
        .iter()
        .map(|cell| by_name.get_mut(cell.text).and_then(Vec::pop).unwrap_or(grid.len()))
        .collect();
    let mut fields: Vec<Field> =
        grid.filled(header).skip(1).map(|(column, _)| grid.column(column, header, &rows)).collect();
    fields.retain(|field| field.cells.iter().any(|cell| !cell.text.is_empty()));
    let is_numbers = |field: &Field| field.numbers().is_ok();
    for field in &mut fields {
        // Depositors put text and ranges under these headings too, which must not stop the reading.
        match (&*crate::grid::key(&field.heading), is_numbers(field)) {
            ("moverzquant" | "quantifiedmz", true) => field.heading = "mz".into(),
            (_, false) if crate::headings::is_position(&field.heading) => field.heading += " as text",
            _ => {}
        }
    }
    Ok(fields)
}

/// One column for each name in cells such as `Diet:high fat | Sex:female`.
fn pairs<'g>(grid: &'g Grid, cells: &[Cell<'g>], between: char, within: char) -> Vec<Field<'g>> {
    let mut fields: Vec<Field> = Vec::new();
    for (at, cell) in cells.iter().enumerate() {
        for (name, value) in cell.text.split(between).filter_map(|pair| pair.split_once(within)) {
            let place = fields.iter().position(|field| field.heading == name.trim()).unwrap_or(fields.len());
            if place == MOST_FACTORS {
                continue;
            }
            if place == fields.len() {
                fields.push(Field::new(
                    grid,
                    name.trim(),
                    cells.iter().map(|cell| Cell { text: "", ..*cell }).collect(),
                ));
            }
            fields[place].cells[at].text = value.trim();
        }
    }
    fields
}

/// No study has more, and each takes a cell for every sample.
const MOST_FACTORS: usize = 200;

/// Adds the subjects, the factors and the further facts. The factors that vary make the class.
fn describe(samples: &mut [Sample], names: &Field, factors_row: Option<usize>) -> Result<Vec<Note>> {
    let grid = names.grid;
    let lines = (0..grid.len()).filter(|&row| grid.text(row, 0).eq_ignore_ascii_case(SAMPLE_LINE));
    let lines: HashMap<&str, usize> = lines.map(|row| (grid.text(row, 2), row)).collect();
    let rows: Vec<usize> =
        names.cells.iter().map(|cell| lines.get(cell.text).copied().unwrap_or(grid.len())).collect();
    let cells = |column: usize| rows.iter().map(|&row| grid.cell(row, column)).collect::<Vec<_>>();
    let mut given = cells(3);
    for (cell, name) in given.iter_mut().zip(&names.cells).filter(|(cell, _)| cell.text.is_empty()) {
        *cell = grid.cell(factors_row.unwrap_or(grid.len()), name.column);
    }
    let mut facts = pairs(grid, &given, '|', ':');
    let varying: Vec<&Field> = facts
        .iter()
        .filter(|field| field.cells.iter().any(|cell| cell.text != field.cells[0].text))
        .collect();
    for (at, sample) in samples.iter_mut().enumerate() {
        let levels: Vec<&str> = varying
            .iter()
            .map(|field| field.cells[at].text)
            .filter(|text| !crate::grid::is_missing(text))
            .collect();
        sample.class = Some(levels.join(" / ")).filter(|class| !class.is_empty());
    }
    facts.extend(pairs(grid, &cells(4), ';', '='));
    let subjects = Field::new(grid, "subject", cells(1));
    let is_named =
        |(subject, name): (&Cell, &Cell)| subject.text != name.text && !crate::grid::is_missing(subject.text);
    // Some depositors give one subject for all samples, which says nothing.
    let is_telling = subjects.cells.iter().any(|cell| cell.text != subjects.cells[0].text);
    if is_telling && subjects.cells.iter().zip(&names.cells).any(is_named) {
        facts.push(subjects);
    }
    columns::describe_as_exported(samples, facts)
}
