//! A list of compounds, from raw runs to concentrations.

use eluate::simulate::{MrmDesign, MrmStudy};

use crate::support::{Csv, Desk, python};

/// A desk with a simulated MRM study of one batch in `runs`.
pub fn with_study() -> Desk {
    let (desk, mut design) = (Desk::new(), MrmDesign::default());
    (design.batches, design.samples) = (1, 8);
    MrmStudy::new(&design).write(&desk.path("runs"), &eluate::Silent).unwrap();
    desk
}

fn run(desk: &Desk, list: &str, more: &[&str]) -> String {
    let list = format!("extract.targets={list}");
    desk.run(&[&["run", "runs", "--set", &list, "--no-report"], more].concat()).stderr
}

/// Fails unless each study sample's value is within `tolerance` of the truth, and censored where that is 0.
fn assert_recovered(found: &Csv, truth: &Csv, tolerance: f64) {
    let samples: Vec<&str> =
        truth.texts("sample").into_iter().filter(|name| name.contains("sample")).collect();
    assert!(samples.len() >= 8 && found.headings.len() > 1);
    for (sample, name) in
        samples.iter().flat_map(|sample| found.headings[1..].iter().map(move |name| (sample, name)))
    {
        let [value, known] = [found, truth].map(|table| table.cell(sample, name).parse().unwrap_or(f64::NAN));
        let is_right =
            if known == 0.0 { value == f64::NEG_INFINITY } else { (value / known - 1.0).abs() < tolerance };
        assert!(is_right, "{name} in {sample}: {value} for {known}");
    }
}

#[test]
fn the_demo_recovers_known_concentrations() {
    let desk = Desk::new();
    let said = desk.run(&["demo", "quantify", "-o", "out"]).stderr;
    let found = desk.csv("out/intensities.csv");
    assert_eq!(found.headings.len(), 1 + 9);
    assert_recovered(&found, &desk.csv("out/raw/truth.csv"), 0.1);

    let curves = desk.csv("out/calibration.csv");
    assert_eq!(curves.headings[..7], ["name", "batch", "model", "weighting", "levels_used", "lloq", "uloq"]);
    assert_eq!(curves.rows.len(), 2 * 9);
    // Caffeine saturates the detector, and a thousandth of palmitoylcarnitine is carried over: all of its LLOQ.
    assert_eq!(
        [curves.cell("caffeine", "uloq"), curves.cell("caffeine", "levels_rejected")],
        ["200", "500; 1000"]
    );
    assert_eq!(found.cell("b1_cal_1000", "caffeine"), "inf");
    for (name, carried) in curves.texts("name").into_iter().zip(curves.numbers("carry_over")) {
        assert!(
            (carried - if name == "palmitoylcarnitine" { 100.0 } else { 0.0 }).abs() < 20.0,
            "{name}: {carried}"
        );
    }
    assert!(said.contains("area at the LLOQ: palmitoylcarnitine in batch 1"), "{said}");
    assert!(
        desk.csv("out/accuracy_precision.csv")
            .numbers("accuracy")
            .iter()
            .all(|own| (own - 100.0).abs() < 10.0)
    );
    assert_eq!(desk.csv("out/features.csv").cell("leucine", "unit"), "ng/mL");

    desk.run(&["report", "out", "--figures", "figures"]);
    for (figure, words) in [
        ("curve-14-caffeine--batch-1", "Rejected"),
        ("residuals-14-caffeine--batch-1", "15%"),
        ("peak-4-leucine", "Bounds"),
    ] {
        assert!(desk.text(&format!("figures/{figure}.svg")).contains(words), "{figure}");
    }
}

#[test]
fn isomers_are_not_swapped_by_drift_even_in_a_short_list_without_a_standard() {
    let desk = with_study();
    let lists = [
        "name,q1,q3,rt\nisoleucine,132.1,86.1,66\nleucine,132.1,86.1,74\n",
        "name,q1,q3,rt\nkynurenine,209.1,192.1,120\n",
    ];
    for list in lists {
        desk.write("list.csv", list);
        run(&desk, "list.csv", &["-o", "out"]);
        // Without a standard, the matrix takes a quarter and the volume varies by a tenth.
        assert_recovered(&desk.csv("out/intensities.csv"), &desk.csv("runs/truth.csv"), 0.5);
    }
}

