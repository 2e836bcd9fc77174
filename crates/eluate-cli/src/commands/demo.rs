//! `eluate demo`

use std::path::PathBuf;

use eluate::Result;
use eluate::io::OutputFolder;
use eluate::pipeline::Engine;
use eluate::pipeline::Request;
use eluate::simulate::{
    DimsDesign, DimsStudy, GcmsDesign, GcmsStudy, LcmsDesign, LcmsStudy, MrmDesign, MrmStudy, NmrStudy,
};

use super::run::Processing;
use crate::progress::Meter;
use crate::terminal::print;

/// The folder of the simulated files, within the result.
const RAW: &str = "raw";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The kind of study
    #[arg(value_enum, default_value = "lcms")]
    platform: Platform,
    /// The folder to write
    #[arg(short, long, value_name = "OUT", default_value = "eluate-demo")]
    output: PathBuf,
    #[command(flatten)]
    processing: Processing,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Platform {
    Lcms,
    Gcms,
    Nmr,
    Dims,
    Quantify,
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    let folder = OutputFolder::begin(&arguments.output)?;
    let raw = folder.path().join(RAW);
    let mut request = Request::new([&raw]);
    match arguments.platform {
        Platform::Quantify => {
            MrmStudy::new(&MrmDesign::default()).write(&raw, &Meter::default())?;
            request.settings.push(format!("extract.targets={}", raw.join("targets.csv").display()));
        }
        Platform::Dims => DimsStudy::new(&DimsDesign::default())?.write(&raw, &Meter::default())?,
        Platform::Gcms => GcmsStudy::new(&GcmsDesign::demo())?.write(&raw, &Meter::default())?,
        Platform::Nmr => NmrStudy::new(43, 1).write(&raw, &Meter::default())?,
        Platform::Lcms => LcmsStudy::new(&LcmsDesign::demo())?.write(&raw, &Meter::default())?,
    }
    arguments.processing.process(request, folder, &arguments.output, engine)?;
    print(format!(
        "The simulated files and their sample sheet are in {}.",
        arguments.output.join(RAW).display()
    ));
    Ok(())
}
