//! Each listed compound's calibration curve, and its peak in every run.

use std::collections::HashMap;

use eluate_core::{Platform, Table, keys};

use super::lcms::{lines_by_kind, trace_columns, trace_time};
use crate::draw::{TIME, grouped, number, texts, thinned, thinning};
use crate::figure::palette::{BLUE, EXCLUDED, INK};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{shown, slug};

/// The most chromatograms in all figures together, and the most curves.
const MOST_TRACES: usize = 8000;
const MOST_CURVES: usize = 600;
const CURVE_POINTS: usize = 40;
/// A chromatogram is drawn up to this many percent of its peak's height.
const HIGHEST_DRAWN: f64 = 150.0;
/// Residuals are drawn up to this many percent, so that a wild one does not flatten the rest.
const WIDEST_RESIDUAL: f64 = 60.0;

pub(super) fn section(scope: &Scope) -> Section {
    let is_calibrated = scope.data.table(keys::CALIBRATION).is_some();
    let mut section = Section::new("calibration", if is_calibrated { "Curves and peaks" } else { "Peaks" });
    if let Some((curves, calibrants)) =
        scope.data.table(keys::CALIBRATION).zip(scope.data.table(keys::CALIBRANTS))
    {
        calibration(scope, curves, calibrants, &mut section);
    }
    if let Some(traces) =
        scope.data.table(keys::FEATURE_TRACES).filter(|_| scope.data.platform() == Platform::Targeted)
    {
        section.choice("Compound", peaks(scope, traces));
        scope.data.table(keys::PEAKS).iter().for_each(|table| flagged(table, &mut section));
    }
    section
}

/// Those cells of a table's row.
fn cells(table: &Table, row: usize, columns: &[&str]) -> Vec<String> {
    let cell = |wanted: &&str| {
        table.columns().find(|column| column.0 == *wanted).map(|column| shown(&column.1.get(row)))
    };
    columns.iter().map(|wanted| cell(wanted).unwrap_or_default()).collect()
}

fn calibration(scope: &Scope, curves: &Table, calibrants: &Table, section: &mut Section) {
    let (columns, headings): (Vec<&str>, Vec<&str>) = [
        ("name", "Compound"),
        ("batch", "Batch"),
        ("model", "Model"),
        ("weighting", "Weighting"),
        ("levels_used", "Levels"),
        (keys::LLOQ, "LLOQ"),
        (keys::ULOQ, "ULOQ"),
        ("levels_rejected", "Rejected levels"),
        ("carry_over", "Carry-over (% of LLOQ)"),
        ("qcs_passed", "Accurate QCs (%)"),
    ]
    .into_iter()
    .unzip();
    section.table("The curves", &headings, (0..curves.rows()).map(|row| cells(curves, row, &columns)));
    let key = |table: &Table, row: usize| cells(table, row, &["name", "batch"]);
    let points: HashMap<_, _> =
        grouped(0..calibrants.rows(), |&row| key(calibrants, row)).into_iter().collect();
    let has_batches = texts(curves, "batch").windows(2).any(|pair| pair[0] != pair[1]);
    let (mut fits, mut residuals) = (Vec::new(), Vec::new());
    for row in thinned(&(0..curves.rows()).collect::<Vec<_>>(), MOST_CURVES) {
        let Some(own) = points.get(&key(curves, row)) else { continue };
        let name = key(curves, row)[..1 + usize::from(has_batches)].join(", batch ");
        let curve = Curve { curves, row, calibrants, points: own, name: &name };
        fits.push((name.clone(), curve.figure().remark(thinning(curves.rows(), MOST_CURVES, "curves"))));
        residuals.push((name.clone(), curve.residuals(scope)));
    }
    section.choice("Compound", fits);
    section.choice("Compound", residuals);
}

/// A row of the table of curves, with its rows in that of calibrants.
struct Curve<'a> {
    curves: &'a Table,
    row: usize,
    calibrants: &'a Table,
    points: &'a [usize],
    name: &'a str,
}

