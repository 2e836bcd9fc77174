//! Joining finished tables of different samples.

use std::collections::{BTreeMap, HashMap, HashSet};

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::traces::{self, StoredTraces};
use eluate_core::{Dataset, Error, Feature, MzTolerance, Note, Peak, Platform, Result, Sample, Scale, keys};
use eluate_numeric::{finite, median};
use serde::{Deserialize, Serialize};

use crate::extension::mark_not_measured;
use crate::side_by_side::without_polarity;
use crate::{Aligner, Matching, match_peaks};

/// How [`merge`] decides that features of different tables are the same.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Merging {
    /// How far apart their m/z may be, in parts per million.
    pub ppm: f64,
    /// How far apart their m/z may be at least, in Da.
    pub da: f64,
    /// How far apart their retention times may be after alignment, in seconds.
    pub rt: f64,
    /// The largest shift in retention time between tables that is corrected, in seconds; 0 corrects none.
    pub max_shift: f64,
}

impl Default for Merging {
    fn default() -> Self {
        Self { ppm: 10.0, da: 0.002, rt: 6.0, max_shift: 60.0 }
    }
}

/// The layers that describe a value as it was measured, and so still hold beside other samples.
const LASTING_LAYERS: [&str; 7] =
    [keys::FILLED, "saturated", "doubtful", "rt", keys::RT_START, keys::RT_END, "height"];

/// The column that names the part which a sample or feature came from.
pub(crate) const MERGED_FROM: &str = "merged_from";

pub(crate) type Part<'a> = (&'a str, &'a Dataset);

/// A feature of the merged table, and its column in each part that has it.
struct Joined {
    feature: Feature,
    members: Vec<(usize, usize)>,
}

/// One table with the samples of all `parts`, each of which has a name of its own.
///
/// Kept features are matched by m/z and time within each polarity, and by id if they have no m/z. One that
/// a part lacks is marked as not measured in its samples. Batch labels and sample names stay as they are, unless parts
/// share them: then they begin with the part's name. The column `merged_from` names each sample's part.
///
/// Fails if some values are transformed and others are not, or not alike.
pub fn merge(parts: &[(&str, &Dataset)], settings: &Merging) -> Result<Dataset> {
    let mut parts = parts.to_vec();
    parts.sort_by_key(|(name, data)| (data.samples().iter().filter_map(Sample::acquired_utc).min(), *name));
    if parts.len() < 2 || parts.iter().map(|part| part.0).collect::<HashSet<_>>().len() < parts.len() {
        return Err(Error::input("a merge needs two or more tables, each with a name of its own"));
    }
    if !(settings.rt > 0.0 && settings.max_shift >= 0.0 && (settings.rt + settings.max_shift).is_finite()) {
        return Err(Error::setting("rt or max_shift is out of range").fix("give positive numbers of seconds"));
    }
    let mut notes = Vec::from_iter(same_specimens(&parts));
    let scale = common_scale(&parts, &mut notes)?;
    let mut joined = join_by_position(&parts, settings, &mut notes)?;
    joined.extend(join_by_id(&parts));
    let shared = joined.iter().filter(|joined| joined.members.len() == parts.len()).count();
    let text = format!("{shared} of {} merged features are in all {} tables", joined.len(), parts.len());
    let smallest = parts.iter().map(|(_, data)| data.kept_columns().len()).min().unwrap_or(0);
    notes.push(match 4 * shared > smallest {
        true => Note::info(text),
        false => {
            Note::warning(text).advise("check that the tables are of one method, or widen the tolerances")
        }
    });
    let mut ids = HashSet::new();
    for Joined { feature, members } in &mut joined {
        let id = feature.id.clone();
        for number in 2.. {
            if ids.insert(feature.id.clone()) {
                break;
            }
            feature.id = format!("{id}_{number}");
        }
        feature.metrics.set("merged_tables", members.len());
    }
    let samples = join_samples(&parts);
    let stack = |matrix: &dyn Fn(&Dataset) -> Option<ArrayView2<f64>>| {
        let mut stacked = Array2::from_elem((samples.len(), joined.len()), f64::NAN);
        for (column, joined) in joined.iter().enumerate() {
            for &(part, source) in &joined.members {
                let start: usize = parts[..part].iter().map(|(_, data)| data.samples().len()).sum();
                let Some(matrix) = matrix(parts[part].1) else { continue };
                (start..).zip(matrix.column(source)).for_each(|(row, &value)| stacked[[row, column]] = value);
            }
        }
        stacked
    };
    let values = stack(&|data| Some(data.values()));
    let layers: Vec<_> = lasting_layers(&parts).map(|name| (name, stack(&|data| data.layer(name)))).collect();
    let gaps = stack(&|data| data.layer(keys::NOT_MEASURED));
    let part_of: Vec<usize> =
        (0..parts.len()).flat_map(|part| vec![part; parts[part].1.samples().len()]).collect();
    let is_in =
        |(row, column): (usize, usize)| joined[column].members.iter().any(|member| member.0 == part_of[row]);
    let gaps = Array2::from_shape_fn(gaps.dim(), |at| gaps[at] > 0.0 || !is_in(at));
    let (features, members): (Vec<_>, Vec<_>) = joined.into_iter().map(|j| (j.feature, j.members)).unzip();
    let mut merged = Dataset::new(common_platform(&parts), samples, features, values)?;
    let merged_row = |part: usize, row: usize| Some(part_of.partition_point(|&own| own < part) + row);
    carry_traces(&mut merged, &parts, merged_row, |column| &members[column])?;
    merged.set_scale(scale);
    layers.into_iter().try_for_each(|(name, layer)| merged.set_layer(name, layer))?;
    mark_not_measured(&mut merged, |at| gaps[at])?;
    notes.into_iter().for_each(|note| merged.note(note));
    Ok(merged)
}

