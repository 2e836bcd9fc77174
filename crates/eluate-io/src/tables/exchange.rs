//! The exchange formats that hold a whole table in one file: MetaboLights' MAF and nPYc's single CSV.

use eluate_core::{Dataset, Error, Result, TimeUnit};

use super::Layout;
use super::assemble::{Block, Descriptors, Habits};
use super::wide::Wide;
use crate::columns;
use crate::grid::Grid;

pub(super) const LAYOUTS: &[Layout] = &[
    Layout {
        name: "MetaboLights MAF",
        header: |grid| grid.header_with(&["metaboliteidentification", "smallmoleculeabundancesub"]),
        read: maf,
    },
    Layout { name: "nPYc unified export", header: unified_header, read: unified },
];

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
