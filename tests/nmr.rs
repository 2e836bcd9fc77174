//! NMR studies: simulated ones with a known truth, and real ones against nPYc's numbers.

use std::f64::consts::{PI, TAU};

use eluate::simulate::NmrStudy;

use crate::support::{Csv, Desk, reference};

const FIRST: &str = "raw/Urine_Rack1/10";

fn simulated(spectra: usize) -> Desk {
    let desk = Desk::new();
    NmrStudy::new(spectra, 1).write(&desk.path("raw"), &eluate::Silent).unwrap();
    desk
}

fn extract(desk: &Desk, input: &str, output: &str, more: &[&str]) -> String {
    desk.run(&[&["run", input, "--until", "extract", "--no-report", "-o", output], more].concat()).stderr
}

fn flagged<'a>(samples: &'a Csv, flag: &str) -> Vec<&'a str> {
    samples
        .texts("sample")
        .into_iter()
        .zip(samples.texts(flag))
        .filter(|pair| pair.1 == "true")
        .map(|pair| pair.0)
        .collect()
}

fn row(table: &Csv, at: usize) -> Vec<f64> {
    table.rows[at][1..].iter().map(|cell| cell.parse().unwrap()).collect()
}

/// The largest difference, as a share of the tallest peak.
fn misfit(found: &[f64], wanted: &[f64]) -> f64 {
    assert_eq!(found.len(), wanted.len());
    let top = wanted.iter().copied().fold(0.0, f64::max);
    found.iter().zip(wanted).map(|(a, b)| (a - b).abs() / top).max_by(f64::total_cmp).unwrap()
}

#[test]
fn the_planted_faults_are_flagged_and_hippurate_is_traced() {
    let desk = simulated(24);
    desk.run(&["run", "raw", "-o", "out"]);
    let samples = desk.csv("out/samples.csv");
    assert_eq!(flagged(&samples, "line_width_fail"), ["Urine_Rack1/30"]);
    assert_eq!(flagged(&samples, "solvent_fail"), ["Urine_Rack1/50"]);
    assert_eq!(flagged(&samples, "included").len(), 23);
    assert!((samples.numbers("line_width_hz")[2] - 1.8).abs() < 0.01);
    let report = desk.text("out/report.html");
    assert!(
        ["Median spectra", "Line widths", "Beside the solvent"].iter().all(|title| report.contains(title))
    );

    desk.run(&["correlate", "out", "--driver", "7.836", "-o", "stocsy"]);
    let table = desk.csv("stocsy/correlation.csv");
    let r = |ppm: f64| table.numbers("r")[table.numbers("ppm").iter().position(|&at| at < ppm).unwrap()];
    assert!(r(7.5503) > 0.95 && r(3.5703).abs() < 0.7, "{} {}", r(7.5503), r(3.5703));
    desk.run(&["correlate", "out", "--driver", "7.836", "--from", "out", "-o", "shy"]);
    assert!(desk.text("shy/correlation.csv") == desk.text("stocsy/correlation.csv"));
    desk.run(&[
        "run",
        "out",
        "--set",
        "bucket.enabled=true",
        "--set",
        "bucket.width_ppm=0.2",
        "--no-report",
        "-o",
        "few",
    ]);
    desk.run(&["correlate", "few", "--from", "few", "--partners", "1", "-o", "all"]);
    let all = desk.csv("all/correlation.csv");
    assert!(all.rows.len() > 40 && all.texts("feature") == all.texts("partner"));
    desk.run(&["correlate", "out", "--column", "run_order", "--spearman", "-o", "order"]);
    desk.refuse(&["correlate", "out", "--driver", "4.8", "-o", "x"], &["no point is kept"]);
    desk.refuse(&["correlate", "out", "--column", "class", "-o", "x"], &["not a number"]);
    desk.refuse(&["correlate", "out", "--driver", "3", "-o", "out"], &["would be replaced"]);
}

