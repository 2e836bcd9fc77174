//! Damaged files of every format, a disk that fails, and more runs than memory.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use eluate::simulate::{LcmsDesign, LcmsStudy};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::{Desk, reference};

/// A huge allocation or a hang ends the process, and so fails the test.
const CAPS: &str = "ulimit -v 1000000 && ulimit -t 60";

fn files_under(path: &Path) -> Vec<PathBuf> {
    let Ok(entries) = path.read_dir() else { return vec![path.into()] };
    let mut files: Vec<_> = entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect();
    files.sort();
    files
}

/// A fifth of the copies are cut short. The others have changed bytes, or a length that has become huge.
fn damaged_copies(whole: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    (0..count).map(move |copy| {
        let mut bytes = whole.to_vec();
        for _ in 0..=copy % 3 + whole.len() / 20_000 {
            let (at, byte) = (random.next_u32() as usize % bytes.len(), random.next_u32() as u8);
            match copy % 5 {
                0 => return bytes[..at].to_vec(),
                1 => bytes.iter_mut().skip(at).take(4).for_each(|old| *old = 0x7f | byte),
                _ => bytes[at] = byte,
            }
        }
        bytes
    })
}

/// The whole file must be read, and each damaged copy must give a result or an error.
fn inspect_damaged(path: &Path, count: usize) {
    let desk = Desk::new();
    desk.run(&["inspect", path.to_str().unwrap()]);
    let mut arguments = vec!["inspect".to_owned(), "--json".into()];
    for (number, bytes) in damaged_copies(&fs::read(path).unwrap(), count).enumerate() {
        desk.write(&format!("copy{number}"), bytes);
        arguments.push(format!("copy{number}"));
    }
    let outcome = desk.attempt_within(CAPS, &arguments);
    let other: Vec<_> = outcome.stderr.lines().filter(|line| !line.starts_with("error: ")).collect();
    assert!(outcome.status == 1 && !outcome.stderr.contains("panicked"), "{path:?}: {other:?}");
    let refused = outcome.stderr.lines().filter(|line| line.starts_with("error: copy")).count();
    assert_eq!(outcome.stdout.lines().count() + refused, count, "{path:?}: {other:?}");
}

#[test]
fn a_damaged_file_of_any_format_gives_a_result_or_an_error() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/formats");
    for (folder, count) in [
        ("binary", 1000),
        ("dimspy", 1000),
        ("jcamp", 300),
        ("sheets", 100),
        ("tables", 100),
        ("workbooks", 1000),
        ("xml", 300),
    ] {
        files_under(&examples.join(folder)).iter().for_each(|path| inspect_damaged(path, count));
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_damaged_real_file_gives_a_result_or_an_error() {
    for path in [
        "dims/thermo/small.RAW",
        "dims/hdf5/MTBLS79_mzml_triplicates_v1.hdf5",
        "dims/hdf5/MTBLS79_mzml_peak_matrix_v2.hdf5",
        "targeted/formats/UnitTest3_BI-LISA.xls",
        "gcms/andi/HP_MS.CDF",
    ] {
        inspect_damaged(reference(&format!("data/{path}")).as_ref(), 40);
    }
}

#[test]
fn a_damaged_sop_is_shown_or_refused_by_name() {
    let desk = Desk::new();
    for bytes in damaged_copies(desk.run(&["sop", "show", "lcms"]).stdout.as_bytes(), 60) {
        desk.write("damaged.toml", bytes);
        let outcome = desk.attempt_within(CAPS, &["sop", "show", "damaged.toml"]);
        let is_refused = outcome.status == 1 && outcome.stderr.contains("damaged.toml");
        assert!(outcome.status == 0 || is_refused, "{}", outcome.stderr);
    }
}

#[test]
fn an_sop_that_nests_without_end_is_refused() {
    let desk = Desk::new();
    for (name, start) in [("deep.toml", "a = "), ("deep.json", r#"{"bounds": "#)] {
        desk.write(name, start.to_owned() + &"[".repeat(100_000));
        desk.refuse(&["sop", "check", name], &[name, "recurs"]);
    }
}

#[test]
fn a_full_disk_leaves_the_earlier_result_and_the_inputs_as_they_were() {
    let desk = Desk::with_runs();
    let run = ["run", "runs", "--no-cache", "-o", "out"];
    desk.run(&run);
    desk.write("earlier.xlsx", "kept");
    desk.write("earlier.mzML", "kept");
    let state = || {
        let files = files_under(&desk.path("")).into_iter();
        files.map(|path| (fs::read(&path).unwrap(), path)).collect::<Vec<_>>()
    };
    let before = state();
    for (blocks, arguments) in [
        (0, &run[..]),
        (8, &run),
        (400, &run),
        (8, &["report", "out"]),
        (2, &["export", "out", "--format", "xlsx", "-o", "earlier.xlsx", "--force"]),
        (8, &["convert", "runs/QC_01.mzML", "earlier.mzML", "--force"]),
    ] {
        // With the signal ignored, a write past the limit fails as one to a full disk does.
        let outcome = desk.attempt_within(&format!("trap '' XFSZ && ulimit -f {blocks}"), arguments);
        let message = outcome.stderr.rsplit("error: ").next().unwrap();
        assert!(outcome.status == 1 && message.contains("too large"), "{arguments:?}: {}", outcome.stderr);
        assert!(
            !outcome.stderr.contains(".eluate-") && !outcome.stderr.contains("ZipWriter"),
            "{}",
            outcome.stderr
        );
        assert!(state() == before, "{arguments:?}");
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    let desk = Desk::new();
    desk.write("table.csv", "sample,F1,F2\na,1,2\nb,3,4\n");
    // Permissions would not stop root.
    desk.refuse(&["run", "table.csv", "-o", "/proc/out"], &["/proc/out"]);
}

#[test]
fn memory_does_not_grow_with_the_number_of_runs() {
    let (desk, mut design) = (Desk::new(), LcmsDesign::default());
    (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (25, 1, 0, 0, 1);
    (design.run_seconds, design.noise_points) = (100.0, 3000);
    LcmsStudy::new(&design).unwrap().write(&desk.path("one"), &eluate::Silent).unwrap();
    let run = desk.path("one/sample_001.mzML");
    let points: usize =
        eluate::io::registry().open_run(&run).unwrap().ms1().map(|scan| scan.mz().len()).sum();
    let peak_bytes = |count: usize| {
        let folder = format!("runs{count}");
        fs::create_dir(desk.path(&folder)).unwrap();
        (0..count).for_each(|at| fs::hard_link(&run, desk.path(&format!("{folder}/{at}.mzML"))).unwrap());
        let mut command = desk.command();
        command.args([
            "run",
            &folder,
            "--threads",
            "1",
            "--until",
            "extract",
            "--no-cache",
            "--no-report",
            "-o",
            "out",
        ]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let mut kilobytes = 0;
        while child.try_wait().unwrap().is_none() {
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let peak = status
                .split_once("VmHWM:")
                .and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
            kilobytes = peak.unwrap_or(kilobytes);
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(child.wait().unwrap().success() && kilobytes > 0);
        1024 * kilobytes
    };
    // To hold a point takes 8 bytes at the least.
    let (few, many): (usize, usize) = (peak_bytes(10), peak_bytes(50));
    assert!(many < few + 40 * points * 8 / 2, "{few} and {many} bytes, with {points} points in a run");
}
