//! Finds each ion's isotopologues.

use eluate_compounds::CARBON_13_SHIFT;

use crate::ions::Ions;

/// The least mass that two more neutrons add: 34S. 37Cl, 81Br and 41K lie just above.
const SULFUR_34: f64 = 1.995_796;
const BROMINE_81: f64 = 1.997_953;
const MOST_ISOTOPES: usize = 5;

/// A monoisotopic ion with its heavier forms.
pub(crate) struct Envelope {
    /// Each ion with its count of extra neutrons; the monoisotopic one is first.
    pub members: Vec<(usize, usize)>,
    /// Known only if it has heavier forms.
    pub charge: Option<i32>,
}

impl Envelope {
    pub fn head(&self) -> usize {
        self.members[0].0
    }
}

/// Every ion is in exactly one envelope.
pub(crate) fn envelopes(ions: &Ions) -> Vec<Envelope> {
    let mut is_free = vec![true; ions.all.len()];
    let mut envelopes = Vec::new();
    for head in 0..ions.all.len() {
        if !is_free[head] {
            continue;
        }
        // At unit resolution a half step cannot be told from a whole one.
        let charges =
            (1..=3).rev().filter(|&charge| charge == 1 || ions.tolerance.at(ions.all[head].mz) < 0.05);
        let tried = charges.map(|charge| (charge, members(ions, head, charge, &is_free)));
        let (charge, members) =
            tried.max_by_key(|(charge, members)| (members.len(), *charge)).unwrap_or((1, vec![(head, 0)]));
        members.iter().for_each(|member| is_free[member.0] = false);
        envelopes.push(Envelope { charge: (members.len() > 1).then_some(charge), members });
    }
    envelopes
}

fn members(ions: &Ions, head: usize, charge: i32, is_free: &[bool]) -> Vec<(usize, usize)> {
    let (own, z) = (&ions.all[head], f64::from(charge));
    // Twice what a molecule of pure carbon would show, as weak peaks are measured loosely.
    let highest_first = 2.0 * 0.0108 * own.mz * z / 12.0;
    let mut members = vec![(head, 0)];
    for neutrons in 1..=MOST_ISOTOPES {
        let is_next = members.last().is_some_and(|last| last.1 + 1 == neutrons);
        let (carbons, pairs) = (neutrons as f64 * CARBON_13_SHIFT, (neutrons / 2) as f64);
        let lightest = pairs * SULFUR_34 + (neutrons % 2) as f64 * CARBON_13_SHIFT;
        let (shifts, ratios) = match neutrons {
            1 => ((carbons, carbons), 0.0..=highest_first),
            _ if is_next => ((lightest, carbons), 0.0..=highest_first.max(2.1)),
            // Without a 13C peak, only a halogen's pattern is believed.
            2 if charge == 1 => ((SULFUR_34, BROMINE_81), 0.25..=2.1),
            _ => break,
        };
        let is_plausible = |other: usize| {
            other > head && is_free[other] && ratios.contains(&(ions.all[other].level / own.level))
        };
        let found = ions.partner(head, (own.mz + shifts.0 / z, own.mz + shifts.1 / z), is_plausible);
        members.extend(found.map(|other| (other, neutrons)));
    }
    members
}
