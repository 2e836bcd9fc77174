//! Damage that the command's own test does not reach: in lists, in experiments, and inside sound archives.

use std::fs;
use std::io::Read;
use std::path::Path;

use eluate_io::{BrukerExperiment, Study};

use crate::support::lists::{read_as_every_list, read_as_experiment};
use crate::support::{Folder, damage, example, table, zip};

#[test]
fn damaged_lists_never_panic() {
    let folder = Folder::new();
    for path in example("lists").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        assert!(read_as_every_list(&path) > 0, "{path:?}");
        damage(&fs::read(path).unwrap(), |bytes, _| _ = read_as_every_list(&folder.file("list", bytes)));
    }
}

#[test]
fn damaged_experiments_never_panic_and_short_ones_are_refused() {
    let (folder, parameters) = (Folder::new(), fs::read_to_string(example("bruker/parameters")).unwrap());
    let read = |bytes: &[u8]| read_as_experiment(bytes, |name, bytes| folder.file(name, bytes));
    damage(parameters.as_bytes(), |bytes, _| _ = read(bytes));
    assert!(read(parameters.replace("$$ 2024-03-01 10:00:00.123 +0100", "$$").as_bytes()));
    let experiment = BrukerExperiment::open(folder.path().join("10")).unwrap();
    assert_eq!(experiment.header().acquired.unwrap().to_string(), "2024-03-01 09:00:00");
    for (name, is_read) in [
        ("10/fid", &(|| experiment.fid(1).is_ok()) as &dyn Fn() -> bool),
        ("10/pdata/1/1r", &|| experiment.spectrum(1).is_ok()),
    ] {
        damage(&[1; 32], |bytes, is_cut| {
            folder.file(name, bytes);
            assert_eq!(is_read(), !is_cut);
        });
    }
    let eretic = "<Q><Artificial_Eretic_Position>12.0</Artificial_Eretic_Position></Q>";
    damage(eretic.as_bytes(), |bytes, is_cut| {
        folder.file("10/QuantFactorSample.xml", bytes);
        assert!(experiment.eretic().is_err() || !is_cut);
    });
}

/// Shows `read` copies of an archive whose checksums are right, but in which one of `parts` is damaged.
fn damage_inside(path: &Path, parts: &[&str], read: impl Fn(Vec<u8>)) {
    let mut archive = ::zip::ZipArchive::new(fs::File::open(path).unwrap()).unwrap();
    let mut entry = |index| {
        let (mut entry, mut bytes) = (archive.by_index(index).ok()?, Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        Some((String::from_utf8_lossy(entry.name_raw()).into_owned(), bytes))
    };
    let entries: Vec<_> = (0..).map_while(&mut entry).filter(|entry| !entry.0.contains("theme")).collect();
    for part in parts {
        let whole = &entries.iter().find(|entry| entry.0 == *part).expect(part).1;
        damage(whole, |damaged, _| {
            let chosen =
                entries.iter().map(|(name, bytes)| (&**name, if name == part { damaged } else { bytes }));
            read(zip(&chosen.collect::<Vec<_>>()));
        });
    }
}

#[test]
fn damage_inside_a_workbook_or_a_study_never_panics() {
    let parts = ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"];
    damage_inside(&example("workbooks/table.xlsx"), &parts, |bytes| drop(table(bytes)));
    let (folder, parts) = (Folder::new(), ["curated/dataset.json", "curated/values.npy"]);
    damage_inside(&example("../format1.eluate"), &parts, |bytes| {
        drop(Study::read(folder.file("study", bytes)))
    });
}
