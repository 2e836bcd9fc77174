//! The ions that a molecule commonly forms in electrospray.

const PROTON: f64 = 1.007_276_467;
const ELECTRON: f64 = 0.000_548_58;
const SODIUM: f64 = 22.989_220_70;
const POTASSIUM: f64 = 38.963_157_9;
const WATER: f64 = 18.010_564_68;
const AMMONIA: f64 = 17.026_549_10;
const CARBON_DIOXIDE: f64 = 43.989_829_24;
const FORMIC_ACID: f64 = 46.005_479_30;
const ACETIC_ACID: f64 = 60.021_129_37;
const CHLORIDE: f64 = 34.969_401_26;

/// One way in which a molecule becomes an ion; a loss in the source counts as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adduct {
    name: &'static str,
    molecules: f64,
    shift: f64,
    charge: i32,
    atoms: &'static str,
}

const fn adduct(name: &'static str, molecules: f64, shift: f64, charge: i32, atoms: &'static str) -> Adduct {
    Adduct { name, molecules, shift, charge, atoms }
}

impl Adduct {
    /// The positive ions, the commonest first.
    pub const POSITIVE: &[Self] = &[
        adduct("[M+H]+", 1.0, PROTON, 1, ""),
        adduct("[M+Na]+", 1.0, SODIUM, 1, ""),
        adduct("[M+NH4]+", 1.0, PROTON + AMMONIA, 1, "N"),
        adduct("[M+H-H2O]+", 1.0, PROTON - WATER, 1, ""),
        adduct("[M+K]+", 1.0, POTASSIUM, 1, "K"),
        adduct("[M+H-NH3]+", 1.0, PROTON - AMMONIA, 1, ""),
        adduct("[M+2H]2+", 1.0, 2.0 * PROTON, 2, ""),
        adduct("[2M+H]+", 2.0, PROTON, 1, ""),
        adduct("[2M+Na]+", 2.0, SODIUM, 1, ""),
        adduct("[M+2Na-H]+", 1.0, 2.0 * SODIUM - PROTON, 1, ""),
        adduct("[M+H-HCOOH]+", 1.0, PROTON - FORMIC_ACID, 1, ""),
        adduct("[M+H-2H2O]+", 1.0, PROTON - 2.0 * WATER, 1, ""),
        adduct("[M+H-NH3-H2O]+", 1.0, PROTON - AMMONIA - WATER, 1, ""),
    ];

    /// The negative ions, the commonest first.
    pub const NEGATIVE: &[Self] = &[
        adduct("[M-H]-", 1.0, -PROTON, -1, ""),
        adduct("[M+HCOO]-", 1.0, FORMIC_ACID - PROTON, -1, "CO2"),
        adduct("[M+Cl]-", 1.0, CHLORIDE, -1, "Cl"),
        adduct("[M+CH3COO]-", 1.0, ACETIC_ACID - PROTON, -1, "C2O2"),
        adduct("[M-H-H2O]-", 1.0, -PROTON - WATER, -1, ""),
        adduct("[M+Na-2H]-", 1.0, SODIUM - 2.0 * PROTON, -1, ""),
        adduct("[M-2H]2-", 1.0, -2.0 * PROTON, -2, ""),
        adduct("[2M-H]-", 2.0, -PROTON, -1, ""),
        adduct("[M+K-2H]-", 1.0, POTASSIUM - 2.0 * PROTON, -1, "K"),
        adduct("[M-H-CO2]-", 1.0, -PROTON - CARBON_DIOXIDE, -1, ""),
    ];

    /// The ions of a compound that has a charge of its own, such as choline.
    pub const INTRINSIC: &[Self] = &[
        adduct("[M]+", 1.0, -ELECTRON, 1, ""),
        adduct("[M]-", 1.0, ELECTRON, -1, ""),
        adduct("[M]2+", 1.0, -2.0 * ELECTRON, 2, ""),
    ];

    /// The adduct of that name, in any letter case and with or without brackets, as in `M+Na` or `[M-H2O+H]+`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.replace(' ', "").to_lowercase();
        let is_intrinsic = |ion: &&Self| {
            ion.name.replace(['[', ']'], "").eq_ignore_ascii_case(&name.replace(['[', ']'], ""))
        };
        let wanted = terms(&name);
        let mut adducts = Self::POSITIVE.iter().chain(Self::NEGATIVE);
        let found = Self::INTRINSIC.iter().find(is_intrinsic);
        found.or_else(|| adducts.find(|adduct| terms(&adduct.name.to_lowercase()) == wanted)).copied()
    }

    /// Its usual name, as in `[M+H]+`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its charge, with the sign.
    pub fn charge(self) -> i32 {
        self.charge
    }

    /// The m/z of this ion of a molecule of that neutral mass.
    pub fn mz(self, mass: f64) -> f64 {
        (self.molecules * mass + self.shift) / f64::from(self.charge.abs())
    }

    /// The neutral mass of the molecule whose ion has that m/z.
    pub fn mass(self, mz: f64) -> f64 {
        (mz * f64::from(self.charge.abs()) - self.shift) / self.molecules
    }

    /// The shares of this ion's first `length` isotopologues. Atoms that are lost or have one isotope are ignored.
    pub fn isotope_pattern(self, formula: &crate::Formula, length: usize) -> Vec<f64> {
        let mut whole: crate::Formula = self.atoms.parse().unwrap_or_default();
        whole.add(formula, self.molecules as u32).map_or(formula, |()| &whole).isotope_pattern(length)
    }
}

/// What a name in lower case adds and takes away, in an order and spelling of its own.
fn terms(name: &str) -> Vec<String> {
    let inner =
        name.trim_start_matches('[').split(']').next().unwrap_or_default().trim_end_matches(['+', '-']);
    let marked = inner.replace('+', " +").replace('-', " -");
    let spelt_out = marked.split(' ').map(|term| match term {
        "+hcoo" | "+hco2" | "+cho2" => "+hcooh -h",
        "+ch3coo" | "+oac" => "+ch3cooh -h",
        "+fa" | "+ch2o2" | "+h2co2" => "+hcooh",
        "+hac" | "+c2h4o2" => "+ch3cooh",
        other => other,
    });
    let mut terms: Vec<String> = spelt_out.flat_map(|term| term.split(' ')).map(String::from).collect();
    terms.sort();
    terms
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Formula;

    #[test]
    fn the_ions_of_tryptophan_have_their_published_masses() {
        let formula: Formula = "C11H12N2O2".parse().unwrap();
        for (name, mz) in [
            ("[M+H]+", 205.09715),
            ("m+na", 227.07910),
            ("M+H-NH3", 188.07060),
            ("[M-H]1-", 203.08260),
            ("[2M+H]+", 409.18703),
            ("[M+2H]2+", 103.05222),
            ("[M-H2O+H]+", 187.08659),
            ("[M+FA-H]-", 249.08808),
            ("[M+CH3COOH-H]-", 263.10373),
            ("[M]+", 204.08933),
            ("M-", 204.09043),
        ] {
            let adduct = Adduct::named(name).unwrap();
            assert!((adduct.mz(formula.monoisotopic_mass()) - mz).abs() < 2e-5, "{name}");
            assert!((adduct.mass(mz) - formula.monoisotopic_mass()).abs() < 4e-5);
        }
        let chloride = Adduct::named("M+Cl").unwrap().isotope_pattern(&formula, 3);
        assert!((0.32..0.35).contains(&(chloride[2] / chloride[0])));
    }
}
