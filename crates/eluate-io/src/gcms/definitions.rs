//! PyMS's definition files for mass isotopomers. They have no header, and `#` starts a comment.

use std::path::Path;

use eluate_core::{Error, Fragment, Result, Span};

use crate::read_text;

const MOST_ISOTOPOMERS: usize = 200;

fn read_lines<T>(path: &Path, example: &str, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
    let text = read_text(path)?;
    let is_blank = |line: &str| line.chars().all(|c| ",;\t ".contains(c));
    let lines =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !is_blank(line) && !line.starts_with('#'));
    let lines = lines.map(|(number, line)| parse(line).map_err(|error| error.at(format!("line {number}"))));
    let read = lines.collect::<Result<Vec<T>>>();
    let read =
        read.and_then(|read| if read.is_empty() { Err(Error::input("defines nothing")) } else { Ok(read) });
    read.map_err(|error| error.in_file(path).fix(format!("write lines such as {example}")))
}

/// The last `N - 1` cells, and all before them as the name, which may have commas of its own.
fn cells<const N: usize>(line: &str) -> Result<[&str; N]> {
    let separator = ['\t', ';'].into_iter().find(|&mark| line.contains(mark)).unwrap_or(',');
    let cells = line.trim_end_matches(separator).rsplitn(N, separator);
    let mut cells: Vec<_> = cells.map(|cell| cell.trim().trim_matches('"')).collect();
    cells.reverse();
    cells.try_into().map_err(|_| Error::input(format!("{line:?} does not have {N} cells")))
}

fn ion(text: &str) -> Result<u32> {
    text.parse().map_err(|_| Error::input(format!("{text:?} is not a whole mass")))
}

/// Reads lines of name, time, ion and size, such as `Alanine,6.93m,116,6`.
pub fn read_fragments(path: impl AsRef<Path>) -> Result<Vec<Fragment>> {
    read_lines(path.as_ref(), "Alanine,6.93m,116,6", |line| {
        let [name, time, mass, size] = cells(line)?;
        let wrong_size =
            || Error::input(format!("{size:?} is not a number of masses from 1 to {MOST_ISOTOPOMERS}"));
        let size =
            size.parse().ok().filter(|size| (1..=MOST_ISOTOPOMERS).contains(size)).ok_or_else(wrong_size)?;
        Ok(Fragment::new(name, Span::parse_time(&time.replace(',', "."))?, ion(mass)?, size))
    })
}

/// Reads lines of name, ion and formula, such as `Alanine,260,C8 O2 N1 H26 Si2 S0`.
pub fn read_fragment_formulas(path: impl AsRef<Path>) -> Result<Vec<(String, u32, String)>> {
    read_lines(path.as_ref(), "Alanine,260,C8 O2 N1 H26 Si2", |line| {
        let [name, mass, formula] = cells(line)?;
        Ok((name.into(), ion(mass)?, formula.into()))
    })
}

/// Reads a name on each line.
pub fn read_name_list(path: impl AsRef<Path>) -> Result<Vec<String>> {
    read_lines(path.as_ref(), "run_01", |line| Ok(line.into()))
}