#[test]
fn alignment_brings_citrate_together_and_buckets_keep_the_sum() {
    let desk = simulated(10);
    let spread = |output: &str, more: &[&str]| {
        desk.run(&[&["run", "raw", "--no-report", "--until", "align_spectra", "-o", output], more].concat());
        let table = desk.csv(&format!("{output}/intensities.csv"));
        let shifts: Vec<f64> = table.headings[1..].iter().map(|id| id.parse().unwrap()).collect();
        // The mean shift of the doublet, weighted so that its tails do not count.
        let centre = |at: usize| {
            let points = shifts.iter().zip(row(&table, at)).filter(|point| (2.5..2.58).contains(point.0));
            let (sum, weight) =
                points.fold((0.0, 0.0), |(sum, weight), (ppm, y)| (sum + ppm * y, weight + y));
            sum / weight
        };
        eluate::numeric::std_dev(&(0..table.rows.len()).map(centre).collect::<Vec<_>>(), 1)
    };
    let (before, after) = (spread("plain", &[]), spread("aligned", &["--set", "align_spectra.enabled=true"]));
    assert!(before > 0.002 && after < 0.0004, "{before} {after}");

    desk.run(&[
        "run",
        "raw",
        "--set",
        "bucket.enabled=true",
        "--set",
        "normalise.method=none",
        "-o",
        "buckets",
    ]);
    let buckets = row(&desk.csv("buckets/intensities.csv"), 0);
    let whole = desk.csv("buckets/samples.csv").numbers("spectrum_sum")[0];
    assert!(
        (1040..1043).contains(&buckets.len()) && (buckets.iter().sum::<f64>() / whole - 1.0).abs() < 1e-9
    );
}

#[test]
fn every_byte_order_and_number_type_gives_the_same_spectrum() {
    let desk = simulated(1);
    let said = extract(&desk, "raw", "plain", &[]);
    assert!(said.contains("cannot judge a set of only 1"), "{said}");
    assert_eq!(desk.csv("plain/samples.csv").texts("calibration_fail"), ["false"]);
    let (procs, data) = (format!("{FIRST}/pdata/1/procs"), format!("{FIRST}/pdata/1/1r"));
    let (text, bytes) = (desk.text(&procs), std::fs::read(desk.path(&data)).unwrap());
    for (order, kind) in [(1, 0), (0, 2), (1, 2)] {
        let encode = |&chunk: &[u8; 4]| {
            let mut bytes = if kind == 0 {
                chunk.to_vec()
            } else {
                f64::from(i32::from_le_bytes(chunk)).to_le_bytes().to_vec()
            };
            if order == 1 {
                bytes.reverse();
            }
            bytes
        };
        desk.write(&data, bytes.as_chunks().0.iter().flat_map(encode).collect::<Vec<u8>>());
        let changed = text
            .replace("BYTORDP= 0", &format!("BYTORDP= {order}"))
            .replace("DTYPP= 0", &format!("DTYPP= {kind}"));
        desk.write(&procs, changed.replace('\n', "\r\n"));
        extract(&desk, "raw", "other", &[]);
        assert!(desk.text("plain/intensities.csv") == desk.text("other/intensities.csv"), "{order} {kind}");
    }
}

#[test]
fn bad_experiments_are_named_and_other_programs_left() {
    let desk = simulated(4);
    std::fs::remove_file(desk.path("raw/samples.csv")).unwrap();
    desk.write("raw/Urine_Rack1/20/pdata/1/1r", [0; 400]);
    let acqus = desk.text("raw/Urine_Rack1/30/acqus");
    desk.write("raw/Urine_Rack1/30/acqus", acqus.replace("noesygppr1d", "cpmgpr1d"));
    desk.write(
        "raw/Urine_Rack1/40/acqus",
        acqus.replace("2024-03-04 09:30:00 +0000", "Mon Mar  4 10:30:00 2024 CET (UT+2h)"),
    );
    let said = extract(&desk, "raw", "out", &[]);
    assert!(
        said.contains("Urine_Rack1/20 is excluded")
            && said.contains("400 bytes")
            && said.contains("1 of cpmgpr1d"),
        "{said}"
    );
    let samples = desk.csv("out/samples.csv");
    assert_eq!(
        (samples.texts("included"), samples.texts("run_order")),
        (vec!["true", "false", "true"], vec!["2", "3", "1"])
    );
    extract(&desk, "raw", "cpmg", &["--set", "extract.pulse_program=cpmgpr1d"]);
    assert_eq!(desk.csv("cpmg/samples.csv").texts("sample"), ["Urine_Rack1/30"]);
    desk.refuse(&["run", "raw", "--sop", "nmr-jres-urine", "-o", "x"], &["jresgpprqf", "3 of noesygppr1d"]);
    assert!(desk.run(&["inspect", FIRST, "--json"]).stdout.contains("\"points\":65536"));
}

