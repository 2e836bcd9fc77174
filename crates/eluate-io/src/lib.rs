//! Every file format of eluate: raw runs, feature tables, sample sheets and results.
//!
//! [`registry`] knows the built-in formats and tells them by content.
//!
//! ```
//! use eluate_core::{Run, Spectrum};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("run.mzML");
//! eluate_io::write_mzml(&Run::new(vec![Spectrum::new(12.5, vec![205.097], vec![1e4])?]), &path)?;
//!
//! let run = eluate_io::registry().open_run(&path)?;
//! assert_eq!(eluate_io::RunSummary::of(&run).rt_first, Some(12.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analytes;
mod archive;
mod bruker;
mod columns;
mod dates;
pub mod dimspy;
mod export;
mod files;
mod foreign;
mod formula;
#[cfg(feature = "polars")]
mod frames;
mod gcms;
mod grid;
mod guard;
mod headings;
mod jcamp;
mod libraries;
mod limits;
#[doc(hidden)]
pub mod memory;
mod names;
mod regions;
mod results;
mod review;
mod runs;
mod scratch;
mod sheets;
mod standard_list;
mod table_signs;
mod tables;
mod targeted;
mod targets;
mod text;
mod xml;

pub use analytes::read_analytes;
pub use archive::{Unpacked, is_zip, unpack_zip, unpack_zip_into};
pub use bruker::{BrukerExperiment, Eretic, write_bruker};
use eluate_core::Registry;
pub use export::{ExportFormat, ExportOptions, ISA_DETAILS, export};
pub use files::{Staged, write_file};
pub use gcms::{
    PEAK_LIST, read_alkanes, read_fragment_formulas, read_fragments, read_name_list, read_peak_lists,
    write_isotopomer_blocks,
};
pub use libraries::{read_library, read_library_with_note};
pub use names::{match_names, sample_name};
pub use regions::read_regions;
pub use results::{OutputFolder, Standing, Study, write_results, write_sheet, write_table};
pub use review::read_review;
pub use runs::{AndiNetcdf, RunSummary, add_source_file, write_mzml};
pub use runs::{write_chromatogram, write_leco_csv, write_matrix_ascii, write_matrix_csv, write_scans_csv};
pub use scratch::clear_abandoned;
pub use sheets::guess_types;
pub use sheets::{
    Described, NamePattern, Sheets, describe_from_raw, infer_batches, order_by_acquisition, start_batch_at,
};
pub use standard_list::{StandardList, read_standard_list};
pub use tables::{TableSummary, may_be_sheet, table_files};
pub use targeted::read_concentrations;
pub use targeted::{
    BI_LISA_WORKBOOK, CALIBRATION_REPORT, IVDR_REPORT, IvdrAssay, TARGETED_METHOD, TARGETLYNX, is_targetlynx,
    read_calibration_report, read_reference_ranges, read_targeted_method,
};
pub use targets::{read_compounds, read_targets};
pub use text::read_text;
#[cfg(feature = "polars")]
pub use {
    frames::{Frames, table_from_frame},
    polars,
};

/// A registry of every built-in format. Formats registered afterwards are asked first.
pub fn registry() -> Registry {
    // From the general to the particular.
    let mut registry = Registry::new();
    foreign::register(&mut registry);
    sheets::register_general(&mut registry);
    tables::register_plain(&mut registry);
    sheets::register_particular(&mut registry);
    tables::register_particular(&mut registry);
    targeted::register(&mut registry);
    registry.register_foreign(bruker::Folder);
    registry.register_foreign(gcms::PeakList);
    dimspy::register(&mut registry);
    runs::register(&mut registry);
    registry
}
