//! Integrates peaks again, from the raw runs, between the bounds of a review.

use std::collections::{BTreeMap, HashMap};

use eluate_core::ndarray::Array2;
use eluate_core::traces::{self, StoredTraces, Trace};
use eluate_core::{Column, Dataset, ErrorKind, Integration, Interval, Result, Table, keys};
use eluate_numeric::median;
use rayon::prelude::*;

use super::log::Entry;
use crate::job::Job;
use crate::platforms::AnyPlatform;
use crate::raw_runs::named_runs;

/// The layer that is 1 where a value comes from bounds that were set by hand.
const REVIEWED: &str = "reviewed";
/// Where a feature has no peak in a run, that run's shift is taken from this many peaks around it.
const NEIGHBOURS: usize = 15;
const NO_RUN: &str = "bounds need the raw runs, and not all of those are among the inputs";

/// One cell that is to be integrated again.
#[derive(Clone, Copy)]
struct Change {
    /// The edit that decides it.
    entry: usize,
    column: usize,
    /// On the run's own clock.
    bounds: [f64; 2],
}

/// Applies the bounds among `entries`, and notes their problems there. Those that are in `earlier` hold already.
pub(super) fn apply(
    data: &mut Dataset,
    entries: &mut Vec<Entry>,
    earlier: Vec<Entry>,
    job: &Job,
    platform: &dyn AnyPlatform,
) -> Result<()> {
    let changes = changes(data, entries, &earlier);
    let set_anew: Vec<Option<usize>> =
        entries.iter().filter(|entry| entry.bounds().is_some()).map(|entry| entry.column).collect();
    entries.extend(earlier.into_iter().filter(|entry| !set_anew.contains(&entry.column)));
    if changes.is_empty() {
        return Ok(());
    }
    let paths: HashMap<String, _> =
        named_runs(job)?.into_iter().map(|(name, entry)| (name, &entry.path)).collect();
    job.progress.begin("Integrating the reviewed peaks", changes.len());
    let integrate = |(&row, changes): (&usize, &Vec<Change>)| {
        job.progress.go_on()?;
        let sample = &data.samples()[row];
        let Some(path) = paths.get(&sample.name) else { return Ok(Err(NO_RUN.to_owned())) };
        let interval =
            |change: &Change| Interval { feature: &data.features()[change.column], bounds: change.bounds };
        let intervals: Vec<Interval> = changes.iter().map(interval).collect();
        let found =
            job.listing.read_run(path).and_then(|run| platform.integrate(job, run, sample, &intervals));
        job.progress.advance(&sample.name);
        match found {
            Err(error) if error.kind() == ErrorKind::Lacking => Ok(Err(error.reason())),
            found => found.map(Ok).map_err(|error| error.in_file(path)),
        }
    };
    let found: Vec<Result<_>> = changes.par_iter().map(integrate).collect();

    let mut done = Vec::new();
    for ((&row, changes), found) in changes.iter().zip(found) {
        let found = found?;
        for (at, change) in changes.iter().enumerate() {
            let entry = &mut entries[change.entry];
            match found
                .as_ref()
                .map(|found| found[at].as_ref().filter(|own| own.apex(change.bounds).is_some()))
            {
                Ok(Some(integration)) => done.push((row, *change, integration.clone())),
                // Of all runs, some may be of the other polarity, or lack the transition.
                Ok(None)
                    if data.values()[[row, change.column]].is_nan()
                        && entry.bounds().is_some_and(|own| own.0.is_none()) => {}
                Ok(None) => {
                    entry.problem = Some("a run has no scan of the feature between the bounds".into())
                }
                Err(problem) => entry.problem = Some(problem.clone()),
            }
        }
    }
    write(data, &done)
}

