//! `eluate merge`

use std::path::PathBuf;

use eluate::io::OutputFolder;
use eluate::pipeline::{Engine, MergeOptions, Request};
use eluate::{Error, Result};

use super::run::Processing;
use crate::progress::Meter;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Output folders of `eluate run`, or their study.eluate files
    #[arg(required = true, num_args = 2.., value_name = "RESULT")]
    results: Vec<PathBuf>,
    /// The folder to write; an earlier result there is replaced
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How far apart the m/z of one feature may be, in parts per million [default: as the results were extracted]
    #[arg(long)]
    ppm: Option<f64>,
    /// The same in Da; the wider of the two counts
    #[arg(long)]
    da: Option<f64>,
    /// How far apart its retention times may be after alignment [default: the results' peak width]
    #[arg(long, value_name = "SECONDS")]
    rt: Option<f64>,
    /// The largest shift in retention time between results that is aligned; 0 aligns nothing [default: 60 or more]
    #[arg(long, value_name = "SECONDS")]
    max_shift: Option<f64>,
    /// Put the final tables of the same specimens side by side, such as those of positive and negative mode
    #[arg(long)]
    by_sample: bool,
    /// The column of the sheets that names the specimens [default: their names, without `pos` or `neg`]
    #[arg(long, value_name = "COLUMN", requires = "by_sample")]
    pair_by: Option<String>,
    /// Join the final values as they are [default: join the tables as extracted, and curate them together]
    #[arg(long, conflicts_with_all = ["sop", "set", "until"])]
    as_curated: bool,
    #[command(flatten)]
    processing: Processing,
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    let Arguments { results, output, ppm, da, rt, max_shift, by_sample, pair_by, as_curated, processing } =
        arguments;
    if let Ok(replaced) = output.canonicalize()
        && let Some(lost) =
            results.iter().find(|path| path.canonicalize().is_ok_and(|path| path.starts_with(&replaced)))
    {
        return Err(Error::input("would be replaced by the merged result")
            .in_file(lost)
            .fix("choose another folder with -o"));
    }
    let mut options = MergeOptions::default();
    (options.ppm, options.da, options.rt, options.max_shift) = (ppm, da, rt, max_shift);
    (options.by_sample, options.pair_by, options.as_curated) = (by_sample, pair_by, as_curated);
    let (request, folder) = (processing.complete(Request::new(results)), OutputFolder::begin(&output)?);
    let study = engine.merge_with(&request, &options, &Meter::default())?;
    processing.deliver(&study, folder, &output)
}
