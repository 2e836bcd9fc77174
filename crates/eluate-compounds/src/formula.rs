//! Molecular formulas.

mod notation;

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::elements::Element;

const MOST_ATOMS: u32 = 100_000;

/// The number of atoms of each element, and the charge.
///
/// It reads `C3H7NO2`, `C8 O2 N1 S0` and `Si(CH3)3`; the ions `C5H14NO+`, `C6H5O7-3` and `[C4H4O4]2-`; the labels
/// `C5[13C]H12O6`, `(13C6)H12O6` and `C3H4D3NO2`; and hydrates or salts such as `C6H8O7.2H2O`.
///
/// ```
/// let alanine: eluate_compounds::Formula = "CH3CH(NH2)COOH".parse()?;
/// assert_eq!(alanine.to_string(), "C3H7NO2");
/// assert!((alanine.monoisotopic_mass() - 89.047678).abs() < 1e-6);
/// # Ok::<(), eluate_compounds::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formula {
    atoms: BTreeMap<&'static str, u32>,
    charge: i32,
}

impl Formula {
    /// The compound that an instrument sees of a hydrate or salt: the part with the most carbon, else the heaviest.
    ///
    /// ```
    /// let carnitine = eluate_compounds::Formula::of_analyte("C7H15NO3·HCl·0.5H2O")?;
    /// assert_eq!(carnitine.to_string(), "C7H15NO3");
    /// # Ok::<(), eluate_compounds::Error>(())
    /// ```
    pub fn of_analyte(text: &str) -> Result<Self, Error> {
        let carbons = |formula: &Self| formula.count("C") + formula.count("[13C]");
        let parts = notation::parts(text)?.into_iter().map(|part| part.formula);
        let main = parts.max_by(|a, b| {
            carbons(a).cmp(&carbons(b)).then(a.monoisotopic_mass().total_cmp(&b.monoisotopic_mass()))
        });
        Ok(main.unwrap_or_default())
    }

    /// The charge that was written with it; 0 for a molecule.
    pub fn charge(&self) -> i32 {
        self.charge
    }

    /// How many atoms of the element with this symbol it has. Labels count apart, as `D` or `[13C]`.
    pub fn count(&self, symbol: &str) -> u32 {
        self.atoms.get(symbol).copied().unwrap_or(0)
    }

    fn elements(&self) -> impl Iterator<Item = (&'static Element, u32)> {
        self.atoms.iter().filter_map(|(symbol, &count)| Some((Element::find(symbol)?, count)))
    }

    /// The mass of its atoms, with the most abundant isotope of each element. A charge does not change it.
    pub fn monoisotopic_mass(&self) -> f64 {
        self.elements().map(|(element, count)| element.mass() * f64::from(count)).sum()
    }

    /// The natural share of molecules at each of `length` whole masses, from the lightest upwards.
    pub fn isotope_pattern(&self, length: usize) -> Vec<f64> {
        let mut pattern: Vec<f64> = (0..length).map(|shift| f64::from(shift == 0)).collect();
        for (element, count) in self.elements() {
            let atom = element.pattern();
            for shift in (0..count).flat_map(|_| (0..length).rev()) {
                pattern[shift] = pattern[..=shift].iter().rev().zip(&atom).map(|(a, b)| a * b).sum();
            }
        }
        pattern
    }

    /// How many whole masses of [`isotope_pattern`](Self::isotope_pattern) lie below the monoisotopic one.
    /// Only elements such as boron, iron and selenium have any.
    pub fn masses_below_monoisotopic(&self) -> usize {
        let below = |(element, count): (&Element, u32)| {
            (element.mass() - element.isotopes[0].0).round() as usize * count as usize
        };
        self.elements().map(below).sum()
    }

    /// Whether the atoms leave one bond open, so that they are an ion, or else a radical.
    /// Some databases write choline as `C5H14NO`, without its charge.
    pub fn has_open_bond(&self) -> bool {
        let electrons = self.elements().map(|(element, count)| u32::from(element.number) * count);
        electrons.sum::<u32>() % 2 == 1
    }

    /// The molecule that protons make of this ion, such as the acid of an anion.
    #[must_use]
    pub fn neutralised(&self) -> Self {
        let mut atoms = self.atoms.clone();
        atoms.insert("H", self.count("H").saturating_add_signed(-self.charge));
        atoms.retain(|_, count| *count > 0);
        Self { atoms, charge: 0 }
    }

    pub(crate) fn add(&mut self, other: &Self, times: u32) -> Option<()> {
        for (symbol, count) in other.atoms.iter().filter(|_| times > 0) {
            let total = self.atoms.entry(symbol).or_default();
            *total = count.checked_mul(times)?.checked_add(*total).filter(|&total| total <= MOST_ATOMS)?;
        }
        self.charge = self.charge.checked_add(other.charge.checked_mul(times.try_into().ok()?)?)?;
        Some(())
    }
}

