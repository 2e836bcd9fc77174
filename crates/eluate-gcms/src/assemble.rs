//! Puts what was found into a dataset, with the tables that show how.

use eluate_core::ndarray::Array2;
use eluate_core::{
    Component, ComponentIon, Dataset, Feature, Note, Platform, Result, RunFigures, Sample, Table, keys,
};
use eluate_numeric::{mean, median, std_dev};

use crate::drift::Drift;
use crate::matching::{Matching, Stage};
use crate::passes::Outline;

const TOP_IONS: usize = 5;
/// The least percentage of an ion in a listed spectrum. Ions that a single one of many peaks had would otherwise
/// make up most of it.
const LEAST_LISTED: f64 = 0.2;

pub(crate) fn dataset(
    mut samples: Vec<Sample>,
    peaks: &[Vec<Component>],
    outlines: &[Option<Outline>],
    matching: &Matching,
    areas: &[Vec<Option<f64>>],
) -> Result<Dataset> {
    let (compounds, drift) = (&matching.compounds, &matching.drift);
    let read: Vec<usize> = (0..samples.len()).filter(|&run| outlines[run].is_some()).collect();
    let mut features = features(&samples, &read, peaks, matching);
    let selected = add_monitored_masses(&mut features, outlines, matching);
    let cells = |of: &dyn Fn(usize, usize) -> Option<f64>| {
        Array2::from_shape_fn((peaks.len(), compounds.len()), |(run, column)| {
            of(run, column).unwrap_or(f64::NAN)
        })
    };
    let values = cells(&|run, column| *areas[run].get(column)?);
    let times = cells(&|run, column| Some(peaks[run][compounds[column].peak_in(run)?].rt));
    let filled =
        cells(&|run, column| areas[run].get(column)?.map(|_| f64::from(times[[run, column]].is_nan())));

    let (mut notes, mut unaligned) = (Vec::from_iter(selected), Vec::new());
    for (run, (sample, outline)) in samples.iter_mut().zip(outlines).enumerate() {
        let Some(outline) = outline else { continue };
        sample.describe_from(&outline.header);
        sample.metrics.set(keys::PEAKS, peaks[run].len());
        sample
            .metrics
            .set(keys::FEATURES_DETECTED, times.row(run).iter().filter(|time| !time.is_nan()).count());
        if drift.reference.is_some() {
            let own_time = |column: usize| drift.warps[run].to_own(compounds[column].position.time);
            let shifts = features
                .iter()
                .enumerate()
                .filter_map(|(column, feature)| Some(own_time(column) - feature.rt?));
            sample.metrics.set("alignment", drift.standings[run]);
            sample.metrics.set("rt_shift", median(&shifts.collect::<Vec<_>>()));
            unaligned.extend((drift.standings[run] == Drift::FAILED).then(|| sample.name.clone()));
        }
        notes.extend(outline.notes.iter().cloned().map(|mut note| {
            note.text = format!("{}: {}", sample.name, note.text);
            note
        }));
    }
    if !unaligned.is_empty() {
        let text = format!(
            "Too few peaks are shared with the other runs to correct the drift of {}.",
            Note::list(&unaligned)
        );
        notes.push(
            Note::warning(text).advise("Check that they are of the same method, or raise extract.max_shift."),
        );
    }

    let mut labels: Vec<Vec<&str>> = peaks.iter().map(|peaks| vec![""; peaks.len()]).collect();
    for (compound, feature) in compounds.iter().zip(&features) {
        compound.position.members.iter().for_each(|&(run, index)| labels[run][index] = &feature.id);
    }
    let lists: Vec<_> =
        samples.iter().zip(peaks).map(|(sample, peaks)| (&*sample.name, &peaks[..])).collect();
    let wide = |cells: &Array2<f64>| {
        let table = Table::published().with_text("sample", read.iter().map(|&run| &samples[run].name))?;
        features.iter().enumerate().try_fold(table, |table, (column, feature)| {
            table.with_numbers(&feature.id, read.iter().map(|&run| cells[[run, column]]))
        })
    };
    let figures =
        read.iter().filter_map(|&run| Some((&*samples[run].name, outlines[run].as_ref()?.figures?)));
    let tables = [
        (keys::RUN_FIGURES, RunFigures::table(&figures.collect::<Vec<_>>())?),
        ("peaks", peak_table(&lists)?.with_text("feature", labels.concat())?),
        ("areas", wide(&values)?),
        ("retention_times", wide(&times)?),
        (keys::GUIDE_TREE, guide_trees(&matching.stages)?),
        (keys::TOTAL_ION_CURRENTS, curves(&samples, outlines)?),
    ];
    let mut data = Dataset::new(Platform::Gcms, samples, features, values)?;
    data.set_layer(keys::FILLED, filled)?;
    data.set_layer(keys::RT, times)?;
    tables.into_iter().for_each(|(name, table)| data.set_table(name, table));
    notes.into_iter().for_each(|note| data.note(note));
    Ok(data)
}

