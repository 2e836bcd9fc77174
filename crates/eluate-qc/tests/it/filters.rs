use eluate_core::{Dataset, Result};
use eluate_qc::*;
use serde::de::DeserializeOwned;

use crate::support::{assert_near, has_note, metric, table, with};

const NAN: f64 = f64::NAN;

fn after<T: DeserializeOwned>(
    data: &Dataset,
    step: fn(&mut Dataset, &T) -> Result<()>,
    settings: &str,
) -> Dataset {
    let mut data = data.clone();
    step(&mut data, &with(settings)).unwrap();
    data
}

#[test]
fn spreads_are_judged_with_both_bounds_and_a_reason() {
    let data = table(
        "qqqaaa",
        &[&[90.0, 100.0, 110.0, 50.0, 100.0, 150.0], &[50.0, 100.0, 150.0, 90.0, 100.0, 110.0]],
    );
    let bounded = after(&data, filter_rsd, "'min': 20, 'max': 60");
    assert_near(&metric(&bounded, "rsd_qc"), &[10.0, 50.0]);
    assert_eq!(bounded.features()[0].exclusions[0].reason, "rsd_qc below 20");
    assert_near(&metric(&after(&data, filter_rsd, "'robust': true"), "rsd_qc"), &[14.826022, 74.130111]);
    assert_eq!(after(&data, filter_rsd, "'features': 'feature = F0'").kept_columns(), [0, 1]);
    assert_eq!(after(&data, filter_rsd, "'samples': 'all', 'by': 'class'").kept_columns(), [0, 1]);
    assert_near(&metric(&after(&data, filter_d_ratio, ""), "d_ratio"), &[0.2, 5.0]);
    assert_eq!(after(&data, filter_variance_ratio, "").kept_columns(), [0]);
    let measured = after(&data, measure, "'by': ['class']");
    assert_near(&metric(&measured, "rsd_class_a"), &[50.0, 10.0]);
    assert_near(&metric(&measured, "sequential_precision"), &[50f64.sqrt(), 1250f64.sqrt()]);
}

#[test]
fn a_negative_mean_does_not_pass_for_precision() {
    assert!(after(&table("qqq", &[&[-50.0, -100.0, -150.0]]), filter_rsd, "").kept_columns().is_empty());
}

#[test]
fn prevalence_is_counted_within_or_across_classes() {
    let data = table("aabbbb", &[&[1.0, 1.0, NAN, NAN, 0.0, NAN], &[NAN, NAN, 1.0, NAN, NAN, NAN]]);
    assert_near(&metric(&after(&data, filter_prevalence, ""), "prevalence"), &[1.0, 0.25]);
    assert_near(&metric(&after(&data, filter_prevalence, "'by': ''"), "prevalence"), &[2.0 / 6.0, 1.0 / 6.0]);
    assert_eq!(after(&data, filter_missing, "").kept_rows(), [0, 1, 2]);
}

#[test]
fn blanks_filter_and_subtract() {
    let data = table("zzab", &[&[10.0, 30.0, 25.0, 75.0], &[NAN, NAN, 5.0, 5.0]]);
    assert_near(&metric(&after(&data, filter_blank, ""), "blank_ratio"), &[2.5, f64::INFINITY]);
    assert_eq!(after(&data, filter_blank, "'by': 'class'").kept_columns(), [0, 1]);
    let subtracted = after(&data, subtract_blank, "'level': 'max', 'factor': 2, 'samples': 'study'");
    assert_near(subtracted.values().column(0), &[10.0, 30.0, 0.0, 45.0]);
}

#[test]
fn dilution_series_are_judged_apart_and_a_falling_line_is_not_linear() {
    let mut data = table("dddddd", &[&[1.0, 2.0, 3.0, 10.0, 20.0, 30.0], &[3.0, 2.0, 1.0, 3.0, 2.0, 1.0]]);
    for (row, sample) in data.samples_mut().iter_mut().enumerate() {
        sample.dilution = Some([10.0, 20.0, 30.0][row % 3]);
        sample.facts.set("Dilution Series", row / 3);
    }
    assert_near(&metric(&after(&data, filter_dilution, ""), "dilution_correlation"), &[1.0, -1.0]);
    assert!(after(&data, filter_dilution, "'series': ''").kept_columns().is_empty());
    let first = after(&data, filter_linearity, "'samples': 'run_order < 3'");
    assert_near(&metric(&first, "dilution_r2"), &[1.0, 0.0]);
}

#[test]
fn exclusions_by_hand_give_the_users_reason_and_list_unknown_names() {
    let mut data = table("aab", &[&[1.0; 3], &[1.0; 3]]);
    let samples =
        after(&data, exclude_samples, "'names': ['a0', 'x'], 'exclude': 'class = B', 'reason': 'spilt'");
    assert!(samples.kept_rows() == [1] && has_note(&samples, "match no sample: x"));
    assert_eq!(samples.samples()[2].exclusions[0].reason, "spilt");
    data.features_mut()[0].rt = Some(30.0);
    assert_eq!(after(&data, filter_range, "'rt_min': 60").kept_columns(), [1]);
}

#[test]
fn samples_outside_the_qcs_are_excluded() {
    let data = table("aqqaqqa", &[&[1.0; 7], &[1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0]]);
    let bracketed = after(&data, filter_qc_bracket, "");
    assert_eq!(bracketed.kept_rows(), [1, 2, 3, 4, 5]);
    assert_near(&metric(&after(&bracketed, filter_qc_prevalence, ""), "qc_prevalence"), &[1.0, 0.0]);
}
