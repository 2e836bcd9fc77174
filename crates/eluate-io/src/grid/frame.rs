//! Data frames and Parquet files, as the rows of cells that every table and sheet is read from.

use std::fs::File;

use chrono::DateTime;
use csv::StringRecord;
use eluate_core::{Error, Result, Source};
use polars::prelude::{AnyValue, DataFrame, ParquetReader, PolarsResult, SerReader, TimeUnit};

use super::Grid;
use crate::{formula, limits};

/// What pandas calls an index that has no name.
const PANDAS_INDEX: &str = "__index_level_0__";

/// Runs a call into polars, which may panic on a damaged file or on a type that it was built without.
fn guarded<T>(call: impl FnOnce() -> PolarsResult<T>) -> Result<T> {
    let unread = |detail: String| {
        Error::input(format!("cannot be read as Parquet ({detail})")).fix(super::PARQUET_ADVICE)
    };
    crate::guard::call(call).map_err(unread)
}

/// The file, or only its first `rows`.
pub(super) fn parquet(source: &Source, rows: Option<usize>) -> Result<Grid> {
    let file = File::open(source.path()).map_err(|error| source.read_error(&error))?;
    let mut reader = ParquetReader::new(file);
    let (height, width) = guarded(|| Ok((reader.num_rows()?, reader.schema()?.len())))?;
    if rows.is_none() && height.saturating_mul(width) > limits::TABLE_CELLS {
        let cause = format!("has more than {} cells, the limit", limits::TABLE_CELLS);
        return Err(Error::input(cause).fix("split the table"));
    }
    of(&guarded(|| reader.with_slice(rows.map(|rows| (0, rows.min(height)))).finish())?)
}

/// The headings, and then each row.
pub(crate) fn of(frame: &DataFrame) -> Result<Grid> {
    let mut columns: Vec<_> =
        frame.columns().iter().map(|column| column.as_materialized_series().rechunk()).collect();
    // pandas stores the index last. Names belong first, and row numbers are no data.
    columns.retain(|column| column.name() != PANDAS_INDEX || column.dtype().is_string());
    if let [first, .., last] = &columns[..]
        && (last.name() == PANDAS_INDEX || (last.dtype().is_string() && first.dtype().is_primitive_numeric()))
    {
        columns.rotate_right(1);
    }
    let headings = columns.iter().map(|column| literal(&column.name().replace(PANDAS_INDEX, "")));
    let mut grid = Grid::default();
    grid.push_row(1, &headings.collect())?;
    for row in 0..frame.height() {
        let cells = columns.iter().map(|column| {
            column.get(row).ok().and_then(text).ok_or_else(|| {
                Error::input(format!("the column {:?} holds {}", column.name(), column.dtype()))
                    .fix("drop it, or turn it into numbers or text")
            })
        });
        grid.push_row(row + 2, &cells.collect::<Result<StringRecord>>()?)?;
    }
    Ok(grid)
}

/// The cell that a grid gives back as exactly `text`.
fn literal(text: &str) -> String {
    formula::escaped(text)
}

fn text(value: AnyValue) -> Option<String> {
    Some(match value {
        AnyValue::Null => String::new(),
        AnyValue::Boolean(flag) => flag.to_string(),
        AnyValue::Float64(number) if number.is_nan() => String::new(),
        AnyValue::Float32(number) if number.is_nan() => String::new(),
        AnyValue::Float64(number) => number.to_string(),
        AnyValue::Float32(number) => number.to_string(),
        AnyValue::Date(days) => {
            DateTime::from_timestamp(86_400 * i64::from(days), 0)?.date_naive().to_string()
        }
        AnyValue::Datetime(ticks, unit, _) => {
            let per_second = match unit {
                TimeUnit::Milliseconds => 1_000,
                TimeUnit::Microseconds => 1_000_000,
                TimeUnit::Nanoseconds => 1_000_000_000,
            };
            DateTime::from_timestamp(ticks.div_euclid(per_second), 0)?.naive_utc().to_string()
        }
        whole if whole.is_integer() => whole.extract::<i128>()?.to_string(),
        other => literal(other.get_str()?),
    })
}
