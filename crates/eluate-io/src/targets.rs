//! Lists of compounds to look for.

use eluate_core::{Error, Result, Source, Target};

use crate::grid::{self, Field, Grid, Notation};
use crate::tables::headings::{self, MZ};

const NAME: &[&str] = &[
    "name",
    "compound",
    "compoundname",
    "metabolite",
    "metabolitename",
    "target",
    "analyte",
    "feature",
    "id",
];

pub(crate) fn header(grid: &Grid) -> Option<usize> {
    grid.top().find(|&row| grid.find(row, MZ).is_some() && grid.find(row, NAME).is_some())
}

/// Reads a list with the columns `name`, `mz` and, where it is known, `rt`.
///
/// Times are seconds, unless the heading says minutes, as `rt (min)` does.
pub fn read_targets(source: &Source) -> Result<Vec<Target>> {
    grid::read(source, |grid| header(grid).is_some(), targets)
}

fn targets(grid: &Grid) -> Result<Vec<Target>> {
    let no_list = || {
        Error::input("has no header with the columns name and mz").fix("start it with the line name,mz,rt")
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_list)?)?;
    let names = Field::take(&mut fields, NAME).ok_or_else(no_list)?;
    let mz = Field::take(&mut fields, MZ).ok_or_else(no_list)?;
    let rt = headings::take_time(&mut fields);
    let notation =
        Notation::of(grid, mz.cells.iter().chain(rt.iter().flat_map(|(rt, _)| &rt.cells)).copied())?;
    let times = rt.map(|(rt, unit)| headings::seconds(&rt, unit, notation)).transpose()?.unwrap_or_default();
    names.check_names("target", |name| name)?;
    let target = |(row, value): (usize, Option<f64>)| match value {
        Some(value) if value > 0.0 => {
            Ok(Target::new(names.cells[row].text, value, times.get(row).copied().flatten()))
        }
        _ => Err(mz.cells[row].error("is not an m/z").fix("give each target the m/z of its ion")),
    };
    mz.numbers_in(notation)?.into_iter().enumerate().map(target).collect()
}
