//! Excel workbooks. Cells are streamed, so a stray one in a far corner costs nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use csv::StringRecord;
use eluate_core::{Error, Result, Source};

use super::Grid;
use crate::{archive, limits};

/// Excel's own limit.
const COLUMNS: u32 = 16_384;

pub(super) struct Workbook(Xlsx<BufReader<File>>);

pub(super) fn is_workbook(source: &Source) -> bool {
    archive::holds(source, "xl/workbook.xml")
}

/// Runs a call into calamine, which may panic on a damaged file.
fn guarded<T, E: std::fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    let damaged = |detail: String| {
        Error::input(format!("the workbook is damaged ({detail})")).fix("save it again, as xlsx or CSV")
    };
    let outcome = catch_unwind(AssertUnwindSafe(call)).map_err(|_| damaged("it cannot be parsed".into()))?;
    outcome.map_err(|error| damaged(error.to_string()))
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) if !(0.0..3e6).contains(&time.as_f64()) => time.as_f64().to_string(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (.., hour, minute, second, _) if time.as_f64() < 1.0 => {
                format!("{hour:02}:{minute:02}:{second:02}")
            }
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

impl Workbook {
    pub fn open(source: &Source) -> Result<Self> {
        // calamine believes neither sizes nor limits, so each part is first checked against its own.
        let mut parts = archive::open(source.path(), limits::TEXT_BYTES)?;
        for index in 0..parts.len() {
            let checked = archive::copy_entry(&mut parts, index, &mut io::sink());
            checked.map_err(|error| archive::damaged(source.path(), error))?;
        }
        guarded(|| calamine::open_workbook::<Xlsx<_>, _>(source.path())).map(Self)
    }

    /// The names of the worksheets, hidden ones last.
    pub fn names(&self) -> Vec<String> {
        let mut sheets: Vec<_> =
            self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
        sheets.into_iter().map(|sheet| sheet.name.clone()).collect()
    }

    /// A worksheet, or only its first `rows`.
    pub fn grid(&mut self, name: &str, rows: Option<usize>) -> Result<Grid> {
        let mut filled: BTreeMap<u32, BTreeMap<u32, String>> = BTreeMap::new();
        guarded(|| {
            let mut cells = self.0.worksheet_cells_reader(name)?;
            while let Some(cell) = cells.next_cell()? {
                let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
                if Some(filled.len()) == rows && !filled.contains_key(&row) {
                    break;
                }
                if !text.is_empty() && column < COLUMNS {
                    filled.entry(row).or_default().insert(column, text);
                }
            }
            Ok::<_, calamine::XlsxError>(())
        })?;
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
