//! The chromatograms and shifts that a report draws, thinned so that a large study stays small.

use eluate_core::{Result, RunFigures, Table};
use eluate_numeric::interpolate;

use crate::Survey;
use crate::measure::{Reading, Window};
use crate::survey::Series;

/// Runs whose total ion current and shifts are kept.
pub(crate) const DRAWN_RUNS: usize = 100;
/// Runs in which isotope envelopes are looked for.
pub(crate) const ENVELOPE_RUNS: usize = 8;
const CURVE_POINTS: usize = 300;
const TRACE_POINTS: usize = 32;

/// The total ion current along one run, as (time, current).
pub(crate) fn run_curve(series: &Series) -> Vec<(f64, f64)> {
    let currents: Vec<(f64, f64)> = series.outlines.iter().map(|scan| (scan.time, scan.current)).collect();
    let bins = currents.chunks(currents.len().div_ceil(CURVE_POINTS).max(1));
    let highest = bins.filter_map(|bin| bin.iter().max_by(|a, b| a.1.total_cmp(&b.1)));
    highest.copied().collect()
}

/// The table `run_curves` from (sample, polarity, curve); a point is (time, current, shift).
pub(crate) fn run_curves(curves: &[(&str, &str, Vec<[f64; 3]>)]) -> Result<Table> {
    let points = || {
        curves
            .iter()
            .flat_map(|(sample, polarity, curve)| curve.iter().map(move |point| (*sample, *polarity, point)))
    };
    Table::stored()
        .with_text("sample", points().map(|point| point.0))?
        .with_text("polarity", points().map(|point| point.1))?
        .with_numbers("rt", points().map(|point| point.2[0]))?
        .with_numbers("tic", points().map(|point| point.2[1]))?
        .with_numbers("shift", points().map(|point| point.2[2]))
}

/// A feature's signal in one run at even steps from half its length before its start to half after its end.
pub(crate) type FeatureTrace = [f32; TRACE_POINTS];

pub(crate) fn feature_trace(reading: &Reading, window: &Window) -> FeatureTrace {
    trace_around(reading.times, &reading.trace, window.start, window.end)
}

/// The same of any signal, for a peak from `start` to `end` seconds.
pub(crate) fn trace_around(times: &[f64], signal: &[f64], start: f64, end: f64) -> FeatureTrace {
    let length = end - start;
    std::array::from_fn(|point| {
        let time = start + length * (2.0 * point as f64 / (TRACE_POINTS - 1) as f64 - 0.5);
        interpolate(times, signal, time) as f32
    })
}

/// The table `feature_traces` from (feature, sample, trace): the points are its columns `0`, `1`, and so on.
pub(crate) fn feature_traces(traces: &[(&str, &str, &FeatureTrace)]) -> Result<Table> {
    let table = Table::stored()
        .with_text("feature", traces.iter().map(|trace| trace.0))?
        .with_text("sample", traces.iter().map(|trace| trace.1))?;
    (0..TRACE_POINTS).try_fold(table, |table, point| {
        table.with_numbers(point.to_string(), traces.iter().map(|trace| f64::from(trace.2[point])))
    })
}

pub(crate) fn run_figures(survey: &Survey) -> RunFigures {
    let scans = survey.series.iter().flat_map(|series| {
        series.outlines.iter().map(|scan| (series.polarity, scan.time, scan.ends, scan.current))
    });
    RunFigures::of_scans(scans, survey.fragment_figures)
}
