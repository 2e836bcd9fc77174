//! The limits on input. `docs/formats.md` states each of them.

use eluate_core::{Error, Result, Source};

/// Bytes of one unpacked array of a spectrum or chromatogram.
pub(crate) const ARRAY_BYTES: usize = 128_000_000;
/// How many times the text of its spectrum an array may unpack to, beyond [`ARRAY_ALLOWANCE_BYTES`].
pub(crate) const ARRAY_RATIO: usize = 100;
pub(crate) const ARRAY_ALLOWANCE_BYTES: usize = 100_000;
/// Points of all the spectra of one run.
pub(crate) const RUN_POINTS: usize = 1_000_000_000;
/// Points that any run may have, and how many more for each byte of its file.
pub(crate) const RUN_ALLOWANCE_POINTS: usize = 10_000_000;
pub(crate) const POINTS_PER_BYTE: usize = 20;
/// Spectra that any run may have, and the bytes of its file that allow one more.
pub(crate) const RUN_ALLOWANCE_SPECTRA: usize = 500_000;
pub(crate) const BYTES_PER_SPECTRUM: usize = 50;
/// Bytes of one tag or one stretch of text in an XML file.
pub(crate) const XML_ITEM_BYTES: u64 = 200_000_000;
/// How deep XML elements may nest.
pub(crate) const XML_DEPTH: usize = 64;
/// Bytes of a file that has to be in memory whole.
pub(crate) const FILE_BYTES: u64 = 4_000_000_000;
/// Bytes of a table or other text, and of the unpacked parts of a workbook.
pub(crate) const TEXT_BYTES: u64 = 2_000_000_000;
/// Cells of one table, empty ones included.
pub(crate) const TABLE_CELLS: usize = 200_000_000;
/// Lines of one table.
pub(crate) const TABLE_ROWS: usize = 10_000_000;
/// Cells of one row.
pub(crate) const ROW_CELLS: usize = 2_000_000;
/// Entries of a zip archive.
pub(crate) const ZIP_ENTRIES: usize = 200_000;
/// How many times its own size an archive may unpack to, beyond [`ZIP_ALLOWANCE_BYTES`].
const ZIP_RATIO: u64 = 100;
/// Bytes that any archive may unpack to.
const ZIP_ALLOWANCE_BYTES: u64 = 200_000_000;

/// The most bytes to which an archive of `packed` bytes may unpack.
pub(crate) fn unpacked_bytes(packed: u64) -> u64 {
    packed.saturating_mul(ZIP_RATIO).saturating_add(ZIP_ALLOWANCE_BYTES)
}

/// The same for a file, by its size on disk.
pub(crate) fn room_for(source: &Source) -> u64 {
    unpacked_bytes(source.path().metadata().map_or(0, |file| file.len()))
}

/// Fails if a table of this many cells is past the limit.
pub(crate) fn check_cells(cells: usize) -> Result<()> {
    let too_many =
        || Error::input(format!("has more than {TABLE_CELLS} cells, the limit")).fix("split the table");
    if cells > TABLE_CELLS { Err(too_many()) } else { Ok(()) }
}