/// For each row, the cells to integrate. Bounds for one run are exceptions to those for all.
fn changes(data: &Dataset, entries: &mut [Entry], earlier: &[Entry]) -> BTreeMap<usize, Vec<Change>> {
    let bounds_of = |entries: &[Entry], column: usize| -> Vec<_> {
        let own = entries.iter().filter(|entry| entry.column == Some(column) && entry.bounds().is_some());
        own.map(|entry| entry.edit.action.clone()).collect()
    };
    let was_run = |row: &usize| data.values().row(*row).iter().any(|value| !value.is_nan());
    let all_rows: Vec<usize> = (0..data.samples().len()).filter(was_run).collect();
    let mut order: Vec<usize> = (0..entries.len()).collect();
    order.sort_by_key(|&at| entries[at].bounds().map(|own| own.0.is_some()));

    let mut cells = BTreeMap::new();
    for at in order {
        let (Some(column), Some((sample, bounds))) = (entries[at].column, entries[at].bounds()) else {
            continue;
        };
        let holds_already = bounds_of(entries, column) == bounds_of(earlier, column);
        let is_open = |row: &usize| {
            !(holds_already && data.layer(REVIEWED).is_some_and(|layer| layer[[*row, column]] > 0.0))
        };
        let is_named = |row: &usize| sample.is_none_or(|name| data.samples()[*row].name == name);
        let rows: Vec<usize> = all_rows.iter().copied().filter(is_named).collect();
        for row in rows.iter().copied().filter(is_open) {
            let rt = data.features()[column].rt;
            let shift = match (sample, rt) {
                (None, Some(rt)) => own_time(data, row, column, rt) - entries[at].edit.rt.unwrap_or(rt),
                _ => 0.0,
            };
            cells.insert(
                (row, column),
                Change { entry: at, column, bounds: bounds.map(|bound| bound + shift) },
            );
        }
        if rows.is_empty() {
            entries[at].problem = Some("the study has no run of the sample that they name".into());
        }
    }
    let mut changes: BTreeMap<usize, Vec<Change>> = BTreeMap::new();
    cells.into_iter().for_each(|((row, _), change)| changes.entry(row).or_default().push(change));
    changes
}

/// When the feature at `rt` has its apex in a run or, if no peak was detected, should have it.
fn own_time(data: &Dataset, row: usize, column: usize, rt: f64) -> f64 {
    let (Some(times), filled) = (data.layer(keys::RT), data.layer(keys::FILLED)) else { return rt };
    let apex = |column: usize| {
        Some(times[[row, column]])
            .filter(|time| !time.is_nan() && !filled.is_some_and(|filled| filled[[row, column]] > 0.0))
    };
    apex(column).unwrap_or_else(|| {
        let shift = |(column, feature): (usize, &eluate_core::Feature)| {
            Some(((feature.rt? - rt).abs(), apex(column)? - feature.rt?))
        };
        let mut shifts: Vec<(f64, f64)> = data.features().iter().enumerate().filter_map(shift).collect();
        shifts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let near: Vec<f64> = shifts.into_iter().take(NEIGHBOURS).map(|shift| shift.1).collect();
        if near.is_empty() { rt } else { rt + median(&near) }
    })
}

