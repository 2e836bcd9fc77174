//! Settling the labels of the classes, and checking how the classes were run.

mod run_order;

use eluate_core::{Context, Dataset, Note, Result, Step, counted};
use eluate_numeric::grouped;
use serde::{Deserialize, Serialize};

use crate::rows::folded;

/// What people and programs write for a class that is not known. `none` and `ND` are left out: they name the
/// untreated, and a normal diet.
const MISSING: [&str; 13] = [
    "NA",
    "N/A",
    "#N/A",
    "N.A.",
    "<NA>",
    "NaN",
    "null",
    "missing",
    "unknown",
    "not available",
    "?",
    "-",
    ".",
];

/// Joins class labels that differ only in case or spacing, empties those that mean "missing", and warns if the classes
/// follow the run order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ClassCheck {
    /// Whether labels that differ only in case or spacing are one class. Genotypes such as `Aa` never are.
    pub join_spellings: bool,
    /// The labels that mean that a study sample's class is not known, in any letter case.
    pub missing: Vec<String>,
}

impl Default for ClassCheck {
    fn default() -> Self {
        Self { join_spellings: true, missing: MISSING.map(String::from).to_vec() }
    }
}

impl Step for ClassCheck {
    const KIND: &str = "classes";
    const ABOUT: &str = "Settle the spelling of the classes, and check that they do not follow the run order";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        self.empty_missing(data);
        if self.join_spellings {
            join_spellings(data);
        }
        run_order::warning(data).into_iter().for_each(|note| data.note(note));
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        String::new()
    }
}

impl ClassCheck {
    fn empty_missing(&self, data: &mut Dataset) {
        // Beside a class `+`, the class `-` is the negative one.
        let has_plus = data.samples().iter().any(|sample| sample.class.as_deref() == Some("+"));
        let is_missing = |label: &mut String| {
            self.missing.iter().any(|word| folded(word) == folded(label)) && !(has_plus && label == "-")
        };
        let mut labels = Vec::new();
        for sample in data.samples_mut() {
            let label = sample.class.take_if(is_missing);
            labels.extend(label.filter(|_| sample.is_study() && sample.is_included()));
        }
        if labels.is_empty() {
            return;
        }
        let samples = counted(labels.len(), "study sample");
        labels.sort();
        labels.dedup();
        let quoted: Vec<String> = labels.iter().map(|label| format!("{label:?}")).collect();
        let text = format!("the class of {samples} is {}, which was taken as missing", quoted.join(" or "));
        let advice = "a sample without a class is in no comparison: fill it in or, if that is a real class, use \
                      ⟨set⟩ classes.missing=[]";
        data.note(Note::warning(text).advise(advice));
    }
}

/// Whether it is pairs of alleles, such as `aa`, `A/a` or `AaBb`, in which the case is the meaning.
fn is_genotype(folded: &str) -> bool {
    let letters: Vec<char> = folded.chars().filter(|&letter| letter != '/').collect();
    letters.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1] && pair[0].is_alphabetic())
}

/// Gives each class its commonest spelling; of two as common, the one that sorts first.
fn join_spellings(data: &mut Dataset) {
    let labelled = data.samples().iter().enumerate().filter(|(_, sample)| sample.is_study());
    let labelled: Vec<(usize, String)> =
        labelled.filter_map(|(row, sample)| Some((row, sample.class.clone()?))).collect();
    let mut joined = Vec::new();
    for (class, members) in grouped(labelled, |(_, label)| folded(label)) {
        let mut spellings = grouped(&members, |(_, label)| label.clone());
        spellings.sort_by(|a, b| b.1.len().cmp(&a.1.len()).then_with(|| a.0.cmp(&b.0)));
        let Some(((usual, _), others)) = spellings.split_first().filter(|_| !is_genotype(&class)) else {
            continue;
        };
        joined.extend(others.iter().map(|(other, _)| format!("{other:?} as {usual:?}")));
        members.iter().for_each(|&(row, _)| data.samples_mut()[row].class = Some(usual.clone()));
    }
    if !joined.is_empty() {
        let text =
            format!("class labels that differ only in case or spacing were joined: {}", Note::list(&joined));
        let advice =
            "correct the sheet or, if they are different classes, use ⟨set⟩ classes.join_spellings=false";
        data.note(Note::warning(text).advise(advice));
    }
}
