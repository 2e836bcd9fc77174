//! How feature tables mark their internal standards: in a column, or in the name.

use eluate_core::{Dataset, Feature, keys};

use crate::rows::folded;

/// What an internal standard is called, in a heading or a cell, without case or punctuation.
const STANDARD: [&str; 6] = ["internalstandard", "internalstandards", "internalstd", "intstd", "istd", "is"];
/// What a heading may have before that word, and after it.
const BEFORE: [&str; 4] = ["", "is", "quant", "assigned"];
const AFTER: [&str; 6] = ["", "name", "id", "featureid", "compound", "compoundname"];
/// Headings of a column that says what each feature is.
const KIND: [&str; 6] = ["type", "role", "compoundtype", "featuretype", "standardtype", "quantificationtype"];
/// Headings of a name beside the id.
const NAME: [&str; 5] = [keys::NAME, "compound", "compoundname", "metabolite", "metabolitename"];
const YES: [&str; 6] = ["true", "t", "yes", "y", "x", "1"];
const NO: [&str; 5] = ["false", "f", "no", "n", "0"];
const NOTHING: [&str; 5] = ["", "na", "nan", "none", "null"];

/// A heading or a word without its letter case, spaces and punctuation.
fn bare(text: &str) -> String {
    text.strip_suffix(".0")
        .unwrap_or(text)
        .to_lowercase()
        .replace(|letter: char| !letter.is_alphanumeric(), "")
}

/// The columns of the features that speak of standards.
pub(super) struct Columns {
    /// Each cell of these is a flag, or the name of the feature's own standard.
    standards: Vec<String>,
    kinds: Vec<String>,
}

impl Columns {
    pub fn of(data: &Dataset) -> Self {
        let headed = |is_meant: fn(&str) -> bool| {
            data.feature_columns()
                .into_iter()
                .filter(|heading| is_meant(&bare(heading)))
                .map(String::from)
                .collect()
        };
        let is_about_standards = |heading: &str| {
            let rests = BEFORE.iter().filter_map(|before| heading.strip_prefix(before));
            rests
                .flat_map(|rest| AFTER.iter().filter_map(|after| rest.strip_suffix(after)))
                .any(|word| STANDARD.contains(&word))
        };
        Self { standards: headed(is_about_standards), kinds: headed(|heading| KIND.contains(&heading)) }
    }

    /// Whether the feature is a standard, if a column says.
    pub fn flag(&self, feature: &Feature) -> Option<bool> {
        let word = |column: &String| bare(&feature.get(column).to_string());
        let words: Vec<String> = self.standards.iter().map(word).collect();
        let says_standard = |word: &String| STANDARD.contains(&word.as_str());
        if words.iter().any(|word| YES.contains(&word.as_str()) || says_standard(word))
            || self.kinds.iter().any(|column| says_standard(&word(column)))
        {
            return Some(true);
        }
        words.iter().any(|word| NO.contains(&word.as_str())).then_some(false)
    }

    /// The name of the feature's own standard, if a column gives one.
    pub fn own_standard(&self, feature: &Feature) -> Option<String> {
        let is_name = |cell: &String| {
            let word = bare(cell);
            ![&YES[..], &NO, &NOTHING, &STANDARD].iter().any(|words| words.contains(&word.as_str()))
        };
        self.standards.iter().map(|column| feature.get(column).to_string()).find(is_name)
    }
}

/// Its id, and any name that the table gives it besides.
pub(super) fn names_of(feature: &Feature) -> impl Iterator<Item = String> {
    let columns = feature.metrics.iter().chain(feature.facts.iter());
    let names = columns.filter(|(heading, cell)| !cell.is_missing() && is_name_heading(heading));
    [feature.id.clone()].into_iter().chain(names.map(|(_, cell)| cell.to_string()))
}

fn is_name_heading(heading: &str) -> bool {
    // Compared without a copy, as it is asked of every column of every feature.
    let letters =
        || heading.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase());
    NAME.iter().any(|name| letters().eq(name.chars()))
}

pub(super) fn is_named_as_standard(feature: &Feature) -> bool {
    names_of(feature).any(|name| has_marker(&name))
}

/// A label such as `d7` or `13C` is no marker: in a tracer study those are the analytes.
fn has_marker(name: &str) -> bool {
    let words: Vec<&str> =
        name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let lower = folded(&name.replace('_', " "));
    // `IS` is also the usual short form of indoxyl sulfate.
    let has_is = words.len() > 1 && words.contains(&"IS") && !lower.contains("indoxyl");
    let is_istd = |word: &&str| {
        word.trim_end_matches(|letter: char| letter.is_ascii_digit()).eq_ignore_ascii_case("istd")
    };
    has_is || words.iter().any(is_istd) || lower.contains("internal standard")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_is_a_word_of_its_own() {
        for name in
            ["CE 18:1 d7 (ISTD)", "1_iSTD CUDA", "Leu-d3_IS", "IS Caffeine", "ISTD2", "Internal Standard 1"]
        {
            assert!(has_marker(name), "{name}");
        }
        for name in ["HISTIDINE", "cis-Aconitate", "Phe-d8", "IS", "Indoxyl sulfate (IS)", "peak is split"] {
            assert!(!has_marker(name), "{name}");
        }
    }
}
