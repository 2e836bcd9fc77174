//! The ions that a list of compounds or a library expects.

use eluate_compounds::{Adduct, Reference};
use eluate_core::Polarity;

use crate::adducts::adducts_of;
use crate::candidates::Candidate;

/// A stated m/z within this many Da of an ion of its formula is that ion.
const SAME_ION_DA: f64 = 0.01;
/// The same for an ion that is also named, whose m/z libraries round to as little as one decimal.
const SAME_NAMED_ION_DA: f64 = 0.1;
/// A typed m/z often leaves out the mass of the electron,
const LEAST_TYPING_ERROR: f64 = 0.0006;
/// and is taken to have two decimals at least.
const MOST_TYPING_ERROR: f64 = 0.005;

/// An ion that a reference would give.
pub(super) struct Expected<'a> {
    pub mz: f64,
    pub reference: &'a Reference,
    pub adduct: Option<Adduct>,
    /// Whether the reference asks for this ion, or it is the main one of its polarity.
    pub is_usual: bool,
    is_calculated: bool,
}

impl<'a> Expected<'a> {
    /// As a candidate for an ion that was found at `mz`.
    pub fn candidate(&self, mz: f64) -> Candidate<'a> {
        let plain = Candidate::of(self.reference);
        Candidate {
            adduct: self.adduct.map(Adduct::name).or(plain.adduct),
            expected_mz: self.mz,
            mz_error_ppm: 1e6 * (mz / self.mz - 1.0),
            ..plain
        }
    }

    fn is_positive(&self) -> Option<bool> {
        self.adduct.map(|adduct| adduct.charge() > 0).or(self.reference.is_positive)
    }
}

pub(super) struct Catalogue<'a> {
    /// In order of m/z.
    pub ions: Vec<Expected<'a>>,
}

impl<'a> Catalogue<'a> {
    fn of(ions: impl Iterator<Item = Expected<'a>>) -> Self {
        let mut ions: Vec<Expected> = ions.collect();
        ions.sort_by(|a, b| a.mz.total_cmp(&b.mz));
        Self { ions }
    }

    /// The m/z that the list gives, or else each ion of its formula.
    pub fn of_list(compounds: &'a [Reference]) -> Self {
        Self::of(compounds.iter().flat_map(|compound| match compound.mz {
            Some(mz) => {
                let adduct = ion_at(compound, mz).and_then(|ion| ion.adduct).or(named(compound));
                vec![Expected { adduct, ..as_stated(compound, mz) }]
            }
            None => ions_of(compound),
        }))
    }

    /// The precursors. Libraries often give the m/z that was measured, so the formula's takes its place.
    pub fn of_library(library: &'a [Reference]) -> Self {
        Self::of(library.iter().filter_map(|entry| {
            let mz = entry.mz?;
            Some(ion_at(entry, mz).unwrap_or_else(|| as_stated(entry, mz)))
        }))
    }

    /// Those within `window` of `mz` that can have that polarity.
    pub fn within(&self, mz: f64, window: f64, polarity: Polarity) -> impl Iterator<Item = &Expected<'a>> {
        let near = self.ions[self.ions.partition_point(|ion| ion.mz < mz - window)..].iter();
        near.take_while(move |ion| ion.mz <= mz + window).filter(move |ion| {
            polarity == Polarity::Unknown
                || ion.is_positive().is_none_or(|is| is == (polarity == Polarity::Positive))
        })
    }

    /// How far, in Da, the m/z that were stated may be off, by the decimals that they have; 0 if there are none.
    pub fn typing_error(&self) -> f64 {
        let rounding = |ion: &Expected| {
            let decimals = ion.mz.to_string().split_once('.').map_or(0, |parts| parts.1.len());
            (0.5 * 0.1f64.powi(decimals as i32)).clamp(LEAST_TYPING_ERROR, MOST_TYPING_ERROR)
        };
        self.ions.iter().filter(|ion| !ion.is_calculated).map(rounding).reduce(f64::min).unwrap_or(0.0)
    }
}

fn named(reference: &Reference) -> Option<Adduct> {
    reference.adduct.as_deref().and_then(Adduct::named)
}

fn as_stated(reference: &Reference, mz: f64) -> Expected<'_> {
    Expected { mz, reference, adduct: named(reference), is_usual: true, is_calculated: false }
}

/// The ion of the reference's formula that its stated `mz` stands for.
fn ion_at(reference: &Reference, mz: f64) -> Option<Expected<'_>> {
    let window = match (&reference.adduct, named(reference)) {
        (None, _) => SAME_ION_DA,
        (Some(_), Some(_)) => SAME_NAMED_ION_DA,
        (Some(_), None) => return None,
    };
    let has_polarity = |ion: &Expected| reference.is_positive.is_none_or(|is| ion.is_positive() == Some(is));
    ions_of(reference).into_iter().find(|ion| (ion.mz - mz).abs() <= window && has_polarity(ion))
}

/// The ions of the reference's formula: the one that it names, or else all that it can form.
fn ions_of(reference: &Reference) -> Vec<Expected<'_>> {
    let Some(formula) = &reference.formula else { return Vec::new() };
    let only = named(reference);
    let (mass, neutral_mass) = (formula.monoisotopic_mass(), formula.neutralised().monoisotopic_mass());
    let ion = |adduct: Adduct| {
        let is_main =
            [Polarity::Positive, Polarity::Negative].iter().any(|&each| adducts_of(each)[0] == adduct);
        let is_intrinsic = Adduct::INTRINSIC.contains(&adduct);
        Expected {
            mz: adduct.mz(if is_intrinsic { mass } else { neutral_mass }),
            reference,
            adduct: Some(adduct),
            is_usual: is_main || is_intrinsic || only.is_some(),
            is_calculated: true,
        }
    };
    let own_charge = |charges: &[i32]| {
        Adduct::INTRINSIC
            .iter()
            .filter(|adduct| charges.contains(&adduct.charge()))
            .copied()
            .collect::<Vec<_>>()
    };
    let of_molecule = [Adduct::POSITIVE, Adduct::NEGATIVE].concat();
    let adducts = match (only, formula.charge()) {
        (Some(only), _) => vec![only],
        (None, charge @ 1..=2) => own_charge(&[charge]),
        (None, 0) if formula.has_open_bond() => [own_charge(&[1, -1]), of_molecule].concat(),
        (None, _) => of_molecule,
    };
    adducts.into_iter().map(ion).collect()
}
