//! Makes each feature's `adduct` and its candidates tell one story.

use eluate_core::{Dataset, Feature, Note, Value};
use eluate_numeric::grouped;

use crate::candidates::Candidate;

/// What grouping says of a molecule.
const READING: [&str; 3] = ["adduct", "neutral_mass", "neutral_mass_alternative"];

/// Where they differ, the one with less evidence goes. `found` has each feature's candidates, the best first.
pub(super) fn reconcile(data: &mut Dataset, found: &mut [Vec<Candidate>]) {
    let labelled =
        (0..found.len()).filter(|&column| data.features()[column].metrics.number("neutral_mass").is_some());
    let groups = grouped(labelled, |&column| data.features()[column].get("compound_group").to_string());
    let mut withdrawn = 0;
    for (_, members) in groups {
        let features = data.features_mut();
        let label = |features: &[Feature], column: usize| features[column].get("adduct").to_string();
        let is_confirmed = members.iter().any(|&column| {
            found[column].first().is_some_and(|best| best.adduct == Some(&label(features, column)))
        });
        let mut standing: Vec<String> = members.iter().map(|&column| label(features, column)).collect();
        standing.sort();
        standing.dedup();
        for &column in &members {
            let own = label(features, column);
            if refutes(&found[column], &own, is_confirmed && features[column].rt.is_some()) {
                standing.retain(|other| *other != own);
            }
        }
        for &column in &members {
            let own = label(features, column);
            // An ion is named only by a second one.
            if standing.len() > 1 && standing.contains(&own) {
                found[column].retain(|candidate| !contradicts(candidate, &own));
            } else {
                READING.into_iter().for_each(|name| features[column].metrics.set(name, Value::Missing));
                withdrawn += 1;
            }
        }
    }
    if withdrawn > 0 {
        data.note(Note::info(format!(
            "{withdrawn} features lost their adduct, as a candidate reads the ions otherwise"
        )));
    }
}

fn contradicts(candidate: &Candidate, label: &str) -> bool {
    candidate.adduct.is_some_and(|adduct| adduct != label)
}

/// Whether `candidates` outweigh the `label`.
///
/// A fragment that forms in the source has the mass and the spectrum of a smaller compound. So if it elutes with an
/// ion whose candidate agrees with the group (`is_confirmed`), only that smaller compound's own time speaks for it.
fn refutes(candidates: &[Candidate], label: &str, is_confirmed: bool) -> bool {
    let agreeing = candidates.iter().filter(|each| !contradicts(each, label)).map(Candidate::weight).max();
    candidates
        .iter()
        .filter(|each| contradicts(each, label) && !each.is_rare_ion)
        .any(|rival| Some(rival.weight()) > agreeing && (!is_confirmed || rival.rt_error.is_finite()))
}