/// Gives `merged` the chromatograms of the `parts`, given where a part's row went and which columns make each feature.
pub(crate) fn carry_traces<'a>(
    merged: &mut Dataset,
    parts: &[Part],
    merged_row: impl Fn(usize, usize) -> Option<usize>,
    members: impl Fn(usize) -> &'a [(usize, usize)],
) -> Result<()> {
    let rows_of = |part: usize| -> HashMap<&str, usize> {
        let samples = parts[part].1.samples().iter().enumerate();
        samples.filter_map(|(row, sample)| Some((&*sample.name, merged_row(part, row)?))).collect()
    };
    let stored: Vec<_> =
        (0..parts.len()).map(|part| (StoredTraces::of(parts[part].1), rows_of(part))).collect();
    let of_member = |&(part, column): &(usize, usize)| {
        stored[part].0.in_rows(&parts[part].1.features()[column].id, &stored[part].1)
    };
    traces::carry_over(merged, |column| members(column).iter().flat_map(of_member).collect())
}

pub(crate) fn lasting_layers<'a>(parts: &'a [Part]) -> impl Iterator<Item = &'static str> + 'a {
    LASTING_LAYERS.into_iter().filter(|name| parts.iter().any(|(_, data)| data.layer(name).is_some()))
}

pub(crate) fn common_platform(parts: &[Part]) -> Platform {
    let mut platforms = parts.iter().map(|part| part.1.platform());
    platforms.next().filter(|&first| platforms.all(|other| other == first)).unwrap_or(Platform::Table)
}

/// A warning if the parts have mostly the same samples, and so should likely stand side by side.
fn same_specimens(parts: &[Part]) -> Option<Note> {
    let names = |data: &Dataset| -> HashSet<String> {
        data.samples()
            .iter()
            .filter(|sample| sample.is_study())
            .map(|sample| without_polarity(&sample.name))
            .collect()
    };
    let (first, second) = (names(parts[0].1), names(parts[1].1));
    (2 * first.intersection(&second).count() > first.len().max(second.len())).then(|| {
        Note::warning(format!(
            "{} and {} have mostly the same study samples, which now have two rows each",
            parts[0].0, parts[1].0
        ))
        .advise("if they are two assays of the same specimens, merge them with ⟨by-sample⟩")
    })
}

