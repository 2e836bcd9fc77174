//! `eluate export`

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use eluate::io::{ExportFormat, ExportOptions, ISA_DETAILS, Study, export};
use eluate::{Registry, Result};

use crate::terminal::{print, tell_notes};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder that `eluate run` wrote, or its study.eluate
    #[arg(value_name = "RESULT", required_unless_present = "show_details")]
    result: Option<PathBuf>,
    /// The form to write
    #[arg(long, value_name = "F", value_parser = formats(), ignore_case = true, required_unless_present = "show_details")]
    format: Option<ExportFormat>,
    /// The file to write; a folder for csv, npyc, isa-tab, gnps, sirius and parquet
    #[arg(short, long, value_name = "PATH", required_unless_present = "show_details")]
    output: Option<PathBuf>,
    /// Keep the excluded samples and features
    #[arg(long)]
    keep_excluded: bool,
    /// Leave out these columns of the samples or features
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    leave_out: Vec<String>,
    /// Replace commas, semicolons, tabs and line ends in text by underscores
    #[arg(long)]
    strip_separators: bool,
    /// The study's details, for isa-tab; start from --show-details
    #[arg(long, value_name = "FILE")]
    details: Option<PathBuf>,
    /// Print the form for those details
    #[arg(long, exclusive = true)]
    show_details: bool,
    #[command(flatten)]
    force: super::Force,
}

fn formats() -> impl TypedValueParser<Value = ExportFormat> {
    let named = |name: String| {
        ExportFormat::ALL
            .iter()
            .find(|known| known.0.eq_ignore_ascii_case(&name))
            .map_or(ExportFormat::Csv, |known| known.1)
    };
    PossibleValuesParser::new(ExportFormat::ALL.iter().map(|known| known.0)).map(named)
}

pub(super) fn execute(arguments: Arguments, _: &Registry) -> Result<()> {
    let (Some(result), Some(format), Some(output)) = (arguments.result, arguments.format, arguments.output)
    else {
        print(ISA_DETAILS.trim_end());
        return Ok(());
    };
    let mut options = ExportOptions::default();
    (options.keep_excluded, options.strip_separators) = (arguments.keep_excluded, arguments.strip_separators);
    (options.leave_out, options.details) = (arguments.leave_out, arguments.details);
    let overwrite = arguments.force.for_inputs([&result].into_iter().chain(&options.details));
    let study = Study::read(&result)?;
    let write = |path: &Path| Ok(export(&study, format, path, &options)?.1);
    let (files, notes) = match format.is_one_file() {
        true if output.is_dir() => overwrite.files(&output, write)?,
        true => overwrite.files_named(&output, write)?,
        false => export(&study, format, &output, &options)?,
    };
    tell_notes(&notes);
    files.iter().for_each(|file| print(format!("Wrote {}", file.display())));
    Ok(())
}
