//! Targeted assays: small made-up ones, and the reference studies against nPYc's numbers.

use crate::support::{Csv, Desk, reference};

const METHOD: &str = r#"{"compoundID": ["1", "2", "3"], "compoundName": ["A-d4", "M", "A"], "IS": ["True", "False", "False"],
    "quantificationType": ["IS", "Monitored", "QuantOwnLabeledAnalogue"], "calibrationMethod": ["noIS", "noCalibration", "backcalculatedIS"],
    "unitFinal": ["nM", "noUnit", "pM"], "unitCorrectionFactor": ["1", "1", "1000"],
    "calibrationEquation": ["", "", "((area * responseFactor)-b)/a"], "externalID": []}"#;

/// Injections of a type with the concentration of A. Every other one lists its compounds backwards.
fn batch(desk: &Desk, number: usize, limits: &str, injections: &[(&str, &str)]) {
    let injection = |(at, (kind, amount)): (usize, &(&str, &str))| {
        let expected = if *kind == "QC" { 20 } else { 0 };
        let mut peaks = [(1, "A-d4", "50"), (2, "M", ""), (3, "A", *amount)].map(|(id, name, amount)| {
            let peak = format!(r#"<PEAK analconc="{amount}" area="1000" response="10" foundrt="1.5" pkflags="bb" conccalc="NaN"/>"#);
            format!(r#"<COMPOUND id="{id}" name="{name}" stdconc="{expected}">{peak}</COMPOUND>"#)
        });
        if at % 2 == 1 {
            peaks.reverse();
        }
        format!(
            r#"<SAMPLE name="b{number}_{at}" type="{kind}" createdate="0{number}-Mar-20" createtime="1{at}:00:00">{}</SAMPLE>"#,
            peaks.concat()
        )
    };
    let samples: String = injections.iter().enumerate().map(injection).collect();
    let xml = format!(
        "<QUANDATASET><GROUPDATA><GROUP><SAMPLELISTDATA>{samples}</SAMPLELISTDATA></GROUP></GROUPDATA></QUANDATASET>"
    );
    desk.write(&format!("in/b{number}.xml"), xml);
    let report = format!(
        "Compound;TargetLynx ID;LLOQ;ULOQ;Noise (area);a;b\nA;3;{limits};200;2;0,5\nM;2;;;;;\nA-d4;1;;;;;\n"
    );
    desk.write(&format!("in/b{number}_calibration.csv"), report);
}

pub fn two_batches() -> Desk {
    let desk = Desk::new();
    desk.write("in/method.json", METHOD);
    batch(&desk, 1, "1;100", &[("Standard", "10"), ("QC", "18"), ("Analyte", "3"), ("Analyte", "5")]);
    batch(&desk, 2, "5;50", &[("Standard", "10"), ("QC", "24"), ("Analyte", "60"), ("Analyte", "")]);
    desk
}

#[test]
fn batches_merge_at_their_strictest_limits() {
    let desk = two_batches();
    desk.run(&["run", "in", "-o", "out"]);
    let values = desk.csv("out/intensities.csv");
    assert_eq!(values.headings, ["sample", "A", "M"]);
    assert_eq!(values.texts("A"), ["18000", "-inf", "5000", "24000", "inf", "-inf"]);
    assert_eq!(values.texts("M"), ["-inf"; 6]);
    let accuracy = desk.csv("out/accuracy_precision.csv");
    let at = accuracy.texts("feature").iter().position(|&name| name == "A").unwrap();
    assert!(
        accuracy.numbers("accuracy")[at] == 105.0
            && (accuracy.numbers("precision")[at] - 100.0 / 7.0).abs() < 1e-9
    );
    let limits = desk.csv("out/batch_limits.csv");
    assert_eq!([limits.cell("1", "below_own"), limits.cell("1", "below_merged")], ["0", "1"]);
    let peaks = desk.csv("out/peaks.csv");
    assert_eq!([peaks.cell("b1_0", "rt"), peaks.cell("b1_0", "flag")], ["90", "bb"]);
    let report = desk.text("out/report.html");
    assert!(
        ["Accuracy and precision", "A along the run", "Values lost to the merged limits"]
            .iter()
            .all(|title| report.contains(title))
            && report.contains("Quantified values only")
    );
}

#[test]
fn options_change_what_is_imported_and_censored() {
    let desk = two_batches();
    let with = |setting: &str, feature: &str| {
        desk.run(&[
            "run",
            "in",
            "--sop",
            "in/method.json",
            "--set",
            setting,
            "--until",
            "extract",
            "--no-report",
            "-o",
            "out",
        ]);
        desk.csv("out/intensities.csv").texts(feature).join(" ")
    };
    // The noise gives (200 * 10 / 1000 - 0.5) / 2 nM.
    assert_eq!(with("extract.fill_noise=true", "A"), "18000 750 5000 24000 inf 750");
    assert_eq!(with("extract.merge_limits=false", "A"), "18000 3000 5000 24000 inf -inf");
    assert_eq!(with("extract.only_lloq=true", "A"), "18000 -inf 5000 24000 60000 -inf");
    assert_eq!(with("extract.injections=standard", "A"), "10000 10000");
    assert_eq!(with("extract.keep_zeros=true", "M"), "0 0 0 0 0 0");
    assert_eq!(with("extract.keep_internal_standards=true", "A-d4"), "50 50 50 50 50 50");
}

#[test]
fn dilution_and_the_users_ranges_are_applied() {
    let desk = two_batches();
    desk.write(
        "in/samples.csv",
        "sample,sample_type,dilution\nb1_1,study,50\nb1_2,study,100\nb1_3,study,100\nb2_2,study,100\n",
    );
    desk.write("ranges.csv", "compound,unit,low,high\na,pM,6000,30000\nA,nM,1,2\n");
    let said = desk.run(&["run", "in", "--set", "reference_ranges.file=ranges.csv", "-o", "out"]).stderr;
    assert!(said.contains("match no feature by name and unit: A nM"), "{said}");
    assert_eq!(desk.csv("out/intensities.csv").cell("b1_1", "A"), "36000");
    let features = desk.csv("out/features.csv");
    assert_eq!(
        [features.cell("A", "below_reference"), features.cell("A", "above_reference")],
        ["0.5", "0.5"]
    );
}

#[test]
fn faulty_methods_and_reports_are_refused() {
    let desk = two_batches();
    let refuse = |words: &[&str]| desk.refuse(&["run", "in", "-o", "out"], words);
    desk.write(
        "in/method.json",
        METHOD.replace("((area * responseFactor)-b)/a", "__import__('os').getcwd()"),
    );
    refuse(&["method.json", "compound \"A\"", "not understood"]);
    desk.write("in/method.json", METHOD.replace("\"True\"", "\"False\""));
    refuse(&["\"A-d4\"", "contradicts"]);
    desk.write("in/method.json", METHOD.replace("\"M\"", "\"N\""));
    refuse(&["calibration report lacks N"]);
    desk.write("in/method.json", METHOD);
    let export = desk.text("in/b2.xml");
    desk.write("in/b2.xml", "");
    refuse(&["b2.xml", "is no TargetLynx export"]);
    desk.write("in/b2.xml", export);
    std::fs::remove_file(desk.path("in/b2_calibration.csv")).unwrap();
    refuse(&["b2.xml", "no calibration report"]);
}

#[test]
fn ivdr_values_are_matched_by_name_and_unit() {
    let desk = Desk::new();
    let value = |amount: &str, lod: &str, unit: &str| {
        format!(r#"<VALUE value="{amount}" lod="{lod}" unit="{unit}"/>"#)
    };
    let parameter = |name: &str, values: &[String]| {
        format!(r#"<PARAMETER name="{name}" type="quantification">{}</PARAMETER>"#, values.concat())
    };
    let report = |number: u32, parameters: [String; 2]| {
        let sample = format!(
            r#"<SAMPLE name="R_expno{number}.100000.10r" date="30-Jan-2018 16:45:0{}"/>"#,
            number / 20
        );
        let xml = format!(
            r#"<RESULTS version="Quant-UR B.1">{sample}<QUANTIFICATION>{}</QUANTIFICATION></RESULTS>"#,
            parameters.concat()
        );
        desk.write(&format!("in/R/{number}/pdata/1/urine_quant_report_b.xml"), xml);
    };
    let (molar, relative) = ("mmol/L", "mmol/mol Crea");
    report(
        20,
        [
            parameter("X", &[value("1", "0.1", molar), value("9", "1", relative)]),
            parameter("Y", &[value("0", "0.2", molar)]),
        ],
    );
    report(
        100,
        [
            parameter("Y", &[value("4", "0.3", molar)]),
            parameter("X", &[value("8", "1", relative), value("2", "0.1", molar)]),
        ],
    );
    desk.write("in/R/30/pdata/1/urine_quant_report_b.xml", "<RESULTS><SAMP");
    assert!(desk.run(&["run", "in", "-o", "out"]).stderr.contains("R/30 is excluded"));
    assert_eq!(desk.text("out/intensities.csv"), "sample,X,Y\nR/20,1,-inf\nR/100,2,4\n");
    assert_eq!(desk.csv("out/features.csv").cell("Y", "lod"), "0.3");
    desk.run(&[
        "run",
        "in",
        "--set",
        "extract.unit=",
        "--set",
        "extract.keep_zeros=true",
        "--no-report",
        "-o",
        "out",
    ]);
    assert_eq!(
        desk.text("out/intensities.csv"),
        "sample,X [mmol/L],X [mmol/mol Crea],Y\nR/20,1,9,0\nR/100,2,8,4\n"
    );
    desk.refuse(&["run", "in", "--sop", "bi-lisa", "-o", "x"], &["no report of lipoproteins", "ivdr-urine"]);
}

#[test]
fn biocrates_values_below_the_detection_limit_are_censored() {
    let desk = Desk::new();
    let rows =
        ",,LOD (calc.) 1,2,0.1\nSample,a,2016.06.27 18:22:50,1.5,0.2\nSample,b,2016.06.27 19:22:50,3,0.1\n";
    desk.write("kit.csv", format!("Sample Type,Sample Identification,Measurement Time,C0,C2\n{rows}"));
    desk.run(&["run", "kit.csv", "-o", "out"]);
    assert_eq!(desk.text("out/intensities.csv"), "sample,C0,C2\na,-inf,0.2\nb,3,0.1\n");
}

/// Fails unless every cell of `theirs` in those columns is the same in `ours`, among its included rows.
fn assert_same(mut ours: Csv, mut theirs: Csv, skipped: &[&str]) {
    for table in [&mut ours, &mut theirs] {
        let included = table.headings.iter().position(|heading| heading == "included");
        table.rows.retain(|row| included.is_none_or(|column| row[column] == "true"));
    }
    assert_eq!(ours.rows.len(), theirs.rows.len(), "{:?}", theirs.headings);
    for heading in theirs.headings.iter().filter(|heading| !skipped.contains(&heading.as_str())) {
        if theirs.texts(heading).concat().is_empty() && !ours.headings.contains(heading) {
            continue;
        }
        for (a, b) in ours.texts(heading).into_iter().zip(theirs.texts(heading)) {
            let is_close = |(a, b): (f64, f64)| b.is_finite() && (a - b).abs() <= 1e-9 * b.abs();
            assert!(a == b || a.parse().ok().zip(b.parse().ok()).is_some_and(is_close), "{heading}: {a} {b}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_reference_studies_give_npycs_numbers() {
    let desk = Desk::new();
    let run = |input: &str, more: &[&str]| {
        let input = reference(&format!("data/targeted/{input}"));
        desk.run(&[&["run", &input, "--set", "extract.keep_zeros=true", "-o", "out"], more].concat());
    };
    let compare = |ours: &str, theirs: &str, skipped: &[&str]| {
        assert_same(
            desk.csv(&format!("out/{ours}")),
            Csv::read(reference(&format!("expected/targeted/{theirs}"))),
            skipped,
        );
    };
    for study in ["targetlynx", "targetlynx-batches", "ivdr-urine", "ivdr-plasma", "bi-lisa"] {
        run(study, &[]);
        let own: &[&str] = if study.starts_with("target") { &["accuracy_precision.csv"] } else { &[] };
        for table in ["intensities.csv", "features.csv", "samples.csv"].iter().chain(own) {
            compare(table, &format!("{study}/{table}"), &[]);
        }
        if own.is_empty() {
            compare("features.csv", &format!("{study}/reference_ranges.csv"), &[]);
        } else {
            compare("batch_limits.csv", &format!("{study}/batch_limits.csv"), &[]);
        }
    }
    for number in [1, 2] {
        for (table, more) in
            [("batch", "extract.fill_noise=false"), ("noise_filled", "extract.fill_noise=true")]
        {
            run(&format!("targetlynx-batches/batch{number}.xml"), &["--set", more, "--until", "extract"]);
            compare("intensities.csv", &format!("targetlynx-batches/{table}_{number}.csv"), &[]);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_workbook_and_the_real_methods_are_read() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/targeted/formats/UnitTest3_BI-LISA.xls"), "-o", "out"]);
    let values = desk.csv("out/intensities.csv");
    let sum: f64 = values.headings[1..].iter().flat_map(|heading| values.numbers(heading)).sum();
    assert!((values.rows.len(), values.headings.len()) == (10, 106) && (sum - 19599.6923).abs() < 1e-4);
    assert_eq!(values.rows[0][0], "UnitTest3_Serum_Rack01_RCM_190116/10");
    for method in ["AminoAcidMS", "OxylipinMS", "TryptophanMS"] {
        desk.run(&["sop", "check", &reference(&format!("data/targeted/methods/{method}.json"))]);
    }
}
