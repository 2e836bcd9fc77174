//! From a file to its grids: a quick look for recognising it, or the whole.

use std::cell::RefCell;
use std::io::Read;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::SystemTime;

use eluate_core::{Error, Note, ReadOptions, Result, Source};

#[cfg(feature = "polars")]
use super::frame::parquet;
use super::workbook::{Workbook, is_workbook};
use super::{Grid, TITLE_ROWS, delimited};
use crate::text;

pub(crate) const PREVIEW_ROWS: usize = TITLE_ROWS + 10;
const PREVIEW_BYTES: usize = 4_000_000;
/// A preview goes on to this size for its first few lines, which is room for the widest row that is allowed.
const WIDE_PREVIEW_BYTES: usize = 64_000_000;

/// What tells one state of a file from another.
type Identity = (PathBuf, Option<(u64, SystemTime)>, Vec<u8>, ReadOptions);

thread_local! {
    /// Some twenty formats ask in turn whether one file is theirs, and share one look at it.
    static LAST_PREVIEW: RefCell<Option<(Identity, Rc<[Grid]>)>> = const { RefCell::new(None) };
}

/// The first rows of the text, or of each worksheet that may be meant; nothing for any other file.
pub(crate) fn preview(source: &Source) -> Rc<[Grid]> {
    let state = source.path().metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
    let identity = (source.path().into(), state, source.head().into(), source.options().clone());
    if let Some((_, grids)) = LAST_PREVIEW.take().filter(|last| last.0 == identity) {
        LAST_PREVIEW.set(Some((identity, grids.clone())));
        return grids;
    }
    // No borrow is held meanwhile: a thread that waits for polars takes on other files.
    let grids: Rc<[Grid]> =
        look(source).unwrap_or_default().into_iter().map(|grid| with_options(grid, source)).collect();
    LAST_PREVIEW.set(Some((identity, grids.clone())));
    grids
}

fn with_options(grid: Grid, source: &Source) -> Grid {
    Grid { options: source.options().clone(), ..grid }
}

/// The [`preview`], or why there is none.
pub(crate) fn look(source: &Source) -> Result<Vec<Grid>> {
    if is_workbook(source) {
        let mut workbook = Workbook::open(source)?;
        // A misspelt worksheet is reported when the file is read.
        let names = chosen(&workbook, source).unwrap_or_else(|_| workbook.names());
        return Ok(names.iter().filter_map(|name| workbook.grid(name, Some(PREVIEW_ROWS)).ok()).collect());
    }
    if is_parquet(source) {
        return Ok(vec![parquet(source, Some(PREVIEW_ROWS))?]);
    }
    let head = text::head(source);
    if head.is_empty()
        || head.contains('\0')
        || ["<?xml", "<!", "{", "%PDF"].iter().any(|start| head.trim_start().starts_with(start))
    {
        return Ok(Vec::new());
    }
    let (mut input, mut bytes) = (source.reader()?, Vec::new());
    let (mut is_whole, mut line_ends) = (false, 0);
    while !is_whole && line_ends <= 4 * PREVIEW_ROWS {
        let start = bytes.len();
        if start >= if line_ends < 6 { WIDE_PREVIEW_BYTES } else { PREVIEW_BYTES } {
            break;
        }
        let read = input.by_ref().take(1 << 17).read_to_end(&mut bytes);
        is_whole = read.map_err(|error| source.read_error(&error))? == 0;
        line_ends += memchr::memchr2_iter(b'\n', b'\r', &bytes[start..]).count();
    }
    let text = text::decode(bytes).text;
    let end = text.rfind('\n').filter(|_| !is_whole).unwrap_or(text.len());
    Ok(vec![delimited::parse(&text[..end], Some(PREVIEW_ROWS))?])
}

/// The worksheet that the user named, or else all.
fn chosen(workbook: &Workbook, source: &Source) -> Result<Vec<String>> {
    let names = workbook.names();
    let Some(wanted) = &source.options().worksheet else { return Ok(names) };
    match names.iter().find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase()) {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(Error::setting(format!("has no worksheet called {wanted:?}"))
            .fix(format!("choose from {}", names.join(", ")))),
    }
}

/// Reads the text, or the first worksheet that `fits`, and gives it to `parse`.
pub(crate) fn read<T>(
    source: &Source,
    fits: impl Fn(&Grid) -> bool,
    parse: impl FnOnce(&Grid) -> Result<T>,
) -> Result<T> {
    let grid = if is_workbook(source) {
        worksheet(source, fits)
    } else if is_parquet(source) {
        parquet(source, None)
    } else {
        whole_text(source)
    };
    let parsed = grid
        .map(|grid| with_options(grid, source))
        .and_then(|grid| parse(&grid).map_err(|error| grid.locate(error)));
    parsed.map_err(|error| error.in_file(source.path()))
}

pub(crate) fn is_parquet(source: &Source) -> bool {
    // The magic number could begin a heading too, but text has no control characters after it.
    source.head().starts_with(b"PAR1") && source.head().get(4).is_some_and(|byte| (0x10..0x20).contains(byte))
}

#[cfg(not(feature = "polars"))]
fn parquet(_: &Source, _: Option<usize>) -> Result<Grid> {
    Err(Error::input("is a Parquet file").fix(super::PARQUET_ADVICE))
}

fn whole_text(source: &Source) -> Result<Grid> {
    let decoded = text::read(source)?;
    let mut grid = delimited::parse(&decoded.text, None)?;
    grid.notes.extend(decoded.guessed.map(|name| {
        Note::info(format!("the table is not UTF-8 and was read as {name}"))
            .advise("if names look wrong, save it as UTF-8")
    }));
    Ok(grid)
}

fn worksheet(source: &Source, fits: impl Fn(&Grid) -> bool) -> Result<Grid> {
    let mut workbook = Workbook::open(source)?;
    let names = chosen(&workbook, source)?;
    let previews = preview(source);
    let fitting: Vec<_> =
        previews.iter().filter(|grid| fits(grid)).filter_map(|grid| grid.worksheet.as_ref()).collect();
    let name = fitting.first().copied().or(names.first()).ok_or_else(|| Error::input("has no worksheet"))?;
    let mut grid = workbook.grid(name, None)?;
    if fitting.len() > 1 {
        let text = format!("the worksheet {name:?} was read, and not {}", Note::list(&fitting[1..]));
        grid.notes.push(Note::warning(text).advise("choose another with ⟨worksheet⟩"));
    }
    Ok(grid)
}

/// Every worksheet of a workbook; nothing for any other file.
pub(crate) fn read_worksheets(source: &Source) -> Result<Vec<Grid>> {
    worksheets_named(source, |_| true)
}

/// Those worksheets whose first rows fit.
pub(crate) fn read_worksheets_that(source: &Source, fits: impl Fn(&Grid) -> bool) -> Result<Vec<Grid>> {
    let previews = preview(source);
    worksheets_named(source, |name| {
        previews.iter().any(|grid| grid.worksheet.as_ref() == Some(name) && fits(grid))
    })
}

fn worksheets_named(source: &Source, is_wanted: impl Fn(&String) -> bool) -> Result<Vec<Grid>> {
    if !is_workbook(source) {
        return Ok(Vec::new());
    }
    let mut workbook = Workbook::open(source)?;
    let grids: Result<_> = workbook
        .names()
        .iter()
        .filter(|name| is_wanted(name))
        .map(|name| Ok(with_options(workbook.grid(name, None)?, source)))
        .collect();
    grids.map_err(|error| error.in_file(source.path()))
}
