//! Small pieces of the report's prose.

use eluate_core::Value;
pub(crate) use eluate_core::{counted, spoken};

use crate::figure::short;

/// A note as a sentence. A first word that may be a name keeps its spelling.
pub(crate) fn sentence(text: &str) -> String {
    let first = text.split([' ', ',', ':']).next().unwrap_or_default();
    let mut text = text.trim_end_matches('.').to_owned();
    if !first.is_empty() && first.bytes().all(|letter| letter.is_ascii_lowercase()) {
        text[..1].make_ascii_uppercase();
    }
    text + "."
}

/// A cell of a table, with numbers shortened.
pub(crate) fn shown(value: &Value) -> String {
    if let Value::Number(number) = value { short(*number) } else { value.to_string() }
}

/// A name that can be part of a figure's id and file name.
pub(crate) fn slug(text: &str) -> String {
    text.chars()
        .take(40)
        .map(|letter| if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { '-' })
        .collect()
}

/// Whether `mz` has no more than that many decimals, as far as single precision tells.
pub(crate) fn has_places(mz: f64, places: usize) -> bool {
    let factor = 10f64.powi(places as i32);
    (mz - (mz * factor).round() / factor).abs() <= mz.abs() * f64::from(f32::EPSILON)
}
