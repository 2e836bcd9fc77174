//! Metabolon's workbooks: the older ones with everything on a worksheet, and the newer "data tables".

use std::collections::HashMap;

use eluate_core::{Dataset, Error, Format, Note, Result, Sample, Source, TableReader};

use super::assemble::{Block, Descriptors, Habits};
use super::finish;
use super::wide::{Wide, chosen_column, known_samples};
use crate::columns;
use crate::grid::{self, Cell, Field, Grid, key, position_of, whole};

const HABITS: Habits = Habits {
    id: &["biochemical", "biochemicalname", "chemicalname", "plotname"],
    rt_unit: None,
    zero_is_missing: false,
};
const SAMPLE_NAMES: &[&str] =
    &["samplename", "parentsamplename", "clientidentifier", "clientsampleid", "sampleid", "parentsampleid"];
/// Where no column is headed `Group`, these give the classes.
const GROUPS: &[&str] = &["groupname", "groupdesc", "groupdescription", "groupid"];

pub(super) struct Metabolon;

/// The header of the chemicals' columns, with or without the samples beside them.
fn chemicals_header(grid: &Grid) -> Option<usize> {
    let is_header = |&row: &usize| {
        grid.find(row, HABITS.id).is_some() && grid.find(row, &["superpathway", "compid", "chemid"]).is_some()
    };
    grid.top().find(is_header).filter(|&row| grid.find(row, &["included"]).is_none())
}

/// The header of an older worksheet, and the column in which the facts above it are labelled.
fn stacked_layout(grid: &Grid) -> Option<(usize, usize)> {
    let header = chemicals_header(grid)?;
    let labels = (0..header)
        .rev()
        .find(|&row| grid.filled(row).count() > 1)
        .and_then(|row| grid.filled(row).next())?
        .0;
    (Some(labels) >= grid.find(header, HABITS.id)).then_some((header, labels))
}

/// The header of a newer worksheet of values, whose other headings are the chemicals' numbers.
fn values_header(grid: &Grid) -> Option<usize> {
    let header = grid.header_with(&["parentsamplename"])?;
    let mut others = grid.filled(header).skip(1).peekable();
    (others.peek().is_some() && others.all(|cell| cell.1.parse::<u64>().is_ok())).then_some(header)
}

/// Whether a worksheet's name says that its values are scaled, imputed or logarithms.
fn is_processed(grid: &Grid) -> bool {
    let name = key(grid.worksheet.as_deref().unwrap_or_default());
    ["scaled", "imp", "norm", "log"].iter().any(|part| name.contains(part))
}

impl Format for Metabolon {
    fn name(&self) -> &str {
        "Metabolon"
    }

    fn recognises(&self, source: &Source) -> bool {
        let fits = |grid: &Grid| {
            stacked_layout(grid).is_some() || (grid.worksheet.is_some() && values_header(grid).is_some())
        };
        grid::preview(source).iter().any(fits)
    }
}

impl TableReader for Metabolon {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let has_values = |grid: &Grid| stacked_layout(grid).is_some() || values_header(grid).is_some();
        let has_measured = grid::preview(source).iter().any(|grid| has_values(grid) && !is_processed(grid));
        let read = |grid: &Grid| {
            let mut data = match (stacked_layout(grid), values_header(grid)) {
                (Some((header, labels)), _) => stacked(grid, header, labels),
                (_, Some(header)) => data_tables(source, grid, header),
                _ => Err(Error::input("has no header row of the format \"Metabolon\"")),
            }?;
            if let Some(name) = &grid.worksheet {
                let note = Note::info(format!("the values are those of the worksheet {name:?}"));
                data.note(note.advise("choose another with ⟨worksheet⟩"));
            }
            Ok(data)
        };
        finish(
            grid::read(source, |grid| has_values(grid) && !(has_measured && is_processed(grid)), read)?,
            source,
        )
    }
}

/// Samples named by the fact that a sheet knows, or else by the likeliest that differs for each.
fn samples(grid: &Grid, mut facts: Vec<Field>, notes: &mut Vec<Note>) -> Result<Vec<Sample>> {
    let headings = || facts.iter().map(|field| &*field.heading);
    let is_unique = |at: &usize| facts[*at].check_names("sample", |name| name).is_ok();
    let is_listed = |at: &usize| {
        let texts: Vec<_> = facts[*at].cells.iter().map(|cell| cell.text).collect();
        known_samples(grid, &texts).contains(&true)
    };
    let usual: Vec<usize> =
        SAMPLE_NAMES.iter().filter_map(|name| position_of(headings(), &[name])).filter(is_unique).collect();
    let chosen = chosen_column(grid.options.sample_column.as_ref(), "sample_column", headings())?;
    let at =
        chosen.or(usual.iter().copied().find(is_listed)).or(usual.first().copied()).ok_or_else(|| {
            Error::input("has no SAMPLE_NAME or CLIENT_IDENTIFIER that differs for each sample")
                .fix("name the fact that does with ⟨set⟩ extract.sample_column=HEADING")
        })?;
    let names = facts.remove(at);
    let mut samples = columns::samples(&names, whole, Vec::new(), None)?;
    if !facts.iter().any(|field| columns::is_class(&field.heading))
        && let Some(at) = position_of(facts.iter().map(|field| &*field.heading), GROUPS)
    {
        facts.push(Field { heading: "class".into(), ..facts[at].clone() });
    }
    notes.extend(columns::describe_as_exported(&mut samples, facts)?);
    Ok(samples)
}

