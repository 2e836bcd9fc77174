//! Applies what a person decided about features to a table as it was extracted.

mod bounds;
mod finding;
mod log;

use std::path::{Path, PathBuf};

use eluate_core::{Action, Dataset, Edit, Feature, Note, Result, Source, Value, counted, keys};
use eluate_numeric::grouped;
use log::Entry;

use crate::job::Job;
use crate::platforms::AnyPlatform;
use crate::process::record;

/// The name of the step in the history, and the rule of the features that it excludes.
const REVIEW: &str = "review";
/// The column that keeps the name which a review replaced.
const FORMER_NAME: &str = "name_before_review";
const COMMENT: &str = "comment";

pub(crate) struct Review {
    path: PathBuf,
    edits: Vec<Edit>,
}

impl Review {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.into(), edits: eluate_io::read_review(&Source::open(path)?)? })
    }

    /// Takes the place of any review that `data` has had, but for bounds, which only the raw runs could undo.
    pub fn apply(&self, data: &mut Dataset, job: &Job, platform: &dyn AnyPlatform) -> Result<()> {
        job.used(&self.path, REVIEW);
        let earlier = log::stored(data);
        data.features_mut().iter_mut().for_each(forget);
        let columns = finding::columns(data, &self.edits);
        let mut entries: Vec<Entry> =
            self.edits.iter().zip(columns).map(|(edit, column)| Entry::new(edit.clone(), column)).collect();
        for (column, own) in grouped(&entries, |entry| entry.column) {
            if let Some(column) = column {
                decide(&mut data.features_mut()[column], own.iter().map(|entry| &entry.edit.action));
            }
        }
        bounds::apply(data, &mut entries, earlier, job, platform)?;
        notes(&entries).into_iter().for_each(|note| data.note(note));
        log::store(data, &entries)?;
        let file = toml::Table::from_iter([("file".into(), job.listing.short_name(&self.path).into())]);
        record(data, REVIEW, REVIEW, &file, Ok(method(data, &entries)));
        Ok(())
    }
}

/// Undoes the decisions of an earlier review.
fn forget(feature: &mut Feature) {
    feature.exclusions.retain(|exclusion| exclusion.rule != REVIEW);
    feature.metrics.remove(keys::REVIEW);
    feature.metrics.remove(COMMENT);
    if let Value::Text(reason) = feature.metrics.remove(keys::ACCEPTED_DESPITE) {
        feature.exclude("extract", reason);
    }
    if feature.metrics.iter().any(|(name, _)| name == FORMER_NAME) {
        let former = feature.metrics.remove(FORMER_NAME);
        feature.metrics.set(keys::NAME, former);
    }
}

/// Of several verdicts or names the last holds, and comments add up.
fn decide<'a>(feature: &mut Feature, actions: impl Iterator<Item = &'a Action>) {
    let (mut is_accepted, mut name, mut comments) = (None, None, Vec::new());
    for action in actions {
        match action {
            Action::Accept | Action::Reject => is_accepted = Some(*action == Action::Accept),
            Action::Name(text) => name = Some(&**text),
            Action::Comment(text) if !text.is_empty() => comments.push(&**text),
            _ => {}
        }
    }
    if let Some(name) = name {
        feature.metrics.set(FORMER_NAME, feature.get(keys::NAME));
        feature.metrics.set(keys::NAME, name);
    }
    if !comments.is_empty() {
        feature.metrics.set(COMMENT, comments.join("; "));
    }
    match is_accepted {
        Some(true) => feature.accept(),
        Some(false) => {
            feature.metrics.set(keys::REVIEW, "rejected");
            feature.exclude(REVIEW, "rejected in the review");
        }
        None => {}
    }
}

/// A warning for each reason why edits were not applied.
fn notes(entries: &[Entry]) -> Vec<Note> {
    let failed = entries.iter().filter_map(|entry| Some((entry.problem.as_ref()?, entry)));
    let warn = |(problem, alike): (&String, Vec<(&String, &Entry)>)| {
        let features: Vec<String> =
            grouped(&alike, |own| own.1.describe()).into_iter().map(|own| own.0).collect();
        let text = format!(
            "{} of the review could not be applied, as {problem}: {}",
            counted(alike.len(), "edit"),
            Note::list(&features)
        );
        Note::warning(text).advise("review_log.csv says what became of each edit")
    };
    grouped(failed, |own| own.0).into_iter().map(warn).collect()
}

fn method(data: &Dataset, entries: &[Entry]) -> String {
    let judged = |verdict: &str| {
        data.features().iter().filter(|feature| feature.get(keys::REVIEW).to_string() == verdict).count()
    };
    let edited = |action: &str| {
        let own =
            entries.iter().filter(|entry| entry.problem.is_none() && entry.edit.action.name() == action);
        grouped(own, |entry| entry.column).len()
    };
    let counts = [
        (judged("accepted"), "accepted whatever the filters found"),
        (judged("rejected"), "rejected"),
        (edited("name"), "named"),
        (edited("comment"), "commented on"),
        (edited("bounds"), "integrated again between bounds that were set by hand"),
    ];
    let part = |(count, what): (usize, &str)| {
        format!("{} {} {what}", counted(count, "feature"), if count == 1 { "was" } else { "were" })
    };
    let parts: Vec<String> = counts.into_iter().filter(|own| own.0 > 0).map(part).collect();
    if parts.is_empty() { String::new() } else { format!("In a manual review, {}.", parts.join("; ")) }
}
