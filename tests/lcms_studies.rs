//! LC-MS on whole real runs, of which something is known.

use serde_json::Value as Json;

use crate::support::{Desk, reference, score};

fn run(path: &str, until: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&["run", &reference(path), "--until", until, "--no-report", "-o", "out"]);
    desk
}

/// The m/z, time and row of each kept feature.
fn kept(desk: &Desk) -> Vec<(f64, f64, usize)> {
    let features = desk.csv("out/features.csv");
    let (mz, rt, included) = (features.numbers("mz"), features.numbers("rt"), features.texts("included"));
    (0..mz.len()).filter(|&row| included[row] == "true").map(|row| (mz[row], rt[row], row)).collect()
}

fn scores(script: &str, truth: &str, desk: &Desk) -> Json {
    serde_json::from_slice(&score(script, &[&reference(truth), desk.path("out").to_str().unwrap()])).unwrap()
}

#[test]
#[ignore = "needs the reference data, and Python with SciPy"]
fn peaks_of_every_width_are_found_once_and_whole() {
    // On the positive run, two of the 33 widest peaks have a plateau or a neighbour within the script's bounds.
    // The most features keep recall from being bought with noise.
    let runs = [
        ("hilic-standards/HILICNeg15_StdH1.mzML.gz", 4646, 0.95),
        ("hilic-positive/example-pos.mzML.gz", 3166, 0.93),
        ("hilic-dense/culture.mzML.gz", 12033, 0.95),
        ("bsa/BSA1.mzML.gz", 3885, 0.95),
        ("bsa/BSA2.mzML.gz", 3425, 0.95),
    ];
    for (path, most_features, least_wide_areas) in runs {
        let path = format!("studies/lcms/{path}");
        let desk = run(&path, "extract");
        let scores = scores("score_peaks.py", &path, &desk);
        let [found, single, area, wide_area, side_lobes] =
            ["found", "single", "area", "wide_area", "side_lobes"].map(|key| scores[key].as_f64().unwrap());
        assert!(found >= 0.98 && single >= 0.97 && side_lobes <= 5.0, "{path}: {scores}");
        assert!(area >= 0.95 && wide_area >= least_wide_areas, "{path}: {scores}");
        assert!(kept(&desk).len() <= most_features, "{path}");
    }
}

#[test]
#[ignore = "needs the reference data, and Python with pandas"]
fn runs_from_different_days_are_matched() {
    let desk = run("studies/lcms/bsa", "extract");
    let scores = scores("score_matching.py", "studies/lcms/bsa-identifications.csv", &desk);
    assert!(scores["matched"].as_u64().unwrap() >= 13, "{scores}");
}

#[test]
#[ignore = "needs the reference data"]
fn every_injection_of_a_pool_has_its_peaks() {
    let desk = run("studies/lcms/serum-qc", "extract");
    let detected = desk.csv("out/samples.csv").numbers("features_detected");
    let features = kept(&desk).len() as f64;
    assert!(detected.len() == 10 && detected.iter().all(|&count| count >= 0.8 * features), "{detected:?}");
    assert!(features >= 25.0);
}

#[test]
#[ignore = "needs the reference data"]
fn proline_is_one_feature_and_alone_has_its_spectrum() {
    let desk = run("studies/lcms/proline", "extract");
    let near: Vec<_> =
        kept(&desk).into_iter().filter(|feature| (feature.0 - 116.0704).abs() < 0.05).collect();
    assert!(near.len() == 1 && (near[0].0 - 116.0704).abs() < 0.0005, "{near:?}");
    let features = desk.csv("out/features.csv");
    let (mz, spectra) = (features.numbers("mz"), features.texts("spectrum"));
    let with_spectra =
        (0..mz.len()).filter(|&row| (mz[row] - 116.07).abs() < 0.5 && !spectra[row].is_empty());
    assert_eq!(with_spectra.collect::<Vec<_>>(), [near[0].2]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_markers_of_faahko_pass_the_quality_filter() {
    let kept = kept(&run("data/lcms/faahko", "peak_quality"));
    for (mz, rt) in [(300.2, 3390.0), (326.2, 3417.0), (328.2, 3630.0), (348.15, 3290.0), (410.26, 3940.0)] {
        assert!(kept.iter().any(|own| (own.0 - mz).abs() <= 0.1 && (own.1 - rt).abs() <= 45.0), "{mz}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_feature_with_empty_cells_is_not_detected_in_every_run() {
    let desk = run("data/lcms/faahko", "extract");
    let (features, areas) = (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    let mut with_gaps = 0;
    for id in &areas.headings[1..] {
        let values = areas.texts(id).iter().filter(|cell| !cell.is_empty()).count();
        let rate: f64 = features.cell(id, "detection_rate").parse().unwrap();
        assert!(rate <= values as f64 / areas.rows.len() as f64 + 1e-9, "{id}");
        with_gaps += usize::from(values < areas.rows.len());
    }
    assert!(with_gaps > 0);
}
