//! NMR spectra, and the checks on them.

use eluate_core::{Platform, keys};
use eluate_numeric::{finite, quantile};
use rayon::prelude::*;
use serde_json::Value as Json;

use crate::draw::{INTENSITY, thinned, thinning};
use crate::figure::palette::{GREY, KINDS, RED, Style, group, kind_of};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::spectrum::{outline, peaks, shift_axis, shifts, stretches};

const MOST_SPECTRA: usize = 30;
const MOST_CLASSES: usize = 9;
const WHOLE_POINTS: usize = 2500;
const DETAIL_POINTS: usize = 300;
/// How far each side of the calibrated signal is shown, in ppm.
const CALIBRATION_REACH: f64 = 0.03;
/// So many integrated regions are drawn, those with the highest signals, with so many ppm on each side.
const MOST_REGIONS: usize = 30;
const REGION_MARGIN: f64 = 0.03;
const FLAGS: [(&str, &str); 4] = [
    ("calibration_fail", "calibration"),
    ("line_width_fail", "line width"),
    ("baseline_fail", "baseline"),
    ("solvent_fail", "solvent"),
];

/// The spectra as they were extracted.
struct Spectra<'a> {
    scope: &'a Scope<'a>,
    shifts: Vec<f64>,
    /// The row among the extracted and among the curated samples.
    rows: Vec<(usize, usize)>,
    settings: &'a Json,
}

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("spectra", "Spectra");
    let data = scope.extracted;
    let (Some(extract), Platform::Nmr) = (data.history().first(), data.platform()) else { return section };
    let has_values = |own: usize| data.values().row(own).iter().any(|value| value.is_finite());
    let rows = (0..data.samples().len())
        .filter(|&own| has_values(own))
        .filter_map(|own| Some((own, scope.row(&data.samples()[own].name)?)));
    let spectra =
        Spectra { scope, shifts: shifts(data), rows: rows.collect(), settings: &extract.parameters };

    let overlay =
        spectra.overlay("spectra-overlay", "Spectra as extracted", &data.kept_columns(), WHOLE_POINTS, None);
    section.figure(overlay.wide().read_as("Drag to zoom. The gaps are the excluded regions."));
    match scope.data.table(keys::REGIONS) {
        Some(_) => spectra.integrated(&mut section),
        None => section.figure(medians(scope)),
    }
    flagged(scope, &mut section);
    spectra.calibration(&mut section);
    let widths =
        scope.along_run("line-widths", "Line widths", Axis::from_zero("Width at half height (Hz)"), |row| {
            scope.of_sample(row, keys::LINE_WIDTH_HZ)
        });
    section.figure(
        widths
            .level(spectra.settings["max_line_width_hz"].as_f64(), "limit")
            .read_as("A wide line means a badly shimmed sample."),
    );
    section.figure(spectra.fitted_line());
    spectra.regions(
        &mut section,
        "baseline",
        "Baseline",
        "A spectrum fails if nearly all of it lies outside the dashed percentiles of the set.",
    );
    spectra.regions(
        &mut section,
        "solvent",
        "Beside the solvent",
        "A spectrum fails if nearly all of it lies above the dashed percentile of the set.",
    );
    section
}

fn is_flagged(scope: &Scope, row: usize, flag: &str) -> bool {
    scope.sample(row).get(flag) == true.into()
}

