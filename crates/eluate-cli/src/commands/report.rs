//! `eluate report`

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use eluate::io::{Study, read_text, write_file};
use eluate::pipeline::Overwrite;
use eluate::report::{Figure, Report, ReportOptions, TEMPLATE};
use eluate::{Error, Registry, Result};
use rayon::prelude::*;

use crate::terminal::{counted, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A result folder, or its study.eluate
    #[arg(required_unless_present = "show_template")]
    result: Option<PathBuf>,
    /// The page to write [default: report.html beside study.eluate, unless --figures is given]
    #[arg(short, long, value_name = "PAGE")]
    output: Option<PathBuf>,
    /// The page's title
    #[arg(long)]
    title: Option<String>,
    /// Leave excluded samples and features out of the figures and the feature table
    #[arg(long)]
    without_excluded: bool,
    /// Only what a receiver of the data needs
    #[arg(long)]
    abridged: bool,
    /// A template of your own; start from --show-template
    #[arg(long, value_name = "FILE")]
    template: Option<PathBuf>,
    /// Print the built-in template
    #[arg(long, exclusive = true)]
    show_template: bool,
    /// Write each figure as a file in this folder
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,
    /// Write only the figures of this feature, by its id or its name; can be repeated
    #[arg(long, value_name = "NAME", requires = "figures")]
    feature: Vec<String>,
    /// The form of those files
    #[arg(long, value_enum, default_value_t = Picture::Svg, requires = "figures", ignore_case = true)]
    format: Picture,
    /// Their size in pixels, as in 1600x1000 [default: as on the page, and twice that for PNG]
    #[arg(long, value_name = "WxH", value_parser = size, requires = "figures")]
    size: Option<(u32, u32)>,
    #[command(flatten)]
    force: super::Force,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Picture {
    Svg,
    Png,
}

fn size(text: &str) -> Result<(u32, u32), String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some((width.trim().parse().ok()?, height.trim().parse().ok()?)));
    sides
        .filter(|(width, height)| (320..=10_000).contains(width) && (240..=10_000).contains(height))
        .ok_or("give a size from 320x240 to 10000x10000".into())
}

pub(super) fn execute(arguments: Arguments, _: &Registry) -> Result<()> {
    let Some(result) = &arguments.result else {
        print(TEMPLATE.trim_end());
        return Ok(());
    };
    let mut options = ReportOptions::default();
    (options.title, options.without_excluded, options.abridged) =
        (arguments.title, arguments.without_excluded, arguments.abridged);
    let overwrite = arguments.force.for_inputs([result].into_iter().chain(&arguments.template));
    let study = Study::read(result)?;
    let report = LazyCell::new(|| Report::of_study(&study, &options));
    if let Some(folder) = &arguments.figures {
        let panels = arguments.feature.iter().map(|name| Report::of_feature(&study, &options, name));
        let panels = panels.collect::<Result<Vec<_>>>()?;
        let figures = if panels.is_empty() {
            report.figures()
        } else {
            panels.iter().flat_map(Report::figures).collect()
        };
        overwrite.files(folder, |hidden| {
            figures
                .par_iter()
                .try_for_each(|figure| write_figure(figure, hidden, arguments.format, arguments.size))
        })?;
        print(format!("Wrote {} to {}", counted(figures.len(), "figure"), folder.display()));
    }
    let beside =
        || if result.is_dir() { result.join("report.html") } else { result.with_file_name("report.html") };
    let Some(page) = arguments.output.or_else(|| arguments.figures.is_none().then(beside)) else {
        return Ok(());
    };
    let html = match &arguments.template {
        Some(path) => report.to_html_with(&read_text(path)?).map_err(|error| error.in_file(path))?,
        None => report.to_html()?,
    };
    write_page(&page, &html, &overwrite)
}

fn write_figure(figure: &Figure, folder: &Path, format: Picture, size: Option<(u32, u32)>) -> Result<()> {
    let (width, height) = figure.natural_size();
    let (bytes, extension) = match (format, size) {
        (Picture::Svg, Some((width, height))) => (figure.to_svg(width, height).into_bytes(), "svg"),
        (Picture::Svg, None) => (figure.to_svg(width, height).into_bytes(), "svg"),
        (Picture::Png, Some((width, height))) => (figure.to_png(width, height)?, "png"),
        (Picture::Png, None) => (figure.to_png(2 * width, 2 * height)?, "png"),
    };
    write_file(folder.join(format!("{}.{extension}", figure.id())), bytes)
}

pub(super) fn write_page(path: &Path, html: &str, overwrite: &Overwrite) -> Result<()> {
    let is_page = path
        .extension()
        .is_some_and(|ending| ["html", "htm"].iter().any(|own| ending.eq_ignore_ascii_case(own)));
    if !is_page && overwrite.check(path).is_err() {
        let error = Error::input("exists, and is not a page").in_file(path);
        return Err(error.fix("give -o a name that ends in .html, or replace it with --force"));
    }
    overwrite.file(path, || write_file(path, html))?;
    print(format!("Wrote {}", path.display()));
    Ok(())
}
