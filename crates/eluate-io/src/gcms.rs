//! The lists of GC-MS: peaks, alkanes, and the definitions of a 13C experiment.

mod alkanes;
mod blocks;
mod definitions;
mod peak_lists;

pub use alkanes::read_alkanes;
pub use blocks::write_isotopomer_blocks;
pub use definitions::{read_fragment_formulas, read_fragments, read_name_list};
pub(crate) use peak_lists::PeakList;
pub use peak_lists::{PEAK_LIST, read_peak_lists};
