//! LC-MS on real runs, scored against the peers.

use std::collections::HashMap;

use crate::support::{Csv, Desk, reference, score};

fn extracted(set: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&[
        "run",
        &reference(&format!("data/lcms/{set}")),
        "--until",
        "extract",
        "--no-report",
        "-o",
        "out",
    ]);
    desk
}

/// The scores of the reference data's own script, with eluate in the place of `peer`.
fn scores(desk: &Desk, set: &str, tolerances: [&str; 2], peer: &str) -> HashMap<String, f64> {
    let (peers, ours) = (reference(&format!("expected/lcms/{set}")), desk.path("out"));
    let arguments = [&peers, "--mz", tolerances[0], "--rt", tolerances[1], "--score", ours.to_str().unwrap()];
    desk.write("scores.csv", score("lcms_consensus.py", &arguments));
    let table = desk.csv("scores.csv");
    table.headings[1..].iter().map(|name| (name.clone(), table.cell(peer, name).parse().unwrap())).collect()
}

#[test]
#[ignore = "needs the reference data, and Python with pandas"]
fn nist_has_the_recall_of_masscube_with_more_support() {
    let scores = scores(&extracted("nist/qc"), "nist", ["0.01", "5"], "masscube");
    assert!(
        scores["loo2_recall"] >= 0.957
            && scores["consensus_complete_rsd20"] >= 78.0
            && scores["supported_fraction"] >= 0.55,
        "{scores:?}"
    );
}

#[test]
#[ignore = "needs the reference data, and Python with pandas"]
fn orbitrap_has_the_recall_of_openms() {
    let scores = scores(&extracted("orbitrap"), "orbitrap", ["0.005", "15"], "openms");
    assert!(scores["loo2_recall"] >= 0.887 && scores["supported_fraction"] >= 0.85, "{scores:?}");
}

#[test]
#[ignore = "needs the reference data"]
fn faahko_has_what_centwave_finds_in_every_run() {
    let features = extracted("faahko").csv("out/features.csv");
    let found: Vec<_> = features.numbers("mz").into_iter().zip(features.numbers("rt")).collect();
    let table = Csv::read(reference("data/lcms/faahko/xcms_centwave.csv"));
    let (samples, mz, rt) = (table.texts("sample"), table.numbers("mz"), table.numbers("rt_aligned"));
    let runs_with = |peak: usize| {
        let near = (0..mz.len())
            .filter(|&other| (mz[other] - mz[peak]).abs() <= 0.25 && (rt[other] - rt[peak]).abs() <= 20.0);
        near.map(|other| samples[other]).collect::<std::collections::HashSet<_>>().len()
    };
    let wanted: Vec<_> =
        (0..mz.len()).filter(|&peak| samples[peak] == "ko15" && runs_with(peak) == 6).collect();
    let is_found = |peak: &&usize| {
        found.iter().any(|own| (own.0 - mz[**peak]).abs() <= 0.25 && (own.1 - rt[**peak]).abs() <= 45.0)
    };
    let recall = wanted.iter().filter(is_found).count() as f64 / wanted.len() as f64;
    assert!(recall >= 0.95 && found.len() <= 3000, "{recall} with {} features", found.len());
}

#[test]
#[ignore = "needs the reference data"]
fn the_check_run_fails_on_mass_and_area_alone() {
    let desk = Desk::new();
    let (runs, targets) = (reference("data/lcms/nist/sss"), reference("data/lcms/nist/targets.csv"));
    desk.run(&["suitability", &runs, "--targets", &targets, "-o", "out"]);
    let verdicts = desk.csv("out/verdicts.csv");
    let cause = verdicts.cell("NZ_20200227_097", "cause");
    assert!(cause.contains("m/z") && cause.contains("area") && !cause.contains("time"), "{cause}");
    let (ours, theirs) =
        (desk.csv("out/targets.csv"), Csv::read(reference("expected/lcms/suitability/sss/targets.csv")));
    assert_eq!((ours.texts("sample"), ours.texts("name")), (theirs.texts("sample"), theirs.texts("name")));
    for (column, tolerance) in [("mz", 0.002), ("rt", 3.0)] {
        for (own, other) in ours.numbers(column).into_iter().zip(theirs.numbers(column)) {
            assert!(
                (own - other).abs() <= tolerance || (own.is_nan() && other.is_nan()),
                "{own} for {other}"
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_run_of_both_polarities_with_false_profile_labels_gives_features_of_each() {
    let desk = Desk::new();
    let said = desk
        .run(&["run", &reference("data/lcms/formats/S30657.mzML.gz"), "--until", "extract", "-o", "out"])
        .stderr;
    assert!(said.contains("centroid"), "{said}");
    let features = desk.csv("out/features.csv");
    assert!(["positive", "negative"].iter().all(|sign| features.texts("polarity").contains(sign)));
}
