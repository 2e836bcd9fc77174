//! The manual says what the command does.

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
        let line = line.split(" #").next().unwrap().split(" > ").next().unwrap();
        let parts = line.split('"').enumerate();
        parts
            .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
            .map(String::from)
            .collect()
    };
    lines.filter_map(|line| line.strip_prefix("eluate ")).map(words).collect()
}

#[test]
fn the_first_study_works_step_by_step() {
    let (desk, commands) = (Desk::new(), commands(&repository("docs/first-study.md")));
    assert!(commands.len() > 6);
    commands
        .iter()
        .for_each(|command| drop(desk.run(&command.iter().map(String::as_str).collect::<Vec<_>>())));
}

#[test]
fn every_other_command_is_good_usage() {
    let pages = repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|page| page.extension().is_some_and(|end| end == "md") && !page.ends_with("first-study.md"));
    let all: Vec<_> = pages.chain([repository("README.md")]).flat_map(|page| commands(&page)).collect();
    assert!(all.len() > 30);
    for command in all {
        // Their files are not there, so most stop at once with status 1.
        let outcome = Desk::new().attempt(&command);
        assert!(matches!(outcome.status, 0 | 1), "{command:?}: {}", outcome.stderr);
    }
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
    std::fs::set_permissions(desk.path("flaky"), PermissionsExt::from_mode(0o755)).unwrap();
    let output = std::process::Command::new(std::env::var("ELUATE_TEST_PYTHON").unwrap_or("python3".into()))
        .args(["-m", "snakemake", "--cores", "2", "--snakefile"])
        .arg(repository("workflow/Snakefile"))
        .args([
            "--config",
            &format!("input={runs}"),
            "output=shared out",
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
    desk.assert_same_tables("single", "shared out");
}
