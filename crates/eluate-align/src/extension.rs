//! Adding newly extracted runs to an earlier table, whose names and values stay as they are.

use std::collections::{BTreeSet, HashMap, HashSet};

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::traces::{self, StoredTraces};
use eluate_core::{Column, Dataset, Feature, MzTolerance, Peak, Result, Sample, Table, keys};

use crate::{Matching, match_peaks};

/// Where a sample or feature of the joined table stands in the two that it is made of.
#[derive(Clone, Copy)]
struct Origin {
    earlier: Option<usize>,
    later: Option<usize>,
}

/// The earlier names in their order, and then the new ones.
fn origins<'a>(earlier: impl Iterator<Item = &'a str>, later: impl Iterator<Item = &'a str>) -> Vec<Origin> {
    let mut places: HashMap<&str, usize> = later.zip(0..).collect();
    let mut origins: Vec<Origin> =
        earlier.zip(0..).map(|(name, at)| Origin { earlier: Some(at), later: places.remove(name) }).collect();
    let new: BTreeSet<usize> = places.into_values().collect();
    origins.extend(new.into_iter().map(|at| Origin { earlier: None, later: Some(at) }));
    origins
}

/// Whether a row stands for a run that was listed, but never measured.
fn is_placeholder(data: &Dataset, row: usize) -> bool {
    !data.samples()[row].is_included() && data.values().row(row).iter().all(|value| value.is_nan())
}

/// One table of the samples and features of both, which are the same where they have the same name.
///
/// A cell that `earlier` has measured keeps its value. One that neither has is 1 in the layer `not_measured`, and the
/// features count such cells in `not_measured_runs`. The notes are those of `later`.
pub fn extend(earlier: &Dataset, later: &Dataset) -> Result<Dataset> {
    let mut rows =
        origins(earlier.samples().iter().map(|own| &*own.name), later.samples().iter().map(|own| &*own.name));
    for row in rows.iter_mut().filter(|row| row.later.is_some()) {
        row.earlier = row.earlier.filter(|&at| !is_placeholder(earlier, at));
    }
    let columns =
        origins(earlier.features().iter().map(|own| &*own.id), later.features().iter().map(|own| &*own.id));
    let gaps = earlier.layer(keys::NOT_MEASURED);
    // Which of the two tables a cell comes from, and where it lies there.
    let source = |(row, column): (usize, usize)| {
        let old = rows[row]
            .earlier
            .zip(columns[column].earlier)
            .filter(|&at| !gaps.is_some_and(|gaps| gaps[at] > 0.0));
        old.map(|at| (0, at)).or_else(|| Some((1, rows[row].later.zip(columns[column].later)?)))
    };
    let shape = (rows.len(), columns.len());
    let joined = |matrices: [Option<ArrayView2<f64>>; 2]| {
        Array2::from_shape_fn(shape, |at| {
            source(at).and_then(|(part, at)| Some(matrices[part]?[at])).unwrap_or(f64::NAN)
        })
    };

    let sample = |row: &Origin| {
        row.earlier.map(|at| &earlier.samples()[at]).or(row.later.map(|at| &later.samples()[at]))
    };
    let samples: Vec<Sample> = rows.iter().filter_map(sample).cloned().collect();
    let features = columns.iter().filter_map(|column| joined_feature(column, earlier, later)).collect();
    let mut data = Dataset::new(
        earlier.platform(),
        samples,
        features,
        joined([Some(earlier.values()), Some(later.values())]),
    )?;
    let layers: BTreeSet<&str> = earlier.layers().chain(later.layers()).map(|layer| layer.0).collect();
    for name in layers.into_iter().filter(|&name| name != keys::NOT_MEASURED) {
        data.set_layer(name, joined([earlier.layer(name), later.layer(name)]))?;
    }
    mark_not_measured(&mut data, |at| source(at).is_none())?;
    recount_detections(&mut data);

    let read_again: HashSet<&str> = later.samples().iter().map(|sample| &*sample.name).collect();
    earlier.tables().for_each(|(name, table)| data.set_table(name, table.clone()));
    for (name, table) in later.tables() {
        data.set_table(name, joined_table(earlier, earlier.table(name), table, &read_again)?);
    }
    let names: Vec<String> = data.samples().iter().map(|own| own.name.clone()).collect();
    let places: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let ids: Vec<String> = data.features().iter().map(|own| own.id.clone()).collect();
    let stored = [earlier, later].map(StoredTraces::of);
    traces::carry_over(&mut data, |column| {
        stored.iter().flat_map(|own| own.in_rows(&ids[column], &places)).collect()
    })?;
    later.results().iter().for_each(|(name, result)| data.set_result(name, result.clone()));
    later.notes().iter().for_each(|note| data.note(note.clone()));
    Ok(data)
}

