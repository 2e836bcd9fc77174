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
use super::{Grid, HEADER_ROWS, delimited};
use crate::text;

const PREVIEW_ROWS: usize = HEADER_ROWS + 10;
const PREVIEW_BYTES: usize = 4_000_000;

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
        first_rows(source).unwrap_or_default().into_iter().map(|grid| with_options(grid, source)).collect();
    LAST_PREVIEW.set(Some((identity, grids.clone())));
    grids
}

fn with_options(grid: Grid, source: &Source) -> Grid {
    Grid { options: source.options().clone(), ..grid }
}

fn first_rows(source: &Source) -> Option<Vec<Grid>> {
    if is_workbook(source) {
        let mut workbook = Workbook::open(source).ok()?;
        // A misspelt worksheet is reported when the file is read.
        let names = chosen(&workbook, source).unwrap_or_else(|_| workbook.names());
        return Some(names.iter().filter_map(|name| workbook.grid(name, Some(PREVIEW_ROWS)).ok()).collect());
    }
    if is_parquet(source) {
        return Some(vec![parquet(source, Some(PREVIEW_ROWS)).ok()?]);
    }
    let head = text::head(source);
    if head.is_empty()
        || head.contains('\0')
        || ["<?xml", "<!", "{", "%PDF"].iter().any(|start| head.trim_start().starts_with(start))
    {
        return None;
    }
    let (mut input, mut bytes) = (source.reader().ok()?, Vec::new());
    let is_enough = |bytes: &[u8]| {
        bytes.len() >= PREVIEW_BYTES || memchr::memchr2_iter(b'\n', b'\r', bytes).count() > 4 * PREVIEW_ROWS
    };
    let mut is_whole = false;
    while !is_whole && !is_enough(&bytes) {
        is_whole = input.by_ref().take(1 << 17).read_to_end(&mut bytes).ok()? == 0;
    }
    let text = text::decode(bytes).text;
    let end = text.rfind('\n').filter(|_| !is_whole).unwrap_or(text.len());
    Some(vec![delimited::parse(&text[..end], Some(PREVIEW_ROWS)).ok()?])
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
    if !is_workbook(source) {
        return Ok(Vec::new());
    }
    let mut workbook = Workbook::open(source)?;
    let grids: Result<_> =
        workbook.names().iter().map(|name| Ok(with_options(workbook.grid(name, None)?, source))).collect();
    grids.map_err(|error| error.in_file(source.path()))
}
