//! The concentrations that the curves give, censored as those of any targeted assay are.

use std::collections::HashMap;

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Feature, Note, Platform, Result, Sample, Table, keys};

use super::{Assay, Calibrated};
use crate::{Limits, merge};

pub(super) struct Censored {
    pub values: Array2<f64>,
    uncensored: Array2<f64>,
    /// The LLOQ and the ULOQ of each feature, over all batches.
    pub limits: Vec<[Option<f64>; 2]>,
    batch_limits: Option<Table>,
    notes: Vec<Note>,
}

impl Censored {
    pub fn store(self, data: &mut Dataset) -> Result<()> {
        data.set_values(self.values)?;
        self.batch_limits.into_iter().for_each(|table| data.set_table(keys::BATCH_LIMITS, table));
        self.notes.into_iter().for_each(|note| data.note(note));
        data.set_layer(keys::UNCENSORED, self.uncensored)
    }
}

/// A feature that nothing calibrates keeps its response.
pub(super) fn concentrations(assay: &Assay, all: &[Calibrated], settings: &Limits) -> Result<Censored> {
    let mut values = Array2::from_shape_fn(assay.expected.dim(), |(row, column)| assay.response(row, column));
    all.iter().for_each(|own| values.column_mut(own.column).fill(f64::NAN));
    let batches: Vec<Dataset> =
        (0..assay.batches.len()).map(|at| batch(assay, all, at)).collect::<Result<_>>()?;
    let merged = merge(&batches, settings)?;
    let (mut uncensored, mut limits) = (values.clone(), vec![[None; 2]; values.ncols()]);
    let before = merged.layer(keys::UNCENSORED).unwrap_or(merged.values());
    let columns: HashMap<&str, usize> =
        (0..values.ncols()).map(|column| (assay.name(column), column)).collect();
    for (own_column, feature) in merged.features().iter().enumerate() {
        let Some(&column) = columns.get(&*feature.id) else { continue };
        limits[column] = [keys::LLOQ, keys::ULOQ].map(|limit| feature.metrics.number(limit));
        for (own_row, &row) in assay.batches.iter().flat_map(|batch| &batch.1).enumerate() {
            values[[row, column]] = merged.values()[[own_row, own_column]];
            uncensored[[row, column]] = before[[own_row, own_column]];
        }
    }
    let advice = "look at the curves in the report, or use ⟨set⟩ calibrate.merge_limits=false";
    let notes = merged.notes().iter().map(|note| note.clone().advise(advice)).collect();
    let batch_limits = merged.table(keys::BATCH_LIMITS).filter(|_| batches.len() > 1).cloned();
    Ok(Censored { values, uncensored, limits, batch_limits, notes })
}

/// The concentrations of one batch, for the compounds that have a curve in it.
fn batch(assay: &Assay, all: &[Calibrated], batch: usize) -> Result<Dataset> {
    let rows = &assay.batches[batch].1;
    let own = all.iter().filter(|own| own.batch == batch);
    let fits: Vec<_> = own.filter_map(|own| Some((own.column, own.fit.as_ref()?))).collect();
    let at_most = assay.data.layer(keys::AREA_AT_MOST);
    let values = Array2::from_shape_fn((rows.len(), fits.len()), |(row, at)| {
        let (row, (column, fit)) = (rows[row], fits[at]);
        let unseen = at_most.map_or(f64::NAN, |areas| assay.relative(areas[[row, column]], row, column));
        // Without a peak it is below the limit, unless another signal lies there that could hide more.
        let is_below = !unseen.is_nan() && fit.limits()[0].is_none_or(|lloq| fit.curve.amount(unseen) < lloq);
        if is_below { f64::NEG_INFINITY } else { fit.curve.amount(assay.response(row, column)) }
    });
    let features = fits.iter().map(|(column, fit)| {
        let (mut feature, [lloq, uloq]) = (Feature::new(assay.name(*column)), fit.limits());
        feature.metrics.set(keys::LLOQ, lloq);
        feature.metrics.set(keys::ULOQ, uloq);
        feature
    });
    let samples = rows.iter().map(|&row| Sample::new(&assay.sample(row).name)).collect();
    Dataset::new(Platform::Targeted, samples, features.collect(), values)
}
