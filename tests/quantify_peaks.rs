//! Single peaks of listed compounds, on traces whose areas are known.

use eluate::lcms::{Quantification, quantify};
use eluate::{
    Analyte, Chromatogram, Dataset, Precursor, Qualifier, Run, Sample, Silent, Spectrum, Transition,
};

use crate::support::Desk;

/// The area of a [`bell`] of height 1.
const AREA: f64 = 1.2 * 2.506_628_274_6;

fn bell(time: f64, apex: f64, height: f64) -> f64 {
    height * (-((time - apex) / 1.2).powi(2) / 2.0).exp()
}

/// A background of 100 counts with jags of a few.
fn background(time: f64) -> f64 {
    100.0 + 4.0 * (time * time * 977.0).sin()
}

fn even() -> impl Iterator<Item = f64> {
    (0..400).map(|cycle| 60.0 + 0.25 * f64::from(cycle))
}

fn record(product: f64, times: impl Iterator<Item = f64>, signal: impl Fn(f64) -> f64) -> Chromatogram {
    let points = times.map(|time| (time, signal(time) + background(time)));
    Chromatogram::new(format!("{product}"), points).with_transition(Some(Transition::new(300.0, product)))
}

fn run_of(chromatograms: impl IntoIterator<Item = Chromatogram>) -> Run {
    let mut run = Run::default();
    run.chromatograms.extend(chromatograms);
    run
}

fn listed(signal: Transition) -> Analyte {
    let mut analyte = Analyte::new("A", signal);
    (analyte.rt, analyte.rt_window) = (Some(100.0), Some(3.0));
    analyte
}

fn measure(runs: Vec<Run>, analyte: Analyte) -> Dataset {
    let samples = (0..runs.len()).map(|row| Sample::study(row.to_string())).collect();
    quantify(samples, &runs, &[analyte], &Quantification::default(), &Silent).unwrap().0
}

/// The area in units of [`AREA`], and the flag.
fn peak(times: impl Iterator<Item = f64>, signal: impl Fn(f64) -> f64) -> (f64, String) {
    let data = measure(vec![run_of([record(100.0, times, signal)])], listed(Transition::new(300.0, 100.0)));
    (data.values()[[0, 0]] / AREA, flags(&data).remove(0))
}

fn flags(data: &Dataset) -> Vec<String> {
    data.table("peaks").unwrap().text("flag").unwrap().to_vec()
}

fn assert_near(found: f64, known: f64, share: f64) {
    assert!((found / known - 1.0).abs() < share, "{found} for {known}");
}

#[test]
fn an_area_is_counts_times_seconds_above_a_level_or_sloping_baseline() {
    assert_near(peak(even(), |time| bell(time, 100.0, 1e4)).0, 1e4, 0.02);
    assert_near(peak(even(), |time| bell(time, 100.0, 1e3) + 20.0 * (time - 60.0)).0, 1e3, 0.05);
    assert_eq!(peak(even(), |_| 0.0).1, "no peak");
}

#[test]
fn a_peak_between_two_others_is_found_where_the_cycle_is_slow() {
    // Once the other transitions' windows have closed, the instrument cycles fifteen times as fast.
    let times = (0..80)
        .map(|cycle| 60.0 + 0.7 * f64::from(cycle))
        .chain((0..900).map(|cycle| 116.0 + 0.045 * f64::from(cycle)));
    let crowd = |time| bell(time, 93.0, 3e4) + bell(time, 100.0, 8e4) + bell(time, 106.0, 9e4);
    assert_near(peak(times, crowd).0, 8e4, 0.03);
}

#[test]
fn a_shoulder_is_left_out() {
    assert_near(peak(even(), |time| bell(time, 100.0, 1e5) + bell(time, 104.2, 2e4)).0, 1e5, 0.04);
}

#[test]
fn saturated_cut_and_unresolved_peaks_are_flagged() {
    assert_eq!(peak(even(), |time| bell(time, 100.0, 1e5)).1, "");
    assert!(peak(even(), |time| bell(time, 100.0, 3e5).min(1e5)).1.contains("saturated"));
    assert!(
        peak(even().take_while(|&time| time < 102.1), |time| bell(time, 100.0, 1e5)).1.contains("cut off")
    );
    assert!(
        peak(even(), |time| bell(time, 100.0, 1e5) + bell(time, 103.9, 1.3e5)).1.contains("not resolved")
    );
}

