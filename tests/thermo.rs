//! Thermo RAW files against their references.

use eluate::{Run, Spectrum, SpectrumMode};

use crate::support::{Desk, reference};

fn path(name: &str) -> String {
    reference(&format!("studies/thermo/{name}"))
}

fn open(path: impl AsRef<std::path::Path>) -> Run {
    eluate::io::registry().open_run(path).unwrap()
}

fn is_close(a: f64, b: f64, share: f64) -> bool {
    (a - b).abs() <= share * b.abs()
}

#[track_caller]
fn assert_same_points(ours: &Spectrum, theirs: &[(f64, f64)]) {
    assert_eq!(ours.mz().len(), theirs.len(), "{}", ours.id);
    let differs = |(a, b): &((f64, f64), &(f64, f64))| !is_close(a.0, b.0, 1e-9) || !is_close(a.1, b.1, 1e-9);
    assert_eq!(ours.points().zip(theirs).find(differs), None, "{}", ours.id);
}

/// Converts `name`.raw, and compares it with its conversion scan by scan.
fn assert_agrees(name: &str, scans: usize) -> String {
    let desk = Desk::new();
    let said = desk.run(&["convert", &path(&format!("{name}.raw")), "run.mzML"]).stderr;
    let (raw, converted) = (open(desk.path("run.mzML")), open(path(&format!("{name}.mzML.gz"))));
    assert_eq!((raw.spectra().len(), converted.spectra().len()), (scans, scans));
    for (ours, theirs) in raw.spectra().iter().zip(converted.spectra()) {
        let [about, wanted] = [ours, theirs]
            .map(|scan| (&scan.id, scan.ms_level, scan.polarity, &scan.filter, scan.scan_window));
        assert_eq!(about, wanted);
        let [figures, wanted] = [ours, theirs].map(|scan| {
            let ion = scan.precursor.unwrap_or_default();
            [scan.rt, scan.injection_time_ms.unwrap(), ion.mz]
        });
        assert!(figures.iter().zip(wanted).all(|(&a, b)| (a - b).abs() < 1e-3), "{figures:?} {wanted:?}");
        if ours.mode == SpectrumMode::Centroid {
            assert_same_points(ours, &theirs.points().collect::<Vec<_>>());
        } else {
            // An ion trap stores no centroids beside a profile. The converter's are sums of its points.
            let [total, wanted] = [ours, theirs].map(|scan| scan.intensity().iter().sum::<f64>());
            assert!(is_close(total, wanted, 0.03), "{}: {total} for {wanted}", ours.id);
            let base = theirs.points().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            let near = ours.points().filter(|point| (point.0 - base.0).abs() < 0.5).map(|point| point.1);
            assert!(near.sum::<f64>() > 0.7 * base.1, "{}", ours.id);
        }
    }
    said
}

#[test]
#[ignore = "needs the reference data"]
fn a_q_exactive_gives_the_centroids_of_its_conversion_or_its_profiles_on_request() {
    assert_agrees("q-exactive", 32);
    let desk = Desk::new();
    desk.run(&["convert", &path("q-exactive.raw"), "run.mzML", "--keep-profiles"]);
    assert!(open(desk.path("run.mzML")).ms1().all(|scan| scan.mode == SpectrumMode::Profile));
}

#[test]
#[ignore = "needs the reference data"]
fn a_velos_is_read_but_for_its_scans_of_several_ranges() {
    assert!(assert_agrees("velos", 85).contains("warning: scans with several ranges"));
}

#[test]
#[ignore = "needs the reference data"]
fn an_hf_x_gives_thermos_own_list_without_its_exceptions() {
    let list = std::fs::read_to_string(path("hf-x-scan23.txt")).unwrap();
    let rows: Vec<Vec<&str>> = list.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let run = open(path("hf-x.raw"));
    let scan = &run.spectra()[22];
    let is_read = |row: &&Vec<&str>| {
        let (mz, intensity) = (row[1].parse().unwrap(), row[2].parse().unwrap());
        scan.points().any(|point| is_close(point.0, mz, 1e-9) && is_close(point.1, intensity, 1e-9))
    };
    let (read, dropped): (Vec<_>, Vec<_>) = rows.iter().partition(is_read);
    assert_eq!((read.len(), scan.mz().len()), (720, 720));
    assert!(read.iter().all(|row| row[5] != "E"));
    // The list shows no letter for the two that are both exceptions and fragmented.
    assert_eq!((dropped.len(), dropped.iter().filter(|row| row[5] == "E").count()), (83, 81));
    assert!(is_close(run.spectra()[1].precursor.unwrap().isolation_offsets.unwrap().0, 0.7, 1e-6));
}

#[test]
#[ignore = "needs the reference data"]
fn a_triple_quadrupole_is_refused() {
    Desk::new().refuse(&["inspect", &path("tsq.raw")], &["tsq.raw", "triple quadrupole", "msconvert"]);
}