#[test]
fn a_bare_decay_is_transformed_and_phased() {
    let (desk, sweep, delay) = (Desk::new(), 7800.0, 67.98);
    // Lines 0.6 Hz wide, with the carrier at 4.7 ppm and a phase of 2 radians.
    let lines = [(0.0, 1e6), (1.3, 5e5), (3.0, 2e6), (8.0, 4e5)];
    let point = |at: i32| {
        let time = (f64::from(at) - delay) / sweep;
        let line = |&(ppm, size): &(f64, f64)| {
            (size * (-PI * 0.6 * time).exp(), TAU * (ppm - 4.7) * 600.0 * time + 2.0)
        };
        let parts = lines.iter().filter(|_| time >= 0.0).map(line);
        parts
            .fold([0.0, 0.0], |sum, (size, angle)| [sum[0] + size * angle.cos(), sum[1] + size * angle.sin()])
    };
    desk.write(
        "r/1/fid",
        (0..32_768).flat_map(point).flat_map(|value| (value as i32).to_le_bytes()).collect::<Vec<u8>>(),
    );
    let keys = format!(
        "PULPROG= <zg>;TD= 65536;BYTORDA= 0;NC= 0;SW_h= {sweep};BF1= 600;SFO1= 600.00282;GRPDLY= {delay}"
    );
    desk.write("r/1/acqus", format!("##TITLE= x\n##${}\n", keys.replace(';', "\n##$")));
    assert!(extract(&desk, "r", "out", &[]).contains("phased automatically"));
    let samples = desk.csv("out/samples.csv");
    assert!(
        (samples.numbers("line_width_hz")[0] - 0.9).abs() < 0.01
            && samples.numbers("delta_ppm")[0].abs() < 3e-4
    );
    let values = row(&desk.csv("out/intensities.csv"), 0);
    let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap());
    assert!(low > -0.002 * high, "{low} {high}");
}

#[test]
fn a_json_sops_filename_spec_is_used_when_names_are_read() {
    let desk = Desk::new();
    let spec = "^(?P<baseName> (?P<groupingKind>Blank|P) (?P<groupingNo>\\d+)  # the plate\n (?:-(?P<reference>SR|LTR))? ) (?:-(?P<exclusion>x))?$";
    desk.write(
        "lab.json",
        serde_json::json!({ "filenameSpec": spec, "artifactualFilter": "True" }).to_string(),
    );
    desk.write("table.csv", "feature,mz,rt,P1,P2-SR,Blank1,P3-x\nF,100,60,1,2,3,4\n");
    let types = |more: &[&str]| {
        extract(&desk, "table.csv", "out", &[&["--sop", "lab.json"], more].concat());
        desk.csv("out/samples.csv").texts("sample_type").join(" ")
    };
    assert_eq!(types(&[]), "study study study study");
    assert_eq!(types(&["--name-pattern", "npc"]), "study pool blank study");
    assert_eq!(desk.csv("out/samples.csv").cell("P3-x", "included"), "false");
    assert!(desk.run(&["run", "table.csv", "--sop", "lab.json", "--dry-run"]).stdout.contains("artifactual"));
}

