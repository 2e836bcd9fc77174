//! `eluate inspect`

use std::path::PathBuf;

use eluate::{Error, ReadOptions, Registry, Result};
use rayon::prelude::*;
use serde_json::Value;

use crate::terminal::{print, tell};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Raw runs, tables, sample sheets or results
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    /// The sheet to read within a workbook
    #[arg(long, value_name = "NAME")]
    worksheet: Option<String>,
    /// The format, if it is not recognised rightly
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let mut options = ReadOptions::default();
    (options.worksheet, options.format) = (arguments.worksheet, arguments.format);
    let mut failed = 0;
    let inspect = |path: &PathBuf| eluate::pipeline::inspect(path, &options, registry);
    let lots = arguments.files.chunks(rayon::current_num_threads());
    for (path, outcome) in
        lots.flat_map(|lot| lot.iter().zip(lot.par_iter().map(inspect).collect::<Vec<_>>()))
    {
        match outcome {
            Ok(mut fields) if arguments.json => {
                fields.insert("file".into(), path.display().to_string().into());
                print(Value::Object(fields));
            }
            Ok(fields) => {
                print(path.display());
                for (key, value) in fields.iter().filter(|field| !field.1.is_null()) {
                    print(format!(
                        "  {key:18} {}",
                        value.as_str().map_or_else(|| value.to_string(), str::to_owned)
                    ));
                }
            }
            Err(error) if arguments.files.len() == 1 => return Err(error),
            Err(error) => {
                tell(format!("error: {}", crate::terminal::with_flags(&error)));
                failed += 1;
            }
        }
    }
    match failed {
        0 => Ok(()),
        _ => Err(Error::input(format!("{failed} of {} files could not be read", arguments.files.len()))),
    }
}
