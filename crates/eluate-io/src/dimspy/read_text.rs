//! Reading DIMSpy's peak lists and matrices from text.

use std::path::Path;

use eluate_core::{Attribute, AttributeKind, Error, PeakList, PeakMatrix, Result, Tags};

use super::Contents;
use crate::grid::{Cell, Grid, Notation, is_numeric, key};

const MISSING_VALUES: &str = "missing values";

/// Whether the text is DIMSpy's beyond doubt. A plain matrix with samples in columns is like any other table.
pub(super) fn recognises(grid: &Grid) -> bool {
    let is_list = grid.text(0, 1) == "intensity" && grid.text(0, grid.extent(0).saturating_sub(1)) == "flags";
    let is_float = |text: &str| text.contains(['.', 'e']) && text.parse::<f64>().is_ok();
    let is_values = |row: usize| {
        let is_time = ["rt", "ret", "time"].iter().any(|start| key(grid.text(row, 0)).starts_with(start));
        !is_time && (1..grid.width(0).max(2)).all(|column| is_float(grid.text(row, column)))
    };
    let is_comprehensive = grid.text(0, 1) == MISSING_VALUES || grid.text(1, 0) == MISSING_VALUES;
    grid.text(0, 0) == "mz" && grid.len() > 1 && (is_list || is_comprehensive || grid.top().all(is_values))
}

pub(super) fn read(grid: &Grid, path: &Path) -> Result<Contents> {
    if !matches!(&*key(grid.text(0, 0)), "mz") {
        return Err(Error::input("is neither HDF5 nor a peak list or matrix as text, which starts with mz")
            .fix("give the output of process-scans or of a later step"));
    }
    let rows = grid.body(0)?;
    grid.check_complete(&rows, grid.extent(0))?;
    match &*key(grid.text(0, 1)) {
        "intensity" => {
            lists(grid, &rows, &path.file_stem().unwrap_or_default().to_string_lossy()).map(Contents::Lists)
        }
        _ => matrix(grid).map(Contents::Matrix),
    }
}

fn numbers<'g>(grid: &Grid, cells: impl Iterator<Item = Cell<'g>> + Clone) -> Result<Vec<f64>> {
    let notation = Notation::of(grid, cells.clone())?;
    let read = |cell: Cell| match cell.text {
        "True" | "False" => Ok(f64::from(cell.text == "True")),
        _ => notation.read(&cell),
    };
    cells.map(read).collect()
}

/// One list or, where a column `window` names scan events, one for each.
fn lists(grid: &Grid, rows: &[usize], id: &str) -> Result<Vec<PeakList>> {
    let window = grid.find(0, &["window"]);
    let event = |row: usize| window.map(|column| grid.text(row, column));
    let list = |rows: &[usize]| {
        let mut attributes = Vec::new();
        for column in
            (0..grid.extent(0)).filter(|&column| Some(column) != window && grid.text(0, column) != "flags")
        {
            let name = ["mz", "intensity"].get(column).copied().unwrap_or(grid.text(0, column));
            let cells = rows.iter().map(|&row| grid.cell(row, column));
            let kind = match column > 1 && cells.clone().all(|cell| cell.text.parse::<i64>().is_ok()) {
                _ if name.ends_with("_flag") => AttributeKind::Flag,
                true => AttributeKind::Count,
                false => AttributeKind::Real,
            };
            attributes.push(Attribute::new(name, kind, numbers(grid, cells)?));
        }
        let event = rows.first().and_then(|&row| event(row));
        PeakList::new(event.map_or(id.into(), |event| format!("{id}#{event}")), attributes)
    };
    if rows.is_empty() {
        return Ok(vec![list(rows)?]);
    }
    rows.chunk_by(|&a, &b| event(a) == event(b)).map(list).collect()
}

/// An intensity of 0 is an absent peak, and every sample gets the header's m/z.
fn matrix(grid: &Grid) -> Result<PeakMatrix> {
    let is_upright = grid.text(0, 1) == MISSING_VALUES || is_numeric(grid.text(0, 1));
    let (height, width) =
        if is_upright { (grid.len(), grid.extent(0)) } else { (grid.extent(0), grid.len()) };
    let cell =
        |row: usize, column: usize| if is_upright { grid.cell(row, column) } else { grid.cell(column, row) };
    let (mut first_peak, mut first_sample, mut first_flag) = (1, 1, 1);
    if cell(0, 1).text == MISSING_VALUES {
        let after = |name: &str| (1..height).find(|&row| cell(row, 0).text == name).map(|row| row + 1);
        let lacking = || {
            Error::input("the comprehensive matrix lacks its lines rsd_all and flags").fix("write it again")
        };
        (first_flag, first_sample) = after("rsd_all").zip(after("flags")).ok_or_else(lacking)?;
        first_peak = (2..width).find(|&column| !cell(0, column).text.starts_with("tags_")).unwrap_or(width);
    }
    let cell = &cell;
    let lines = |rows: std::ops::Range<usize>| {
        numbers(grid, rows.flat_map(|row| (first_peak..width).map(move |column| cell(row, column))))
    };
    let sample = |row: usize| {
        let mut tags = Tags::default();
        for column in 2..first_peak {
            match (cell(0, column).text.strip_prefix("tags_"), cell(row, column).text) {
                (_, "") => {}
                (Some("untyped"), values) => values.split(';').for_each(|value| tags.set(None, value)),
                (kind, value) => tags.set(kind, value),
            }
        }
        (cell(row, 0).text.to_owned(), tags)
    };
    let (centres, mut intensity) = (lines(0..1)?, lines(first_sample..height)?);
    if let Some(at) = centres.iter().position(|mz| !(mz.is_finite() && *mz > 0.0)) {
        return Err(cell(0, first_peak + at).error("is not an m/z"));
    }
    intensity.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    let mz =
        intensity.iter().zip(centres.iter().cycle()).map(|(&value, &mz)| if value == 0.0 { 0.0 } else { mz });
    let tables = vec![Attribute::real("mz", mz), Attribute::real("intensity", intensity)];
    let mut matrix = PeakMatrix::new((first_sample..height).map(sample).collect(), tables)?;
    for row in first_flag..first_sample - 1 {
        let passes: Vec<bool> = lines(row..row + 1)?.iter().map(|&flag| flag != 0.0).collect();
        matrix.add_flag(cell(row, 0).text, &passes)?;
    }
    Ok(matrix)
}
