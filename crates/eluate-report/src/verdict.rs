//! The top of the report: whether to trust the study, and what to do about its problems.

use eluate_core::{Facts, Note, Severity};
use serde_json::{Value as Json, json};

use crate::draw::grouped;
use crate::scope::Scope;
use crate::sections::multivariate::models;
use crate::words::{counted, sentence, spoken};

/// A median QC RSD above this many percent is poor on any platform.
const POOR_RSD: f64 = 20.0;
/// A tie to the measurement matters if it accounts for this share of all variance.
const NOTABLE_SHARE: f64 = 0.02;
/// One sample in twenty passes a limit by chance, but hardly by this factor.
const CLEARLY: f64 = 1.2;

pub(crate) fn of(scope: &Scope) -> Json {
    let data = scope.data;
    let mut problems = Note::condensed(data.notes());
    problems.retain(|note| note.severity == Severity::Warning);
    problems.extend(from_models(scope));
    let [before, after] =
        [&scope.result("correction")["rsd_before"], &scope.result("correction")["rsd_after"]]
            .map(Json::as_f64);
    let [qc, study] = ["rsd_qc", "rsd_study"].map(|key| scope.result("metrics")[key].as_f64());
    // QCs at several concentrations differ by design.
    let qc = scope.data.results().get("accuracy").map_or(qc, |found| found["rsd_within_levels"].as_f64());
    if let Some(rsd) = qc.filter(|&rsd| rsd > POOR_RSD) {
        problems.push(
            Note::warning(format!(
                "precision is poor: the kept features vary by {rsd:.0}% in the pooled QCs"
            ))
            .advise("look for outlying QCs below, and consider a lower RSD limit"),
        );
    }
    let (samples, features) = (data.kept_rows().len(), data.kept_columns().len());
    if features > 0 && features * 5 < data.features().len() {
        let note = Note::warning(format!(
            "only {features} of {} were kept",
            counted(data.features().len(), "feature")
        ));
        problems.push(note.advise("the section Selection shows which step took the others; check that the sheet marks blanks and QCs rightly"));
    }

    let rejected = (0..data.samples().len()).filter(|&row| scope.is_rejected(row)).count();
    let served = data.samples().len() - samples - rejected;
    let parts = [
        (rejected > 0).then(|| format!("{rejected} excluded")),
        (served > 0).then(|| format!("{served} served as blanks or dilutions")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    let tile =
        |name: &str, value: String, detail: String| json!({ "name": name, "value": value, "detail": detail });
    let mut tiles = vec![
        tile(
            "Samples kept",
            format!("{samples} of {}", data.samples().len()),
            if parts.is_empty() { "none excluded".into() } else { parts.join("; ") },
        ),
        tile(
            "Features kept",
            format!("{features} of {}", data.features().len()),
            format!("{} excluded", data.features().len() - features),
        ),
    ];
    let mut summary =
        format!("The final table holds {} and {}.", counted(samples, "sample"), counted(features, "feature"));
    if let Some((before, after)) = before.zip(after) {
        let is_applied = scope.result("correction")["applied"] == true;
        let value =
            if is_applied { format!("{before:.1}% → {after:.1}%") } else { format!("{before:.1}%") };
        let detail = if is_applied {
            "median RSD of held-out QCs, before and after"
        } else {
            "median RSD; no correction helped"
        };
        tiles.push(tile("Drift correction", value, detail.into()));
    }
    if let Some(qc) = qc {
        tiles.push(tile("Final precision", format!("{qc:.1}%"), "median QC RSD of the kept features".into()));
        let against =
            study.map(|study| format!(", against {study:.0}% between study samples")).unwrap_or_default();
        summary +=
            &format!(" A typical feature varies by {qc:.1}% between repeat injections of the pool{against}.");
    }
    let headline = match (problems.len(), qc) {
        _ if features == 0 || samples == 0 => "Nothing is left in the final table".into(),
        (0, Some(_)) => "No problem was found".into(),
        (0, None) => "No problem was found, but precision was not measured".into(),
        (count, _) => format!("{} to look at before you use this study", counted(count, "point")),
    };
    let headline = match problems.first().and_then(Note::headline) {
        Some(lead) => format!("{lead}. {headline}"),
        None => headline,
    };
    let problems: Json = problems
        .iter()
        .map(|note| json!({ "text": sentence(&note.text), "advice": note.advice.as_deref().map(sentence) }))
        .collect();
    json!({ "headline": headline, "summary": summary, "tiles": tiles, "problems": problems })
}

/// Outlying QCs and components that follow the measurement, in the last PCA.
fn from_models(scope: &Scope) -> Vec<Note> {
    let Some(model) = models(scope).pop() else { return Vec::new() };
    let mut notes = Vec::new();
    // Among QCs alone, some exceed a limit by chance; among study samples none should.
    let has_study = scope.data.samples().iter().any(|sample| sample.is_study() && sample.is_included());
    let is_far = |row: usize| {
        ["t2", "dmodx"].iter().any(|key| {
            model.result[format!("{key}_critical")]
                .as_f64()
                .is_some_and(|limit| model.value(row, key) > CLEARLY * limit)
        })
    };
    let far = scope.rows.iter().filter(|&&row| has_study && scope.sample(row).is_qc() && is_far(row));
    let qcs: Vec<&str> = far.map(|&row| &*scope.sample(row).name).collect();
    if let Some(first) = qcs.first() {
        let advice = format!(
            "check these injections; to leave one out, run again with --set exclude_samples.names={first}"
        );
        notes.push(
            Note::warning(format!("pooled QCs that are outliers in the PCA: {}", Note::list(&qcs)))
                .advise(advice),
        );
    }
    // What was computed from the values follows them by nature.
    let computed = Facts::names(scope.data.samples().iter().map(|sample| &sample.metrics));
    let is_kind = |column: &str| {
        matches!(column, "sample_type" | "assay_role" | "dilution") || computed.contains(&column)
    };
    let notable = model.ties(scope).into_iter().filter(|tie| {
        tie.is_analytical
            && !is_kind(tie.column)
            && tie.explained * model.share(tie.component) >= NOTABLE_SHARE
    });
    for (component, ties) in grouped(notable, |tie| tie.component) {
        let columns: Vec<_> = ties.iter().map(|tie| spoken(tie.column)).collect();
        let text = format!(
            "PC{component} of the final data ({:.0}% of the variance) follows {}",
            100.0 * model.share(component),
            Note::list(&columns)
        );
        notes.push(Note::warning(text).advise("an effect of the measurement may be left: check that it does not go with your classes, and put it in your model"));
    }
    notes
}
