//! The chromatograms of any feature, however the study keeps them.

use std::collections::HashMap;

use eluate_core::traces::{StoredTraces, Trace};
use eluate_core::{Table, keys};

use crate::draw::{grouped, number, texts};
use crate::scope::Scope;
use crate::sections::{trace_columns, trace_time};

/// A feature's chromatogram in one run.
pub(super) struct RunTrace {
    pub row: usize,
    pub trace: Trace,
    /// Whether a peak was detected there.
    pub has_peak: bool,
}

pub(crate) struct Traces<'a> {
    scope: &'a Scope<'a>,
    stored: StoredTraces<'a>,
    /// The table `feature_traces`, which quantified targets and older results have, and its lines by feature.
    table: Option<&'a Table>,
    lines: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Traces<'a> {
    pub fn of(scope: &'a Scope<'a>) -> Self {
        let table = scope.data.table(keys::FEATURE_TRACES);
        let ids = table.map(|table| texts(table, "feature")).unwrap_or_default();
        let lines = grouped(0..ids.len(), |&line| &*ids[line]).into_iter().collect();
        Self { scope, stored: StoredTraces::of(scope.data), table, lines }
    }

    pub fn has(&self, column: usize) -> bool {
        let id = &*self.scope.feature(column).id;
        self.stored.has(id) || self.lines.contains_key(id)
    }

    /// Those in the samples that are shown. The bounds and the apex are the final ones, which a review may have moved.
    pub(super) fn get(&self, column: usize) -> Vec<RunTrace> {
        let scope = self.scope;
        let id = &*scope.feature(column).id;
        let stored =
            self.stored.get(id).into_iter().filter_map(|(name, trace)| Some((scope.row(name)?, trace)));
        let listed = self.lines.get(id).into_iter().flatten().filter_map(|&line| self.listed(line, column));
        let finish = |(row, mut trace): (usize, Trace)| {
            let cell = |layer: &str| scope.of_cell(layer, row, column).map(|time| time as f32);
            if let (Some(start), Some(end)) = (cell(keys::RT_START), cell(keys::RT_END)) {
                trace.bounds = [start, end];
            }
            trace.apex = cell(keys::RT).unwrap_or(trace.apex);
            let has_peak = cell(keys::RT).is_some() && cell(keys::FILLED) != Some(1.0);
            RunTrace { row, trace, has_peak }
        };
        stored.chain(listed).map(finish).collect()
    }

    fn listed(&self, line: usize, column: usize) -> Option<(usize, Trace)> {
        let (scope, table) = (self.scope, self.table?);
        let row = scope.row(texts(table, "sample").get(line)?)?;
        let bounds = [keys::RT_START, keys::RT_END].map(|bound| {
            let own = Some(number(table, bound, line)).filter(|time| time.is_finite());
            let extracted =
                || scope.extracted.layer(bound)?.get([row, column]).copied().filter(|time| time.is_finite());
            own.or_else(extracted).unwrap_or_else(|| scope.of_feature(column, bound))
        });
        let signal: Vec<f64> = trace_columns(table).iter().map(|cells| cells[line]).collect();
        let times: Vec<f64> = (0..signal.len()).map(|at| trace_time(bounds, at, signal.len())).collect();
        let rise = scope.of_feature(column, keys::RT) - scope.of_feature(column, keys::RT_START);
        let apex = if rise.is_finite() { bounds[0] + rise } else { bounds[0].midpoint(bounds[1]) };
        Some((row, Trace::new(&times, &signal, bounds, apex).filter(|_| apex.is_finite())?))
    }
}
