//! Candidates from a list of compounds, by mass, time and isotopes.

use eluate_compounds::Adduct;
use eluate_core::{Feature, keys, spectrum_from_text};
use rayon::prelude::*;

use super::Search;
use super::expected::{Catalogue, Expected};
use crate::candidates::Candidate;
use crate::decoys::{SHIFTS, Tally};
use crate::isotopes::HALOGEN_SHARE;

/// What is left of the score of an ion other than the main one, unless grouping supports it.
const RARE_ION: f64 = 0.7;
/// No envelope is longer than this many whole masses; a text that says so is no envelope.
const LONGEST_ENVELOPE: usize = 40;

/// The kinds of match that are tested against decoys, each on its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    MassAndTime,
    MassAlone,
    RareIon,
}

const KINDS: [(Kind, &str); 3] = [
    (Kind::MassAndTime, "candidates by mass and time"),
    (Kind::MassAlone, "candidates by mass alone"),
    (Kind::RareIon, "candidates by the mass of a rarer ion"),
];

type Found<'a> = Vec<Vec<(Kind, Candidate<'a>)>>;

/// Each feature's candidates, of the kinds that beat their decoys.
pub(super) fn search<'a>(
    search: Search,
    features: &[Feature],
    list: &Catalogue<'a>,
) -> (Vec<Vec<Candidate<'a>>>, Vec<Tally>) {
    let at_shift = |shift: f64| -> Found<'a> {
        let candidates = |feature: &Feature| {
            search
                .near(list, feature, shift, None)
                .filter_map(|ion| judged(search, feature, ion, shift))
                .collect()
        };
        features.par_iter().map(candidates).collect()
    };
    let (real, decoys) = (at_shift(0.0), SHIFTS.map(at_shift));
    let tallies = KINDS.map(|(kind, name)| {
        Tally::of(name, &real, &decoys, search.settings.max_false_share, |found| {
            let kept = found.iter().zip(features).filter(|(_, feature)| feature.is_included());
            kept.filter(|(own, _)| own.iter().any(|candidate| candidate.0 == kind)).count()
        })
    });
    let given = |own: Vec<(Kind, Candidate<'a>)>| {
        own.into_iter().filter(|(kind, _)| !tallies[*kind as usize].is_withheld).map(|pair| pair.1).collect()
    };
    (real.into_iter().map(given).collect(), tallies.into())
}

/// The share of the candidates by mass alone that are false.
pub(super) fn false_by_mass_alone(tallies: &[Tally]) -> f64 {
    tallies[Kind::MassAlone as usize].false_share()
}

/// The score is the product of how well the mass, the time and the isotopes fit, lowered for a rare ion.
fn judged<'a>(
    search: Search,
    feature: &Feature,
    ion: &Expected<'a>,
    shift: f64,
) -> Option<(Kind, Candidate<'a>)> {
    let mut candidate = ion.candidate(feature.mz? + shift);
    candidate.rt_error =
        feature.rt.zip(ion.reference.rt).map_or(f64::NAN, |(found, expected)| found - expected);
    if candidate.rt_error.abs() > search.settings.rt_window || is_refuted_by_envelope(feature, ion) {
        return None;
    }
    candidate.isotope_fit = isotope_fit(feature, ion).unwrap_or(f64::NAN);
    let closeness = |error: f64, window: f64| 1.0 - 0.5 * (error / window).powi(2);
    let is_expected = ion.is_usual || candidate.adduct == Some(&feature.get(keys::ADDUCT).to_string());
    let factors = [
        closeness(candidate.mz_error_ppm * ion.mz / 1e6, search.tolerance.at(ion.mz)),
        closeness(candidate.rt_error, search.settings.rt_window),
        candidate.isotope_fit,
        if is_expected { 1.0 } else { RARE_ION },
    ];
    candidate.score = factors.into_iter().filter(|factor| factor.is_finite()).product();
    candidate.is_rare_ion = !is_expected;
    let kind = match (candidate.rt_error.is_finite(), is_expected) {
        (true, _) => Kind::MassAndTime,
        (false, true) => Kind::MassAlone,
        (false, false) => Kind::RareIon,
    };
    Some((kind, candidate))
}

/// The ion's shares at the monoisotopic mass and the `more` whole masses above it.
fn pattern(ion: &Expected, more: usize) -> Option<Vec<f64>> {
    let (formula, adduct) = (ion.reference.formula.as_ref()?, ion.adduct.unwrap_or(Adduct::POSITIVE[0]));
    let below = formula.masses_below_monoisotopic();
    (below + more <= LONGEST_ENVELOPE)
        .then(|| adduct.isotope_pattern(formula, below + more + 1).split_off(below))
}

/// Whether the feature's isotopologues show another charge, or other halogens than the ion has.
pub(super) fn is_refuted_by_envelope(feature: &Feature, ion: &Expected) -> bool {
    let charges = feature.metrics.number(keys::CHARGE).zip(ion.adduct);
    let elements = feature.get("isotope_elements").to_string();
    let shows_halogen = elements.contains("Cl") || elements.contains("Br");
    let has_bromine = ion.reference.formula.as_ref().map(|formula| formula.count("Br") > 0);
    let is_other_halogen = has_bromine
        .is_some_and(|has| if has { !elements.contains("Br") } else { elements.starts_with("Br") });
    shows_halogen && is_other_halogen
        || charges.is_some_and(|(charge, adduct)| charge.abs() != f64::from(adduct.charge().abs()))
        || shows_halogen && pattern(ion, 2).is_some_and(|shares| shares[2] < HALOGEN_SHARE * shares[0])
}

/// The share of the envelope that agrees with the formula's, over the whole masses that were seen.
fn isotope_fit(feature: &Feature, ion: &Expected) -> Option<f64> {
    let points = spectrum_from_text(&feature.get(keys::ISOTOPE_PATTERN).to_string())?;
    let (first, charge) = (points.first()?.0, f64::from(ion.adduct.map_or(1, Adduct::charge).abs()));
    let mut seen = std::collections::BTreeMap::<usize, f64>::new();
    for (mz, height) in points {
        *seen.entry((((mz - first) * charge).round() as usize).min(LONGEST_ENVELOPE)).or_default() += height;
    }
    let shares = pattern(ion, *seen.keys().last().filter(|&&last| last > 0)?)?;
    let totals = [seen.values().sum::<f64>(), seen.keys().map(|&neutrons| shares[neutrons]).sum()];
    Some(seen.iter().map(|(&neutrons, height)| (height / totals[0]).min(shares[neutrons] / totals[1])).sum())
}
