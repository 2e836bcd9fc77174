//! What was done to a dataset, and what the user should know about it.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::choices::{without_flags, worded};

/// Why a sample or feature is left out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exclusion {
    /// The step or rule that excluded it, such as `rsd_qc`.
    pub rule: String,
    /// The reason as the output files give it.
    pub reason: String,
}

impl Exclusion {
    /// An exclusion by `rule` for `reason`.
    pub fn new(rule: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { rule: rule.into(), reason: reason.into() }
    }

    /// Several reasons as one cell, joined by `;`.
    pub fn join(exclusions: &[Self]) -> String {
        exclusions.iter().map(|exclusion| &*exclusion.reason).collect::<Vec<_>>().join(";")
    }
}

/// How much a [`Note`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// A choice or an estimate that the user may want to know.
    Info,
    /// Something that may make the result less trustworthy.
    Warning,
}

/// A message for the terminal, the summary and the report. Libraries record notes instead of printing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// How much it matters.
    pub severity: Severity,
    /// What happened.
    pub text: String,
    /// What to do about it.
    pub advice: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    headline: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    skip: Option<Skip>,
}

/// That a step was skipped, and why.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Skip {
    step: String,
    reason: String,
}

impl Note {
    /// A note of [`Severity::Info`].
    pub fn info(text: impl Into<String>) -> Self {
        Self { severity: Severity::Info, text: text.into(), advice: None, headline: None, skip: None }
    }

    /// A note of [`Severity::Warning`].
    pub fn warning(text: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::info(text) }
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn advise(self, advice: impl Into<String>) -> Self {
        // Notes are stored with a result and read in its report, by people who run the command.
        Self { advice: Some(worded(&advice.into(), |choice, _| format!("--{choice}"))), ..self }
    }

    /// The same note for someone who does not type commands: `the setting x.y=1` in the place of `--set x.y=1`.
    #[must_use]
    pub fn in_plain_words(&self) -> Self {
        Self { advice: self.advice.as_deref().map(without_flags), ..self.clone() }
    }

    /// Adds the advice of `error`, if it has any.
    #[must_use]
    pub fn advised_by(self, error: &Error) -> Self {
        error.written_advice().into_iter().fold(self, Self::advise)
    }

    /// Makes it the first thing that is said about the study, under a `headline` of a few words.
    #[must_use]
    pub fn lead_with(self, headline: impl Into<String>) -> Self {
        Self { headline: Some(headline.into()), ..self }
    }

    /// What [`lead_with`](Self::lead_with) gave it.
    pub fn headline(&self) -> Option<&str> {
        self.headline.as_deref()
    }

    /// The warning that a step was skipped. It serves eluate's own messages, and is no part of its interface.
    #[doc(hidden)]
    pub fn skipped(step: &str, reason: &str) -> Self {
        let skip = Some(Skip { step: step.into(), reason: reason.into() });
        Self { skip, ..Self::warning(format!("the step {step} was skipped: {reason}")) }
    }

    /// Whether it says that a step was skipped. Likewise no part of the interface.
    #[doc(hidden)]
    pub fn is_about_skipping(&self) -> bool {
        self.skip.is_some()
    }

    /// The notes with those that have a headline first, and those about steps that were skipped for one reason
    /// as one. Likewise no part of the interface.
    #[doc(hidden)]
    pub fn condensed(notes: &[Self]) -> Vec<Self> {
        fn skip(note: &Note) -> Option<(&str, &str)> {
            note.skip.as_ref().map(|skip| (&*skip.step, &*skip.reason))
        }
        let condense = |(at, note): (usize, &Self)| {
            let Some((_, reason)) = skip(note) else { return Some(note.clone()) };
            let is_alike = |other: &&Self| skip(other).is_some_and(|other| other.1 == reason);
            if notes[..at].iter().any(|other| is_alike(&other)) {
                return None;
            }
            let alike = || notes[at..].iter().filter(is_alike);
            let steps: Vec<_> = alike().filter_map(|note| Some(skip(note)?.0)).collect();
            let (last, first) = steps.split_last()?;
            if first.is_empty() {
                return Some(note.clone());
            }
            let mut advice: Vec<_> = alike().rev().filter_map(|note| note.advice.as_deref()).collect();
            advice.dedup();
            let text = format!("the steps {} and {last} were skipped: {reason}", first.join(", "));
            let joined = Self { text, advice: None, ..note.clone() };
            Some(if advice.is_empty() { joined } else { joined.advise(advice.join("; ")) })
        };
        let mut notes: Vec<Self> = notes.iter().enumerate().filter_map(condense).collect();
        notes.sort_by_key(|note| note.headline.is_none());
        notes
    }

    /// The first few of `names` for a message, as in `a, b, c, d, e and 7 more`.
    pub fn list<T: AsRef<str>>(names: &[T]) -> String {
        const SHOWN: usize = 5;
        let shown = names.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
        if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some(advice) = &self.advice else { return out.write_str(&self.text) };
        let mark = if advice.starts_with(char::is_uppercase) { '.' } else { ';' };
        write!(out, "{}{mark} {advice}", self.text.trim_end_matches('.'))
    }
}

/// One step as it ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StepRecord {
    /// The step's name in its SOP.
    pub name: String,
    /// What kind of step it is; often the same as its name.
    pub kind: String,
    /// Every parameter, defaults and estimates included.
    pub parameters: serde_json::Value,
    /// Samples still included afterwards.
    pub samples: usize,
    /// Features still included afterwards.
    pub features: usize,
    /// What it did, as a sentence for the methods of a paper.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub method: String,
    /// Why the step was skipped, if it was.
    pub skipped: Option<String>,
}