#[test]
fn a_list_whose_times_are_all_off_by_the_distance_of_two_isomers_still_finds_each() {
    let desk = with_study();
    let mut list = desk.csv("runs/targets.csv");
    for row in &mut list.rows {
        (row[4], row[5]) = ((row[4].parse::<f64>().unwrap() + 8.0).to_string(), "3".into());
    }
    desk.write(
        "late.csv",
        [list.headings].iter().chain(&list.rows).map(|row| row.join(",") + "\n").collect::<String>(),
    );
    assert!(run(&desk, "late.csv", &["-o", "out"]).contains("the list's times are off"));
    assert_recovered(&desk.csv("out/intensities.csv"), &desk.csv("runs/truth.csv"), 0.1);
}

#[test]
fn skylines_transition_list_gives_the_same_as_ours() {
    let desk = with_study();
    desk.write(
        "ours.csv",
        "Name;Precursor m/z;Product m/z;Qualifier;RT (min);RT window;Internal standard\n\
         Trp;205,1;188,1;146,1;2,83;0,2;Trp (heavy)\nTrp (heavy);210,1;192,1;;2,83;0,2;\n",
    );
    desk.write(
        "skyline.csv",
        "Molecule List Name,Precursor Name,Precursor m/z,Product m/z,Precursor Charge,Explicit Retention Time,\
         Explicit Retention Time Window,Label Type,Quantitative\n\
         acids,Trp,205.1,146.1,1,2.83,0.4,light,FALSE\nacids,Trp,205.1,188.1,1,2.83,0.4,light,TRUE\n\
         acids,Trp,210.1,192.1,1,2.83,0.4,heavy,TRUE\n",
    );
    run(&desk, "ours.csv", &["-o", "ours"]);
    run(&desk, "skyline.csv", &["--threads", "1", "-o", "skyline"]);
    desk.assert_same_tables("ours", "skyline");
    assert_eq!(desk.csv("skyline/features.csv").cell("Trp", "internal_standard"), "Trp (heavy)");
    assert!((desk.csv("skyline/peaks.csv").numbers("qualifier_ratio_1")[5] - 0.4).abs() < 0.02);
}

#[test]
fn a_list_that_does_not_fit_is_refused_with_the_reason() {
    let desk = with_study();
    let faults: [(&str, &[&str]); 6] = [
        ("name,q1,q3,rt\nTrp,205.1,188.1,2.83\n", &["minutes", "rt (min)"]),
        ("name,q1,q3\nTrp,305.1,188.1\n", &["none of the listed signals"]),
        ("name,q1,q3,istd\nTrp,205.1,188.1,Trp-d5\nTrp-d4,210.1,192.1,\n", &["list.csv", "row 2", "Trp-d4"]),
        ("name,q1,q3,rt\nLeu,132.1,86.1,66\nLeu,132.1,86.1,74.5\n", &["row", "two times"]),
        ("name,q1,q3\nTrp,205.1,l88.1\n", &["row 2, column 3", "not a number"]),
        ("name,formula,adduct\nTrp,C11H12N2O2,M+Q\n", &["row 2", "no known ion"]),
    ];
    for (list, words) in faults {
        desk.write("list.csv", list);
        desk.refuse(&["run", "runs", "--set", "extract.targets=list.csv", "-o", "out"], words);
    }
    desk.refuse(&["run", "runs", "--sop", "lcms", "-o", "out"], &["--sop quantify"]);
}

#[test]
fn without_a_list_each_transition_is_a_feature_and_the_other_commands_know_them() {
    let desk = with_study();
    assert!(desk.run(&["run", "runs", "--until", "extract", "-o", "out"]).stderr.contains("SOP quantify"));
    let features = desk.csv("out/features.csv");
    assert_eq!(features.rows.len(), 20);
    assert!(
        ["205.1>188.1", "181.1>124.1 at 140 s", "181.1>124.1 at 230 s"]
            .iter()
            .all(|name| features.texts("feature").contains(name))
    );

    let file = "runs/b1_cal_10.mzML";
    let transitions = |file: &str| {
        serde_json::from_str::<serde_json::Value>(&desk.run(&["inspect", "--json", file]).stdout).unwrap()["transitions"].clone()
    };
    desk.run(&["convert", file, "early.mzML", "--to", "0.5m"]);
    assert_eq!([transitions(file), transitions("early.mzML")], [20, 2]);
    desk.run(&["convert", file, "points.csv"]);
    assert_eq!(desk.csv("points.csv").rows.len(), 20 * 233);
    desk.run(&["convert", file, "twice.txt", "--ion", "181.1", "--product", "124.1"]);
    assert_eq!(desk.text("twice.txt").lines().count(), 2 * 233);
    desk.refuse(&["convert", file, "x.txt", "--ion", "181.1"], &["181.1>96.1", "product"]);
    desk.run(&["view", file, "--mz", "205.1", "-o", "page.html"]);
    assert!(
        desk.text("page.html").contains("Precursor 205.1")
            && !desk.text("page.html").contains("Precursor 181.1")
    );
}

