//! The plug of a flow injection, and the side lobes of strong ions.

use eluate::io::write_mzml;
use eluate::numeric::{mean, median, std_dev};
use eluate::simulate::DimsStudy;
use eluate::{Run, Spectrum};

use crate::dims::infusions;
use crate::support::{Csv, Desk, reference};

/// The mean of the simulated plug while it is above a fifth of its height.
const PLUG_MEAN: f64 = 0.63;

/// A plug of 25 s, from 44 to 69 s, in runs of 180 s.
fn injections(desk: &Desk) -> DimsStudy {
    infusions(desk, |design| (design.windows, design.scans, design.plug_seconds) = (0, 120, 25.0))
}

fn extract(desk: &Desk, output: &str, settings: &[&str]) -> String {
    let mut arguments =
        vec!["run", "runs", "--sop", "dims", "--until", "extract", "--no-report", "-o", output];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    desk.run(&arguments).stderr
}

fn rewrite(desk: &Desk, study: &DimsStudy, name: &str, change: impl Fn(Spectrum) -> Option<Spectrum>) {
    let index = study.samples().iter().position(|sample| sample.name == name).unwrap();
    let scans = study.run(index).unwrap().into_spectra().into_iter().filter_map(change);
    write_mzml(&Run::new(scans.collect()), desk.path(&format!("runs/{name}.mzML"))).unwrap();
}

/// The rows of the features within 2 ppm of `mz`.
fn near(features: &Csv, mz: f64) -> Vec<usize> {
    let masses = features.numbers("mz");
    (0..masses.len()).filter(|&at| (masses[at] / mz - 1.0).abs() < 2e-6).collect()
}

fn kept_near(features: &Csv, mz: f64) -> Option<&str> {
    let row = near(features, mz).into_iter().find(|&at| features.texts("included")[at] == "true")?;
    Some(&features.rows[row][0])
}

/// The value of each strong ion of a sample over its true height; 0 if it was lost.
fn recoveries(desk: &Desk, output: &str, study: &DimsStudy, name: &str) -> Vec<f64> {
    let [features, values] =
        ["features", "intensities"].map(|table| desk.csv(&format!("{output}/{table}.csv")));
    let truth = study.truth().unwrap();
    let row = truth.samples().iter().position(|sample| sample.name == name).unwrap();
    let recovery = |(ion, height): (&eluate::Feature, f64)| {
        let found = kept_near(&features, ion.mz.unwrap()).and_then(|id| values.cell(name, id).parse().ok());
        found.unwrap_or(0.0) / height
    };
    truth
        .features()
        .iter()
        .zip(truth.values().row(row).to_vec())
        .filter(|ion| ion.1 > 2e4)
        .map(recovery)
        .collect()
}

#[track_caller]
fn assert_recovered(found: &[f64], share: f64) {
    assert!(found.len() > 20 && found.iter().all(|own| (own / share - 1.0).abs() < 0.12), "{found:?}");
}

#[test]
fn the_ions_of_a_short_plug_are_measured_and_the_solvents_excluded() {
    let desk = Desk::new();
    let study = injections(&desk);
    extract(&desk, "out", &[]);
    let (samples, features) = (desk.csv("out/samples.csv"), desk.csv("out/features.csv"));
    assert!(samples.numbers("plug_start").iter().all(|start| (start - 44.0).abs() < 1.5));
    assert!(samples.numbers("plug_end").iter().all(|end| (end - 69.0).abs() < 1.5));
    ["QC_01", "sample_002"]
        .iter()
        .for_each(|name| assert_recovered(&recoveries(&desk, "out", &study, name), PLUG_MEAN));
    for mz in [80.5, 305.5] {
        assert!(features.texts("exclusion")[near(&features, mz)[0]].contains("as in the solvent"), "{mz}");
    }

    extract(&desk, "all", &["extract.find_plug=false"]);
    assert_eq!(median(&recoveries(&desk, "all", &study, "QC_01")), 0.0);
    let said = desk.run(&["run", "runs", "-o", "whole"]).stderr;
    assert!(said.contains("These are flow injections") && !said.contains("min_fraction"), "{said}");
    desk.run(&[
        "run",
        "runs",
        "--sop",
        "whole/sop.toml",
        "--no-cache",
        "--threads",
        "1",
        "--no-report",
        "-o",
        "again",
    ]);
    desk.assert_same_tables("whole", "again");
}

