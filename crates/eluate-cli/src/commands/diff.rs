//! `eluate diff`

use std::path::PathBuf;

use eluate::gcms::{Difference, compare_runs};
use eluate::{Registry, Result};

use crate::terminal::print;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A raw run
    #[arg(value_name = "A")]
    one: PathBuf,
    /// Another, in any format
    #[arg(value_name = "B")]
    other: PathBuf,
}

/// As C's `%.2e` writes it.
fn short(number: f64) -> String {
    let text = format!("{number:.2e}");
    text.split_once('e')
        .map_or(text.clone(), |(digits, power)| format!("{digits}e{:+03}", power.parse().unwrap_or(0)))
}

pub(super) fn execute(arguments: Arguments, registry: &Registry) -> Result<()> {
    let (one, other) =
        rayon::join(|| registry.open_run(&arguments.one), || registry.open_run(&arguments.other));
    let (one, other) = (one?, other?);
    let same_scans =
        |time| format!("Both runs have {} scans.\nTime RMSD: {}", one.spectra().len(), short(time));
    print(match compare_runs(&one, &other) {
        Difference::ScanCounts(a, b) => format!("The runs differ in their number of scans: {a} and {b}."),
        Difference::PointCounts { time, scan, points: (a, b) } => {
            format!(
                "{}\nScan {scan} (index {}) is the first to differ in its number of points: {a} and {b}.",
                same_scans(time),
                scan - 1
            )
        }
        Difference::Values { time, mz, intensity } => format!(
            "{}\nEach scan has as many points in both.\nMax m/z RMSD: {}\nMax intensity RMSD: {}",
            same_scans(time),
            short(mz),
            short(intensity)
        ),
        other => format!("{other:?}"),
    });
    Ok(())
}