/// Puts the new integrals into the values, and into every layer and table that describes them.
fn write(data: &mut Dataset, done: &[(usize, Change, Integration)]) -> Result<()> {
    let apex = |change: &Change, own: &Integration| own.apex(change.bounds).unwrap_or((f64::NAN, f64::NAN));
    if data.layer(REVIEWED).is_none() && !done.is_empty() {
        data.set_layer(REVIEWED, Array2::zeros(data.values().dim()))?;
    }
    // The new cell of each, given the old one.
    type NewCell<'a> = &'a dyn Fn(&Change, &Integration, f64) -> f64;
    let layers: [(&str, NewCell); 8] = [
        (REVIEWED, &|_, _, _| 1.0),
        (keys::RT_START, &|change, _, _| change.bounds[0]),
        (keys::RT_END, &|change, _, _| change.bounds[1]),
        (keys::HEIGHT, &|change, own, _| apex(change, own).1),
        (keys::RT, &|change, own, old| {
            if (change.bounds[0]..=change.bounds[1]).contains(&old) { old } else { apex(change, own).0 }
        }),
        (keys::FILLED, &|_, own, old| {
            if own.area.is_nan() {
                f64::NAN
            } else if old.is_nan() {
                1.0
            } else {
                old
            }
        }),
        (keys::NOT_MEASURED, &|_, _, _| 0.0),
        ("doubtful", &|_, _, _| 0.0),
    ];
    for (name, cell) in layers {
        let Some(mut layer) = data.layer(name).map(|layer| layer.to_owned()) else { continue };
        done.iter().for_each(|(row, change, own)| {
            layer[[*row, change.column]] = cell(change, own, layer[[*row, change.column]])
        });
        data.set_layer(name, layer)?;
    }
    for (row, change, own) in done {
        data.values_mut()[[*row, change.column]] = own.area;
    }
    let counts: Vec<usize> = data
        .layer(REVIEWED)
        .iter()
        .flat_map(|layer| layer.columns())
        .map(|own| own.iter().filter(|&&cell| cell > 0.0).count())
        .collect();
    data.set_feature_metric("reviewed_runs", counts);
    refresh_traces(data, done)?;
    refresh_tables(data)
}

/// Stores the signal around the new bounds in place of that around the old ones, which may not reach them.
fn refresh_traces(data: &mut Dataset, done: &[(usize, Change, Integration)]) -> Result<()> {
    let rows: HashMap<&str, usize> = data.samples().iter().map(|own| &*own.name).zip(0..).collect();
    let stored = StoredTraces::of(data);
    let mut by_column: Vec<_> = data.features().iter().map(|own| stored.in_rows(&own.id, &rows)).collect();
    for (row, change, own) in done {
        let Some((_, trace)) = by_column[change.column].iter_mut().find(|old| old.0 == *row) else {
            continue;
        };
        let apex = own.apex(change.bounds).map_or(f64::from(trace.apex), |apex| apex.0);
        if let Some(new) = Trace::new(&own.times, &own.signal, change.bounds, apex) {
            *trace = new;
        }
    }
    traces::carry_over(data, |column| by_column[column].clone())
}

/// Brings the tables that repeat values up to date: `peaks` of a list of compounds, and `areas` of GC-MS.
fn refresh_tables(data: &mut Dataset) -> Result<()> {
    let rows: HashMap<&str, usize> = data.samples().iter().map(|sample| &*sample.name).zip(0..).collect();
    let columns: HashMap<&str, usize> = data.features().iter().map(|feature| &*feature.id).zip(0..).collect();
    let Some(reviewed) = data.layer(REVIEWED) else { return Ok(()) };
    let mut refreshed = Vec::new();
    for (name, table) in data.tables().filter(|(name, _)| [keys::PEAKS, "areas"].contains(name)) {
        let Some(samples) = table.text("sample") else { continue };
        // The peaks of GC-MS are those that were detected, with the sum of all their ions.
        let features = table.text("feature").filter(|_| table.numbers(keys::RT_START).is_some());
        let mut new = if table.is_published() { Table::published() } else { Table::stored() };
        for (heading, column) in table.columns() {
            let source = if heading == "area" || features.is_none() {
                Some(data.values())
            } else {
                data.layer(heading)
            };
            let current = |line: usize| {
                let at =
                    [*rows.get(&*samples[line])?, *columns.get(features.map_or(heading, |ids| &ids[line]))?];
                Some(source?[at]).filter(|_| reviewed[at] > 0.0)
            };
            new = match column {
                Column::Numbers(cells) => new.with_numbers(
                    heading,
                    cells.iter().enumerate().map(|(line, &old)| current(line).unwrap_or(old)),
                )?,
                Column::Text(_) => new.with(heading, column.clone())?,
            };
        }
        refreshed.push((name.to_owned(), new));
    }
    refreshed.into_iter().for_each(|(name, table)| data.set_table(name, table));
    Ok(())
}
