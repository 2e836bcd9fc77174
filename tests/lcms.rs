//! What a simulated LC-MS study says of its own peaks.

use eluate::simulate::{LcmsDesign, LcmsStudy};

use crate::support::Desk;

#[test]
fn each_runs_peak_is_exported_with_the_area_of_the_table() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "out"]);
    desk.run(&["export", "out", "--format", "peaks", "-o", "peaks.csv"]);
    let (peaks, areas, filled) =
        (desk.csv("peaks.csv"), desk.csv("out/intensities.csv"), desk.csv("out/filled.csv"));
    assert_eq!(peaks.rows.len(), areas.rows.len() * (areas.headings.len() - 1));
    let [feature, sample, area, is_filled] =
        ["feature", "sample", "area", "filled"].map(|name| peaks.texts(name));
    let [start, apex, end] = ["rt_start", "rt", "rt_end"].map(|name| peaks.numbers(name));
    for row in 0..peaks.rows.len() {
        assert_eq!(area[row], areas.cell(sample[row], feature[row]));
        if !area[row].is_empty() {
            assert_eq!(is_filled[row], filled.cell(sample[row], feature[row]));
            assert!(start[row] <= apex[row] && apex[row] <= end[row], "{:?}", peaks.rows[row]);
        }
    }
}

#[test]
fn another_tools_table_has_no_peaks_to_export() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,rt,a,b\nx,205.0972,312.4,1,2\ny,90.055,61,4,5\n");
    desk.run(&["run", "table.csv", "--until", "extract", "--no-report", "-o", "out"]);
    desk.refuse(&["export", "out", "--format", "peaks", "-o", "peaks.csv"], &["raw LC-MS runs"]);
}

#[test]
fn the_features_below_the_least_quality_are_excluded_with_that_reason() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "peak_quality", "--set", "peak_quality.min=0.95", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let is_low: Vec<bool> = features.numbers("peak_quality").iter().map(|&quality| quality < 0.95).collect();
    let has_reason: Vec<bool> =
        features.texts("exclusion").iter().map(|reason| reason.contains("no clear peak")).collect();
    assert!(is_low.contains(&true) && is_low.contains(&false));
    assert_eq!(is_low, has_reason);
}

#[test]
fn runs_of_different_methods_are_the_first_thing_that_the_verdict_says() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("runs")).unwrap();
    for seed in 1..=3 {
        let mut design = LcmsDesign::default();
        (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (40, 1, 0, 0, 1);
        (design.run_seconds, design.noise_points, design.seed) = (100.0, 30, seed);
        let folder = desk.path(&format!("method_{seed}"));
        LcmsStudy::new(&design).unwrap().write(&folder, &eluate::Silent).unwrap();
        std::fs::rename(folder.join("sample_001.mzML"), desk.path(&format!("runs/run_{seed}.mzML"))).unwrap();
    }
    desk.run(&["run", "runs", "--set", "extract.min_fraction=0.3", "-o", "out"]);
    assert!(desk.text("out/report.html").contains("The runs could not be aligned. "));
    let summary = desk.json("out/summary.json");
    assert!(summary["warnings"][0].as_str().unwrap().starts_with("Retention times are not aligned"));
}