/// The scale that the values of all parts have.
pub(crate) fn common_scale(parts: &[Part], notes: &mut Vec<Note>) -> Result<Scale> {
    let Some((first, scale)) = parts.first().map(|part| (part.0, part.1.scale())) else {
        return Ok(Scale::Raw);
    };
    let differing = parts.iter().map(|(name, data)| (name, data.scale())).filter(|part| part.1 != scale);
    let Some((name, other)) = differing.min_by_key(|part| part.1.is_linear()) else { return Ok(scale) };
    let cause = format!("{first} holds {scale}, and {name} holds {other}");
    if !(scale.is_linear() && other.is_linear()) {
        return Err(
            Error::input(cause).fix("merge the tables as they were extracted, or transform them alike")
        );
    }
    notes.push(Note::warning(cause).advise("normalise the merged table before you compare their samples"));
    Ok(Scale::Raw)
}

/// What still holds of a feature once other samples have joined it.
fn inherit(source: &Feature) -> Feature {
    let mut feature = Feature::new(&*source.id);
    (feature.mz, feature.rt, feature.facts) = (source.mz, source.rt, source.facts.clone());
    for name in ["polarity", keys::PEAK_WIDTH, "ppm", "name", "unit"] {
        if !source.metrics.get(name).is_missing() {
            feature.metrics.set(name, source.metrics.get(name).clone());
        }
    }
    feature
}

fn join_by_position(parts: &[Part], settings: &Merging, notes: &mut Vec<Note>) -> Result<Vec<Joined>> {
    let tolerance = MzTolerance::new(settings.ppm, settings.da)?;
    // For each polarity, with and without times: the columns of each part.
    let mut lanes: BTreeMap<(String, bool), Vec<Vec<usize>>> = BTreeMap::new();
    let polarity = |feature: &Feature| feature.get(keys::POLARITY).to_string();
    let stated: HashSet<String> =
        parts.iter().flat_map(|(_, data)| data.features()).map(polarity).filter(|p| !p.is_empty()).collect();
    for (part, (_, data)) in parts.iter().enumerate() {
        for column in data.kept_columns() {
            let feature = &data.features()[column];
            if feature.mz.is_some_and(f64::is_finite) {
                let key =
                    (if stated.len() > 1 { polarity(feature) } else { String::new() }, feature.rt.is_some());
                lanes.entry(key).or_insert_with(|| vec![Vec::new(); parts.len()])[part].push(column);
            }
        }
    }
    let mut joined = Vec::new();
    for ((_, is_timed), columns) in lanes {
        let peak = |data: &Dataset, column: usize| {
            let (feature, values) = (&data.features()[column], data.values());
            let height = median(&finite(values.column(column).iter().copied())).max(f64::MIN_POSITIVE);
            Peak::new(feature.mz.unwrap_or(0.0), feature.rt.unwrap_or(0.0), height)
        };
        let peaks =
            |(part, own): (&Part, &Vec<usize>)| own.iter().map(|&column| peak(part.1, column)).collect();
        let mut runs: Vec<Vec<Peak>> = parts.iter().zip(&columns).map(peaks).collect();
        if let Some(first) =
            runs.iter().position(|run| !run.is_empty()).filter(|_| is_timed && settings.max_shift > 0.0)
        {
            let reference = runs[first].clone();
            // Within half the reach, isomers that would hide each other can serve as landmarks.
            let aligners = [1.0, 0.5]
                .map(|share| Aligner::new(&reference, tolerance, settings.rt, share * settings.max_shift));
            for (run, (name, _)) in
                runs.iter_mut().zip(parts).skip(first + 1).filter(|(run, _)| !run.is_empty())
            {
                match aligners.iter().find_map(|aligner| aligner.align(run)) {
                    Some(alignment) => run.iter_mut().for_each(|peak| *peak = alignment.apply(*peak)),
                    None => notes.push(Note::warning(format!(
                        "{name} shares too few features with {} to align their times, which are taken as they are",
                        parts[first].0
                    ))),
                }
            }
        }
        let mut matching = Matching::new(tolerance, settings.rt);
        matching.merge_duplicates = false;
        for group in match_peaks(&runs, &matching) {
            let members: Vec<_> =
                group.members.iter().map(|&(part, index)| (part, columns[part][index])).collect();
            let mut feature = inherit(&parts[members[0].0].1.features()[members[0].1]);
            (feature.mz, feature.rt) = (Some(group.typical.mz), is_timed.then_some(group.typical.rt));
            joined.push(Joined { feature, members });
        }
    }
    Ok(joined)
}

