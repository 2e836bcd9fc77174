//! Feature tables from other tools, and our own.

mod assemble;
mod biocrates;
pub(crate) mod bundle;
mod exchange;
mod orientation;
pub(crate) mod plain;
mod vendors;
mod wide;

pub use bundle::table_files;
use eluate_core::{Dataset, Error, Format, Registry, Result, Source, TableReader};
use serde::Serialize;

use crate::grid::{self, Grid};

/// A layout of one file: how to find its header, and how to read it from there.
#[derive(Clone, Copy)]
struct Layout {
    name: &'static str,
    header: fn(&Grid) -> Option<usize>,
    read: fn(&Grid, usize) -> Result<Dataset>,
}

impl Layout {
    fn parse(&self, source: &Source) -> Result<Dataset> {
        let absent = || {
            Error::input(format!("has no header row of the format {:?}", self.name))
                .fix("leave the format unset, so that it is told from the content")
        };
        let parse = |grid: &Grid| (self.read)(grid, (self.header)(grid).ok_or_else(absent)?);
        grid::read(source, |grid| (self.header)(grid).is_some(), parse)
    }
}

impl Format for Layout {
    fn name(&self) -> &str {
        self.name
    }

    fn recognises(&self, source: &Source) -> bool {
        grid::preview(source).iter().any(|grid| (self.header)(grid).is_some())
    }
}

impl TableReader for Layout {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let mut data = self.parse(source)?;
        if let Some(path) = &source.options().feature_table {
            bundle::join_features(&mut data, path, source.options())?;
        }
        Ok(data)
    }
}

pub(crate) fn register_plain(registry: &mut Registry) {
    registry.register_table(plain::Plain);
}

pub(crate) fn register_particular(registry: &mut Registry) {
    for layout in vendors::LAYOUTS.iter().chain(exchange::LAYOUTS) {
        registry.register_table(*layout);
    }
    registry.register_table(biocrates::BIOCRATES);
    for bundle in bundle::BUNDLES {
        registry.register_table(*bundle);
    }
}

/// The figures that `eluate inspect` prints for a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TableSummary {
    /// How many samples it has.
    pub samples: usize,
    /// How many features it has.
    pub features: usize,
    /// The sum of its finite values.
    pub intensity_sum: f64,
}

impl TableSummary {
    /// Summarises `data`, excluded samples and features too.
    pub fn of(data: &Dataset) -> Self {
        let intensity_sum =
            data.values().iter().filter(|value| value.is_finite()).fold(0.0, |sum, value| sum + value);
        Self { samples: data.samples().len(), features: data.features().len(), intensity_sum }
    }
}
