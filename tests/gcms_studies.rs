//! GC-MS on whole real runs, judged by their own scans and by what is known of them.

use serde_json::Value as Json;

use crate::support::{Csv, Desk, reference, score};

const VOLATILES: &str = "studies/gcms/volatiles/130513_REF_SOL2_2_50_50_1.CDF.gz";
const METABOLITES: &str = "data/gcms/GC01_0812_066.D";

fn run(path: &str, arguments: &[&str]) -> Desk {
    let desk = Desk::new();
    desk.run(&[&["run", &reference(path), "--no-report", "-o", "out"], arguments].concat());
    desk
}

/// The row of the feature that is nearest to `time`, which must be within 2 s.
fn row_at(features: &Csv, time: f64) -> usize {
    let distances = features.numbers("rt").into_iter().map(|own| (own - time).abs());
    let (row, distance) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
    assert!(distance < 2.0, "no feature at {time} s");
    row
}

#[test]
#[ignore = "needs the reference data, and Python with pandas and SciPy"]
fn plain_peaks_are_found_once_with_whole_spectra() {
    // Of the 15 peaks among the volatiles, one may fail.
    let runs = [
        (METABOLITES, [0.95, 0.9, 0.03]),
        ("studies/gcms/synthesis/datasample1.CDF.gz", [0.95, 0.9, 0.03]),
        ("data/gcms/eley_geco/ELEY_1_SUBTRACT.JDX", [0.95, 0.9, 0.03]),
        (VOLATILES, [0.93, 0.93, 0.07]),
    ];
    for (path, [least_found, least_whole, most_doubled]) in runs {
        let desk = run(path, &["--until", "extract"]);
        desk.run(&["convert", &reference(path), "scans.csv"]);
        let [scans, result] = ["scans.csv", "out"].map(|name| desk.path(name).display().to_string());
        let scores: Json = serde_json::from_slice(&score("score_spectra.py", &[&scans, &result])).unwrap();
        let [found, whole, doubled, compounds, plain] =
            ["found", "whole", "doubled", "compounds", "plain_peaks"]
                .map(|key| scores[key].as_f64().unwrap());
        assert!(found >= least_found && whole >= least_whole && doubled <= most_doubled, "{path}: {scores}");
        // The limit on compounds keeps the peaks from being bought with noise.
        assert!(compounds <= 3.0 * plain + 60.0, "{path}: {scores}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_known_volatiles_are_the_best_candidates_at_their_times() {
    let library = format!("identify.libraries={}", reference("studies/gcms/volatiles-library.msl"));
    let features = run(VOLATILES, &["--set", &library]).csv("out/features.csv");
    let known = Csv::read(reference("studies/gcms/volatiles-compounds.csv"));
    let is_named = |&(name, minutes): &(&str, f64)| {
        let candidate = features.texts("candidate")[row_at(&features, 60.0 * minutes)];
        // The xylenes are numbered, and have one spectrum.
        candidate.starts_with(name.trim_end_matches(['1', '2', '3']))
    };
    let named: Vec<_> = known.texts("Name").into_iter().zip(known.numbers("RT")).filter(is_named).collect();
    assert!(named.len() >= 12, "{named:?}");
}

/// Which peaks are siloxanes is model-labelled.
#[test]
#[ignore = "needs the reference data"]
fn a_sugar_has_its_base_peak_and_only_siloxanes_are_bleed() {
    let features = run(METABOLITES, &[]).csv("out/features.csv");
    let sugar = features.texts("spectrum")[row_at(&features, 1853.2)];
    let height = |mass: &str| sugar.split(' ').find_map(|ion| ion.strip_prefix(mass)?.parse::<f64>().ok());
    assert!(height("73:").is_some_and(|height| height > 90.0), "{sugar}");
    let bleed = |time: f64| features.texts("bleed")[row_at(&features, time)];
    assert_eq!([1828.0, 2082.0, 2308.0, 2611.0].map(bleed), ["true"; 4]);
    assert_eq!([721.9, 994.0, 1541.4, 1853.2, 1882.7, 2794.2].map(bleed), ["false"; 6]);
}

#[test]
#[ignore = "needs the reference data"]
fn a_study_stored_by_a_release_goes_through_the_default_sop() {
    let features = run("released/5007497/gcms", &["--sop", "gcms-quad"]).csv("out/features.csv");
    assert_eq!(features.texts("bleed"), ["false"; 60]);
}
