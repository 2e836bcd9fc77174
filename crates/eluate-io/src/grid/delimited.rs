//! Text whose cells are separated by commas, semicolons, tabs or bars.

use std::io::Read;

use csv::StringRecord;
use eluate_core::{Error, Result};

use super::Grid;
use crate::limits;

/// In order of preference: the rarer a character is in ordinary text, the more its presence says.
const SEPARATORS: [u8; 4] = *b"\t;,|";
const SAMPLED_ROWS: usize = 2 * super::TITLE_ROWS + 30;
/// A row that is put after the text. The parser lets an open quote swallow the rest, and this with it.
const END: &str = "\n\0";

fn parser<R: Read>(input: R, separator: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

/// The separator that splits most rows, and most of them alike.
fn separator(text: &str) -> u8 {
    let sampled = text.split_inclusive('\n').take(SAMPLED_ROWS).map(str::len).sum::<usize>();
    let text = &text[..text.floor_char_boundary(sampled.min(1 << 22))];
    let score = |&separator: &u8| {
        if !text.contains(char::from(separator)) {
            return (0, 0);
        }
        let rows = parser(text.as_bytes(), separator).into_byte_records().flatten();
        let widths: Vec<_> = rows.map(|row| row.len()).filter(|&width| width > 1).collect();
        let alike = widths.iter().map(|width| widths.iter().filter(|&other| other == width).count()).max();
        (alike.unwrap_or(0) + widths.len(), widths.len())
    };
    match SEPARATORS.iter().rev().map(|separator| (score(separator), *separator)).max_by_key(|best| best.0) {
        Some(((1.., _), separator)) => separator,
        // R's write.table separates by spaces unless told otherwise.
        _ if text.starts_with('"') && text.contains("\" \"") => b' ',
        _ => b',',
    }
}

/// Parses `text`. With a limit on `rows` it is only a look at the start, which may end anywhere.
pub(super) fn parse(text: &str, rows: Option<usize>) -> Result<Grid> {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    let (text, separator, lines_above) = match first.trim_matches('"').to_ascii_lowercase().as_bytes() {
        [b's', b'e', b'p', b'=', separator, ..] if separator.is_ascii() => (rest, *separator, 1),
        _ => (text, separator(text), 0),
    };
    check_size(text, separator)?;
    let mut grid = Grid { separator: Some(separator), ..Grid::default() };
    let mut parser = parser(text.as_bytes().chain(END.as_bytes()), separator);
    let mut cells = StringRecord::new();
    while parser.read_record(&mut cells).map_err(|error| Error::input(error.to_string()))? {
        // The parser counts from the first of the empty lines that it skipped.
        let (byte, line) = cells.position().map_or((0, 0), |at| (at.byte() as usize, at.line() as usize));
        let skipped = text.as_bytes().iter().skip(byte).take_while(|&&byte| byte == b'\n').count();
        let number = lines_above + line + skipped;
        if cells.as_slice().ends_with(END) && rows.is_none() {
            let error = Error::input("a quote is opened and never closed").at(format!("row {number}"));
            return Err(error.fix("close or delete the quote; if the file is cut short, copy it again"));
        }
        if cells.as_slice() == &END[1..] || Some(grid.len()) == rows {
            break;
        }
        if cells.as_slice().contains(" \"") {
            cells = cells.iter().map(unquote_after_space).collect();
        }
        grid.push(number, &cells)?;
    }
    align_r_header(&mut grid, text);
    if rows.is_none() && !text.ends_with('\n') {
        check_last_row(&grid)?;
    }
    Ok(grid)
}

/// A last line with no end is cut short if it has fewer cells than the even rows before it.
fn check_last_row(grid: &Grid) -> Result<()> {
    let Some(last) = grid.len().checked_sub(1).filter(|&last| last > 0) else { return Ok(()) };
    let usual = grid.width(last - 1);
    let is_even = (last.saturating_sub(3)..last).all(|row| grid.width(row) == usual);
    if is_even { grid.check_complete(&[last], usual) } else { Ok(()) }
}

/// Counts before anything is stored, which takes many times the room of the text.
fn check_size(text: &str, separator: u8) -> Result<()> {
    if text.len() <= limits::ROW_CELLS {
        return Ok(());
    }
    let mut cells = 0;
    for (above, line) in text.lines().enumerate() {
        let width = 1 + memchr::memchr_iter(separator, line.as_bytes()).count();
        if width > limits::ROW_CELLS {
            return Err(Error::input(format!("a row has more than {} cells, the limit", limits::ROW_CELLS))
                .fix("split the table"));
        }
        if above == limits::TABLE_ROWS {
            return Err(Error::input(format!("has more than {above} rows, the limit")).fix("split the table"));
        }
        cells += width;
    }
    limits::check_cells(cells)
}

/// The parser takes the quotes of `a, "b"` for part of the text.
fn unquote_after_space(cell: &str) -> &str {
    let quoted = || cell.strip_prefix(' ')?.trim().strip_prefix('"')?.strip_suffix('"');
    quoted().unwrap_or(cell)
}

/// R writes no heading over its row names, so its header is one cell short.
fn align_r_header(grid: &mut Grid, text: &str) {
    // Between commas, a cell too many in each row is more likely a decimal comma.
    if grid.separator == Some(b',') && !text.starts_with('"') {
        return;
    }
    let Some(header) = grid.top().find(|&row| grid.width(row) > 1) else { return };
    let (width, mut body) = (grid.width(header) + 1, header + 1..grid.len());
    if body.clone().all(|row| grid.width(row) == width) && body.any(|row| grid.extent(row) == width) {
        let cells = &mut grid.rows[header].cells;
        *cells = std::iter::once("").chain(&*cells).collect();
    }
}
