//! Which feature an edit is about, when a rerun has changed the names.

use std::collections::HashMap;

use eluate_core::{Dataset, Edit, Feature, Platform, Polarity, keys, spectrum_from_text};
use eluate_numeric::grouped;
use rayon::prelude::*;

use crate::MergeOptions;

/// A GC-MS compound may be measured on another ion after a rerun. It is the same if the former ion has this
/// percentage of its base peak.
const MAIN_ION: f64 = 20.0;
/// A feature that keeps its m/z is preferred to such a one by this much, in squared tolerances.
const OTHER_ION: f64 = 1.0;

/// Two peaks are never told apart within this share of a width.
const SAME_PEAK: f64 = 0.5;

/// The column of each edit's feature; `None` if it has none.
///
/// That is the nearest within the study's m/z tolerance and a peak's width. A feature goes to the reviewed one that is
/// nearest to it, so that the edits of a peak that has vanished do not fall on its neighbour as well.
pub(super) fn columns(data: &Dataset, edits: &[Edit]) -> Vec<Option<usize>> {
    let ids: HashMap<&str, usize> = data.features().iter().map(|feature| &*feature.id).zip(0..).collect();
    let tolerances = MergeOptions::default().merging(&[("", data)]);
    let distance = |edit: &Edit, feature: &Feature| {
        let (mz, own_mz) = (edit.mz?, feature.mz?);
        let window = tolerances.da.max(tolerances.ppm * mz / 1e6);
        let in_time = match (edit.rt, feature.rt) {
            (Some(rt), Some(own)) => {
                (own - rt).abs() / feature.metrics.number(keys::PEAK_WIDTH).unwrap_or(0.0).max(tolerances.rt)
            }
            _ => 0.0,
        };
        let polarities = || [edit.polarity, feature.polarity()];
        let in_mass = (own_mz - mz).abs() / window;
        if in_time > 1.0 || (in_mass > 1.0 && data.platform() != Platform::Gcms) {
            return None;
        }
        if polarities()[0] != polarities()[1] && !polarities().contains(&Polarity::Unknown) {
            return None;
        }
        let has_ion = || {
            let spectrum = spectrum_from_text(&feature.get(keys::SPECTRUM).to_string()).unwrap_or_default();
            spectrum.iter().any(|ion| (ion.0 - mz).abs() <= window && ion.1 >= MAIN_ION)
        };
        let in_mass = if in_mass <= 1.0 { in_mass.powi(2) } else { has_ion().then_some(OTHER_ION)? };
        Some(in_mass + in_time.powi(2))
    };
    let nearest = |edit: &Edit| {
        let named = ids.get(&*edit.feature).copied();
        // The compounds of an assay have names that last, and isomers that share all else.
        if edit.mz.is_none() || (data.platform() == Platform::Targeted && !edit.feature.is_empty()) {
            return named.map(|column| (column, 0.0));
        }
        let near = data
            .features()
            .iter()
            .enumerate()
            .filter_map(|(column, feature)| Some((column, distance(edit, feature)?)));
        let near: Vec<(usize, f64)> = near.collect();
        // Without a time, nothing tells the peaks of one m/z apart but the name.
        if edit.rt.is_none() && near.len() > 1 && data.features()[near[0].0].rt.is_some() {
            return near.into_iter().find(|own| Some(own.0) == named);
        }
        near.into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1).then((Some(b.0) == named).cmp(&(Some(a.0) == named))))
    };

    let place =
        |&at: &usize| (&edits[at].feature, edits[at].mz.map(f64::to_bits), edits[at].rt.map(f64::to_bits));
    let reviewed = grouped(0..edits.len(), place);
    let found: Vec<Option<(usize, f64)>> =
        reviewed.par_iter().map(|(_, own)| nearest(&edits[own[0]])).collect();
    let mut columns = vec![None; edits.len()];
    let claims = reviewed.iter().zip(found).filter_map(|((_, own), found)| Some((own, found?)));
    for (column, rivals) in grouped(claims, |claim| claim.1.0) {
        let Some(best) = rivals.iter().min_by(|a, b| a.1.1.total_cmp(&b.1.1)) else { continue };
        let winner = &edits[best.0[0]];
        // Edits from two sittings may give one feature two names and places; those of one sitting differ in time.
        let is_same = |other: &Edit| match (other.rt, winner.rt) {
            (Some(one), Some(two)) => {
                other.feature == winner.feature || (one - two).abs() <= SAME_PEAK * tolerances.rt
            }
            _ => true,
        };
        let own = rivals.iter().filter(|rival| is_same(&edits[rival.0[0]])).flat_map(|rival| rival.0);
        own.for_each(|&at| columns[at] = Some(column));
    }
    columns
}