#[test]
fn npyc_json_sops_carry_over() {
    let desk = Desk::new();
    let shown = |json: &str| {
        desk.write("lab.json", json);
        desk.run(&["sop", "show", "lab.json", "--full"]).stdout
    };
    let nmr = shown(
        r#"{"method": "blood", "bounds": [0, 9], "LWFailThreshold": 1.15, "alignTo": "none", "dpi": 300}"#,
    );
    for line in [
        "bounds = [0.0, 9.0]",
        "max_line_width_hz = 1.15",
        "calibration = \"none\"",
        "line_shape = \"quartet\"",
        "solvent_regions = []",
    ] {
        assert!(nmr.contains(line), "{line} in {nmr}");
    }
    let ms = shown(
        r#"{"rsdThreshold": 22, "corrMethod": "spearman", "samplesNotCorrected": {"SampleType": [], "AssayRole": []}}"#,
    );
    assert!(ms.contains("max = 22.0") && ms.contains("method = \"spearman\""), "{ms}");
    let ivdr = shown(r#"{"fileNamePattern": ".*?plasma_quant_report\\.xml$", "rsdThreshold": 20}"#);
    assert!(ivdr.contains("assay = \"plasma\"") && ivdr.contains("rsd_qc <= 20"), "{ivdr}");
    desk.write("lab.json", r#"{"rsdTreshold": 22}"#);
    desk.refuse(&["sop", "check", "lab.json"], &["lab.json", "\"rsdThreshold\""]);
}

#[test]
#[ignore = "needs the reference data"]
fn urine_and_blood_give_npycs_numbers() {
    for matrix in ["urine", "blood"] {
        let desk = Desk::new();
        desk.run(&[
            "run",
            &reference(&format!("data/nmr/{matrix}")),
            "--until",
            "solvent",
            "--no-report",
            "-o",
            "out",
        ]);
        let expected = |name: &str| Csv::read(reference(&format!("expected/nmr/nmr-{matrix}/{name}")));
        let (ours, theirs) = (desk.csv("out/samples.csv"), expected("samples.csv"));
        for column in [
            "sample",
            "included",
            "run_order",
            "calibration_fail",
            "line_width_fail",
            "baseline_fail",
            "solvent_fail",
        ] {
            assert_eq!(ours.texts(column), theirs.texts(column), "{column}");
        }
        let limits = [
            ("delta_ppm", 1e-9, 0.0),
            ("line_width_hz", 1e-3, 0.0),
            ("eretic_integral", 0.0, 1e-4),
            ("spectrum_sum", 0.0, 1e-7),
        ];
        for (column, absolute, relative) in limits {
            for (a, b) in ours.numbers(column).into_iter().zip(theirs.numbers(column)) {
                assert!((a - b).abs() <= absolute + relative * b.abs(), "{column}: {a} {b}");
            }
        }
        let parameters = expected("parameters.csv");
        for key in parameters.headings.iter().skip(3).filter(|key| !key.starts_with("ERETIC")) {
            assert_eq!(ours.numbers(key), parameters.numbers(key), "{key}");
        }
        let (ours, theirs) = (desk.csv("out/features.csv"), expected("features.csv.gz"));
        assert!(["feature", "included"].iter().all(|column| ours.texts(column) == theirs.texts(column)));
        let (ours, theirs) = (desk.csv("out/intensities.csv"), expected("intensities.csv.gz"));
        assert!((0..theirs.rows.len()).all(|at| misfit(&row(&ours, at), &row(&theirs, at)) < 1e-6));
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_transform_equals_brukers() {
    let urine =
        ["10", "120", "580"].map(|number| format!("urine/PipelineTest_Urine_300K_RFT_290118/{number}"));
    for folder in urine.iter().map(String::as_str).chain(["blood/UnitTest2_Plasma_Rack1_SLL_051218/10"]) {
        let experiment =
            eluate::io::BrukerExperiment::open(reference(&format!("data/nmr/{folder}"))).unwrap();
        let (stored, fid) = (experiment.spectrum(1).unwrap(), experiment.fid(1).unwrap());
        let inside: Vec<usize> =
            (0..stored.intensity().len()).filter(|&at| (-1.0..=10.0).contains(&stored.ppm(at))).collect();
        let part = |spectrum: &eluate::NmrSpectrum| {
            inside.iter().map(|&at| spectrum.intensity()[at]).collect::<Vec<_>>()
        };
        let mut settings = eluate::nmr::Processing::default();
        let ours = eluate::nmr::transform(&fid, &settings).unwrap();
        assert!(
            misfit(&part(&ours), &part(&stored)) < 1e-6 && (ours.ppm(0) - stored.ppm(0)).abs() < 1e-5,
            "{folder}"
        );
        settings.phase = eluate::nmr::Phasing::Automatic;
        let automatic = misfit(&part(&eluate::nmr::transform(&fid, &settings).unwrap()), &part(&stored));
        assert!(automatic < 0.01, "{folder}: {automatic}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn odd_experiments_are_read_or_excluded() {
    let (desk, odd) = (Desk::new(), reference("data/nmr/odd"));
    let said = extract(&desk, &odd, "out", &[&reference("data/nmr/blood")]);
    assert!(said.contains("190116/100 is excluded") && said.contains("1r is empty"), "{said}");
    assert_eq!(desk.csv("out/intensities.csv").rows.len(), 2);
    assert!(extract(&desk, &odd, "alone", &[]).contains("1r is empty"));
    let shown =
        desk.run(&["inspect", "--json", &format!("{odd}/UnitTest1_Urine_Rack1_SLL_270814/10")]).stdout;
    assert!(
        ["21970936.625", "3599734585.25", "2002-11-19T17:28:15"].iter().all(|figure| shown.contains(figure)),
        "{shown}"
    );
}
