//! `convert`, `diff`, `mid` and `simulate`.

use crate::gcms::desk;
use crate::support::{Desk, reference};

const RUN: &str = "runs/QC_01.mzML";

#[test]
fn a_run_survives_leco_csv_and_indexed_mzml() {
    let desk = desk(3.0);
    desk.run(&["convert", RUN, "run.csv"]);
    desk.run(&["convert", "run.csv", "back.mzML"]);
    assert!(desk.text("back.mzML").contains("<indexListOffset>"));
    let said = desk.run(&["diff", RUN, "back.mzML"]).stdout;
    assert!(said.contains("Max m/z RMSD: 0.00e+00\nMax intensity RMSD: 0.00e+00"), "{said}");
    assert!(desk.run(&["diff", RUN, "runs/QC_02.mzML"]).stdout.contains("first to differ"));
    desk.refuse(&["convert", RUN, RUN], &["input itself"]);
    desk.refuse(&["convert", RUN, "run.xyz"], &["--format"]);
}

#[test]
fn a_run_is_trimmed_cropped_and_traced() {
    let desk = desk(3.0);
    desk.run(&["convert", RUN, "part.mzML", "--from", "100", "--to", "200"]);
    assert!(desk.run(&["diff", RUN, "part.mzML"]).stdout.contains("and 101."));
    let summary = desk.run(&["inspect", "--json", "part.mzML"]).stdout;
    assert!(summary.contains("\"time_step\":0.333"), "{summary}");

    desk.run(&["convert", RUN, "m.dat", "--min-mass", "72", "--max-mass", "74", "--null-masses", "74"]);
    desk.run(&["convert", RUN, "ion.txt", "--ion", "73"]);
    assert_eq!(desk.text("m.mz.dat"), "72.000000\n73.000000\n74.000000\n");
    let column = |name: &str, at: usize| -> Vec<f64> {
        desk.text(name)
            .lines()
            .map(|line| line.split_whitespace().nth(at).unwrap().parse().unwrap())
            .collect()
    };
    assert_eq!(column("m.im.dat", 1), column("ion.txt", 1));
    assert!(column("ion.txt", 1).iter().any(|&value| value > 1e4));
    assert!(column("m.im.dat", 2).iter().all(|&value| value == 0.0));
}

#[test]
fn the_correction_prints_every_digit_of_the_manual() {
    let intensities = "737537,179694,88657,178433";
    let arguments = ["mid", "--intensities", intensities, "--formula", "C8H26NO2Si2", "--unlabelled", "0.01"];
    let said = Desk::new().run(&arguments).stdout;
    let wanted = [
        "0.77152972  0.77299320  0.77102099",
        "0.15085470  0.03719172  0.03725005",
        "0.06721399  0.01830562  0.01848709",
        "0.00866575  0.17150946  0.17324187",
        "0.197983278219",
    ];
    assert_eq!(said.lines().count(), 6);
    said.lines().skip(1).zip(wanted).for_each(|(line, end)| assert!(line.ends_with(end), "{line}"));
}

#[test]
fn isotopomers_are_extracted_and_corrected_from_files() {
    let desk = Desk::new();
    let mut run = String::from("Scan,Time,260,261,262,263\n");
    for scan in 0..600 {
        let shape = (-0.5 * (f64::from(scan - 300) / 3.0).powi(2)).exp();
        let heights = [737_537.0, 179_694.0, 88_657.0, 178_433.0].map(|top| format!(",{:.3}", top * shape));
        run += &format!("{scan},{}{}\n", f64::from(scan) / 2.0, heights.concat());
    }
    desk.write("runs/fed.csv", run);
    desk.write("ions.txt", "# name,time,ion,size\nAlanine,2.5m,260,4\n");
    desk.write("formulas.txt", "Alanine,260,C8 O2 N1 H26 Si2 S0\n");
    let command = ["mid", "runs", "--ions", "ions.txt", "--formulas", "formulas.txt", "-o", "out"];
    desk.run(&[&command[..], &["--unlabelled", "0.01"]].concat());
    assert!((desk.csv("out/isotopomers.csv").numbers("fractional_labelling")[0] - 0.197_983).abs() < 1e-5);
    assert!(desk.text("out/mid.csv").contains("\nfed,0.6227"));

    desk.write("ions.txt", "Alanine,1m,260,4\n");
    assert!(desk.run(&command).stderr.contains("Alanine 260 in fed: no mass is above"));
    desk.write("names.txt", "starved\n");
    desk.refuse(&[&command[..], &["--runs", "names.txt"]].concat(), &["names.txt", "starved"]);
}

#[test]
fn a_seed_decides_the_simulated_files() {
    let desk = Desk::new();
    let simulate = |seed, noise| {
        let design = ["samples=0", "pools=1", "blanks=0", "compounds=4", "run_seconds=60", noise];
        let settings = design.map(|setting| ["--set", setting]).concat();
        desk.run(&[&["simulate", "gcms", "--seed", seed, "-o", "runs"], &settings[..]].concat());
        desk.text(RUN)
    };
    let first = simulate("1", "noise=variable");
    assert!(first == simulate("1", "noise=variable"));
    assert!(first != simulate("2", "noise=variable") && first != simulate("1", "noise=constant"));
    assert_eq!(desk.csv("runs/truth/features.csv").rows.len(), 4);
    desk.run(&["simulate", "gcms", "--like", RUN, "-o", "rebuilt"]);
    assert_eq!(desk.csv("rebuilt/truth/peaks.csv").rows.len(), 4);
    desk.refuse(&["simulate", "gcms", "--set", "compunds=4", "-o", "x"], &["compounds"]);
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn real_runs_become_mzml_unchanged() {
    let desk = Desk::new();
    for run in ["GC01_0812_066.D", "andi/HP_MS.CDF", "eley_geco/GECO_1_SUBTRACT.JDX"] {
        let run = reference(&format!("data/gcms/{run}"));
        desk.run(&["convert", &run, "run.mzML"]);
        assert_eq!(desk.run(&["diff", &run, "run.mzML"]).stdout.matches("RMSD: 0.00e+00").count(), 3);
        assert!(desk.run(&["run", "run.mzML", "--dry-run"]).stdout.contains("gcms-quad"));
    }
}

#[test]
fn classes_are_aligned_with_a_gap_penalty_of_their_own() {
    let desk = desk(3.0);
    let run = ["run", "runs", "--until", "extract", "--no-report", "-o", "out"];
    let compounds = |gap: &str| {
        let set = ["extract.class_rt_tolerance=10", "extract.merge_duplicates=false", gap];
        desk.run(&[&run[..], &set.map(|setting| ["--set", setting]).concat()].concat());
        desk.csv("out/features.csv").rows.len()
    };
    // When a gap costs nothing, no class is matched to another.
    assert!(2 * compounds("extract.class_gap=0") > 3 * compounds("extract.class_gap=0.3"));
    desk.refuse(&[&run[..], &["--set", "extract.class_gap=0.2"]].concat(), &["class_rt_tolerance"]);
}