#[test]
fn concentrations_may_come_from_a_table_or_from_the_internal_standard() {
    let desk = with_study();
    run(&desk, "runs/targets.csv", &["-o", "sheet"]);
    let levels = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
    let line = |cell: fn(i32) -> String| levels.map(cell).join(",");
    desk.write(
        "known.csv",
        format!(
            "name,{}\nValine,{}\n",
            line(|level| format!("b1_cal_{level}")),
            line(|level| (3 * level).to_string())
        ),
    );
    desk.run(&["run", "sheet", "--set", "calibrate.concentrations=known.csv", "--no-report", "-o", "table"]);
    let value = |out: &str, name: &str| {
        desk.csv(&format!("{out}/intensities.csv")).cell("b1_sample_01", name).parse::<f64>().unwrap()
    };
    assert!((value("table", "valine") / value("sheet", "valine") - 3.0).abs() < 1e-9);
    assert_eq!(value("table", "leucine"), value("sheet", "leucine"));

    desk.write(
        "list.csv",
        "name,q1,q3,rt,internal_standard,concentration,response_factor\n\
         kynurenine,209.1,192.1,120,d5,,0.6\ntryptophan,205.1,188.1,170,d5,,\nd5,210.1,192.1,170,,50,\n",
    );
    run(&desk, "list.csv", &["--set", "calibrate.model=one_point", "-o", "one"]);
    assert_recovered(&desk.csv("one/intensities.csv"), &desk.csv("runs/truth.csv"), 0.1);
}

#[test]
fn a_list_is_measured_in_full_scans() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs", "--until", "extract", "--no-report", "-o", "all"]);
    let mut features = desk.csv("all/features.csv");
    let strong = features.numbers("snr").into_iter().map(|snr| snr > 50.0);
    features.rows = features.rows.drain(..).zip(strong).filter(|own| own.1).map(|own| own.0).collect();
    let lines = features
        .texts("feature")
        .into_iter()
        .map(|id| format!("{id},{},{}\n", features.cell(id, "mz"), features.cell(id, "rt")));
    desk.write("list.csv", format!("name,mz,rt\n{}", lines.collect::<String>()));
    assert!(run(&desk, "list.csv", &["-o", "listed"]).contains("SOP quantify"));
    let [all, listed] = ["all", "listed"].map(|out| desk.csv(&format!("{out}/intensities.csv")));
    assert!(listed.headings.len() > 10);
    for id in &listed.headings[1..] {
        assert!(
            listed
                .numbers(id)
                .iter()
                .zip(all.numbers(id))
                .all(|(own, other)| (own / other - 1.0).abs() < 0.1),
            "{id}: {:?} and {:?}",
            listed.numbers(id),
            all.numbers(id)
        );
    }
}

#[test]
#[ignore = "needs Python with statsmodels"]
fn every_model_and_weighting_is_what_statsmodels_fits() {
    let desk = with_study();
    run(&desk, "runs/targets.csv", &["-o", "areas"]);
    for model in ["linear", "quadratic"] {
        for weighting in ["1", "1/x", "1/x2"] {
            let settings = [format!("calibrate.model={model}"), format!("calibrate.weighting={weighting}")];
            desk.run(&[
                "run",
                "areas",
                "--set",
                &settings[0],
                "--set",
                &settings[1],
                "--no-report",
                "-o",
                "out",
            ]);
            let curves = desk.csv("out/calibration.csv");
            assert!(curves.rows.iter().all(|row| row[2] == model && row[3] == weighting), "{settings:?}");
            python("calibration_check.py", &[desk.path("out")]);
        }
    }
}
