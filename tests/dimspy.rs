//! The drop-in command, on a simulated study.

use std::process::Command;

use crate::dims::infusions;
use crate::support::Desk;

pub fn dimspy(desk: &Desk, line: &str) {
    desk.run(&["dimspy"].into_iter().chain(line.split(' ')).collect::<Vec<_>>());
}

/// A desk with `lists.h5`, `matrix.h5` and `filtered.h5`.
fn processed() -> Desk {
    let desk = Desk::new();
    infusions(&desk, |_| {});
    let rows =
        "QC_01.mzML 1 QC\nQC_02.mzML 2 QC\nsample_001.mzML 1 2µ\nsample_002.mzML 2 2µ\nblank_01.mzML 1 0\n";
    desk.write("list.txt", format!("filename replicate classLabel\n{rows}").replace(' ', "\t"));
    dimspy(
        &desk,
        "process-scans --inp runs --out lists.h5 --function median --snr 3 --file list.txt --ncpu 2",
    );
    dimspy(&desk, "align-samples -i lists.h5 -o matrix.h5 --block-size 100");
    dimspy(&desk, "blank-filter -i matrix.h5 -o filtered.h5 -l 0 -c 10 --remove");
    desk
}

#[test]
fn text_and_hdf5_hold_the_same_and_are_input_to_run() {
    let desk = processed();
    dimspy(&desk, "hdf5-pls-to-txt -i lists.h5 -o lists");
    dimspy(&desk, "align-samples -i lists -l list.txt -o again.h5");
    dimspy(&desk, "hdf5-pm-to-txt -i filtered.h5 -o whole.txt -c -s columns -d comma");
    dimspy(&desk, "hdf5-pm-to-txt -i filtered.h5 -o plain.txt");
    for input in ["lists.h5", "matrix.h5", "filtered.h5", "whole.txt", "plain.txt", "again.h5", "lists"] {
        desk.run(&["run", input, "--until", "extract", "--no-report", "-o", &format!("{input}-out")]);
    }
    let inspected = desk.run(&["inspect", "--json", "lists.h5", "filtered.h5"]).stdout;
    assert!(
        inspected.contains(r#""peak lists","lists":5"#)
            && inspected.contains(r#""a peak matrix","samples":4"#),
        "{inspected}"
    );
    let values = |input: &str| desk.csv(&format!("{input}-out/intensities.csv"));
    assert_eq!(values("lists.h5").rows, values("matrix.h5").rows);
    assert_eq!(values("lists").rows, values("again.h5").rows);
    assert_eq!(values("filtered.h5").rows, values("whole.txt").rows);
    assert_eq!(values("filtered.h5").rows, values("plain.txt").rows);
    assert!(values("filtered.h5").headings.len() < values("matrix.h5").headings.len());
    assert_eq!(
        desk.csv("whole.txt-out/samples.csv").texts("sample_type"),
        ["pool", "pool", "study", "study"]
    );
}

#[test]
fn mistakes_are_named() {
    let desk = processed();
    let refuse = |line: &str, words: &[&str]| desk.refuse(&line.split(' ').collect::<Vec<_>>(), words);
    refuse("dimspy sample-filter -i lists.h5 -o x.h5", &["lists.h5", "align-samples"]);
    refuse("dimspy blank-filter -i matrix.h5 -o x.h5 -l x", &["Blank label (x) does not exist", "QC"]);
    refuse("dimspy blank-filter -i filtered.h5 -o x.h5 -l QC", &["[blank_flag] already exists"]);
    refuse("dimspy replicate-filter -i lists.h5 -o x.h5 -r 2 -m 2", &["blank_01.mzML", "Not enough"]);
    desk.write("bad.txt", "filename\treplicate\nQC_01.mzML\t1\nQC_02.mzML\t3\n");
    refuse("dimspy align-samples -i lists.h5 -o x.h5 -l bad.txt", &["bad.txt: row 3", "3 follows 1"]);
    let whole = std::fs::read(desk.path("matrix.h5")).unwrap();
    desk.write("cut.h5", &whole[..whole.len() / 2]);
    refuse("dimspy sample-filter -i cut.h5 -o x.h5", &["cut.h5", "cut short"]);
    assert!(!desk.path("x.h5").exists());
}

#[cfg(unix)]
#[test]
fn a_link_called_dimspy_is_the_subcommand() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_eluate"), desk.path("dimspy")).unwrap();
    let status =
        |words: &[&str]| Command::new(desk.path("dimspy")).args(words).output().unwrap().status.code();
    assert_eq!([&["licenses"][..], &[], &["process-scans"], &["run"]].map(status), [0, 0, 2, 2].map(Some));
}

#[test]
#[ignore = "needs DIMSpy"]
fn dimspy_itself_opens_our_hdf5() {
    let desk = processed();
    let python =
        std::env::var("ELUATE_TEST_DIMSPY").expect("set ELUATE_TEST_DIMSPY to a Python that has DIMSpy");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/open_in_dimspy.py");
    let output = Command::new(python)
        .args([script, "lists.h5", "filtered.h5"])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    dimspy(&desk, "hdf5-pls-to-txt -i lists.h5 -o ours");
    assert_eq!(desk.text("their_list.txt"), desk.text("ours/QC_01.txt"));
    dimspy(&desk, "hdf5-pm-to-txt -i filtered.h5 -o ours.txt -c");
    crate::dims_reference::assert_alike(
        &desk.text("ours.txt"),
        &desk.text("their_matrix.txt"),
        1e-12,
        "matrix",
    );
}