fn stacked(grid: &Grid, header: usize, labels: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let (described, columns): (Vec<usize>, Vec<usize>) =
        table.columns.iter().partition(|&&column| column <= labels);
    let is_fact = |&row: &usize| grid.filled(row).next().is_some_and(|first| first.0 == labels);
    let mut facts: Vec<Field> =
        (0..header).filter(is_fact).map(|row| grid.row(row, grid.text(row, labels), &columns)).collect();
    let mut fields: Vec<Field> = described.iter().map(|&column| table.field(column)).collect();
    // The corner holds two headings far apart, as `Group    HMDB`: the first is that of its row.
    let corner = table.heading(labels);
    let corner = corner
        .split_once("  ")
        .or_else(|| corner.split_once([' ', '_']).filter(|parts| key(parts.0) == "group"));
    facts.push(grid.row(header, corner.map_or("Sample Name", |corner| corner.0), &columns));
    fields
        .last_mut()
        .zip(corner)
        .into_iter()
        .for_each(|(field, corner)| field.heading = corner.1.trim().into());
    let mut notes = Vec::new();
    let samples = samples(grid, facts, &mut notes)?;
    let descriptors = Descriptors::new(grid, table.rows.len(), fields, HABITS)?;
    let mut data = table.block(&columns).dataset(samples, descriptors, HABITS)?;
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

/// The columns of another worksheet, with its rows in the order of `wanted`, which its column `key` names.
fn joined<'g>(other: &'g Grid, header: usize, key: &str, wanted: &[Cell]) -> Result<Vec<Field<'g>>> {
    let (all, column) = (other.body(header)?, other.find(header, &[key]).unwrap_or(0));
    let rows: HashMap<&str, usize> = all.iter().map(|&row| (other.text(row, column), row)).collect();
    let row_of = |cell: &Cell| {
        let absent = || {
            cell.error(format!(
                "has no row in the worksheet {:?}",
                other.worksheet.as_deref().unwrap_or_default()
            ))
        };
        rows.get(cell.text).copied().ok_or_else(|| absent().fix("add its row there, or delete it here"))
    };
    let rows = wanted.iter().map(row_of).collect::<Result<Vec<_>>>()?;
    Ok(other.columns(header, &rows).into_iter().map(|column| other.column(column, header, &rows)).collect())
}

fn data_tables(source: &Source, grid: &Grid, header: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let (&names, columns) = table.columns.split_first().ok_or_else(|| Error::input("is empty"))?;
    let mut options = source.options().clone();
    options.worksheet = None;
    let source = source.clone().with_options(options);
    let samples_header =
        |grid: &Grid| grid.header_with(&["parentsamplename"]).filter(|_| values_header(grid).is_none());
    let annotation_header =
        |grid: &Grid| chemicals_header(grid).filter(|&row| grid.find(row, &["chemid"]).is_some());
    let others = grid::read_worksheets_that(&source, |grid| {
        samples_header(grid).or(annotation_header(grid)).is_some()
    })?;
    let find =
        |header: &dyn Fn(&Grid) -> Option<usize>| others.iter().find_map(|grid| Some((grid, header(grid)?)));

    let (names, numbers) = (table.field(names), grid.row(header, "biochemical", columns));
    let facts = match find(&samples_header) {
        Some((other, header)) => joined(other, header, "parentsamplename", &names.cells)?,
        None => vec![names],
    };
    let fields = match find(&annotation_header) {
        Some((other, header)) => joined(other, header, "chemid", &numbers.cells)?,
        None => vec![numbers],
    };
    let mut notes = Vec::new();
    let samples = samples(grid, facts, &mut notes)?;
    let descriptors = Descriptors::new(grid, columns.len(), fields, HABITS)?;
    let block = Block { grid, rows: &table.rows, columns, samples_in_rows: true };
    let mut data = block.dataset(samples, descriptors, HABITS)?;
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}
