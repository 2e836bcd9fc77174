//! Injections that failed.

use eluate::{Run, Spectrum};

use super::{Curated, Study, normal};
use crate::support::Desk;

#[test]
fn a_failed_injection_gives_the_result_of_a_study_without_it() {
    let cases: [(&[usize], f64, &str); 7] = [
        (&[10], 10.0, "overloaded"),
        (&[0], 0.3, "failed"),
        (&[20, 21, 41], 0.01, "failed"),
        (&[15, 20], 5.0, "overloaded"),
        (&[7], 0.002, "failed"),
        (&[7, 33], 12.0, "overloaded"),
        (&[15, 16, 17, 18, 19, 20], 0.0, "failed"),
    ];
    for (rows, factor, word) in cases {
        let names: Vec<String> = rows.iter().map(|row| format!("s{row}")).collect();
        for sop in ["--sop=table", "--sop=correct-only"] {
            let found = Study::ordinary().scaled(rows, factor).run(&[sop]);
            assert_eq!(found.failed(), names, "{factor}");
            assert!(found.problem(word).unwrap().contains(&format!("injections.accept={}", names[0])));
            assert_eq!(found.summary["correction"]["applied"], true);
            if sop == "--sop=table" {
                let by_hand = Study::ordinary().run(&[&format!("exclude_samples.names={}", names.join(","))]);
                for file in ["out/intensities.csv", "out/features.csv"] {
                    assert!(found.desk.text(file) == by_hand.desk.text(file), "{file} with {names:?}");
                }
            }
        }
    }
}

#[test]
fn small_studies_and_batches_with_few_pools_are_judged_too() {
    for (plan, rows) in [
        ("qaqbq", &[2][..]),
        ("qaqbq", &[1]),
        ("aaa", &[2]),
        ("qabqbaqabq", &[0, 3]),
        ("qabbaq qbaabq qababq", &[6]),
    ] {
        assert!(Study::new(plan, 40).run(&[]).failed().is_empty(), "{plan}");
        let names: Vec<String> = rows.iter().map(|row| format!("s{row}")).collect();
        assert_eq!(Study::new(plan, 40).scaled(rows, 0.02).run(&[]).failed(), names, "{plan}");
    }
}

#[test]
fn a_run_that_lacks_its_end_or_most_of_its_peaks_is_excluded() {
    let lacks =
        |row: usize, column: usize| (row == 5 && column >= 45) || (row == 8 && !column.is_multiple_of(3));
    let found = Study::ordinary()
        .with(|row, column, value| if lacks(row, column) { f64::NAN } else { value })
        .run(&[]);
    found.assert_says("cut short: s5");
    found.assert_says("fewer peaks than its like: s8");
    assert_eq!(found.failed(), ["s5", "s8"]);
}

#[test]
fn dilute_urines_another_matrix_and_a_loss_of_sensitivity_are_no_failures() {
    let is_pool = |row: usize| (row % 21).is_multiple_of(5);
    let urine = Study::ordinary().with(|row, _, value| {
        let dilution = if row == 7 { -2.5 } else { 0.7 * normal(9, row, 0) };
        let value = if is_pool(row) { value } else { value * dilution.exp() };
        if value < 10_000.0 { f64::NAN } else { value }
    });
    let matrix = Study::new("qaaamaqaaamaqaaamaq", 60).scaled(&[4, 10, 16], 0.02);
    let sensitivity = Study::ordinary().scaled(&[16, 17, 18, 19, 20], 0.3);
    let batch = Study::ordinary().with(|row, _, value| if row > 20 { value * 0.05 } else { value });
    for (number, study) in
        [urine, matrix, sensitivity, batch, Study::new("zqabqabqabqz", 60)].iter().enumerate()
    {
        assert_eq!(study.run(&[]).failed(), [""; 0], "study {number}");
    }
}

