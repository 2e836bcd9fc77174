//! The default method: on the log scale, a drift common to all features, each feature's own drift, and then
//! the directions in which the references vary.

use eluate_core::ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, Axis, Zip};
use eluate_core::{Dataset, Note};
use eluate_numeric::{finite, matrix_from_fn, median_in_place, par_rows, std_dev};
use rayon::prelude::*;

use super::directions::ReferenceVariation;
use super::drift::{Drift, DriftModels, Positions};
use super::{Corrected, Correction, Design};
use crate::rows::{group_by, measured, names};

/// More references than this in one batch are thinned, as the work grows with their square.
const MOST_IN_BATCH: usize = 120;
/// This many features, evenly chosen, fix the prior of the drift models well enough; more only take time.
const MOST_FOR_PRIOR: usize = 1000;
/// With fewer features than this, their median says little about a sample's overall level.
const LEAST_FOR_COMMON: usize = 10;
/// A feature is used to find the directions if it was measured in this share of the references and the study.
/// One with more gaps would mostly show what they were filled with.
const WELL_MEASURED: f64 = 0.8;
/// A kind of sample is centred on its own mean, which from fewer would hold much of each sample's error.
const LEAST_IN_GROUP: usize = 4;
/// A reference is named if it is an outlier in this share of the features, far more than chance gives.
const OFTEN_OUTLYING: f64 = 0.2;
/// A spread of logarithms below this is the rounding of a constant, whose inverse would outweigh all others.
const LEAST_SPREAD: f64 = 1e-6;

/// The corrected features, and how many directions were removed. Outlying references are noted in the `design`.
pub(super) fn correct(data: &Dataset, design: &mut Design, settings: &Correction) -> (Vec<Corrected>, usize) {
    let fit = Fit::new(data, design);
    // The logarithm of what each cell is divided by, with a row for each feature.
    let mut shifts = Array2::zeros(data.values().t().dim());
    par_rows(&mut shifts).for_each(|(column, shifts)| fit.drift(column, shifts));
    let (mut held_out, mut directions) = (fit.held_out_drift(), 0);
    if !design.is_from_study && settings.max_directions > 0 {
        directions = fit.add_directions(settings, &mut shifts, &mut held_out).unwrap_or(0);
    }
    let finish = |column: usize| {
        let (values, drift) = (data.values().index_axis_move(Axis(1), column), &fit.drifts[column]);
        let shifted = |row: usize, shift: f64| values[row] * (-shift).exp();
        let level = drift.as_ref().map_or(f64::NAN, |drift| drift.mean + fit.common_mean());
        let mut trend = Array1::zeros(values.len());
        fit.drift(column, trend.view_mut());
        let mut out = Corrected {
            values: values.to_vec(),
            trend: vec![f64::NAN; values.len()],
            held_out: design.references.iter().map(|&row| shifted(row, shifts[[column, row]])).collect(),
            failed: drift.is_none(),
        };
        for batch in &design.batches {
            for &row in &batch.rows {
                out.values[row] = shifted(row, shifts[[column, row]]);
                out.trend[row] = (level + trend[row]).exp();
            }
            let any_in = |rows: &[usize]| rows.iter().any(|&row| settings.is_usable(values[row]));
            out.failed |= any_in(&batch.rows) && !any_in(&design.references[batch.references.clone()]);
        }
        for (index, &place) in fit.places.iter().enumerate() {
            out.held_out[place] = shifted(design.references[place], held_out[[index, column]]);
        }
        out
    };
    let corrected = (0..shifts.nrows()).into_par_iter().map(finish).collect();
    let outlying = fit.outlying_references().filter(|_| !design.is_from_study);
    design.notes.extend(outlying);
    (corrected, directions)
}

struct Fit<'a> {
    data: &'a Dataset,
    design: &'a Design,
    kept: Vec<usize>,
    /// The references that are fitted, as positions among the design's, and as rows.
    places: Vec<usize>,
    rows: Vec<usize>,
    /// Their logarithms less their overall level, with a row for each feature.
    logs: Array2<f64>,
    /// The drift of that overall level.
    common: Option<Drift>,
    drifts: Vec<Option<Drift>>,
    batches: Vec<BatchRows>,
}

/// The rows of one batch that are corrected or references.
struct BatchRows {
    rows: Vec<usize>,
    positions: Positions,
    /// The common drift at each.
    common: Vec<f64>,
}

fn logarithm(value: f64) -> f64 {
    if value > 0.0 && value.is_finite() { value.ln() } else { f64::NAN }
}

