//! Grouping, candidates and statistics.

use std::collections::HashMap;

use eluate::simulate::{LcmsDesign, LcmsStudy};

use crate::support::{Csv, Desk, Draws, python, reference};

/// The row of features.csv nearest to an ion, if one is near.
fn row_of(features: &Csv, mz: f64, rt: f64, seconds: f64) -> Option<usize> {
    let (masses, times) = (features.numbers("mz"), features.numbers("rt"));
    let near = (0..masses.len())
        .filter(|&row| (masses[row] - mz).abs() < 0.005 && (times[row] - rt).abs() < seconds);
    near.min_by(|&a, &b| (times[a] - rt).abs().total_cmp(&(times[b] - rt).abs()))
}

#[test]
fn a_simulated_studys_compounds_and_differences_are_found() {
    let mut design = LcmsDesign::demo();
    (design.seed, design.compounds) = (7, 150);
    let (desk, study) = (Desk::new(), LcmsStudy::new(&design).unwrap());
    study.write(&desk.path("runs"), &eluate::Silent).unwrap();
    desk.run(&["run", "runs", "--no-report", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let found: Vec<_> =
        study.ions().iter().filter_map(|ion| Some((ion, row_of(&features, ion.mz, ion.rt, 3.5)?))).collect();
    assert!(found.len() as f64 > 0.95 * study.ions().len() as f64);

    let groups = features.texts("compound_group");
    let (mut true_pairs, mut grouped, mut both) = (0.0, 0.0, 0.0);
    for (at, (ion, row)) in found.iter().enumerate() {
        for (other, other_row) in &found[..at] {
            let (is_true, is_grouped) = (ion.compound == other.compound, groups[*row] == groups[*other_row]);
            (true_pairs, grouped, both) = (
                true_pairs + f64::from(is_true),
                grouped + f64::from(is_grouped),
                both + f64::from(is_true && is_grouped),
            );
        }
    }
    println!("{both} of {true_pairs} true pairs are among the {grouped} grouped");
    assert!(both >= 0.95 * true_pairs && both >= 0.98 * grouped);
    let (isotopes, adducts) = (features.numbers("isotope"), features.texts("adduct"));
    let named: Vec<_> = found.iter().filter(|(_, row)| !adducts[*row].is_empty()).collect();
    let right = named
        .iter()
        .filter(|(ion, row)| adducts[*row] == ion.adduct.name() && isotopes[*row] == ion.isotope as f64)
        .count();
    assert!(named.len() > 100 && right as f64 > 0.95 * named.len() as f64, "{right} of {}", named.len());

    let (q, folds) = (features.numbers("q_value"), features.numbers("fold_change"));
    let discovered = |differs: bool| {
        let own: Vec<_> = found
            .iter()
            .filter(|(ion, row)| (ion.class_fold != 1.0) == differs && !q[*row].is_nan())
            .collect();
        own.iter().filter(|(_, row)| q[*row] <= 0.05).count() as f64 / own.len() as f64
    };
    assert!(
        discovered(true) > 0.95 && discovered(false) < 0.05,
        "{} {}",
        discovered(true),
        discovered(false)
    );
    let errors: Vec<f64> = found
        .iter()
        .filter(|(ion, _)| ion.class_fold != 1.0)
        .map(|(ion, row)| (folds[*row] / ion.class_fold).ln().abs())
        .collect();
    assert!(eluate::numeric::median(&eluate::numeric::finite(errors)) < 0.1);
    assert_eq!(desk.json("out/summary.json")["statistics"]["plsda"]["p"], 0.005);

    desk.run(&["run", "out", "--set", "group.collapse=true", "--no-report", "-o", "collapsed"]);
    let collapsed = desk.csv("collapsed/features.csv");
    let mut counts = HashMap::new();
    collapsed
        .texts("compound_group")
        .into_iter()
        .zip(collapsed.texts("included"))
        .filter(|pair| pair.1 == "true")
        .for_each(|pair| *counts.entry(pair.0).or_insert(0) += 1);
    assert!(counts.len() > 100 && counts.values().all(|&count| count == 1));
}

/// 60 features in `subjects` subjects, each injected twice. The first five features rise with the class if it `matters`.
fn classes_on_desk(subjects: usize, classes: usize, matters: bool, seed: u64) -> Desk {
    let mut draws = Draws::new(seed);
    let mut random = || draws.uniform();
    let mut table = format!("sample,{}\n", (0..60).map(|at| format!("F{at}")).collect::<Vec<_>>().join(","));
    let mut sheet = "sample,sample_type,class,Subject\n".to_owned();
    for subject in 0..subjects {
        let class = subject % classes;
        let levels: Vec<f64> = (0..60)
            .map(|at| 100.0 + 30.0 * random() + if matters && at < 5 { 25.0 * class as f64 } else { 0.0 })
            .collect();
        for injection in 0..2 {
            table += &format!(
                "s{subject}_{injection},{}\n",
                levels.iter().map(|level| (level + random()).to_string()).collect::<Vec<_>>().join(",")
            );
            sheet += &format!("s{subject}_{injection},study,{},p{subject}\n", ["a", "b", "c"][class]);
        }
    }
    let desk = Desk::new();
    desk.write("in/table.csv", table);
    desk.write("in/samples.csv", sheet);
    desk.run(&["run", "in", "--no-report", "-o", "out"]);
    desk
}

#[test]
fn labels_that_mean_nothing_give_no_discovery_though_injections_are_repeated() {
    let results: Vec<_> = (1..=20)
        .map(|seed| classes_on_desk(20, 2, false, seed).json("out/summary.json")["statistics"].clone())
        .collect();
    assert_eq!(results[0]["subjects"], serde_json::json!([10, 10]));
    // One study in twenty is allowed a false alarm by the tests' own terms; four would happen once in sixty.
    assert!(results.iter().filter(|result| result["discoveries"] != 0).count() < 4);
    assert!(results.iter().filter(|result| result["plsda"]["p"].as_f64().unwrap() <= 0.05).count() < 4);
}

#[test]
#[ignore = "needs Python with SciPy and scikit-learn"]
fn the_statistics_equal_those_of_scipy_and_scikit_learn() {
    for (subjects, classes) in [(14, 2), (30, 2), (27, 3)] {
        python("statistics_check.py", &[classes_on_desk(subjects, classes, true, 5).path("out")]);
    }
}

#[test]
fn a_list_gives_candidates_with_their_evidence() {
    let desk = Desk::new();
    desk.write("table.csv", "feature,mz,rt,polarity,a,b\nH,205.0975,100,positive,1000,2000\nC13,206.1008,100,positive,130,260\nNa,227.0791,100,positive,300,600\nlate,205.0972,200,positive,50,10\n");
    desk.write(
        "list.csv",
        "My compounds\nName;Formula;m/z;RT (min)\nTryptophan;C11H12N2O2;;1,7\nOther;;205,0971;\n",
    );
    desk.run(&[
        "run",
        "table.csv",
        "--set",
        "group.enabled=true",
        "--set",
        "identify.compounds=list.csv",
        "-o",
        "out",
    ]);
    let candidates = desk.csv("out/candidates.csv");
    let found: Vec<_> =
        candidates.rows.iter().map(|row| format!("{} {} {}", row[0], row[2], row[5])).collect();
    assert_eq!(
        found.iter().filter(|row| row.contains("Tryptophan")).collect::<Vec<_>>(),
        ["H Tryptophan [M+H]+", "Na Tryptophan [M+Na]+"]
    );
    assert!(found.contains(&"late Other ".to_owned()));
    let row = found.iter().position(|row| row.starts_with("H Try")).unwrap();
    assert!(
        (candidates.numbers("mz_error_ppm")[row] - 1.7).abs() < 0.1
            && candidates.numbers("isotope_fit")[row] > 0.99
    );
    assert!(desk.csv("out/features.csv").cell("Na", "candidate").starts_with("Tryptophan? ([M+Na]+, "));
    desk.write("list.csv", "name,formula,rt\nTryptophan,C11H12N2O2,1.7\n");
    let again = ["run", "table.csv", "--set", "identify.compounds=list.csv", "--no-report", "-o", "out"];
    assert!(desk.run(&again).stderr.contains("look like minutes"));
    desk.write("list.csv", "name,formula\nX,C6Xx\n");
    desk.refuse(
        &["run", "table.csv", "--set", "identify.compounds=list.csv", "-o", "out"],
        &["list.csv", "row 2", "Xx"],
    );
}

#[test]
#[ignore = "needs the reference data"]
fn tryptophans_isotopologue_and_fragment_land_with_it() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/lcms/nist/qc"), "--no-report", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    let (masses, heights) = (features.numbers("mz"), features.numbers("height"));
    let main = (0..masses.len())
        .filter(|&row| (masses[row] - 205.097).abs() < 0.005)
        .max_by(|&a, &b| heights[a].total_cmp(&heights[b]))
        .unwrap();
    for mz in [206.1, 188.0706] {
        let other = row_of(&features, mz, features.numbers("rt")[main], 3.0).unwrap();
        assert_eq!(features.texts("compound_group")[other], features.texts("compound_group")[main], "{mz}");
    }
    assert_eq!(features.texts("fit_for_identification")[main], "true");
    assert!((features.numbers("neutral_mass")[main] - 204.0899).abs() < 0.001);
}

#[test]
#[ignore = "needs the reference data"]
fn real_libraries_are_read_and_real_spectra_find_their_compounds() {
    let read = |name: &str| eluate::io::read_library(reference(&format!("data/{name}"))).unwrap();
    let [msp, mgf] = ["msp", "mgf"].map(|form| read(&format!("standards/libraries/massbank_bgc_ms2.{form}")));
    assert!(msp.len() > 100 && msp.len() == mgf.len());
    assert!(
        msp.iter().zip(&mgf).all(|(a, b)| (&a.name, a.mz, a.is_positive, &a.spectrum)
            == (&b.name, b.mz, b.is_positive, &b.spectrum))
    );
    assert!(
        read("standards/libraries/gnps_pesticides_negative.mgf")
            .iter()
            .all(|entry| entry.is_positive == Some(false))
    );
    assert_eq!(read("gcms/library/FAMES_REF.MSL")[0].ri, Some(800.0));
    assert_eq!(read("gcms/library/multiline_semicolon.msp")[1].spectrum.len(), 10);

    let desk = Desk::new();
    let library =
        |name: &str| format!("identify.libraries={}", reference(&format!("data/standards/libraries/{name}")));
    let run = std::fs::read_dir(reference("data/lcms/formats"))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    let run = run.filter(|path| path.contains("S30657") && path.contains("mzML")).min().unwrap();
    desk.run(&["run", &run, "--set", &library("massbank_bgc_ms2.msp"), "-o", "lc"]);
    let candidates = desk.csv("lc/candidates.csv");
    assert!(
        !candidates.rows.is_empty()
            && candidates.numbers("mz_error_ppm").iter().all(|error| error.abs() < 40.0)
    );
    assert!(desk.text("lc/report.html").contains("id=\"mirror-"));
    desk.run(&[
        "run",
        &reference("data/gcms/GC01_0812_066.D"),
        "--set",
        &library("massbank_kazusa_gc_ei.msp"),
        "-o",
        "gc",
    ]);
    let candidates = desk.csv("gc/candidates.csv");
    let best: Vec<&str> = candidates.rows.iter().filter(|row| row[1] == "1").map(|row| &*row[2]).collect();
    assert!(["L-Alanine", "L-Valine", "L-Serine", "Succinic acid"].iter().all(|name| best.contains(name)));

    // A study's own spectra, exported and read back, are each other's best match.
    desk.run(&["export", "gc", "--format", "msp", "-o", "own.msp"]);
    desk.run(&["run", "gc", "--set", "identify.libraries=own.msp", "--no-report", "-o", "again"]);
    let again = desk.csv("again/features.csv");
    let kept = again.rows.iter().filter(|row| row[3] == "true");
    assert!(
        kept.clone().count() > 50
            && kept.clone().all(|row| again
                .cell(&row[0], "candidate")
                .starts_with(&format!("{}? (cosine 1.00", row[0])))
    );
}
