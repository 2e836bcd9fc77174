//! Finds each ion's isotopologues.

use eluate_compounds::CARBON_13_SHIFT;

use crate::accuracy::UNIT_RESOLUTION_DA;
use crate::halogens::Halogens;
use crate::ions::Ions;

const HIGHEST_CHARGE: i32 = 3;
/// What 37Cl and 81Br add, in Da.
const HALOGEN_SHIFTS: (f64, f64) = (1.997_050, 1.997_952);
/// What two more neutrons add, from 34S to two 13C. An instrument that cannot resolve them shows one peak between.
const BLENDED_SHIFTS: (f64, f64) = (1.995_796, 2.0 * CARBON_13_SHIFT);
/// M+2 is over this share of M for one chlorine, and under it for a few atoms of sulfur, silicon or potassium.
pub(crate) const HALOGEN_SHARE: f64 = 0.24;
/// M+2 is over this share of M for one atom of sulfur, silicon or potassium.
const ELEMENT_SHARE: f64 = 0.02;

/// A heavy isotope other than 13C and those of the halogens.
struct Rare {
    /// Its element, if the isotopologue is high enough to show it.
    shows: Option<&'static str>,
    neutrons: usize,
    shift: f64,
    /// The most that it is of the ion without it.
    highest: f64,
}

const RARE: [Rare; 8] = [
    Rare { shows: Some("S"), neutrons: 2, shift: 1.995_796, highest: HALOGEN_SHARE },
    Rare { shows: Some("K"), neutrons: 2, shift: 1.998_119, highest: HALOGEN_SHARE },
    Rare { shows: Some("Si"), neutrons: 2, shift: 1.996_844, highest: HALOGEN_SHARE },
    // 18O, 15N and 2H.
    Rare { shows: None, neutrons: 2, shift: 2.004_245, highest: 0.05 },
    Rare { shows: None, neutrons: 1, shift: 0.997_035, highest: 0.04 },
    Rare { shows: None, neutrons: 1, shift: 1.006_277, highest: 0.015 },
    // 33S, and 29Si of a siloxane.
    Rare { shows: None, neutrons: 1, shift: 0.999_388, highest: 0.04 },
    Rare { shows: None, neutrons: 1, shift: 0.999_568, highest: 0.5 },
];

/// The kinds of isotopologue that are tested against decoys, each on its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Carbon,
    OtherElement,
    MultipleCharge,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Carbon, Self::OtherElement, Self::MultipleCharge];

    pub fn name(self) -> &'static str {
        match self {
            Self::Carbon => "13C isotopologues",
            Self::OtherElement => "other isotopologues",
            Self::MultipleCharge => "multiply charged isotopologues",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Member {
    pub ion: usize,
    /// How many more it has than the monoisotopic ion.
    pub neutrons: usize,
    /// `None` for the monoisotopic ion.
    pub kind: Option<Kind>,
    carbons_13: usize,
}

/// A monoisotopic ion with its heavier forms.
pub(crate) struct Envelope {
    /// The monoisotopic one is first.
    pub members: Vec<Member>,
    /// Known only if it has heavier forms.
    pub charge: Option<i32>,
    /// The elements that it shows, as in `Cl2` or `S or K`.
    pub elements: Option<String>,
    /// Whether it has chlorine or bromine, if it is strong enough to tell.
    pub has_halogen: Option<bool>,
}

impl Envelope {
    pub fn head(&self) -> usize {
        self.members[0].ion
    }

    /// How many whole masses it has a peak at.
    pub fn length(&self) -> usize {
        self.members.iter().map(|member| member.neutrons).collect::<std::collections::BTreeSet<_>>().len()
    }
}

/// The most that M+1 is of M: twice what pure carbon of that mass would show, as weak peaks are measured loosely.
pub(crate) fn most_carbon_13(mass: f64) -> f64 {
    2.0 * 0.0108 * mass / 12.0
}

/// Every ion is in exactly one envelope. Only isotopologues of these `kinds` are looked for.
pub(crate) fn envelopes(ions: Ions, kinds: &[Kind]) -> Vec<Envelope> {
    let mut is_free = vec![true; ions.all.len()];
    let mut envelopes = Vec::new();
    for head in 0..ions.all.len() {
        if !is_free[head] {
            continue;
        }
        let is_resolved = ions.tolerance.at(ions.all[head].mz) < UNIT_RESOLUTION_DA;
        let highest = if is_resolved && kinds.contains(&Kind::MultipleCharge) { HIGHEST_CHARGE } else { 1 };
        let at_charge = |charge: i32| {
            let members = vec![Member { ion: head, neutrons: 0, kind: None, carbons_13: 0 }];
            Growth { ions, kinds, is_free: &is_free, is_resolved, charge, members }.grown()
        };
        // Of equally long ones, the last is taken.
        let Some(envelope) = (1..=highest).filter_map(at_charge).max_by_key(Envelope::length) else {
            continue;
        };
        envelope.members.iter().for_each(|member| is_free[member.ion] = false);
        envelopes.push(envelope);
    }
    envelopes
}

/// An envelope of one charge, as it is gathered.
struct Growth<'a> {
    ions: Ions<'a>,
    kinds: &'a [Kind],
    is_free: &'a [bool],
    /// Whether the masses are better than unit resolution.
    is_resolved: bool,
    charge: i32,
    members: Vec<Member>,
}

