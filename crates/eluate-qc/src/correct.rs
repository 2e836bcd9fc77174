//! Correcting for drift along the run and for differences between batches.

mod automatic;
mod coverage;
mod curve;
mod design;
mod directions;
mod drift;
mod output;
mod settings;

use design::Design;
use eluate_core::{Context, Dataset, Note, Progress, Result, Sample, Step};
use eluate_numeric::{finite, matrix_from_fn, mean, median};
pub use output::{CorrectedBatch, CorrectionOutput, CorrectionSummary};
pub use settings::{AlignTo, Centre, Correction, CorrectionMethod, ZeroTrend};

use crate::rows::{measured, per_feature, refuse_transformed};
use crate::rsd;

/// The automatic method must lower the held-out RSD by this share on average, or it changes nothing.
/// A smaller gain is too slight to be worth altering the measured values for.
const LEAST_GAIN: f64 = 0.005;
/// Fewer references than this often fail to predict each other though the run drifts.
const LEAST_TO_RULE_OUT_DRIFT: usize = 6;

/// What a method makes of one feature.
struct Corrected {
    /// For every sample.
    values: Vec<f64>,
    /// For every sample, what a reference would have measured in its place; NaN if it is not corrected.
    trend: Vec<f64>,
    /// For each reference, its value under a fit that did not see it.
    held_out: Vec<f64>,
    failed: bool,
}

impl Step for Correction {
    const KIND: &str = "correct";
    const ABOUT: &str = "Correct drift along the run and between batches";
    type Output = CorrectionOutput;

    fn validate(&self) -> Result<()> {
        design::check_numbers(self)
    }

