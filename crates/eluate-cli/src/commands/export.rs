//! `eluate export`

use std::path::{Path, PathBuf};

use eluate::io::{self, OutputFolder, Study};
use eluate::{Dataset, Error, Registry, Result, Source};

use crate::terminal::print;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder that `eluate run` wrote, or its study.eluate
    #[arg(value_name = "RESULT")]
    result: PathBuf,
    /// The form to write
    #[arg(long, value_enum, ignore_case = true)]
    format: Form,
    /// The folder to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Form {
    /// The tables as `eluate run` writes them
    Csv,
    /// intensities.parquet, features.parquet and samples.parquet; needs the feature `polars`
    Parquet,
}

#[cfg(feature = "polars")]
fn write_parquet(data: &Dataset, folder: &Path) -> Result<()> {
    io::Frames::of(data)?.write_parquet(folder)
}

#[cfg(not(feature = "polars"))]
fn write_parquet(_: &Dataset, _: &Path) -> Result<()> {
    Err(Error::unsupported("this eluate was built without Parquet").fix("build it with `--features polars`"))
}

pub(super) fn execute(Arguments { result, format, output }: Arguments, _: &Registry) -> Result<()> {
    let data = Study::read(&result)?.curated;
    if Source::open(&output).is_ok_and(|output| Study::recognises(&output)) {
        let error = Error::input("holds a result, which would be replaced").in_file(&output);
        return Err(error.fix("choose another folder with -o"));
    }
    let folder = OutputFolder::begin(&output)?;
    match format {
        Form::Csv => io::write_results(&data, folder.path()),
        Form::Parquet => write_parquet(&data, folder.path()),
    }?;
    print(format!("Wrote {}: {}", output.display(), folder.commit()?.join(", ")));
    Ok(())
}
