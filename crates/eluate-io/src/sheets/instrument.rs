//! The sequence that the instrument ran: Xcalibur's, MassLynx's sample list or MassHunter's worklist.

use std::collections::HashSet;

use eluate_core::{Error, Result, Sample, Source};

use super::Kind;
use crate::grid::{Grid, words};
use crate::{columns, names, table_signs};

pub(super) const SEQUENCE: Kind = Kind { name: "instrument sequence", header, read };
/// The fact that keeps an injection's place in its own sequence, where the run order is taken from that.
const PLACE: &str = "sequence_row";

const FILE: &[&str] = &["filename", "datafile", "datafilename", "rawfile", "injection"];
/// Columns that tell the instrument what to do. A sequence has at least two.
const INSTRUCTIONS: &[&str] = &[
    // Xcalibur's.
    "instrumentmethod",
    "instmeth",
    "processmethod",
    "injvol",
    "position",
    "path",
    // MassLynx's.
    "filetext",
    "msfile",
    "msmethod",
    "inletfile",
    "lcmethod",
    "mstunefile",
    "samplelocation",
    "bottle",
    "vialposition",
    "injectvolume",
    "injectionvolume",
    // MassHunter's.
    "method",
    "acqmethod",
    "methodfile",
    "sampleposition",
    "rackcode",
    "rackposition",
    "injvolµl",
    "injvolμl",
    "injvolul",
    "vial",
];
/// Words in the name of a row that is run between the samples, often under one name again and again.
const WASHES: &[&str] = &["wash", "rinse", "flush", "clean", "standby", "shutdown"];
/// Words of further rows that may repeat so.
const FILLERS: &[&str] =
    &["blank", "blk", "solvent", "water", "meoh", "acn", "ipa", "equilibration", "equil", "conditioning"];

fn header(grid: &Grid) -> Option<usize> {
    let instructions =
        |row: usize| INSTRUCTIONS.iter().filter(|key| grid.find(row, &[key]).is_some()).count();
    let header = grid.top().find(|&row| grid.find(row, FILE).is_some() && instructions(row) >= 2)?;
    // A sheet that has a column of sample names and its own order, or our own list of samples, is read as any other.
    let is_sheet = grid.find(header, &["sample", "samplefilename"]).is_some();
    (!is_sheet && !table_signs::is_plainly_a_table(grid)).then_some(header)
}

fn has_word(name: &str, list: &[&str]) -> bool {
    words(&name.replace(|c: char| c.is_ascii_digit(), " ")).iter().any(|word| list.contains(&&**word))
}

fn read(_: &Source, grid: &Grid, header: usize) -> Result<Vec<Sample>> {
    let files = grid.find(header, FILE).ok_or_else(|| Error::input("has no column of file names"))?;
    let name = |row: usize| names::of_cell(grid.text(row, files));
    // A row with no file runs a script or a pause.
    let all: Vec<usize> = grid.body(header)?.into_iter().filter(|&row| !name(row).is_empty()).collect();
    let mut seen = HashSet::new();
    let is_repeated_filler = |row: usize, seen: &mut HashSet<String>| {
        let is_blank = grid.filled(row).any(|cell| ["blank", "solvent"].contains(&&*cell.1.to_lowercase()));
        !seen.insert(name(row).to_lowercase())
            && (is_blank || has_word(name(row), WASHES) || has_word(name(row), FILLERS))
    };
    let (places, rows): (Vec<usize>, Vec<usize>) =
        (1..).zip(all).filter(|&(_, row)| !is_repeated_filler(row, &mut seen)).unzip();
    let others = grid.columns(header, &rows).into_iter().filter(|&column| column != files);
    let mut samples = columns::samples(&grid.column(files, header, &rows), names::of_cell, Vec::new(), None)?;
    let (mut fields, mut unset) = (Vec::new(), Vec::new());
    for field in others.map(|column| grid.column(column, header, &rows)) {
        if field.cells.iter().any(|cell| !cell.text.is_empty()) {
            if columns::is_left_at_default(&field) { &mut unset } else { &mut fields }.push(field);
        }
    }
    columns::describe(&mut samples, fields, None)?;
    columns::set_facts(samples.iter_mut().map(|sample| &mut sample.facts).collect(), &unset);
    let has_order = samples.iter().any(|sample| sample.run_order.is_some());
    for (sample, place) in samples.iter_mut().zip(places) {
        if !has_order {
            sample.run_order = Some(place as f64);
            sample.facts.set(PLACE, place);
        }
        if has_word(&sample.name, WASHES) && sample.is_included() && is_only_a_wash(&sample.name) {
            sample.exclude("sheet", "a wash between the injections");
        }
    }
    Ok(samples)
}

/// `wash_03` is one, but `nasal_wash_03` may be a sample.
fn is_only_a_wash(name: &str) -> bool {
    let words = words(&name.replace(|c: char| c.is_ascii_digit(), " "));
    let is_plain = |word: &String| {
        [WASHES, FILLERS, &["column", "needle", "strong", "pos", "neg", "end"]].concat().contains(&&**word)
    };
    words.iter().all(is_plain)
}

/// Makes the run order of a sequence go on from that of the `earlier` ones, unless it lists their files again.
pub(super) fn continue_order<'a>(rows: &mut [Sample], earlier: impl Iterator<Item = &'a Sample>) {
    let is_from_sequence = |row: &Sample| row.run_order.is_some() && row.facts.number(PLACE).is_some();
    let own: HashSet<&str> = rows.iter().map(|row| &*row.name).collect();
    let before = earlier.filter(|row| is_from_sequence(row) && !own.contains(&*row.name));
    let shift = before.filter_map(|row| row.run_order).fold(0.0, f64::max);
    for row in
        rows.iter_mut().filter(|row| row.run_order.is_some() && row.run_order == row.facts.number(PLACE))
    {
        row.run_order = row.run_order.map(|order| order + shift);
    }
}
