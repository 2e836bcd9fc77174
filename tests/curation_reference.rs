//! Curation of real tables, against nPYc, TidyMS and repeat injections.

use std::collections::BTreeMap;

use eluate::io::Study;
use eluate::numeric::{mean, median, std_dev};

use crate::support::{Csv, Desk, reference};

/// A relative and an absolute tolerance, either of which is enough.
type Tolerance = (f64, f64);
const NPYC: Tolerance = (1e-8, 0.0);
const TIDYMS: Tolerance = (1e-6, 0.0);
const NPYC_RECIPES: [(&str, &str); 3] =
    [("npyc-ms", "samples.csv"), ("npyc-ms", "basic.csv"), ("npyc-ms-3batches", "samples_3batches.csv")];

fn assert_close(ours: f64, theirs: f64, (relative, absolute): Tolerance, place: &dyn std::fmt::Debug) {
    let is_same = ours == theirs || (ours.is_nan() && theirs.is_nan());
    let is_close = theirs.is_finite() && (ours - theirs).abs() <= absolute.max(relative * theirs.abs());
    assert!(is_same || is_close, "{place:?}: {ours} is not {theirs}");
}

/// Compares a column on every row that `theirs` has.
fn assert_column(ours: &Csv, heading: &str, theirs: &Csv, their_heading: &str, tolerance: Tolerance) {
    let ours: BTreeMap<_, _> = ours.texts(&ours.headings[0]).into_iter().zip(ours.numbers(heading)).collect();
    assert!(!theirs.rows.is_empty());
    for (row, expected) in theirs.rows.iter().zip(theirs.numbers(their_heading)) {
        assert_close(ours[&*row[0]], expected, tolerance, &(&row[0], heading));
    }
}

fn assert_table(ours: &Csv, theirs: &Csv, tolerance: Tolerance) {
    assert_eq!((ours.rows.len(), ours.headings.len()), (theirs.rows.len(), theirs.headings.len()));
    theirs.headings[1..].iter().for_each(|heading| assert_column(ours, heading, theirs, heading, tolerance));
}

fn assert_texts(ours: &Csv, theirs: &Csv, heading: &str) {
    for row in &theirs.rows {
        assert_eq!(ours.cell(&row[0], heading), theirs.cell(&row[0], heading), "{}", row[0]);
    }
}

fn npyc(desk: &Desk, sheet: &str, more: &[&str]) {
    let [table, sheet] = ["xcms.csv", sheet].map(|name| reference(&format!("data/tables/devset/{name}")));
    let common = ["run", &table, "--samples", &sheet, "--sop", "npyc-ms", "--no-report", "-o", "out"];
    desk.run(&[&common, more].concat());
}

fn expected(folder: &str, name: &str) -> Csv {
    Csv::read(reference(&format!("expected/{folder}/{name}")))
}

#[test]
#[ignore = "needs the reference data"]
fn npyc_ms_gives_npycs_table_masks_and_pca() {
    for (recipe, sheet) in NPYC_RECIPES {
        let (desk, theirs) = (Desk::new(), |name| expected(&format!("tables/{recipe}"), name));
        npyc(&desk, sheet, &[]);
        assert_table(&desk.csv("out/intensities.csv"), &theirs("normalised.csv"), NPYC);
        assert_table(&desk.csv("out/pca.csv"), &theirs("pca.csv"), (1e-7, 0.0));
        assert_table(&desk.csv("out/pca_scores.csv"), &theirs("pca_scores.csv"), (0.0, 1e-6));
        assert_table(&desk.csv("out/pca_loadings.csv"), &theirs("pca_loadings.csv"), (0.0, 1e-6));
        let (features, their_features) = (desk.csv("out/features.csv"), theirs("features.csv"));
        for heading in ["mz", "rt", "rsd_qc", "rsd_study", "dilution_correlation"] {
            assert_column(&features, heading, &their_features, heading, NPYC);
        }
        assert_texts(&features, &their_features, "included");
        for feature in Study::read(desk.path("out/study.eluate")).unwrap().curated.features() {
            let rules: Vec<&str> = feature.exclusions.iter().map(|why| &*why.rule).collect();
            if !rules.contains(&"correction_failed") {
                assert_eq!(rules.join(";"), their_features.cell(&feature.id, "exclusion"));
            }
        }
        let (samples, their_samples) = (desk.csv("out/samples.csv"), theirs("samples.csv"));
        assert_texts(&samples, &their_samples, "included");
        assert_column(&samples, "pqn", &their_samples, "pqn", NPYC);
        let q2 = desk.json("out/summary.json")["pca"]["q2"][1].as_f64().unwrap();
        assert_close(q2, theirs("pca.csv").numbers("q2x_cumulative")[1], (1e-7, 0.0), &"q2");
    }
}

