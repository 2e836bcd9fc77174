//! NMR from points to compounds: baselines, regions, concentrations, and the advice on them.

use eluate::numeric::{median, pearson, quantile};
use eluate::simulate::NmrStudy;

use crate::support::{Csv, Desk, reference};

pub const REGIONS: &str = "name,ppm_low,ppm_high,protons\nTSP,-0.03,0.03,9\ncreatinine,3.01,3.09,3\n\
                       citrate,2.505,2.575,2\nalanine,1.44,1.52,3\nformate,8.42,8.50,1\n";
const AS_MM: [&str; 3] =
    ["integrate.regions=regions.csv", "integrate.reference=TSP", "integrate.reference_mm=0.5"];
const ADVICE: [&str; 2] = ["baseline.enabled=true", "align_spectra.enabled=true"];

fn written(study: &NmrStudy) -> Desk {
    let desk = Desk::new();
    study.write(&desk.path("raw"), &eluate::Silent).unwrap();
    desk.write("regions.csv", REGIONS);
    desk
}

fn arguments<'a>(input: &'a str, output: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    ["run", input, "-o", output].into_iter().chain(settings).collect()
}

fn run(desk: &Desk, input: &str, output: &str, settings: &[&str]) -> String {
    desk.run(&[arguments(input, output, settings), vec!["--no-report"]].concat()).stderr
}

fn spectra(table: &Csv) -> Vec<Vec<f64>> {
    table.rows.iter().map(|row| row[1..].iter().map(|cell| cell.parse().unwrap()).collect()).collect()
}

fn truth(study: &NmrStudy, compound: &str) -> Vec<f64> {
    let of = |index| study.concentrations(index).into_iter().find(|own| own.0 == compound).unwrap().1;
    (0..study.samples().len()).map(of).collect()
}

#[track_caller]
fn assert_within(found: &[f64], wanted: &[f64], share: f64) {
    let is_near = |(found, wanted): (&f64, &f64)| (found / wanted - 1.0).abs() < share;
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(is_near), "{found:?} {wanted:?}");
}

#[test]
fn regions_give_the_true_concentrations_on_a_bad_baseline() {
    let study = NmrStudy::new(10, 1).with_bad_baselines();
    let desk = written(&study);
    let said = desk.run(&arguments("raw", "out", &AS_MM)).stderr;
    assert!(said.contains("the values are concentrations") && !said.contains("these regions"), "{said}");
    let values = desk.csv("out/intensities.csv");
    for compound in ["creatinine", "citrate", "alanine", "formate"] {
        assert_within(&values.numbers(compound), &truth(&study, compound), 0.05);
    }
    assert_eq!(desk.csv("out/features.csv").cell("citrate", "unit"), "mM");
    assert!(desk.text("out/report.html").contains("The region citrate"));

    run(
        &desk,
        "out",
        "ratio",
        &[&AS_MM[..], &["normalise.method=feature", "normalise.feature=creatinine"]].concat(),
    );
    let ratios: Vec<f64> =
        truth(&study, "citrate").iter().zip(truth(&study, "creatinine")).map(|(a, b)| a / b).collect();
    assert_within(&desk.csv("ratio/intensities.csv").numbers("citrate"), &ratios, 0.05);
    assert_eq!(desk.csv("ratio/features.csv").cell("citrate", "unit"), "mM per mM creatinine");
}

