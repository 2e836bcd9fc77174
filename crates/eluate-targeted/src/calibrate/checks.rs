//! Carry-over, the QCs and the internal standards, judged as in ICH M10.

use eluate_core::{Note, SampleType, counted, keys};
use eluate_numeric::{finite, mean, median};

use super::censor::Censored;
use super::{Assay, Calibrated, Calibration, GUIDELINE_LEVELS};

/// A blank after the highest calibrant may have this much of the area at the LLOQ, in percent,
const CARRY_OVER: f64 = 20.0;
/// and this much of the internal standard's.
const STANDARD_CARRY_OVER: f64 = 5.0;
/// The share of a batch's QCs that must be accurate, in percent: two of three.
const QCS_TO_PASS: f64 = 66.0;
/// An internal standard this many times lower or higher than usual points to a fault of preparation or injection.
const ODD_STANDARD: f64 = 2.0;

/// The blanks of a batch that were injected straight after a calibrant at or above the ULOQ.
fn blanks_after_the_top(assay: &Assay, own: &Calibrated) -> Vec<usize> {
    let Some(uloq) = own.fit.as_ref().and_then(|fit| fit.limits()[1]) else { return Vec::new() };
    let order = |row: usize| assay.sample(row).run_order;
    let next = |after: f64| {
        let later = (0..assay.data.samples().len())
            .filter_map(|row| Some((order(row).filter(|&own| own > after)?, row)));
        later.min_by(|a, b| a.0.total_cmp(&b.0)).map(|next| next.1)
    };
    let tops = own.standards.iter().filter(|standard| standard.amount >= uloq && !own.is_borrowed);
    tops.filter_map(|top| next(order(top.row)?)).filter(|&row| assay.sample(row).is_blank()).collect()
}

/// The greatest area of `column` in those blanks, in percent of its area at the LLOQ; NaN without such a blank.
///
/// Areas are compared, and not responses, as a blank often has no internal standard.
fn left_in_blanks(assay: &Assay, own: &Calibrated, column: usize) -> f64 {
    let (Some(fit), areas) = (&own.fit, assay.data.values()) else { return f64::NAN };
    let lowest = fit.accepted.iter().filter(|standard| Some(standard.amount) == fit.limits()[0]);
    let at_lloq = mean(&lowest.map(|standard| areas[[standard.row, column]]).collect::<Vec<_>>());
    let left = blanks_after_the_top(assay, own).into_iter().map(|row| areas[[row, column]].max(0.0));
    100.0 * left.reduce(f64::max).unwrap_or(f64::NAN) / at_lloq
}

pub(super) fn carry_over(assay: &Assay, own: &Calibrated) -> f64 {
    left_in_blanks(assay, own, own.column)
}

/// The share of the batch's QCs of known concentration that are within the tolerance, in percent.
pub(super) fn qcs_passed(assay: &Assay, own: &Calibrated, settings: &Calibration) -> f64 {
    let Some(fit) = &own.fit else { return f64::NAN };
    let [lloq, uloq] = fit.limits();
    let passes = |&row: &usize| {
        let known = assay.expected[[row, own.column]];
        let is_qc =
            matches!(assay.sample(row).sample_type, Some(SampleType::Pool | SampleType::ExternalReference));
        let tolerance = if lloq == Some(known) { settings.tolerance_at_lloq } else { settings.tolerance };
        let error = fit.curve.amount(assay.response(row, own.column)) / known - 1.0;
        let is_within = (lloq.unwrap_or(0.0)..=uloq.unwrap_or(f64::INFINITY)).contains(&known);
        (is_qc && is_within).then_some(if 100.0 * error.abs() <= tolerance { 100.0 } else { 0.0 })
    };
    mean(&assay.batches[own.batch].1.iter().filter_map(passes).collect::<Vec<_>>())
}