/// The parts of a hydrate or salt are added up; see [`Formula::of_analyte`] for the compound alone.
impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut whole = Self::default();
        for part in notation::parts(text)? {
            let added = part.times.and_then(|times| whole.add(&part.formula, times));
            added.ok_or_else(|| notation::refusal(text, "has a part whose atoms cannot be counted"))?;
        }
        Ok(whole)
    }
}

/// In Hill's order, with labels after their element and the charge last, as in `C5[13C]H5O7-3`.
impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let element = |symbol: &'static str| symbol.trim_matches(|sign: char| !sign.is_ascii_alphabetic());
        let has_carbon = self.atoms.keys().any(|symbol| element(symbol) == "C");
        let mut atoms: Vec<_> = self.atoms.iter().collect();
        atoms.sort_by_key(|(symbol, _)| {
            let own = element(symbol);
            (has_carbon.then_some((own != "C", own != "H")), own)
        });
        atoms.into_iter().try_for_each(|(symbol, count)| match count {
            1 => out.write_str(symbol),
            _ => write!(out, "{symbol}{count}"),
        })?;
        match self.charge {
            0 => Ok(()),
            1 => out.write_str("+"),
            -1 => out.write_str("-"),
            charge => write!(out, "{charge:+}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formula(text: &str) -> Formula {
        text.parse().unwrap()
    }

    #[test]
    fn spellings_agree_and_nonsense_is_refused() {
        assert_eq!(formula("C8 O2 N1 H26 Si2 S0").to_string(), "C8H26NO2Si2");
        assert_eq!(formula("O(Si(CH3)3)2"), formula("C6H18OSi2"));
        for text in ["", "c3", "Xx", "C(H", "CH)", "3C", "C99999999999", "é"] {
            assert!(text.parse::<Formula>().is_err(), "{text}");
        }
    }

    #[test]
    fn charges_are_read_as_each_database_writes_them() {
        let spellings: [(&str, &[&str]); 5] = [
            (
                "C5H14NO+",
                &[
                    "C5H14NO+",
                    "[C5H14NO]+",
                    "C5H14NO(+)",
                    "C5H14NO +",
                    "C₅H₁₄NO⁺",
                    "C5H14NO+1",
                    "[C5H14NO]1+",
                ],
            ),
            (
                "C4H4O4-2",
                &["C4H4O4-2", "C4H4O4--", "[C4H4O4]2-", "C4H4O4(2-)", "C4H4O4 2−", "C4H4O4^2-", "C₄H₄O₄²⁻"],
            ),
            ("C2H3O2-", &["C2H3O2-", "CH3COO-"]),
            ("C4H12N+", &["N(CH3)4+", "(CH3)4N+", "[N(CH3)4]+"]),
            ("C5H14ClNO", &["C5H14NO+.Cl-"]),
        ];
        for (plain, texts) in spellings {
            texts.iter().for_each(|text| assert_eq!(formula(text).to_string(), plain, "{text}"));
        }
        assert_eq!(formula("C6H5O7-3").neutralised(), formula("C6H8O7"));
        assert!(formula("C5H14NO").has_open_bond() && !formula("C5H11NO2").has_open_bond());
        for text in ["+", "CH4+-", "C2-H4", "CH4+0", "CH4+99", "CH4."] {
            assert!(text.parse::<Formula>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_label_has_its_own_mass_and_no_isotopes() {
        for text in ["[13C]6H12O6", "[13C6]H12O6", "(13C)6H12O6", "13C6H12O6", "¹³C₆H₁₂O₆", "H12 13C6 O6"]
        {
            assert_eq!(formula(text).to_string(), "[13C]6H12O6", "{text}");
        }
        assert!((formula("[13C]6H12O6").monoisotopic_mass() - 186.083_517).abs() < 1e-6);
        assert_eq!(formula("[13C]2[15N]").isotope_pattern(2), [1.0, 0.0]);
        assert_eq!(formula("C3H4[2H]3NO2"), formula("C3H4D3NO2"));
        assert_eq!(formula("[15N]H5[13C]CO2").to_string(), "C[13C]H5[15N]O2");
    }

    #[test]
    fn a_hydrate_is_the_sum_of_its_parts_and_its_analyte_the_largest() {
        assert_eq!(formula("C6H8O7.2H2O"), formula("C6H12O9"));
        assert!("C6H8O7.xH2O".parse::<Formula>().is_err());
        for text in
            ["C6H8O7.H2O", "C6H8O7 · 2 H2O", "C6H8O7*xH2O", "C6H8O7.0.5H2O", "C6H8O7•1/2H2O", "HCl.C6H8O7"]
        {
            assert_eq!(Formula::of_analyte(text), Ok(formula("C6H8O7")), "{text}");
        }
    }

    #[test]
    fn sulfur_36_is_four_masses_up() {
        assert_eq!(formula("S").isotope_pattern(6), [0.9493, 0.0076, 0.0429, 0.0, 0.0002, 0.0]);
        assert!((formula("Cl2").isotope_pattern(3)[2] - 2.0 * 0.7578 * 0.2422).abs() < 1e-15);
    }
}