impl Spectra<'_> {
    fn columns(&self, from: f64, to: f64) -> Vec<usize> {
        (0..self.shifts.len()).filter(|&column| (from..=to).contains(&self.shifts[column])).collect()
    }

    /// A line for each spectrum: by kind of sample, or grey with those that have `flag` on top.
    fn overlay(&self, id: &str, title: &str, columns: &[usize], points: usize, flag: Option<&str>) -> Figure {
        let shifts: Vec<f64> = columns.iter().map(|&column| self.shifts[column]).collect();
        let (stretches, values) = (stretches(&shifts, points), self.scope.extracted.values());
        let (failed, passed): (Vec<_>, Vec<_>) =
            self.rows.iter().partition(|row| flag.is_some_and(|flag| is_flagged(self.scope, row.1, flag)));
        let is_thinned = columns.len() > points;
        let (mut layers, mut legend) = (Vec::new(), Vec::<(&str, Style)>::new());
        for (rows, has_failed) in [(&passed, false), (&failed, true)] {
            for (own, row) in thinned::<(usize, usize)>(rows, MOST_SPECTRA) {
                let kind = match flag {
                    None => KINDS[kind_of(self.scope.sample(row))],
                    Some(_) if has_failed => ("Flagged", RED),
                    Some(_) => ("Not flagged", GREY),
                };
                let line = outline(&shifts, &stretches, |at| values[[own, columns[at]]]);
                let layer = Layer::new(Mark::Line, kind.1, line).called(&*self.scope.sample(row).name);
                layers.push(
                    layer.with_fine(
                        columns.iter().map(|&column| values[[own, column]]).filter(|_| is_thinned),
                    ),
                );
                legend.extend((!legend.contains(&kind)).then_some(kind));
            }
        }
        Figure::new(id, title, shift_axis(), Axis::linear(INTENSITY))
            .with_fine_x(if is_thinned { shifts } else { Vec::new() })
            .with(layers)
            .with(legend.into_iter().map(|(name, style)| Layer::legend_entry(Mark::Line, style, name)))
            .remark(thinning(passed.len(), MOST_SPECTRA, "spectra"))
            .remark(thinning(failed.len(), MOST_SPECTRA, "flagged spectra"))
    }

    fn integrated(&self, section: &mut Section) {
        let scope = self.scope;
        let mut shown: Vec<usize> = (0..scope.data.features().len()).collect();
        shown.sort_by(|&a, &b| scope.of_feature(b, keys::SNR).total_cmp(&scope.of_feature(a, keys::SNR)));
        let remark = match shown.len() > MOST_REGIONS {
            true => format!("The {MOST_REGIONS} highest of {} regions are drawn.", shown.len()),
            false => String::new(),
        };
        shown.truncate(MOST_REGIONS);
        shown.sort_unstable();
        let figure = |column: usize| {
            let name = &scope.feature(column).id;
            let [low, high] = ["ppm_low", "ppm_high"].map(|end| scope.of_feature(column, end));
            let columns = self.columns(low - REGION_MARGIN, high + REGION_MARGIN);
            let figure = self
                .overlay(
                    &format!("region-{}", column + 1),
                    &format!("The region {name}"),
                    &columns,
                    DETAIL_POINTS,
                    None,
                )
                .upright(Some(low), "")
                .upright(Some(high), "")
                .read_as(
                    "The spectra as extracted. The signal should lie between the dashed lines in every one.",
                )
                .remark(&remark);
            (name.clone(), figure)
        };
        section.choice("Region", shown.into_iter().map(figure));
    }

    fn calibration(&self, section: &mut Section) {
        let (scope, to) = (self.scope, self.settings["calibrate_to"].as_f64().unwrap_or(f64::NAN));
        let columns = self.columns(to - CALIBRATION_REACH, to + CALIBRATION_REACH);
        let signal = self.overlay(
            "calibration-signal",
            "The calibrated signal",
            &columns,
            DETAIL_POINTS,
            Some("calibration_fail"),
        );
        section.figure(
            signal
                .upright(Some(to), "")
                .read_as("In every spectrum the signal should be centred on the dashed line."),
        );
        let moves =
            scope.along_run("calibration-shifts", "Calibration", Axis::linear("Correction (ppm)"), |row| {
                scope.of_sample(row, keys::DELTA_PPM)
            });
        let [low, high] = [0, 1].map(|end| scope.result(keys::NMR_LIMITS)[keys::DELTA_PPM][end].as_f64());
        section.figure(moves.level(low, "").level(high, "limit").read_as("A correction beyond three standard deviations of the rest suggests that the wrong signal was found."));
    }

    fn fitted_line(&self) -> Option<Figure> {
        let range = Some(&self.settings["line_range"]).filter(|_| self.settings["line_shape"] != "none")?;
        let columns = self.columns(range[0].as_f64()?, range[1].as_f64()?);
        let title = "The signal whose width is measured";
        let figure = self.overlay("line-signal", title, &columns, DETAIL_POINTS, Some("line_width_fail"));
        Some(figure.read_as("Flagged spectra are broad here, or lack the signal."))
    }

    fn regions(&self, section: &mut Section, check: &str, title: &str, reading: &str) {
        for (number, region) in
            (1..).zip(self.scope.result(keys::NMR_LIMITS)[check].as_array().into_iter().flatten())
        {
            let [from, to, low, high] = ["from", "to", "low", "high"].map(|key| region[key].as_f64());
            let columns = self.columns(from.unwrap_or(f64::NAN), to.unwrap_or(f64::NAN));
            let (Some(&first), Some(&last)) = (columns.first(), columns.last()) else { continue };
            let title = format!("{title}, {:.2} to {:.2} ppm", self.shifts[first], self.shifts[last]);
            let figure = self.overlay(
                &format!("{check}-{number}"),
                &title,
                &columns,
                DETAIL_POINTS,
                Some(&format!("{check}_fail")),
            );
            section.figure(figure.level(low, "").level(high, "limit").read_as(reading));
        }
    }
}

