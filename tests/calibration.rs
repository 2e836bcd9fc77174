//! The step `calibrate`, on areas that are written down.

use eluate::ndarray::Array2;
use eluate::targeted::Calibration;
use eluate::{AssayRole, Dataset, Feature, Platform, Sample, SampleType, keys};

const LEVELS: [f64; 8] = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0];

fn known(name: String, kind: SampleType, amount: f64) -> Sample {
    let mut sample = Sample::of_kind(name, kind, AssayRole::PrecisionReference);
    sample.facts.set("Concentration (µM)", amount);
    sample
}

/// A calibrant at each level with the area that `area` gives, and then study samples of those areas.
fn study(levels: &[f64], area: impl Fn(f64) -> f64, unknowns: &[f64]) -> Dataset {
    let calibrants = levels
        .iter()
        .enumerate()
        .map(|(at, &level)| known(format!("c{at}"), SampleType::MethodReference, level));
    let samples = calibrants.chain((0..unknowns.len()).map(|at| Sample::study(format!("s{at}")))).collect();
    let areas: Vec<f64> = levels.iter().copied().map(area).chain(unknowns.iter().copied()).collect();
    let areas = Array2::from_shape_vec((areas.len(), 1), areas).unwrap();
    Dataset::new(Platform::Targeted, samples, vec![Feature::new("A")], areas).unwrap()
}

fn calibrated(mut data: Dataset) -> Dataset {
    data.apply(&Calibration::default()).unwrap();
    data
}

/// Those cells of the first curve.
fn curve<const N: usize>(data: &Dataset, columns: [&str; N]) -> [String; N] {
    let table = data.table(keys::CALIBRATION).unwrap();
    columns.map(|name| table.columns().find(|column| column.0 == name).unwrap().1.get(0).to_string())
}

fn warns(data: &Dataset, words: &str) -> bool {
    data.notes().iter().any(|note| note.text.contains(words))
}

#[test]
fn a_spoiled_level_and_those_beyond_the_linear_range_are_rejected_and_set_the_limits() {
    let area = |level: f64| match level as u32 {
        1 => f64::NAN,
        10 => 170.0,
        200 => 1100.0,
        _ => 10.0 * level,
    };
    let levels = [&LEVELS[..], &[3.0, 30.0]].concat();
    let data = calibrated(study(&levels, area, &[15.0, 400.0, 1050.0]));
    assert_eq!(
        curve(&data, ["model", "levels_used", "lloq", "uloq", "levels_rejected", "unit"]),
        ["linear", "7", "2", "100", "1; 10; 200", "µM"]
    );
    let reasons = data.table(keys::CALIBRANTS).unwrap().text("reason").unwrap();
    assert_eq!([&reasons[0], &reasons[4], &reasons[9]], ["no peak", "inaccurate", "above the range"]);
    assert_eq!([data.values()[[10, 0]], data.values()[[12, 0]]], [f64::NEG_INFINITY, f64::INFINITY]);
    assert!((data.values()[[11, 0]] - 40.0).abs() < 1e-9);
}

#[test]
fn a_bent_response_gets_a_quadratic_curve() {
    let levels = [1.0, 2.0, 5.0, 10.0, 50.0, 100.0, 150.0, 180.0, 190.0, 200.0];
    let area = |level: f64| 100.0 * level + level * level;
    let data = calibrated(study(&levels, area, &[area(120.0)]));
    assert_eq!(curve(&data, ["model", "levels_used"]), ["quadratic", "10"]);
    assert!((data.values()[[10, 0]] - 120.0).abs() < 1e-6);
}

#[test]
fn areas_that_do_not_follow_the_calibrants_give_no_concentration() {
    let data = calibrated(study(&LEVELS, |level| 100.0 + 40.0 * (level * 7.0).sin(), &[100.0]));
    assert_eq!(curve(&data, ["model", "levels_used"]), ["none", "0"]);
    assert!(
        data.values()[[8, 0]].is_nan()
            && !data.features()[0].is_included()
            && warns(&data, "no curve accepts")
    );
}

#[test]
fn a_missing_peak_is_below_the_limit_only_if_nothing_could_hide_it() {
    let mut data = study(&LEVELS, |level| 10.0 * level, &[f64::NAN; 3]);
    let at_most = Array2::from_shape_fn((11, 1), |(row, _)| {
        [3.0, 50.0].get(row.wrapping_sub(8)).copied().unwrap_or(f64::NAN)
    });
    data.set_layer(keys::AREA_AT_MOST, at_most).unwrap();
    let data = calibrated(data);
    assert!(
        data.values()[[8, 0]] == f64::NEG_INFINITY
            && data.values()[[9, 0]].is_nan()
            && data.values()[[10, 0]].is_nan()
    );
    assert!(warns(&data, "hide one above the LLOQ: A (1 run)"));
}

#[test]
fn a_batch_without_calibrants_and_inaccurate_qcs_are_told() {
    let mut data = study(&LEVELS, |level| 10.0 * level, &[300.0]);
    data.samples_mut()[8] = known("qc".into(), SampleType::Pool, 20.0);
    data.samples_mut()[8].batch = Some("2".into());
    let data = calibrated(data);
    assert!((data.values()[[8, 0]] - 30.0).abs() < 1e-9);
    assert!(
        warns(&data, "those of the others: A in batch 2") && warns(&data, "calibrants must be: A in batch 2")
    );
}

#[test]
fn one_level_gives_a_line_through_the_origin_and_no_limits() {
    let data = calibrated(study(&[5.0, 5.0], |_| 50.0, &[500.0]));
    assert_eq!((data.values()[[2, 0]], curve(&data, ["lloq", "uloq"])), (50.0, ["", ""].map(String::from)));
    assert!(warns(&data, "fewer than the 6 levels"));
}
