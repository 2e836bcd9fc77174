//! Adducts as the specification spells them, such as `[M+H]1+`, from the spellings of libraries and other tools.

use std::sync::LazyLock;

use eluate_core::{Feature, Polarity, Value};
use regex::Regex;

use crate::export::charge;

/// What is in the brackets, and the charge as `2+`, `+2` or `++`. CAMERA writes a mass after it, and some libraries
/// the dot of a radical.
static ADDUCT: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r"^[\[(]?([0-9]*M(?:[+-][0-9]*[A-Za-z][A-Za-z0-9]*)*)[\])]?(?:([0-9]+)([+-])|([+-])([0-9]+)|([+-]+))?[*.•]?(?: [0-9.]+)?$").ok()
});
/// Additions that make a negative ion, for a name that states no charge.
const ANIONS: &[&str] = &["+Cl", "+Br", "+HCOO", "+CH3COO", "+FA-H", "+Hac-H", "+OAc", "+Na-2H", "+K-2H"];

/// `null` for what is not one adduct.
pub(super) fn adduct(name: &Value, feature: &Feature) -> String {
    spelt(name.to_string().trim(), feature).unwrap_or_else(|| "null".into())
}

fn spelt(name: &str, feature: &Feature) -> Option<String> {
    let name = name.replace('−', "-").replace(" + ", "+").replace(" - ", "-");
    let found = ADDUCT.as_ref()?.captures(&name)?;
    let part = |groups: &[usize]| groups.iter().find_map(|&group| found.get(group)).map(|part| part.as_str());
    let (ion, signs) = (part(&[1])?, part(&[3, 4, 6]));
    let changes = &ion[ion.find('M')? + 1..];
    let sign = match (signs, feature.polarity()) {
        (Some(signs), _) => &signs[..1],
        (None, Polarity::Positive) => "+",
        (None, Polarity::Negative) => "-",
        _ if ANIONS.iter().any(|anion| changes.starts_with(anion))
            || (changes.starts_with('-') && !changes.contains('+')) =>
        {
            "-"
        }
        _ if changes.is_empty() => return None,
        _ => "+",
    };
    let protons = changes.strip_suffix('H').and_then(|count| count.get(1..)?.parse::<u8>().ok());
    let count = match (part(&[2, 5]), signs) {
        (Some(count), _) => count.to_owned(),
        (None, Some(signs)) => signs.len().to_string(),
        (None, None) => protons.map_or_else(|| charge(feature), f64::from).to_string(),
    };
    Some(format!("[{ion}]{count}{sign}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_spellings_become_that_of_the_specification() {
        for (name, wanted) in [
            ("[M+H]+", "[M+H]1+"),
            ("[M+2H]2+", "[M+2H]2+"),
            ("[M+2H]++", "[M+2H]2+"),
            ("M+2H", "[M+2H]2+"),
            ("M-H", "[M-H]1-"),
            ("M+FA-H", "[M+FA-H]1-"),
            ("M+H-H2O", "[M+H-H2O]1+"),
            ("(2M+Na)+", "[2M+Na]1+"),
            ("[M]+*", "[M]1+"),
            ("[M+K]+ 204.09", "[M+K]1+"),
            ("[M+H]+ 204.09 [M+Na]+ 182.1", "null"),
            ("unknown", "null"),
            ("", "null"),
        ] {
            assert_eq!(adduct(&name.into(), &Feature::new("F")), wanted, "{name}");
        }
    }
}
