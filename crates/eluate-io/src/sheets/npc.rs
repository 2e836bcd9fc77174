//! The National Phenome Centre's LIMS worklists and subject workbooks.

use eluate_core::{AssayRole, Error, Result, Sample, SampleType, Source};

use super::overlay::overlay;
use super::{Kind, SAMPLE_ID};
use crate::columns::{self, words};
use crate::grid::{self, Field, Grid, key};

const LOCATION: &str = "Assay data location";

pub(super) const WORKLIST: Kind =
    Kind { name: "NPC LIMS worklist", header: |grid| grid.header_with(&["assaydataname"]), read: worklist };
pub(super) const SUBJECTS: Kind =
    Kind { name: "NPC subject workbook", header: events_header, read: sampling_events };

pub(super) fn is_from_worklist(row: &Sample) -> bool {
    row.facts.iter().any(|(name, _)| name == LOCATION)
}

fn lacks(heading: &str) -> Error {
    Error::input(format!("has no column {heading}")).fix("add it")
}

fn worklist(_: &Source, grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    let mut fields = grid.fields(header)?;
    let mut names = Field::take(&mut fields, &["assaydataname"]).ok_or_else(|| lacks("Assay data name"))?;
    let locations = Field::take(&mut fields, &["assaydatalocation"]);
    let location = |row: usize| locations.as_ref().map_or("", |field| field.cells[row].text);
    // An NMR experiment is a number within its rack's folder.
    let in_full = |(row, cell): (usize, &grid::Cell)| match cell.text.parse::<u64>() {
        Ok(_) if !location(row).is_empty() => format!("{}/{}", location(row), cell.text),
        _ => cell.text.to_owned(),
    };
    let full: Vec<_> = names.cells.iter().enumerate().map(in_full).collect();
    names.cells.iter_mut().zip(&full).for_each(|(cell, name)| cell.text = name);
    let ids = Field::take(&mut fields, &["sampleid", "samplingid"]);
    fields.extend(ids.map(|ids| Field { heading: SAMPLE_ID.into(), ..ids }));
    let mut samples = columns::samples(&names, crate::names::without_extension, fields, Some(true))?;
    for (row, sample) in samples.iter_mut().enumerate() {
        sample.facts.set(LOCATION, location(row));
        let status =
            sample.facts.iter().find(|(name, _)| key(name) == "status").map(|(_, value)| value.to_string());
        let study = (SampleType::Study, AssayRole::Assay);
        if let Some(kind) =
            status.and_then(|status| words::kind(&status).or((key(&status) == "missing").then_some(study)))
        {
            columns::set_kind(sample, kind);
        }
    }
    Ok(samples)
}

fn events_header(grid: &Grid) -> Option<usize> {
    let header = grid.header_with(&["samplingid", "subjectid"])?;
    let mut files = columns::FILE.iter().chain(&["sample", "samplefilename"]);
    files.all(|heading| grid.find(header, &[heading]).is_none()).then_some(header)
}

/// Rows named by `id`, of which only the class is a typed fact: `Sample Type` here is serum or urine.
fn plain_rows(grid: &Grid, header: usize, id: &str) -> Result<Vec<Sample>> {
    let mut fields = grid.fields(header)?;
    let names = Field::take(&mut fields, &[&key(id)]).ok_or_else(|| lacks(id))?;
    let class = Field::take(&mut fields, &["class"]);
    let mut rows = columns::samples(&names, |name| name, class.into_iter().collect(), None)?;
    let specimens = fields.iter_mut().filter(|field| key(&field.heading) == "sampletype");
    specimens.for_each(|field| field.heading = "Specimen".into());
    columns::set_facts(rows.iter_mut().map(|row| &mut row.facts).collect(), &fields);
    Ok(rows)
}

/// A row for each sampling event, with what the workbook says about its subject.
fn sampling_events(source: &Source, grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    let mut events = plain_rows(grid, header, "Sampling ID")?;
    let heading = grid.find(header, &["subjectid"]).map_or("", |column| grid.text(header, column));
    let worksheets = grid::read_worksheets(source)?;
    let about_subjects = |grid: &&Grid| grid.header_with(&["samplingid"]).is_none();
    let found = worksheets
        .iter()
        .filter(about_subjects)
        .find_map(|grid| Some((grid, grid.header_with(&["subjectid"])?)));
    let Some((sheet, header)) = found else { return Ok(events) };
    let subjects = plain_rows(sheet, header, "Subject ID").map_err(|error| sheet.locate(error))?;
    for event in &mut events {
        let id = event.facts.get(heading).to_string();
        subjects.iter().filter(|subject| subject.name == id).for_each(|subject| overlay(event, subject));
    }
    Ok(events)
}
