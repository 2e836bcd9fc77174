//! Puts what was measured into a dataset.

use std::collections::HashSet;

use eluate_core::{Dataset, Feature, Note, Platform, Polarity, Result, Sample, keys, spectrum_to_text};
use eluate_numeric::median;

use super::Detection;
use super::cells::{self, RunCells};
use super::ion_mode::IonMode;
use super::measurement::{Cell, Measured};
use crate::alignment::AlignmentStatus;
use crate::diagnostics;
use crate::evidence::{Points, total};

/// For each sample, unless it was skipped, its part of each ion mode.
type Measurements = [Option<Vec<Option<Measured>>>];

pub(super) fn dataset(
    mut samples: Vec<Sample>,
    detections: &[Option<Detection>],
    modes: &[IonMode],
    measured: &Measurements,
    estimates: Note,
) -> Result<Dataset> {
    let (mut features, mut runs) = (Vec::new(), Vec::new());
    for (number, mode) in modes.iter().enumerate() {
        let offset = features.len();
        let cells_of = |(run, &row): (usize, &usize)| {
            Some(RunCells { mode, row, run, offset, measured: measured[row].as_ref()?[number].as_ref()? })
        };
        let own_runs: Vec<RunCells> = mode.rows.iter().enumerate().filter_map(cells_of).collect();
        let mut own = describe_features(mode, modes.len() > 1);
        cells::judge_features(&mut own, mode, &own_runs, &samples);
        attach_spectra(&mut own, &own_runs, &samples);
        features.extend(own);
        runs.extend(own_runs);
    }
    number_repeated_ids(&mut features, modes.iter().flat_map(|mode| &mode.ids));
    let (mut curves, mut traces) = (Vec::new(), Vec::new());
    for &RunCells { mode, row, run, offset, measured } in &runs {
        let name = &*samples[row].name;
        let warp = &mode.alignment.runs[run].1.warp;
        let curve = measured.curve.iter().map(|&(time, current)| [time, current, warp.shift(time)]);
        curves.push((name, mode.polarities[0].name(), curve.collect()));
        traces.extend(measured.chromatograms.iter().map(|(index, trace)| (row, offset + index, trace)));
    }
    let figures: Vec<_> = samples
        .iter()
        .zip(detections)
        .filter_map(|(sample, run)| Some((&*sample.name, run.as_ref()?.figures)))
        .collect();
    let tables = [
        (keys::RUN_FIGURES, eluate_core::RunFigures::table(&figures)?),
        (keys::RUN_CURVES, diagnostics::run_curves(&curves)?),
    ];
    modes.iter().for_each(|mode| describe_samples(mode, &mut samples, modes.len() > 1));
    for (sample, run) in samples.iter_mut().zip(detections) {
        run.iter().for_each(|run| sample.describe_from(&run.header));
    }

    let shape = (samples.len(), features.len());
    let layer = |number: fn(&Cell) -> f64| cells::layer(shape, &runs, number);
    let mut data = Dataset::new(Platform::Lcms, samples, features, layer(|cell| cell.area))?;
    data.set_layer(keys::FILLED, layer(|cell| f64::from(!cell.is_detected)))?;
    data.set_layer(keys::RT, layer(|cell| cell.rt.into()))?;
    data.set_layer(keys::RT_START, layer(|cell| cell.bounds[0].into()))?;
    data.set_layer(keys::RT_END, layer(|cell| cell.bounds[1].into()))?;
    data.set_layer(keys::HEIGHT, layer(|cell| cell.height.into()))?;
    tables.into_iter().for_each(|(name, table)| data.set_table(name, table));
    eluate_core::traces::store(&mut data, traces)?;
    let of_runs = detections.iter().flatten().flat_map(|run| &run.notes);
    of_runs
        .chain([&estimates])
        .chain(modes.iter().flat_map(|mode| &mode.alignment.notes))
        .for_each(|note| data.note(note.clone()));
    cells::mark(&mut data, &runs)?;
    let read = detections.iter().flatten().count();
    if modes.iter().any(|mode| mode.rows.len() < read) {
        let note = Note::warning(
            "The runs differ in polarity; a feature has no value in the runs of the other one.",
        );
        data.note(note.advise("Process each polarity as a study of its own, or set extract.polarity."));
    }
    Ok(data)
}