impl Curve<'_> {
    fn cell(&self, column: &str) -> String {
        cells(self.curves, self.row, &[column]).concat()
    }

    fn frame(&self, id: &str, title: &str, y: Axis, place: impl Fn(usize) -> f64) -> Figure {
        let layer = |(is_accepted, style, name): (&str, _, &str)| {
            let is_meant = |row: &&usize| {
                texts(self.calibrants, "accepted").get(**row).is_some_and(|own| own == is_accepted)
            };
            let rows = || self.points.iter().filter(is_meant).copied();
            Layer::new(
                Mark::Points,
                style,
                rows().map(|row| (number(self.calibrants, "concentration", row), place(row))),
            )
            .labelled(rows().map(|row| cells(self.calibrants, row, &["sample", "reason"]).join(" ")))
            .named(name)
        };
        let unit = self.cell(keys::UNIT);
        let x = Axis::log(if unit.is_empty() {
            "Concentration".into()
        } else {
            format!("Concentration ({unit})")
        });
        let limit = |name: &str| Some(number(self.curves, name, self.row)).filter(|limit| limit.is_finite());
        Figure::new(format!("{id}-{}-{}", self.row, slug(self.name)), format!("{}: {title}", self.name), x, y)
            .with([("true", BLUE, "Accepted"), ("false", EXCLUDED, "Rejected")].map(layer))
            .upright(limit(keys::LLOQ), "LLOQ")
            .upright(limit(keys::ULOQ), "ULOQ")
    }

    fn figure(&self) -> Figure {
        let [intercept, slope, curvature, lloq, uloq] =
            ["intercept", "slope", "curvature", keys::LLOQ, keys::ULOQ]
                .map(|name| number(self.curves, name, self.row));
        let amounts =
            (0..=CURVE_POINTS).map(|step| lloq * (uloq / lloq).powf(step as f64 / CURVE_POINTS as f64));
        let line =
            Layer::new(Mark::Line, INK, amounts.map(|x| (x, intercept + slope * x + curvature * x * x)));
        let y = match &*self.cell(keys::INTERNAL_STANDARD) {
            "" => "Area".into(),
            standard => format!("Area over that of {standard}"),
        };
        let reading = match &*self.cell("model") {
            "none" => "No curve accepts enough of these calibrants.".into(),
            model => format!(
                "A {model} curve, weighted {}. A calibrant without a peak is not drawn.",
                self.cell("weighting")
            ),
        };
        self.frame("curve", "calibration curve", Axis::log(y), |row| number(self.calibrants, "response", row))
            .with([line])
            .read_as(reading)
    }

    fn residuals(&self, scope: &Scope) -> Figure {
        let error =
            |row| (number(self.calibrants, "accuracy", row) - 100.0).clamp(-WIDEST_RESIDUAL, WIDEST_RESIDUAL);
        let figure = self.frame(
            "residuals",
            "residuals",
            Axis::linear("Error of the back-calculated value (%)"),
            error,
        );
        let limits = scope.limit("calibrate", "tolerance").into_iter().flat_map(|limit| [-limit, limit]);
        limits.fold(figure, |figure, limit| figure.level(Some(limit), format!("{}%", short(limit)))).read_as(format!(
            "The points should scatter about 0 with no trend. Errors beyond {WIDEST_RESIDUAL}% are drawn there."
        ))
    }
}

/// A figure for each compound, with a line for each run.
fn peaks(scope: &Scope, traces: &Table) -> Vec<(String, Figure)> {
    let (ids, names, points) = (texts(traces, "feature"), texts(traces, "sample"), trace_columns(traces));
    let compounds = grouped(0..ids.len().min(names.len()), |&line| &ids[line]);
    let most_runs = (MOST_TRACES / compounds.len().max(1)).max(1);
    let figure = |(id, lines): &(&String, Vec<usize>)| {
        let (column, drawn) = (scope.column(id)?, thinned(lines, most_runs));
        let bounds = |line: usize| [keys::RT_START, keys::RT_END].map(|bound| number(traces, bound, line));
        let height = |line: usize| {
            let heights = scope.data.layer(keys::HEIGHT)?;
            Some(heights[[scope.row(&names[line])?, column]]).filter(|&height| height > 0.0)
        };
        let top = |line: usize| points.iter().map(|cells| cells[line]).fold(f64::MIN_POSITIVE, f64::max);
        let lowest = drawn.iter().filter_map(|&line| height(line)).reduce(f64::min);
        // The peaks span decades, so each is drawn to its own height, from its trace's lowest point.
        let trace = |line: usize| -> Vec<(f64, f64)> {
            let floor = points.iter().map(|cells| cells[line]).fold(f64::INFINITY, f64::min);
            let scale =
                height(line).unwrap_or_else(|| (top(line) - floor).max(lowest.unwrap_or(f64::MIN_POSITIVE)));
            let point = |(at, cells): (usize, &&[f64])| {
                (
                    trace_time(bounds(line), at, points.len()),
                    (100.0 * (cells[line] - floor) / scale).min(HIGHEST_DRAWN),
                )
            };
            points.iter().enumerate().map(point).collect()
        };
        let has_peak = |line: &&usize| height(**line).is_some();
        let marks = drawn.iter().filter(has_peak).flat_map(|&line| {
            let (times, values): (Vec<f64>, Vec<f64>) = trace(line).into_iter().unzip();
            bounds(line)
                .map(|time| ((time, eluate_numeric::interpolate(&times, &values, time)), &*names[line]))
        });
        let (places, labels): (Vec<_>, Vec<_>) = marks.unzip();
        let figure = Figure::new(
            format!("peak-{column}-{}", slug(id)),
            format!("{id}: its peak in each run"),
            Axis::linear(TIME),
            Axis::from_zero("Intensity (% of the peak's height)"),
        )
        .with(lines_by_kind(scope, drawn.iter().map(|&line| (&*names[line], trace(line)))))
        .with([Layer::new(Mark::Points, INK, places).labelled(labels).named("Bounds")])
        .wide()
        .read_as(
            "Each run by its own clock. A line without bounds has no peak. Higher neighbours are cut off.",
        )
        .remark(thinning(lines.len(), most_runs, "runs"));
        Some((id.to_string(), figure))
    };
    compounds.iter().filter_map(figure).collect()
}

fn flagged(peaks: &Table, section: &mut Section) {
    let flags = texts(peaks, "flag");
    let rows =
        (0..flags.len()).filter(|&row| !flags[row].is_empty() && number(peaks, "area", row).is_finite());
    let line = |row: usize| cells(peaks, row, &["feature", "sample", keys::RT, "area", "flag"]);
    section.table(
        "Peaks that fail a check",
        &["Compound", "Sample", "Time (s)", "Area", "Flag"],
        rows.map(line),
    );
}
