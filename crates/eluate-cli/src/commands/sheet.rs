//! `eluate sheet`

use std::path::PathBuf;

use eluate::pipeline::Engine;
use eluate::{Error, Result};

use super::run::StudyArguments;
use crate::terminal::{counted, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The CSV file to write
    #[arg(short, long, value_name = "SHEET")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    if arguments.output.exists() && !arguments.force {
        return Err(Error::input("exists already, and may hold your edits")
            .in_file(&arguments.output)
            .fix("choose another name, or add --force"));
    }
    let samples = engine.draft_sheet(&arguments.study.request())?;
    eluate::io::write_sheet(&samples, &arguments.output)?;
    let others = samples.iter().filter(|sample| !sample.is_study()).count();
    print(format!(
        "Wrote {} with {}, of which {others} look like pools, blanks or references. Check the types, and fill in class and batch.",
        arguments.output.display(),
        counted(samples.len(), "sample"),
    ));
    Ok(())
}
