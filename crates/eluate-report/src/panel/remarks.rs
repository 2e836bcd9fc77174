//! A feature's exclusions and flags in words, with its own numbers.

use std::collections::HashMap;

use eluate_core::{Exclusion, Feature, Note, Value, column_in_words, keys};
use serde_json::{Value as Json, json};

use crate::draw::{grouped, number, texts};
use crate::figure::short;
use crate::scope::Scope;
use crate::words::{counted, sentence};

/// A layer that marks values, whether that flags the feature, and what it means.
const MARKS: [(&str, bool, &str); 4] = [
    ("saturated", true, "The peak is saturated, so that its area is too small,"),
    ("doubtful", true, "The area is doubtful, as it lies on a neighbour's slope or has an unusual shape,"),
    (keys::FILLED, false, "No peak was detected, and the signal at its place was integrated,"),
    (keys::NOT_MEASURED, false, "It was not looked for"),
];

pub(super) struct Remarks<'a> {
    scope: &'a Scope<'a>,
    /// The checks that a quantified target's peaks fail, by its id: each as the check and the sample.
    failed: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
}

impl<'a> Remarks<'a> {
    pub fn of(scope: &'a Scope<'a>) -> Self {
        let mut failed: HashMap<_, Vec<_>> = HashMap::new();
        if let Some(peaks) = scope.data.table(keys::PEAKS) {
            let rows = texts(peaks, "feature").iter().zip(texts(peaks, "sample")).zip(texts(peaks, "flag"));
            for (line, ((id, sample), flag)) in rows.enumerate() {
                if !flag.is_empty() && number(peaks, "area", line).is_finite() {
                    failed.entry(&**id).or_default().extend(flag.split("; ").map(|check| (check, &**sample)));
                }
            }
        }
        Self { scope, failed }
    }

    /// Its flags in a few words; empty if it has none.
    pub fn flags(&self, column: usize) -> String {
        let feature = self.scope.feature(column);
        let marks =
            MARKS.iter().filter(|mark| mark.1 && !self.marked(mark.0, column).is_empty()).map(|mark| mark.0);
        let others = [
            self.failed.contains_key(&*feature.id).then_some("peak checks"),
            has_no_drift_fit(feature).then_some("drift"),
        ];
        marks.chain(others.into_iter().flatten()).collect::<Vec<_>>().join(", ")
    }

    /// Each remark as its kind (`excluded`, `flag` or `note`) and its sentence.
    pub fn in_words(&self, column: usize) -> Json {
        let (scope, feature) = (self.scope, self.scope.feature(column));
        let mut remarks: Vec<(&str, String)> =
            feature.exclusions.iter().map(|exclusion| ("excluded", excluded(feature, exclusion))).collect();
        let among = |names: &[&str]| {
            format!("in {} of {}: {}.", names.len(), counted(scope.rows.len(), "sample"), Note::list(names))
        };
        for (layer, is_flag, meaning) in MARKS {
            let names = self.marked(layer, column);
            if !names.is_empty() {
                remarks.push((if is_flag { "flag" } else { "note" }, format!("{meaning} {}", among(&names))));
            }
        }
        let failed = self.failed.get(&*feature.id).into_iter().flatten();
        for (check, own) in grouped(failed, |failure| failure.0) {
            let names: Vec<&str> = own.iter().map(|failure| failure.1).collect();
            remarks.push(("flag", format!("The peak fails a check ({check}) {}", among(&names))));
        }
        if has_no_drift_fit(feature) && feature.is_included() {
            remarks.push(("flag", "Its drift could not be fitted in every batch.".into()));
        }
        for (beyond, side) in [(f64::NEG_INFINITY, "below"), (f64::INFINITY, "above")] {
            let names = self.samples(|row| scope.data.values()[[row, column]] == beyond);
            if !names.is_empty() {
                remarks.push((
                    "note",
                    format!("It is {side} the limit of quantification, and not drawn, {}", among(&names)),
                ));
            }
        }
        json!(remarks)
    }

    fn marked(&self, layer: &str, column: usize) -> Vec<&'a str> {
        let marks = self.scope.data.layer(layer);
        marks.map(|marks| self.samples(|row| marks[[row, column]] > 0.0)).unwrap_or_default()
    }

    fn samples(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<&'a str> {
        self.scope
            .rows
            .iter()
            .filter(|&&row| is_wanted(row))
            .map(|&row| &*self.scope.sample(row).name)
            .collect()
    }
}

fn has_no_drift_fit(feature: &Feature) -> bool {
    feature.get("correction_failed") == Value::Flag(true)
}

/// A filter gives a reason such as `rsd_qc above 30`, and stores the feature's own number under that name.
fn excluded(feature: &Feature, exclusion: &Exclusion) -> String {
    let (column, unit) = column_in_words(&exclusion.rule);
    let test = exclusion.reason.split_once(&format!("{} ", exclusion.rule)).map(|parts| parts.1);
    let limit = test.and_then(|test| test.split_once(' ')).filter(|test| matches!(test.0, "above" | "below"));
    match (limit, feature.get(&exclusion.rule).number()) {
        (Some((side, limit)), Some(own)) => {
            // Rounded, a number just past the limit would look like the limit itself.
            let own = if short(own) == limit { own.to_string() } else { short(own) };
            format!("Excluded: its {column} is {own}{unit}, {side} the limit of {limit}{unit}.")
        }
        _ if test == Some("undefined") => format!("Excluded: it has too few values to give its {column}."),
        _ => sentence(&format!("excluded: {}", exclusion.reason)),
    }
}
