//! What released versions stored and offered goes on working.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eluate::io::Study;

use crate::support::{Csv, Desk, reference};

fn folders(path: impl Into<PathBuf>) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(path.into()).unwrap().map(|entry| entry.unwrap().path());
    let folders: Vec<PathBuf> = entries.filter(|path| path.is_dir()).collect();
    assert!(!folders.is_empty());
    folders
}

fn listed(release: &Path, file: &str) -> String {
    std::fs::read_to_string(release.join(file)).unwrap()
}

#[test]
#[ignore = "needs the reference data"]
fn every_stored_result_opens_whole_and_runs_again_to_the_same_values() {
    for result in folders(reference("released")).into_iter().flat_map(folders) {
        let (desk, study) = (Desk::new(), Study::read(result.join("study.eluate")).unwrap());
        let folder = eluate::io::OutputFolder::begin(desk.path("stored")).unwrap();
        eluate::pipeline::write(&study, &folder).unwrap();
        folder.commit().unwrap();
        for table in ["intensities", "features", "samples"] {
            let then = Csv::read(result.join(format!("{table}.csv.gz")));
            let now = desk.csv(&format!("stored/{table}.csv"));
            assert!(now.headings == then.headings && now.rows == then.rows, "{result:?}: {table}");
        }
        let has_normalised = |step: &eluate::StepRecord| {
            step.kind == "normalise" && step.skipped.is_none() && step.parameters["method"] != "none"
        };
        let is_normalised = study.curated.history().iter().any(has_normalised);
        assert_eq!(study.curated.scale() == eluate::Scale::Normalised, is_normalised, "{result:?}");
        desk.run(&["report", "stored"]);
        let page = desk.text("stored/report.html");
        let size = format!("<p>The final table holds {} samples", study.curated.kept_rows().len());
        assert!(page.contains(&size) && page.contains("Variance explained and predicted"), "{result:?}");
        desk.run(&["run", result.to_str().unwrap(), "--no-report", "-o", "again"]);
        let (then, now) = (desk.csv("stored/intensities.csv"), desk.csv("again/intensities.csv"));
        assert_eq!(now.headings, then.headings, "{result:?}");
        for feature in &then.headings[1..] {
            for (new, old) in now.numbers(feature).into_iter().zip(then.numbers(feature)) {
                assert!(
                    new.total_cmp(&old).is_eq() || (new / old - 1.0).abs() < 1e-6,
                    "{result:?}: {new} for {old}"
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn every_flag_and_every_sop_is_still_offered() {
    let desk = Desk::new();
    let sops = desk.run(&["sop", "list"]).stdout;
    for release in folders(reference("released")) {
        for line in listed(&release, "flags.txt").lines() {
            let (command, flag) = line.rsplit_once(' ').unwrap();
            let help = desk.run(&command.split(' ').chain(["--help"]).collect::<Vec<_>>()).stdout;
            assert!(help.split([' ', ',', '\n', '=', '[', ']']).any(|word| word == flag), "{line}");
        }
        for name in listed(&release, "sops.txt").lines() {
            assert!(sops.lines().any(|line| line.starts_with(&format!("{name} "))), "{name}");
        }
    }
}

/// Each `STEP.KEY` of an SOP that is written out in full, also the unset ones.
fn keys(sop: &str) -> BTreeSet<String> {
    let mut keys = BTreeSet::new();
    for step in sop.split("[[step]]\n").skip(1) {
        let step = step.split("\n\n").next().unwrap();
        let name = step.split('"').nth(1).unwrap();
        let (set, unset) = step.split_once("# unset:").unwrap_or((step, ""));
        let set = set.lines().filter_map(|line| Some(line.split_once(" = ")?.0));
        let unset = unset.split([' ', ',', '#', '\n']).filter(|key| !key.is_empty());
        keys.extend(set.chain(unset).map(|key| format!("{name}.{key}")));
    }
    keys
}

#[test]
#[ignore = "needs the reference data"]
fn every_key_of_every_step_is_still_taken() {
    let desk = Desk::new();
    let today = keys(&desk.run(&["sop", "steps"]).stdout);
    for release in folders(reference("released")) {
        desk.run(&["sop", "check", release.join("steps.toml").to_str().unwrap()]);
        let then = keys(&listed(&release, "steps.toml"));
        assert!(then.len() > 150 && then.is_subset(&today), "{:?}", then.difference(&today));
    }
}
