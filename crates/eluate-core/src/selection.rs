//! Which samples or features a step is computed from or applied to.

mod words;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::condition::{Condition, split_at_and};
use crate::spelling::plain;
use crate::{Dataset, Error, Facts, Result, Sample, SampleType, suggest};

const WORDS: [&str; 10] = [
    "all",
    "study",
    "qc",
    "dilution",
    "pool",
    "blank",
    "late_blank",
    "external_reference",
    "method_reference",
    "undescribed",
];

/// A set of samples or features: those that meet any of its alternatives.
///
/// An alternative is one or more terms joined by `and`. A term is a condition on a column (`=`, `!=`, `<`,
/// `<=`, `>`, `>=`, `contains`, `is missing`, `is not missing`; letter case is ignored) or one of the words
/// `all`, `study`, `qc`, `dilution`, `pool`, `blank`, `late_blank` (run after the last study sample),
/// `external_reference`, `method_reference` and `undescribed` (no type or no role), perhaps after `not`.
/// In an SOP it is a string or a list of strings. The default selects nothing.
///
/// ```
/// use eluate_core::{Dataset, Platform, Sample, Selection, ndarray::Array2};
///
/// let samples = vec![Sample::study("a"), Sample::study("b"), Sample::pool("p")];
/// let data = Dataset::new(Platform::Table, samples, vec![], Array2::zeros((3, 0)))?;
/// assert_eq!(Selection::any_of(["qc", "study and sample != a"])?.rows(&data)?, [1, 2]);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Selection(Vec<(String, Vec<Term>)>);

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Word { word: &'static str, wanted: bool },
    Condition(Condition),
}

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a text such as \"qc\", or a list of such texts")]
enum Written {
    One(String),
    Several(Vec<String>),
}

impl Term {
    fn parse(text: &str) -> Result<Self> {
        if let Some(condition) = Condition::parse(text)? {
            return Ok(Self::Condition(condition));
        }
        let typed = plain(text);
        let (name, wanted) = typed.strip_prefix("not_").map_or((&*typed, true), |name| (name, false));
        let word = WORDS.into_iter().find(|word| *word == name).ok_or_else(|| {
            Error::setting(format!("{text:?} is neither a kind of sample nor a condition like `class = A`"))
                .fix(suggest(name, &WORDS))
        })?;
        Ok(Self::Word { word, wanted })
    }
}

impl Selection {
    /// The union of `alternatives`.
    pub fn any_of<T: AsRef<str>>(alternatives: impl IntoIterator<Item = T>) -> Result<Self> {
        let parse = |text: T| {
            let text = text.as_ref().trim();
            Ok((text.into(), split_at_and(text).into_iter().map(Term::parse).collect::<Result<_>>()?))
        };
        alternatives.into_iter().map(parse).collect::<Result<_>>().map(Self)
    }

    fn word(word: &'static str) -> Self {
        Self(vec![(word.into(), vec![Term::Word { word, wanted: true }])])
    }

    /// Everything.
    pub fn all() -> Self {
        Self::word("all")
    }

    /// The study samples to be assayed.
    pub fn study() -> Self {
        Self::word("study")
    }

    /// The pools injected as precision references.
    pub fn qc() -> Self {
        Self::word("qc")
    }

    /// The pools of a dilution series.
    pub fn dilution() -> Self {
        Self::word("dilution")
    }

    /// The blanks.
    pub fn blank() -> Self {
        Self::word("blank")
    }

    /// What either selects.
    #[must_use]
    pub fn or(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// Whether it has no alternative, and so selects nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The rows of the included samples that it selects. Fails if it names a column that is not there.
    pub fn rows(&self, data: &Dataset) -> Result<Vec<usize>> {
        Ok(self
            .rows_with_excluded(data)?
            .into_iter()
            .filter(|&row| data.samples()[row].is_included())
            .collect())
    }

    /// [`rows`](Self::rows), excluded samples among them.
    pub fn rows_with_excluded(&self, data: &Dataset) -> Result<Vec<usize>> {
        let studied = data.samples().iter().filter(|sample| sample.is_study());
        let last_study = studied.filter_map(|sample| sample.run_order).reduce(f64::max);
        let resolved = self.resolve(|column| data.sample_column(column))?;
        Ok(resolved.matches(data.samples(), |term, sample| match term {
            Term::Word { word, wanted } => is_kind(word, sample, last_study) == *wanted,
            Term::Condition(condition) => condition.holds(&sample.get(&condition.column)),
        }))
    }

    /// The columns of the features that it selects, excluded ones among them.
    pub fn features(&self, data: &Dataset) -> Result<Vec<usize>> {
        for term in self.0.iter().flat_map(|(_, terms)| terms) {
            if let Term::Word { word, .. } = term
                && *word != "all"
            {
                let cause = format!("{word:?} is a kind of sample, not of feature");
                return Err(Error::setting(cause).fix("write a condition such as `rt < 60`"));
            }
        }
        let resolved = self.resolve(|column| data.feature_column(column))?;
        Ok(resolved.matches(data.features(), |term, feature| match term {
            Term::Word { wanted, .. } => *wanted,
            Term::Condition(condition) => condition.holds(&feature.get(&condition.column)),
        }))
    }

    fn resolve(&self, column: impl Fn(&str) -> Result<String>) -> Result<Self> {
        let mut resolved = self.clone();
        for term in resolved.0.iter_mut().flat_map(|(_, terms)| terms) {
            if let Term::Condition(condition) = term {
                condition.column = column(&condition.column)?;
            }
        }
        Ok(resolved)
    }

    fn matches<T>(&self, items: &[T], holds: impl Fn(&Term, &T) -> bool) -> Vec<usize> {
        let selected = |item| self.0.iter().any(|(_, terms)| terms.iter().all(|term| holds(term, item)));
        (0..items.len()).filter(|&index| selected(&items[index])).collect()
    }
}

fn is_kind(word: &str, sample: &Sample, last_study: Option<f64>) -> bool {
    match word {
        "all" => true,
        "study" => sample.is_study(),
        "qc" => sample.is_qc(),
        "dilution" => sample.is_dilution(),
        "late_blank" => sample.is_blank() && last_study.is_some() && sample.run_order > last_study,
        "undescribed" => sample.sample_type.is_none() || sample.assay_role.is_none(),
        _ => sample.sample_type.map(SampleType::name) == Some(word),
    }
}

impl FromStr for Selection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::any_of([text])
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join(" or "))
    }
}

