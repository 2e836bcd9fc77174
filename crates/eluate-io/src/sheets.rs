//! What is known about samples: sheets, file names and the parameters in raw files.

mod guess;
mod instrument;
mod isatab;
mod join;
mod npc;
mod overlay;
mod pattern;
mod raw;
mod sequence;

use eluate_core::{Error, Format, Registry, Result, Sample, SheetReader, Source};
pub use guess::guess_types;
pub(crate) use join::assume_types;
pub use join::{Described, Sheets};
pub use pattern::NamePattern;
pub use raw::describe_from_raw;
pub use sequence::{infer_batches, order_by_acquisition, start_batch_at};

use crate::grid::{self, Field, Grid};
use crate::{columns, headings, names, table_signs};

/// The fact by which subject workbooks and ISA-Tab study files are joined to samples.
const SAMPLE_ID: &str = "Sample ID";

/// A kind of sheet: how to find its header, and how to read it from there.
#[derive(Clone, Copy)]
struct Kind {
    name: &'static str,
    header: fn(&Grid) -> Option<usize>,
    read: fn(&Source, &Grid, usize) -> Result<Vec<Sample>>,
}

const PLAIN: Kind =
    Kind { name: "sample sheet", header: plain_header, read: |_, grid, header| plain(grid, header, None) };
const BASIC_CSV: Kind = Kind {
    name: "nPYc Basic CSV",
    header: |grid| grid.header_with(&["samplefilename"]).filter(|_| plain_header(grid).is_some()),
    read: |_, grid, header| plain(grid, header, Some(true)),
};

impl Format for Kind {
    fn name(&self) -> &str {
        self.name
    }

    fn recognises(&self, source: &Source) -> bool {
        grid::preview(source).iter().any(|grid| (self.header)(grid).is_some())
    }
}

impl SheetReader for Kind {
    fn read_sheet(&self, source: &Source) -> Result<Vec<Sample>> {
        let absent = || {
            Error::input(format!("has no header row of the format {:?}", self.name))
                .fix("start it with a line such as sample,sample_type,class,batch,run_order")
        };
        let parse = |grid: &Grid| (self.read)(source, grid, (self.header)(grid).ok_or_else(absent)?);
        grid::read(source, |grid| (self.header)(grid).is_some(), parse)
    }
}

/// The sheets that a plain table is told from by its columns of numbers; they are asked after it.
pub(crate) fn register_general(registry: &mut Registry) {
    registry.register_sheet(PLAIN).register_sheet(BASIC_CSV);
}

pub(crate) fn register_particular(registry: &mut Registry) {
    registry.register_sheet(instrument::SEQUENCE);
    registry.register_sheet(npc::SUBJECTS).register_sheet(npc::WORKLIST).register_sheet(isatab::ISA_TAB);
}

/// Reads a sheet in our layout or nPYc's.
pub(crate) fn read_plain(source: &Source) -> Result<Vec<Sample>> {
    if BASIC_CSV.recognises(source) { BASIC_CSV } else { PLAIN }.read_sheet(source)
}

/// The row with most headings of a sheet, unless the grid is plainly something else.
fn plain_header(grid: &Grid) -> Option<usize> {
    let known = |row| grid.filled(row).filter(|(_, heading)| columns::is_typed(heading)).count();
    let score = |row| known(row) + usize::from(grid.find(row, columns::NAME).is_some());
    let is_one_column = grid.top().all(|row| grid.filled(row).count() == 1);
    let rows =
        grid.top().rev().filter(|&row| score(row) > 0 && (is_one_column || grid.filled(row).count() > 1));
    let header = rows.max_by_key(|&row| score(row))?;
    let is_other = grid.find(header, headings::MZ).is_some()
        || (known(header) == 0 && table_signs::is_plainly_a_table(grid));
    (!is_other).then_some(header)
}

pub(crate) fn plain(grid: &Grid, header: usize, day_first: Option<bool>) -> Result<Vec<Sample>> {
    let mut fields = grid.fields(header)?;
    let mut names = match Field::take(&mut fields, columns::NAME) {
        Some(names) => names,
        None if fields.first().is_some_and(|first| !columns::is_typed(&first.heading)) => fields.remove(0),
        None => return Err(Error::input("has no column that names the samples").fix("add one headed sample")),
    };
    // One sample injected twice has one name and two files.
    if names.check_names("sample", names::without_extension).is_err()
        && let Some(files) = Field::take(&mut fields, columns::FILE)
    {
        fields.push(Field { heading: SAMPLE_ID.into(), ..std::mem::replace(&mut names, files) });
    }
    columns::samples(&names, names::without_extension, fields, day_first)
}
