//! `eluate merge`

use std::path::PathBuf;

use eluate::align::Merging;
use eluate::io::OutputFolder;
use eluate::pipeline::Engine;
use eluate::pipeline::Request;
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
    /// How far apart the m/z of one feature may be, in parts per million
    #[arg(long, default_value_t = Merging::default().ppm)]
    ppm: f64,
    /// The same in Da; the wider of the two counts
    #[arg(long, default_value_t = Merging::default().da)]
    da: f64,
    /// How far apart its retention times may be after alignment
    #[arg(long, value_name = "SECONDS", default_value_t = Merging::default().rt)]
    rt: f64,
    /// The largest shift in retention time between results that is aligned; 0 aligns nothing
    #[arg(long, value_name = "SECONDS", default_value_t = Merging::default().max_shift)]
    max_shift: f64,
    /// Join the final values as they are [default: join the tables as extracted, and curate them together]
    #[arg(long, conflicts_with_all = ["sop", "set", "until"])]
    as_curated: bool,
    #[command(flatten)]
    processing: Processing,
}

pub(super) fn execute(arguments: Arguments, engine: &Engine) -> Result<()> {
    let Arguments { results, output, ppm, da, rt, max_shift, as_curated, processing } = arguments;
    if let Ok(replaced) = output.canonicalize()
        && let Some(lost) =
            results.iter().find(|path| path.canonicalize().is_ok_and(|path| path.starts_with(&replaced)))
    {
        return Err(Error::input("would be replaced by the merged result")
            .in_file(lost)
            .fix("choose another folder with -o"));
    }
    let mut merging = Merging::default();
    (merging.ppm, merging.da, merging.rt, merging.max_shift) = (ppm, da, rt, max_shift);
    let (request, folder) = (processing.complete(Request::new(results)), OutputFolder::begin(&output)?);
    let study = engine.merge(&request, &merging, as_curated, &Meter::default())?;
    processing.deliver(&study, folder, &output)
}
