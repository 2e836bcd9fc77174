//! Feature tables from other tools, and our own.

mod assemble;
mod biocrates;
pub(crate) mod bundle;
mod evidence;
mod exchange;
mod long;
mod metabolon;
mod mwtab;
mod mztab;
mod orientation;
pub(crate) mod plain;
mod quantitation;
mod records;
mod vendors;
mod wide;

pub use bundle::table_files;
use eluate_core::{Dataset, Error, Format, Note, Registry, Result, Source, TableReader};
pub use plain::may_be_sheet;
use serde::Serialize;

use crate::grid::{self, Grid};
use crate::sheets::assume_types;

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
        finish(self.parse(source)?, source)
    }
}

/// What follows the reading of every layout: types from the classes, and the user's table of features.
fn finish(mut data: Dataset, source: &Source) -> Result<Dataset> {
    let names: Vec<_> = data.samples().iter().map(|sample| &sample.name).collect();
    // A sheet that lists the samples has its say first, and then the same rule is applied.
    let is_listed = !crate::names::pair(&names, &source.options().sample_names)
        .is_ok_and(|rows| rows.iter().all(Option::is_none));
    if !is_listed && data.samples().iter().any(|sample| sample.class.is_some()) {
        assume_types(data.samples_mut().iter_mut().collect()).into_iter().for_each(|note| data.note(note));
    }
    if let Some(path) = &source.options().feature_table {
        bundle::join_features(&mut data, path, source.options())?;
    }
    Ok(data)
}

/// The likes of `12 samples and 300 features`.
fn size(data: &Dataset) -> String {
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    format!("{} and {}", counted(data.samples().len(), "sample"), counted(data.features().len(), "feature"))
}

/// Headings for a message, more of them than other lists show: the user is to check each.
fn listed(headings: &[&str]) -> String {
    const SHOWN: usize = 15;
    let (first, rest) = headings.split_at(headings.len().min(SHOWN));
    let rest = (!rest.is_empty()).then(|| Note::list(rest));
    first.iter().copied().chain(rest.as_deref()).collect::<Vec<_>>().join(", ")
}

pub(crate) fn register_plain(registry: &mut Registry) {
    registry.register_table(plain::Plain);
}

pub(crate) fn register_particular(registry: &mut Registry) {
    registry.register_table(long::LONG);
    for layout in [quantitation::LAYOUTS, vendors::LAYOUTS, exchange::LAYOUTS, &[mztab::MZTAB]].concat() {
        registry.register_table(layout);
    }
    registry.register_table(metabolon::Metabolon).register_table(mwtab::MwTab);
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
