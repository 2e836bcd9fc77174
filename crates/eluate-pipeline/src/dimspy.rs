//! The steps of DIMSpy 2.0, each from files to files. They serve `eluate dimspy`, and are no part of the interface.

mod inputs;
mod listener;
mod lists;
mod matrix;
mod scans;

pub use listener::Listener;
pub use lists::{
    align_samples, filter_replicates, merge_lists, remove_samples, take_lists, write_lists_text,
    write_sample_list,
};
pub use matrix::{
    BlankFilter, SampleFilter, average, filter_blanks, filter_samples, remove_sparse_samples,
    write_matrix_text,
};
pub use scans::{ScanFiles, process_scans};
