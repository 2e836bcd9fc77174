//! Excel workbooks. Cells are streamed, so a stray one in a far corner costs nothing.

mod extent;

use std::fs::File;
use std::io::{self, BufReader};
use std::ops::Range;

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, Xlsx};
use csv::StringRecord;
use eluate_core::{Error, Result, Source};

use super::Grid;
use crate::{archive, guard, limits};

/// The first bytes of an Excel 97-2003 file, and of any other in Microsoft's compound format.
pub(crate) const COMPOUND_FILE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

/// Excel's own limit.
const COLUMNS: u32 = 16_384;

/// The largest Excel 97-2003 file, which is parsed whole.
const OLD_BYTES: u64 = 200_000_000;

pub(super) struct Workbook {
    parts: Parts,
    /// The most bytes of text in one worksheet. Any number of cells can share one long string.
    room: u64,
}

enum Parts {
    Zipped(Box<Xlsx<BufReader<File>>>),
    Old(Box<Xls<io::Cursor<Vec<u8>>>>),
}

pub(crate) fn is_workbook(source: &Source) -> bool {
    archive::holds(source, "xl/workbook.xml") || is_old(source)
}

fn is_old(source: &Source) -> bool {
    source.head().starts_with(COMPOUND_FILE_MAGIC)
}

fn guarded<T, E: std::fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    guard::call(call).map_err(damaged)
}

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook is damaged ({detail})")).fix("save it again, as xlsx or CSV")
}

fn uncalculated(worksheet: &str, (row, column): (u32, u32)) -> Error {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters =
        places.fold(String::new(), |right, rest| format!("{}{right}", char::from(b'A' + (rest % 26) as u8)));
    Error::input("holds a formula whose value was never calculated")
        .at(format!("cell {letters}{}", u64::from(row) + 1))
        .at(format!("worksheet {worksheet:?}"))
        .fix("open the workbook in Excel or LibreOffice and save it, or write values in place of formulas")
}

fn text(value: &Data) -> String {
    match value {
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number.to_string(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => text.clone(),
        Data::Bool(flag) => flag.to_string(),
        Data::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => time.as_f64().to_string(),
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (.., hour, minute, second, _) if time.as_f64() < 1.0 => {
                format!("{hour:02}:{minute:02}:{second:02}")
            }
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::Error(error) => error.to_string(),
        Data::Empty => String::new(),
    }
}

impl Parts {
    fn open(source: &Source) -> Result<Self> {
        if is_old(source) {
            let bytes = source.bytes(OLD_BYTES)?;
            if extent::exceeds(&bytes, limits::unpacked_bytes(bytes.len() as u64) / size_of::<Data>() as u64)
            {
                return Err(damaged("its cells lie too far apart for its size"));
            }
            return guarded(|| Xls::new(io::Cursor::new(bytes)))
                .map(|workbook| Self::Old(Box::new(workbook)));
        }
        // calamine believes neither sizes nor limits, so each part is first checked against its own.
        let mut parts = archive::open(source.path(), limits::TEXT_BYTES)?;
        for index in 0..parts.len() {
            let checked = archive::copy_entry(&mut parts, index, &mut io::sink());
            checked.map_err(|error| archive::damaged(source.path(), error))?;
        }
        guarded(|| calamine::open_workbook::<Xlsx<_>, _>(source.path()))
            .map(|workbook| Self::Zipped(Box::new(workbook)))
    }
}

impl Workbook {
    pub fn open(source: &Source) -> Result<Self> {
        let room = limits::room_for(source);
        Ok(Self { parts: Parts::open(source)?, room: room.min(limits::TEXT_BYTES) })
    }

    /// The names of the worksheets, hidden ones last.
    pub fn names(&self) -> Vec<String> {
        let all = match &self.parts {
            Parts::Zipped(workbook) => workbook.sheets_metadata(),
            Parts::Old(workbook) => workbook.sheets_metadata(),
        };
        let mut sheets: Vec<_> = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
        sheets.into_iter().map(|sheet| sheet.name.clone()).collect()
    }

    /// A worksheet, or only its first `rows`.
    pub fn grid(&mut self, name: &str, rows: Option<usize>) -> Result<Grid> {
        // The row and column of each cell that holds anything, and its place in `texts`.
        let (mut filled, mut texts) = (Vec::<(u32, u32, Range<u32>)>::new(), String::new());
        let (mut height, mut is_too_long) = (0, false);
        // Says whether more cells are wanted.
        let mut add = |(row, column): (u32, u32), value: &Data| {
            let text = text(value);
            if text.is_empty() || column >= COLUMNS {
                return true;
            }
            height += usize::from(filled.last().is_none_or(|last| last.0 != row));
            is_too_long = (texts.len() + text.len()) as u64 > self.room;
            if is_too_long || rows.is_some_and(|rows| height > rows) {
                return false;
            }
            filled.push((row, column, texts.len() as u32..(texts.len() + text.len()) as u32));
            texts.push_str(&text);
            true
        };
        match &mut self.parts {
            Parts::Zipped(workbook) => {
                let without_value = guarded(|| {
                    let mut cells = workbook.worksheet_cells_reader(name)?;
                    while let Some(cell) = cells.next_cell_with_formula_metadata()? {
                        let value = match (cell.value, cell.formula) {
                            (DataRef::Empty, Some(_)) if rows.is_none() => return Ok(Some(cell.pos)),
                            // A preview must still tell the layout, so that reading can name the cell.
                            (DataRef::Empty, Some(_)) => Data::Int(0),
                            (value, _) => value.into(),
                        };
                        if !add(cell.pos, &value) {
                            break;
                        }
                    }
                    Ok::<_, calamine::XlsxError>(None)
                })?;
                if let Some(cell) = without_value {
                    return Err(uncalculated(name, cell));
                }
            }
            Parts::Old(workbook) => {
                let range = guarded(|| workbook.worksheet_range(name))?;
                let (top, left) = range.start().unwrap_or_default();
                range
                    .used_cells()
                    .all(|(row, column, value)| add((top + row as u32, left + column as u32), value));
            }
        }
        if is_too_long {
            let cause =
                format!("its cells hold more than {} MB, the limit for its size", self.room / 1_000_000);
            return Err(Error::input(cause).fix("save it as CSV"));
        }
        filled.sort_by_key(|cell| (cell.0, cell.1));
        filled.dedup_by_key(|cell| (cell.0, cell.1));
        let lines = || filled.chunk_by(|a, b| a.0 == b.0);
        limits::check_cells(lines().filter_map(<[_]>::last).map(|last| last.1 as usize + 1).sum())?;
        let (mut grid, mut cells) =
            (Grid { worksheet: Some(name.into()), ..Grid::default() }, StringRecord::new());
        for line in lines() {
            cells.clear();
            for (_, column, place) in line {
                (cells.len()..*column as usize).for_each(|_| cells.push_field(""));
                cells.push_field(&texts[place.start as usize..place.end as usize]);
            }
            grid.push(line[0].0 as usize + 1, &cells)?;
        }
        Ok(grid)
    }
}
