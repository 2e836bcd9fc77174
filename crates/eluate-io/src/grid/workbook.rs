//! Excel workbooks. Cells are streamed, so a stray one in a far corner costs nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Xls, Xlsx};
use csv::StringRecord;
use eluate_core::{Error, Result, Source};

use super::Grid;
use crate::{archive, limits};

/// Excel's own limit.
const COLUMNS: u32 = 16_384;

/// The largest Excel 97-2003 file, which is parsed whole.
const OLD_BYTES: u64 = 200_000_000;

pub(super) enum Workbook {
    Zipped(Box<Xlsx<BufReader<File>>>),
    Old(Box<Xls<io::Cursor<Vec<u8>>>>),
}

pub(super) fn is_workbook(source: &Source) -> bool {
    archive::holds(source, "xl/workbook.xml") || is_old(source)
}

fn is_old(source: &Source) -> bool {
    source.head().starts_with(crate::foreign::COMPOUND_FILE_MAGIC)
}

/// Runs a call into calamine, which may panic on a damaged file.
fn guarded<T, E: std::fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    let damaged = |detail: String| {
        Error::input(format!("the workbook is damaged ({detail})")).fix("save it again, as xlsx or CSV")
    };
    let outcome = catch_unwind(AssertUnwindSafe(call)).map_err(|_| damaged("it cannot be parsed".into()))?;
    outcome.map_err(|error| damaged(error.to_string()))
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

impl Workbook {
    pub fn open(source: &Source) -> Result<Self> {
        if is_old(source) {
            let bytes = io::Cursor::new(source.bytes(OLD_BYTES)?);
            return guarded(|| Xls::new(bytes)).map(|workbook| Self::Old(Box::new(workbook)));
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

    /// The names of the worksheets, hidden ones last.
    pub fn names(&self) -> Vec<String> {
        let all = match self {
            Self::Zipped(workbook) => workbook.sheets_metadata(),
            Self::Old(workbook) => workbook.sheets_metadata(),
        };
        let mut sheets: Vec<_> = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
        sheets.into_iter().map(|sheet| sheet.name.clone()).collect()
    }

    /// A worksheet, or only its first `rows`.
    pub fn grid(&mut self, name: &str, rows: Option<usize>) -> Result<Grid> {
        let mut filled: BTreeMap<u32, BTreeMap<u32, String>> = BTreeMap::new();
        // Says whether more cells are wanted.
        let mut add = |(row, column): (u32, u32), value: &Data| {
            let (is_wanted, text) = (Some(filled.len()) != rows || filled.contains_key(&row), text(value));
            if is_wanted && !text.is_empty() && column < COLUMNS {
                filled.entry(row).or_default().insert(column, text);
            }
            is_wanted
        };
        match self {
            Self::Zipped(workbook) => guarded(|| {
                let mut cells = workbook.worksheet_cells_reader(name)?;
                while cells
                    .next_cell()?
                    .is_some_and(|cell| add(cell.get_position(), &cell.get_value().clone().into()))
                {
                }
                Ok::<_, calamine::XlsxError>(())
            })?,
            Self::Old(workbook) => {
                let range = guarded(|| workbook.worksheet_range(name))?;
                let (top, left) = range.start().unwrap_or_default();
                range
                    .used_cells()
                    .all(|(row, column, value)| add((top + row as u32, left + column as u32), value));
            }
        }
        let mut grid = Grid { worksheet: Some(name.into()), ..Grid::default() };
        for (row, cells) in filled {
            let columns = 0..=cells.keys().next_back().copied().unwrap_or(0);
            let cells: StringRecord =
                columns.map(|column| cells.get(&column).map_or("", String::as_str)).collect();
            grid.push(row as usize + 1, &cells)?;
        }
        Ok(grid)
    }
}
