//! The compounds of an earlier result, which new runs are brought onto and measured for.

use eluate_align::{Alignment, Progressive, further_ids};
use eluate_core::{Component, Dataset, Feature, Note, Sample, keys};

use crate::compound::Compound;
use crate::drift::Drift;
use crate::matching::{Matching, is_same_signal};
use crate::{Extraction, Fingerprint, SpectralSimilarity};

/// Puts `matching` on the clock of `earlier`, whose compounds keep their ids and their quantifier ions, and are
/// measured even where no peak was found. Gives a warning if the two clocks cannot be related.
pub(crate) fn bring_onto(matching: &mut Matching, earlier: &Dataset, settings: &Extraction) -> Option<Note> {
    let mut known = known_compounds(earlier, matching.peak_width, settings);
    let prints = [&known, &matching.compounds]
        .map(|own| own.iter().map(|compound| compound.fingerprint.clone()).collect());
    // A pool is preferred as the reference.
    let stand_ins = [Sample::pool("earlier"), Sample::study("new")];
    let drift = Drift::fit(&stand_ins, &prints, settings.max_shift, matching.peak_width);
    let to_earlier = Alignment::new(drift.warps[1].clone(), 0.0);
    for warp in &mut matching.drift.warps {
        *warp = Alignment::new(warp.clone(), 0.0).then(&to_earlier).warp;
    }
    for compound in &mut matching.compounds {
        compound.position.time = to_earlier.warp.to_common(compound.position.time);
        compound.consensus.rt = compound.position.time;
    }

    let mut pairs = Vec::new();
    for (old, one) in known.iter().enumerate() {
        let alike =
            |(new, other): (usize, &Compound)| Some((one.likeness(other, matching.rt_tolerance)?, old, new));
        pairs.extend(matching.compounds.iter().enumerate().filter_map(alike));
    }
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut found: Vec<Option<Compound>> = matching.compounds.drain(..).map(Some).collect();
    for (_, old, new) in pairs {
        if known[old].position.members.is_empty()
            && let Some(again) = found[new].take()
        {
            known[old].position.members = again.position.members;
        }
    }
    let is_new = |compound: &Compound| known.iter().all(|old| !is_same_signal(old, compound));
    let mut new: Vec<Compound> = found.into_iter().flatten().filter(is_new).collect();
    new.iter_mut().zip(further_ids(earlier, "P", 4)).for_each(|(compound, id)| compound.id = Some(id));
    matching.compounds = known.into_iter().chain(new).collect();
    matching.compounds.sort_by(|a, b| a.position.time.total_cmp(&b.position.time));

    (drift.standings[1] == Drift::FAILED).then(|| {
        Note::warning("The new runs share too few peaks with the earlier result to be aligned to it, so their times are taken as they are.")
            .advise("Check that they are of the same method, or process all runs afresh.")
            .lead_with("The new runs could not be aligned to the earlier ones")
    })
}

/// In order of time, and with no peaks yet.
fn known_compounds(earlier: &Dataset, usual_width: f64, settings: &Extraction) -> Vec<Compound> {
    let as_peak = |feature: &Feature| {
        let ions = Component::parse_spectrum(&feature.get(keys::SPECTRUM).to_string())?;
        let mut peak = Component::new(0, feature.rt?, ions);
        peak.width = feature.metrics.number(keys::PEAK_WIDTH);
        Some(peak)
    };
    let (features, peaks): (Vec<&Feature>, Vec<Component>) =
        earlier.features().iter().filter_map(|feature| Some((feature, as_peak(feature)?))).unzip();
    let prints = [peaks.iter().map(|peak| Fingerprint::new(peak, settings)).collect()];
    let (positions, peaks) =
        (Progressive::new(&prints, SpectralSimilarity::new(usual_width), 1.0).single(0), [peaks]);
    let describe = |position| {
        let mut compound = Compound::new(position, &peaks, usual_width, settings);
        let feature = features[compound.position.members.remove(0).1];
        (compound.id, compound.quantifier) = (Some(feature.id.clone()), feature.mz.unwrap_or(f64::NAN));
        compound
    };
    let mut known: Vec<Compound> = positions.into_iter().map(describe).collect();
    known.sort_by(|a, b| a.position.time.total_cmp(&b.position.time));
    known
}
