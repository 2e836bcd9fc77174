//! The times of the standards that fix a scale of retention indices.

use eluate_core::{Error, Note, Result, Source, TimeUnit, keys};

use crate::grid::{self, Field, Grid, Notation};
use crate::headings;

const CARBONS: &[&str] = &["carbonnumber", "carbons", "carbon", "numberofcarbons", "num", "n", "c"];
const INDEX: &[&str] = &[keys::RI, "retentionindex", "index"];
/// A time in seconds, and its retention index.
type Standard = (f64, f64);

/// No series of alkanes is over in this many seconds, and few take more minutes.
const SURELY_MINUTES: f64 = 150.0;

fn header(grid: &Grid) -> Option<usize> {
    grid.top().find(|&row| {
        grid.find(row, &[CARBONS, INDEX].concat()).is_some()
            && grid.filled(row).any(|(_, text)| headings::is_position(text))
    })
}

/// Reads a table of `rt` and either `carbons` or `ri`, as pairs of seconds and index.
///
/// Where the heading gives no unit it is told from the size of the times, and the note says so.
pub fn read_alkanes(source: &Source) -> Result<(Vec<Standard>, Option<Note>)> {
    grid::read(source, |grid| header(grid).is_some(), standards)
}

fn standards(grid: &Grid) -> Result<(Vec<Standard>, Option<Note>)> {
    let no_table = || {
        Error::input("has no header with the columns carbons and rt")
            .fix("start it with the line carbons,rt (min)")
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_table)?)?;
    let (times, unit) = headings::take_time(&mut fields).ok_or_else(no_table)?;
    let (mut indices, factor) = match Field::take(&mut fields, INDEX) {
        Some(indices) => (indices, 1.0),
        None => (Field::take(&mut fields, CARBONS).ok_or_else(no_table)?, 100.0),
    };
    indices.cells.iter_mut().for_each(|cell| cell.text = cell.text.trim_start_matches(['C', 'c']));
    let values = headings::seconds(&times, unit, Notation::of(grid, times.cells.iter().copied())?)?;
    let is_small = values.iter().flatten().all(|&time| time < SURELY_MINUTES);
    let (guess, word) =
        if is_small { (TimeUnit::Minutes, "minutes") } else { (TimeUnit::Seconds, "seconds") };
    let note = Note::info(format!("the times of the alkanes were taken as {word}"))
        .advise("head the column rt (min) or rt (s) to say so");
    let scale = if unit.is_none() { guess.seconds() } else { 1.0 };
    let pairs = values.into_iter().zip(indices.numbers()?);
    Ok((
        pairs.filter_map(|(time, index)| Some((time? * scale, index? * factor))).collect(),
        unit.is_none().then_some(note),
    ))
}
