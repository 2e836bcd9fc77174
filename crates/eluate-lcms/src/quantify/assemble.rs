//! The findings as a dataset of areas.

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Feature, Peak, Platform, Polarity, Result, Table, keys};
use eluate_numeric::{finite, median, thinned};

use super::follow::Finding;
use super::search::Cell;
use super::{Assay, notes};
use crate::diagnostics::{self, FeatureTrace};

/// The chromatograms that are stored for the report. A larger study has those of fewer runs.
const MOST_TRACES: usize = 100_000;

/// A layer or column, and how a peak gives it.
type Measure = (&'static str, fn(&Peak) -> f64);

const MEASURES: [Measure; 5] = [
    (keys::HEIGHT, |peak| peak.height),
    (keys::RT, |peak| peak.rt),
    (keys::RT_START, |peak| peak.rt_start),
    (keys::RT_END, |peak| peak.rt_end),
    (keys::SNR, |peak| peak.snr),
];

fn of_peak(cell: &Cell, measure: fn(&Peak) -> f64) -> f64 {
    cell.integral.map_or(f64::NAN, |integral| measure(&integral.peak))
}

pub(super) fn dataset(assay: &Assay, found: &[Finding]) -> Result<Dataset> {
    let warnings = notes::of(assay, found)?;
    let mut samples = assay.samples.to_vec();
    for (row, sample) in samples.iter_mut().enumerate() {
        sample.describe_from(&assay.recorded[row].header);
        let detected = found.iter().filter(|finding| finding.cells[row].integral.is_some());
        sample.metrics.set(keys::FEATURES_DETECTED, detected.count());
    }
    let layer = |of: &dyn Fn(&Cell) -> f64| {
        Array2::from_shape_fn((assay.samples.len(), found.len()), |(row, column)| {
            of(&found[column].cells[row])
        })
    };
    let features = found.iter().enumerate().map(|(at, finding)| feature(assay, at, finding)).collect();
    let mut data =
        Dataset::new(Platform::Targeted, samples, features, layer(&|cell| of_peak(cell, |peak| peak.area)))?;
    for (name, measure) in MEASURES.into_iter().filter(|measure| measure.0 != keys::SNR) {
        data.set_layer(name, layer(&|cell| of_peak(cell, measure)))?;
    }
    data.set_layer(keys::AREA_AT_MOST, layer(&|cell| cell.area_at_most.unwrap_or(f64::NAN)))?;
    data.set_table(keys::PEAKS, peaks(assay, found)?);
    data.set_table(keys::FEATURE_TRACES, traces(assay, found)?);
    let of_runs = assay.recorded.iter().flat_map(|run| run.notes.iter().cloned());
    of_runs.chain(warnings).for_each(|note| data.note(note));
    Ok(data)
}

fn feature(assay: &Assay, compound: usize, finding: &Finding) -> Feature {
    let analyte = &assay.analytes[compound];
    let recorded = assay.recorded.iter().find_map(|run| run.transition(compound));
    let transition = recorded.unwrap_or(analyte.quantifier);
    let typical = |measure| median(&finite(finding.cells.iter().map(|cell| of_peak(cell, measure))));
    let mut feature = Feature::new(&analyte.name).with_mz(transition.mz);
    feature.rt = Some(typical(|peak| peak.rt)).filter(|rt| rt.is_finite());
    let detected = finding.cells.iter().filter(|cell| cell.integral.is_some());
    let metrics = &mut feature.metrics;
    metrics.set("product_mz", transition.product_mz);
    metrics
        .set(keys::POLARITY, (transition.polarity != Polarity::Unknown).then(|| transition.polarity.name()));
    metrics.set("rt_listed", analyte.rt);
    metrics.set(keys::RT_START, typical(|peak| peak.rt_start));
    metrics.set(keys::RT_END, typical(|peak| peak.rt_end));
    metrics.set(keys::PEAK_WIDTH, typical(|peak| peak.width));
    metrics.set(keys::SNR, typical(|peak| peak.snr));
    metrics.set(keys::DETECTION_RATE, detected.clone().count() as f64 / finding.cells.len() as f64);
    metrics.set("peaks_flagged", detected.filter(|cell| !cell.flags.is_empty()).count());
    metrics.set(keys::INTERNAL_STANDARD, assay.standard_of(compound).map(|at| &*assay.analytes[at].name));
    metrics.set(keys::IS_INTERNAL_STANDARD, assay.is_standard(compound));
    let for_calibration = [
        (keys::CONCENTRATION_UNIT, analyte.unit.as_deref().into()),
        (keys::STANDARD_CONCENTRATION, analyte.concentration.filter(|_| assay.is_standard(compound)).into()),
        (keys::RESPONSE_FACTOR, eluate_core::Value::from(analyte.response_factor)),
    ];
    for (name, value) in for_calibration.into_iter().filter(|pair| !pair.1.is_missing()) {
        metrics.set(name, value);
    }
    feature
}

/// A row for each compound in each run.
fn peaks(assay: &Assay, found: &[Finding]) -> Result<Table> {
    let places =
        || (0..found.len()).flat_map(|column| (0..assay.samples.len()).map(move |row| (row, column)));
    let cells = || found.iter().flat_map(|finding| &finding.cells);
    let mut table = Table::published()
        .with_text("sample", places().map(|(row, _)| &assay.samples[row].name))?
        .with_text("feature", places().map(|(_, column)| &assay.analytes[column].name))?
        .with_numbers("area", cells().map(|cell| of_peak(cell, |peak| peak.area)))?;
    for (name, measure) in MEASURES {
        table = table.with_numbers(name, cells().map(|cell| of_peak(cell, measure)))?;
    }
    for qualifier in 0..assay.analytes.iter().map(|analyte| analyte.qualifiers.len()).max().unwrap_or(0) {
        let ratios = cells().map(|cell| cell.ratios.get(qualifier).copied().unwrap_or(f64::NAN));
        table = table.with_numbers(format!("qualifier_ratio_{}", qualifier + 1), ratios)?;
    }
    let flags = |cell: &Cell| cell.flags.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ");
    table.with_text("flag", cells().map(flags))
}

/// The table `feature_traces`, with the bounds that each trace is drawn around: where there is no peak, those of
/// the place where it was looked for.
fn traces(assay: &Assay, found: &[Finding]) -> Result<Table> {
    let rows: Vec<usize> = (0..assay.samples.len()).collect();
    let rows = thinned(&rows, (MOST_TRACES / found.len().max(1)).max(1));
    let of_cell = |compound: usize, row: usize| -> Option<(usize, usize, [f64; 2], FeatureTrace)> {
        let (trace, finding) = (assay.trace(row, compound)?, &found[compound]);
        let (cell, window) = (&finding.cells[row], assay.window(compound));
        let [start, end] = match (cell.integral, cell.expected.zip(finding.model)) {
            (Some(own), _) => [own.peak.rt_start, own.peak.rt_end],
            (None, Some((time, model))) => {
                [model.rt_start, model.rt_end].map(|bound| time + bound - model.rt)
            }
            (None, None) => assay.analytes[compound].rt.map_or(trace.span(), |rt| [rt - window, rt + window]),
        };
        Some((
            compound,
            row,
            [start, end],
            diagnostics::trace_around(&trace.times, &trace.values, start, end),
        ))
    };
    let of_cell = &of_cell;
    let all: Vec<_> = (0..found.len())
        .flat_map(|compound| rows.iter().filter_map(move |&row| of_cell(compound, row)))
        .collect();
    let named = all.iter().map(|own| (&*assay.analytes[own.0].name, &*assay.samples[own.1].name, &own.3));
    diagnostics::feature_traces(&named.collect::<Vec<_>>())?
        .with_numbers(keys::RT_START, all.iter().map(|own| own.2[0]))?
        .with_numbers(keys::RT_END, all.iter().map(|own| own.2[1]))
}
