//! How the infusions compare: by window, between replicates, and in m/z.

use eluate_core::{Platform, Table, keys};
use eluate_numeric::{finite, median};

use super::features::kept_and_excluded;
use super::lcms::lines_by_kind;
use crate::draw::{grouped, number, texts};
use crate::figure::palette::INK;
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::shown;

/// More windows than this would crowd an axis.
const MOST_WINDOWS: usize = 40;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("infusion", "Infusion");
    if scope.data.platform() != Platform::Dims {
        return section;
    }
    scope.data.table(keys::SCAN_WINDOWS).into_iter().for_each(|table| windows(scope, table, &mut section));
    let figure = scope.along_run("peaks-found", "Peaks in each sample", Axis::from_zero("Peaks"), |row| {
        scope.of_sample(row, keys::FEATURES_DETECTED)
    });
    section.figure(
        figure.read_as(
            "Only blanks and dilutions should be far from the rest. Others may have had a poor spray.",
        ),
    );
    let figure = scope.along_run("mass-error", "Mass error", Axis::linear("Median m/z error (ppm)"), |row| {
        scope.of_sample(row, keys::MASS_SHIFT_PPM)
    });
    section.figure(figure.level(Some(0.0), "").read_as(
        "Each sample's m/z against that of the whole study. A slope or a step is drift of the calibration.",
    ));
    let axis = Axis::linear("Scatter of m/z across samples (ppm)");
    let figure = kept_and_excluded(scope, "mass-scatter", "Mass spread", axis, "mz_scatter_ppm");
    section.figure(figure.read_as(
        "The spread should lie well below extract.ppm. If it comes near, ions are being split into several features.",
    ));
    scope.data.table(keys::REPLICATES).into_iter().for_each(|table| replicates(table, &mut section));
    section
}

fn windows(scope: &Scope, table: &Table, section: &mut Section) {
    let (names, events, polarities) =
        (texts(table, "sample"), texts(table, "event"), texts(table, "polarity"));
    let lines = 0..names.len().min(events.len()).min(polarities.len());
    let windows = grouped(lines.clone(), |&line| &events[line]);
    let drawn = &windows[..windows.len().min(MOST_WINDOWS)];
    let is_mixed = polarities.iter().any(|polarity| *polarity != polarities[0]);
    let label = |line: usize| {
        let sign = if is_mixed { polarities[line].get(..3).unwrap_or_default() } else { "" };
        format!("{}–{} {sign}", number(table, "mz_low", line), number(table, "mz_high", line))
            .trim()
            .to_owned()
    };
    let files = grouped(lines, |&line| &*names[line]);
    let overlay = |id: &str, title: &str, y: &str, column: &str| {
        let point = |&line: &usize| {
            Some((
                drawn.iter().position(|window| *window.0 == events[line])? as f64,
                number(table, column, line),
            ))
        };
        let curves =
            || files.iter().map(|(name, lines)| (*name, lines.iter().filter_map(point).collect::<Vec<_>>()));
        // Files that were joined as replicates are no samples of the study.
        let joined = curves().filter(|curve| scope.row(curve.0).is_none());
        let mut layers: Vec<_> =
            joined.map(|(name, points)| Layer::new(Mark::Line, INK, points).called(name)).collect();
        layers.extend(lines_by_kind(scope, curves()));
        if drawn.len() == 1 {
            layers.iter_mut().for_each(|layer| layer.mark = Mark::Points);
        }
        let x = Axis::of_names("Window (m/z)", drawn.iter().map(|window| label(window.1[0])));
        Figure::new(id, title, x, Axis::from_zero(y)).with(layers)
    };
    let figure = overlay("window-peaks", "Peaks by window and file", "Peaks kept", "peaks");
    section.figure(
        figure.read_as("The files should run side by side. Hover over one that does not to see its name."),
    );
    let figure =
        overlay("window-rsd", "RSD by window and file", "Median RSD over the scans (%)", "median_rsd");
    section.figure(figure.read_as(
        "How steady the signal was from scan to scan. A file far above the rest had an unstable spray.",
    ));
    let row = |(event, lines): &(&String, Vec<usize>)| {
        let typical =
            |column| shown(&median(&finite(lines.iter().map(|&line| number(table, column, line)))).into());
        let cells = ["scans", "injection_time_ms", "peaks", "median_rsd"].map(typical);
        [event.to_string(), lines.len().to_string()].into_iter().chain(cells).collect()
    };
    let headings = ["Scan event", "Files", "Scans", "Injection time (ms)", "Peaks", "RSD (%)"];
    section.table(
        "Medians over the files; scan_windows.csv has each file",
        &headings,
        windows.iter().map(row),
    );
}

fn replicates(table: &Table, section: &mut Section) {
    let names = texts(table, "sample");
    let share = |line: usize| 100.0 * number(table, "peaks_in_all", line) / number(table, "peaks", line);
    section.heading("Replicate agreement");
    if names.len() > 1 {
        let points = (0..names.len()).map(|line| (share(line), number(table, "median_rsd", line)));
        let (x, y) = (
            Axis::linear("Peaks in every replicate (%)"),
            Axis::from_zero("Median RSD over the replicates (%)"),
        );
        let figure = Figure::new("replicate-agreement", "Agreement of replicates", x, y).with([Layer::new(
            Mark::Points,
            INK,
            points,
        )
        .labelled(names)]);
        section.figure(
            figure.read_as("A point for each sample. One to the upper left has a replicate that went wrong."),
        );
    }
    let row = |(line, name): (usize, &String)| {
        let of = |column| number(table, column, line);
        let cells = [of("replicates"), of("peaks"), share(line), of("median_rsd")];
        [name.clone()].into_iter().chain(cells.map(|cell| shown(&cell.into()))).collect()
    };
    let headings = ["Sample", "Replicates", "Peaks", "In every replicate (%)", "Median RSD (%)"];
    section.table(
        "The peaks that enough of a sample's replicates have",
        &headings,
        names.iter().enumerate().map(row),
    );
}