#[test]
fn injections_are_compared_with_those_of_their_own_dilution() {
    let desk = Study::ordinary().scaled(&[7, 8], 0.01).desk();
    let cell = |row: usize| if row == 8 { 0.5 } else { 50.0 };
    let sheet = desk.text("in/samples.csv");
    let rows = sheet.lines().skip(1).enumerate().map(|(row, line)| format!("{line},{}\n", cell(row)));
    desk.write(
        "in/samples.csv",
        format!("{},dilution\n{}", sheet.lines().next().unwrap(), rows.collect::<String>()),
    );
    assert_eq!(Curated::of(desk, "in", &[]).failed(), ["s7"]);
}

#[test]
fn the_user_has_the_last_word() {
    let study = Study::ordinary().scaled(&[7, 8], 0.01);
    assert_eq!(study.run(&["injections.accept=s7"]).failed(), ["s8"]);
    let named = study.run(&["injections.exclude=false"]);
    named.assert_says("kept, though a failed injection: s7");
    assert_eq!(named.summary["samples"]["kept"], 42);
    study.desk().refuse(&["run", "in", "--set", "injections.accept=s77", "-o", "out"], &["\"s77\""]);
    study.desk().refuse(&["run", "in", "--set", "injections.qc_fold=0.5", "-o", "out"], &["above 1"]);
}

#[test]
fn identical_qcs_give_no_precision() {
    let mut study = Study::new("qabbaqbaabqababqbabaq", 60);
    for row in [5, 10, 15, 20] {
        study.values[row] = study.values[0].clone();
    }
    study.values[2] = study.values[1].clone();
    let found = study.run(&[]);
    found.assert_says("a QC that is identical to another: s5 (the values of s0)");
    found.assert_says("kept, though a sample that is identical to another: s2");
    assert!(found.summary["verdict"]["rsd_qc"].is_null());
    study
        .scaled(&[5], 1.1)
        .scaled(&[10], 1.2)
        .scaled(&[15], 0.9)
        .run(&["correct.enabled=false"])
        .assert_says("all but identical");
}

/// Rewrites a run of the folder `runs`.
fn damage(desk: &Desk, name: &str, change: impl Fn(Vec<Spectrum>) -> Vec<Spectrum>) {
    let path = desk.path(&format!("runs/{name}.mzML"));
    let run = eluate::io::registry().open_run(&path).unwrap();
    eluate::io::write_mzml(&Run::new(change(run.into_spectra())), &path).unwrap();
}

/// A small simulated study of each kind of raw run, in `runs`.
fn raw_studies() -> [(Desk, &'static str); 3] {
    let gcms = Desk::new();
    let mut design = eluate::simulate::GcmsDesign::default();
    (design.compounds, design.samples, design.pools, design.blanks, design.run_seconds) =
        (20, 2, 3, 0, 240.0);
    eluate::simulate::GcmsStudy::new(&design).unwrap().write(&gcms.path("runs"), &eluate::Silent).unwrap();
    let infusions = Desk::new();
    crate::dims::infusions(&infusions, |_| {});
    [(Desk::with_runs(), "lcms"), (gcms, "gcms"), (infusions, "dims")]
}

#[test]
fn raw_runs_that_are_cut_short_are_excluded() {
    for (desk, platform) in raw_studies() {
        damage(&desk, "sample_002", |scans| scans[..scans.len() * 6 / 10].to_vec());
        let found = Curated::of(desk, "runs", &[]);
        assert_eq!(found.failed(), ["sample_002"], "{platform}");
        found.assert_says("cut short: sample_002");
    }
}

#[test]
fn raw_runs_whose_spray_fails_for_most_of_the_time_are_excluded() {
    for (desk, platform) in raw_studies() {
        damage(&desk, "QC_02", |mut scans| {
            let sound_from = scans.len() * 7 / 10;
            for scan in &mut scans[..sound_from] {
                *scan = scan.with_points(Vec::new(), Vec::new()).unwrap();
            }
            scans
        });
        let found = Curated::of(desk, "runs", &[]);
        assert_eq!(found.failed(), ["QC_02"], "{platform}: {}", found.desk.text("out/samples.csv"));
    }
}
