//! How much signal and how many peaks each injection has, beside those that were measured with it.

use eluate_core::{Dataset, Platform, Sample, keys};
use eluate_numeric::{finite, grouped, median_in_place, quantile};
use rayon::prelude::*;

use crate::filter::is_detected;
use crate::rows::{in_run_order, measured};

/// Of two injections that disagree, either may be the sound one.
pub(super) const LEAST_TO_COMPARE: usize = 3;
/// The level of fewer features than this is a sample's biology, not that of its injection.
pub(super) const LEAST_FEATURES: usize = 10;
/// A feature is the samples' own, and not the background's, if it is this many times its level in the blanks.
const ABOVE_BLANKS: f64 = 3.0;
/// The limit of detection is taken to lie at this quantile of the usual features' levels.
const WEAKEST: f64 = 0.1;
/// The points of an NMR spectrum below this quantile are mostly baseline.
const NMR_BASELINE: f64 = 0.75;
/// Peaks that are absent at the end of a run count if so many in a row have less than this chance.
const BY_CHANCE: f64 = 1e-6;
/// Fewer absent peaks than this may be one compound's ions.
const LEAST_LOST: usize = 5;
/// A raw run is short if its last scan comes before this share of the usual time.
const WHOLE_RUN: f64 = 0.95;
/// The `dilution`, in percent, of a sample that the sheet gives none.
const UNDILUTED: f64 = 100.0;

/// One injection, beside the others of its cohort: those of the same batch, dilution and ion modes.
pub(super) struct Injection {
    pub row: usize,
    pub cohort: usize,
    /// How many features most of the cohort shows. The figures below are from these.
    pub features: usize,
    /// The natural logarithm of its median quotient to the cohort's medians; `-inf` if it has no signal.
    pub level: f64,
    /// The share that it shows of the peaks that can be expected at its level; NaN if none can.
    pub peaks: f64,
    /// The share of those peaks that lie beyond its end.
    pub lost: f64,
}

/// A feature that most of a cohort shows.
#[derive(Clone, Copy)]
struct UsualFeature {
    column: usize,
    median: f64,
    /// Its retention time or, in an infusion, whose windows are scanned in turn, its m/z.
    position: Option<f64>,
}

/// Measures those of `rows` that have enough others to be compared with. Each cohort is in run order.
pub(super) fn measure(data: &Dataset, rows: &[usize]) -> Vec<Injection> {
    let cohort_of = |&row: &usize| {
        let sample = &data.samples()[row];
        (sample.batch_to_correct(), sample.dilution.unwrap_or(UNDILUTED).to_bits(), ion_modes(sample))
    };
    let mut injections = Vec::new();
    for (cohort, (_, rows)) in grouped(in_run_order(data, rows), cohort_of).into_iter().enumerate() {
        let usual = usual_features(data, &rows);
        if rows.len() < LEAST_TO_COMPARE || usual.len() < LEAST_TO_COMPARE {
            continue;
        }
        let limit = quantile(&usual.iter().map(|feature| feature.median).collect::<Vec<_>>(), WEAKEST);
        let measure_one = |(&row, end): (&usize, Option<f64>)| {
            let level = level(data, row, &usual);
            // A dilute sample rightly lacks the peaks that its dilution takes below the limit of detection.
            let dilution = level.exp().min(1.0);
            let mut expected = usual.clone();
            expected.retain(|feature| feature.median * dilution >= limit);
            let (peaks, lost) = peaks_and_lost(data, row, &expected, end);
            Injection { row, cohort, features: usual.len(), level, peaks, lost }
        };
        injections.par_extend(rows.par_iter().zip(early_ends(data, &rows)).map(measure_one));
    }
    injections
}

/// In a study of both polarities, a run has a count of peaks for each that it was measured in.
fn ion_modes(sample: &Sample) -> Vec<&str> {
    sample.metrics.iter().filter_map(|(name, _)| name.strip_prefix(keys::FEATURES_DETECTED)).collect()
}