/// The median of a sample's `deviations` over the kept features.
fn overall_level(deviations: ArrayView1<f64>, kept: &[usize]) -> f64 {
    let mut deviations = measured(deviations, kept);
    if deviations.len() < LEAST_FOR_COMMON { 0.0 } else { median_in_place(&mut deviations) }
}

/// Subtracts from each column the mean of its finite cells.
fn centre_columns(matrix: &mut Array2<f64>) {
    let (mut sums, mut counts) = (Array1::zeros(matrix.ncols()), Array1::<f64>::zeros(matrix.ncols()));
    for row in matrix.rows() {
        Zip::from(&mut sums).and(&mut counts).and(row).for_each(|sum: &mut f64, count, &cell| {
            *sum += if cell.is_finite() { cell } else { 0.0 };
            *count += f64::from(cell.is_finite());
        });
    }
    *matrix -= &(sums / counts);
}

impl<'a> Fit<'a> {
    fn new(data: &'a Dataset, design: &'a Design) -> Self {
        let (mut places, mut batches) = (Vec::new(), Vec::new());
        for own in design.batches.iter().map(|batch| &batch.references) {
            let (start, count) = (places.len(), own.len().min(MOST_IN_BATCH));
            places.extend((0..count).map(|step| own.start + step * (own.len() - 1) / (count - 1).max(1)));
            batches.push(start..places.len());
        }
        let rows: Vec<usize> = places.iter().map(|&place| design.references[place]).collect();
        let (kept, values) = (data.kept_columns(), data.values());
        let shape = (values.ncols(), rows.len());
        let mut logs = matrix_from_fn(shape, |column, index| logarithm(values[[rows[index], column]]));
        let profile = logs.map_axis(Axis(1), |logs| median_in_place(&mut finite(logs.iter().copied())));
        let levels = logs.map_axis(Axis(0), |logs| overall_level((&logs - &profile).view(), &kept));
        logs -= &levels;

        let mut models = DriftModels::new(batches, rows.iter().map(|&row| design.order[row]).collect());
        let common = models.fit(levels.view());
        let training = kept.iter().step_by(kept.len().div_ceil(MOST_FOR_PRIOR).max(1));
        models.estimate_prior(&training.map(|&column| logs.row(column)).collect::<Vec<_>>());
        let drifts = (0..logs.nrows()).into_par_iter().map(|column| models.fit(logs.row(column))).collect();
        let mut batches = Vec::new();
        for (index, batch) in design.batches.iter().enumerate() {
            let others =
                design.references[batch.references.clone()].iter().filter(|&&r| !design.is_corrected[r]);
            let rows: Vec<usize> = batch.rows.iter().chain(others).copied().collect();
            let own = models.positions(index, &rows.iter().map(|&row| design.order[row]).collect::<Vec<_>>());
            let common = common.as_ref().map_or_else(|| vec![0.0; rows.len()], |drift| drift.at(&own));
            batches.push(BatchRows { rows, positions: own, common });
        }
        Self { data, design, kept, places, rows, logs, common, drifts, batches }
    }

    fn common_mean(&self) -> f64 {
        self.common.as_ref().map_or(0.0, |drift| drift.mean)
    }

    fn drift(&self, column: usize, mut shifts: ArrayViewMut1<f64>) {
        for BatchRows { rows, positions, common } in &self.batches {
            rows.iter().zip(common).for_each(|(&row, &common)| shifts[row] = common);
            let own = self.drifts[column].as_ref().map(|drift| drift.at(positions)).unwrap_or_default();
            rows.iter().zip(own).for_each(|(&row, own)| shifts[row] += own);
        }
    }

    /// The held-out drift, with a row for each fitted reference.
    fn held_out_drift(&self) -> Array2<f64> {
        let at =
            |drift: &Option<Drift>, index: usize| drift.as_ref().map_or(0.0, |drift| drift.held_out[index]);
        matrix_from_fn(self.logs.t().dim(), |index, column| {
            at(&self.common, index) + at(&self.drifts[column], index)
        })
    }

    /// The drift-corrected logarithms of `rows`, less each sample's level and each feature's mean.
    fn deviations(&self, rows: &[usize], shifts: &Array2<f64>) -> Array2<f64> {
        let values = self.data.values();
        let mut deviations = matrix_from_fn((rows.len(), values.ncols()), |index, column| {
            logarithm(values[[rows[index], column]]) - shifts[[column, rows[index]]]
        });
        centre_columns(&mut deviations);
        par_rows(&mut deviations).for_each(|(_, mut row)| row -= overall_level(row.view(), &self.kept));
        centre_columns(&mut deviations);
        deviations
    }

