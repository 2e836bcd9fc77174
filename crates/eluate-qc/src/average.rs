//! Joining replicates.

use eluate_core::ndarray::{Array1, ArrayView1};
use eluate_core::{Dataset, Error, Note, Result, Selection, keys};
use eluate_numeric::mean;
use serde::{Deserialize, Serialize};

use crate::rows::{groups, measured, need, per_feature};

/// Replaces the replicates of a sample by their mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Averaging {
    /// The column of the sheet in which replicates have the same text. Samples with an empty cell stay apart.
    pub by: String,
    /// The samples that are averaged.
    pub samples: Selection,
}

impl Default for Averaging {
    fn default() -> Self {
        Self { by: "Sample ID".into(), samples: Selection::study() }
    }
}

impl Averaging {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        self.replicates(data).map(drop)
    }

    fn replicates(&self, data: &Dataset) -> Result<Vec<(String, Vec<usize>)>> {
        let mut groups = groups(data, &need(data, &self.samples, 2)?, &self.by)?;
        groups.retain(|(id, rows)| !id.is_empty() && rows.len() > 1);
        if groups.is_empty() {
            return Err(Error::lacking(format!("no two samples have the same {:?}", self.by))
                .fix("set `by` to the column of the sheet that names each replicate's sample"));
        }
        Ok(groups)
    }
}

/// Applies an [`Averaging`]: the first replicate takes the mean, and the others are excluded.
///
/// Where most replicates are beyond a limit of quantification, so is their mean.
pub fn average(data: &mut Dataset, settings: &Averaging) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Averaging {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        let mut mixed = Vec::new();
        for (id, rows) in self.replicates(data)? {
            let means = Array1::from(per_feature(data, |column| mean_of(column, &rows)));
            data.values_mut().row_mut(rows[0]).assign(&means);
            let samples = data.samples_mut();
            mixed.extend(rows.iter().any(|&row| samples[row].class != samples[rows[0]].class).then_some(id));
            samples[rows[0]].metrics.set(keys::REPLICATES, rows.len());
            let reason = format!("averaged into {}", samples[rows[0]].name);
            rows[1..].iter().for_each(|&row| samples[row].exclude("average", &*reason));
        }
        if !mixed.is_empty() {
            let text = format!("replicates of different classes were averaged for {}", Note::list(&mixed));
            data.note(Note::warning(text).advise("check the sample sheet"));
        }
        Ok(())
    }
}

fn mean_of(column: ArrayView1<f64>, rows: &[usize]) -> f64 {
    let values = measured(column, rows);
    let outweighs = |limit: &f64| rows.iter().filter(|&&row| column[row] == *limit).count() > values.len();
    [f64::NEG_INFINITY, f64::INFINITY].into_iter().find(outweighs).unwrap_or_else(|| mean(&values))
}
