//! Filters that make sure that QCs surround the study samples, so that no correction has to extrapolate.

use eluate_core::{Dataset, Error, Note, Result, Selection};
use serde::{Deserialize, Serialize};

use super::Bounds;
use crate::rows::{batches, names, need, per_feature};

/// The references and the study samples of one batch, in run order.
struct Batch {
    references: Vec<usize>,
    samples: Vec<usize>,
    all: Vec<usize>,
}

fn layout(data: &Dataset, reference: &Selection, samples: &Selection) -> Result<Vec<Batch>> {
    let (references, samples) = (need(data, reference, 1)?, need(data, samples, 1)?);
    let unordered: Vec<usize> = references
        .iter()
        .chain(&samples)
        .copied()
        .filter(|&row| data.samples()[row].run_order.is_none())
        .collect();
    if !unordered.is_empty() {
        return Err(Error::lacking(format!(
            "no run order is given for {}",
            Note::list(&names(data, &unordered))
        ))
        .fix("fill the column `run_order` of the sample sheet"));
    }
    let among = |all: &[usize], wanted: &[usize]| {
        all.iter().copied().filter(|row| wanted.binary_search(row).is_ok()).collect()
    };
    let batch = |(_, all): (String, Vec<usize>)| Batch {
        references: among(&all, &references),
        samples: among(&all, &samples),
        all,
    };
    Ok(batches(data, &data.kept_rows()).into_iter().map(batch).collect())
}

/// Excludes the samples run before the first or after the last QC of their batch, and batches with few QCs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QcBracketFilter {
    /// The QCs.
    pub reference: Selection,
    /// The samples that must lie between them.
    pub samples: Selection,
    /// A batch with fewer QCs than this is excluded whole.
    pub min_qcs: usize,
}

impl Default for QcBracketFilter {
    fn default() -> Self {
        Self { reference: Selection::qc(), samples: Selection::study(), min_qcs: 4 }
    }
}

impl QcBracketFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        layout(data, &self.reference, &self.samples).map(drop)
    }
}

/// Applies a [`QcBracketFilter`].
pub fn filter_qc_bracket(data: &mut Dataset, filter: &QcBracketFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl QcBracketFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        let mut excluded = Vec::new();
        for batch in layout(data, &self.reference, &self.samples)? {
            let order = |row: &usize| data.samples()[*row].run_order;
            let (rows, reason) = match (batch.references.first(), batch.references.last()) {
                (Some(first), Some(last)) if batch.references.len() >= self.min_qcs => {
                    let is_outside = |row: &usize| order(row) < order(first) || order(row) > order(last);
                    (batch.samples.into_iter().filter(is_outside).collect(), "not between two QCs".to_owned())
                }
                _ => (batch.all, format!("fewer than {} QCs in its batch", self.min_qcs.max(1))),
            };
            rows.iter().for_each(|&row| data.samples_mut()[row].exclude("qc_bracket", &*reason));
            excluded.extend(rows);
        }
        if !excluded.is_empty() {
            let list = Note::list(&names(data, &excluded));
            data.note(Note::warning(format!("excluded for lack of QCs around them: {list}")));
        }
        Ok(())
    }
}

/// Keeps the features that, in every batch, are detected in most QCs, and both before and after the samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QcPrevalenceFilter {
    /// The QCs.
    pub reference: Selection,
    /// The samples that they surround.
    pub samples: Selection,
    /// The features that the filter is applied to.
    pub features: Selection,
    /// The lowest share of a batch's QCs that passes, as a fraction.
    pub min: Option<f64>,
    /// The highest share that passes.
    pub max: Option<f64>,
    /// The fewest detections in a batch that pass.
    pub min_qcs: usize,
    /// A value counts as detected if it is above this intensity.
    pub threshold: f64,
    /// Whether the QCs before and after the samples count twice, as they do in TidyMS.
    pub count_outer_twice: bool,
}

impl Default for QcPrevalenceFilter {
    fn default() -> Self {
        Self {
            reference: Selection::qc(),
            samples: Selection::study(),
            features: Selection::all(),
            min: Some(0.9),
            max: None,
            min_qcs: 4,
            threshold: 0.0,
            count_outer_twice: false,
        }
    }
}

impl QcPrevalenceFilter {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        Bounds::of_fraction(self.min, self.max)?;
        layout(data, &self.reference, &self.samples).map(drop)
    }
}

/// Applies a [`QcPrevalenceFilter`], and stores the share in the worst batch as `qc_prevalence`.
///
/// The share is 0 if there are too few detections, or none before or none after the samples.
pub fn filter_qc_prevalence(data: &mut Dataset, filter: &QcPrevalenceFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl QcPrevalenceFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let batches = layout(data, &self.reference, &self.samples)?;
        let order = |row: usize| data.samples()[row].run_order;
        let shares = per_feature(data, |column| {
            let share = |batch: &Batch| {
                let (first, last) = (order(*batch.samples.first()?), order(*batch.samples.last()?));
                let detected = || batch.references.iter().filter(|&&row| column[row] > self.threshold);
                let before = detected().filter(|&&row| order(row) < first).count();
                let after = detected().filter(|&&row| order(row) > last).count();
                let count = detected().count() + if self.count_outer_twice { before + after } else { 0 };
                let is_enough = before > 0 && after > 0 && count >= self.min_qcs;
                Some(if is_enough { count as f64 / batch.references.len() as f64 } else { 0.0 })
            };
            batches.iter().filter_map(share).fold(f64::NAN, f64::min)
        });
        Bounds::of_fraction(self.min, self.max)?.judge(data, &self.features, "qc_prevalence", &shares)
    }
}
