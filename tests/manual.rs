//! The manual says what the command does.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::Desk;

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The arguments of each `eluate` command in a page's shell blocks.
fn commands(page: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(page).unwrap().replace("\\\n", " ");
    let lines = text.split("```sh\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines());
    let words = |line: &str| {
        let line = line.split(" #").next().unwrap();
        let parts = line.split('"').enumerate();
        parts
            .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
            .map(String::from)
            .collect()
    };
    lines.filter_map(|line| line.strip_prefix("eluate ")).map(words).collect()
}

fn pages() -> Vec<PathBuf> {
    let files = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    files
        .filter(|page| page.extension().is_some_and(|end| end == "md"))
        .chain([repository("README.md")])
        .collect()
}

/// Runs each command of a page, with the files of `desk` in place of the names that the page gives them.
fn follow(page: &str, desk: &Desk, names: &[(&str, &str)]) {
    let commands = commands(&repository(page));
    assert!(!commands.is_empty(), "{page}");
    // The demos take long, and have tests of their own.
    for command in commands.iter().filter(|command| command[0] != "demo") {
        let named = |word: &String| {
            names.iter().find(|name| name.0 == word).map_or(word.clone(), |name| name.1.into())
        };
        let words: Vec<String> = command.iter().map(named).collect();
        let said =
            desk.run(&words.iter().take_while(|word| *word != ">").map(String::as_str).collect::<Vec<_>>());
        if let [.., mark, file] = &words[..]
            && mark == ">"
        {
            desk.write(file, said.stdout);
        }
    }
}

#[test]
fn the_first_study_works_step_by_step() {
    follow("docs/first-study.md", &Desk::new(), &[]);
}

#[test]
fn the_pages_on_lcms_and_on_results_can_be_followed() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "raw"]);
    let features = desk.csv("raw/features.csv");
    let target = format!("name,mz,rt\nspike,{},{}\n", features.texts("mz")[0], features.texts("rt")[0]);
    ["targets.csv", "list.csv"].iter().for_each(|file| desk.write(file, &target));
    desk.write("a.msp", "Name: A\nPrecursorMZ: 200\nNum Peaks: 1\n50 100\n");
    desk.write("b.mgf", "BEGIN IONS\nTITLE=B\nPEPMASS=200\n50 100\nEND IONS\n");
    let sheet = desk.text("runs/samples.csv");
    let rows = sheet
        .lines()
        .enumerate()
        .map(|(at, row)| format!("{row},{}\n", if at == 0 { "patient" } else { "P" }));
    desk.write("sheet.csv", rows.collect::<String>());
    desk.run(&["run", "runs", "--samples", "sheet.csv", "--no-report", "-o", "study"]);
    let names = [
        ("RUNS", "runs"),
        ("RUN", "runs/QC_01.mzML"),
        ("RESULT", "study"),
        ("table.csv", "raw/intensities.csv"),
        ("samples.csv", "sheet.csv"),
        ("all-runs", "runs"),
        ("result-may", "study"),
        ("serum_pos", "study"),
        ("serum_neg", "raw"),
        ("NAME", features.texts("feature")[0]),
    ];
    for page in ["lcms", "curation", "findings", "growing", "sops", "report", "exports"] {
        follow(&format!("docs/{page}.md"), &desk, &names);
    }
    std::fs::remove_file(desk.path("runs/samples.csv")).unwrap();
    follow("README.md", &desk, &[("my-runs", "runs"), ("my-runs/samples.csv", "runs/samples.csv")]);
}

#[test]
fn the_page_on_gcms_can_be_followed() {
    let desk = crate::gcms::desk(3.0);
    desk.write("ions.txt", "Alanine,1m,73,4\n");
    desk.write("formulas.txt", "Alanine,73,C8 H26 N O2 Si2\n");
    let run = "runs/QC_01.mzML";
    let names = [("RUNS", "runs"), ("RUN", run), ("A", run), ("B", "runs/QC_02.mzML"), ("runs", "simulated")];
    follow(
        "docs/gcms.md",
        &desk,
        &[&names[..], &[("6.5m", "0.5m"), ("21m", "1.5m"), ("noise=constant", "compounds=3")]].concat(),
    );
}

#[test]
fn the_pages_on_infusion_nmr_and_assays_can_be_followed() {
    let desk = Desk::new();
    crate::dims::infusions(&desk, |_| {});
    follow("docs/dims.md", &desk, &[("FOLDER", "runs")]);

    eluate::simulate::NmrStudy::new(8, 1).write(&desk.path("spectra"), &eluate::Silent).unwrap();
    desk.run(&["run", "spectra", "--set", "bucket.enabled=true", "--no-report", "-o", "ms"]);
    let names = [
        ("out", "correlated"),
        ("nmr", "result"),
        ("spectra/Rack1/10", "spectra/Urine_Rack1/10"),
        ("Hippurate", "7.83"),
        ("subject", "sample"),
        ("age", "run_order"),
    ];
    desk.write("regions.csv", crate::nmr_regions::REGIONS);
    follow("docs/nmr.md", &desk, &names);

    follow("docs/targeted.md", &crate::targeted::two_batches(), &[("study/", "in")]);
}

#[test]
fn the_page_on_lists_of_compounds_can_be_followed() {
    let names = [
        ("RUNS", "runs"),
        ("RUN", "runs/b1_cal_10.mzML"),
        ("extract.targets=targets.csv", "extract.targets=runs/targets.csv"),
    ];
    follow("docs/quantify.md", &crate::quantify::with_study(), &names);
}