impl Growth<'_> {
    /// `None` for a multiple charge that the spacing of 13C does not show.
    fn grown(mut self) -> Option<Envelope> {
        let head = self.members[0];
        let carbon = self.add_carbon(head);
        if self.charge > 1 && carbon.is_none() {
            return None;
        }
        let has_others = self.kinds.contains(&Kind::OtherElement);
        let halogens = if has_others { self.add_halogens() } else { None };
        let mut next = 0;
        // Each member can have heavier forms of its own, so an envelope is as long as the data show it.
        while let Some(&parent) = self.members.get(next) {
            if next > 0 {
                self.add_carbon(parent);
            }
            if has_others && self.is_resolved {
                self.add_rare(parent, carbon.is_some());
            }
            next += 1;
        }
        if carbon.is_some() && self.members.iter().all(|member| member.neutrons != 2) {
            let blend = self.find(head, BLENDED_SHIFTS, HALOGEN_SHARE).filter(|_| has_others);
            if let Some(blend) = blend.map(|ion| self.add(head, ion, 2, Kind::OtherElement)) {
                self.add_carbon(blend);
            }
        }
        let shown = halogens.clone().filter(|_| self.is_resolved);
        // If so low a 13C peak was seen, a halogen's would have been.
        let lacks_halogen = carbon.is_some_and(|carbon| self.share(carbon.ion, head) < HALOGEN_SHARE);
        Some(Envelope {
            charge: (self.members.len() > 1).then_some(self.charge),
            has_halogen: if halogens.is_some() {
                shown.is_some().then_some(true)
            } else {
                lacks_halogen.then_some(false)
            },
            elements: shown.or_else(|| self.rare_elements(carbon)),
            members: self.members,
        })
    }

    fn mass(&self) -> f64 {
        self.ions.all[self.members[0].ion].mz * f64::from(self.charge)
    }

    fn share(&self, ion: usize, of: Member) -> f64 {
        self.ions.all[ion].level / self.ions.all[of.ion].level
    }

    /// A free ion that is heavier than `parent` by `shifts`, and at most `highest` times as high.
    fn find(&self, parent: Member, shifts: (f64, f64), highest: f64) -> Option<usize> {
        let all = self.ions.all;
        let [low, high] =
            [shifts.0, shifts.1].map(|shift| all[parent.ion].mz + shift / f64::from(self.charge));
        // A second feature at a member's mass is an isomer's.
        let is_new = |other: usize| {
            let apart = |member: &Member| (all[member.ion].mz - all[other].mz).abs();
            self.members.iter().all(|member| apart(member) > self.ions.tolerance.at(high))
        };
        let is_plausible =
            |other: usize| self.is_free[other] && self.share(other, parent) <= highest && is_new(other);
        self.ions.partner(parent.ion, (low, high), is_plausible)
    }

    fn add(&mut self, parent: Member, ion: usize, neutrons: usize, kind: Kind) -> Member {
        let member = Member {
            ion,
            neutrons: parent.neutrons + neutrons,
            kind: Some(if self.charge > 1 { Kind::MultipleCharge } else { kind }),
            carbons_13: parent.carbons_13 + usize::from(kind == Kind::Carbon),
        };
        self.members.push(member);
        member
    }

    fn add_carbon(&mut self, parent: Member) -> Option<Member> {
        // A second 13C is half as likely as the first. Later ones are raised by other elements, and get no less room.
        let highest = most_carbon_13(self.mass()) / if parent.carbons_13 > 0 { 2.0 } else { 1.0 };
        let ion = self.find(parent, (CARBON_13_SHIFT, CARBON_13_SHIFT), highest)?;
        self.kinds.contains(&Kind::Carbon).then(|| self.add(parent, ion, 1, Kind::Carbon))
    }

    /// Adds the longest ladder of steps of two masses whose heights chlorine and bromine explain, and names them.
    fn add_halogens(&mut self) -> Option<String> {
        let (head, before) = (self.members[0], self.members.len());
        let (mut rung, mut heights) = (head, vec![1.0]);
        while let Some(ion) = self.find(rung, HALOGEN_SHIFTS, f64::INFINITY) {
            heights.push(self.share(ion, head));
            rung = self.add(rung, ion, 2, Kind::OtherElement);
        }
        let explained =
            |length: usize| Some((length, Halogens::explaining(&heights[..length], self.mass())?));
        let longest =
            (2..=heights.len()).rev().find_map(explained).filter(|_| self.is_halogen_spaced(before));
        self.members.truncate(before + longest.map_or(0, |longest| longest.0 - 1));
        longest.map(|(length, halogens)| halogens.shown_by(&heights[..length]))
    }

    /// In a large molecule two 13C are as high as one chlorine, and only their mass tells them apart.
    fn is_halogen_spaced(&self, member: usize) -> bool {
        !self.is_resolved || self.shift_of(self.members[member]) < HALOGEN_SHIFTS.1.midpoint(BLENDED_SHIFTS.1)
    }

    /// How much heavier than the monoisotopic ion a member is.
    fn shift_of(&self, member: Member) -> f64 {
        (self.ions.all[member.ion].mz - self.ions.shift) * f64::from(self.charge) - self.mass()
    }

    /// Without a 13C peak, only those are believed that would be about as high as it.
    fn add_rare(&mut self, parent: Member, has_carbon: bool) {
        for rare in RARE.iter().filter(|rare| has_carbon || rare.shows.is_some()) {
            let found = self.find(parent, (rare.shift, rare.shift), rare.highest);
            if let Some(ion) = found.filter(|&ion| has_carbon || self.share(ion, parent) >= ELEMENT_SHARE) {
                self.add(parent, ion, rare.neutrons, Kind::OtherElement);
            }
        }
    }

    /// The elements that an M+2 peak can be of, for each that lies clear of two 13C and of 18O.
    fn rare_elements(&self, carbon: Option<Member>) -> Option<String> {
        let head = self.members[0];
        let window = f64::from(self.charge) * self.ions.tolerance.at(self.ions.all[head.ion].mz);
        let elements = |member: &Member| {
            // If two 13C are not resolved from it, they raise its mass by their share of it.
            let blended = carbon.map_or(0.0, |carbon| self.share(carbon.ion, head).powi(2) / 2.0)
                / self.share(member.ion, head);
            let is_apart = self.members.iter().any(|other| other.carbons_13 == 2 && other.neutrons == 2);
            let raised =
                if is_apart { 0.0 } else { blended.min(1.0) * (BLENDED_SHIFTS.1 - BLENDED_SHIFTS.0) };
            let possible = self.shift_of(*member) - raised - window..=self.shift_of(*member) + window;
            let fitting = || RARE.iter().filter(|rare| possible.contains(&rare.shift));
            let names: Vec<&str> = fitting().map(|rare| rare.shows).collect::<Option<_>>()?;
            (!names.is_empty() && self.share(member.ion, head) >= ELEMENT_SHARE).then(|| names.join(" or "))
        };
        let shown: Vec<String> = self.members[1..].iter().filter_map(elements).collect();
        (self.is_resolved && !shown.is_empty()).then(|| shown.join(", "))
    }
}
