//! The top of the report: the study's verdict, as a headline, tiles and a list of problems.

use eluate_chemometrics::pca_warnings;
use eluate_core::{Dataset, Note};
use eluate_qc::Verdict;
use serde_json::{Value as Json, json};

use crate::words::sentence;

/// What the template draws.
///
/// The verdict is asked of the dataset, and not taken from the summary of the run: an older study has none
/// there, and a step may have been applied since.
pub(crate) fn of(data: &Dataset) -> Json {
    let verdict = Verdict::of(data, pca_warnings(data));
    let problem =
        |note: &Note| json!({ "text": sentence(&note.text), "advice": note.advice.as_deref().map(sentence) });
    let problems: Json = verdict.problems.iter().map(problem).collect();
    json!({ "headline": verdict.headline, "summary": verdict.summary, "tiles": tiles(&verdict), "problems": problems })
}

fn tile(name: &str, value: String, detail: &str) -> Json {
    json!({ "name": name, "value": value, "detail": detail })
}

fn tiles(verdict: &Verdict) -> Vec<Json> {
    let Verdict { samples, features, .. } = verdict;
    let served = samples.total - samples.kept - samples.rejected;
    let parts = [
        (samples.rejected > 0).then(|| format!("{} excluded", samples.rejected)),
        (served > 0).then(|| format!("{served} served as blanks or dilutions")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    let left_out = if parts.is_empty() { "none excluded".into() } else { parts.join("; ") };
    let mut tiles = vec![
        tile("Samples kept", format!("{} of {}", samples.kept, samples.total), &left_out),
        tile(
            "Features kept",
            format!("{} of {}", features.kept, features.total),
            &format!("{} excluded", features.rejected),
        ),
    ];
    if let Some(before) = verdict.rsd_uncorrected {
        let (value, detail) = match verdict.rsd_corrected {
            Some(after) => {
                (format!("{before:.1}% → {after:.1}%"), "median RSD of held-out QCs, before and after")
            }
            None => (format!("{before:.1}%"), "median RSD; no correction was applied"),
        };
        tiles.push(tile("Drift correction", value, detail));
    }
    if let Some(rsd) = verdict.rsd_qc {
        tiles.push(tile("Final precision", format!("{rsd:.1}%"), "median QC RSD of the kept features"));
    }
    let independent = [
        ("Second reference", verdict.rsd_second_reference, "median RSD in the external references"),
        ("Repeats", verdict.rsd_repeats, "median RSD between repeats of one subject"),
    ];
    for (name, rsd, detail) in independent {
        tiles.extend(rsd.map(|rsd| tile(name, format!("{rsd:.1}%"), detail)));
    }
    tiles
}
