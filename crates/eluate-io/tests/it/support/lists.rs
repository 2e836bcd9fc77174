//! Gives one file to every reader that does not go by content. The fuzzer shares this.

use std::path::{Path, PathBuf};

use eluate_core::Source;
use eluate_io::BrukerExperiment;
use eluate_io::dimspy::FileList;

/// How many of the readers accept it.
pub fn read_as_every_list(path: &Path) -> usize {
    let Ok(source) = Source::open(path) else { return 0 };
    let accepted = [
        eluate_io::read_alkanes(&source).is_ok(),
        eluate_io::read_calibration_report(&source).is_ok(),
        eluate_io::read_compounds(&source).is_ok(),
        eluate_io::read_fragment_formulas(path).is_ok(),
        eluate_io::read_fragments(path).is_ok(),
        eluate_io::read_library(path).is_ok(),
        eluate_io::read_peak_lists(&source).is_ok(),
        eluate_io::read_reference_ranges(&source).is_ok(),
        eluate_io::read_regions(&source).is_ok(),
        eluate_io::read_targeted_method(&source).is_ok(),
        eluate_io::read_targets(&source).is_ok(),
        FileList::read(&source).is_ok(),
    ];
    accepted.into_iter().filter(|&accepted| accepted).count()
}

/// Whether an experiment of eight points reads whole with these as both its `acqus` and its `procs`.
pub fn read_as_experiment(parameters: &[u8], write: impl Fn(&str, &[u8]) -> PathBuf) -> bool {
    for name in ["10/fid", "10/pdata/1/1r"] {
        write(name, &[1; 32]);
    }
    write("10/pdata/1/procs", parameters);
    BrukerExperiment::open(write("10/acqus", parameters).with_file_name("")).is_ok_and(|experiment| {
        let is_described =
            experiment.header().acquired.is_some() & !experiment.further_parameters(1).is_empty();
        is_described & experiment.spectrum(1).is_ok() & experiment.fid(1).is_ok()
    })
}
