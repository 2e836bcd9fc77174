//! What is in the vials: compounds, their ions and their peak shapes.

use eluate_core::{Error, Result};

use super::LcmsDesign;
use crate::random::Random;

pub(super) const SCAN_WINDOW: (f64, f64) = (70.0, 800.0);
const CARBON_13_SHIFT: f64 = 1.003_354_835;
const CARBON_13_RATIO: f64 = 0.010_816;
/// The masses of C, H, N and O.
const ELEMENTS: [f64; 4] = [12.0, 1.007_825_032, 14.003_074_004, 15.994_914_620];

/// How a molecule became an ion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Adduct {
    /// `[M+H]+`
    Proton,
    /// `[M+Na]+`
    Sodium,
    /// `[M+NH4]+`
    Ammonium,
}

impl Adduct {
    /// Its usual name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proton => "[M+H]+",
            Self::Sodium => "[M+Na]+",
            Self::Ammonium => "[M+NH4]+",
        }
    }

    fn mass(self) -> f64 {
        match self {
            Self::Proton => 1.007_276_467,
            Self::Sodium => 22.989_220_70,
            Self::Ammonium => 18.033_825_55,
        }
    }
}

/// One true feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ion {
    /// Its exact m/z.
    pub mz: f64,
    /// The time of its apex before drift, in seconds.
    pub rt: f64,
    /// The sigma of its peak, in seconds.
    pub sigma: f64,
    /// Its height in a pool, before drift.
    pub height: f64,
    /// The number that it shares with the other ions of its compound.
    pub compound: usize,
    /// Its adduct.
    pub adduct: Adduct,
    /// How many of its carbons are 13C.
    pub isotope: usize,
    /// Its abundance in the class `case` over that in `control`.
    pub class_fold: f64,
    /// Whether it is in the blanks too.
    pub is_contaminant: bool,
    /// Whether a close isomer elutes beside it.
    pub has_isomer: bool,
}

/// An exponential-Gaussian hybrid of height 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    sigma: f64,
    tail: f64,
}

impl Shape {
    pub fn new(sigma: f64, tail: f64) -> Self {
        Self { sigma, tail }
    }

    pub fn at(self, from_apex: f64) -> f64 {
        let spread = 2.0 * self.sigma * self.sigma + self.tail * from_apex;
        if spread > 0.0 { (-from_apex * from_apex / spread).exp() } else { 0.0 }
    }

    /// The times around the apex outside which it is under a millionth.
    pub fn reach(self) -> (f64, f64) {
        (-6.0 * self.sigma, 6.0 * self.sigma + 14.0 * self.tail)
    }

    pub fn area(self) -> f64 {
        const STEPS: usize = 400;
        let (from, to) = self.reach();
        let step = (to - from) / STEPS as f64;
        (0..STEPS).map(|index| self.at(from + step * index as f64)).sum::<f64>() * step
    }
}

#[derive(Clone, Debug)]
pub(super) struct Compound {
    pub rt: f64,
    pub shape: Shape,
    pub class_fold: f64,
    pub is_contaminant: bool,
    pub is_jagged: bool,
    mass: f64,
    carbons: f64,
    height: f64,
    adducts: Vec<(Adduct, f64)>,
}