/// Compares the curated values, or a layer, of excluded features too.
fn assert_stored(desk: &Desk, layer: Option<&str>, theirs: &Csv, tolerance: Tolerance) {
    let data = Study::read(desk.path("out/study.eluate")).unwrap().curated;
    let ours = layer.map_or(data.values(), |name| data.layer(name).unwrap());
    let row = |name: &str| data.samples().iter().position(|sample| sample.name == name).unwrap();
    let rows: Vec<usize> = theirs.texts("sample").into_iter().map(row).collect();
    assert_eq!(rows.len(), data.kept_rows().len());
    for (column, feature) in data.features().iter().enumerate() {
        for (&row, value) in rows.iter().zip(theirs.numbers(&feature.id)) {
            assert_close(ours[[row, column]], value, tolerance, &(&feature.id, &data.samples()[row].name));
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn npyc_ms_gives_npycs_stages_and_options() {
    for (recipe, sheet) in [NPYC_RECIPES[0], NPYC_RECIPES[2]] {
        let (desk, theirs) = (Desk::new(), |name| expected(&format!("tables/{recipe}"), name));
        npyc(&desk, sheet, &["--until", "correct"]);
        assert_stored(&desk, None, &theirs("corrected.csv.gz"), NPYC);
        assert_stored(&desk, Some("trend"), &theirs("trend.csv.gz"), NPYC);
        npyc(&desk, sheet, &["--until", "assay_role"]);
        assert_table(&desk.csv("out/intensities.csv"), &theirs("intensities.csv"), NPYC);
        npyc(&desk, sheet, &["--set", "normalise.method=total_area"]);
        let areas = theirs("sample_options.csv");
        assert_column(&desk.csv("out/samples.csv"), "total_area", &areas, "total_area", NPYC);

        let options = theirs("feature_options.csv");
        npyc(&desk, sheet, &["--set", "correct.enabled=false", "--until", "rsd"]);
        assert_column(&desk.csv("out/features.csv"), "rsd_qc", &options, "rsd_qc_uncorrected", NPYC);
        npyc(&desk, sheet, &["--set", "dilution.method=spearman", "--set", "blank.enabled=true"]);
        let features = desk.csv("out/features.csv");
        assert_column(&features, "dilution_correlation", &options, "dilution_spearman", NPYC);
        assert_column(&features, "blank_level", &options, "blank_p95", NPYC);
        for row in &options.rows {
            let passes = features.cell(&row[0], "blank_ratio").parse().is_ok_and(|ratio: f64| ratio >= 1.1);
            assert_eq!(passes.to_string(), options.cell(&row[0], "blank_pass"), "{}", row[0]);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn savitzky_golay_and_the_artifactual_filter_agree_with_npyc() {
    let desk = Desk::new();
    npyc(&desk, "samples.csv", &["--set", "correct.method=savitzky_golay", "--until", "correct"]);
    assert_stored(&desk, None, &expected("tables", "corrected_savitzky_golay.csv.gz"), (1e-7, 0.0));

    let table = reference("data/tables/formats/UnitTest2_artifactualFiltering.csv");
    desk.write(
        "own.toml",
        "platform = 'table'\n[[step]]\nname = 'extract'\n[[step]]\nname = 'artifactual'\n",
    );
    desk.run(&["run", &table, "--sop", "own.toml", "--no-report", "-o", "out"]);
    for heading in ["included", "linked_to"] {
        assert_texts(&desk.csv("out/features.csv"), &expected("tables", "artifactual.csv"), heading);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn tidyms_gives_tidymss_numbers_at_every_stage() {
    let folder = reference("data/curation/reference-materials");
    for (recipe, sheet) in [("tidyms", "samples.csv"), ("tidyms_two_batches", "samples_two_batches.csv")] {
        let (desk, theirs) = (Desk::new(), |name: &str| expected(&format!("curation/{recipe}"), name));
        let sheet = format!("{folder}/{sheet}");
        let common = ["run", &folder, "--samples", &sheet, "--sop", "tidyms", "--no-report", "-o", "out"];
        for step in ["batch_correction", "blank_correction"] {
            desk.run(&[&common[..], &["--until", step]].concat());
            assert_table(&desk.csv("out/intensities.csv"), &theirs(&format!("after_{step}.csv.gz")), TIDYMS);
        }
        desk.run(&common);
        assert_table(&desk.csv("out/intensities.csv"), &theirs("intensities.csv"), TIDYMS);
        assert_texts(&desk.csv("out/samples.csv"), &theirs("samples.csv"), "included");
        let their_features = theirs("features.csv");
        for heading in ["rsd_qc", "d_ratio"] {
            assert_column(&desk.csv("out/features.csv"), heading, &their_features, heading, (1e-6, 1e-9));
        }
        let data = Study::read(desk.path("out/study.eluate")).unwrap().curated;
        for feature in data.features() {
            let rule = feature.exclusions.first().map_or("", |why| &why.rule);
            assert_eq!(rule, their_features.cell(&feature.id, "exclusion"), "{}", feature.id);
        }
        for row in &theirs("steps.csv").rows {
            let name = if row[0] == "input" { "extract" } else { &row[0] };
            let step = data.history().iter().find(|step| step.name == name).unwrap();
            assert_eq!([step.samples, step.features].map(|count| count.to_string()), row[1..]);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_default_correction_brings_repeat_injections_together_and_keeps_subjects_apart() {
    for (set, target) in [("all", 13.3), ("calm", 10.2)] {
        let (desk, path) = (Desk::new(), |name| reference(&format!("data/tables/mtbls79/{set}/{name}")));
        let (table, sheet) = (path("table.csv"), path("samples.csv"));
        desk.run(&["run", &table, "--samples", &sheet, "--sop", "correct-only", "--no-report", "-o", "out"]);
        let (before, after) = (Csv::read(table), desk.csv("out/intensities.csv"));
        let mut subjects = BTreeMap::<String, Vec<usize>>::new();
        for row in Csv::read(path("subjects.csv")).rows {
            let place = after.rows.iter().position(|ours| ours[0] == row[0]).unwrap();
            subjects.entry(row[1].clone()).or_default().push(place);
        }
        let (mut within, mut between) = (Vec::new(), Vec::new());
        for feature in before.headings[1..].iter().filter(|&feature| !before.texts(feature).contains(&"")) {
            let (values, mut levels) = (after.numbers(feature), Vec::new());
            for rows in subjects.values() {
                let repeats: Vec<f64> = rows.iter().map(|&row| values[row]).collect();
                within.extend((repeats.len() >= 3).then(|| eluate::qc::rsd(&repeats, 1)));
                levels.push(mean(&repeats.iter().map(|value| value.ln()).collect::<Vec<_>>()));
            }
            between.push(std_dev(&levels, 1));
        }
        let (within, between) = (median(&within), median(&between));
        assert!(within <= target && between >= 0.225, "{set}: RSD {within}, between subjects {between}");
    }
}
