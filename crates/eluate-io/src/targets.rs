//! Lists of compounds to look for.

use eluate_compounds::{Adduct, Formula, Reference};
use eluate_core::{Error, Result, Source, Target};

use crate::grid::{self, Cell, Field, Grid, Notation};
use crate::headings::{self, MZ};

pub(crate) const NAME: &[&str] = &[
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
pub(crate) const FORMULA: &[&str] = &["formula", "molecularformula", "chemicalformula", "sumformula"];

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

fn compounds_header(grid: &Grid) -> Option<usize> {
    grid.top().find(|&row| {
        grid.find(row, NAME).is_some() && grid.find(row, MZ).or(grid.find(row, FORMULA)).is_some()
    })
}

/// Reads a list with the columns `name`, `formula` or `mz`, and optionally `rt` and `adduct`.
///
/// Of a hydrate or salt, the compound alone is kept. The formula of a class or polymer is left out.
pub fn read_compounds(source: &Source) -> Result<Vec<Reference>> {
    grid::read(source, |grid| compounds_header(grid).is_some(), compounds)
}

/// Whether a formula stands for a class or a polymer, as `C3H5O2R` and `(C6H10O5)n` do in databases.
fn is_of_a_class(formula: &str) -> bool {
    let is_alone =
        |(at, _): (usize, &str)| !formula[at + 1..].starts_with(|next: char| next.is_ascii_lowercase());
    formula.match_indices(['R', 'X']).any(is_alone) || formula.contains(")n") || formula.contains("]n")
}

fn compounds(grid: &Grid) -> Result<Vec<Reference>> {
    let no_list = || {
        Error::input("has no header with the columns name, and formula or mz")
            .fix("start it with the line name,formula,rt")
    };
    let mut fields = grid.fields(compounds_header(grid).ok_or_else(no_list)?)?;
    let names = Field::take(&mut fields, NAME).ok_or_else(no_list)?;
    let [mz, formulas, adducts, ids] =
        [MZ, FORMULA, &["adduct", "ion", "precursortype"], &["id", "hmdb", "chebi", "kegg", "inchikey"]]
            .map(|keys| Field::take(&mut fields, keys));
    let rt = headings::take_time(&mut fields);
    let notation = Notation::of(
        grid,
        mz.iter().chain(rt.iter().map(|(rt, _)| rt)).flat_map(|field| &field.cells).copied(),
    )?;
    let times = rt.map(|(rt, unit)| headings::seconds(&rt, unit, notation)).transpose()?.unwrap_or_default();
    let mz = mz.map(|mz| mz.numbers_in(notation)).transpose()?.unwrap_or_default();
    let compound = |(row, name): (usize, &Cell)| {
        let cell = |field: &Option<Field>| {
            field
                .as_ref()
                .map(|field| field.cells[row].text.to_owned())
                .filter(|text| !grid::is_missing(text))
        };
        let mut compound = Reference::new(name.text);
        let not_a_formula = |error: eluate_compounds::Error| {
            Error::input(error.cause).at(format!("row {}", name.row)).fix(error.fix)
        };
        let (of_class, definite): (Vec<_>, Vec<_>) =
            cell(&formulas).into_iter().partition(|text| is_of_a_class(text));
        compound.formula =
            definite.first().map(|text| Formula::of_analyte(text).map_err(not_a_formula)).transpose()?;
        (compound.mz, compound.rt) = (mz.get(row).copied().flatten(), times.get(row).copied().flatten());
        (compound.adduct, compound.id) = (cell(&adducts), cell(&ids));
        match (&compound.formula, compound.mz, &compound.adduct) {
            _ if name.text.is_empty() => Err(name.error("is not a name").fix("name each compound")),
            (None, None, _) if of_class.is_empty() => {
                Err(name.error("has neither a formula nor an m/z").fix("give one of them"))
            }
            (_, None, Some(adduct)) if Adduct::named(adduct).is_none() => Err(name
                .error(format!("has the unknown ion {adduct}"))
                .fix("give its m/z, or leave the ion out")),
            _ => Ok(compound),
        }
    };
    if names.cells.is_empty() {
        return Err(Error::input("lists no compound").fix("add a row for each below the header"));
    }
    names.cells.iter().enumerate().map(compound).collect()
}
