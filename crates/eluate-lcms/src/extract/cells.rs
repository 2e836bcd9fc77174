//! What is known of each feature across its runs: the layers, its quality and the marks on its values.

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Feature, Note, Result, Sample, Table, keys};
use eluate_numeric::{finite, median};

use super::ion_mode::IonMode;
use super::measurement::{Cell, Measured};
use crate::quality;

/// A value's area for its height may differ this many times from its feature's usual one.
const MOST_DISAGREEMENT: f64 = 2.0;

/// What was measured of one ion mode in one run.
#[derive(Clone, Copy)]
pub(super) struct RunCells<'a> {
    pub mode: &'a IonMode,
    pub row: usize,
    /// Its place among the ion mode's runs.
    pub run: usize,
    /// The column of the ion mode's first feature.
    pub offset: usize,
    pub measured: &'a Measured,
}

/// One number of every cell that has a value.
pub(super) fn layer(shape: (usize, usize), runs: &[RunCells], number: impl Fn(&Cell) -> f64) -> Array2<f64> {
    let mut layer = Array2::from_elem(shape, f64::NAN);
    for run in runs {
        let cells = (run.offset..).zip(&run.measured.cells).filter(|(_, cell)| !cell.area.is_nan());
        cells.for_each(|(column, cell)| layer[[run.row, column]] = number(cell));
    }
    layer
}

/// Gives the `features` of an ion mode the metrics that come from its `runs`, and excludes side lobes.
pub(super) fn judge_features(
    features: &mut [Feature],
    mode: &IonMode,
    runs: &[RunCells],
    samples: &[Sample],
) {
    let only_blanks = runs.iter().all(|run| samples[run.row].is_blank());
    let counted: Vec<&RunCells> =
        runs.iter().filter(|run| only_blanks || !samples[run.row].is_blank()).collect();
    for (index, feature) in features.iter_mut().enumerate() {
        let cells = counted.iter().map(|run| &run.measured.cells[index]);
        let detected: Vec<&Cell> = cells.filter(|cell| cell.is_detected && !cell.area.is_nan()).collect();
        feature.metrics.set(keys::DETECTION_RATE, detected.len() as f64 / counted.len() as f64);
        feature.metrics.set(keys::PEAK_QUALITY, peak_quality(index, mode, runs));
        if 2 * detected.iter().filter(|cell| cell.is_side_lobe).count() > detected.len() {
            feature.exclude(eluate_signal::SideLobe::RULE, eluate_signal::SideLobe::REASON);
        }
    }
}

fn peak_quality(feature: usize, mode: &IonMode, runs: &[RunCells]) -> f64 {
    let compared = || runs.iter().filter(|run| mode.is_compared(feature, run.run));
    let traces: Vec<_> =
        compared().filter_map(|run| mode.peak(feature, run.run).zip(run.measured.trace(feature))).collect();
    let with_contrast =
        |run: &RunCells| Some((mode.peak(feature, run.run)?, run.measured.cells[feature].contrast.into()));
    quality::peak_quality(
        &compared().filter_map(with_contrast).collect::<Vec<_>>(),
        quality::likeness(&traces),
    )
}

/// Adds the layers `saturated` and `doubtful`, and lists and counts their cells, where there are any.
pub(super) fn mark(data: &mut Dataset, runs: &[RunCells]) -> Result<()> {
    let saturated = layer(data.values().dim(), runs, |cell| f64::from(cell.is_saturated));
    let doubtful = doubtful(data.values().dim(), runs);
    let mut marked = Vec::new();
    for (name, layer) in [("saturated", saturated), ("doubtful", doubtful)] {
        let (mut cells, mut features) = (0, 0);
        for column in data.kept_columns() {
            let rows: Vec<usize> = (0..layer.nrows()).filter(|&row| layer[[row, column]] > 0.0).collect();
            if !rows.is_empty() {
                data.features_mut()[column].metrics.set(format!("{name}_runs"), rows.len());
                (cells, features) = (cells + rows.len(), features + 1);
                marked.extend(rows.into_iter().map(|row| (column, row, name)));
            }
        }
        if cells > 0 {
            data.set_layer(name, layer)?;
            data.note(note(name, cells, features));
        }
    }
    if !marked.is_empty() {
        let table = Table::published()
            .with_text("feature", marked.iter().map(|cell| &*data.features()[cell.0].id))?
            .with_text("sample", marked.iter().map(|cell| &*data.samples()[cell.1].name))?
            .with_text("mark", marked.iter().map(|cell| cell.2))?;
        data.set_table("marked_cells", table);
    }
    Ok(())
}

/// 1 where a clear signal is a neighbour's slope, or has an area for its height unlike that of the other runs.
///
/// A saturated peak is broad for its height, and is marked as that alone.
fn doubtful(shape: (usize, usize), runs: &[RunCells]) -> Array2<f64> {
    let is_judged = |cell: &Cell| cell.is_clear && !cell.is_saturated;
    let breadth = |cell: &Cell| if is_judged(cell) { cell.area / f64::from(cell.height) } else { f64::NAN };
    let of_peaks = layer(shape, runs, |cell| if cell.is_detected { breadth(cell) } else { f64::NAN });
    let usual: Vec<f64> =
        of_peaks.columns().into_iter().map(|column| median(&finite(column.iter().copied()))).collect();
    let mut doubtful = layer(shape, runs, |cell| f64::from(is_judged(cell) && cell.is_on_slope));
    for ((row, column), breadth) in layer(shape, runs, breadth).indexed_iter() {
        if (breadth / usual[column]).ln().abs() > MOST_DISAGREEMENT.ln() {
            doubtful[[row, column]] = 1.0;
        }
    }
    doubtful
}

fn note(mark: &str, cells: usize, features: usize) -> Note {
    let counts = format!("values: {cells}, features: {features}; see marked_cells.csv");
    if mark == "saturated" {
        Note::warning(format!(
            "Some peaks are saturated: their tops are flat and their areas too small ({counts})."
        ))
        .advise("Dilute the samples, or compare these compounds by an isotopologue.")
    } else {
        Note::info(format!(
            "Some areas are doubtful: they lie on a neighbour's slope, or their shape is unlike the other runs' ({counts})."
        ))
    }
}
