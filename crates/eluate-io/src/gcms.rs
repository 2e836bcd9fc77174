//! The lists of GC-MS: peaks, alkanes, and the definitions of a 13C experiment.

mod alkanes;
mod definitions;
mod peak_lists;

pub use alkanes::read_alkanes;
pub use definitions::{read_fragment_formulas, read_fragments, read_name_list};
pub use peak_lists::{is_peak_list, read_peak_lists};