#[test]
fn the_user_can_set_the_plug() {
    let desk = Desk::new();
    let study = injections(&desk);
    extract(&desk, "top", &["extract.plug_seconds=48,55"]);
    assert!(desk.csv("top/samples.csv").numbers("plug_end").iter().all(|&end| end == 55.0));
    assert!((mean(&recoveries(&desk, "top", &study, "QC_01")) - 0.95).abs() < 0.03);
    let said = extract(&desk, "all", &["extract.plug_seconds=0,210", "extract.min_fraction=0.05"]);
    assert!(said.contains("too few scans lie outside the plug"), "{said}");
    let with = |setting| ["run", "runs", "--set", setting, "-o", "x"];
    desk.refuse(&with("extract.plug_seconds=0.7,1.2"), &["no scan in the plug", "in seconds"]);
    desk.refuse(&with("extract.plug_seconds=55,48"), &["its start first"]);
}

#[test]
fn a_late_plug_is_followed_and_one_at_the_first_scan_is_found() {
    let desk = Desk::new();
    let study = injections(&desk);
    rewrite(&desk, &study, "QC_02", |mut scan| {
        scan.rt += 20.0;
        Some(scan)
    });
    let said = extract(&desk, "late", &[]);
    assert!(said.contains("QC_02: the plug comes at another time"), "{said}");
    assert_recovered(&recoveries(&desk, "late", &study, "QC_02"), PLUG_MEAN);

    for sample in study.samples() {
        rewrite(&desk, &study, &sample.name, |scan| (scan.rt > 44.0).then_some(scan));
    }
    extract(&desk, "early", &[]);
    assert_recovered(&recoveries(&desk, "early", &study, "QC_02"), PLUG_MEAN);
}

#[test]
fn the_solvent_is_subtracted_a_faint_ion_is_filled_and_the_washs_is_excluded() {
    let desk = Desk::new();
    let study = injections(&desk);
    for (name, faint) in [("QC_01", 9e4), ("QC_02", 2e3)] {
        rewrite(&desk, &study, name, |scan| {
            let share = f64::from((40.0..75.0).contains(&scan.rt));
            let wash = if scan.rt > 100.0 { 2e5 } else { 0.0 };
            let mz = [scan.mz(), &[585.75, 588.25, 589.25]].concat();
            let intensity =
                [scan.intensity(), &[1e4 + 5e4 * share, faint * share, 5e4 * share + wash]].concat();
            scan.with_points(mz, intensity).ok()
        });
    }
    extract(&desk, "out", &[]);
    let [features, values, filled] =
        ["features", "intensities", "filled"].map(|name| desk.csv(&format!("out/{name}.csv")));
    let [both, faint] = [585.75, 588.25].map(|mz| kept_near(&features, mz).unwrap());
    assert_eq!((near(&features, 589.25).len(), kept_near(&features, 589.25)), (1, None));
    let value = |name, id| values.cell(name, id).parse::<f64>().unwrap();
    assert!((value("QC_01", both) - 5e4).abs() < 1.0 && (value("QC_02", faint) - 2e3).abs() < 1.0);
    assert_eq!(
        [filled.cell("QC_01", faint), filled.cell("QC_02", faint), values.cell("QC_03", faint)],
        ["0", "1", ""]
    );
}

