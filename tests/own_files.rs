//! What is the user's is never replaced or lost, and what is ours is not left lying about.

use crate::support::Desk;

const TABLE: &str = "feature,S1,S2\nAla,1,3\nGly,2,4\n";
const RUN: [&str; 6] = ["run", "table.csv", "--until", "extract", "-o", "out"];

fn with_result() -> Desk {
    let desk = Desk::new();
    desk.write("table.csv", TABLE);
    desk.run(&RUN);
    desk
}

#[test]
fn a_wildcard_does_not_make_convert_destroy_the_second_run() {
    let desk = Desk::with_runs();
    let before = desk.text("runs/QC_02.mzML");
    desk.refuse(&["convert", "runs/QC_01.mzML", "runs/QC_02.mzML"], &["QC_02.mzML", "--force"]);
    assert!(desk.text("runs/QC_02.mzML") == before);
    for (from, to) in [("QC_01", "a"), ("QC_01", "b"), ("QC_02", "b")] {
        desk.run(&["convert", &format!("runs/{from}.mzML"), &format!("open/{to}.mzML")]);
    }
    desk.refuse(&["convert", "open/a.mzML", "open/b.mzML"], &["wildcard"]);
    desk.refuse(&["convert", "open/a.mzML", "open/a.mzML"], &["input itself"]);
    desk.run(&["convert", "runs/QC_01.mzML", "runs/QC_02.mzML", "--force"]);
    assert!(desk.text("runs/QC_02.mzML") == desk.text("open/a.mzML"));
}

#[test]
fn each_command_replaces_its_own_output_and_no_other() {
    let desk = Desk::with_runs();
    desk.write("table.csv", TABLE);
    desk.run(&RUN);
    let commands: [(&[&str], &str); 6] = [
        (&["export", "out", "--format", "metaboanalyst", "-o", "to/a.csv"], "to/a.csv"),
        (&["export", "out", "--format", "xlsx", "-o", "to/a.xlsx"], "to/a.xlsx"),
        (&["report", "out", "-o", "page.html"], "page.html"),
        (&["view", "runs/QC_01.mzML", "-o", "run.html"], "run.html"),
        (&["convert", "runs/QC_01.mzML", "m", "--format", "csv"], "m.rt.csv"),
        (&["convert", "runs/QC_01.mzML", "tic.txt", "--format", "chromatogram"], "tic.txt"),
    ];
    for (command, file) in commands {
        desk.run(command);
        desk.run(command);
        desk.write(file, "my notes");
        desk.refuse(command, &[file, "--force"]);
        assert_eq!(desk.text(file), "my notes");
        desk.run(&[command, &["--force"]].concat());
        assert_ne!(std::fs::read(desk.path(file)).unwrap(), b"my notes");
    }
    desk.refuse(&["export", "out", "--format", "metaboanalyst", "-o", "table.csv"], &["--force"]);
    desk.write("mine.hdf5", "my notes");
    desk.refuse(
        &["dimspy", "get-peaklists", "-i", "table.csv", "-o", "mine.hdf5"],
        &["mine.hdf5", "--force"],
    );
    desk.refuse(&["run", "runs", "-o", "runs"], &["would be replaced"]);
}

#[test]
fn an_edited_result_file_is_kept_through_every_rerun() {
    let desk = with_result();
    desk.run(&["report", "out", "--title", "Mine"]);
    assert!(!desk.run(&RUN).stderr.contains("edited"));
    for (edit, kept) in [("first", "features.edited.csv"), ("second", "features.edited-2.csv")] {
        desk.write("out/features.csv", edit);
        assert!(desk.run(&RUN).stderr.contains(&format!("kept as {kept}")));
    }
    assert!(!desk.run(&RUN).stderr.contains("edited"));
    assert_eq!(
        [desk.text("out/features.edited.csv"), desk.text("out/features.edited-2.csv")],
        ["first", "second"]
    );
    assert!(desk.text("out/features.csv").starts_with("feature,"));
}