fn features(
    samples: &[Sample],
    read: &[usize],
    peaks: &[Vec<Component>],
    matching: &Matching,
) -> Vec<Feature> {
    let only_blanks = read.iter().all(|&run| samples[run].is_blank());
    let counted: Vec<usize> =
        read.iter().copied().filter(|&run| only_blanks || !samples[run].is_blank()).collect();
    let warps = &matching.drift.warps;
    let features = (1..).zip(&matching.compounds).map(|(number, compound)| {
        let (members, mut consensus) = (&compound.position.members, compound.consensus.clone());
        let shifts: Vec<f64> =
            counted.iter().map(|&run| warps[run].to_own(consensus.rt) - consensus.rt).collect();
        consensus.rt += if compound.id.is_none() { mean(&shifts) } else { 0.0 };
        consensus.ions.retain(|ion| ion.intensity >= LEAST_LISTED || ion.mass == compound.quantifier);
        let aligned: Vec<f64> =
            members.iter().map(|&(run, index)| warps[run].to_common(peaks[run][index].rt)).collect();
        let detected = counted.iter().filter(|&&run| compound.peak_in(run).is_some()).count();
        let id = compound.id.clone().unwrap_or_else(|| format!("P{number:04}"));
        let mut feature = Feature::new(id).with_rt(consensus.rt);
        feature.mz = Some(compound.quantifier).filter(|mass| mass.is_finite());
        feature.metrics.set(keys::NAME, consensus.uid());
        feature.metrics.set(keys::PEAKS, members.len());
        feature.metrics.set(keys::DETECTION_RATE, detected as f64 / counted.len() as f64);
        feature.metrics.set(keys::RT_SPREAD, std_dev(&aligned, 1));
        if members.iter().any(|&(run, index)| peaks[run][index].width.is_some()) {
            feature.metrics.set(keys::PEAK_WIDTH, compound.width);
        }
        feature.metrics.set("purity", compound.purity);
        feature.facts.set(keys::SPECTRUM, consensus.spectrum_text());
        feature
    });
    features.collect()
}

/// Gives the features from runs of selected ions the fact `monitored_masses`, and a note if there are any.
fn add_monitored_masses(
    features: &mut [Feature],
    outlines: &[Option<Outline>],
    matching: &Matching,
) -> Option<Note> {
    for (feature, compound) in features.iter_mut().zip(&matching.compounds) {
        let of_peak = |&(run, index): &(usize, usize)| outlines[run].as_ref()?.monitored.get(index);
        // One peak in full scans is enough for the spectrum to have other masses.
        let Some(lists) = compound.position.members.iter().map(of_peak).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let mut masses: Vec<f64> = lists.into_iter().flatten().copied().collect();
        masses.sort_by(f64::total_cmp);
        masses.dedup();
        feature
            .facts
            .set(keys::MONITORED_MASSES, masses.iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
    }
    let count = outlines.iter().flatten().filter(|outline| !outline.monitored.is_empty()).count();
    let text = format!(
        "{count} of {} runs hold only selected masses, as in SIM. One ion is then enough for a peak, and a library \
         is compared on those masses alone, which is weak evidence of a name.",
        outlines.iter().flatten().count()
    );
    (count > 0).then(|| Note::info(text).advise("See monitored_masses in features.csv."))
}

/// A row for each peak of each named run, as `peaks.csv` has them.
pub fn peak_table(runs: &[(&str, &[Component])]) -> Result<Table> {
    let peaks = || runs.iter().flat_map(|run| run.1);
    let top = |of: fn(&ComponentIon) -> f64| {
        peaks().map(move |peak| {
            let numbers =
                peak.top_ions(TOP_IONS).into_iter().map(|ion| of(&ion)).filter(|number| !number.is_nan());
            numbers.map(|number| ((1e4 * number).round() / 1e4).to_string()).collect::<Vec<_>>().join(" ")
        })
    };
    Table::published()
        .with_text("sample", runs.iter().flat_map(|(name, peaks)| peaks.iter().map(|_| *name)))?
        .with_numbers("scan", peaks().map(|peak| peak.scan as f64))?
        .with_numbers("rt", peaks().map(|peak| peak.rt))?
        .with_numbers("width", peaks().map(|peak| peak.width.unwrap_or(f64::NAN)))?
        .with_numbers("area", peaks().map(|peak| peak.area))?
        .with_text("uid", peaks().map(Component::uid))?
        .with_text("top_ions", top(|ion| ion.mass))?
        .with_text("top_ion_areas", top(|ion| ion.area))?
        .with_text("spectrum", peaks().map(Component::spectrum_text))
}

/// A row for each join. A side is a leaf's name, or `#3` for the third join of that stage.
fn guide_trees(stages: &[Stage]) -> Result<Table> {
    let joins = || stages.iter().flat_map(|stage| stage.tree.joins().iter().map(move |join| (stage, join)));
    let name = |stage: &Stage, node: usize| {
        stage.leaves.get(node).cloned().unwrap_or_else(|| format!("#{}", node + 1 - stage.leaves.len()))
    };
    Table::stored()
        .with_text("stage", joins().map(|(stage, _)| &stage.name))?
        .with_text("left", joins().map(|(stage, join)| name(stage, join.left)))?
        .with_text("right", joins().map(|(stage, join)| name(stage, join.right)))?
        .with_numbers("distance", joins().map(|(_, join)| join.distance))
}

fn curves(samples: &[Sample], outlines: &[Option<Outline>]) -> Result<Table> {
    let runs = || {
        samples.iter().zip(outlines).filter_map(|(sample, outline)| Some((sample, &outline.as_ref()?.curve)))
    };
    Table::stored()
        .with_text("sample", runs().flat_map(|(sample, curve)| curve.iter().map(|_| &sample.name)))?
        .with_numbers("rt", runs().flat_map(|run| run.1).map(|point| point.0))?
        .with_numbers("tic", runs().flat_map(|run| run.1).map(|point| point.1))
}
