//! Another tool's feature table.

use std::path::Path;

use eluate_core::{Dataset, Error, Note, Result, Sample, Source};
use serde::{Deserialize, Serialize};

use super::Platform;
use crate::job::Job;
use crate::listing::{Listing, Role};

/// A table has no parameters beyond those that all platforms share.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Import {}

impl Platform for Import {
    const NAME: &str = "table";
    const TAKES: &str = "a feature table";

    fn claims(listing: &Listing) -> Option<&'static str> {
        listing.with_role(Role::Table).next().map(|_| "table")
    }

    fn samples(&self, job: &Job) -> Result<Vec<Sample>> {
        Ok(Self::default().extract(job)?.samples().to_vec())
    }

    fn extract(&mut self, job: &Job) -> Result<Dataset> {
        let source = the_table(job)?;
        let mut data = job.listing.registry.read_table(&source)?;
        let format = job.listing.registry.identify(&source)?.format().name();
        eluate_io::table_files(&source).iter().for_each(|path| job.used(path, format));
        job.note(Note::info(format!("{} was read as {format}", job.listing.short_name(source.path()))));
        job.enrol(data.samples_mut())?;
        Ok(data)
    }

    fn method(&self, data: &Dataset) -> String {
        imported(data)
    }
}

/// The sentence for the methods.
pub(crate) fn imported(data: &Dataset) -> String {
    format!("A table of {} features in {} samples was imported.", data.features().len(), data.samples().len())
}

/// The one table among the inputs, which may be a set of files.
fn the_table(job: &Job) -> Result<Source> {
    let mut tables: Vec<(Source, Vec<_>)> = Vec::new();
    for entry in job.listing.with_role(Role::Table).filter(|entry| !job.is_sheet(&entry.path)) {
        let source = job.open(&entry.path)?;
        let files = eluate_io::table_files(&source);
        tables.push((source, files));
    }
    tables.sort_by_key(|table| std::cmp::Reverse(table.1.len()));
    let Some((first, files)) = tables.first() else {
        return Err(
            Error::input("the only table is the sample sheet").fix("give a feature table as the input")
        );
    };
    // Beside our own three tables lie those of the steps, such as the PCA's scores.
    let is_ours =
        files.len() > 1 && job.listing.registry.identify(first)?.format().name().starts_with("eluate");
    let is_of_a_step = |path: &Path| {
        let is_named = job.listing.entries.iter().any(|entry| entry.is_named && entry.path == path);
        is_ours && !is_named && path.parent() == files[0].parent()
    };
    if tables
        .iter()
        .all(|other| other.1.first().is_some_and(|values| files.contains(values) || is_of_a_step(values)))
    {
        return Ok(first.clone());
    }
    let names: Vec<_> = tables.iter().map(|table| job.listing.short_name(table.0.path())).collect();
    Err(Error::input(format!("there are several feature tables: {}", Note::list(&names)))
        .fix("name the one to use; `eluate merge` joins finished results"))
}