/// An earlier feature stays as it was, but gains what it lacked, such as a spectrum.
fn joined_feature(origin: &Origin, earlier: &Dataset, later: &Dataset) -> Option<Feature> {
    let again = origin.later.map(|at| &later.features()[at]);
    let mut feature = origin.earlier.map(|at| &earlier.features()[at]).or(again)?.clone();
    for (name, value) in again.into_iter().flat_map(|again| again.facts.iter()) {
        if feature.facts.get(name).is_missing() {
            feature.facts.set(name, value.clone());
        }
    }
    Some(feature)
}

/// Sets the layer `not_measured` and the features' counts of it, if it holds for a cell of an included sample.
pub(crate) fn mark_not_measured(data: &mut Dataset, holds: impl Fn((usize, usize)) -> bool) -> Result<()> {
    let (layer, rows) =
        (Array2::from_shape_fn(data.values().dim(), |at| f64::from(holds(at))), data.kept_rows());
    let count = |column: usize| rows.iter().filter(|&&row| layer[[row, column]] > 0.0).count();
    let counts: Vec<usize> = (0..layer.ncols()).map(count).collect();
    data.features_mut().iter_mut().for_each(|feature| _ = feature.metrics.remove(keys::NOT_MEASURED_RUNS));
    if counts.iter().any(|&count| count > 0) {
        data.set_feature_metric(keys::NOT_MEASURED_RUNS, counts);
        data.set_layer(keys::NOT_MEASURED, layer)?;
    }
    Ok(())
}

/// The share of runs in which each feature was detected, among those in which it was looked for.
fn recount_detections(data: &mut Dataset) {
    let (Some(filled), gaps) = (data.layer(keys::FILLED), data.layer(keys::NOT_MEASURED)) else { return };
    let rows = data.rows_where(|sample| !sample.is_blank());
    let rate = |column: usize| {
        let measured = rows.iter().filter(|&&row| !gaps.is_some_and(|gaps| gaps[[row, column]] > 0.0));
        measured.clone().filter(|&&row| filled[[row, column]] == 0.0).count() as f64 / measured.count() as f64
    };
    let rates: Vec<f64> = (0..filled.ncols()).map(rate).collect();
    for (feature, rate) in data.features_mut().iter_mut().zip(rates) {
        if !feature.metrics.get(keys::DETECTION_RATE).is_missing() && !rate.is_nan() {
            feature.metrics.set(keys::DETECTION_RATE, rate);
        }
    }
}

