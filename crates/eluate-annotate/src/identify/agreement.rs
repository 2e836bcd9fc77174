//! Makes each feature's `adduct` and its candidates tell one story.

use eluate_core::{Dataset, Feature, Note, Value, keys};
use eluate_numeric::grouped;

use crate::candidates::Candidate;

/// What grouping says of a molecule.
const READING: [&str; 3] = [keys::ADDUCT, "neutral_mass", "neutral_mass_alternative"];

/// A candidate whose isotope fit is lower outweighs nothing.
const LEAST_ISOTOPE_FIT: f64 = 0.8;

/// Where they differ, the one with less evidence goes. `found` has each feature's candidates, the best first, and
/// `false_by_mass` is the share of false ones among those by mass alone.
pub(super) fn reconcile(data: &mut Dataset, found: &mut [Vec<Candidate>], false_by_mass: f64) {
    let mass_suffices = false_by_mass <= crate::group::false_adducts(data);
    let labelled =
        (0..found.len()).filter(|&column| data.features()[column].metrics.number("neutral_mass").is_some());
    let groups = grouped(labelled, |&column| data.features()[column].get(keys::COMPOUND_GROUP).to_string());
    let mut withdrawn = Vec::new();
    for (_, members) in groups {
        let features = data.features_mut();
        let label = |features: &[Feature], column: usize| features[column].get(keys::ADDUCT).to_string();
        let is_confirmed = members.iter().any(|&column| {
            found[column].first().is_some_and(|best| best.adduct == Some(&label(features, column)))
        });
        let mut standing: Vec<String> = members.iter().map(|&column| label(features, column)).collect();
        standing.sort();
        standing.dedup();
        for &column in &members {
            let own = label(features, column);
            if refutes(&found[column], &own, is_confirmed && features[column].rt.is_some(), mass_suffices) {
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
                withdrawn.push(features[column].id.clone());
            }
        }
    }
    if !withdrawn.is_empty() {
        let features = Note::list(&withdrawn);
        data.note(Note::info(format!(
            "these lost their adduct, as a candidate reads the ions otherwise: {features}"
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
/// A mass alone suffices only from a list that gives fewer false names than grouping gives false adducts.
fn refutes(candidates: &[Candidate], label: &str, is_confirmed: bool, mass_suffices: bool) -> bool {
    let agreeing = candidates.iter().filter(|each| !contradicts(each, label)).map(Candidate::weight).max();
    let is_sound = |rival: &&Candidate| {
        let fits = rival.isotope_fit.is_nan() || rival.isotope_fit >= LEAST_ISOTOPE_FIT;
        fits && !rival.is_rare_ion && (mass_suffices || rival.weight() > (false, false))
    };
    let mut rivals = candidates.iter().filter(|each| contradicts(each, label)).filter(is_sound);
    rivals.any(|rival| Some(rival.weight()) > agreeing && (!is_confirmed || rival.rt_error.is_finite()))
}