fn flagged(scope: &Scope, section: &mut Section) {
    let line = |&row: &usize| {
        let failed: Vec<&str> =
            FLAGS.iter().filter(|flag| is_flagged(scope, row, flag.0)).map(|flag| flag.1).collect();
        let (sample, width) = (scope.sample(row), scope.of_sample(row, keys::LINE_WIDTH_HZ));
        let width = if width.is_nan() { "not found".into() } else { short(width) };
        (!failed.is_empty()).then(|| {
            vec![
                sample.name.clone(),
                failed.join(", "),
                width,
                if sample.is_included() { "kept" } else { "excluded" }.into(),
            ]
        })
    };
    section.table(
        "Flagged spectra",
        &["Sample", "Fails", "Line width (Hz)", "Outcome"],
        scope.rows.iter().filter_map(line),
    );
}

/// The median of each class after the last step, in a band between the 5th and 95th percentiles.
fn medians(scope: &Scope) -> Figure {
    let (data, all) = (scope.data, shifts(scope.data));
    let (rows, columns) = (data.kept_rows(), data.kept_columns());
    let mut classes = scope.levels(&rows, "class");
    if classes.is_empty() || classes.len() > MOST_CLASSES {
        classes = scope.kinds(&rows).into_iter().map(|(name, _, rows)| (name.into(), rows)).collect();
    }
    let shifts: Vec<f64> = columns.iter().map(|&column| all[column]).collect();
    let (stretches, values) = (stretches(&shifts, WHOLE_POINTS), data.values());
    let percentile = |rows: &[usize], at: usize, share: f64| {
        quantile(&finite(rows.iter().map(|&row| values[[row, columns[at]]])), share)
    };
    let tops: Vec<f64> = (0..columns.len()).map(|at| percentile(&rows, at, 0.9)).collect();
    let drawn = peaks(&stretches, |at| tops[at]);
    let (mut bands, mut lines) = (Vec::new(), Vec::new());
    for (place, (name, rows)) in classes.iter().enumerate() {
        let point = |at: usize, share: f64| (shifts[at], percentile(rows, at, share));
        let fine = |share: f64| {
            (0..columns.len()).into_par_iter().map(|at| percentile(rows, at, share)).collect::<Vec<_>>()
        };
        let mut edges = Vec::new();
        for run in drawn.split(Option::is_none).filter(|_| rows.len() > 1) {
            let run = || run.iter().flatten();
            let edge = run().map(|&at| point(at, 0.95)).chain(run().rev().map(|&at| point(at, 0.05)));
            edges.extend(edge.chain([(f64::NAN, f64::NAN)]));
        }
        bands.push(
            Layer::new(Mark::Band, group(place), edges)
                .called(name)
                .with_fine(fine(0.95))
                .with_fine(fine(0.05)),
        );
        let line = drawn.iter().map(|at| at.map_or((f64::NAN, f64::NAN), |at| point(at, 0.5)));
        lines.push(Layer::new(Mark::Line, group(place), line).named(name).with_fine(fine(0.5)));
    }
    Figure::new("spectra-medians", "Median spectra after curation", shift_axis(), Axis::linear(INTENSITY))
        .with_fine_x(shifts)
        .with(bands)
        .with(lines)
        .wide()
        .read_as("Each line is a group's median, and its band reaches from the 5th to the 95th percentile. Zoom in to see where groups part.")
}
