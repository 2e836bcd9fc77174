//! Names and labels that a receiver cannot take as they are: how they are respelt, and the key to them.

use std::collections::{HashMap, HashSet};

use crate::formula;
use crate::results::csv_text;

/// The changes that one export has made. Different texts always stay different.
#[derive(Default)]
pub(super) struct Key {
    written: HashMap<String, String>,
    /// The spellings that are in use.
    taken: HashSet<String>,
}

impl Key {
    /// Keeps these spellings for the texts that have them already.
    pub fn reserve<'a>(&mut self, texts: impl IntoIterator<Item = &'a str>) {
        self.taken.extend(texts.into_iter().map(str::to_owned));
    }

    /// `text` as `spell` writes it, numbered if that spelling is another text's.
    pub fn respell(&mut self, text: &str, spell: impl Fn(&str) -> String) -> String {
        if let Some(known) = self.written.get(text) {
            return known.clone();
        }
        let bare = spell(text);
        if bare == text {
            return bare;
        }
        let mut choices = [bare.clone()].into_iter().chain((2..).map(|number| format!("{bare}_{number}")));
        let fresh = choices.find(|name| !self.taken.contains(name)).unwrap_or_default();
        self.taken.insert(fresh.clone());
        self.written.insert(text.into(), fresh.clone());
        fresh
    }

    /// Tab-separated text, with the cells respelt that a spreadsheet would take for formulas.
    pub fn defuse(&mut self, text: String) -> String {
        let cells = || text.split(['\t', '\n']);
        if !cells().any(|cell| could_compute(cell.trim_start_matches('"'))) {
            return text;
        }
        self.reserve(cells().filter(|cell| cell.starts_with(char::is_alphabetic)));
        let cell = |cell: &str| {
            let (content, end) = cell.split_at(cell.trim_end_matches(['\t', '\n']).len());
            match content.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')) {
                Some(inner) => format!(
                    "\"{}\"{end}",
                    self.respell(&inner.replace("\"\"", "\""), harmless).replace('"', "\"\"")
                ),
                None => self.respell(content, harmless) + end,
            }
        };
        text.split_inclusive(['\t', '\n']).map(cell).collect()
    }

    /// The CSV file of the changes, if there are any.
    pub fn table(&self) -> Option<Vec<u8>> {
        let mut rows: Vec<_> = self.written.iter().map(|(original, written)| [written, original]).collect();
        rows.sort();
        let rows = rows.iter().map(|row| row.iter().map(|text| text.as_str().into()).collect());
        let header = vec!["written".into(), "original".into()];
        (!self.written.is_empty()).then(|| csv_text([header].into_iter().chain(rows)))
    }
}

/// Genotypes such as `+/+` and `+/- male` begin like formulas, but no spreadsheet can compute them.
fn could_compute(text: &str) -> bool {
    let is_signs = text.chars().all(|c| "+-/ ".contains(c));
    let is_genotype = ["+/", "-/"].iter().any(|start| text.starts_with(start))
        && text.chars().all(|c| c.is_alphanumeric() || "+-/_. ".contains(c));
    !text.starts_with('\'') && formula::needs_escape(text) && !is_signs && !is_genotype
}

/// With a word in place of the sign that would start a formula. A program would read an apostrophe as data.
fn harmless(text: &str) -> String {
    if could_compute(text.trim_start_matches('"')) { without_sign(text) } else { text.into() }
}

/// With a word in place of any sign that it begins with.
pub(super) fn without_sign(text: &str) -> String {
    let bare = text.trim_start_matches('"').trim_start();
    let word = match bare.chars().next() {
        Some('=') => "equals",
        Some('+') => "plus",
        Some('-') => "minus",
        Some('@') => "at",
        _ => return text.into(),
    };
    format!("{word} {}", bare.get(1..).unwrap_or_default().trim_start())
}

/// In ASCII letters, digits and `_`, with signs as words and other scripts in Latin letters.
pub(super) fn plain(text: &str) -> String {
    let letters: Vec<char> = deunicode::deunicode(text).chars().collect();
    let is_letter =
        |at: Option<usize>| at.and_then(|at| letters.get(at)).is_some_and(char::is_ascii_alphanumeric);
    let mut spelt = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let (follows, precedes) = (is_letter(at.checked_sub(1)), is_letter(Some(at + 1)));
        let word = match letter {
            '+' => "plus",
            // Between two letters it is a hyphen, and so it is after a bracket, as in `(R)-malate`.
            '-' if !(precedes && at > 0 && (follows || ")]'".contains(letters[at - 1]))) => "minus",
            _ => {
                spelt.push(if letter.is_ascii_alphanumeric() { letter } else { '_' });
                continue;
            }
        };
        if spelt.ends_with(|c: char| c != '_') {
            spelt.push('_');
        }
        spelt.extend([word, if precedes { "_" } else { "" }]);
    }
    if spelt.is_empty() { "_".into() } else { spelt }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_names_can_still_be_read() {
        for (text, wanted) in [
            ("+/+", "plus_plus"),
            ("+/-", "plus_minus"),
            ("对照", "Dui_Zhao"),
            ("Contrôle", "Controle"),
            ("IL-6", "IL_6"),
            ("-LPS", "minus_LPS"),
            ("CD4+", "CD4_plus"),
        ] {
            assert_eq!(plain(text), wanted);
        }
    }

    #[test]
    fn only_what_could_compute_is_respelt_and_stays_apart() {
        let mut key = Key::default();
        let text = "+/+\t+/- male\t-1.5\t+LPS\tplus LPS\n\"=A1&\"\"x\"\"\"\t@SUM(1)\t-/cmd|' /C x'!A0\n";
        assert_eq!(
            key.defuse(text.into()),
            "+/+\t+/- male\t-1.5\tplus LPS_2\tplus LPS\n\"equals A1&\"\"x\"\"\"\tat SUM(1)\tminus /cmd|' /C x'!A0\n"
        );
        assert!(String::from_utf8(key.table().unwrap()).unwrap().contains("plus LPS_2,'+LPS\n"));
    }
}