/// The `new` table, after the rows that the `old` one has of samples which were not read again.
fn joined_table(
    earlier: &Dataset,
    old: Option<&Table>,
    new: &Table,
    read_again: &HashSet<&str>,
) -> Result<Table> {
    let (Some((old, old_samples)), Some(new_samples)) =
        (old.and_then(|old| Some((old, old.text("sample")?))), new.text("sample"))
    else {
        return Ok(new.clone());
    };
    let kept: Vec<usize> = (0..old.rows()).filter(|&row| !read_again.contains(&*old_samples[row])).collect();
    let old_rows: HashMap<&str, usize> = old_samples.iter().map(String::as_str).zip(0..).collect();
    let ids: HashSet<&str> = earlier.features().iter().map(|feature| &*feature.id).collect();
    let mut table = if new.is_published() { Table::published() } else { Table::stored() };
    for (name, column) in new.columns() {
        table = match column {
            Column::Text(cells) => {
                let before = kept.iter().map(|&row| old.text(name).map_or("", |own| &own[row]));
                table.with_text(name, before.chain(cells.iter().map(String::as_str)))?
            }
            Column::Numbers(cells) => {
                let own = old.numbers(name);
                // A table with a column for each feature holds values, and earlier ones stand.
                let standing =
                    |sample: &String| Some(own.filter(|_| ids.contains(name))?[*old_rows.get(&**sample)?]);
                let after =
                    new_samples.iter().zip(cells).map(|(sample, &cell)| standing(sample).unwrap_or(cell));
                table.with_numbers(
                    name,
                    kept.iter().map(|&row| own.map_or(f64::NAN, |own| own[row])).chain(after),
                )?
            }
        };
    }
    Ok(table)
}

/// The features of `later` under the names of those of `earlier` that have their m/z, for spectra without times.
///
/// An earlier feature that `later` lacks is added with no values, since its spectra were searched whole.
pub fn name_by_mass(earlier: &Dataset, later: &Dataset, tolerance: MzTolerance) -> Result<Dataset> {
    let mut partners: Vec<Option<usize>> = vec![None; earlier.features().len()];
    let polarities: BTreeSet<_> = earlier.features().iter().map(Feature::polarity).collect();
    for polarity in polarities {
        let ions = [earlier, later].map(|data| {
            let own = data.features().iter().zip(0..).filter(|(feature, _)| feature.polarity() == polarity);
            own.filter_map(|(feature, column)| Some((column, Peak::new(feature.mz?, 0.0, 1.0))))
                .unzip::<usize, Peak, Vec<_>, Vec<_>>()
        });
        let mut matching = Matching::new(tolerance, 1.0);
        matching.merge_duplicates = false;
        for group in match_peaks(&[ions[0].1.clone(), ions[1].1.clone()], &matching) {
            if let [(_, old), (_, new)] = group.members[..] {
                partners[ions[0].0[old]] = Some(ions[1].0[new]);
            }
        }
    }
    let taken: HashSet<usize> = partners.iter().flatten().copied().collect();
    let new: Vec<usize> = (0..later.features().len()).filter(|column| !taken.contains(column)).collect();
    let mut features = earlier.features().to_vec();
    for (&column, id) in new.iter().zip(further_ids(earlier, "F", 0)) {
        features.push(later.features()[column].clone());
        features.last_mut().into_iter().for_each(|feature| feature.id.clone_from(&id));
    }
    let sources: Vec<Option<usize>> = partners.into_iter().chain(new.into_iter().map(Some)).collect();
    let moved = |matrix: ArrayView2<f64>| {
        Array2::from_shape_fn((matrix.nrows(), sources.len()), |(row, at)| {
            sources[at].map_or(f64::NAN, |own| matrix[[row, own]])
        })
    };
    let mut data = Dataset::new(later.platform(), later.samples().to_vec(), features, moved(later.values()))?;
    later.layers().try_for_each(|(name, layer)| data.set_layer(name, moved(layer)))?;
    // A table about the features would call them by their old names.
    let tables = later.tables().filter(|(_, table)| table.text("feature").is_none());
    tables.for_each(|(name, table)| data.set_table(name, table.clone()));
    later.results().iter().for_each(|(name, result)| data.set_result(name, result.clone()));
    later.notes().iter().for_each(|note| data.note(note.clone()));
    Ok(data)
}

/// Ids such as `P0137` that go on from the highest number in `earlier`, with at least that many `digits`.
#[doc(hidden)]
pub fn further_ids(earlier: &Dataset, prefix: &str, digits: usize) -> impl Iterator<Item = String> {
    let number = |feature: &Feature| feature.id.strip_prefix(prefix)?.parse::<u32>().ok();
    let last = earlier.features().iter().filter_map(number).max().unwrap_or(0);
    (u64::from(last) + 1..).map(move |number| format!("{prefix}{number:0digits$}"))
}
