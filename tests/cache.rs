//! Work that is kept between runs, and shared among shards.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::SystemTime;

use crate::support::Desk;

const RUN: [&str; 3] = ["run", "runs", "--no-report"];

fn run(desk: &Desk, options: &[&str]) -> String {
    desk.run(&[&RUN, options].concat()).stdout
}

/// When each entry of the cache was written.
fn entries(desk: &Desk) -> BTreeMap<PathBuf, SystemTime> {
    let folders = desk.path(".cache").read_dir().into_iter().flatten();
    let files = folders.flat_map(|folder| folder.unwrap().path().read_dir().unwrap()).map(Result::unwrap);
    files.map(|file| (file.path(), file.metadata().unwrap().modified().unwrap())).collect()
}

#[test]
fn a_later_run_redoes_only_what_changed_or_was_damaged() {
    let desk = Desk::with_runs();
    run(&desk, &["--no-cache", "-o", "fresh"]);
    assert!(entries(&desk).is_empty());
    run(&desk, &["-o", "first"]);
    let first = entries(&desk);
    run(&desk, &["-o", "second"]);
    run(&desk, &["--set", "rsd.max=10", "-o", "stricter"]);
    assert!(first.len() > 10 && entries(&desk) == first);

    for (at, path) in first.keys().enumerate() {
        let mut bytes = std::fs::read(path).unwrap();
        if at % 2 == 0 {
            bytes[9] ^= 1
        } else {
            bytes.truncate(20)
        }
        std::fs::write(path, bytes).unwrap();
    }
    run(&desk, &["-o", "mended"]);
    ["first", "second", "mended"].iter().for_each(|result| desk.assert_same_tables("fresh", result));

    // The same name with other content is another file.
    std::fs::copy(desk.path("runs/QC_01.mzML"), desk.path("runs/sample_001.mzML")).unwrap();
    run(&desk, &["-o", "changed"]);
    run(&desk, &["--no-cache", "-o", "changed-fresh"]);
    desk.assert_same_tables("changed", "changed-fresh");
    assert_ne!(desk.text("changed/intensities.csv"), desk.text("fresh/intensities.csv"));
}

#[test]
fn two_rounds_of_shards_leave_nothing_for_the_gathering() {
    let desk = Desk::with_runs();
    run(&desk, &["--no-cache", "-o", "single"]);
    assert!(run(&desk, &["--shard", "1/3"]).contains("has run twice"));
    let said: Vec<_> =
        ["2/3", "3/3", "1/3", "2/3", "3/3"].iter().map(|shard| run(&desk, &["--shard", shard])).collect();
    assert!(said[4].contains("all shards are done"), "{said:?}");
    let shared = entries(&desk);
    run(&desk, &["-o", "gathered"]);
    assert!(entries(&desk) == shared);
    desk.assert_same_tables("single", "gathered");
    assert_eq!(desk.attempt(&["run", "runs", "--shard", "0/3"]).status, 2);
}

#[test]
fn a_run_that_is_killed_leaves_the_earlier_result_and_resumes() {
    let desk = Desk::with_runs();
    run(&desk, &["--no-cache", "-o", "out"]);
    run(&desk, &["--no-cache", "-o", "fresh"]);
    for milliseconds in [5, 20, 40, 80, 160] {
        let mut command = desk.command();
        command
            .args(RUN)
            .args(["-o", "out"])
            .stdout(std::process::Stdio::null())
            .stderr(std::process::Stdio::null());
        let mut child = command.spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(milliseconds));
        child.kill().unwrap();
        child.wait().unwrap();
        desk.assert_same_tables("fresh", "out");
    }
    run(&desk, &["-o", "out"]);
    desk.assert_same_tables("fresh", "out");
}

#[test]
fn adding_a_file_redoes_the_peaks_of_that_file_alone() {
    let desk = Desk::with_runs();
    std::fs::remove_file(desk.path("runs/samples.csv")).unwrap();
    let add = |number: usize| {
        desk.write(&format!("runs/z{number}.mzML"), desk.text("runs/QC_01.mzML") + &"\n".repeat(number))
    };
    (6..=8).for_each(add);
    run(&desk, &["-o", "eight"]);
    add(9);
    let said = run(&desk, &["-o", "nine"]);
    let summary: serde_json::Value = serde_json::from_str(&desk.text("nine/summary.json")).unwrap();
    // The estimates and eight lists of peaks are known; the ninth list and all the areas are not.
    assert_eq!(summary["cache"], serde_json::json!({ "reused": 9, "computed": 10 }));
    assert!(said.contains("The cache held 9 of the 19 results"), "{said}");
    run(&desk, &["--no-cache", "-o", "fresh"]);
    desk.assert_same_tables("nine", "fresh");
}
