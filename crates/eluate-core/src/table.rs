//! Tables that a step adds beside the dataset.

use crate::{Error, Result, Value};

/// The cells of one column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Numbers; NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Text.
    Text(Vec<String>),
}

impl Column {
    /// How many cells it has.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    /// Whether it has no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The cell in `row`; missing past the end.
    pub fn get(&self, row: usize) -> Value {
        match self {
            Self::Numbers(cells) => cells.get(row).copied().into(),
            Self::Text(cells) => cells.get(row).cloned().into(),
        }
    }
}

/// Named columns of equal length, such as PCA scores.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    columns: Vec<(String, Column)>,
    published: bool,
}

impl Table {
    /// An empty table that is stored with the study, for the report.
    pub fn stored() -> Self {
        Self::default()
    }

    /// An empty table that is also written as a CSV file of its own.
    pub fn published() -> Self {
        Self { published: true, ..Self::default() }
    }

    /// Adds a column, which must be as long as the others.
    pub fn with(mut self, name: impl Into<String>, column: Column) -> Result<Self> {
        let name = name.into();
        if !self.columns.is_empty() && column.len() != self.rows() {
            let cause = format!("column {name} has {} rows, and the others {}", column.len(), self.rows());
            return Err(Error::input(cause));
        }
        self.columns.push((name, column));
        Ok(self)
    }

    /// Adds a column of numbers.
    pub fn with_numbers(self, name: impl Into<String>, cells: impl IntoIterator<Item = f64>) -> Result<Self> {
        self.with(name, Column::Numbers(cells.into_iter().collect()))
    }

    /// Adds a column of text.
    pub fn with_text(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self> {
        self.with(name, Column::Text(cells.into_iter().map(Into::into).collect()))
    }

    /// Whether it is written as a CSV file.
    pub fn is_published(&self) -> bool {
        self.published
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, column)| column.len())
    }

    /// Every column with its name.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &Column)> {
        self.columns.iter().map(|(name, column)| (name.as_str(), column))
    }

    /// The column of numbers of that name.
    pub fn numbers(&self, name: &str) -> Option<&[f64]> {
        self.columns().find_map(|(known, column)| match column {
            Column::Numbers(cells) if known == name => Some(&cells[..]),
            _ => None,
        })
    }

    /// The column of text of that name.
    pub fn text(&self, name: &str) -> Option<&[String]> {
        self.columns().find_map(|(known, column)| match column {
            Column::Text(cells) if known == name => Some(&cells[..]),
            _ => None,
        })
    }
}
