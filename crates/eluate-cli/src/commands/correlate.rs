//! `eluate correlate`

use std::path::PathBuf;

use eluate::chemometrics::Coefficient;
use eluate::io::{OutputFolder, Study, write_table};
use eluate::pipeline::{self, Driver};
use eluate::report::Report;
use eluate::{Error, Registry, Result, Selection};

use crate::terminal::{commit, counted, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A result folder, or its study.eluate
    result: PathBuf,
    /// The feature, or the shift in ppm, that every feature is correlated with (STOCSY)
    #[arg(
        long,
        value_name = "FEATURE|PPM",
        required_unless_present_any = ["column", "from"],
        allow_negative_numbers = true
    )]
    driver: Option<String>,
    /// Take the driver from this other result, such as an MS study of the same samples (SHY). Without
    /// --driver, each of its features is tried
    #[arg(long, value_name = "RESULT")]
    from: Option<PathBuf>,
    /// Without --driver, how many of the other result's features to list for each of this one's
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..=100))]
    #[arg(requires = "from", conflicts_with = "driver")]
    partners: u16,
    /// The column of both sample sheets by which their samples are paired
    #[arg(long, value_name = "COLUMN", default_value = "sample", requires = "from")]
    pair_by: String,
    /// Correlate with this column of the sample sheet instead
    #[arg(long, conflicts_with_all = ["driver", "from"])]
    column: Option<String>,
    /// Correlate ranks, which outliers sway less [default: Pearson]
    #[arg(long)]
    spearman: bool,
    /// The samples to use, such as `all` or `class = A`
    #[arg(long, value_name = "CONDITION", default_value = "study")]
    over: Selection,
    /// The folder to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn execute(arguments: Arguments, _: &Registry) -> Result<()> {
    let output = &arguments.output;
    if output.join("study.eluate").exists() {
        return Err(Error::input("holds a study, which would be replaced")
            .in_file(output)
            .fix("choose another folder with -o"));
    }
    let data = Study::read(&arguments.result)?.curated;
    let other = arguments.from.as_ref().map(Study::read).transpose()?;
    let feature = arguments.driver.as_deref().unwrap_or_default();
    let driver = match (&arguments.column, &other) {
        (Some(column), _) => Driver::Column(column),
        (None, Some(other)) if arguments.driver.is_none() => Driver::Every {
            data: &other.curated,
            pair_by: &arguments.pair_by,
            partners: arguments.partners.into(),
        },
        (None, Some(other)) => Driver::Foreign { feature, data: &other.curated, pair_by: &arguments.pair_by },
        (None, None) => Driver::Feature(feature),
    };
    let (coefficient, called) = if arguments.spearman {
        (Coefficient::Spearman, "Spearman's rho")
    } else {
        (Coefficient::Pearson, "Pearson's r")
    };
    let (name, table) = pipeline::correlate(&data, driver, &arguments.over, coefficient)?;

    let (report, folder) = (Report::of_correlation(&name, called, &table), OutputFolder::begin(output)?);
    write_table(&table, folder.path().join("correlation.csv"))?;
    folder.write("correlation.html", report.to_html()?)?;
    report
        .figures()
        .iter()
        .try_for_each(|figure| folder.write("correlation.svg", figure.to_svg(1100, 420)))?;
    let files = commit(folder)?;
    let samples =
        table.numbers("samples").into_iter().flatten().fold(0.0, |most: f64, &count| most.max(count));
    print(format!(
        "Correlated {} with {name} over {samples} samples, by {called}.",
        counted(data.kept_columns().len(), "feature")
    ));
    print(format!("Wrote {}: {}", output.display(), files.join(", ")));
    Ok(())
}
