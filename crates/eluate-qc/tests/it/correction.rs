use eluate_core::ndarray::{Array1, Array2, Axis};
use eluate_core::{Dataset, ErrorKind, Sample, SampleType};
use eluate_numeric::median;
use eluate_qc::{Correction, Metrics, correct, measure};

use crate::simulation::{CHANGED, Design, FEATURES, effect};
use crate::support::{assert_near, has_note, metric, table, with};

const METHODS: [&str; 6] = ["auto", "lowess", "savitzky_golay", "loess", "spline", "level"];

fn corrected(data: &Dataset, settings: &str) -> Dataset {
    let mut data = data.clone();
    correct(&mut data, &with(settings)).unwrap();
    data
}

/// The median over features of the technical spread in some samples, on the log scale.
fn error(data: &Dataset, truth: &Array2<f64>, wanted: fn(&Sample) -> bool) -> f64 {
    let errors = (data.values().mapv(f64::ln) - truth).select(Axis(0), &data.rows_where(wanted));
    median(&errors.std_axis(Axis(0), 1.0).to_vec())
}

fn class_difference(data: &Dataset, logs: &Array2<f64>) -> Array1<f64> {
    let level = |class: &str| {
        let rows = data.rows_where(|sample| sample.class.as_deref() == Some(class));
        logs.select(Axis(0), &rows).mean_axis(Axis(0)).unwrap()
    };
    level("case") - level("control")
}

#[test]
fn a_class_difference_keeps_its_size_however_the_classes_fall_in_batches() {
    for (seed, cases) in (1..).zip([[0.5; 4], [0.9, 0.7, 0.3, 0.1], [1.0, 1.0, 0.0, 0.0]]) {
        for pattern_mimics_class in [false, true] {
            let (raw, truth) = Design { seed, cases, pattern_mimics_class, ..Design::default() }.simulate();
            let data = corrected(&raw, "");
            let (found, real) =
                (class_difference(&data, &data.values().mapv(f64::ln)), class_difference(&data, &truth));
            let effects = Array1::from_shape_fn(FEATURES, effect);
            let size = found.dot(&effects) / real.dot(&effects);
            let invented = median(&(found - real).mapv(f64::abs).to_vec()[CHANGED..]);
            let (before, after) =
                (error(&raw, &truth, Sample::is_study), error(&data, &truth, Sample::is_study));
            let figures = format!("{cases:?} {pattern_mimics_class}: {size} {invented} {before} {after}");

            assert!((size - 1.0).abs() < 0.1 && invented < 0.04 && after < 0.4 * before, "{figures}");
        }
    }
}

#[test]
fn the_class_column_has_no_say() {
    let (mut raw, _) = Design::default().simulate();
    let labelled = corrected(&raw, "");
    raw.samples_mut().iter_mut().for_each(|sample| sample.class = None);
    assert_eq!(corrected(&raw, "").values(), labelled.values());
}

#[test]
fn the_held_out_rsd_tells_the_error_of_the_study_samples_where_the_fitted_one_flatters() {
    let (raw, truth) = Design { pattern: 0.0, ..Design::default() }.simulate();
    let ratio = |settings: &str| {
        let mut data = corrected(&raw, settings);
        measure(&mut data, &Metrics::default()).unwrap();
        median(&metric(&data, "rsd_qc")) / 100.0 / error(&data, &truth, Sample::is_study)
    };
    let (honest, fitted) = (ratio(""), ratio("'method': 'loess', 'hold_out': false"));
    assert!((0.95..1.3).contains(&honest) && fitted < 0.7, "{honest} {fitted}");
}

#[test]
fn without_drift_nothing_is_corrected_and_a_forced_correction_is_warned_of() {
    let (raw, _) = Design { drift: 0.0, pattern: 0.0, ..Design::default() }.simulate();
    let data = corrected(&raw, "");
    assert!(data.values() == raw.values() && has_note(&data, "was not applied"));
    assert!(has_note(&corrected(&raw, "'method': 'lowess'"), "did not help"));
}

