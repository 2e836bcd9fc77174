//! Output folders and zip input.

use std::fs;
use std::path::Path;

use eluate_io::{OutputFolder, unpack_zip};

use crate::support::{Folder, assert_refused, damage, zip};

fn write(out: &Path, name: &str) -> OutputFolder {
    let folder = OutputFolder::begin(out).unwrap();
    folder.write(name, "new").unwrap();
    folder
}

#[test]
fn a_result_replaces_an_earlier_one_only_when_it_is_whole() {
    let parent = Folder::new();
    let out = parent.path().join("out");
    write(&out, "first.csv").commit().unwrap();
    parent.file("out/.DS_Store", "");
    drop(write(&out, "second.csv"));
    assert!(out.join("first.csv").exists() && !out.join("second.csv").exists());
    write(&out, "second.csv").commit().unwrap();
    assert!(!out.join("first.csv").exists() && out.join("second.csv").exists());
    assert_eq!(parent.path().read_dir().unwrap().count(), 1);
}

#[test]
fn other_files_are_never_replaced() {
    let parent = Folder::new();
    let out = parent.path().join("out");
    let theirs = parent.file("theirs/samples.csv", "theirs");
    assert_refused(
        OutputFolder::begin(parent.path().join("theirs")),
        &["samples.csv", "new or empty folder"],
    );
    assert_refused(OutputFolder::begin(&theirs), &["is a file"]);
    write(&out, "a.csv").commit().unwrap();
    let running = write(&out, "a.csv");
    let thesis = parent.file("out/figures/thesis.png", "theirs");
    assert_refused(running.commit(), &["figures"]);
    assert_eq!(fs::read_to_string(thesis).unwrap(), "theirs");
}

#[cfg(unix)]
#[test]
fn a_linked_folder_stays_linked() {
    let parent = Folder::new();
    let (real, link) = (parent.path().join("real"), parent.path().join("link"));
    fs::create_dir(&real).unwrap();
    std::os::unix::fs::symlink(&real, &link).unwrap();
    write(&link, "a.csv").commit().unwrap();
    assert!(link.is_symlink() && real.join("a.csv").exists());
}

#[test]
fn a_zip_unpacks_into_a_folder_that_goes_afterwards() {
    let folder = Folder::new();
    let bytes = zip(&[("study/a.mzML", "a"), ("study/b/c.txt", "c"), ("__MACOSX/study/._a.mzML", "")]);
    let unpacked = unpack_zip(folder.file("a.zip", &bytes)).unwrap();
    let inner = unpacked.path().join("b/c.txt");
    assert_eq!(fs::read_to_string(&inner).unwrap(), "c");
    drop(unpacked);
    assert!(!inner.exists());
    damage(&bytes, |bytes, is_cut| assert!(unpack_zip(folder.file("a.zip", bytes)).is_err() || !is_cut));
}

#[test]
fn a_zip_that_leaves_its_folder_or_is_past_the_limit_is_refused() {
    let folder = Folder::new();
    assert_refused(unpack_zip(folder.file("a.zip", zip(&[("../a.txt", "a")]))), &["../a.txt", "outside"]);
    let mut bytes = zip(&[("a.txt", "a")]);
    let size = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap() + 24;
    bytes[size..size + 4].copy_from_slice(&3_000_000_000u32.to_le_bytes());
    assert_refused(unpack_zip(folder.file("a.zip", bytes)), &["more than 200 MB"]);
}

#[test]
fn a_zip_from_windows_may_have_backslashes() {
    let folder = Folder::new();
    let unpacked =
        unpack_zip(folder.file("a.zip", zip(&[("study\\b\\", ""), ("study\\b\\c.txt", "c")]))).unwrap();
    assert_eq!(fs::read_to_string(unpacked.path().join("b/c.txt")).unwrap(), "c");
}

#[test]
fn a_damaged_zip_is_refused_or_gives_its_files_unchanged() {
    let (folder, text) = (Folder::new(), "sample,F1\na,1\n".repeat(9));
    crate::support::damage(&zip(&[("study/table.csv", &text)]), |bytes, is_cut| {
        let Ok(unpacked) = unpack_zip(folder.file("a.zip", bytes)) else { return };
        let table = fs::read(unpacked.path().join("table.csv"));
        assert!(!is_cut && table.ok().is_none_or(|table| table == text.as_bytes()));
    });
}