    fn requires(&self, samples: &[Sample]) -> Result<()> {
        self.check(&Dataset::of_samples(samples.to_vec())?)
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<CorrectionOutput> {
        run(data, self, context.progress())
    }

    fn method(&self, output: &CorrectionOutput, _: &Dataset) -> String {
        use CorrectionMethod as Method;
        let (summary, reference) = (&output.summary, self.reference.in_words());
        if !summary.applied {
            return format!(
                "No drift correction was applied, as none improved {reference} in cross-validation."
            );
        }
        let how = match (self.method, summary.directions) {
            (Method::Lowess, _) => format!("LOWESS (window of {})", self.window),
            (Method::SavitzkyGolay, _) => format!("a Savitzky-Golay filter (window of {})", self.window),
            (Method::Loess, _) => "LOESS".into(),
            (Method::Spline, _) => "cross-validated smoothing splines".into(),
            (Method::Level, _) => "the level of each batch".into(),
            (Method::Auto, 0) => "Gaussian-process regression".into(),
            (Method::Auto, count) => format!(
                "Gaussian-process regression and the removal of {count} cross-validated technical components"
            ),
        };
        let figures = summary.rsd_before.zip(summary.rsd_after);
        let figures = figures
            .map(|(before, after)| format!(" (median held-out RSD {before:.1}% before, {after:.1}% after)"));
        format!(
            "Drift and batch effects were corrected from {reference} by {how}{}.",
            figures.unwrap_or_default()
        )
    }
}

/// Applies a [`Correction`]. [`Dataset::apply`] also gives the [`CorrectionOutput`].
pub fn correct(data: &mut Dataset, settings: &Correction) -> Result<()> {
    data.apply(settings).map(drop)
}

fn run(data: &mut Dataset, settings: &Correction, progress: &dyn Progress) -> Result<CorrectionOutput> {
    let mut design = Design::new(data, settings)?;
    refuse_transformed(data)?;
    if settings.method == CorrectionMethod::Auto && !design.is_from_study {
        design.notes.extend(coverage::warnings(data, &design));
    }
    let (mut features, directions) = match settings.method {
        CorrectionMethod::Auto => automatic::correct(data, &mut design, settings),
        _ => (curve::correct(data, &design, settings, progress)?, 0),
    };
    let precision = |mut values: Vec<f64>| {
        values.retain(|&value| settings.is_usable(value));
        rsd(&values, 1)
    };
    let before = per_feature(data, |column| precision(measured(column, &design.references)));
    let mut after: Vec<f64> = features.iter().map(|feature| precision(feature.held_out.clone())).collect();
    let mut judged = data.kept_columns();
    judged.retain(|&column| before[column].is_finite() && after[column].is_finite());
    let gain = mean(&finite(judged.iter().map(|&column| (before[column] / after[column]).ln())));
    let typical = |rsds: &[f64]| median(&judged.iter().map(|&column| rsds[column]).collect::<Vec<_>>());
    let (rsd_before, rsd_tried) = (typical(&before), typical(&after));
    let applied = settings.method != CorrectionMethod::Auto || gain > LEAST_GAIN;
    if !applied {
        after.clone_from(&before);
    }
    let (rsd_after, helped) = (typical(&after), applied && rsd_tried < rsd_before);

    data.keep_values_as(Correction::UNCORRECTED);
    let shape = data.values().dim();
    data.set_layer(Correction::TREND, matrix_from_fn(shape, |row, column| features[column].trend[row]))?;
    features.iter_mut().for_each(|feature| feature.trend = Vec::new());
    if applied {
        for feature in features.iter_mut().filter(|_| settings.hold_out) {
            let held_out = design.references.iter().zip(&feature.held_out);
            for (&row, &value) in
                held_out.filter(|(row, value)| design.is_corrected[**row] && value.is_finite())
            {
                feature.values[row] = value;
            }
        }
        data.set_values(matrix_from_fn(shape, |row, column| features[column].values[row]))?;
        let failed: Vec<bool> = features.iter().map(|feature| feature.failed).collect();
        mark_failures(data, &failed, settings.drop_failed);
    }
    data.set_feature_metric(Correction::RSD_UNCORRECTED, before.iter().copied());
    data.set_feature_metric(Correction::RSD_HELD_OUT, after.iter().copied());
    let batches = design.batches.iter().map(|batch| CorrectedBatch {
        batch: batch.name.clone(),
        references: batch.references.len(),
        samples: batch.rows.len(),
    });
    let summary = CorrectionSummary {
        method: settings.method,
        reference: settings.reference.clone(),
        applied,
        helped,
        rsd_before: rsd_before.is_finite().then_some(rsd_before),
        rsd_after: rsd_after.is_finite().then_some(rsd_after),
        directions: if applied { directions } else { 0 },
        batches: batches.collect(),
    };
    data.set_result(output::RESULT, serde_json::json!(summary));
    let kind = if design.is_from_study { "study samples" } else { "QCs" };
    let figures = format!("median RSD of held-out {kind} {rsd_before:.1}% before, {rsd_tried:.1}% after");
    data.note(match (applied, helped) {
        _ if judged.is_empty() => {
            Note::warning(format!("the {kind} have too few values to test a correction"))
        }
        (_, true) => Note::info(format!("drift correction: {figures}")),
        (false, _) if rsd_tried < rsd_before => Note::warning(format!(
            "drift correction was not applied, as it harmed features about as much as it helped others: {figures}"
        ))
        .advise(advice_without_drift(&design, kind)),
        (false, _) => Note::warning(format!("drift correction did not help, and was not applied: {figures}"))
            .advise(advice_without_drift(&design, kind)),
        (true, _) if settings.method == CorrectionMethod::Auto => Note::warning(format!(
            "drift correction helped some features, but not the typical one: {figures}"
        ))
        .advise("compare `rsd_uncorrected` and `rsd_held_out` in features.csv"),
        (true, _) => Note::warning(format!("drift correction did not help: {figures}"))
            .advise("use the method `auto`, which corrects only what it can predict"),
    });
    design.notes.into_iter().for_each(|note| data.note(note));
    let ids = || data.features().iter().map(|feature| feature.id.clone());
    let failed = ids().zip(&features).filter(|(_, feature)| applied && feature.failed);
    Ok(CorrectionOutput {
        features: ids().collect(),
        rsd_uncorrected: before.into(),
        rsd_held_out: after.into(),
        failed: failed.map(|(id, _)| id).collect(),
        summary,
    })
}

/// Finding no drift is reassuring only if the references could have shown it.
fn advice_without_drift(design: &Design, kind: &str) -> String {
    if design.notes.is_empty() && design.references.len() >= LEAST_TO_RULE_OUT_DRIFT {
        return format!("nothing need be done: the {kind} show no drift that can be predicted");
    }
    let doubt = if design.notes.is_empty() {
        "are too few to rule it out"
    } else {
        "cannot rule it out, as the other warnings say"
    };
    format!("drift may be left, since the {kind} {doubt}: look at the study samples along the run")
}

fn mark_failures(data: &mut Dataset, failed: &[bool], drop: bool) {
    data.set_feature_metric("correction_failed", failed.iter().copied());
    let mut ids = Vec::new();
    for (feature, _) in data.features_mut().iter_mut().zip(failed).filter(|(_, failed)| **failed) {
        ids.extend(feature.is_included().then(|| feature.id.clone()));
        if drop {
            feature.exclude("correction_failed", "drift could not be fitted");
        }
    }
    if !ids.is_empty() {
        let text = format!("features whose drift could not be fitted in every batch: {}", Note::list(&ids));
        data.note(match drop {
            true => Note::info(text).advise("they are excluded"),
            false => Note::warning(text)
                .advise("they are marked `correction_failed` in features.csv; `drop_failed` excludes them"),
        });
    }
}
