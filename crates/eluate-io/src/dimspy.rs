//! DIMSpy's files: peak lists and matrices as HDF5 or text, and file lists.
//!
//! ```
//! use eluate_core::{Attribute, PeakList, Source};
//! use eluate_io::dimspy::{self, Contents};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("lists.h5");
//! let list = PeakList::new("a.mzML", vec![Attribute::real("mz", [205.097]), Attribute::real("intensity", [9e3])])?;
//! let contents = Contents::Lists(vec![list]);
//! dimspy::write_hdf5(&contents, &path)?;
//! assert_eq!(dimspy::read(&Source::open(&path)?)?, contents);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod file_list;
mod load;
mod pickle;
mod read_text;
mod save;
mod write_text;

use std::collections::HashSet;

use eluate_core::{
    Error, ForeignFormat, Format, Note, PeakList, PeakMatrix, Registry, Result, Sample, Source, Tags,
};
pub use file_list::{FileList, FileRow};
pub use save::write_hdf5;
pub use write_text::{
    MatrixLayout, Separator, float_text, write_lists_text, write_matrix_text, write_rows, write_sample_list,
};

use crate::foreign::HDF5_MAGIC;
use crate::{grid, names, sheets};

/// The name of the format, in any of its forms.
#[doc(hidden)]
pub const FORMAT: &str = "a DIMSpy peak list or matrix";

/// What one of DIMSpy's files holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Contents {
    /// Peak lists, as before alignment.
    Lists(Vec<PeakList>),
    /// A peak matrix.
    Matrix(PeakMatrix),
}

impl Contents {
    /// The ID and the tags of each list or sample.
    pub fn labels(&self) -> Vec<(&str, &Tags)> {
        match self {
            Self::Lists(lists) => lists.iter().map(|list| (&*list.id, &list.tags)).collect(),
            Self::Matrix(matrix) => matrix.ids().iter().map(String::as_str).zip(matrix.tags()).collect(),
        }
    }
}

/// Reads peak lists or a matrix: the HDF5 of DIMSpy 1 or 2, or text. Pickles are read as data, and never run.
pub fn read(source: &Source) -> Result<Contents> {
    let contents = match source.head().starts_with(HDF5_MAGIC) {
        true => load::read(source),
        false => grid::read(source, |_| true, |grid| read_text::read(grid, source.path())),
    };
    contents.map_err(|error| error.in_file(source.path()))
}

/// The sample that an ID and its tags describe. The lists of one file's events have the same name.
#[doc(hidden)]
pub fn sample_of(id: &str, tags: &Tags) -> Sample {
    let mut sample = Sample::new(names::without_extension(split_id(id).0));
    for (kind, value) in tags.iter() {
        match kind {
            Some(Tags::CLASS) => sample.class = Some(value.into()),
            Some("batch") => sample.batch = Some(value.into()),
            Some("injectionOrder") => sample.run_order = value.parse().ok(),
            Some(kind) => sample.facts.set(kind, value),
            None => {}
        }
    }
    sample
}

/// Takes classes such as `QC` and `blank` for the types of sample, as in a sheet that gives no types.
#[doc(hidden)]
pub fn types_from_classes(samples: &mut [Sample]) -> Option<Note> {
    let has_classes = samples.iter().any(|sample| sample.class.is_some());
    has_classes.then(|| sheets::assume_types(samples.iter_mut().collect()))?
}

/// The file's name in an ID, and the filter string that follows it if the list is of one scan event.
#[doc(hidden)]
pub fn split_id(id: &str) -> (&str, Option<&str>) {
    let parts = id.rsplit_once('#').filter(|parts| parts.1.contains('['));
    parts.map_or((id, None), |(file, event)| (file, Some(event)))
}

fn check_unique<'a>(ids: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let mut seen = HashSet::new();
    match ids.into_iter().find(|&id| !seen.insert(id)) {
        Some(id) => {
            Err(Error::input(format!("two peak lists would be called {id:?}")).fix("leave one of them out"))
        }
        None => Ok(()),
    }
}

struct Stage;

impl Format for Stage {
    fn name(&self) -> &str {
        FORMAT
    }

    fn recognises(&self, source: &Source) -> bool {
        match source.head().starts_with(HDF5_MAGIC) {
            true => load::recognises(source),
            false => grid::preview(source).iter().any(read_text::recognises),
        }
    }
}

impl ForeignFormat for Stage {
    fn advice(&self) -> String {
        "give it on its own to `eluate run`, or to `eluate dimspy`".into()
    }
}

pub(crate) fn register(registry: &mut Registry) {
    registry.register_foreign(Stage);
}
