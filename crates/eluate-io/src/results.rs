//! What a run leaves behind.

mod csv_files;
mod folder;
pub(crate) mod listings;
mod npy;
mod records;
mod study;
mod written;

pub(crate) use csv_files::csv_text;
pub use csv_files::{write_results, write_sheet, write_table};
pub use folder::OutputFolder;
pub use study::Study;
pub use written::Standing;
