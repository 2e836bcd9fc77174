//! Curating and merging tables.

use std::fmt::Write;

use crate::support::Desk;

/// Writes `table.csv` and `samples.csv` into `folder`: 24 injections that drift, of which every third is a pool.
/// The feature `F0` is erratic.
fn write_study(desk: &Desk, folder: &str, batch: &str, gain: f64, delay: f64) {
    let scatter = |a: usize, b: usize| ((a * 7919 + b * b * 104_729 + a * a * b * 31) as f64 * gain).sin();
    let (mut table, mut sheet) =
        ("feature,mz,rt".to_owned(), "sample,sample_type,batch,run_order\n".to_owned());
    for run in 0..24 {
        write!(table, ",{batch}{run}").unwrap();
        writeln!(sheet, "{batch}{run},{},{batch},{run}", if run % 3 == 0 { "pool" } else { "study" })
            .unwrap();
    }
    for feature in 0..30 {
        write!(table, "\nF{feature},{},{}", 100 + 7 * feature, 70.0 + 20.0 * feature as f64 + delay).unwrap();
        for run in 0..24 {
            let spread = if feature == 0 {
                1.5
            } else if run % 3 == 0 {
                0.02
            } else {
                0.5
            };
            let drift = -0.01 * (run * (feature % 4)) as f64;
            let level = 1000.0 * if feature % 2 == 0 { gain } else { 1.0 };
            write!(table, ",{:.2}", level * (drift + spread * scatter(run + 1, feature + 1)).exp()).unwrap();
        }
    }
    desk.write(&format!("{folder}/table.csv"), table);
    desk.write(&format!("{folder}/samples.csv"), sheet);
}

fn with_study() -> Desk {
    let desk = Desk::new();
    write_study(&desk, "may", "May", 1.0, 0.0);
    desk
}

#[test]
fn a_table_ends_curated_with_a_pca_and_the_same_at_any_thread_count() {
    let desk = with_study();
    let said = desk.run(&["run", "may", "--no-report", "--threads", "1", "-o", "one"]).stderr;
    assert!(said.contains("median RSD of held-out QCs") && said.contains("no blanks"), "{said}");
    let features = desk.csv("one/features.csv");
    assert!(features.cell("F0", "exclusion").contains("rsd_qc above 30"));
    assert_eq!(desk.csv("one/intensities.csv").headings.len(), 30);
    assert_eq!(desk.csv("one/pca_scores.csv").rows.len(), 24);
    desk.run(&["run", "may", "--no-report", "--threads", "3", "-o", "three"]);
    desk.assert_same_tables("one", "three");
    assert_eq!(desk.text("one/pca_scores.csv"), desk.text("three/pca_scores.csv"));
}

#[test]
fn a_mask_is_changed_from_the_result_alone() {
    let desk = with_study();
    desk.run(&["run", "may", "--no-report", "-o", "first"]);
    let changes = ["--set", "exclude_samples.names=May4,May99", "--set", "exclude_features.exclude=rt > 600"];
    desk.run(&[&["run", "may", "--no-report", "-o", "direct"], &changes[..]].concat());
    std::fs::remove_dir_all(desk.path("may")).unwrap();
    let again = ["run", "first/study.eluate", "--no-report", "-o", "second"];
    assert!(desk.run(&[&again, &changes[..]].concat()).stderr.contains("match no sample: May99"));
    assert_eq!(desk.csv("second/samples.csv").cell("May4", "included"), "false");
    assert_eq!(desk.csv("second/features.csv").cell("F29", "exclusion"), "rt > 600");
    desk.assert_same_tables("direct", "second");
}

#[test]
fn without_pools_a_correction_from_the_study_samples_is_offered_and_works() {
    let desk = with_study();
    desk.write("may/samples.csv", desk.text("may/samples.csv").replace(",pool,", ",study,"));
    let plan = desk.run(&["run", "may", "--dry-run"]).stdout;
    let line = |step: &str| plan.lines().find(|line| line.trim_start().starts_with(step)).unwrap();
    assert!(line("correct ").contains("no pooled QCs") && line("normalise ").ends_with("can run"), "{plan}");
    let said = desk.run(&["run", "may", "--no-report", "-o", "out"]).stderr;
    assert!(said.contains("--set correct.reference=study") && said.contains("randomised"), "{said}");
    assert!(desk.csv("out/intensities.csv").numbers("F3").iter().all(|value| value.is_finite()));
    let said =
        desk.run(&["run", "may", "--no-report", "--set", "correct.reference=study", "-o", "out"]).stderr;
    assert!(said.contains("held-out study samples") && said.contains("randomised"), "{said}");
}

#[test]
fn impossible_limits_are_refused() {
    let desk = with_study();
    desk.refuse(&["run", "may", "--set", "prevalence.min=80", "-o", "out"], &["fraction"]);
    desk.refuse(&["run", "may", "--set", "rsd.min=50", "-o", "out"], &["lower bound"]);
    desk.refuse(&["run", "may", "--set", "rsd.by=bach", "-o", "out"], &["\"batch\""]);
    desk.refuse(&["run", "may", "--set", "correct.method=lowes", "-o", "out"], &["lowess"]);
}

#[test]
fn merged_results_keep_their_batches_and_are_corrected_against_each_other() {
    let desk = with_study();
    write_study(&desk, "june", "June", 2.0, 12.0);
    desk.run(&["run", "may", "--no-report", "-o", "a"]);
    desk.run(&["run", "june", "--no-report", "-o", "b"]);
    desk.run(&["merge", "a", "b", "--no-report", "-o", "ab"]);
    let (samples, values) = (desk.csv("ab/samples.csv"), desk.csv("ab/intensities.csv"));
    assert_eq!((samples.cell("May3", "batch"), samples.cell("June3", "batch")), ("May", "June"));
    assert_eq!((values.rows.len(), desk.csv("ab/features.csv").rows.len()), (48, 30));
    for feature in ["F2", "F3"] {
        let [may, june] = ["May9", "June9"].map(|pool| values.cell(pool, feature).parse::<f64>().unwrap());
        assert!((june / may - 1.0).abs() < 0.1, "{feature}: {may} and {june}");
    }
    desk.run(&["merge", "b", "a", "--no-report", "-o", "ba"]);
    desk.assert_same_tables("ab", "ba");
    desk.run(&["merge", "a", "b", "--as-curated", "--no-report", "-o", "final"]);
    let cell = |result: &str| desk.csv(&format!("{result}/intensities.csv")).cell("June4", "F2").to_owned();
    assert_eq!(cell("final"), cell("b"));
    desk.refuse(&["merge", "a", "may", "-o", "bad"], &["may", "eluate run"]);
    desk.refuse(&["merge", "a", "b", "-o", "a"], &["would be replaced"]);
}

#[test]
fn a_peers_sop_goes_on_without_its_correction_when_the_run_order_is_unknown() {
    let desk = with_study();
    desk.write("may/samples.csv", desk.text("may/samples.csv").replace("run_order", "vial"));
    let said = desk.run(&["run", "may", "--sop", "npyc-ms", "--no-report", "-o", "out"]).stderr;
    assert!(said.contains("correct was skipped: the run order is not known"), "{said}");
    assert_eq!(desk.csv("out/features.csv").cell("F0", "included"), "false");
}