/// Gives each feature the most intense of its isotope envelopes, and of its fragment spectra.
///
/// A side lobe is no ion, and has neither.
fn attach_spectra(features: &mut [Feature], runs: &[RunCells], samples: &[Sample]) {
    let runs = || runs.iter().filter(|run| samples[run.row].is_included()).map(|run| run.measured);
    let envelopes: Vec<_> = runs().flat_map(|run| run.envelopes.iter().enumerate()).collect();
    let fragments = runs().flat_map(|run| &run.fragments).map(|(index, points)| (*index, points)).collect();
    for (name, spectra) in [(keys::ISOTOPE_PATTERN, envelopes), ("spectrum", fragments)] {
        let mut best: Vec<Option<&Points>> = vec![None; features.len()];
        for (index, points) in spectra {
            if features[index].is_included() && total(points) > best[index].map_or(0.0, total) {
                best[index] = Some(points);
            }
        }
        for (feature, points) in features.iter_mut().zip(best) {
            let Some(points) = points else { continue };
            let text = spectrum_to_text(points.iter().map(|&(mz, height)| (mz.into(), height.into())));
            feature.facts.set(name, text);
        }
    }
}

fn describe_features(mode: &IonMode, name_polarity: bool) -> Vec<Feature> {
    let polarity = mode.polarities[0];
    let mass_scale = 1.0 + mode.alignment.typical_mass_shift() / 1e6;
    let suffix = match polarity {
        Polarity::Positive if name_polarity => "_pos",
        Polarity::Negative if name_polarity => "_neg",
        _ => "",
    };
    let describe = |(group, id): (&eluate_align::Group, &Option<String>)| {
        let peak = &group.typical;
        let (mz, rt) = (peak.mz * mass_scale, mode.alignment.typical_time(peak.rt));
        let id = id.clone().unwrap_or_else(|| format!("M{mz:.4}T{rt:.0}{suffix}"));
        let mut feature = Feature::new(id).with_mz(mz).with_rt(rt);
        let errors =
            group.members.iter().map(|&(run, index)| 1e6 * (mode.peaks[run][index].mz / peak.mz - 1.0).abs());
        feature.metrics.set(keys::POLARITY, polarity.name());
        let metrics = [
            (keys::RT_START, rt - (peak.rt - peak.rt_start)),
            (keys::RT_END, rt + (peak.rt_end - peak.rt)),
            (keys::PEAK_WIDTH, peak.width),
            ("height", peak.height),
            ("snr", peak.snr),
            ("shape", peak.shape),
            ("mz_scatter_ppm", median(&errors.collect::<Vec<_>>())),
        ];
        metrics.into_iter().for_each(|(name, value)| feature.metrics.set(name, value));
        feature
    };
    mode.features.iter().map(|feature| &feature.group).zip(&mode.ids).map(describe).collect()
}

/// The ids that are `known` from an earlier result stay as they are.
fn number_repeated_ids<'a>(
    features: &mut [Feature],
    known: impl Iterator<Item = &'a Option<String>> + Clone,
) {
    let mut taken: HashSet<String> = known.clone().flatten().cloned().collect();
    for (feature, _) in features.iter_mut().zip(known).filter(|(_, known)| known.is_none()) {
        let (id, mut number) = (feature.id.clone(), 1);
        while !taken.insert(feature.id.clone()) {
            number += 1;
            feature.id = format!("{id}_{number}");
        }
    }
}

fn describe_samples(mode: &IonMode, samples: &mut [Sample], name_polarity: bool) {
    let suffix = if name_polarity { format!("_{}", mode.polarities[0].name()) } else { String::new() };
    let mut detected = vec![0usize; mode.rows.len()];
    mode.features
        .iter()
        .flat_map(|feature| &feature.group.members)
        .for_each(|member| detected[member.0] += 1);
    let typical_mass_shift = mode.alignment.typical_mass_shift();
    for ((&row, (status, alignment)), detected) in mode.rows.iter().zip(&mode.alignment.runs).zip(detected) {
        let metrics = &mut samples[row].metrics;
        metrics.set(format!("features_detected{suffix}"), detected);
        metrics.set(format!("alignment{suffix}"), status.name());
        if *status != AlignmentStatus::Unaligned {
            let shifts: Vec<f64> = mode
                .features
                .iter()
                .map(|feature| {
                    let time = feature.group.typical.rt;
                    alignment.warp.to_own(time) - time
                })
                .collect();
            metrics.set(format!("rt_shift{suffix}"), median(&shifts));
            metrics.set(format!("mass_shift_ppm{suffix}"), alignment.mass_shift_ppm - typical_mass_shift);
        }
    }
}
