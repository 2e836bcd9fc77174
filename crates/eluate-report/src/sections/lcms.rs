//! How the LC-MS runs compare, and what alignment did to them.

use std::collections::BTreeMap;

use eluate_core::{Platform, Table, keys};

use super::features::kept_and_excluded;
use crate::draw::{INTENSITY, TIME, grouped, number, numbers, texts};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::slug;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("extraction", "Extraction");
    let Some(curves) = scope.data.table(keys::RUN_CURVES).filter(|_| scope.data.platform() == Platform::Lcms)
    else {
        return section;
    };
    let (names, polarities) = (texts(curves, "sample"), texts(curves, "polarity"));
    let lanes = grouped(0..names.len().min(polarities.len()), |&line| &polarities[line]);
    let overlay = |column: &str, title: &str, y: Axis, reading: &str| -> Vec<(String, Figure)> {
        let of_lane = |(polarity, lines): &(&String, Vec<usize>)| {
            let runs = grouped(lines.iter().copied(), |&line| &*names[line]);
            let points = |lines: &[usize]| {
                lines.iter().map(|&line| (number(curves, "rt", line), number(curves, column, line))).collect()
            };
            let layers = lines_by_kind(scope, runs.iter().map(|(name, lines)| (*name, points(lines))));
            let figure =
                Figure::new(format!("{column}-{}", slug(polarity)), title, Axis::linear(TIME), y.clone())
                    .with(layers)
                    .read_as(reading);
            let remark = if runs.len() < scope.data.kept_rows().len() {
                format!("{} of the runs are drawn.", runs.len())
            } else {
                String::new()
            };
            (polarity.to_string(), if column == "tic" { figure.wide() } else { figure }.remark(remark))
        };
        lanes.iter().map(of_lane).collect()
    };
    let reading = "The runs should share one outline. Hover over one that does not to see its name.";
    section
        .choice("Polarity", overlay("tic", "Total ion chromatograms", Axis::from_zero(INTENSITY), reading));
    let reading =
        "How far alignment moved each run. Curves should be smooth, and within a few peak widths of 0.";
    section.choice("Polarity", overlay("shift", "Retention-time shifts", Axis::linear("Shift (s)"), reading));
    let figure = scope.along_run("mass-error", "Mass error", Axis::linear("Median m/z error (ppm)"), |row| {
        scope.of_sample(row, keys::MASS_SHIFT_PPM)
    });
    section.figure(figure.level(Some(0.0), "").read_as(
        "Each run's m/z against that of the whole study. A slope or a step is drift of the calibration.",
    ));
    let figure =
        scope.along_run("peaks-found", "Features detected in each run", Axis::from_zero("Features"), |row| {
            scope.of_sample(row, keys::FEATURES_DETECTED)
        });
    section.figure(figure.read_as(
        "Peaks found before gaps were filled. Only blanks and dilutions should be far below the rest.",
    ));
    let figure = kept_and_excluded(
        scope,
        "mass-scatter",
        "Agreement in m/z",
        Axis::linear("Scatter of m/z across runs (ppm)"),
        "mz_scatter_ppm",
    );
    section.figure(figure.read_as("A feature far to the right may mix two ions."));
    section.text("Choose a feature in any figure or table to see its chromatograms.");
    section
}

/// A line for each named sample that is shown, in the colour of its kind.
pub(super) fn lines_by_kind<'a>(
    scope: &Scope,
    lines: impl Iterator<Item = (&'a str, Vec<(f64, f64)>)>,
) -> Vec<Layer> {
    let mut lines: BTreeMap<usize, _> =
        lines.filter_map(|(name, points)| Some((scope.row(name)?, points))).collect();
    let mut layers = Vec::new();
    for (kind, style, rows) in scope.kinds(&lines.keys().copied().collect::<Vec<_>>()) {
        layers.push(Layer::legend_entry(Mark::Line, style, kind));
        let line = |row: usize| {
            Some(Layer::new(Mark::Line, style, lines.remove(&row)?).called(&scope.sample(row).name))
        };
        layers.extend(rows.into_iter().filter_map(line));
    }
    layers
}

/// The time of a trace's point. A trace reaches half the peak's length beyond each bound.
pub(crate) fn trace_time([start, end]: [f64; 2], point: usize, points: usize) -> f64 {
    start + (end - start) * (2.0 * point as f64 / (points - 1) as f64 - 0.5)
}

pub(crate) fn trace_columns(table: &Table) -> Vec<&[f64]> {
    (0..).map(|at| numbers(table, &at.to_string())).take_while(|cells| !cells.is_empty()).collect()
}
