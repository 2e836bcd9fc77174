//! Reads formulas as chemists and databases write them.

use super::{Formula, MOST_ATOMS};
use crate::Error;
use crate::elements::Element;

/// Far beyond any small molecule; a larger number is a typing error.
const HIGHEST_CHARGE: i32 = 20;

/// One part of a hydrate or salt.
pub(super) struct Part {
    /// `None` for a share or an unknown number, as in `0.5H2O` and `xH2O`.
    pub times: Option<u32>,
    pub formula: Formula,
}

pub(super) fn refusal(text: &str, why: &str) -> Error {
    Error {
        cause: format!("the formula {text:?} {why}"),
        fix: "write it as in C8H26NO2Si2, C5H14NO+ or C5[13C]H12O6",
    }
}

/// The parts between dots; a plain formula is one.
pub(super) fn parts(text: &str) -> Result<Vec<Part>, Error> {
    let plain = in_ascii(text.trim());
    let (mut parts, mut rest) = (Vec::new(), &*plain);
    loop {
        let (times, after) = if parts.is_empty() { (Some(1), rest) } else { multiplier(rest.trim_start()) };
        let (own, next) = after.split_once('.').map_or((after, None), |(own, next)| (own, Some(next)));
        let formula = molecule(own.trim()).map_err(|why| refusal(text, &why))?;
        parts.push(Part { times, formula });
        match next {
            Some(next) => rest = next,
            None => return Ok(parts),
        }
    }
}

/// Lowers subscripts, puts `^` before superscripts, and leaves one kind of dot, minus and bracket.
fn in_ascii(text: &str) -> String {
    let among =
        |signs: &str, sign: char| "0123456789+-".chars().zip(signs.chars()).find(|pair| pair.1 == sign);
    let (mut plain, mut was_raised) = (String::new(), false);
    for sign in text.chars() {
        let raised = among("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", sign);
        if raised.is_some() && !was_raised {
            plain.push('^');
        }
        was_raised = raised.is_some();
        plain.push(match (raised.or(among("₀₁₂₃₄₅₆₇₈₉", sign)), sign) {
            (Some((ascii, _)), _) => ascii,
            (_, '·' | '•' | '∙' | '⋅' | '*') => '.',
            (_, '−' | '–') => '-',
            (_, '[' | '{') => '(',
            (_, ']' | '}') => ')',
            _ => sign,
        });
    }
    plain
}

fn leading_digits(text: &str) -> (&str, &str) {
    text.split_at(text.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(text.len()))
}

/// The number before a part, as in `2H2O`, and the rest.
fn multiplier(text: &str) -> (Option<u32>, &str) {
    let rest = text.trim_start_matches(|sign: char| sign.is_ascii_digit() || "./½xn".contains(sign));
    match &text[..text.len() - rest.len()] {
        "" => (Some(1), rest),
        number => (number.parse().ok(), rest),
    }
}

fn molecule(text: &str) -> Result<Formula, String> {
    let (text, charge) = without_charge(text).ok_or("has a charge that cannot be read")?;
    if text.is_empty() {
        return Err("is empty".into());
    }
    Ok(Formula { charge, ..atoms(text)? })
}

/// Splits off `+`, `--`, `-3`, `(2+)` or, after a bracket, space or `^`, `2+`. In `C2H3O2-` the 2 counts atoms.
fn without_charge(text: &str) -> Option<(&str, i32)> {
    let Some(at) = text.find(['+', '-']) else { return Some((text, 0)) };
    let (before, after) = text.split_at(at);
    let bare = before.trim_end_matches(|sign: char| sign.is_ascii_digit());
    let (atoms, number) =
        if bare.ends_with([')', '(', ' ', '^']) { before.split_at(bare.len()) } else { (before, "") };
    let (atoms, after) = match (atoms.strip_suffix('('), after.strip_suffix(')')) {
        (Some(atoms), Some(after)) => (atoms, after),
        _ => (atoms, after),
    };
    // In N(CH3)4+ the bracket holds only a group, which the number repeats.
    let is_group =
        atoms.ends_with(')') && !is_in_one_bracket(atoms) && text[atoms.len()..].starts_with(number);
    let (atoms, number) = if is_group && !number.is_empty() { (before, "") } else { (atoms, number) };
    let sign = after.chars().next()?;
    let trailing = after.trim_start_matches(sign);
    let size = match (number, after.len() - trailing.len(), trailing) {
        ("", signs, "") => i32::try_from(signs).ok()?,
        (digits, 1, "") | ("", 1, digits) => digits.parse().ok()?,
        _ => return None,
    };
    let atoms = atoms.trim_end_matches([' ', '^']);
    (1..=HIGHEST_CHARGE).contains(&size).then_some((atoms, if sign == '+' { size } else { -size }))
}

fn is_in_one_bracket(text: &str) -> bool {
    let mut depth = 0;
    let first_close = text.find(|sign| {
        depth += i32::from(sign == '(') - i32::from(sign == ')');
        depth == 0
    });
    first_close == Some(text.len() - 1)
}

fn atoms(text: &str) -> Result<Formula, String> {
    const UNPAIRED: &str = "has a bracket without its partner";
    let (mut outer, mut formula, mut rest) = (Vec::new(), Formula::default(), text);
    while let Some(first) = rest.chars().next() {
        let (part, tail) = match first {
            '(' => {
                outer.push(std::mem::take(&mut formula));
                rest = rest[1..].trim_start();
                continue;
            }
            ')' => (std::mem::replace(&mut formula, outer.pop().ok_or(UNPAIRED)?), &rest[1..]),
            _ => atom(rest)?,
        };
        let (digits, after) = leading_digits(tail);
        let times = if digits.is_empty() { Some(1) } else { digits.parse().ok() };
        times
            .and_then(|times| formula.add(&part, times))
            .ok_or(format!("has over {MOST_ATOMS} atoms of an element"))?;
        rest = after.trim_start();
    }
    if outer.is_empty() { Ok(formula) } else { Err(UNPAIRED.into()) }
}

/// One atom, with or without a mass number before it, and the rest.
fn atom(text: &str) -> Result<(Formula, &str), String> {
    let (mass_number, rest) = leading_digits(text.trim_start_matches('^'));
    let is_end = |&(at, sign): &(usize, char)| at > 0 && !sign.is_ascii_lowercase();
    let (symbol, tail) = rest.split_at(rest.char_indices().find(is_end).map_or(rest.len(), |end| end.0));
    let name = match (mass_number, symbol) {
        ("", _) => symbol.into(),
        ("2", "H") => "D".into(),
        ("3", "H") => "T".into(),
        _ => format!("[{mass_number}{symbol}]"),
    };
    let element = Element::find(&name).ok_or_else(|| {
        let kind = if mass_number.is_empty() { "element" } else { "isotope" };
        format!("has \"{mass_number}{symbol}\", which is no known {kind}")
    })?;
    Ok((Formula { atoms: [(element.symbol, 1)].into(), charge: 0 }, tail))
}