#[test]
fn a_peak_at_the_end_of_its_region_is_followed_and_a_cut_one_is_named() {
    let study = NmrStudy::new(4, 1);
    let desk = written(&study);
    desk.write("regions.csv", format!("{REGIONS}edge,3.046,3.10,3\nhalf,3.05,3.10,3\nempty,9.2,9.3,\n"));
    let said = run(&desk, "raw", "out", &AS_MM);
    assert_within(&desk.csv("out/intensities.csv").numbers("edge"), &truth(&study, "creatinine"), 0.05);
    for warning in ["doubtful: half;", "only noise: empty;", "not of the compound: empty;"] {
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn regions_are_found_and_can_be_given_again() {
    let study = NmrStudy::new(10, 1);
    let desk = written(&study);
    run(&desk, "raw", "found", &["integrate.enabled=true", "normalise.method=none"]);
    let (regions, values) = (desk.csv("found/regions.csv"), desk.csv("found/intensities.csv"));
    assert!((17..=24).contains(&regions.rows.len()), "{}", regions.rows.len());
    for (compound, ppm) in [("creatinine", 3.05), ("alanine", 1.48), ("citrate", 2.528), ("formate", 8.46)] {
        let holds =
            |&at: &usize| (regions.numbers("ppm_low")[at]..regions.numbers("ppm_high")[at]).contains(&ppm);
        let name = &regions.rows[(0..regions.rows.len()).find(holds).unwrap()][0];
        assert!(pearson(&values.numbers(name), &truth(&study, compound)) > 0.99, "{compound}");
    }
    run(&desk, "found", "listed", &["integrate.regions=found/regions.csv", "normalise.method=none"]);
    desk.assert_same_tables("found", "listed");
}

#[test]
fn lists_are_read_as_people_type_them_and_faults_are_placed() {
    let desk = written(&NmrStudy::new(1, 1));
    run(&desk, "raw", "clean", &AS_MM);
    let typed = REGIONS
        .replace(',', ";")
        .replace('.', ",")
        .replace("3,01;3,09;3", "3,09;3,01;3H")
        .replace('\n', "\r\n\r\n");
    desk.write("regions.csv", format!("\u{feff}Our assignments\r\n{}", typed.replace("ppm_low", "PPM low")));
    run(&desk, "clean", "typed", &AS_MM);
    desk.assert_same_tables("clean", "typed");
    let faults: [(&str, &str, &[&str]); 5] = [
        ("1.44", "", &["regions.csv", "row 5, column 2", "not a shift"]),
        ("alanine", "citrate", &["rows 4 and 5", "twice"]),
        ("8.42,8.50", "84.2,85", &["formate", "not within"]),
        ("0.03,9", "0.03,", &["TSP", "protons"]),
        ("-0.03,0.03", "9.2,9.3", &["no spectrum has a signal of the reference"]),
    ];
    for (right, wrong, words) in faults {
        desk.write("regions.csv", REGIONS.replace(right, wrong));
        desk.refuse(&arguments("clean", "x", &AS_MM), words);
    }
    desk.write("regions.csv", REGIONS);
    desk.refuse(&arguments("raw", "x", &AS_MM[..2]), &["reference_mm"]);
    desk.refuse(
        &arguments("raw", "x", &[AS_MM[0], "integrate.reference=eretic"]),
        &["QuantFactorSample.xml"],
    );
}

#[test]
fn a_bad_baseline_is_advised_on_and_removed() {
    let (good, bad) = (written(&NmrStudy::new(4, 1)), written(&NmrStudy::new(4, 1).with_bad_baselines()));
    assert!(!run(&good, "raw", "out", &["normalise.method=none"]).contains(ADVICE[0]));
    bad.run(&arguments("raw", "plain", &[]));
    assert!(ADVICE.iter().all(|advice| bad.text("plain/report.html").contains(advice)));
    let said = run(&bad, "plain", "mended", &ADVICE);
    assert!(!ADVICE.iter().any(|advice| said.contains(advice)), "{said}");

    run(&bad, "plain", "out", &[ADVICE[0], "normalise.method=none"]);
    let [wanted, found] = [&good, &bad].map(|desk| spectra(&desk.csv("out/intensities.csv")));
    for (wanted, found) in wanted.iter().zip(&found) {
        let errors: Vec<f64> = wanted.iter().zip(found).map(|(a, b)| (a - b).abs()).collect();
        // The noise is 600, and the baseline some 30,000.
        assert!(
            median(&errors) < 300.0 && quantile(&errors, 0.99) < 3000.0,
            "{} {}",
            median(&errors),
            quantile(&errors, 0.99)
        );
    }
}

#[test]
fn spectra_that_agree_get_no_advice() {
    let desk = written(&NmrStudy::new(13, 1));
    let said = run(&desk, "raw", "out", &["exclude_samples.keep=pool"]);
    assert!(!ADVICE.iter().any(|advice| said.contains(advice)), "{said}");
}

#[test]
fn a_sheet_may_name_the_folder_of_a_lone_spectrum_and_view_shows_one() {
    let desk = written(&NmrStudy::new(4, 1));
    for (number, place) in [(10, "a/10"), (20, "B/10"), (30, "c/10"), (40, "c/11")] {
        std::fs::create_dir_all(desk.path(&format!("own/{place}")).parent().unwrap()).unwrap();
        std::fs::rename(desk.path(&format!("raw/Urine_Rack1/{number}")), desk.path(&format!("own/{place}")))
            .unwrap();
    }
    desk.write("own/samples.csv", "sample,class\nb.zip,two\na,one\nc,three\n");
    let said = run(&desk, "own", "out", &[]);
    let samples = desk.csv("out/samples.csv");
    assert_eq!(
        ["a/10", "B/10", "c/10", "c/11"].map(|name| samples.cell(name, "class")),
        ["one", "two", "", ""]
    );
    assert!(said.contains("a folder of several spectra: c;"), "{said}");

    for path in ["own/a", "own/a/10", "own/a/10/pdata/1", "own/a/10/pdata/1/1r"] {
        desk.run(&["view", path, "-o", "page.html"]);
        let page = desk.text("page.html");
        assert!(["a/10", "Chemical shift", "600 MHz"].iter().all(|words| page.contains(words)), "{path}");
    }
    desk.refuse(&["view", "own/c", "-o", "page.html"], &["several NMR experiments: 10, 11"]);
    desk.refuse(&["view", "own/a", "--mz", "100", "-o", "page.html"], &["no ions"]);
}

#[test]
#[ignore = "needs the reference data"]
fn amino_acids_follow_their_concentration() {
    let (desk, input) = (Desk::new(), reference("studies/nmr/amino-acids"));
    let list = format!("integrate.regions={}", reference("studies/nmr/amino-acids-regions.csv"));
    for baseline in ["baseline.enabled=false", "baseline.enabled=true"] {
        run(&desk, &input, "out", &[&list, baseline, "normalise.method=feature", "normalise.feature=DSS"]);
        for compound in ["alanine", "proline", "glutamate", "glucose"] {
            let r = pearson(&desk.csv("out/intensities.csv").numbers(compound), &[1.0, 0.8, 0.6, 0.4, 0.2]);
            assert!(r >= 0.99, "{compound}: {r}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn eretic_gives_brukers_creatinine() {
    let (desk, input) = (Desk::new(), reference("data/nmr/urine"));
    desk.write("regions.csv", "name,ppm_low,ppm_high,protons\ncreatinine,3.035,3.07,3\n");
    run(&desk, &input, "out", &[AS_MM[0], "integrate.reference=eretic"]);
    let values = desk.csv("out/intensities.csv");
    let brukers = |sample: &str| {
        let report =
            std::fs::read_to_string(format!("{input}/{sample}/pdata/1/urine_quant_report_b.xml")).unwrap();
        let after = report.split_once("\"Creatinine\"").unwrap().1.split_once(" value=\"").unwrap().1;
        after.split('"').next().unwrap().parse().unwrap()
    };
    assert_within(
        &values.numbers("creatinine"),
        &values.texts("sample").into_iter().map(brukers).collect::<Vec<f64>>(),
        0.1,
    );
}

#[test]
#[ignore = "needs the reference data"]
fn diabetes_is_joined_to_its_isa_tab_and_its_baselines_are_lifted() {
    let (desk, sheet) = (Desk::new(), reference("studies/nmr/diabetes-isa/a_mtbls1.txt"));
    let input = reference("studies/nmr/diabetes");
    let plain = arguments(&input, "plain", &["normalise.method=none"]);
    let said = desk.run(&[plain, vec!["--samples", &sheet, "--no-report"]].concat()).stderr;
    assert!(ADVICE.iter().all(|advice| said.contains(advice)), "{said}");
    assert_eq!(
        desk.csv("plain/samples.csv").cell("ADG10003u_007/10", "Metabolic syndrome"),
        "type 2 diabetes mellitus"
    );
    run(&desk, "plain", "lifted", &[ADVICE[0], "normalise.method=none"]);
    // Nothing resonates from 10 to 9.5 ppm, so half of those points should be negative.
    let worst = |output: &str| {
        let all = spectra(&desk.csv(&format!("{output}/intensities.csv")));
        assert_eq!(all.len(), 22);
        let negative =
            |spectrum: &Vec<f64>| spectrum[..900].iter().filter(|&&value| value < 0.0).count() as f64 / 900.0;
        all.iter().map(|spectrum| (negative(spectrum) - 0.5).abs()).fold(0.0, f64::max)
    };
    assert!(worst("plain") > 0.45 && worst("lifted") < 0.2, "{} {}", worst("plain"), worst("lifted"));
}
