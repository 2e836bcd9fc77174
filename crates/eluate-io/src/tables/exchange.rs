//! The exchange formats that hold a whole table in one file: mzTab-M, MetaboLights' MAF, and nPYc's single CSV.

use std::collections::HashMap;

use eluate_core::{Dataset, Error, Feature, Platform, Result, Sample, TimeUnit, keys};

use super::Layout;
use super::assemble::{Block, Descriptors, Habits};
use super::wide::Wide;
use crate::columns;
use crate::grid::{Grid, Notation};
use crate::sheets::assume_types;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout { name: "mzTab-M", header: |grid| grid.header_with(&["mtd", "mztabversion"]), read: mztab },
    Layout {
        name: "MetaboLights MAF",
        header: |grid| grid.header_with(&["metaboliteidentification", "smallmoleculeabundancesub"]),
        read: maf,
    },
    Layout { name: "nPYc unified export", header: unified_header, read: unified },
];

/// The features if the file has any, and else its small molecules.
fn mztab(grid: &Grid, _: usize) -> Result<Dataset> {
    let tagged = |tag: &str| (0..grid.len()).filter(|&row| grid.text(row, 0) == tag).collect::<Vec<_>>();
    let section = [("SFH", "SMF"), ("SMH", "SML")].into_iter().find_map(|(head, tag)| {
        Some((*tagged(head).first()?, Some(tagged(tag)).filter(|rows| !rows.is_empty())?))
    });
    let (header, rows) = section.ok_or_else(|| {
        Error::input("has no small molecules or features").fix("give an mzTab-M 2 file with abundances")
    })?;
    let facts: HashMap<&str, &str> =
        tagged("MTD").into_iter().map(|row| (grid.text(row, 1), grid.text(row, 2))).collect();
    let mut classes = HashMap::new();
    for variable in (1..)
        .map(|number| format!("study_variable[{number}]"))
        .take_while(|variable| facts.contains_key(&**variable))
    {
        let assays = facts
            .get(&*format!("{variable}-assay_refs"))
            .into_iter()
            .flat_map(|assays| assays.split(['|', ',']));
        classes.extend(assays.map(|assay| (assay.trim(), facts[&*variable])));
    }
    let assays: Vec<(usize, &str)> = grid
        .filled(header)
        .filter_map(|(column, heading)| {
            Some((column, heading.strip_prefix("abundance_").filter(|rest| rest.starts_with("assay["))?))
        })
        .collect();
    let sample = |&(_, assay): &(usize, &str)| {
        let mut sample = Sample::new(*facts.get(assay).unwrap_or(&assay));
        sample.class =
            classes.get(assay).filter(|class| **class != "undefined").map(|class| class.to_string());
        sample
    };
    let mut samples: Vec<Sample> = assays.iter().map(sample).collect();
    let mut notes: Vec<_> = assume_types(samples.iter_mut().collect()).into_iter().collect();
    let columns: Vec<usize> = assays.iter().map(|assay| assay.0).collect();
    let (values, notation): (_, Notation) =
        Block { grid, rows: &rows, columns: &columns, samples_in_rows: false }.values(
            std::iter::empty(),
            Habits::default(),
            &mut notes,
        )?;
    let [id, mz, rt, name] = [
        &["optglobalfeature", "smfid", "smlid"][..],
        &["expmasstocharge"],
        &["retentiontimeinseconds"],
        &["chemicalname"],
    ]
    .map(|keys| grid.find(header, keys));
    let feature = |&row: &usize| {
        let number = |column: Option<usize>| {
            column
                .map(|column| notation.read(&grid.cell(row, column)))
                .transpose()
                .map(|number| number.filter(|number| number.is_finite()))
        };
        let mut feature = Feature::new(grid.text(row, id.unwrap_or(1)));
        (feature.mz, feature.rt) = (number(mz)?, number(rt)?);
        name.map(|column| grid.text(row, column))
            .filter(|name| *name != "null")
            .into_iter()
            .for_each(|name| feature.facts.set(keys::NAME, name));
        Ok(feature)
    };
    let mut data =
        Dataset::new(Platform::Table, samples, rows.iter().map(feature).collect::<Result<_>>()?, values)?;
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

fn maf(grid: &Grid, header: usize) -> Result<Dataset> {
    let table = Wide::new(grid, header)?;
    let last =
        grid.find(header, &["smallmoleculeabundancestderrorsub", "smallmoleculeabundancesub"]).unwrap_or(0);
    let columns = table.samples_from(last + 1)?;
    let habits = Habits {
        id: &["metaboliteidentification"],
        rt_unit: Some(TimeUnit::Minutes),
        zero_is_missing: false,
    };
    let is_empty = |column: usize| table.rows.iter().all(|&row| grid.text(row, column).is_empty());
    table.block(&columns).dataset(
        table.samples(&columns, |name| name, Vec::new())?,
        table.descriptors(&columns, is_empty, habits)?,
        habits,
    )
}

/// The features are headed by their numbers.
fn first_feature(grid: &Grid, header: usize) -> Option<usize> {
    grid.filled(header).find(|cell| cell.1 == "0").map(|cell| cell.0)
}

fn unified_header(grid: &Grid) -> Option<usize> {
    grid.header_with(&["samplefilename"]).filter(|&header| {
        first_feature(grid, header).is_some()
            && grid.text(header + 1, 0).starts_with(char::is_alphabetic)
            && grid.text(header, 0).is_empty()
    })
}

fn unified(grid: &Grid, header: usize) -> Result<Dataset> {
    let (Some(names), Some(start)) = (grid.find(header, &["samplefilename"]), first_feature(grid, header))
    else {
        return Err(Error::input("has no header"));
    };
    let (stacked, rows): (Vec<usize>, Vec<usize>) =
        grid.body(header)?.into_iter().partition(|&row| grid.text(row, names).is_empty());
    let columns: Vec<usize> = (start..grid.extent(header)).collect();
    let facts = (1..start)
        .filter(|&column| column != names)
        .map(|column| grid.column(column, header, &rows))
        .collect();
    let samples = columns::samples(&grid.column(names, header, &rows), crate::names::of_cell, facts, None)?;
    let habits = Habits { id: &["featurename"], rt_unit: Some(TimeUnit::Minutes), zero_is_missing: false };
    let descriptors = Descriptors::new(
        grid,
        columns.len(),
        stacked.iter().map(|&row| grid.row(row, grid.text(row, 0), &columns)).collect(),
        habits,
    )?;
    Block { grid, rows: &rows, columns: &columns, samples_in_rows: true }.dataset(
        samples,
        descriptors,
        habits,
    )
}
