//! A column of cells, each of which knows where it stands.

use std::collections::HashMap;

use chrono::NaiveDateTime;
use eluate_core::{Error, Result, Value};

use super::{Cell, Grid, Notation, is_missing, is_numeric, position_of};
use crate::dates;

#[derive(Clone)]
pub(crate) struct Field<'g> {
    pub grid: &'g Grid,
    pub heading: String,
    pub cells: Vec<Cell<'g>>,
}

impl<'g> Field<'g> {
    pub fn new(grid: &'g Grid, heading: &str, cells: Vec<Cell<'g>>) -> Self {
        Self { grid, heading: heading.into(), cells }
    }

    /// Takes out the field with the earliest of `keys`.
    pub fn take(fields: &mut Vec<Self>, keys: &[&str]) -> Option<Self> {
        position_of(fields.iter().map(|field| &*field.heading), keys).map(|at| fields.remove(at))
    }

    /// Whether most of what it holds is numbers. One slip must not turn a column into text unnoticed.
    pub fn is_numeric(&self) -> bool {
        let given = || self.cells.iter().filter(|cell| !is_missing(cell.text));
        given().filter(|cell| is_numeric(cell.text)).count() * 2 >= given().count()
    }

    /// Fails unless there are names, and each is there and differs from the others once it is `tidied`.
    pub fn check_names(&self, what: &str, tidied: impl Fn(&str) -> &str) -> Result<()> {
        if self.cells.is_empty() {
            return Err(Error::input(format!("lists no {what}")).fix("add a row for each below the header"));
        }
        let mut seen = HashMap::new();
        for cell in &self.cells {
            if cell.text.is_empty() {
                return Err(Error::input(format!("a {what} has no name"))
                    .at(cell.place())
                    .fix("name it or delete it"));
            }
            let Some(first) = seen.insert(tidied(cell.text), cell) else { continue };
            let places = if first.row == cell.row {
                format!("columns {} and {}", first.column + 1, cell.column + 1)
            } else {
                format!("rows {} and {}", first.row, cell.row)
            };
            let cause = format!("the {what} {:?} is there twice", tidied(cell.text));
            return Err(Error::input(cause).at(places).fix("rename or delete one of them"));
        }
        Ok(())
    }

    /// Each cell as `parse` reads it; `None` for an empty one.
    pub fn parse<T>(&self, parse: impl Fn(&Cell) -> Result<T>) -> Result<Vec<Option<T>>> {
        self.cells.iter().map(|cell| (!is_missing(cell.text)).then(|| parse(cell)).transpose()).collect()
    }

    /// Finite numbers.
    pub fn numbers_in(&self, notation: Notation) -> Result<Vec<Option<f64>>> {
        self.parse(|cell| match notation.read(cell)? {
            number if number.is_finite() => Ok(number),
            _ => Err(cell.error("is not a finite number").fix("correct or empty the cell")),
        })
    }

    pub fn numbers(&self) -> Result<Vec<Option<f64>>> {
        self.numbers_in(Notation::of(self.grid, self.cells.iter().copied())?)
    }

    /// Dates, all read the same way round. `day_first` is the format's habit, if it has one.
    pub fn dates(&self, day_first: Option<bool>) -> Result<Vec<Option<NaiveDateTime>>> {
        let readings = self.parse(|cell| {
            Some(dates::readings(cell.text))
                .filter(|both| both.day_first.or(both.month_first).is_some())
                .ok_or_else(|| cell.error("is not a date").fix("write it like 2024-01-28 14:25"))
        })?;
        let cells = || self.cells.iter().zip(&readings).filter_map(|(cell, both)| Some((cell, (*both)?)));
        let shown = cells().find(|(_, both)| both.day_first.is_none() || both.month_first.is_none());
        let day_first =
            self.grid.options.day_first.or(shown.map(|(_, both)| both.day_first.is_some())).or(day_first);
        let choose = |(cell, both): (&Cell, &Option<dates::Readings>)| {
            let Some(both) = both else { return Ok(None) };
            let chosen = match day_first {
                Some(true) => both.day_first,
                Some(false) => both.month_first,
                None => both.day_first.filter(|_| both.day_first == both.month_first),
            };
            let doubt = match day_first {
                Some(_) => "has its day and month the other way round from the rest",
                None => "may have the day or the month first",
            };
            let fix = "write dates like 2024-01-28 14:25, or use ⟨set⟩ extract.day_first=true or false";
            chosen.map(Some).ok_or_else(|| cell.error(doubt).fix(fix))
        };
        self.cells.iter().zip(&readings).map(choose).collect()
    }

    /// The cells as text, except that a column of decimal commas gets points.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let has_commas = self.cells.iter().any(|cell| cell.text.contains(','))
            && self
                .cells
                .iter()
                .all(|cell| is_missing(cell.text) || cell.text.replace(',', ".").parse::<f64>().is_ok())
            && Notation::of(self.grid, self.cells.iter().copied()).is_ok_and(Notation::has_decimal_comma);
        self.cells
            .iter()
            .map(move |cell| if has_commas { cell.text.replace(',', ".").into() } else { cell.text.into() })
    }
}
