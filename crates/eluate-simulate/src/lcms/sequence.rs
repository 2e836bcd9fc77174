//! The order of injections, and how the instrument responds to each.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use eluate_core::{AssayRole, NaiveDateTime, Sample, SampleType};

use super::LcmsDesign;
use super::compounds::{Compound, Mixture};
use crate::random::Random;

const CASE: &str = "case";
const CONTROL: &str = "control";
/// 6 January 2025, 08:00.
const FIRST_INJECTION: Duration = Duration::from_secs(1_736_150_400);

/// What one run does to each compound.
#[derive(Clone, Debug)]
pub(crate) struct Injection {
    /// The factor on each compound's height.
    pub response: Vec<f64>,
    /// The time of each compound's apex.
    pub apex: Vec<f64>,
    pub mass_shift_ppm: f64,
}

pub(super) fn sample_sheet(design: &LcmsDesign, random: &mut Random) -> Vec<Sample> {
    let mut sheet = Vec::new();
    for batch in 0..design.batches {
        let share = |total: usize| total * batch / design.batches..total * (batch + 1) / design.batches;
        let mut placed: Vec<(f64, Sample)> = Vec::new();
        let blank = |number: usize| {
            Sample::of_kind(format!("blank_{:02}", number + 1), SampleType::Blank, AssayRole::Assay)
        };
        placed.extend(share(design.blanks).map(|number| (-1.0, blank(number))));
        let pools = share(design.pools);
        let gaps = pools.len().saturating_sub(1).max(1) as f64;
        let pool = |number: usize| Sample::pool(format!("QC_{:02}", number + 1));
        placed.extend(pools.enumerate().map(|(place, number)| (place as f64 / gaps, pool(number))));
        let numbers = share(design.samples);
        let classes = shuffled_classes(design, batch, numbers.len(), random);
        for (place, (number, class)) in numbers.zip(&classes).enumerate() {
            let mut sample = Sample::study(format!("sample_{:03}", number + 1));
            sample.class = Some((*class).into());
            placed.push(((place as f64 + 0.5) / classes.len() as f64, sample));
        }
        if batch + 1 == design.batches {
            placed.extend((1..=design.dilutions).map(|step| (2.0, dilution(step, design.dilutions))));
        }
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, mut sample) in placed {
            let elapsed = sheet.len() as f64 * (design.run_seconds + 60.0) + batch as f64 * 86_400.0;
            sample.batch = Some((batch + 1).to_string());
            sample.run_order = Some((sheet.len() + 1) as f64);
            sample.acquired =
                Some(NaiveDateTime::default() + FIRST_INJECTION + Duration::from_secs(elapsed as u64));
            sheet.push(sample);
        }
    }
    sheet
}

fn dilution(step: usize, steps: usize) -> Sample {
    let name = format!("dilution_{step:02}");
    let mut sample = Sample::of_kind(name, SampleType::Pool, AssayRole::LinearityReference);
    sample.dilution = Some((100.0 * step as f64 / steps as f64).ceil());
    sample
}

fn shuffled_classes(
    design: &LcmsDesign,
    batch: usize,
    count: usize,
    random: &mut Random,
) -> Vec<&'static str> {
    let (more, fewer) = if batch.is_multiple_of(2) { (CASE, CONTROL) } else { (CONTROL, CASE) };
    let majority = (count as f64 * (1.0 + design.class_imbalance) / 2.0).round() as usize;
    let mut drawn: Vec<_> = (0..count)
        .map(|place| (random.between(0.0, 1.0), if place < majority { more } else { fewer }))
        .collect();
    drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
    drawn.into_iter().map(|(_, class)| class).collect()
}

pub(super) fn inject(
    design: &LcmsDesign,
    mixture: &Mixture,
    samples: &[Sample],
    random: &mut Random,
) -> Vec<Injection> {
    let compounds = &mixture.compounds;
    let mut injections = Vec::new();
    for batch in samples.chunk_by(|a, b| a.batch == b.batch) {
        // Part of a batch's effect is shared by all compounds, and part is each one's own.
        let shared_level = random.normal(design.batch_effect * 0.6);
        let trend = |_| {
            let level = shared_level + random.normal(design.batch_effect * 0.8);
            let slope = -design.intensity_drift * (1.0 + random.normal(0.6));
            (level, slope, random.normal(design.intensity_drift * 0.3))
        };
        let trends: Vec<(f64, f64, f64)> = compounds.iter().map(trend).collect();
        for (place, sample) in batch.iter().enumerate() {
            let along = (place as f64 + 0.5) / batch.len() as f64;
            let concentration = random.factor(design.concentration_spread);
            let response = compounds.iter().zip(&trends).map(|(compound, (level, slope, bend))| {
                let drift = level + slope * (along - 0.5) + bend * ((PI * along).sin() - 2.0 / PI);
                let amount = amount(design, compound, sample, concentration, random);
                amount * drift.exp() * random.factor(design.injection_noise)
            });
            let response = response.collect();
            let age = (injections.len() as f64 + 0.5) / samples.len() as f64 - 0.5;
            let apex = drifted_times(design, compounds, age, random);
            injections.push(Injection {
                response,
                apex,
                mass_shift_ppm: random.normal(design.mass_shift_ppm),
            });
        }
    }
    injections
}

/// How much of a compound is in the vial; 1 in a pool.
fn amount(
    design: &LcmsDesign,
    compound: &Compound,
    sample: &Sample,
    concentration: f64,
    random: &mut Random,
) -> f64 {
    if compound.is_contaminant {
        1.0
    } else if sample.is_blank() {
        0.0
    } else if sample.is_study() {
        let fold = if sample.class.as_deref() == Some(CASE) { compound.class_fold } else { 1.0 };
        concentration * 2.0 * fold / (1.0 + compound.class_fold) * random.factor(design.biological_spread)
    } else {
        sample.dilution.map_or(1.0, |percent| percent / 100.0)
    }
}

/// An offset plus a slow wave, which keeps the order of elution, and a little jitter for each compound.
///
/// `age` goes from -0.5 at the start of the study to 0.5 at its end.
fn drifted_times(design: &LcmsDesign, compounds: &[Compound], age: f64, random: &mut Random) -> Vec<f64> {
    let (offset, wave) = (random.between(-0.6, 0.6), random.between(0.1, 0.4));
    let (cycles, phase) = (random.between(0.4, 1.2), random.between(0.0, TAU));
    let drifted = compounds.iter().map(|compound| {
        let bend = offset + wave * (TAU * cycles * compound.rt / design.run_seconds + phase).sin();
        let creep = design.creep_seconds * age * compound.rt / design.run_seconds;
        compound.rt
            + creep
            + design.time_drift_seconds * bend
            + random.normal(0.08 * design.peak_sigma_seconds)
    });
    drifted.collect()
}