#[test]
fn a_qualifier_of_the_wrong_ratio_or_time_is_flagged() {
    let run = |apex: f64, height: f64| {
        run_of([
            record(100.0, even(), |time| bell(time, 100.0, 1e4)),
            record(50.0, even(), |time| bell(time, apex, height)),
        ])
    };
    let mut analyte = listed(Transition::new(300.0, 100.0));
    analyte.qualifiers.push(Qualifier::new(Transition::new(300.0, 50.0), None));
    let flags = flags(&measure(
        vec![run(100.0, 5e3), run(100.0, 5.5e3), run(100.0, 5e3), run(100.0, 2e3), run(101.8, 5e3)],
        analyte,
    ));
    assert_eq!(flags[..3], ["", "", ""]);
    assert!(flags[3].contains("ratio 0.2") && flags[4].contains("another time"), "{flags:?}");
}

#[test]
fn a_compound_that_drifts_on_its_own_is_taken_and_flagged() {
    let run = |apex: f64| run_of([record(100.0, even(), |time| bell(time, apex, 1e4))]);
    let data =
        measure(vec![run(100.0), run(103.8), run(100.0), run(100.0)], listed(Transition::new(300.0, 100.0)));
    assert_near(data.values()[[1, 0]], 1e4 * AREA, 0.02);
    assert!(flags(&data)[1].starts_with("time: +3."), "{:?}", flags(&data));
}

#[test]
fn scans_of_selected_ions_and_of_fragments_are_traced() {
    // The mass 91 is monitored from just before its peak, and what comes earlier is no baseline of 0.
    let selected = |time: f64| {
        let mz = if time < 95.5 { 57.0 } else { 91.1 };
        Spectrum::new(time, vec![mz], vec![bell(time, 100.0, 1e3) + background(time) + 900.0]).unwrap()
    };
    let data = measure(vec![Run::new(even().map(selected).collect())], listed(Transition::of_ion(91.0)));
    assert_near(data.values()[[0, 0]], 1e3 * AREA, 0.03);

    let fragments = |time: f64| {
        let mut scan =
            Spectrum::new(time, vec![100.0], vec![bell(time, 100.0, 1e4) + background(time)]).unwrap();
        (scan.ms_level, scan.precursor) = (2, Some(Precursor::new(300.0)));
        scan
    };
    let data =
        measure(vec![Run::new(even().map(fragments).collect())], listed(Transition::new(300.0, 100.0)));
    assert_near(data.values()[[0, 0]], 1e4 * AREA, 0.02);
}

#[test]
fn a_sciex_run_is_read_by_its_ids_and_the_window_that_holds_the_compound() {
    // Each scheduled window is filled with zeros to the length of the run.
    let scheduled = |name: &str, start: f64, apex: f64, height: f64| {
        let signal = move |time: f64| {
            if (start..start + 40.0).contains(&time) {
                bell(time, apex, height) + background(time)
            } else {
                0.0
            }
        };
        let id = format!(
            "- SRM SIC Q1=300.1 Q3=100.1 sample=1 period=1 experiment=1 transition=0 ce=20 name={name}"
        );
        Chromatogram::new(id, even().map(|time| (time, signal(time))))
    };
    let desk = Desk::new();
    let run = run_of([scheduled("early one", 65.0, 85.0, 1e4), scheduled("late one", 115.0, 135.0, 3e4)]);
    eluate::io::write_mzml(&run, desk.path("a.mzML")).unwrap();
    desk.run(&["run", "a.mzML", "--no-report", "-o", "out"]);
    let areas = desk.csv("out/intensities.csv");
    assert_near(areas.numbers("early one")[0], 1e4 * AREA, 0.02);
    assert_near(areas.numbers("late one")[0], 3e4 * AREA, 0.02);
    assert_eq!(desk.csv("out/features.csv").cell("late one", "polarity"), "negative");
}