/// The kept features that half of `rows` show, in the order in which they are measured.
fn usual_features(data: &Dataset, rows: &[usize]) -> Vec<UsualFeature> {
    let (values, filled) = (data.values(), data.layer(keys::FILLED));
    let gaps = data.layer(keys::NOT_MEASURED);
    let describe = |column: usize| {
        let feature = &data.features()[column];
        let detected = rows.iter().filter(|&&row| is_detected(values, filled, [row, column], 0.0));
        let mut seen = finite(detected.map(|&row| values[[row, column]]));
        let is_measured = !gaps.is_some_and(|gaps| rows.iter().any(|&row| gaps[[row, column]] > 0.0));
        // A standard is added to an empty vial too.
        let is_usual = 2 * seen.len() >= rows.len() && is_measured && !feature.is_internal_standard();
        let position = if data.platform() == Platform::Dims { feature.mz } else { feature.rt };
        is_usual.then(|| UsualFeature { column, median: median_in_place(&mut seen), position })
    };
    let mut usual: Vec<UsualFeature> = data.kept_columns().into_par_iter().filter_map(describe).collect();
    if data.platform() == Platform::Nmr {
        let baseline = quantile(&usual.iter().map(|point| point.median).collect::<Vec<_>>(), NMR_BASELINE);
        usual.retain(|point| point.median >= baseline);
    }
    let blanks = data.rows_where(Sample::is_blank);
    let is_background = |feature: &UsualFeature| {
        feature.median < ABOVE_BLANKS * median_in_place(&mut measured(values.column(feature.column), &blanks))
    };
    let own: Vec<UsualFeature> = usual.iter().copied().filter(|feature| !is_background(feature)).collect();
    if own.len() >= LEAST_FEATURES {
        usual = own;
    }
    usual.sort_by(|a, b| a.position.unwrap_or(0.0).total_cmp(&b.position.unwrap_or(0.0)));
    usual
}

fn level(data: &Dataset, row: usize, usual: &[UsualFeature]) -> f64 {
    let quotients = usual.iter().map(|feature| data.values()[[row, feature.column]] / feature.median);
    let mut quotients = finite(quotients.filter(|&quotient| quotient > 0.0));
    if quotients.is_empty() { f64::NEG_INFINITY } else { median_in_place(&mut quotients).ln() }
}

/// For each of `rows` whose raw run is shorter than the others', the time of its last scan.
fn early_ends(data: &Dataset, rows: &[usize]) -> Vec<Option<f64>> {
    let last_scan = |&row: &usize| {
        // An infusion's features have no time to compare that with.
        let table = data.table(keys::RUN_FIGURES).filter(|_| data.platform() != Platform::Dims)?;
        let line = table.text("sample")?.iter().position(|name| *name == data.samples()[row].name)?;
        table.numbers("rt_last")?.get(line).copied()
    };
    let ends: Vec<Option<f64>> = rows.iter().map(last_scan).collect();
    let usual = median_in_place(&mut finite(ends.iter().flatten().copied()));
    ends.into_iter().map(|end| end.filter(|&end| end < WHOLE_RUN * usual)).collect()
}

/// The share of the `expected` peaks that a run shows, and the share that come after it ended or its signal did.
fn peaks_and_lost(data: &Dataset, row: usize, expected: &[UsualFeature], end: Option<f64>) -> (f64, f64) {
    // A spectrum has a value at every point.
    if data.platform() == Platform::Nmr || expected.len() < LEAST_FEATURES {
        return (f64::NAN, 0.0);
    }
    let (values, filled) = (data.values(), data.layer(keys::FILLED));
    let is_shown = |feature: &&UsualFeature| is_detected(values, filled, [row, feature.column], 0.0);
    let shown = expected.iter().filter(is_shown).count();
    let share = |count: usize| count as f64 / expected.len() as f64;
    if shown == 0 || expected.iter().any(|feature| feature.position.is_none()) {
        return (share(shown), 0.0);
    }
    let after_last_scan = expected.iter().filter(|feature| end.is_some() && feature.position > end).count();
    let after_last_peak = expected.iter().rev().take_while(|feature| !is_shown(feature)).count();
    let absent_before = 1.0 - shown as f64 / (expected.len() - after_last_peak) as f64;
    let is_telling = after_last_peak >= LEAST_LOST && absent_before.powf(after_last_peak as f64) < BY_CHANCE;
    (share(shown), share(after_last_scan.max(if is_telling { after_last_peak } else { 0 })))
}
