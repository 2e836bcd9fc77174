//! The scans of a raw run, and NMR spectra.

use eluate::simulate::NmrStudy;
use serde_json::{Value as Json, json};

use super::{drive, items, number, text, texts};
use crate::support::Desk;

#[test]
#[ignore = "needs Chromium"]
fn the_viewer_traces_a_typed_ion_and_gives_the_scan_that_is_clicked() {
    let desk = Desk::with_runs();
    desk.run(&["run", "runs/QC_01.mzML", "--until", "extract", "--no-report", "-o", "out"]);
    desk.run(&["view", "runs/QC_01.mzML", "-o", "view.html"]);
    // Not the strongest ion, which the page shows by itself.
    let features = desk.csv("out/features.csv");
    let mut ions: Vec<_> = (0..features.rows.len()).collect();
    let [heights, masses, times] = ["height", "mz", "rt"].map(|column| features.numbers(column));
    ions.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
    let (mz, rt, clicked) = (masses[ions[3]], times[ions[3]], 3.0);
    let seen = drive(&desk, "view.html", include_str!("run.js"), json!({ "mz": mz, "time": clicked }));

    assert!((number(&seen["apex"]) - rt).abs() < 1.5, "{} for {rt}", seen["apex"]);
    let marked = number(&seen["marked"]);
    assert!((marked - clicked).abs() <= number(&seen["times"]), "{marked}");
    assert_eq!(text(&seen["title"]), format!("Spectrum at {marked:.2} s"));
    assert_eq!(items(&seen["zoom"]).iter().map(number).collect::<Vec<_>>(), [mz - 5.0, mz + 5.0]);
    assert!((number(&seen["clicked"]) - mz).abs() < 2e-5 * mz, "{} for {mz}", seen["clicked"]);
    assert!(texts(&seen["labels"]).iter().any(|label| label.parse() == Ok(number(&seen["clicked"]))));
}

#[test]
#[ignore = "needs Chromium"]
fn a_zoomed_nmr_spectrum_has_every_point() {
    let desk = Desk::new();
    NmrStudy::new(12, 1).write(&desk.path("raw"), &eluate::Silent).unwrap();
    desk.run(&["run", "raw", "-o", "out"]);
    let seen = drive(&desk, "out/report.html", include_str!("zoom.js"), Json::Null);
    let shifts = desk.csv("out/features.csv").numbers("ppm");
    let recorded = shifts.iter().filter(|shift| (3.0..=3.1).contains(*shift)).count() as f64;
    assert!(number(&seen["thinned"]) < recorded / 2.0, "{seen}");
    assert!((number(&seen["zoomed"]) - recorded).abs() <= 1.0, "{seen} for {recorded}");
    assert!(texts(&seen["figures"]).contains(&"feature-spectra"), "{seen}");
}
