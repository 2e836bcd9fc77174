//! Studies and folders that are not as the manual imagines them.

use std::process::Stdio;

use crate::support::Desk;

/// A table of these kinds of sample, in these batches, with a constant and an empty feature among ordinary ones.
fn desk_with(kinds: &[(&str, u8)]) -> Desk {
    let desk = Desk::new();
    let (mut table, mut sheet) = (
        "sample,F1,F2,F3,F4,constant,empty\n".to_owned(),
        "sample,sample_type,class,batch,run_order\n".to_owned(),
    );
    for (row, (kind, batch)) in kinds.iter().enumerate() {
        let value =
            |column: usize| 100 * column + (row * row * column + row) % if *kind == "pool" { 3 } else { 41 };
        table += &format!("s{row},{},{},{},{},7,\n", value(1), value(2), value(3), value(4));
        sheet += &format!("s{row},{kind},c{},{batch},{row}\n", row % 2);
    }
    desk.write("in/table.csv", table);
    desk.write("in/samples.csv", sheet);
    desk
}

#[test]
fn odd_studies_end_in_a_table_and_a_report() {
    let ordinary: Vec<_> = (0..12).map(|row| (if row % 3 == 0 { "pool" } else { "study" }, 1)).collect();
    let studies = [
        vec![("study", 1)],
        vec![("pool", 1)],
        vec![("study", 1); 2],
        vec![("study", 1); 8],
        vec![("pool", 1); 8],
        vec![("blank", 1), ("study", 1)],
        [&ordinary[..], &[("study", 2)]].concat(),
        [&ordinary[..], &[("pool", 2)]].concat(),
    ];
    for kinds in studies {
        let desk = desk_with(&kinds);
        desk.run(&["run", "in", "--set", "blank.min=0", "-o", "out"]);
        let values = desk.csv("out/intensities.csv");
        assert!(
            values.numbers("F4").iter().all(|value| (300.0..500.0).contains(value)),
            "{kinds:?}: {:?}",
            values.rows
        );
        desk.run(&["report", "out", "--figures", "figures"]);
        assert!(!desk.text("out/report.html").split("</main>").next().unwrap().contains("NaN"), "{kinds:?}");
    }
}

#[test]
#[cfg(unix)]
fn accents_capitals_links_and_litter_change_nothing() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--no-report", "-o", "plain"]);
    let folder = "mes données/série 1";
    desk.write(&format!("{folder}/Samples.CSV"), desk.text("runs/samples.csv"));
    [".DS_Store", "._QC_01.mzML", "~$samples.xlsx", ".~lock.samples.csv#", "Thumbs.db"]
        .iter()
        .for_each(|name| desk.write(&format!("{folder}/{name}"), b"\0\x01"));
    for name in desk.csv("runs/samples.csv").texts("sample") {
        std::os::unix::fs::symlink(
            desk.path(&format!("runs/{name}.mzML")),
            desk.path(&format!("{folder}/{name}.MZML")),
        )
        .unwrap();
    }
    desk.run(&["run", folder, "--no-report", "-o", "résultat final"]);
    desk.assert_same_tables("plain", "résultat final");
    assert_eq!(desk.path(folder).read_dir().unwrap().count(), 11);
}

#[test]
fn a_closed_pipe_is_no_crash() {
    let desk = desk_with(&[("study", 1); 4]);
    for arguments in [
        &["run", "in", "-o", "out"][..],
        &["sop", "steps"],
        &["completions", "bash"],
        &["inspect", "in/table.csv"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = desk
            .command()
            .args(arguments)
            .stdout(writer.try_clone().unwrap())
            .stderr(Stdio::from(writer))
            .status()
            .unwrap();
        assert_eq!(status.code(), Some(0), "{arguments:?}");
    }
}

#[test]
fn a_cache_that_cannot_be_written_only_costs_time() {
    let desk = Desk::with_runs();
    desk.write("file", "");
    assert!(
        desk.run(&["run", "runs", "--cache", "file/cache", "--no-report", "-o", "out"])
            .stderr
            .contains("cache cannot be written")
    );
    desk.refuse(&["run", "runs", "--cache", "file/cache", "--shard", "1/2"], &["cache"]);
    desk.refuse(&["run", "runs", "-o", "file/out"], &["file/out"]);
}
