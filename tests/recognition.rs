//! Which platform runs are taken for, and what a run that fails says.

use eluate::io::write_mzml;
use eluate::{Run, Spectrum, SpectrumMode};

use crate::support::{Desk, reference};

const UNCERTAIN: &str = "the platform is uncertain";

/// A scan a second of 60 ions, each as high as `height` says for its number and the time.
fn run_of(seconds: std::ops::Range<u32>, height: impl Fn(f64, f64) -> f64) -> Run {
    let scan = |time: f64| {
        let point =
            |ion: f64| (120.0312 + 7.0137 * ion, 1e6 * height(ion, time) + 1e3 + 50.0 * (ion * time).sin());
        let (mz, intensity) = (0..60).map(f64::from).map(point).unzip();
        let mut scan = Spectrum::new(time, mz, intensity).unwrap();
        scan.mode = SpectrumMode::Centroid;
        scan
    };
    Run::new(seconds.map(f64::from).map(scan).collect())
}

fn bell(time: f64, centre: f64, sigma: f64) -> f64 {
    (-0.5 * ((time - centre) / sigma).powi(2)).exp()
}

fn changed(run: Run, change: impl Fn(Spectrum) -> Spectrum) -> Run {
    Run::new(run.into_spectra().into_iter().map(change).collect())
}

fn chromatogram() -> Run {
    run_of(0..120, |ion, time| bell(time, 20.0 + 15.0 * (ion % 6.0), 2.0))
}

fn steady() -> Run {
    run_of(0..120, |_, _| 1.0)
}

/// The SOP that is chosen, and what is said of any doubt.
fn choice(desk: &Desk, input: &str) -> (String, Option<String>) {
    let said = desk.run(&["run", input, "--dry-run"]);
    let sop = said.stdout.split(' ').nth(2).unwrap().to_owned();
    (sop, said.stderr.lines().find(|line| line.contains(UNCERTAIN)).map(String::from))
}

/// Fails unless the runs get `sop`, with a doubt that names `other` or else with none.
#[track_caller]
fn assert_taken_for(runs: &[Run], sop: &str, other: Option<&str>) {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("runs")).unwrap();
    for (at, run) in runs.iter().enumerate() {
        write_mzml(run, desk.path(&format!("runs/{at}.mzML"))).unwrap();
    }
    let (chosen, doubt) = choice(&desk, "runs");
    assert_eq!((&*chosen, doubt.as_deref().and_then(|line| line.rsplit("--sop ").next())), (sop, other));
}

#[test]
fn peaks_at_separate_times_are_chromatography_whatever_limits_the_scans_declare() {
    let own_limits = |mut scan: Spectrum| {
        scan.scan_window = Some((100.0 + 0.1 * scan.rt, 600.0 - 0.1 * scan.rt));
        scan
    };
    assert_taken_for(&[changed(chromatogram(), own_limits)], "lcms", None);
    assert_taken_for(&[steady(), chromatogram(), steady()], "lcms", None);
}

#[test]
fn ions_that_last_or_share_one_early_plug_are_an_infusion() {
    assert_taken_for(&[steady()], "dims", None);
    let with_wash =
        |ion: f64, time: f64| if ion < 45.0 { bell(time, 25.0, 6.0) } else { bell(time, 120.0, 9.0) };
    assert_taken_for(&[run_of(0..180, with_wash)], "dims", None);
}

#[test]
fn a_void_peak_or_one_late_compound_is_no_plug() {
    let void =
        |ion: f64, time: f64| bell(time, if ion < 45.0 { 20.0 } else { 60.0 + 30.0 * (ion % 3.0) }, 2.0);
    assert_taken_for(&[run_of(0..180, void)], "lcms", None);
    let standard =
        |ion: f64, time: f64| if ion < 50.0 { bell(time, 20.0, 4.0) } else { bell(time, 100.0, 2.0) };
    assert_taken_for(&[run_of(0..180, standard)], "lcms", Some("dims"));
    assert_taken_for(&[run_of(420..440, |_, time| bell(time, 430.0, 2.0))], "lcms", None);
}

#[test]
fn weak_evidence_is_said_with_the_other_sop() {
    assert_taken_for(&[run_of(0..20, |_, _| 1.0)], "dims", Some("lcms"));
    assert_taken_for(&[run_of(0..600, |_, _| 1.0)], "lcms", Some("dims"));
    let unit_masses_from = |lowest: f64| {
        let masses: Vec<f64> = (0..60).map(|at| lowest + f64::from(at)).collect();
        [changed(chromatogram(), |scan| scan.with_points(masses.clone(), scan.intensity().into()).unwrap())]
    };
    assert_taken_for(&unit_masses_from(35.0), "gcms-quad", None);
    assert_taken_for(&unit_masses_from(70.0), "gcms-quad", Some("lcms"));
    assert_taken_for(&unit_masses_from(100.0), "lcms", Some("gcms-quad"));
}

