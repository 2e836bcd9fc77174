//! What `run` makes of folders, sheets and files that are not as they should be.

use std::fs;

use crate::support::Desk;

const EXTRACT: [&str; 3] = ["--until", "extract", "--no-report"];

fn extract(desk: &Desk, arguments: &[&str]) -> crate::support::Outcome {
    desk.run(&[&["run"], arguments, &EXTRACT].concat())
}

#[test]
fn the_order_of_files_and_the_number_of_threads_change_nothing() {
    let desk = Desk::with_runs();
    extract(&desk, &["runs", "--threads", "1", "--no-cache", "-o", "one"]);
    let files =
        ["sample_002", "QC_03", "sample_001", "QC_01", "QC_02"].map(|name| format!("runs/{name}.mzML"));
    let files = files.each_ref().map(String::as_str);
    extract(&desk, &[&files[..], &["--threads", "4", "--no-cache", "-o", "other"]].concat());
    desk.assert_same_tables("one", "other");
    assert!(desk.csv("one/features.csv").rows.len() > 40);
}

#[test]
fn a_truncated_run_stops_the_study_unless_it_is_skipped() {
    let desk = Desk::with_runs();
    extract(&desk, &["runs", "-o", "out"]);
    let before = desk.csv("out/intensities.csv");
    let whole = desk.text("runs/QC_02.mzML");
    desk.write("runs/QC_02.mzML", &whole[..whole.len() / 2]);
    desk.refuse(&["run", "runs", "-o", "out"], &["QC_02.mzML", "--skip-bad-files"]);
    assert_eq!(desk.csv("out/intensities.csv").rows, before.rows);

    extract(&desk, &["runs", "--skip-bad-files", "-o", "out"]);
    assert!(desk.csv("out/samples.csv").cell("QC_02", "exclusion").starts_with("cannot be read"));
    let total = |table: &crate::support::Csv, sample: &str| -> f64 {
        table.headings[1..].iter().filter_map(|feature| table.cell(sample, feature).parse::<f64>().ok()).sum()
    };
    let after = desk.csv("out/intensities.csv");
    assert_eq!(after.texts("sample"), ["QC_01", "sample_001", "sample_002", "QC_03"]);
    for sample in after.texts("sample") {
        assert!((total(&after, sample) / total(&before, sample) - 1.0).abs() < 0.01, "{sample}");
    }
}

#[test]
fn an_empty_file_named_like_a_run_is_not_passed_over() {
    let desk = Desk::with_runs();
    desk.write("runs/QC_01.mzML", "");
    desk.refuse(&["run", "runs", "-o", "out"], &["QC_01.mzML", "is empty"]);
    assert!(!desk.path("out").exists());
}

#[test]
fn what_is_on_one_side_only_is_named_and_excluded() {
    let desk = Desk::with_runs();
    fs::rename(desk.path("runs/sample_002.mzML"), desk.path("runs/stranger.MZML")).unwrap();
    desk.write("runs/notes.txt", "column changed on Monday");
    desk.write("runs/.hidden.mzML", "");
    let said = extract(&desk, &["runs", "-o", "out"]).stderr;
    assert!(
        said.contains("no row for them: stranger") && said.contains("not in the data: sample_002"),
        "{said}"
    );
    let samples = desk.csv("out/samples.csv");
    assert_eq!(
        ["stranger", "sample_002", "sample_001"].map(|name| samples.cell(name, "included")),
        ["false", "false", "true"]
    );
}

#[test]
fn without_a_sheet_all_are_study_samples_and_a_draft_finds_the_pools() {
    let desk = Desk::with_runs();
    fs::remove_file(desk.path("runs/samples.csv")).unwrap();
    assert!(extract(&desk, &["runs", "-o", "out"]).stderr.contains("every sample is a study sample"));
    assert_eq!(desk.csv("out/samples.csv").texts("sample_type"), ["study"; 5]);
    desk.run(&["sheet", "runs", "-o", "draft.csv"]);
    let draft = desk.csv("draft.csv");
    assert_eq!(draft.texts("sample_type"), ["pool", "study", "pool", "study", "pool"]);
    assert_eq!(draft.numbers("run_order"), [1.0, 2.0, 3.0, 4.0, 5.0]);
    desk.refuse(&["sheet", "runs", "-o", "draft.csv"], &["exists already"]);
}

