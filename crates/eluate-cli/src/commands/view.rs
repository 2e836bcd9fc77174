//! `eluate view`

use std::path::PathBuf;

use eluate::{Registry, Result};

use super::report::write_page;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// One raw run, the folder of an NMR experiment, or a list of GC-MS peaks
    file: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "PAGE")]
    output: PathBuf,
    /// Also show the chromatograms of these ions, as in 205.097,188.07
    #[arg(long, value_name = "MZ", value_delimiter = ',')]
    mz: Vec<f64>,
    /// How far from each m/z to sum [default: 0.01, or the run's own tolerance if wider; 0.5 for GC-MS]
    #[arg(long, value_name = "DA")]
    window: Option<f64>,
    #[command(flatten)]
    force: super::Force,
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let overwrite = arguments.force.for_inputs([&arguments.file]);
    let report = eluate::pipeline::view(&arguments.file, &arguments.mz, arguments.window, registry)?;
    write_page(&arguments.output, &report.to_html()?, &overwrite)
}
