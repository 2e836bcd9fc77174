//! A feature's panel as still figures.

use eluate_core::keys;
use eluate_numeric::interpolate;
use eluate_qc::CorrectionSummary;

use super::details::{Evidence, highest_peaks};
use super::groups::by_class;
use super::listing::mz_places;
use super::traces::{RunTrace, Traces};
use crate::draw::INTENSITY;
use crate::figure::palette::{INK, Style, Symbol, group};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::scope::Scope;
use crate::sections::{correction_layers, curated, with_trend};

const LABELLED_PEAKS: usize = 8;
/// The width over which the points of a class are spread, as a share of the room that it has.
const SPREAD: f64 = 0.4;

/// The figures of one feature, whose ids begin with `prefix`.
pub(crate) fn of_feature(scope: &Scope, column: usize, prefix: &str) -> Vec<Figure> {
    let (traces, label) = (Traces::of(scope), scope.label(column));
    let id = |what: &str| format!("{prefix}-{what}");
    let mut figures = vec![
        chromatograms(scope, &traces, column, &id("chromatograms")),
        by_classes(scope, column, &id("classes")),
        curated(scope, &id("values"), label, &scope.rows, column),
    ];
    let is_corrected = CorrectionSummary::stored(scope.data).is_some_and(|summary| summary.applied);
    let layers = correction_layers(scope).filter(|_| is_corrected);
    figures.extend(
        layers.map(|layers| with_trend(scope, &id("uncorrected"), label, &scope.rows, column, layers)),
    );
    let peaks = |name: &str| highest_peaks(&scope.feature(column).get(name).to_string());
    figures.push(spectrum(
        scope,
        &id("isotopes"),
        format!("{label}: isotopes"),
        &peaks(keys::ISOTOPE_PATTERN),
        None,
    ));
    let library = Evidence::of(scope, &traces).library_match(column);
    figures.push(spectrum(
        scope,
        &id("spectrum"),
        format!("{label}: spectrum"),
        &peaks(keys::SPECTRUM),
        library,
    ));
    figures.retain(|figure| !figure.is_empty());
    figures
}

pub(crate) fn chromatograms(scope: &Scope, traces: &Traces, column: usize, id: &str) -> Figure {
    let (own, mut layers, mut bounds) = (traces.get(column), Vec::new(), Vec::new());
    for (name, style, rows) in by_class(scope) {
        let members = own.iter().filter(|trace| rows.contains(&trace.row));
        for (place, RunTrace { row, trace, .. }) in members.enumerate() {
            let shift = scope.feature(column).rt.map_or(0.0, |rt| f64::from(trace.apex) - rt);
            let (times, signal): (Vec<f64>, Vec<f64>) =
                trace.points().map(|(time, level)| (time - shift, level)).unzip();
            let ends = trace.bounds.map(|bound| f64::from(bound) - shift);
            bounds.extend(ends.map(|time| (time, interpolate(&times, &signal, time))));
            layers.extend((place == 0).then(|| Layer::legend_entry(Mark::Line, style, &name)));
            layers.push(
                Layer::new(Mark::Line, style, times.into_iter().zip(signal)).called(&scope.sample(*row).name),
            );
        }
    }
    let title = format!("{}: chromatograms", scope.label(column));
    Figure::new(id, title, Axis::linear("Retention time, apexes aligned (s)"), Axis::from_zero(INTENSITY))
        .with(layers)
        .with([Layer::new(Mark::Points, Style { symbol: Symbol::Cross, ..INK }, bounds).named("Bounds")])
        .read_as("The signal in runs from across the classes and QCs. The bounds should hold one whole peak.")
}

fn by_classes(scope: &Scope, column: usize, id: &str) -> Figure {
    let groups = by_class(scope);
    let layers = groups.iter().enumerate().flat_map(|(place, (_, style, rows))| {
        let (middle, values) = (place as f64, rows.iter().map(|&row| scope.data.values()[[row, column]]));
        let median = eluate_numeric::median(&eluate_numeric::finite(values.clone()));
        let across =
            (0..rows.len()).map(|at| middle + SPREAD * ((at as f64 + 0.5) / rows.len() as f64 - 0.5));
        [
            Layer::new(Mark::Points, *style, across.zip(values))
                .labelled(rows.iter().map(|&row| &*scope.sample(row).name)),
            Layer::new(Mark::Line, INK, [-0.7, 0.7].map(|side| (middle + side * SPREAD, median))),
        ]
    });
    let x = Axis::of_names("", groups.iter().map(|group| &group.0));
    Figure::new(id, format!("{}: values by class", scope.label(column)), x, scope.value_axis(column))
        .with(layers)
        .read_as("Each point is a sample, and the lines are the medians.")
}

fn spectrum(
    scope: &Scope,
    id: &str,
    title: String,
    peaks: &[(f64, f64)],
    library: Option<(&str, Vec<(f64, f64)>)>,
) -> Figure {
    let measured = Layer::new(Mark::Sticks, INK, peaks.iter().copied());
    let layers = match library {
        Some((name, known)) => {
            let mirrored = Layer::new(Mark::Sticks, group(1), known.iter().map(|peak| (peak.0, -peak.1)));
            vec![measured.named("Measured"), mirrored.named(name)]
        }
        None => vec![measured],
    };
    let places = mz_places(scope);
    let labels =
        peaks.iter().take(LABELLED_PEAKS).map(|&(mz, height)| (mz, height, format!("{mz:.places$}")));
    Figure::new(id, title, Axis::linear("m/z"), Axis::from_zero("Intensity (% of the highest)"))
        .with(layers)
        .calling_out(labels)
}
