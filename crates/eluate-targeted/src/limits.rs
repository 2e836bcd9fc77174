//! Merging batches, and censoring at the limits of quantification.

use eluate_core::{Dataset, Feature, Note, Result, Table, keys};
use serde::{Deserialize, Serialize};

use crate::stack::Stack;
use crate::{is_monitored, noise};

/// Which limits of quantification censor a value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// Whether all batches take the highest LLOQ and the lowest ULOQ of any, so that they can be compared.
    pub merge_limits: bool,
    /// Whether values above the ULOQ stay as they are.
    pub only_lloq: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self { merge_limits: true, only_lloq: false }
    }
}

type Range = [Option<f64>; 2];

fn range_of(feature: &Feature) -> Range {
    [keys::LLOQ, keys::ULOQ].map(|limit| feature.metrics.number(limit).filter(|_| !is_monitored(feature)))
}

impl Limits {
    fn censor(&self, value: f64, [low, high]: Range) -> f64 {
        match value {
            _ if low.is_some_and(|low| value < low) => f64::NEG_INFINITY,
            _ if high.is_some_and(|high| value > high) && !self.only_lloq => f64::INFINITY,
            _ => value,
        }
    }
}

/// Stacks batches, matching features by name and unit, and censors their values.
///
/// The metrics `lloq` and `uloq` become the merged limits. The layer `uncensored` keeps the values as they were,
/// and the table `batch_limits` says how many each batch loses by its own limits and by the merged ones.
pub fn merge(batches: &[Dataset], settings: &Limits) -> Result<Dataset> {
    let stack = Stack::of(batches);
    let mut data = censored(&stack, settings)?;
    if data.features().iter().any(|feature| range_of(feature) != [None; 2]) {
        let table = effect(&stack, &data, settings)?;
        data.set_table(keys::BATCH_LIMITS, table);
    }
    Ok(data)
}

/// The strictest limits, where every batch that has the feature has one.
fn merged(stack: &Stack, column: usize) -> Range {
    let all: Vec<Range> =
        (0..stack.batches.len()).filter_map(|batch| stack.own(batch, column)).map(range_of).collect();
    let strictest = |end: usize, pick: fn(f64, f64) -> f64| {
        all.iter().map(|range| range[end]).reduce(|a, b| Some(pick(a?, b?))).flatten()
    };
    [strictest(0, f64::max), strictest(1, f64::min)]
}

pub(crate) fn censored(stack: &Stack, settings: &Limits) -> Result<Dataset> {
    let (mut data, rows) = (stack.dataset()?, stack.rows());
    let (before, noise) = (data.values().to_owned(), data.layer(noise::LAYER).map(|layer| layer.to_owned()));
    let (mut filled, mut disjoint) = (before.mapv(|_| 0.0), Vec::new());
    for column in 0..stack.features.len() {
        let shared = merged(stack, column);
        let range = |batch: usize| {
            let own = stack.own(batch, column).map_or([None; 2], range_of);
            [0, 1].map(|end| shared[end].filter(|_| settings.merge_limits).or(own[end]))
        };
        let ranges: Vec<Range> = (0..stack.batches.len()).map(range).collect();
        for (row, &(batch, _)) in rows.iter().enumerate() {
            let value = settings.censor(before[[row, column]], ranges[batch]);
            let level = noise.as_ref().map(|noise| noise[[row, column]]);
            let level = level.filter(|level| level.is_finite() && value == f64::NEG_INFINITY);
            (data.values_mut()[[row, column]], filled[[row, column]]) =
                (level.unwrap_or(value), level.is_some().into());
        }
        let feature = &mut data.features_mut()[column];
        feature.metrics.set(keys::LLOQ, shared[0]);
        feature.metrics.set(keys::ULOQ, shared[1]);
        // These belong to one batch's curve.
        ["noise_area", "a", "b"].into_iter().for_each(|term| _ = feature.metrics.remove(term));
        if settings.merge_limits
            && feature.is_included()
            && shared[0].zip(shared[1]).is_some_and(|(low, high)| low > high)
        {
            disjoint.push(feature.id.clone());
        }
    }
    if !disjoint.is_empty() {
        let text = format!(
            "the batches' ranges do not overlap, so every value is censored: {}",
            Note::list(&disjoint)
        );
        data.note(
            Note::warning(text)
                .advise("check the calibration reports, or use ⟨set⟩ extract.merge_limits=false"),
        );
    }
    if noise.is_some() {
        data.set_layer(keys::FILLED, filled)?;
    }
    data.set_layer(keys::UNCENSORED, before)?;
    Ok(data)
}

fn effect(stack: &Stack, data: &Dataset, settings: &Limits) -> Result<Table> {
    const HEADINGS: [&str; 7] =
        [keys::LLOQ, keys::ULOQ, "samples", "below_own", "above_own", "below_merged", "above_merged"];
    let (rows, mut lines) = (stack.rows(), Vec::new());
    let before = data.layer(keys::UNCENSORED).unwrap_or(data.values());
    for batch in 0..stack.batches.len() {
        let kept: Vec<usize> = data.kept_rows().into_iter().filter(|&row| rows[row].0 == batch).collect();
        for column in data.kept_columns() {
            let Some(own) = stack.own(batch, column).map(range_of) else { continue };
            let shared = range_of(&data.features()[column]);
            let shared = [0, 1].map(|end| shared[end].or(own[end]));
            let count = |range: Range, side: f64| {
                kept.iter().filter(|&&row| settings.censor(before[[row, column]], range) == side).count()
                    as f64
            };
            let ([low, high], far) = (own.map(|limit| limit.unwrap_or(f64::NAN)), f64::INFINITY);
            let figures = [
                low,
                high,
                kept.len() as f64,
                count(own, -far),
                count(own, far),
                count(shared, -far),
                count(shared, far),
            ];
            lines.push((batch, column, figures));
        }
    }
    let table = Table::published()
        .with_text("batch", lines.iter().map(|line| (line.0 + 1).to_string()))?
        .with_text("feature", lines.iter().map(|line| &*data.features()[line.1].id))?;
    HEADINGS.iter().enumerate().try_fold(table, |table, (at, heading)| {
        table.with_numbers(*heading, lines.iter().map(|line| line.2[at]))
    })
}
