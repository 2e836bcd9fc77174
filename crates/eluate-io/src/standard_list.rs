//! A list of internal standards, or of compounds each with its own.

use eluate_core::{Error, Result, Source};

use crate::grid::{self, Grid, is_missing};
use crate::headings::{ANY_NAME, FEATURE};

const STANDARD: &[&str] = &[
    "internalstandard",
    "internalstandards",
    "internalstandardname",
    "istd",
    "istdname",
    "istdfeatureid",
    "is",
    "isname",
    "standard",
];

/// What a list of internal standards says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StandardList {
    /// The standards that it names without a compound.
    pub names: Vec<String>,
    /// Each compound with its own standard.
    pub pairs: Vec<(String, String)>,
}

/// Reads the columns `feature` and `internal_standard`, which may be headed `compound` and `ISTD` too. If it has just
/// one of them, or a single column without a heading, that lists the standards.
pub fn read_standard_list(source: &Source) -> Result<StandardList> {
    grid::read(source, |grid| header(grid).is_some(), parse)
}

fn compounds(grid: &Grid, row: usize) -> Option<usize> {
    grid.find(row, FEATURE).or(grid.find(row, ANY_NAME))
}

fn header(grid: &Grid) -> Option<usize> {
    let has = |row: usize| (compounds(grid, row).is_some(), grid.find(row, STANDARD).is_some());
    // A title above the header may read "Internal standards".
    let with_both = grid.top().find(|&row| has(row) == (true, true));
    with_both.or_else(|| grid.top().find(|&row| has(row).0)).or_else(|| grid.top().find(|&row| has(row).1))
}

fn parse(grid: &Grid) -> Result<StandardList> {
    let fix = "give it the columns feature and internal_standard, or one standard on each line";
    let mut list = StandardList::default();
    let Some(header) = header(grid) else {
        for row in 0..grid.len() {
            if grid.filled(row).count() > 1 {
                return Err(grid
                    .cell(row, 0)
                    .error("begins a row of several cells without headings")
                    .fix(fix));
            }
            list.names.extend(grid.filled(row).map(|(_, name)| name.to_owned()));
        }
        return if list.names.is_empty() { Err(Error::input("is empty").fix(fix)) } else { Ok(list) };
    };
    let (compounds, standards) = (compounds(grid, header), grid.find(header, STANDARD));
    for row in grid.body(header)? {
        let text = |column: Option<usize>| Some(grid.text(row, column?)).filter(|text| !is_missing(text));
        match (text(compounds), text(standards)) {
            (Some(compound), Some(standard)) => match crate::columns::words::flag(standard) {
                Some(is_standard) => list.names.extend(is_standard.then(|| compound.to_owned())),
                None => list.pairs.push((compound.into(), standard.into())),
            },
            (None, Some(standard)) => list.names.push(standard.into()),
            (Some(name), None) if standards.is_none() => list.names.push(name.into()),
            _ => {}
        }
    }
    if list == StandardList::default() {
        return Err(Error::input("names no internal standard").fix(fix));
    }
    Ok(list)
}
