//! Groups ions for real and in decoy searches, and keeps the kinds of label that beat their decoys.

use eluate_compounds::Adduct;
use rayon::prelude::*;

use crate::adducts::{Molecule, molecules};
use crate::decoys::{SHIFTS, Tally};
use crate::ions::Ions;
use crate::isotopes::{Envelope, Kind, envelopes};

/// The kind of label that all adducts are together.
pub(crate) const ADDUCTS: &str = "adducts";

pub(crate) struct Trial<'a> {
    ions: Ions<'a>,
    most_false: f64,
    pub tallies: Vec<Tally>,
}

impl<'a> Trial<'a> {
    pub fn new(ions: Ions<'a>, most_false: f64) -> Self {
        Self { ions, most_false, tallies: Vec::new() }
    }

    /// What `search` finds for real, and what with each of `shifts`.
    fn searches<T: Send>(&self, shifts: [f64; 10], search: impl Fn(Ions) -> T + Sync) -> (T, Vec<T>) {
        let decoys = || shifts.par_iter().map(|&shift| search(Ions { shift, ..self.ions })).collect();
        rayon::join(|| search(self.ions), decoys)
    }

    pub fn envelopes(&mut self) -> Vec<Envelope> {
        let mut kinds = Kind::ALL.to_vec();
        loop {
            // An isotopologue is heavier than its ion, and so are its decoys.
            let (real, decoys) = self.searches(SHIFTS.map(f64::abs), |ions| envelopes(ions, &kinds));
            let tally = |&kind: &Kind| {
                Tally::of(kind.name(), &real, &decoys, self.most_false, |found| {
                    let members = found.iter().flat_map(|envelope| &envelope.members);
                    members
                        .filter(|member| member.kind == Some(kind) && self.ions.all[member.ion].is_kept)
                        .count()
                })
            };
            let tallies: Vec<Tally> = kinds.iter().map(tally).collect();
            let Some(failed) = tallies.iter().rposition(|tally| tally.is_withheld) else {
                self.tallies.extend(tallies);
                return real;
            };
            self.tallies.push(tallies[failed].clone());
            kinds.remove(failed);
        }
    }

    /// Adducts are judged as a whole first: among so many, some would beat their decoys by luck.
    pub fn molecules(&mut self, envelopes: &[Envelope]) -> Vec<Molecule> {
        let mut withheld = Vec::new();
        loop {
            let (real, decoys) = self.searches(SHIFTS, |ions| molecules(ions, envelopes, &withheld));
            let tally = |name: &str, only: Option<Adduct>| {
                Tally::of(name, &real, &decoys, self.most_false, |found| {
                    let ions = found.iter().flat_map(|molecule| &molecule.ions);
                    let kept = ions.filter(|ion| self.ions.all[envelopes[ion.0].head()].is_kept);
                    kept.filter(|ion| only.is_none_or(|only| only == ion.1)).count()
                })
            };
            let all = tally(ADDUCTS, None);
            // The main ion is named only by the others, and stands or falls with them.
            let others = Adduct::POSITIVE[1..].iter().chain(&Adduct::NEGATIVE[1..]);
            let each = others.map(|&adduct| (adduct, tally(adduct.name(), Some(adduct))));
            let failed: Vec<(Adduct, Tally)> = each.filter(|(_, tally)| tally.is_withheld).collect();
            if all.is_withheld || failed.is_empty() {
                let found = if all.is_withheld { Vec::new() } else { real };
                self.tallies.push(all);
                return found;
            }
            for (adduct, tally) in failed {
                withheld.push(adduct);
                self.tallies.push(tally);
            }
        }
    }
}
