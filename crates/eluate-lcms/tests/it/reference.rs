use std::collections::HashMap;
use std::path::PathBuf;

use eluate_core::{MzTolerance, Run, Source};
use eluate_lcms::{Accumulation, accumulate};

fn reference(path: &str) -> PathBuf {
    PathBuf::from(std::env::var("ELUATE_REFERENCE_DATA").expect("set ELUATE_REFERENCE_DATA")).join(path)
}

fn run(kind: &str) -> Run {
    eluate_io::registry()
        .open_run(reference(&format!("data/lcms/formats/{kind}-data-zlib-indexed-compressed.mzML")))
        .unwrap()
}

fn rows(path: &str) -> Vec<HashMap<String, String>> {
    let content = Source::open(reference(&format!("expected/lcms/{path}"))).unwrap().reader().unwrap();
    csv::Reader::from_reader(content).deserialize().map(Result::unwrap).collect()
}

fn column(rows: &[HashMap<String, String>], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].parse().unwrap()).collect()
}

fn is_close(own: f64, other: f64) -> bool {
    (own - other).abs() <= 1e-6 * other.abs()
}

fn assert_close(ours: &[f64], theirs: &[f64]) {
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).for_each(|(&own, &other)| assert!(is_close(own, other), "{own} for {other}"));
}

#[test]
#[ignore = "needs the reference data"]
fn chromatograms_equal_those_of_tidyms() {
    for (kind, mz) in [("centroid", 155.9754), ("profile", 205.0977)] {
        let (run, expected) = (run(kind), rows(&format!("spectra/{kind}/chromatograms.csv")));
        assert_close(run.total_ion_chromatogram(None).time(), &column(&expected, "rt"));
        assert_close(run.total_ion_chromatogram(None).intensity(), &column(&expected, "tic"));
        assert_close(run.base_peak_chromatogram(None).intensity(), &column(&expected, "bpi"));
        assert_close(run.ion_chromatogram(mz, 0.05, None).intensity(), &column(&expected, "eic"));
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_accumulated_spectrum_equals_that_of_tidyms() {
    let settings = Accumulation::new(30.0..40.0, MzTolerance::new(0.0, 0.01).unwrap());
    let (spectrum, expected) =
        (accumulate(&run("centroid"), &settings).unwrap(), rows("spectra/centroid/accumulated.csv"));
    assert_close(spectrum.mz(), &column(&expected, "mz"));
    assert_close(spectrum.intensity(), &column(&expected, "intensity"));
}

#[test]
#[ignore = "needs the reference data"]
fn centroids_equal_those_of_tidyms() {
    let (run, expected) = (run("profile"), rows("spectra/profile/centroids.csv"));
    let (mz, intensity) =
        eluate_signal::centroid_above_noise(run.spectra()[0].mz(), run.spectra()[0].intensity(), 10.0);
    let has = |wanted: &(f64, f64)| {
        mz.iter().zip(&intensity).any(|(&mz, &sum)| is_close(mz, wanted.0) && is_close(sum, wanted.1))
    };
    let equal = column(&expected, "mz").into_iter().zip(column(&expected, "intensity")).filter(has).count();
    assert!(equal as f64 >= 0.98 * expected.len() as f64, "{equal} of {}", expected.len());
}

#[test]
#[ignore = "needs the reference data"]
fn wavelet_peaks_equal_those_of_scipy() {
    let widths: Vec<f64> = (1..=8).map(f64::from).collect();
    for set in ["nist", "orbitrap"] {
        let points = rows(&format!("{set}/tidyms/first_run_traces.csv.gz"));
        let traces: Vec<_> = points.chunk_by(|a, b| a["roi"] == b["roi"]).collect();
        assert_eq!(traces.len(), 40);
        for trace in traces {
            let marked: Vec<usize> = (0..trace.len())
                .filter(|&at| !["", "0", "false", "False"].contains(&&*trace[at]["scipy_cwt"]))
                .collect();
            let mut found = eluate_signal::find_peaks_cwt(&column(trace, "filled"), &widths);
            found.dedup();
            assert_eq!(found, marked, "{set}, region {}", trace[0]["roi"]);
        }
    }
}