#[test]
fn every_command_of_every_page_is_good_usage() {
    let all: Vec<_> = pages().iter().flat_map(|page| commands(page)).collect();
    assert!(all.len() > 30);
    for mut command in all {
        command.truncate(command.iter().position(|word| word == ">").unwrap_or(command.len()));
        // Their files are not there, or their output has no place, so they stop at once with status 1.
        let desk = Desk::new();
        ["demo", "eluate-demo", "runs"].iter().for_each(|taken| desk.write(taken, ""));
        let outcome = desk.attempt(&command);
        assert!(matches!(outcome.status, 0 | 1), "{command:?}: {}", outcome.stderr);
    }
}

/// What a page has between backticks, outside its blocks of code.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split("```").step_by(2).flat_map(|prose| prose.split('`').skip(1).step_by(2))
}

/// Each key of each step, as `step.key`.
fn keys(desk: &Desk) -> BTreeSet<String> {
    let listed = desk.run(&["sop", "list"]).stdout;
    let shown = |line: &str| desk.run(&["sop", "show", line.split(' ').next().unwrap(), "--full"]).stdout;
    let sops: Vec<_> = listed.lines().map(shown).chain([desk.run(&["sop", "steps"]).stdout]).collect();
    let mut keys = BTreeSet::new();
    for step in sops.iter().flat_map(|sop| sop.split("[[step]]\nname = \"").skip(1)) {
        let (name, rest) = step.split_once("\"\n").unwrap();
        let rest = rest.split("\n\n").next().unwrap();
        let (set, unset) = rest.split_once("# unset:").unwrap_or((rest, ""));
        let set = set.lines().filter_map(|line| Some(line.split_once(" = ")?.0));
        let unset = unset.split([' ', ',', '#', '\n']).filter(|word| !word.is_empty());
        keys.extend(set.chain(unset).map(|key| format!("{name}.{key}")));
    }
    keys
}

#[test]
fn every_key_of_every_step_is_explained() {
    let text: String = pages().iter().map(|page| std::fs::read_to_string(page).unwrap()).collect();
    let words: BTreeSet<&str> = quoted(&text).flat_map(|code| code.split([' ', '.', '='])).collect();
    let mut keys = keys(&Desk::new());
    assert!(keys.len() > 200);
    keys.retain(|key| !words.contains(key.split_once('.').unwrap().1) && !key.ends_with(".kind"));
    assert!(keys.is_empty(), "{keys:?}");
}

fn source_of(folder: &Path) -> String {
    let read =
        |path: PathBuf| if path.is_dir() { source_of(&path) } else { std::fs::read_to_string(path).unwrap() };
    folder.read_dir().unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn what_the_table_of_the_peers_functions_names_exists() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(repository("docs/coming-from.md")).unwrap());
    // The first column is the peers', and the third Python's, which its own tests check.
    let ours: String = page.lines().flat_map(|line| line.split('|').skip(2).step_by(2)).collect();
    let keys = keys(&desk);
    let exists = |code: &str| match code.split(' ').collect::<Vec<_>>()[..] {
        ["eluate", ref words @ ..] => {
            let command: Vec<&str> =
                words.iter().copied().take_while(|word| !word.starts_with("--")).collect();
            let help = desk.run(&[&command[..], &["--help"]].concat()).stdout;
            words.iter().all(|word| help.contains(word))
        }
        [path] if path.contains("::") => {
            let home = repository(&format!("crates/eluate-{}/src", path.split(':').next().unwrap()));
            let source = source_of(&if home.exists() { home } else { repository("crates/eluate-core/src") });
            let name = path.rsplit(':').next().unwrap();
            [format!("pub fn {name}"), format!("pub struct {name}"), format!("pub {name}:")]
                .iter()
                .any(|item| source.contains(item))
        }
        [key] if key.contains('.') && !["csv", "json", "toml"].iter().any(|end| key.ends_with(end)) => {
            keys.contains(key)
        }
        _ => true,
    };
    let lacking: Vec<&str> = quoted(&ours).filter(|code| !exists(code)).collect();
    assert!(lacking.is_empty() && quoted(&ours).count() > 300, "{lacking:?}");
}

#[test]
fn the_list_of_steps_is_the_commands_own() {
    let listed = std::fs::read_to_string(repository("docs/steps.toml")).unwrap();
    assert!(
        listed.lines().eq(Desk::new().run(&["sop", "steps"]).stdout.lines()),
        "run: eluate sop steps > docs/steps.toml"
    );
}

#[test]
#[cfg(unix)]
#[ignore = "needs the reference data, and Python with Snakemake"]
fn the_workflow_gives_a_single_runs_tables_though_a_job_fails_once() {
    use std::os::unix::fs::PermissionsExt;

    let (desk, runs) = (Desk::new(), crate::support::reference("data/lcms/nist/qc"));
    desk.run(&["run", &runs, "--no-cache", "--no-report", "-o", "single"]);
    let flaky = format!(
        "#!/bin/sh\ncase \"$*\" in *2/3) mkdir failed 2>/dev/null && exit 1;; esac\nexec '{}' \"$@\"\n",
        env!("CARGO_BIN_EXE_eluate")
    );
    desk.write("flaky", flaky);
    std::os::unix::fs::symlink(&runs, desk.path("2024_01_15")).unwrap();
    std::fs::set_permissions(desk.path("flaky"), PermissionsExt::from_mode(0o755)).unwrap();
    let output = std::process::Command::new(std::env::var("ELUATE_TEST_PYTHON").unwrap_or("python3".into()))
        .args(["-m", "snakemake", "--cores", "2", "--snakefile"])
        .arg(repository("workflow/Snakefile"))
        .args([
            "--config",
            "input=2024_01_15",
            "output=shared out{1}",
            "shards=3",
            "eluate=./flaky",
            "options=--no-report",
        ])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    assert!(
        output.status.success() && desk.path("failed").exists(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    desk.assert_same_tables("single", "shared out{1}");
}
