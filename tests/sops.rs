//! SOPs: choosing, changing and repeating them.

use crate::support::Desk;

#[test]
fn the_written_sop_holds_the_estimates_and_repeats_the_run() {
    let desk = Desk::with_runs();
    let said = desk.run(&["run", "runs", "--set", "extract.min_snr=6", "--no-report", "-o", "first"]).stderr;
    let sop = desk.text("first/sop.toml");
    let width = sop.lines().find_map(|line| line.strip_prefix("peak_width = ")).unwrap();
    assert!(
        said.contains(&format!("peak width {}", width.parse::<f64>().unwrap()))
            && sop.contains("min_snr = 6.0"),
        "{said}"
    );
    desk.run(&["run", "runs", "--sop", "first/sop.toml", "--no-report", "--no-cache", "-o", "second"]);
    desk.assert_same_tables("first", "second");
    assert_eq!(desk.text("second/sop.toml"), sop);
    assert_eq!(desk.json("second/summary.json")["inputs"][0]["sha256"].as_str().unwrap().len(), 64);
}

#[test]
fn misspelt_names_get_the_nearest() {
    let desk = Desk::with_runs();
    desk.refuse(&["run", "runs", "--set", "extract.peak_widht=3", "-o", "out"], &["\"peak_width\""]);
    desk.refuse(&["run", "runs", "--set", "extract.min_shape=3", "-o", "out"], &["min_shape is 3", "0 to 1"]);
    desk.refuse(&["run", "runs", "--until", "extrakt", "-o", "out"], &["\"extract\""]);
    desk.refuse(&["run", "runs", "--sop", "lcsm", "-o", "out"], &["\"lcms\""]);
    desk.write("own.toml", "platform = 'lcms'\n[[step]]\nname = 'extract'\nalgin = false\n");
    desk.refuse(&["sop", "check", "own.toml"], &["own.toml", "\"align\""]);
}

#[test]
fn settings_that_need_each_other_are_taken_in_either_order() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,a,b\nF,6,8\nG,2,4\n");
    let (method, feature) = ("normalise.method=feature", "normalise.feature=G");
    let with = |one, other| ["run", "table.csv", "--set", one, "--set", other, "--no-report", "-o", "out"];
    for arguments in [with(method, feature), with(feature, method)] {
        desk.run(&arguments);
        assert_eq!(desk.csv("out/intensities.csv").numbers("F"), [3.0, 2.0]);
    }
    desk.refuse(&with(method, "rsd.max=20"), &["--set normalise.method=feature", "no feature is named"]);
}

#[test]
fn the_laboratorys_folder_is_searched_first() {
    let desk = Desk::new();
    desk.write("lab/lcms.toml", "description = 'our own'\nplatform = 'lcms'\n[[step]]\nname = 'extract'\n");
    let listed = desk.command().env("ELUATE_SOPS", "lab").args(["sop", "list"]).output().unwrap().stdout;
    assert!(
        String::from_utf8(listed)
            .unwrap()
            .lines()
            .any(|line| line.starts_with("lcms ") && line.ends_with("our own"))
    );
    assert!(!desk.run(&["sop", "list"]).stdout.contains("our own"));
}

#[test]
fn a_dry_run_writes_nothing() {
    let desk = Desk::with_runs();
    assert!(
        desk.run(&["run", "runs", "--dry-run", "-o", "out"]).stdout.contains("5 samples (2 study, 3 pool)")
    );
    assert!(!desk.path("out").exists());
}

#[test]
fn a_sample_between_two_of_one_batch_can_take_that_batch() {
    let desk = Desk::new();
    desk.write("in/table.csv", "feature,a,b,c,d,e,f\nF,1,2,3,4,5,6\n");
    desk.write("in/samples.csv", "sample,run_order,batch\na,2,\nb,1,1\nc,3,1\nd,4,\ne,5,2\nf,6,\n");
    desk.run(&[
        "run",
        "in",
        "--until",
        "extract",
        "--set",
        "extract.fill_batches=true",
        "--no-report",
        "-o",
        "out",
    ]);
    assert_eq!(desk.csv("out/samples.csv").texts("batch"), ["1", "1", "1", "", "2", ""]);
}
