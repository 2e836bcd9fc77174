//! Lists of compounds in real runs.

use std::collections::HashMap;

use eluate::numeric::{coefficient_of_variation, median};

use crate::support::{Csv, Desk, python, reference};

fn run(desk: &Desk, runs: &str, list: &str, more: &[&str]) -> String {
    let (runs, list) = (reference(runs), format!("extract.targets={list}"));
    desk.run(&[&["run", &runs, "--set", &list, "--no-report"], more].concat()).stderr
}

/// A column of `peaks.csv`, by sample and compound.
fn of_peaks(peaks: &Csv, column: &str) -> HashMap<(String, String), f64> {
    peaks.rows.iter().map(|row| (row[0].clone(), row[1].clone())).zip(peaks.numbers(column)).collect()
}

/// The share of the agreed areas that a result meets within 15%.
fn share_of_agreed(peaks: &Csv) -> f64 {
    let (ours, theirs) = (of_peaks(peaks, "area"), Csv::read(reference("studies/mrm/lipids-areas.csv")));
    let agreed: Vec<_> = of_peaks(&theirs, "agreed").into_iter().filter(|own| own.1.is_finite()).collect();
    assert_eq!(agreed.len(), 794);
    agreed.iter().filter(|(cell, area)| (ours[cell] / area - 1.0).abs() <= 0.15).count() as f64 / 794.0
}

#[test]
#[ignore = "needs the reference data"]
fn the_areas_of_lipids_are_those_that_three_programs_agree_on() {
    let desk = Desk::new();
    for (list, out) in [("lipids-targets.csv", "own"), ("lipids-skyline.csv", "skyline")] {
        let list = reference(&format!("studies/mrm/{list}"));
        run(&desk, "studies/mrm/lipids", &list, &["--until", "extract", "-o", out]);
        assert!(share_of_agreed(&desk.csv(&format!("{out}/peaks.csv"))) >= 0.98, "{out}");
    }
    let mut areas = desk.csv("own/intensities.csv");
    areas.rows.retain(|row| row[0].contains("QC"));
    let rsds: Vec<f64> =
        areas.headings[1..].iter().map(|name| coefficient_of_variation(&areas.numbers(name))).collect();
    assert!(rsds.len() == 163 && median(&rsds) <= 0.071, "{}", median(&rsds));
}

#[test]
#[ignore = "needs the reference data, and Python with statsmodels"]
fn each_bile_acid_has_the_curve_that_statsmodels_fits() {
    let desk = Desk::new();
    run(&desk, "studies/mrm/bile-acids", &reference("studies/mrm/bile-acids-targets.csv"), &["-o", "out"]);
    let levels = desk.csv("out/calibration.csv").numbers("levels_used");
    assert!(
        levels.len() == 71 && levels.iter().all(|&count| count >= 6.0) && median(&levels) >= 12.0,
        "{levels:?}"
    );
    python("calibration_check.py", &[desk.path("out")]);

    // Isomers keep their listed places in every run, and the plasma's own peak 3 s before BA01 is left alone.
    let (times, features) = (of_peaks(&desk.csv("out/peaks.csv"), "rt"), desk.csv("out/features.csv"));
    for ((sample, name), time) in times.iter().filter(|own| own.1.is_finite()) {
        let reach = match &**name {
            "BA01" | "BA37" | "BA34" => 2.0,
            "BA17" | "BA18" | "BA24" | "BA23" => 4.8,
            _ => continue,
        };
        assert!(
            (time - features.cell(name, "rt_listed").parse::<f64>().unwrap()).abs() < reach,
            "{name} in {sample}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn each_transition_of_other_vendors_is_a_feature() {
    let desk = Desk::new();
    for (vendor, transitions) in [("shimadzu", 107), ("thermo", 86)] {
        desk.run(&["run", &reference(&format!("studies/mrm/{vendor}")), "-o", vendor]);
        let times = desk.csv(&format!("{vendor}/features.csv")).numbers("rt");
        assert_eq!(times.len(), transitions);
        assert!(4 * times.iter().filter(|time| time.is_finite()).count() > 3 * transitions);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn standards_are_found_in_full_scans_and_selected_ions() {
    let desk = Desk::new();
    // By formula alone, with no time and no polarity.
    let standards = Csv::read(reference("studies/lcms/hilic-standards-formulas.csv"));
    let formulas = standards.texts("formula").into_iter().map(|formula| format!("{formula},{formula}\n"));
    desk.write("formulas.csv", format!("name,formula\n{}", formulas.collect::<String>()));
    run(&desk, "studies/lcms/hilic-standards", "formulas.csv", &["-o", "hilic"]);
    for (found, listed) in desk.csv("hilic/features.csv").numbers("rt").iter().zip(standards.numbers("medRt"))
    {
        assert!((found - 60.0 * listed).abs() < 15.0, "{found} for {listed} min");
    }

    let volatiles = Csv::read(reference("studies/gcms/volatiles-compounds.csv"));
    let lines = volatiles.rows.iter().map(|row| format!("{},{},{}\n", row[0], row[1], row[2]));
    desk.write("volatiles.csv", format!("name,rt (min),mz\n{}", lines.collect::<String>()));
    run(&desk, "studies/gcms/volatiles", "volatiles.csv", &["-o", "gc"]);
    for (found, listed) in desk.csv("gc/features.csv").numbers("rt").iter().zip(volatiles.numbers("RT")) {
        assert!((found - 60.0 * listed).abs() < 4.0, "{found} for {listed} min");
    }

    // One injection, recorded both ways.
    desk.write("ions.csv", "name,mz\nstrong,131\nunmonitored,150\n");
    run(&desk, "studies/gcms/agilent-5977.D", "ions.csv", &["-o", "scan"]);
    assert!(
        run(&desk, "studies/gcms/agilent-5977.D/dataSim.ms", "ions.csv", &["-o", "sim"])
            .contains("not recorded")
    );
    let [scan, sim] =
        ["scan", "sim"].map(|out| desk.csv(&format!("{out}/intensities.csv")).numbers("strong")[0]);
    assert!((scan / sim - 1.0).abs() < 0.1, "{scan} and {sim}");
}
