//! `eluate suitability`

use std::path::PathBuf;

use eluate::io::{OutputFolder, write_table};
use eluate::lcms::SuitabilityLimits;
use eluate::report::Report;
use eluate::{Registry, Result};

use super::run::StudyArguments;
use crate::progress::Meter;
use crate::terminal::{commit, print, tell_notes};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    study: StudyArguments,
    /// The compounds to look for: the columns name, mz and rt (seconds)
    #[arg(long, value_name = "CSV")]
    targets: PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How many standard deviations of the reference runs an m/z or area may be from their mean
    #[arg(long, default_value_t = SuitabilityLimits::default().sd)]
    sd: f64,
    /// How many seconds a retention time may be from their mean
    #[arg(long, value_name = "SECONDS", default_value_t = SuitabilityLimits::default().rt_seconds)]
    rt_limit: f64,
    /// How far from a target's m/z to look [default: 0.01, or the runs' own tolerance if wider]
    #[arg(long, value_name = "DA")]
    mz_window: Option<f64>,
    /// How far from its time to look [default: 10, or two peak widths if more]
    #[arg(long, value_name = "SECONDS")]
    rt_window: Option<f64>,
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let mut limits = SuitabilityLimits::default();
    (limits.sd, limits.rt_seconds) = (arguments.sd, arguments.rt_limit);
    (limits.mz_window, limits.rt_window) = (arguments.mz_window, arguments.rt_window);
    let request = arguments.study.request();
    request.check_output(&arguments.output)?;
    let folder = OutputFolder::begin(&arguments.output)?;
    let (outcome, data) =
        eluate::pipeline::suitability(&request, &arguments.targets, &limits, registry, &Meter::default())?;
    for (name, table) in outcome.tables()? {
        write_table(&table, folder.path().join(format!("{name}.csv")))?;
    }
    folder.write("report.html", Report::of_suitability(&data).to_html()?)?;
    let files = commit(folder)?;
    tell_notes(data.notes());
    tell_notes(outcome.notes());
    for verdict in outcome.verdicts() {
        print(format!("{}: {}", verdict.sample, if verdict.passed { "pass" } else { "fail" }));
        verdict.causes.iter().for_each(|cause| print(format!("  {cause}")));
    }
    if outcome.verdicts().is_empty() {
        print(
            "Every run is a reference or a blank, so none is judged; standards.csv follows the targets through them.",
        );
    }
    print(format!("Wrote {}: {}", arguments.output.display(), files.join(", ")));
    Ok(())
}
