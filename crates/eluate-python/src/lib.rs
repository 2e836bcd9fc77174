//! `eluate._native`: the engine's functions with plain arguments. `python/eluate` gives them their public form.
//!
//! Settings arrive as `KEY=VALUE` texts, as the command takes them. Nested results leave as JSON.

#![cfg(feature = "python")]

mod compounds;
mod convert;
mod dims;
mod errors;
mod gcms;
mod jobs;
mod nmr;
mod report;
mod run;
mod signal;
mod study;
mod work;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::compounds::{
        adduct_mz, correct_labelling, formula, isotope_pattern, retention_indices, similarity,
    };
    #[pymodule_export]
    use crate::dims::{
        PeakList, PeakMatrix, filter_replicates, process_scans, read_dimspy, write_peak_lists,
    };
    #[pymodule_export]
    use crate::gcms::{IntensityMatrix, align_peaks};
    #[pymodule_export]
    use crate::jobs::{
        Request, command, describe_steps, identify_build, inspect, simulate, sop_names, sop_text,
    };
    #[pymodule_export]
    use crate::nmr::{nmr_fid, nmr_spectrum};
    #[pymodule_export]
    use crate::report::{Figure, Report};
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::signal::{
        baseline, centroid, filter_traces, gaussian, local_maxima, loess, noise, peaks_cwt, quietest_noise,
        savitzky_golay, smoothing_spline,
    };
    #[pymodule_export]
    use crate::study::Study;
    #[pymodule_export]
    use crate::work::set_threads;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
