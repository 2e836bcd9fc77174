//! MSP, AMDIS's MSL, and MGF. All are named fields followed by pairs of numbers.

use eluate_core::{Error, Result};

use super::entry::Entry;
use crate::grid::key;

pub(super) fn entries(text: &str) -> Result<Vec<Entry>> {
    let lines = (1usize..).zip(text.split(if text.contains('\n') { '\n' } else { '\r' }).map(str::trim));
    let is_mgf = lines.clone().any(|line| line.1.eq_ignore_ascii_case("BEGIN IONS"));
    let (mut library, mut open) = (Vec::new(), None::<Entry>);
    for (number, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', '!', '/'])) {
        let is_numbers =
            line.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '(' | '[' | '{' | '.'));
        let field = line.split_once(if is_mgf { '=' } else { ':' }).filter(|_| !is_numbers);
        let begins = if is_mgf {
            line.eq_ignore_ascii_case("BEGIN IONS")
        } else {
            field.is_some_and(|(name, _)| open.as_ref().is_none_or(|entry| ends_before(entry, name)))
        };
        if begins && is_mgf && open.is_some() {
            return Err(Error::input("a spectrum begins before the last has ended")
                .at(format!("line {number}"))
                .fix("add its END IONS"));
        }
        if begins || line.eq_ignore_ascii_case("END IONS") {
            library.extend(open.take().map(Entry::finish).transpose()?);
            open = begins.then(|| Entry::at(number));
        }
        match (&mut open, field) {
            (Some(entry), Some((name, value))) => entry.set(&key(name), value.trim()),
            (Some(entry), None) if is_numbers && (is_mgf || entry.declared.is_some()) => {
                add_points(entry, line, is_mgf)
            }
            // With no count above them, lines of numbers may also be the rest of a comment.
            (Some(entry), None) if is_numbers => add_points(entry, line, is_mgf).or(Ok(())),
            _ => Ok(()),
        }
        .map_err(|error| error.at(format!("line {number}")))?;
    }
    if is_mgf && open.is_some() {
        return Err(Error::input("ends within a spectrum").fix("copy the file again"));
    }
    library.extend(open.map(Entry::finish).transpose()?);
    Ok(library)
}

/// Whether a field of this name belongs to the next entry of an MSP file.
fn ends_before(entry: &Entry, name: &str) -> bool {
    let is_complete = entry.declared.is_some_and(|declared| declared <= entry.reference.spectrum.len());
    is_complete || (key(name) == "name" && !entry.reference.name.is_empty())
}

fn add_points(entry: &mut Entry, line: &str, is_mgf: bool) -> Result<()> {
    let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join(" ");
    let words: Vec<&str> = unquoted
        .split(|mark: char| mark.is_whitespace() || ";:()[]{}".contains(mark))
        .filter(|word| !word.is_empty())
        .collect();
    // A comma between digits is a decimal one if the line has a pair without it.
    let has_decimal_commas =
        words.len() == 2 && !line.contains('.') && words.iter().all(|word| !word.ends_with(','));
    let words: Vec<String> = words
        .iter()
        .flat_map(|word| {
            if has_decimal_commas {
                vec![word.replace(',', ".")]
            } else {
                word.split(',').filter(|part| !part.is_empty()).map(String::from).collect()
            }
        })
        .collect();
    let mut numbers: Vec<f64> = words
        .iter()
        .map_while(|word| word.parse().ok().filter(|number: &f64| (0.0..f64::INFINITY).contains(number)))
        .collect();
    if is_mgf || numbers.len() == 3 {
        numbers.truncate(2);
    }
    let (pairs @ [_, ..], []) = numbers.as_chunks::<2>() else {
        return Err(Error::input(format!("{line:?} is not a peak"))
            .fix("write an m/z and an intensity, as in `181.07 5200`"));
    };
    entry.reference.spectrum.extend(pairs.iter().map(|&[mz, intensity]| (mz, intensity)));
    Ok(())
}