    fn variation(&self, study: &Array2<f64>) -> ReferenceVariation {
        let (zeros, none) = (Array2::zeros(self.logs.t().dim()), Array1::zeros(self.logs.nrows()));
        let mut variation = ReferenceVariation {
            values: zeros.clone(),
            residuals: zeros,
            precision: none.clone(),
            weights: none,
        };
        for (column, drift) in self.drifts.iter().enumerate() {
            let Some(drift) = drift else { continue };
            let mut residuals = Vec::new();
            for (index, &log) in self.logs.row(column).iter().enumerate() {
                variation.values[[index, column]] = drift.held_out[index];
                if !log.is_nan() && !drift.outliers.contains(&index) {
                    let residual = log - drift.mean - drift.held_out[index];
                    variation.values[[index, column]] += residual;
                    variation.residuals[[index, column]] = residual;
                    residuals.push(residual);
                }
            }
            let (technical, in_study) =
                (std_dev(&residuals, 1), finite(study.column(column).iter().copied()));
            let is_most = |count: usize, of: usize| count as f64 >= WELL_MEASURED * of as f64;
            if is_most(residuals.len(), self.rows.len())
                && is_most(in_study.len(), study.nrows())
                && technical > LEAST_SPREAD
                && self.data.features()[column].is_included()
            {
                variation.precision[column] = technical.recip();
                variation.weights[column] = technical.max(std_dev(&in_study, 1)).recip();
            }
        }
        variation
    }

    /// Adds the part along the directions to both kinds of shift, and returns how many directions there are.
    fn add_directions(
        &self,
        settings: &Correction,
        shifts: &mut Array2<f64>,
        held_out: &mut Array2<f64>,
    ) -> Option<usize> {
        let samples = self.data.samples();
        let mut rows: Vec<usize> = self.batches.iter().flat_map(|batch| &batch.rows).copied().collect();
        rows.retain(|&row| !samples[row].is_blank() && !samples[row].is_dilution());
        rows.retain(|row| self.design.is_corrected[*row] && !self.rows.contains(row));
        let study: Vec<usize> = rows.iter().copied().filter(|&row| samples[row].is_study()).collect();
        // The references must not look more precise than the study samples are made.
        if (1..LEAST_IN_GROUP).contains(&study.len()) {
            return None;
        }
        let variation = self.variation(&self.deviations(&study, shifts));
        let (directions, parts) = variation.cross_validate(settings.max_directions)?;
        *held_out += &parts;
        let add = |shifts: &mut Array2<f64>, rows: &[usize], parts: Array2<f64>| {
            par_rows(shifts).for_each(|(column, mut shifts)| {
                rows.iter().zip(parts.column(column)).for_each(|(&row, part)| shifts[row] += part);
            });
        };
        add(shifts, &self.rows, parts);
        // Each kind of sample is another material, whose difference from the pool is not an error.
        let kinds =
            group_by(&rows, |row| format!("{:?}", (samples[row].sample_type, samples[row].assay_role)));
        for (_, rows) in kinds.iter().filter(|(_, rows)| rows.len() >= LEAST_IN_GROUP) {
            let deviations = self.deviations(rows, shifts).mapv_into(|v| if v.is_nan() { 0.0 } else { v });
            add(shifts, rows, directions.part_of_group(deviations, settings.protected_directions));
        }
        Some(directions.len())
    }

    fn outlying_references(&self) -> Option<Note> {
        let is_outlier_in =
            |index: usize, drift: &Option<Drift>| drift.as_ref().is_some_and(|d| d.outliers.contains(&index));
        let is_outlier = |&index: &usize| {
            let count =
                self.kept.iter().filter(|&&column| is_outlier_in(index, &self.drifts[column])).count();
            is_outlier_in(index, &self.common) || count as f64 > OFTEN_OUTLYING * self.kept.len() as f64
        };
        let rows: Vec<usize> =
            (0..self.rows.len()).filter(is_outlier).map(|index| self.rows[index]).collect();
        let text = format!("QCs that are unlike the others: {}", Note::list(&names(self.data, &rows)));
        let advice = "the drift was fitted without their stray values, but they raise every RSD: exclude them if \
                      the injections failed";
        (!rows.is_empty()).then(|| Note::warning(text).advise(advice))
    }
}