pub(super) fn notes(assay: &Assay, all: &[Calibrated], settings: &Calibration) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut warn = |text: &str, advice: &str, mut names: Vec<String>| {
        names.dedup();
        if !names.is_empty() {
            notes.push(Note::warning(format!("{text}: {}", Note::list(&names))).advise(advice));
        }
    };
    let curves = |is_meant: &dyn Fn(&Calibrated) -> bool| -> Vec<String> {
        let name = |own: &Calibrated| match assay.batches.len() {
            1 => assay.name(own.column).to_owned(),
            _ => format!("{} in batch {}", assay.name(own.column), assay.batches[own.batch].0),
        };
        all.iter().filter(|own| is_meant(own)).map(name).collect()
    };
    warn(
        "no curve accepts enough calibrants, so these have no concentrations",
        "see calibrants.csv and the peaks in the report; ⟨set⟩ calibrate.min_levels allows a shorter curve",
        curves(&|own| own.fit.is_none()),
    );
    warn(
        &format!("these curves have fewer than the {GUIDELINE_LEVELS} levels that ICH M10 asks for"),
        "treat their concentrations as estimates; a single level gives no limits of quantification",
        curves(&|own| own.fit.as_ref().is_some_and(|fit| (1..GUIDELINE_LEVELS).contains(&fit.levels))),
    );
    warn(
        "a batch without calibrants was calibrated on those of the others",
        "check the QCs of that batch",
        curves(&|own| own.is_borrowed),
    );
    warn(
        &format!("a blank after the highest calibrant has over {CARRY_OVER}% of the area at the LLOQ"),
        "a low value after a high sample may be carry-over; see carry_over in calibration.csv",
        curves(&|own| carry_over(assay, own) > CARRY_OVER),
    );
    warn(
        "under two thirds of the QCs are as accurate as calibrants must be",
        "see qcs_passed in calibration.csv, and accuracy_precision.csv",
        curves(&|own| qcs_passed(assay, own, settings) < QCS_TO_PASS),
    );
    let is_calibrated = |column: &usize| all.iter().any(|own| own.column == *column);
    let analytes =
        assay.data.kept_columns().into_iter().filter(|&at| !assay.data.features()[at].is_internal_standard());
    warn(
        "no concentration is known for these, so their values are areas or ratios of areas",
        "see the column unit of features.csv",
        analytes
            .filter(|column| !is_calibrated(column))
            .map(|column| assay.name(column).to_owned())
            .collect(),
    );
    let carried = all.iter().filter_map(|own| {
        let standard = assay.standards[own.column]?;
        let share = left_in_blanks(assay, own, standard);
        // A blank with as much as the calibrants had it added.
        (share > STANDARD_CARRY_OVER && share < 100.0 / ODD_STANDARD).then(|| assay.name(standard).to_owned())
    });
    let mut carried: Vec<String> = carried.collect();
    carried.sort();
    warn(
        &format!("over {STANDARD_CARRY_OVER}% of an internal standard is carried into a blank"),
        "wash the needle for longer",
        carried,
    );
    let [absent, odd] = odd_standards(assay);
    warn(
        "an internal standard has no peak, so its compounds have no value there",
        "inject the sample again",
        absent,
    );
    warn(
        "an internal standard has under half or over twice its usual area",
        "check how the sample was prepared and injected",
        odd,
    );
    notes
}

/// Tells of the cells that have no peak and yet cannot be called below the limit.
pub(super) fn hidden(assay: &Assay, all: &[Calibrated], censored: &Censored) -> Option<Note> {
    let at_most = assay.data.layer(keys::AREA_AT_MOST)?;
    let of_curve = |own: &Calibrated| {
        let is_hidden = |&&row: &&usize| {
            censored.values[[row, own.column]].is_nan()
                && assay.relative(at_most[[row, own.column]], row, own.column).is_finite()
        };
        let count = assay.batches[own.batch].1.iter().filter(is_hidden).count();
        (own.fit.is_some() && count > 0)
            .then(|| format!("{} ({})", assay.name(own.column), counted(count, "run")))
    };
    let names: Vec<String> = all.iter().filter_map(of_curve).collect();
    let text = format!(
        "left empty, as there is no peak but enough other signal to hide one above the LLOQ: {}",
        Note::list(&names)
    );
    (!names.is_empty()).then(|| Note::warning(text).advise("look at their chromatograms in the report"))
}

/// The internal standards that are absent from a sample, and those whose area is far from the usual one of its batch.
fn odd_standards(assay: &Assay) -> [Vec<String>; 2] {
    let (mut absent, mut odd) = (Vec::new(), Vec::new());
    let is_used = |column: &usize| assay.standards.contains(&Some(*column));
    for column in (0..assay.standards.len()).filter(is_used) {
        for (_, rows) in &assay.batches {
            let areas = rows
                .iter()
                .filter(|&&row| !assay.sample(row).is_blank())
                .map(|&row| (row, assay.data.values()[[row, column]]));
            let usual = median(&finite(areas.clone().map(|own| own.1)));
            for (row, area) in areas {
                let place = || format!("{} in {}", assay.name(column), assay.sample(row).name);
                if area.is_nan() {
                    absent.push(place());
                } else if (area / usual).max(usual / area) > ODD_STANDARD {
                    odd.push(place());
                }
            }
        }
    }
    [absent, odd]
}
