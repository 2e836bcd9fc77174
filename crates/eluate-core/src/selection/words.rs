//! A selection as a paper's methods would put it.

use super::{Selection, Term};
use crate::Dataset;

impl Selection {
    /// The samples that it selects, for a sentence: `the pooled QCs`.
    pub fn in_words(&self) -> String {
        self.in_words_of("samples")
    }

    /// The same of `things`, such as `features`. It serves eluate's own messages.
    #[doc(hidden)]
    pub fn in_words_of(&self, things: &str) -> String {
        let mut parts: Vec<String> = self.0.iter().map(|(_, terms)| alternative(terms, things)).collect();
        match parts.pop() {
            None => format!("no {things}"),
            Some(last) if last == format!("the {things}") && parts.is_empty() => format!("all {things}"),
            Some(last) if parts.is_empty() => last,
            Some(last) => format!("{} and {}", parts.join(", "), last.trim_start_matches("the ")),
        }
    }

    /// [`in_words`](Self::in_words), less the kinds of sample that `data` has none of. Likewise for eluate's messages.
    #[doc(hidden)]
    pub fn in_words_for(&self, data: &Dataset) -> String {
        let mut present = self.clone();
        present.0.retain(|one| Self(vec![one.clone()]).rows(data).is_ok_and(|rows| !rows.is_empty()));
        if present.is_empty() { self.in_words() } else { present.in_words() }
    }
}

fn alternative(terms: &[Term], things: &str) -> String {
    let (mut subject, mut clauses) = (None, Vec::new());
    for term in terms {
        match term {
            Term::Word { word: "all", wanted: true } => {}
            Term::Word { word, wanted: true } if subject.is_none() => subject = Some(kind(word)),
            Term::Word { word, wanted: true } => clauses.push(format!("that were {}", kind(word))),
            Term::Word { word, wanted: false } => clauses.push(format!("that were not {}", kind(word))),
            Term::Condition(condition) => clauses.push(condition.in_words()),
        }
    }
    format!("the {} {}", subject.unwrap_or(things), clauses.join(" and ")).trim_end().into()
}

fn kind(word: &str) -> &'static str {
    match word {
        "study" => "study samples",
        "qc" => "pooled QCs",
        "dilution" => "samples of the dilution series",
        "pool" => "pools",
        "blank" => "blanks",
        "late_blank" => "blanks run after the last study sample",
        "external_reference" => "external references",
        "method_reference" => "method references",
        "undescribed" => "samples of unknown type",
        _ => "samples",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sample;

    #[test]
    fn rules_are_put_in_words_and_absent_pools_are_not_named() {
        let words = |rule: &str| Selection::any_of([rule]).unwrap().in_words();
        assert_eq!(words("all"), "all samples");
        assert_eq!(words("qc and run_order < 5"), "the pooled QCs whose run order was below 5");
        assert_eq!(words("solvent_fail = true"), "the samples that failed the solvent check");
        let both = Selection::study().or(Selection::qc());
        assert_eq!(both.in_words(), "the study samples and pooled QCs");
        let data = Dataset::of_samples(vec![Sample::study("a")]).unwrap();
        assert_eq!(both.in_words_for(&data), "the study samples");
    }
}