#[test]
fn every_method_removes_drift_and_survives_missing_qc_values() {
    let (raw, truth) = Design { pattern: 0.0, ..Design::default() }.simulate();
    let mut gappy = raw.clone();
    gappy.values_mut()[[5, 0]] = f64::NAN;
    gappy.values_mut()[[10, 1]] = 0.0;
    (0..21).step_by(5).for_each(|row| gappy.values_mut()[[row, 2]] = f64::NAN);
    for method in METHODS {
        let data = corrected(&gappy, &format!("'method': '{method}', 'window': 5, 'drop_failed': true"));
        assert!(
            error(&data, &truth, Sample::is_study) < 0.45 * error(&raw, &truth, Sample::is_study),
            "{method}"
        );
        let is_alike = |(new, old): (&f64, &f64)| (*new > 0.0 && new.is_finite()) == (*old > 0.0);
        assert!(data.values().iter().zip(gappy.values()).all(is_alike), "{method}");
        assert_eq!(data.kept_columns()[..3], [0, 1, 3], "{method}");
    }
}

#[test]
fn a_failed_qc_injection_is_named_and_does_not_bend_its_neighbours() {
    let (mut raw, truth) = Design { pattern: 0.0, ..Design::default() }.simulate();
    let sound = error(&corrected(&raw, ""), &truth, Sample::is_study);
    raw.values_mut().row_mut(31).mapv_inplace(|value| value * 0.02);
    let data = corrected(&raw, "");
    assert!(has_note(&data, "unlike the others: Q31"));
    assert!(error(&data, &truth, Sample::is_study) < 1.1 * sound);
}

#[test]
fn another_kind_of_reference_can_drive_the_correction_and_leave_the_pools_as_a_check() {
    let drifting: Vec<f64> = (0..9).map(|run| [100.0, 40.0][run % 2] * (1.0 + 0.1 * run as f64)).collect();
    let mut raw = table("qqqqqqqqq", &[&drifting]);
    for sample in raw.samples_mut().iter_mut().step_by(2) {
        sample.sample_type = Some(SampleType::ExternalReference);
    }
    let data = corrected(&raw, "'method': 'lowess', 'reference': 'external_reference', 'hold_out': false");
    assert_near(data.values().iter().skip(1).step_by(2), &[56.0; 4]);
}

#[test]
fn without_pools_the_study_samples_are_offered_and_remove_batch_effects() {
    let (mut raw, truth) = Design::default().simulate();
    raw.samples_mut().iter_mut().filter(|sample| sample.is_qc()).for_each(|qc| qc.exclude("test", "gone"));
    let refusal = correct(&mut raw.clone(), &Correction::default()).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Lacking && refusal.to_string().contains("randomised"));
    let data = corrected(&raw, "'reference': 'study'");
    assert!(error(&data, &truth, Sample::is_study) < 0.6 * error(&raw, &truth, Sample::is_study));
    assert!(has_note(&data, "randomised"));
}

#[test]
fn a_batch_without_qcs_is_left_alone_and_named() {
    let (mut raw, _) = Design::default().simulate();
    (1..5).for_each(|row| raw.samples_mut()[row].batch = Some("extra".into()));
    let data = corrected(&raw, "");
    assert!(data.values().row(1) == raw.values().row(1) && has_note(&data, "not corrected: extra"));
    raw.samples_mut()[7].run_order = None;
    assert!(
        correct(&mut raw, &Correction::default()).unwrap_err().to_string().contains("`run_order` for S7")
    );
}

#[test]
fn classes_that_follow_the_batches_are_warned_of() {
    for (cases, is_warned) in [([0.5; 4], false), ([0.9, 0.9, 0.1, 0.1], true)] {
        let (mut data, _) = Design { cases, ..Design::default() }.simulate();
        measure(&mut data, &Metrics::default()).unwrap();
        assert_eq!(has_note(&data, "unevenly"), is_warned);
    }
}

#[test]
fn qcs_that_are_mostly_zero_mark_the_feature_and_never_give_infinity() {
    let raw = table("qqqaqq", &[&[0.0, 9.0, 0.0, 5.0, 8.0, 0.0]]);
    for (zero_trend, expected) in [("level", 5.0), ("divide", f64::NAN)] {
        let data = corrected(
            &raw,
            &format!("'method': 'level', 'zeros_are_missing': false, 'zero_trend': '{zero_trend}'"),
        );
        assert_near(data.values().row(3), &[expected]);
        assert!(has_note(&data, "could not be fitted in every batch: F0"));
    }
}