#[test]
fn wrong_inputs_are_told_what_they_are() {
    let desk = Desk::with_runs();
    desk.refuse(&["run", "runs/samples.csv", "-o", "out"], &["is a sample sheet", "--samples"]);
    desk.refuse(&["run", "runs", "--samples", "runs/QC_01.mzML", "-o", "out"], &["is a raw run"]);
    desk.write("agilent/a.d/AcqData/MSScan.bin", "x");
    desk.refuse(&["run", "agilent", "-o", "out"], &["MassHunter", "mzML"]);
    desk.refuse(&["run", "nowhere", "-o", "out"], &["nowhere"]);
    for name in ["tables/a.csv", "tables/b.csv"] {
        desk.write(name, "sample,F1,F2\nx,1,2\ny,3,4\n");
    }
    desk.refuse(&["run", "tables", "-o", "out"], &["a.csv", "b.csv"]);
    assert_eq!(desk.attempt(&["run", "runs"]).status, 2);
}

#[test]
fn other_files_are_never_replaced() {
    let desk = Desk::with_runs();
    desk.write("out/thesis.txt", "years of work");
    desk.refuse(&["run", "runs", "-o", "out"], &["thesis.txt"]);
    assert_eq!(desk.text("out/thesis.txt"), "years of work");
}

#[test]
fn a_result_is_valid_input_in_both_its_forms() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--no-report", "-o", "full"]);
    extract(&desk, &["runs", "-o", "bare"]);
    desk.run(&["run", "bare/study.eluate", "--sop", "lcms", "--no-report", "-o", "later"]);
    desk.assert_same_tables("full", "later");
    extract(&desk, &["bare/intensities.csv", "-o", "again"]);
    assert_eq!(desk.text("again/intensities.csv"), desk.text("bare/intensities.csv"));
    desk.refuse(&["run", "bare", "--set", "extract.min_snr=9", "-o", "x"], &["raw files"]);
}

#[test]
fn runs_in_subfolders_and_rows_without_a_type_are_pointed_out() {
    let desk = Desk::with_runs();
    desk.write("runs/day 2/late/sample_009.mzML", desk.text("runs/QC_01.mzML"));
    desk.write("runs/copies/QC_01.mzML", desk.text("runs/QC_01.mzML"));
    desk.write("runs/samples.csv", "sample,sample_type\nQC_01,pool\nQC_02,\nQC_03,pool\nsample_001,study\n");
    let said = extract(&desk, &["runs", "-o", "out"]).stderr;
    assert!(said.contains("runs above them: day 2") && !said.contains("copies"), "{said}");
    assert!(said.contains("gives them no type: QC_02"), "{said}");
    desk.run(&["run", "out", "--no-report", "--sop", "lcms", "-o", "curated"]);
    assert_eq!(desk.csv("curated/samples.csv").cell("QC_02", "exclusion"), "the sheet gives it no type");
}

#[test]
fn where_only_the_references_are_marked_the_rest_are_the_study() {
    let desk = Desk::new();
    desk.write("in/table.csv", "feature,a,b,c\nF,1,2,3\n");
    desk.write("in/samples.csv", "sample,type,class\na,QC,\nb,,treated\nc,,blank\n");
    assert!(extract(&desk, &["in", "-o", "out"]).stderr.contains("the rest are study samples"));
    assert_eq!(desk.csv("out/samples.csv").texts("sample_type"), ["pool", "study", "blank"]);
}

#[test]
fn a_vendors_run_gives_way_to_its_conversion() {
    let desk = Desk::with_runs();
    desk.write("runs/QC_01.D/DATA.MS", include_bytes!("../testdata/formats/binary/DATA.MS"));
    assert!(extract(&desk, &["runs", "-o", "out"]).stderr.contains("conversions lie beside them: QC_01.D"));
    assert_eq!(desk.csv("out/intensities.csv").rows.len(), 5);
}