#[test]
fn edits_are_seen_in_a_result_whose_list_has_only_names() {
    let desk = with_result();
    let names: String = desk
        .text("out/.eluate-files")
        .lines()
        .map(|line| format!("{}\n", line.split('\t').next().unwrap()))
        .collect();
    desk.write("out/.eluate-files", names);
    let earlier = std::time::SystemTime::now() - std::time::Duration::from_secs(5);
    std::fs::File::options()
        .write(true)
        .open(desk.path("out/.eluate-files"))
        .unwrap()
        .set_modified(earlier)
        .unwrap();
    desk.write("out/samples.csv", "edited");
    assert_eq!(desk.run(&RUN).stderr.matches("had been edited").count(), 1);
    assert_eq!(desk.text("out/samples.edited.csv"), "edited");
}

#[test]
#[cfg(unix)]
fn a_private_result_stays_private() {
    use std::os::unix::fs::PermissionsExt;
    let desk = with_result();
    let modes = [("out", 0o2750), ("out/samples.csv", 0o600)];
    modes.iter().for_each(|(name, mode)| {
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(*mode)).unwrap()
    });
    desk.run(&RUN);
    for (name, mode) in modes {
        assert_eq!(desk.path(name).metadata().unwrap().permissions().mode() & 0o7777, mode, "{name}");
    }
}

#[test]
fn the_next_run_clears_what_a_killed_one_left() {
    let desk = with_result();
    let left = [".eluate-partial-abc", "tmp/eluate-unpacked-abc"];
    left.iter().for_each(|folder| desk.write(&format!("{folder}/.eluate-running"), "1"));
    let temporary = ["TMPDIR", "TMP"].map(|name| (name, desk.path("tmp")));
    assert!(desk.command().args(RUN).envs(temporary).output().unwrap().status.success());
    assert_eq!(left.map(|folder| desk.path(folder).exists()), [false, false]);
}

#[test]
fn the_cache_is_shown_held_to_its_limit_and_cleared() {
    let desk = Desk::with_runs();
    let entries = || {
        desk.run(&["cache"])
            .stdout
            .split(" holds ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };
    let run = ["run", "runs", "--until", "extract", "--no-report", "-o", "out"];
    desk.run(&run);
    let all = entries();
    assert!(all >= 10, "{all}");
    desk.write(".cache/ab/notes.txt", "mine");
    desk.run(&["cache", "clear"]);
    assert_eq!((entries(), &*desk.text(".cache/ab/notes.txt")), (0, "mine"));
    assert!(desk.run(&["cache", "--limit", "0.1MB"]).stdout.contains("its limit is 100 kB"));
    desk.run(&run);
    assert!((1..all).contains(&entries()));
}

/// Puts another run in place of `QC_01` as soon as any work is done.
struct Swapper<'a>(&'a Desk, std::sync::Once);

impl eluate::Progress for Swapper<'_> {
    fn advance(&self, _: &str) {}

    fn begin(&self, _: &str, _: usize) {
        self.1.call_once(|| {
            _ = std::fs::copy(self.0.path("other.mzML"), self.0.path("runs/QC_01.mzML")).unwrap()
        });
    }
}

#[test]
fn work_on_a_file_that_is_replaced_meanwhile_is_not_cached() {
    let desk = Desk::with_runs();
    std::fs::copy(desk.path("runs/sample_001.mzML"), desk.path("other.mzML")).unwrap();
    let mut request = eluate::pipeline::Request::new([desk.path("runs")]);
    (request.cache, request.until) = (Some(desk.path("cache")), Some("extract".into()));
    let engine = eluate::pipeline::Engine::new();
    let during = engine.run(&request, &Swapper(&desk, std::sync::Once::new())).unwrap();
    assert!(during.curated.notes().iter().any(|note| note.text.contains("QC_01.mzML changed")));
    let cached = engine.run(&request, &eluate::Silent).unwrap();
    request.cache = None;
    let fresh = engine.run(&request, &eluate::Silent).unwrap();
    assert_eq!(cached.curated.values().mapv(f64::to_bits), fresh.curated.values().mapv(f64::to_bits));
}
