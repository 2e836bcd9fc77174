//! The same ions, acquired in different ways, give the same features.

use eluate::io::write_mzml;
use eluate::{Polarity, Precursor, Run, Spectrum, SpectrumMode};

use crate::support::Desk;

const IONS: u32 = 12;
const HEIGHT: f64 = 1e6;
const SIGMA: f64 = 2.0;

fn mz_of(ion: u32) -> f64 {
    150.0712 + 31.0137 * f64::from(ion)
}

fn time_of(ion: u32) -> f64 {
    15.0 + 8.0 * f64::from(ion)
}

/// A full scan, with each ion `gain` times as high as usual.
fn scan(time: f64, gain: f64) -> Spectrum {
    let point = |ion: u32| {
        let wobble = (37.0 * time + f64::from(ion)).sin();
        let peak = HEIGHT * (-0.5 * ((time - time_of(ion)) / SIGMA).powi(2)).exp();
        (mz_of(ion) * (1.0 + 1e-6 * wobble), gain * (peak + 300.0 + 100.0 * wobble))
    };
    let (mz, intensity) = (0..IONS).map(point).unzip();
    let mut scan = Spectrum::new(time, mz, intensity).unwrap();
    (scan.mode, scan.polarity) = (SpectrumMode::Centroid, Polarity::Positive);
    scan
}

fn filtered(mut scan: Spectrum, filter: &str) -> Spectrum {
    scan.filter = Some(format!("FTMS + c ESI {filter}"));
    scan
}

fn of_function(mut scan: Spectrum, function: u32) -> Spectrum {
    scan.id = format!("function={function} process=0 scan={}", (10.0 * scan.rt).round());
    scan
}

fn fragments(time: f64, precursor: f64, offset: f64) -> Spectrum {
    let mut spectrum = scan(time, 1.0).with_points(vec![60.0, 85.0], vec![100.0, 900.0]).unwrap();
    let mut precursor = Precursor::new(precursor);
    precursor.isolation_offsets = Some((offset, offset));
    (spectrum.ms_level, spectrum.precursor) = (2, Some(precursor));
    spectrum
}

/// Extracts two minutes of `cycle`, and checks each ion's area. Gives the notes, and how many features have MS2.
fn extracted(cycle: impl Fn(f64) -> Vec<Spectrum>) -> (String, usize) {
    let desk = Desk::new();
    let run = Run::new((0..240).flat_map(|at| cycle(0.5 * f64::from(at))).collect());
    write_mzml(&run, desk.path("run.mzML")).unwrap();
    let said = desk.run(&["run", "run.mzML", "--until", "extract", "--no-report", "-o", "out"]).stderr;
    let (features, values) = (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    assert_eq!(features.rows.len(), IONS as usize, "{said}");
    for name in features.texts("feature") {
        let share = values.numbers(name)[0] / (HEIGHT * SIGMA * std::f64::consts::TAU.sqrt());
        assert!((share - 1.0).abs() < 0.05, "{name} has {share} of its area");
    }
    if !features.headings.iter().any(|heading| heading == "spectrum") {
        return (said, 0);
    }
    (said, features.texts("spectrum").iter().filter(|text| !text.is_empty()).count())
}

#[test]
fn sim_windows_among_full_scans_are_set_aside_and_named() {
    let window = |time: f64, at: u32| {
        let filter = format!("SIM ms [{}.00-{}.00]", 140 + 30 * at, 170 + 30 * at);
        filtered(scan(time + 0.04 * f64::from(at + 1), 0.0), &filter)
    };
    let (said, _) = extracted(|time| {
        let full = filtered(scan(time, 1.0), "Full ms [100.00-600.00]");
        (0..10).map(|at| window(time, at)).chain([full]).collect()
    });
    assert!(said.contains("Set aside: SIM scans"), "{said}");
}

#[test]
fn scans_with_in_source_fragmentation_are_set_aside_and_named() {
    let (said, _) = extracted(|time| {
        vec![
            filtered(scan(time, 0.1), "sid=35.00 Full ms [100.00-600.00]"),
            filtered(scan(time + 0.25, 1.0), "Full ms [100.00-600.00]"),
        ]
    });
    assert!(said.contains("Set aside: full scans with a fragmentation energy of 35"), "{said}");
}

#[test]
fn functions_that_follow_one_another_are_one_run() {
    let (said, _) = extracted(|time| vec![of_function(scan(time, 1.0), if time < 55.0 { 1 } else { 2 })]);
    assert!(!said.contains("Set aside"), "{said}");
}

#[test]
fn a_spectrum_belongs_to_the_ion_that_was_isolated_and_an_all_ions_scan_to_none() {
    let with_fragments = |error: f64, offset: f64| {
        let aimed = move |time: f64| (0..IONS).filter(move |&ion| time_of(ion) == time);
        let cycle = |time: f64| {
            let spectra = aimed(time).map(|ion| fragments(time + 0.2, mz_of(ion) + error, offset));
            spectra.chain([scan(time, 1.0)]).collect()
        };
        extracted(cycle).1
    };
    assert_eq!(with_fragments(0.03, 0.5), IONS as usize);
    assert_eq!(with_fragments(0.0, 250.0), 0);
}

/// The intensities that the SOP `dims` finds in 20 scans, and its notes.
fn infused(scan: impl Fn(u32) -> Spectrum) -> (Vec<f64>, String) {
    let desk = Desk::new();
    write_mzml(&Run::new((0..20).map(scan).collect()), desk.path("run.mzML")).unwrap();
    let said =
        desk.run(&["run", "run.mzML", "--sop", "dims", "--until", "extract", "--no-report", "-o", "out"]);
    let (features, values) = (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    (features.texts("feature").iter().map(|name| values.numbers(name)[0]).collect(), said.stderr)
}

/// One ion among noise, whose ends differ from scan to scan.
fn one_ion(at: u32, height: f64) -> Spectrum {
    let mz = vec![100.0 + f64::from(at), 150.0, 200.0, 300.0 - f64::from(at)];
    scan(f64::from(at), 1.0).with_points(mz, vec![1.0, 1.0, height, 1.0]).unwrap()
}

#[test]
fn an_infusion_is_not_averaged_with_another_function() {
    let (values, said) = infused(|at| of_function(one_ion(at, [900.0, 100.0][at as usize % 2]), 1 + at % 2));
    assert_eq!(values, [900.0]);
    assert!(said.contains("Set aside: full scans of function 2"), "{said}");
}

#[test]
fn limits_that_follow_the_points_are_no_windows_of_an_infusion() {
    let (values, _) = infused(|at| {
        let mut scan = one_ion(at, 900.0);
        scan.scan_window = Some((scan.mz()[0], scan.mz()[3]));
        scan
    });
    assert_eq!(values, [900.0]);
}
