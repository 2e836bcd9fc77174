//! What a PCA says against a study.

use eluate_core::{Dataset, Facts, Note, spoken};
use eluate_numeric::grouped;

use crate::PcaOutput;

/// An association with the measurement matters if it accounts for this share of all variance.
const NOTABLE_SHARE: f64 = 0.02;
/// One sample in twenty passes a limit by chance, but hardly by this factor.
const CLEARLY: f64 = 1.2;

/// Warnings about outlying QCs, and about components that follow the measurement, in the last PCA of `data`.
pub fn pca_warnings(data: &Dataset) -> Vec<Note> {
    let Some(pca) = PcaOutput::all_stored(data).pop() else { return Vec::new() };
    outlying_qcs(&pca, data).into_iter().chain(analytical_components(&pca, data)).collect()
}

fn outlying_qcs(pca: &PcaOutput, data: &Dataset) -> Option<Note> {
    // Among QCs alone, some exceed a limit by chance; among study samples none should.
    if !data.samples().iter().any(|sample| sample.is_study() && sample.is_included()) {
        return None;
    }
    let is_far = |&line: &usize| {
        pca.t2[line] > CLEARLY * pca.summary.t2_critical
            || pca.dmodx[line] > CLEARLY * pca.summary.dmodx_critical
    };
    let far: Vec<&String> = (0..pca.samples.len()).filter(is_far).map(|line| &pca.samples[line]).collect();
    let mut qcs: Vec<_> =
        data.samples().iter().filter(|sample| sample.is_qc() && far.contains(&&sample.name)).collect();
    qcs.sort_by(|a, b| a.run_order.unwrap_or(f64::INFINITY).total_cmp(&b.run_order.unwrap_or(f64::INFINITY)));
    let names: Vec<&str> = qcs.iter().map(|sample| &*sample.name).collect();
    let first = names.first()?;
    let advice = format!(
        "check these injections; to leave one out, run again with ⟨set⟩ exclude_samples.names={first}"
    );
    Some(
        Note::warning(format!("pooled QCs that are outliers in the PCA: {}", Note::list(&names)))
            .advise(advice),
    )
}

fn analytical_components(pca: &PcaOutput, data: &Dataset) -> Vec<Note> {
    // The kinds of sample differ by design, and what was computed from the values follows them by nature.
    let computed = Facts::names(data.samples().iter().map(|sample| &sample.metrics));
    let is_expected = |column: &str| {
        matches!(column, "sample_type" | "assay_role" | "dilution") || computed.contains(&column)
    };
    let mut notable = pca.flagged();
    notable.retain(|test| {
        test.is_analytical && !is_expected(&test.column) && pca.variance_explained_by(test) >= NOTABLE_SHARE
    });
    let mut notes = Vec::new();
    for (component, tests) in grouped(notable, |test| test.component) {
        let columns: Vec<_> = tests.iter().map(|test| spoken(&test.column)).collect();
        let text = format!(
            "PC{component} of the final data ({:.0}% of the variance) follows {}",
            100.0 * pca.r2x[component - 1],
            Note::list(&columns)
        );
        let advice = "an effect of the measurement may be left: check that it does not go with your classes, and put it in your model";
        notes.push(Note::warning(text).advise(advice));
    }
    notes
}