impl TryFrom<Written> for Selection {
    type Error = Error;

    fn try_from(written: Written) -> Result<Self> {
        match written {
            Written::One(text) => text.parse(),
            Written::Several(texts) => Self::any_of(texts),
        }
    }
}

impl From<Selection> for Written {
    fn from(selection: Selection) -> Self {
        let mut texts: Vec<String> = selection.0.into_iter().map(|(text, _)| text).collect();
        if texts.len() == 1 { Self::One(texts.remove(0)) } else { Self::Several(texts) }
    }
}

impl Dataset {
    /// The names that [`Sample::get`] answers to in this dataset.
    pub fn sample_columns(&self) -> Vec<&str> {
        let typed = ["sample", "sample_type", "assay_role", "class", "batch", "correction_batch"];
        let more = ["run_order", "dilution", "acquired", "included", "exclusion"];
        let metrics = Facts::names(self.samples().iter().map(|sample| &sample.metrics));
        [&typed[..], &more, &metrics, &Facts::names(self.samples().iter().map(|sample| &sample.facts))]
            .concat()
    }

    /// The names that [`Feature::get`](crate::Feature::get) answers to in this dataset.
    pub fn feature_columns(&self) -> Vec<&str> {
        let metrics = Facts::names(self.features().iter().map(|feature| &feature.metrics));
        let facts = Facts::names(self.features().iter().map(|feature| &feature.facts));
        [&["feature", "mz", "rt", "included", "exclusion"][..], &metrics, &facts].concat()
    }

    /// The exact name of the sample column that was typed as `name`, in any letter case.
    ///
    /// With no samples any name is accepted, so that settings can be checked before a study is read.
    pub fn sample_column(&self, name: &str) -> Result<String> {
        if self.samples().is_empty() {
            return Ok(name.into());
        }
        find_column("samples", name, &self.sample_columns())
    }

    /// The exact name of the feature column that was typed as `name`, in any letter case.
    pub fn feature_column(&self, name: &str) -> Result<String> {
        find_column("features", name, &self.feature_columns())
    }
}

fn find_column(what: &str, name: &str, known: &[&str]) -> Result<String> {
    let exact = known.iter().find(|column| **column == name);
    let found = exact.or_else(|| known.iter().find(|column| plain(column) == plain(name)));
    let unknown = || Error::setting(format!("the {what} have no column {name:?}")).fix(suggest(name, known));
    found.map(|column| column.to_string()).ok_or_else(unknown)
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::{AssayRole, Platform};

    fn rows(text: &str) -> Result<Vec<usize>> {
        let blank = |name| Sample::of_kind(name, SampleType::Blank, AssayRole::Assay);
        let mut samples = vec![blank("b1"), Sample::study("s1"), Sample::study("s2"), blank("b2")];
        samples.iter_mut().zip(1..).for_each(|(sample, order)| sample.run_order = Some(order.into()));
        samples[1].facts.set("Diet Group", "salt and fat");
        samples[2].facts.set("Diet Group", "10");
        text.parse::<Selection>()?.rows(&Dataset::new(
            Platform::Table,
            samples,
            vec![],
            Array2::zeros((4, 0)),
        )?)
    }

    #[test]
    fn words_and_conditions_select() {
        assert_eq!(rows("late_blank").unwrap(), [3]);
        assert_eq!(rows("not blank and run_order >= 3").unwrap(), [2]);
        assert_eq!(rows("diet_group = 'Salt and fat'").unwrap(), [1]);
        assert_eq!(rows("diet group > 9").unwrap(), [2]);
        assert_eq!(rows("diet group is missing").unwrap(), [0, 3]);
    }

    #[test]
    fn mistakes_are_named() {
        let message = |text| rows(text).unwrap_err().to_string();
        assert!(message("blanks").contains("did you mean \"blank\""));
        assert!(message("run_ordr < 3").contains("did you mean \"run_order\""));
        assert!(message("run_order < 2,5").contains("not a number"));
    }
}