#[test]
fn a_large_run_is_not_judged_by_its_quiet_start() {
    let floor: Vec<f64> = (0..100_000).map(|at| 600.0 + f64::from(at) / 128.0).collect();
    let late = run_of(0..160, |ion, time| if ion < 55.0 { 1.0 } else { bell(time, 10.0 * ion - 445.0, 1.5) });
    let padded = |scan: Spectrum| {
        let intensity = [scan.intensity(), &vec![1.0; floor.len()]].concat();
        scan.with_points([scan.mz(), &floor].concat(), intensity).unwrap()
    };
    assert_taken_for(&[changed(late, padded)], "lcms", None);
}

#[test]
fn a_chemstation_gc_ms_file_is_gc_ms_whatever_its_masses() {
    let mut bytes = b"\x012\0\0\x11GC / MS Data File".to_vec();
    bytes.resize(0x200, 0);
    // Where the scans begin, in words from 1, and how many there are.
    bytes[0x10A..0x10C].copy_from_slice(&0x101u16.to_be_bytes());
    bytes[0x119] = 20;
    for scan in 0..20 {
        // The length in words, the time in milliseconds, and one point at m/z 200.
        let words: [u16; 11] = [11, 0, 500 * scan, 0, 0, 0, 1, 0, 0, 4000, 900];
        bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
    }
    let desk = Desk::new();
    desk.write("run.D/data.ms", bytes);
    assert_eq!(choice(&desk, "run.D"), ("gcms-quad".into(), None));
}

#[test]
fn a_run_that_fails_in_extraction_prints_what_it_had_gathered() {
    let desk = Desk::new();
    desk.write("runs/broken.mzML", "<mzML><run>");
    write_mzml(&run_of(0..600, |_, _| 1.0), desk.path("runs/level.mzML")).unwrap();
    let outcome =
        desk.attempt(&["run", "runs", "--skip-bad-files", "--set", "extract.min_snr=1e6", "-o", "out"]);
    let (notes, error) = outcome.stderr.split_once("error: ").unwrap();
    assert!(notes.contains("--sop dims") && notes.contains("warning: broken is excluded"), "{notes}");
    assert!(error.starts_with("step extract: "), "{error}");
}

#[test]
fn the_step_that_left_nothing_is_blamed_and_not_the_one_that_fails() {
    let desk = Desk::with_runs();
    let outcome = desk.attempt(&["run", "runs", "--set", "exclude_features.exclude=rt > 0", "-o", "out"]);
    let (notes, error) = outcome.stderr.split_once("error: ").unwrap();
    assert!(notes.contains("warning: the step blank was skipped"), "{notes}");
    assert!(error.starts_with("step exclude_features: it excluded every feature"), "{error}");
}

#[test]
#[ignore = "needs the reference data"]
fn every_real_study_is_recognised_without_doubt() {
    let lcms = "studies/lcms/bsa studies/lcms/dda studies/lcms/hilic-dense studies/lcms/hilic-positive \
        studies/lcms/hilic-standards studies/lcms/marker-mix studies/lcms/proline studies/lcms/serum-qc \
        data/lcms/faahko data/lcms/nist/qc data/lcms/nist/sss data/lcms/orbitrap";
    let gcms = "studies/gcms/agilent-5977.D studies/gcms/synthesis studies/gcms/volatiles \
        data/gcms/GC01_0812_066.D data/gcms/andi data/gcms/eley_geco";
    let dims = "studies/infusion/leaves studies/infusion/plasma data/dims/one_scan data/dims/qc17";
    for (sop, folders) in [("lcms", lcms), ("gcms-quad", gcms), ("dims", dims)] {
        for folder in folders.split(' ') {
            assert_eq!(choice(&Desk::new(), &reference(folder)), (sop.into(), None), "{folder}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn each_polarity_of_each_real_flow_injection_shows_it_alone() {
    for name in ["QC01", "QC02", "QC03", "QC04"] {
        let path = reference(&format!("studies/infusion/leaves/{name}.mzML.gz"));
        let run = eluate::io::registry().open_run(path).unwrap();
        for polarity in [eluate::Polarity::Positive, eluate::Polarity::Negative] {
            let scans = run.ms1().filter(|scan| scan.polarity == polarity).cloned().collect();
            assert_taken_for(&[Run::new(scans)], "dims", None);
        }
    }
}