impl Compound {
    pub fn without_ions((rt, class_fold, is_contaminant): (f64, f64, bool)) -> Self {
        let shape = Shape::new(1.0, 0.0);
        Self {
            rt,
            shape,
            class_fold,
            is_contaminant,
            is_jagged: false,
            mass: 0.0,
            carbons: 0.0,
            height: 0.0,
            adducts: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BackgroundIon {
    pub mz: f64,
    pub level: f64,
    pub phase: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Mixture {
    pub compounds: Vec<Compound>,
    pub ions: Vec<Ion>,
    pub background: Vec<BackgroundIon>,
}

impl Mixture {
    pub fn draw(design: &LcmsDesign, random: &mut Random) -> Result<Self> {
        let background = (0..design.background_ions).map(|_| BackgroundIon {
            mz: random.between(SCAN_WINDOW.0, SCAN_WINDOW.1),
            level: design.noise_mean * random.between(0.5, 4.5).exp(),
            phase: random.between(0.0, std::f64::consts::TAU),
        });
        let mut mixture = Self { background: background.collect(), ..Self::default() };
        let pairs = (design.isomer_fraction * design.compounds as f64) as usize;
        for _ in 0..50 * design.compounds {
            let count = mixture.compounds.len();
            if count == design.compounds {
                break;
            }
            let mut group = vec![Compound::draw(design, random)];
            let has_isomer = count < 2 * pairs;
            if has_isomer {
                group.push(group[0].isomer(design, random));
            }
            let numbered = group.iter().zip(count..);
            let ions: Vec<Ion> =
                numbered.flat_map(|(compound, number)| compound.ions(design, number, has_isomer)).collect();
            if ions.iter().all(|ion| mixture.has_room(design, ion)) {
                mixture.compounds.extend(group);
                mixture.ions.extend(ions);
            }
        }
        if mixture.compounds.len() < design.compounds {
            let cause = format!("only {} compounds can be told apart in such a run", mixture.compounds.len());
            return Err(Error::setting(cause).fix("ask for fewer, or for a longer run"));
        }
        mixture.ions.sort_by(|a, b| a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt)));
        Ok(mixture)
    }

    /// Only planted isomers may be close, so that every true feature can be told from the others.
    fn has_room(&self, design: &LcmsDesign, ion: &Ion) -> bool {
        let mz_room = (20.0 * design.mass_error_ppm * 1e-6 * ion.mz).max(0.02);
        let near = |mz: f64| (mz - ion.mz).abs() < mz_room;
        let margin = design.time_drift_seconds + design.creep_seconds / 2.0 + 6.0 * ion.sigma;
        let overlaps = |other: &Ion| {
            let sigma = if design.width_spread > 1.0 { ion.sigma.max(other.sigma) } else { ion.sigma };
            near(other.mz) && (other.rt - ion.rt).abs() < 12.0 * sigma
        };
        (margin..design.run_seconds - margin).contains(&ion.rt)
            && !self.background.iter().any(|other| near(other.mz))
            && !self.ions.iter().any(overlaps)
    }
}

impl Compound {
    fn draw(design: &LcmsDesign, random: &mut Random) -> Self {
        let carbons = random.between(5.0, 29.0).floor();
        let nitrogens = random.between(0.0, 4.0).floor();
        let oxygens = random.between(1.0, 3.0 + carbons / 3.0).floor();
        let hydrogens = 2.0 * (carbons * random.between(0.5, 1.0)).floor() + nitrogens;
        let counts = [carbons, hydrogens, nitrogens, oxygens];
        let mut sigma = design.peak_sigma_seconds * random.between(0.8, 1.2);
        // A fault that is switched off draws nothing, so that a seed gives the same study without it.
        if design.width_spread > 1.0 {
            sigma *= design.width_spread.powf(random.between(-1.0, 1.0));
        }
        let is_jagged = design.jagged_fraction > 0.0 && random.chance(design.jagged_fraction);
        let mut adducts = vec![(Adduct::Proton, 1.0)];
        for (adduct, chance) in [(Adduct::Sodium, 0.4), (Adduct::Ammonium, 0.2)] {
            if random.chance(chance) {
                adducts.push((adduct, random.between(0.05, 0.6)));
            }
        }
        let range = design.greatest_height / design.least_height;
        let is_contaminant = random.chance(design.contaminant_fraction);
        Self {
            rt: random.between(0.0, design.run_seconds),
            shape: Shape { sigma, tail: sigma * random.between(0.0, design.tailing) },
            class_fold: class_fold(design, is_contaminant, random),
            is_contaminant,
            is_jagged,
            mass: counts.iter().zip(ELEMENTS).map(|(count, mass)| count * mass).sum(),
            carbons,
            height: design.noise_mean * design.least_height * range.powf(random.between(0.0, 1.0)),
            adducts,
        }
    }

    fn isomer(&self, design: &LcmsDesign, random: &mut Random) -> Self {
        let (least, greatest) = (design.least_height, design.greatest_height);
        let height = self.height * 3f64.powf(random.between(-1.0, 1.0));
        Self {
            rt: self.rt + design.isomer_spacing * self.shape.sigma,
            height: height.clamp(least * design.noise_mean, greatest * design.noise_mean),
            class_fold: class_fold(design, self.is_contaminant, random),
            ..self.clone()
        }
    }

    fn ions(&self, design: &LcmsDesign, compound: usize, has_isomer: bool) -> Vec<Ion> {
        let one_heavy = self.carbons * CARBON_13_RATIO;
        let pattern = [1.0, one_heavy, one_heavy * (self.carbons - 1.0) * CARBON_13_RATIO / 2.0];
        let all = self.adducts.iter().flat_map(|&(adduct, share)| {
            pattern.into_iter().enumerate().map(move |(isotope, abundance)| Ion {
                mz: self.mass + adduct.mass() + isotope as f64 * CARBON_13_SHIFT,
                rt: self.rt,
                sigma: self.shape.sigma,
                height: self.height * share * abundance,
                compound,
                adduct,
                isotope,
                class_fold: self.class_fold,
                is_contaminant: self.is_contaminant,
                has_isomer,
            })
        });
        all.filter(|ion| ion.height >= design.least_height * design.noise_mean).collect()
    }
}

fn class_fold(design: &LcmsDesign, is_contaminant: bool, random: &mut Random) -> f64 {
    let (differs, rises) = (random.chance(design.class_fraction), random.chance(0.5));
    match (differs && !is_contaminant, rises) {
        (false, _) => 1.0,
        (true, true) => design.class_fold,
        (true, false) => design.class_fold.recip(),
    }
}
