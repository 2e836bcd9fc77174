//! Candidates from a spectral library, each with a q-value.

mod whole;

use eluate_compounds::{Reference, Similarity};
use eluate_core::{Feature, Platform, keys, spectrum_from_text};
use rayon::prelude::*;

use super::Search;
use super::by_mass::is_refuted_by_envelope;
use super::expected::{Catalogue, Expected};
use crate::candidates::Candidate;
use crate::decoys::{QValues, SHIFTS, Tally};

/// How far apart fragments may be, in Da, unless it is set.
const FRAGMENT_DA: f64 = 0.02;
/// What lies within this many Da below the precursor was isolated with it, and is no fragment.
const ISOLATED_DA: f64 = 1.6;
/// Decoys for an MS2 spectrum are taken within this many Da of its moved precursor, where they have like formulas.
const DECOY_REACH_DA: f64 = 0.05;
/// A GC-MS decoy search takes as long as the real one. There are enough to try this many spectra, and two at least.
const DECOY_SPECTRA: usize = 1000;

/// A match of one ion scores high far more often by chance, so those have q-values of their own.
const KINDS: [&str; 2] = ["candidates by a spectrum", "candidates by a single fragment"];

pub(super) enum Library<'a> {
    Fragments(Catalogue<'a>),
    /// For GC-MS, whose spectra have no precursor.
    Whole(Vec<&'a Reference>),
}

impl<'a> Library<'a> {
    pub fn of(entries: &'a [Reference], platform: Platform) -> Self {
        match platform {
            Platform::Gcms => {
                Self::Whole(entries.iter().filter(|entry| entry.mz.is_none() || entry.may_be_ei).collect())
            }
            _ => Self::Fragments(Catalogue::of_library(entries)),
        }
    }

    /// How many entries can be compared with this study's spectra.
    pub fn usable(&self) -> usize {
        match self {
            Self::Fragments(catalogue) => catalogue.ions.len(),
            Self::Whole(entries) => entries.len(),
        }
    }
}

pub(super) struct Matches<'a> {
    /// For each feature.
    pub found: Vec<Vec<Candidate<'a>>>,
    pub tallies: Vec<Tally>,
    /// The lowest score that was accepted of a match of several ions.
    pub least_score: Option<f64>,
}

pub(super) fn search<'a>(search: Search, features: &[Feature], library: &Library<'a>) -> Matches<'a> {
    let spectra: Vec<Vec<(f64, f64)>> = features
        .iter()
        .map(|feature| spectrum_from_text(&feature.get(keys::SPECTRUM).to_string()).unwrap_or_default())
        .collect();
    let at_shift = |shift: f64| -> Vec<Vec<Candidate<'a>>> {
        let catalogue = match library {
            Library::Whole(entries) => return whole::search(search, features, &spectra, entries, shift),
            Library::Fragments(catalogue) => catalogue,
        };
        let candidates = |(feature, spectrum): (&Feature, &Vec<(f64, f64)>)| match spectrum.is_empty() {
            true => Vec::new(),
            false => by_fragments(search, feature, spectrum, catalogue, shift),
        };
        features.par_iter().zip(&spectra).map(candidates).collect()
    };
    let searches = match library {
        Library::Fragments(_) => SHIFTS.len(),
        Library::Whole(_) => DECOY_SPECTRA.div_ceil(features.len().max(1)).clamp(2, SHIFTS.len()),
    };
    let mut found = at_shift(0.0);
    let decoys: Vec<_> = SHIFTS[..searches].iter().map(|&shift| best_scores(&at_shift(shift))).collect();
    let (real, mut tallies) = (best_scores(&found), Vec::new());
    for (kind, name) in KINDS.into_iter().enumerate() {
        let mut own: Vec<&mut Candidate> =
            found.iter_mut().flatten().filter(|each| kind_of(each) == kind).collect();
        let by_chance = decoys.iter().flat_map(|scores| scores[kind].iter().copied()).collect();
        let q =
            QValues::of(own.iter().map(|each| each.score).collect(), real[kind].clone(), by_chance, searches);
        own.iter_mut().for_each(|candidate| candidate.q_value = q.at(candidate.score));
        for is_withheld in [false, true] {
            let name = if is_withheld { format!("lower-scoring {name}") } else { name.into() };
            let tally = Tally::of(&name, &real, &decoys, 1.0, |scores| {
                scores[kind]
                    .iter()
                    .filter(|&&score| (q.at(score) > search.settings.max_q) == is_withheld)
                    .count()
            });
            tallies.push(Tally { is_withheld, ..tally });
        }
    }
    found.iter_mut().for_each(|own| own.retain(|candidate| candidate.q_value <= search.settings.max_q));
    let of_several = found.iter().flatten().filter(|candidate| kind_of(candidate) == 0);
    Matches { least_score: of_several.map(|candidate| candidate.score).reduce(f64::min), found, tallies }
}

/// Its place in [`KINDS`].
fn kind_of(candidate: &Candidate) -> usize {
    usize::from(candidate.similarity.is_some_and(|similarity| similarity.shared == 1))
}

/// For each kind, the best score of each feature that has one.
fn best_scores(found: &[Vec<Candidate>]) -> [Vec<f64>; 2] {
    let best = |own: &[Candidate], kind: usize| {
        own.iter().filter(|each| kind_of(each) == kind).map(|each| each.score).reduce(f64::max)
    };
    [0, 1].map(|kind| found.iter().filter_map(|own| best(own, kind)).collect())
}

/// With a `shift`, the decoys: as many entries as the feature's own precursor has, of a precursor that much heavier.
fn by_fragments<'a>(
    search: Search,
    feature: &Feature,
    spectrum: &[(f64, f64)],
    catalogue: &Catalogue<'a>,
    shift: f64,
) -> Vec<Candidate<'a>> {
    let mz = feature.mz.unwrap_or(f64::NAN);
    let own = search.near(catalogue, feature, 0.0, None);
    let mut entries: Vec<&Expected> = own.filter(|ion| !is_refuted_by_envelope(feature, ion)).collect();
    if shift != 0.0 {
        let count = entries.len();
        entries = search.near(catalogue, feature, shift, Some(DECOY_REACH_DA)).collect();
        entries.sort_by(|a, b| (a.mz - mz - shift).abs().total_cmp(&(b.mz - mz - shift).abs()));
        entries.truncate(count);
    }
    let window = search.settings.fragment_da.unwrap_or(FRAGMENT_DA);
    let compare = |ion: &Expected<'a>| {
        // The precursor is shared by all isomers.
        let range = (0.0, ion.mz.min(ion.mz - shift) - ISOLATED_DA);
        compared(search, ion.candidate(mz), [spectrum, &ion.reference.spectrum], range, window)
    };
    entries.into_iter().filter_map(compare).collect()
}

/// The candidate with its score from the ions between `low` and `high`, if that is enough.
fn compared<'a>(
    search: Search,
    mut candidate: Candidate<'a>,
    [spectrum, known]: [&[(f64, f64)]; 2],
    (low, high): (f64, f64),
    window: f64,
) -> Option<Candidate<'a>> {
    let within = |points: &[(f64, f64)]| {
        points.partition_point(|point| point.0 < low)
            ..points.partition_point(|point| point.0 <= high.max(low))
    };
    let similarity = Similarity::of(&spectrum[within(spectrum)], &known[within(known)], window);
    (candidate.score, candidate.similarity) =
        (similarity.cosine.midpoint(similarity.entropy), Some(similarity));
    (candidate.score >= search.settings.min_score && similarity.shared >= search.settings.min_shared.max(1))
        .then_some(candidate)
}