fn join_by_id(parts: &[Part]) -> Vec<Joined> {
    let (mut joined, mut places) = (Vec::new(), BTreeMap::new());
    for (part, (_, data)) in parts.iter().enumerate() {
        for column in data.kept_columns() {
            let feature = &data.features()[column];
            if !feature.mz.is_some_and(f64::is_finite) {
                // Concentrations in different units are not one column.
                let place =
                    *places.entry((&feature.id, feature.get(keys::UNIT).to_string())).or_insert_with(|| {
                        joined.push(Joined { feature: inherit(feature), members: Vec::new() });
                        joined.len() - 1
                    });
                joined[place].members.push((part, column));
            }
        }
    }
    joined
}

fn join_samples(parts: &[Part]) -> Vec<Sample> {
    let shared = |label: fn(&Sample) -> Option<&str>| {
        let (mut seen, mut shared) = (HashSet::new(), HashSet::new());
        for (_, data) in parts {
            let own: HashSet<&str> = data.samples().iter().filter_map(label).collect();
            shared.extend(own.into_iter().filter(|label| !seen.insert(*label)).map(str::to_owned));
        }
        shared
    };
    let names = shared(|sample| Some(&sample.name));
    let renames_batches =
        !shared(|sample| sample.batch.as_deref()).is_empty() || !shared(Sample::batch_to_correct).is_empty();
    let (mut samples, mut last) = (Vec::new(), f64::NEG_INFINITY);
    for (part, data) in parts {
        let first = data.samples().iter().filter_map(|sample| sample.run_order).fold(f64::INFINITY, f64::min);
        let shift = if first <= last { last - first + 1.0 } else { 0.0 };
        for mut sample in data.samples().iter().cloned() {
            if names.contains(&sample.name) {
                sample.name = format!("{part}_{}", sample.name);
            }
            let relabel = |batch: String| if renames_batches { format!("{part}_{batch}") } else { batch };
            sample.batch = Some(sample.batch.map_or(part.to_string(), relabel));
            sample.correction_batch = sample.correction_batch.map(relabel);
            sample.run_order = sample.run_order.map(|order| order + shift);
            last = last.max(sample.run_order.unwrap_or(last));
            sample.facts.set(MERGED_FROM, *part);
            samples.push(sample);
        }
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(names: [&str; 2], batch: &str, delay: f64, count: usize) -> Dataset {
        let mut samples = names.map(Sample::study).to_vec();
        for (sample, order) in samples.iter_mut().zip([1.0, 2.0]) {
            (sample.batch, sample.run_order) = (Some(batch.into()), Some(order));
        }
        // Features come in pairs of isomers.
        let feature = |n: usize| {
            Feature::new(format!("F{n}")).with_mz(100.0 + (n / 2) as f64).with_rt(70.0 * n as f64 + delay)
        };
        let values = Array2::from_shape_fn((2, count), |(_, n)| 100.0 + n as f64);
        Dataset::new(Platform::Table, samples, (0..count).map(feature).collect(), values).unwrap()
    }

    #[test]
    fn shifted_tables_are_matched_and_keep_their_batches() {
        let (early, late) = (table(["a", "b"], "May", 0.0, 40), table(["c", "d"], "June", 15.0, 41));
        let merged = merge(&[("y", &late), ("x", &early)], &Merging::default()).unwrap();
        assert_eq!(merged.features().len(), 41);
        assert!((0..40).all(|n| merged.values().column(n).iter().all(|&value| value == 100.0 + n as f64)));
        assert!(merged.values()[[0, 40]].is_nan() && merged.values()[[2, 40]] == 140.0);
        let last = &merged.samples()[3];
        assert_eq!((&*last.name, last.batch.as_deref(), last.run_order), ("d", Some("June"), Some(4.0)));
    }

    #[test]
    fn shared_names_and_batches_are_told_apart() {
        let (one, two) = (table(["a", "qc"], "1", 0.0, 4), table(["b", "qc"], "1", 0.0, 4));
        let merged = merge(&[("x", &one), ("y", &two)], &Merging::default()).unwrap();
        let labels: Vec<String> =
            merged.samples().iter().map(|s| format!("{} {}", s.name, s.get("batch"))).collect();
        assert_eq!(labels, ["a x_1", "x_qc x_1", "b y_1", "y_qc y_1"]);
    }
}
