//! Whether the references were run where they can show the drift of the samples.

use eluate_core::{Dataset, Note};

use super::Design;

/// A batch may well end with a few samples after its last QC, but not with this share of them,
const MOST_OUTSIDE: f64 = 1.0 / 3.0;
/// nor with this many times as many as lie between any two QCs.
const LONGEST_END: usize = 2;
/// Fewer samples than this are never worth a warning, in however small a batch.
const LEAST_OUTSIDE: usize = 4;
/// Between two QCs, the drift is unknown if they have over half of the batch between them, and over this many.
const LONGEST_GAP: usize = 20;

/// Warnings about the batches in which many study samples have no reference near them.
pub(super) fn warnings(data: &Dataset, design: &Design) -> Vec<Note> {
    let (mut outside, mut gaps) = (Vec::new(), Vec::new());
    for batch in &design.batches {
        let references = &design.references[batch.references.clone()];
        // How many study samples come before the first reference, between each two, and after the last.
        let mut stretches = vec![0; references.len() + 1];
        for &row in batch.rows.iter().filter(|&&row| data.samples()[row].is_study()) {
            stretches[references.partition_point(|&qc| design.order[qc] < design.order[row])] += 1;
        }
        let [before, between @ .., after] = &stretches[..] else { continue };
        let total: usize = stretches.iter().sum();
        let place = if batch.name.is_empty() { String::new() } else { format!(" in batch {}", batch.name) };
        let longest_end = *before.max(after);
        let longest = between.iter().copied().max().unwrap_or(0);
        let is_large_share = (before + after) as f64 > MOST_OUTSIDE * total as f64;
        let is_long = longest_end > LONGEST_END * longest.max(LEAST_OUTSIDE);
        if longest_end >= LEAST_OUTSIDE && (is_large_share || is_long) {
            outside.push(format!("{} of {total}{place}", before + after));
        }
        if longest > LONGEST_GAP && 2 * longest > total {
            gaps.push(format!("{longest} of {total}{place}"));
        }
    }
    let warn = |where_run: &str, counts: &[String]| {
        let text = format!(
            "the QCs do not span the study samples, of which some {where_run}: {}",
            Note::list(counts)
        );
        let advice = "the QCs cannot show the drift there, and their RSD does not hold for those samples: put \
                      run_order in your model or, if the order was random, use ⟨set⟩ correct.reference=study";
        (!counts.is_empty()).then(|| Note::warning(text).advise(advice))
    };
    let outside = warn("were run before the first QC or after the last", &outside);
    outside.into_iter().chain(warn("were run in one stretch without a QC", &gaps)).collect()
}