#[test]
fn side_lobes_are_excluded_and_no_ion_is() {
    let desk = Desk::new();
    let study = infusions(&desk, |design| design.side_lobes = 0.15);
    let truth = study.truth().unwrap();
    let count = |output: &str, is_ion: bool, is_kept: bool| {
        let features = desk.csv(&format!("{output}/features.csv"));
        let is_true = |mz: f64| truth.features().iter().any(|ion| (ion.mz.unwrap() / mz - 1.0).abs() < 1e-6);
        let rows = features.numbers("mz").into_iter().zip(features.texts("exclusion"));
        rows.filter(|(mz, why)| is_true(*mz) == is_ion && why.contains("side lobe") != is_kept).count()
    };
    extract(&desk, "out", &[]);
    let (excluded, left) = (count("out", false, false), count("out", false, true));
    assert!(excluded > 80 && 20 * left < excluded && count("out", true, false) == 0, "{excluded} {left}");
    extract(&desk, "kept", &["extract.exclude_side_lobes=false"]);
    assert_eq!(count("kept", false, true), excluded + left);
}

#[test]
#[ignore = "needs the reference data"]
fn the_spikes_in_plasma_are_named_once_and_rise() {
    let (desk, list) = (Desk::new(), reference("studies/infusion/plasma-spikes.csv"));
    let setting = format!("identify.compounds={list}");
    desk.run(&["run", &reference("studies/infusion/plasma"), "--set", &setting, "--no-report", "-o", "out"]);
    let (spikes, features, values) =
        (Csv::read(list), desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    let is_right = |(name, mz): &(&str, f64)| {
        let is_named = |&at: &usize| {
            features.texts("candidate")[at].starts_with(name)
                && features.texts("included")[at] == "true"
                && (features.numbers("mz")[at] - mz).abs() < 0.01
        };
        let [row] = (0..features.rows.len()).filter(is_named).collect::<Vec<_>>()[..] else { return false };
        let levels = ["C1A", "C10A", "C100A"]
            .map(|run| values.cell(run, &features.rows[row][0]).parse().unwrap_or(0.0));
        levels[0] < levels[1] && levels[1] < levels[2]
    };
    let right = spikes.texts("name").into_iter().zip(spikes.numbers("mz")).filter(is_right).count();
    assert!(right >= 36, "{right}");
}

#[test]
#[ignore = "needs the reference data"]
fn the_plug_of_leaves_is_found_before_the_wash() {
    let desk = Desk::new();
    desk.run(&["run", &reference("studies/infusion/leaves"), "--no-report", "-o", "out"]);
    let (samples, values) = (desk.csv("out/samples.csv"), desk.csv("out/intensities.csv"));
    assert!(samples.numbers("plug_start").iter().all(|start| (8.0..13.0).contains(start)));
    assert!(samples.numbers("plug_end").iter().all(|end| (30.0..38.0).contains(end)));
    let columns = values.headings[1..].iter().map(|id| values.numbers(id));
    assert!(columns.filter(|own| std_dev(own, 1) < 0.3 * mean(own)).count() >= 300);
    // Malate, citrate and quinate, which is a faint neighbour of citrate and no lobe.
    let features = desk.csv("out/features.csv");
    assert!([133.01395, 191.01955, 191.0559].iter().all(|&mz| kept_near(&features, mz).is_some()));
    // Five times as high in the wash as in the plug.
    assert_eq!((near(&features, 69.0367).len(), kept_near(&features, 69.0367)), (1, None));
}

#[test]
#[ignore = "needs the reference data"]
fn creatine_is_one_feature_and_leucine_beside_it_stays() {
    let desk = Desk::new();
    desk.run(&["run", &reference("data/dims/qc17"), "--until", "extract", "--no-report", "-o", "out"]);
    let features = desk.csv("out/features.csv");
    for mz in [132.0767, 132.1019] {
        let rows = features.numbers("mz").into_iter().zip(features.texts("included"));
        assert_eq!(rows.filter(|row| (row.0 - mz).abs() < 0.003 && row.1 == "true").count(), 1, "{mz}");
        assert!(kept_near(&features, mz).is_some(), "{mz}");
    }
}
