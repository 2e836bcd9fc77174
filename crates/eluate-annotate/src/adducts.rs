//! Finds the envelopes that are different ions of one molecule.

use std::cmp::Reverse;

use eluate_compounds::Adduct;
use eluate_core::Polarity;
use rayon::prelude::*;

use crate::ions::Ions;
use crate::isotopes::Envelope;

/// A molecule is proposed only from one of the commonest ions.
const ANCHORS: usize = 3;

/// Envelopes, each as an ion of one neutral mass. The first is the one that proposed it.
#[derive(Clone)]
pub(crate) struct Molecule {
    pub mass: f64,
    pub ions: Vec<(usize, Adduct)>,
    /// Another mass that explains the same ions, as a loss of ammonia mirrors an ammonium adduct.
    pub alternative: Option<f64>,
}

pub(crate) fn adducts_of(polarity: Polarity) -> &'static [Adduct] {
    match polarity {
        Polarity::Positive => Adduct::POSITIVE,
        Polarity::Negative => Adduct::NEGATIVE,
        Polarity::Unknown => &[],
    }
}

/// Whether two envelopes can be those ions of one molecule, by the halogens that they show.
fn halogens_agree(ions: [(&Envelope, &Adduct); 2]) -> bool {
    let is_chloride = |adduct: &Adduct| adduct.name() == "[M+Cl]-";
    match ions.map(|(envelope, adduct)| (envelope.has_halogen, is_chloride(adduct))) {
        [(Some(false), true), _] | [_, (Some(false), true)] => false,
        [(Some(one), false), (Some(other), false)] => one == other,
        _ => true,
    }
}

/// The molecules that explain the most ions choose first; of equal ones, that with the strongest main ion.
/// The ions that are `withheld` are not looked for.
pub(crate) fn molecules(ions: Ions, envelopes: &[Envelope], withheld: &[Adduct]) -> Vec<Molecule> {
    let mut envelope_of = vec![None; ions.all.len()];
    envelopes.iter().enumerate().for_each(|(at, envelope)| envelope_of[envelope.head()] = Some(at));
    // A multiple charge needs the spacing of the isotopes as its evidence.
    let fits = |envelope: usize, adduct: &Adduct| {
        envelopes[envelope].charge.unwrap_or(1) == adduct.charge().abs() && !withheld.contains(adduct)
    };
    let propose = |(at, envelope): (usize, &Envelope)| {
        let (head, adducts) = (envelope.head(), adducts_of(ions.all[envelope.head()].polarity));
        let anchors = adducts.iter().enumerate().take(ANCHORS).filter(|(_, anchor)| fits(at, anchor));
        let molecule = |(rank, anchor): (usize, &Adduct)| {
            let mass = anchor.mass(ions.all[head].mz);
            let partner = |adduct: &Adduct| {
                let is_it = |other: usize| {
                    fits(other, adduct) && halogens_agree([(envelope, anchor), (&envelopes[other], adduct)])
                };
                let wanted = |other: usize| envelope_of[other].is_some_and(is_it);
                Some((envelope_of[ions.partner(head, (adduct.mz(mass), adduct.mz(mass)), wanted)?]?, *adduct))
            };
            let others = adducts.iter().filter(|adduct| *adduct != anchor).filter_map(partner);
            (
                rank,
                Molecule {
                    mass,
                    ions: [(at, *anchor)].into_iter().chain(others).collect(),
                    alternative: None,
                },
            )
        };
        anchors.map(molecule).filter(|(_, molecule)| molecule.ions.len() > 1).collect::<Vec<_>>()
    };
    let mut proposals: Vec<(usize, Molecule)> =
        envelopes.par_iter().enumerate().flat_map_iter(propose).collect();
    let level = |molecule: &Molecule| ions.all[envelopes[molecule.ions[0].0].head()].level;
    let order = |(rank, molecule): &(usize, Molecule)| (Reverse(molecule.ions.len()), *rank);
    proposals.sort_by(|a, b| order(a).cmp(&order(b)).then(level(&b.1).total_cmp(&level(&a.1))));

    let (mut owner, mut accepted) = (vec![None::<usize>; envelopes.len()], Vec::<Molecule>::new());
    for (rank, mut molecule) in proposals {
        if let Some(first) = owner[molecule.ions[0].0] {
            let rival = &mut accepted[first];
            let is_mirror = rival.ions.len() == molecule.ions.len()
                && molecule.ions.iter().all(|ion| owner[ion.0] == Some(first));
            // Further losses from a fragment favour it as the molecule, but do not rule out its parent.
            let is_parent = molecule.ions[1..].iter().any(|ion| ion.0 == rival.ions[0].0);
            if rank == 0 && (is_mirror || is_parent) && (rival.mass - molecule.mass).abs() > 0.5 {
                rival.alternative.get_or_insert(molecule.mass);
            }
            continue;
        }
        molecule.ions.retain(|ion| owner[ion.0].is_none());
        if molecule.ions.len() > 1 {
            molecule.ions.iter().for_each(|ion| owner[ion.0] = Some(accepted.len()));
            accepted.push(molecule);
        }
    }
    accepted
}
