//! ISA-Tab assay and study files. An assay file brings in the study file that lies beside it.

use std::collections::HashMap;

use eluate_core::{Error, Result, Sample, Source};

use super::overlay::overlay;
use super::{Kind, SAMPLE_ID};
use crate::columns::{self, words};
use crate::grid::{self, Field, Grid, key};
use crate::{files, names};

const ASSAY_NAME: &[&str] = &["msassayname", "nmrassayname", "assayname"];
const DATA_FILE: &[&str] = &["rawspectraldatafile", "freeinductiondecaydatafile"];
const DERIVED_FILE: &[&str] = &["derivedspectraldatafile"];
const BOOKKEEPING: &[&str] = &["termsourceref", "termaccessionnumber", "protocolref", "unit", "label"];

pub(super) const ISA_TAB: Kind = Kind { name: "ISA-Tab", header, read };

fn header(grid: &Grid) -> Option<usize> {
    let header = grid.header_with(&["samplename"])?;
    (grid.find(header, ASSAY_NAME).or(grid.find(header, &["sourcename"]))).map(|_| header)
}

/// The columns that say something, with `Parameter Value[run order]` headed `run order`.
fn fields(grid: &Grid, header: usize) -> Result<Vec<Field<'_>>> {
    let mut fields = grid.fields(header)?;
    fields.retain(|field| {
        !BOOKKEEPING.contains(&&*key(&field.heading)) && field.cells.iter().any(|cell| !cell.text.is_empty())
    });
    for field in &mut fields {
        if let Some((_, inner)) = field.heading.strip_suffix(']').and_then(|heading| heading.split_once('['))
        {
            field.heading = inner.trim().into();
        }
    }
    Ok(fields)
}

fn take_ids<'g>(fields: &mut Vec<Field<'g>>, grid: &'g Grid, header: usize) -> Result<Field<'g>> {
    // By its column, since `Comment[sample name]` has the same heading by now.
    let column = grid.find(header, &["samplename"]);
    let at = fields.iter().position(|field| field.cells.first().map(|cell| cell.column) == column);
    at.map(|at| fields.remove(at))
        .ok_or_else(|| Error::input("its column Sample Name is empty").fix("fill it in"))
}

fn read(source: &Source, grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    if grid.find(header, ASSAY_NAME).is_none() {
        return study(grid, header);
    }
    let mut samples = assay(grid, header)?;
    let is_study_file = |path: &std::path::PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name.starts_with("s_") && name.ends_with(".txt")
    };
    let beside = files::parent(source.path()).read_dir().into_iter().flatten().flatten();
    if let [path] = &beside.map(|entry| entry.path()).filter(is_study_file).collect::<Vec<_>>()[..] {
        let parse = |grid: &Grid| self::header(grid).map_or(Ok(Vec::new()), |header| study(grid, header));
        let specimens = grid::read(&Source::open(path)?, |_| true, parse)?;
        for sample in &mut samples {
            let id = sample.facts.get(SAMPLE_ID).to_string();
            specimens.iter().filter(|row| row.name == id).for_each(|row| overlay(sample, row));
        }
    }
    Ok(samples)
}

fn assay(grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    let mut fields = fields(grid, header)?;
    let ids = take_ids(&mut fields, grid, header)?;
    let unique = |field: &Field| field.check_names("sample", names::without_extension).is_ok();
    let candidates: Vec<_> = [ASSAY_NAME, DATA_FILE, DERIVED_FILE]
        .iter()
        .filter_map(|keys| Field::take(&mut fields, keys))
        .collect();
    let mut candidates = candidates.into_iter().filter(unique);
    let names = candidates.next().unwrap_or_else(|| ids.clone());
    fields.extend(
        candidates
            .zip(["file", "data file"])
            .map(|(files, heading)| Field { heading: heading.into(), ..files }),
    );
    fields.insert(0, Field { heading: SAMPLE_ID.into(), ..ids });
    let (date, time) = (Field::take(&mut fields, &["date"]), Field::take(&mut fields, &["time"]));
    let with_time = |(row, cell): (usize, &grid::Cell)| match time.as_ref().filter(|_| !cell.text.is_empty())
    {
        Some(time) => format!("{} {}", cell.text, time.cells[row].text),
        None => cell.text.to_owned(),
    };
    let moments: Vec<_> = date.iter().flat_map(|date| &date.cells).enumerate().map(with_time).collect();
    if let Some(mut date) = date {
        date.cells.iter_mut().zip(&moments).for_each(|(cell, moment)| cell.text = moment);
        fields.push(Field { heading: "acquired".into(), ..date });
    }
    let dilutions = fields.iter_mut().filter(|field| key(&field.heading) == "dilutionfinalconcentration");
    dilutions.for_each(|field| field.heading = "dilution".into());
    set_specimen_aside(&mut fields);
    columns::samples(&names, names::without_extension, fields, Some(true))
}

/// Repositories put any words under `sample type`, so it is our type only if all of them are ours.
fn set_specimen_aside(fields: &mut [Field]) {
    for field in
        fields.iter_mut().filter(|field| ["sampletype", "materialrole"].contains(&&*key(&field.heading)))
    {
        if field.cells.iter().all(|cell| cell.text.is_empty() || words::kind(cell.text).is_some()) {
            field.heading = "sample_type".into();
        } else {
            field.heading = format!("ISA {}", field.heading);
        }
    }
}

fn study(grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    let mut fields = fields(grid, header)?;
    let mut names = take_ids(&mut fields, grid, header)?;
    merge_repeats(&mut names, &mut fields);
    set_specimen_aside(&mut fields);
    columns::samples(&names, |name| name, fields, Some(true))
}

/// A pooled sample has a row for each of its sources. Its facts are those on which they agree.
fn merge_repeats(names: &mut Field, fields: &mut [Field]) {
    let mut seen = HashMap::new();
    let firsts: Vec<usize> =
        names.cells.iter().enumerate().map(|(row, name)| *seen.entry(name.text).or_insert(row)).collect();
    let merge = |field: &mut Field| {
        for (row, &first) in firsts.iter().enumerate() {
            if field.cells[row].text != field.cells[first].text {
                field.cells[first].text = "";
            }
        }
        field.cells =
            (0..firsts.len()).filter(|&row| firsts[row] == row).map(|row| field.cells[row]).collect();
    };
    merge(names);
    fields.iter_mut().for_each(merge);
}
