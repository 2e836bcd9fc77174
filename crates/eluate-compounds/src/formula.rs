//! Molecular formulas.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::elements::Element;

const MOST_ATOMS: u32 = 100_000;

/// The number of atoms of each element. It reads `C3H7NO2`, `C8 O2 N1 S0` and `Si(CH3)3`.
///
/// ```
/// let alanine: eluate_compounds::Formula = "CH3CH(NH2)COOH".parse()?;
/// assert_eq!(alanine.to_string(), "C3H7NO2");
/// assert!((alanine.monoisotopic_mass() - 89.047678).abs() < 1e-6);
/// # Ok::<(), eluate_compounds::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formula(BTreeMap<&'static str, u32>);

impl Formula {
    /// How many atoms of the element with this symbol it has.
    pub fn count(&self, symbol: &str) -> u32 {
        self.0.get(symbol).copied().unwrap_or(0)
    }

    fn elements(&self) -> impl Iterator<Item = (&'static Element, u32)> {
        self.0.iter().filter_map(|(symbol, &count)| Some((Element::find(symbol)?, count)))
    }

    /// The mass with the most abundant isotope of each element.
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

    fn add(&mut self, other: Self, times: u32) -> Option<()> {
        for (symbol, count) in other.0.into_iter().filter(|_| times > 0) {
            let total = self.0.entry(symbol).or_default();
            *total = count.checked_mul(times)?.checked_add(*total).filter(|&total| total <= MOST_ATOMS)?;
        }
        Some(())
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |why: &str| Error {
            cause: format!("the formula {text:?} {why}"),
            fix: "write it as in C8H26NO2Si2",
        };
        let unpaired = || refuse("has a bracket without its partner");
        let (mut outer, mut formula, mut rest) = (Vec::new(), Self::default(), text.trim());
        if rest.is_empty() {
            return Err(refuse("is empty"));
        }
        while let Some(first) = rest.chars().next() {
            let tail = &rest[first.len_utf8()..];
            let (part, tail) = match first {
                '(' => {
                    outer.push(std::mem::take(&mut formula));
                    rest = tail.trim_start();
                    continue;
                }
                ')' => (std::mem::replace(&mut formula, outer.pop().ok_or_else(unpaired)?), tail),
                _ => {
                    let tail = tail.trim_start_matches(|c: char| c.is_ascii_lowercase());
                    let symbol = &rest[..rest.len() - tail.len()];
                    let element = Element::find(symbol)
                        .ok_or_else(|| refuse(&format!("has {symbol:?}, which is no known element")))?;
                    (Self([(element.symbol, 1)].into()), tail)
                }
            };
            let after = tail.trim_start_matches(|c: char| c.is_ascii_digit());
            let digits = &tail[..tail.len() - after.len()];
            let times = if digits.is_empty() { Some(1) } else { digits.parse().ok() };
            times.and_then(|times| formula.add(part, times)).ok_or_else(|| refuse("has too many atoms"))?;
            rest = after.trim_start();
        }
        if outer.is_empty() { Ok(formula) } else { Err(unpaired()) }
    }
}

/// In Hill's order.
impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut atoms: Vec<_> = self.0.iter().collect();
        if self.count("C") > 0 {
            atoms.sort_by_key(|(symbol, _)| (**symbol != "C", **symbol != "H"));
        }
        atoms.into_iter().try_for_each(|(symbol, count)| match count {
            1 => out.write_str(symbol),
            _ => write!(out, "{symbol}{count}"),
        })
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
    fn sulfur_36_is_four_masses_up() {
        assert_eq!(formula("S").isotope_pattern(6), [0.9493, 0.0076, 0.0429, 0.0, 0.0002, 0.0]);
        assert!((formula("Cl2").isotope_pattern(3)[2] - 2.0 * 0.7578 * 0.2422).abs() < 1e-15);
    }
}
