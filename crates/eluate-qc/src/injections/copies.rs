//! Injections that hold the very values of another.

use eluate_core::ndarray::Array1;
use eluate_core::{Dataset, Note};
use eluate_numeric::grouped;

use super::faults::{Fault, Finding};
use super::signal::{Injection, LEAST_FEATURES};
use crate::replicates::Replicates;
use crate::rows::{analytes, in_run_order};

/// No instrument repeats itself within this many percent.
const TOO_GOOD_RSD: f64 = 0.1;

/// Those of `rows` that repeat an earlier one in every kept feature.
pub(super) fn find(data: &Dataset, rows: &[usize]) -> Vec<Finding> {
    let (columns, samples) = (data.kept_columns(), data.samples());
    let signal = |row: usize| {
        let values = columns.iter().map(move |&column| data.values()[[row, column]]);
        values.map(|value| if value.is_finite() { value } else { 0.0 })
    };
    let mut rows = in_run_order(data, rows);
    // A few rounded values may agree by chance.
    rows.retain(|&row| signal(row).filter(|&value| value > 0.0).count() >= LEAST_FEATURES);
    let mut findings = Vec::new();
    // Only rows with the same sum need be compared.
    for (_, alike) in grouped(rows, |&row| signal(row).sum::<f64>().to_bits()) {
        for (place, &row) in alike.iter().enumerate() {
            let Some(&first) = alike[..place].iter().find(|&&other| signal(other).eq(signal(row))) else {
                continue;
            };
            let fault = if samples[row].is_study() { Fault::CopiedSample } else { Fault::CopiedQc };
            findings.push(Finding { row, fault, evidence: format!("the values of {}", samples[first].name) });
        }
    }
    findings
}

/// A warning if the QCs that are left differ in nothing but their overall level and rounding.
pub(super) fn near_copies(data: &Dataset, injections: &[Injection]) -> Option<Note> {
    let mut levels = Array1::ones(data.samples().len());
    injections.iter().for_each(|injection| levels[injection.row] = injection.level.exp());
    let rsd = Replicates::pools(data)?.typical_rsd_divided(data, levels.view());
    (rsd < TOO_GOOD_RSD && analytes(data).len() >= LEAST_FEATURES).then(|| {
        let text = format!("the pooled QCs are all but identical: apart from their level they vary by {rsd:.2}%");
        Note::warning(text).advise(
            "they say nothing of precision: check whether they are copies, or the table was corrected to them",
        )
    })
}
