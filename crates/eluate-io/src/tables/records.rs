//! A table seen as records, one for each feature in each sample, however its cells are arranged.

use std::rc::Rc;

use crate::grid::{Cell, Field, Grid, is_missing, position_of};

/// One thing that every record says.
pub(super) struct Column<'g> {
    pub heading: String,
    cell: Box<dyn Fn(usize) -> Cell<'g> + 'g>,
}

impl<'g> Column<'g> {
    pub fn cell(&self, record: usize) -> Cell<'g> {
        (self.cell)(record)
    }

    /// The text of a record's cell; empty if it says that it is missing.
    pub fn text(&self, record: usize) -> &'g str {
        Some(self.cell(record).text).filter(|text| !is_missing(text)).unwrap_or("")
    }
}

/// The columns that a table repeats for one compound or one sample.
pub(super) struct Group<'g> {
    /// The cell that names it, cut down to the name.
    pub name: Cell<'g>,
    /// The heading of each measure, with its column in the grid.
    pub measures: Vec<(&'g str, usize)>,
}

pub(super) struct Records<'g> {
    pub grid: &'g Grid,
    pub count: usize,
    pub columns: Vec<Column<'g>>,
}

impl<'g> Records<'g> {
    /// A record for each of `rows`.
    pub fn of_rows(grid: &'g Grid, header: usize, rows: &[usize]) -> Self {
        let rows: Rc<[usize]> = rows.into();
        let column = |(column, heading): (usize, &str)| {
            let rows = rows.clone();
            Column { heading: heading.into(), cell: Box::new(move |record| grid.cell(rows[record], column)) }
        };
        Self { grid, count: rows.len(), columns: grid.filled(header).map(column).collect() }
    }

    /// A record for each group in each of `rows`. The `shared` columns hold for all groups of their row, and the
    /// groups' names become the first column, under `heading`.
    pub fn of_groups(
        grid: &'g Grid,
        rows: &[usize],
        shared: &[(&str, usize)],
        heading: &str,
        groups: &[Group<'g>],
    ) -> Self {
        let (rows, width): (Rc<[usize]>, _) = (rows.into(), groups.len());
        let names: Vec<Cell> = groups.iter().map(|group| group.name).collect();
        let mut columns =
            vec![Column { heading: heading.into(), cell: Box::new(move |record| names[record % width]) }];
        let mut add = |heading: &str, places: Vec<Option<usize>>| {
            let rows = rows.clone();
            let cell = move |record: usize| {
                let row = rows[record / width];
                places[record % width]
                    .map_or(Cell { text: "", ..grid.cell(row, 0) }, |column| grid.cell(row, column))
            };
            columns.push(Column { heading: heading.into(), cell: Box::new(cell) });
        };
        shared.iter().for_each(|&(heading, column)| add(heading, vec![Some(column); width]));
        let measures = groups.iter().flat_map(|group| &group.measures).map(|measure| measure.0);
        for (heading, _) in eluate_numeric::grouped(measures, |&heading| heading) {
            let place = |group: &Group| group.measures.iter().find(|own| own.0 == heading).map(|own| own.1);
            add(heading, groups.iter().map(place).collect());
        }
        Self { grid, count: rows.len() * width, columns }
    }

    pub fn headings(&self) -> impl Iterator<Item = &str> + Clone {
        self.columns.iter().map(|column| &*column.heading)
    }

    /// The columns that have one of these keys and are not empty throughout, in the order of the keys.
    pub fn with_keys(&self, keys: &[&str]) -> Vec<usize> {
        let found = keys.iter().filter_map(|key| position_of(self.headings(), &[key]));
        found.filter(|&at| self.is_filled(at)).collect()
    }

    pub fn is_filled(&self, column: usize) -> bool {
        (0..self.count).any(|record| !self.columns[column].text(record).is_empty())
    }

    /// A column's cells in the given records.
    pub fn field(&self, column: usize, records: &[usize]) -> Field<'g> {
        let column = &self.columns[column];
        Field::new(self.grid, &column.heading, records.iter().map(|&record| column.cell(record)).collect())
    }
}
