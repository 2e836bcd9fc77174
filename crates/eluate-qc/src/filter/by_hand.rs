//! Exclusions that the user spells out.

use std::collections::HashSet;

use eluate_core::{Dataset, Error, Note, Result, Selection};
use serde::{Deserialize, Serialize};

use super::Bounds;

/// Excludes samples or features by name, or by conditions on any of their columns.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ByHand {
    /// The names to exclude. Those that match nothing are listed in a warning.
    pub names: Vec<String>,
    /// What to exclude, such as `"run_order < 5"`.
    pub exclude: Selection,
    /// What to keep, such as `["study", "qc"]`; everything else is excluded.
    pub keep: Selection,
    /// The reason that the output files give. If empty, they give the condition.
    pub reason: String,
}

/// A position, and why it is excluded.
type Rejected = (usize, String);

impl ByHand {
    /// The positions to exclude with their reasons, and a warning if some names match nothing.
    fn verdicts<'a>(
        &self,
        what: &str,
        names: impl Iterator<Item = &'a str> + Clone,
        select: impl Fn(&Selection) -> Result<Vec<usize>>,
    ) -> Result<(Vec<Rejected>, Option<Note>)> {
        let (excluded, kept) = (select(&self.exclude)?, select(&self.keep)?);
        let listed: HashSet<&str> = self.names.iter().map(|name| name.trim()).collect();
        let verdict = |(position, name): (usize, &str)| {
            let cause = if listed.contains(name) {
                "excluded by name".to_owned()
            } else if excluded.binary_search(&position).is_ok() {
                self.exclude.to_string()
            } else if !self.keep.is_empty() && kept.binary_search(&position).is_err() {
                format!("not {}", self.keep)
            } else {
                return None;
            };
            Some((position, if self.reason.is_empty() { cause } else { self.reason.clone() }))
        };
        let known: HashSet<&str> = names.clone().collect();
        let unknown: Vec<&str> = self.names.iter().map(|n| n.trim()).filter(|n| !known.contains(n)).collect();
        let note = (!unknown.is_empty()).then(|| {
            Note::warning(format!("names to exclude that match no {what}: {}", unknown.join(", ")))
                .advise(format!("spell them as in {what}s.csv"))
        });
        Ok((names.enumerate().filter_map(verdict).collect(), note))
    }
}

/// Excludes the samples that a [`ByHand`] describes, unless they are excluded already.
pub fn exclude_samples(data: &mut Dataset, settings: &ByHand) -> Result<()> {
    data.apply(&ExcludeSamples(settings.clone())).map(drop)
}

/// [`exclude_samples`] as a step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ExcludeSamples(pub ByHand);

impl ExcludeSamples {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        let names = data.samples().iter().map(|sample| &*sample.name);
        let (verdicts, note) = self.0.verdicts("sample", names, |selection| selection.rows(data))?;
        for (row, reason) in verdicts {
            if data.samples()[row].is_included() {
                data.samples_mut()[row].exclude("exclude_samples", reason);
            }
        }
        note.into_iter().for_each(|note| data.note(note));
        Ok(())
    }
}

/// Excludes the features that a [`ByHand`] describes.
pub fn exclude_features(data: &mut Dataset, settings: &ByHand) -> Result<()> {
    data.apply(&ExcludeFeatures(settings.clone())).map(drop)
}

/// [`exclude_features`] as a step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ExcludeFeatures(pub ByHand);

impl ExcludeFeatures {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        let ids = data.features().iter().map(|feature| &*feature.id);
        let (verdicts, note) = self.0.verdicts("feature", ids, |selection| selection.features(data))?;
        verdicts
            .into_iter()
            .for_each(|(column, why)| data.features_mut()[column].exclude("exclude_features", why));
        note.into_iter().for_each(|note| data.note(note));
        Ok(())
    }
}

/// Keeps the features within a range of retention time and of m/z.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RangeFilter {
    /// The earliest retention time that passes, in seconds.
    pub rt_min: Option<f64>,
    /// The latest retention time that passes, in seconds.
    pub rt_max: Option<f64>,
    /// The lowest m/z that passes.
    pub mz_min: Option<f64>,
    /// The highest m/z that passes.
    pub mz_max: Option<f64>,
}

impl RangeFilter {
    /// Fails if a range is empty. It needs nothing of the samples.
    pub fn check(&self, _data: &Dataset) -> Result<()> {
        Bounds::new(self.rt_min, self.rt_max).and(Bounds::new(self.mz_min, self.mz_max)).map(drop)
    }
}

/// Applies a [`RangeFilter`]. A feature whose time or m/z is unknown stays.
pub fn filter_range(data: &mut Dataset, filter: &RangeFilter) -> Result<()> {
    data.apply(filter).map(drop)
}

impl RangeFilter {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        let mut ranges = vec![("rt", self.rt_min, self.rt_max), ("mz", self.mz_min, self.mz_max)];
        ranges.retain(|(_, min, max)| min.or(*max).is_some());
        if let Some((name, ..)) =
            ranges.iter().find(|r| data.features().iter().all(|f| f.get(r.0).is_missing()))
        {
            return Err(Error::lacking(format!("no feature has a value in the column `{name}`"))
                .fix("give a feature table with that column"));
        }
        for (name, min, max) in ranges {
            let bounds = Bounds::new(min, max)?;
            for feature in data.features_mut() {
                if let Some(reason) =
                    feature.get(name).number().and_then(|value| bounds.objection(name, value))
                {
                    feature.exclude(name, reason);
                }
            }
        }
        Ok(())
    }
}
