//! The limits on input. `docs/formats.md` states each of them.

/// Bytes of one unpacked array of a spectrum or chromatogram.
pub(crate) const ARRAY_BYTES: usize = 128_000_000;
/// Points of all the spectra of one run.
pub(crate) const RUN_POINTS: usize = 1_000_000_000;
/// Bytes of one tag or one stretch of text in an XML file.
pub(crate) const XML_ITEM_BYTES: u64 = 200_000_000;
/// How deep XML elements may nest.
pub(crate) const XML_DEPTH: usize = 64;
/// Bytes of a file that has to be in memory whole.
pub(crate) const FILE_BYTES: u64 = 4_000_000_000;
