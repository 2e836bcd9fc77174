//! How many labels chance alone would give.
//!
//! A decoy search is the real one with every mass moved by a whole number, where nothing true can lie.

use eluate_core::{Dataset, Error, Note, Result};
use serde_json::{Value as Json, json};

/// In Da. None is near an isotope's spacing or a common difference such as CH2, O or water, and both odd and even
/// ones occur, as the ions of a study favour one or the other.
pub(crate) const SHIFTS: [f64; 10] = [7.0, -8.0, 9.0, -10.0, 11.0, -13.0, 19.0, -20.0, 23.0, -25.0];

/// Fails unless the setting `key` is a share.
pub(crate) fn check_share(key: &str, share: f64) -> Result<()> {
    match share {
        0.0..=1.0 => Ok(()),
        _ => Err(Error::setting(format!("{key} is {share}")).fix("give a share from 0 to 1, such as 0.05")),
    }
}

/// The labels of one kind on the kept features, against those of the decoy searches.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub kind: String,
    pub labels: usize,
    /// The mean of the decoy searches.
    pub by_chance: f64,
    pub is_withheld: bool,
}

impl Tally {
    /// Counts the labels in the `real` search and in the `decoys`, and withholds them if over `most_false` are false.
    pub fn of<T>(kind: &str, real: &T, decoys: &[T], most_false: f64, count: impl Fn(&T) -> usize) -> Self {
        let by_chance = decoys.iter().map(&count).sum::<usize>() as f64 / decoys.len().max(1) as f64;
        let mut tally = Self { kind: kind.into(), labels: count(real), by_chance, is_withheld: false };
        tally.is_withheld = tally.labels > 0 && tally.false_share() > most_false;
        tally
    }

    pub fn false_share(&self) -> f64 {
        (self.by_chance / self.labels as f64).min(1.0)
    }
}

/// Notes the share of false labels and what was withheld, and gives the same for the step's result.
/// `advice` says how to see the withheld labels.
pub(crate) fn report(data: &mut Dataset, tallies: &[Tally], advice: &str) -> Json {
    let found = || tallies.iter().filter(|tally| tally.labels > 0);
    let given: Vec<String> = found()
        .filter(|tally| !tally.is_withheld)
        .map(|tally| format!("{:.0}% of {} {}", 100.0 * tally.false_share(), tally.labels, tally.kind))
        .collect();
    if !given.is_empty() {
        data.note(Note::info(format!("judged by decoys, chance accounts for {}", given.join(", "))));
    }
    let withheld: Vec<String> = found()
        .filter(|tally| tally.is_withheld)
        .map(|tally| format!("{} ({} found, {:.1} by chance)", tally.kind, tally.labels, tally.by_chance))
        .collect();
    if !withheld.is_empty() {
        let text = format!("withheld, as decoys get too many of them: {}", withheld.join(", "));
        data.note(Note::info(text).advise(advice));
    }
    let entry = |tally: &Tally| {
        json!({
            "kind": tally.kind,
            "labels": tally.labels,
            "by_chance": tally.by_chance,
            "false_share": tally.false_share(),
            "withheld": tally.is_withheld,
        })
    };
    found().map(entry).collect()
}

/// The least share of chance hits at which a score is still accepted.
pub(crate) struct QValues {
    /// Each score with its q-value, the lowest score first.
    steps: Vec<(f64, f64)>,
}

impl QValues {
    /// For each of `scores`. `real` has each feature's best score, and `decoys` those of all `searches` together.
    pub fn of(mut scores: Vec<f64>, mut real: Vec<f64>, mut decoys: Vec<f64>, searches: usize) -> Self {
        [&mut scores, &mut real, &mut decoys].into_iter().for_each(|each| each.sort_by(f64::total_cmp));
        let at_least =
            |all: &[f64], score: f64| (all.len() - all.partition_point(|&other| other < score)) as f64;
        let step = |least: &mut f64, score: f64| {
            *least = least.min(at_least(&decoys, score) / searches as f64 / at_least(&real, score));
            Some((score, *least))
        };
        Self { steps: scores.into_iter().scan(1.0, step).collect() }
    }

    pub fn at(&self, score: f64) -> f64 {
        self.steps[..self.steps.partition_point(|step| step.0 <= score)].last().map_or(1.0, |step| step.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_q_value_is_the_least_false_share_of_any_lower_threshold() {
        let real = vec![0.6, 0.7, 0.8, 0.9];
        let q = QValues::of(real.clone(), real, vec![0.61, 0.62, 0.63, 0.85], 2);
        assert_eq!([0.5, 0.6, 0.7, 0.8, 0.9].map(|score| q.at(score)), [1.0, 0.5, 0.5 / 3.0, 0.5 / 3.0, 0.0]);
    }
}
