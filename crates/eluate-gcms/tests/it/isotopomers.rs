//! Mass isotopomers of peaks that are made to order.

use eluate_core::ndarray::Array2;
use eluate_core::{Fragment, IntensityMatrix};
use eluate_gcms::{IsotopomerSettings, Isotopomers, extract_isotopomers};

use crate::support::assert_near;

/// Masses 100 to 102, each with a peak of that time and height, looked for at `rt`.
fn found(peaks: [(f64, f64); 3], rt: f64) -> Isotopomers {
    let values = Array2::from_shape_fn((600, 3), |(scan, ion)| {
        50.0 + (peaks[ion].1 * (-0.5 * (scan as f64 / 3.0 - peaks[ion].0).powi(2)).exp()).round()
    });
    let times = (0..600).map(|scan| f64::from(scan) / 3.0).collect();
    let matrix = IntensityMatrix::new(times, vec![100.0, 101.0, 102.0], values).unwrap();
    extract_isotopomers(&matrix, &Fragment::new("x", rt, 100, 3), &IsotopomerSettings::default()).unwrap()
}

#[test]
fn a_faint_mass_is_summed_over_the_scans_of_the_clear_ones() {
    let found = found([(100.0, 70_000.0), (100.0, 28_000.0), (100.0, 2000.0)], 101.0);
    found.shares.iter().zip([0.7, 0.28, 0.02]).for_each(|(&share, wanted)| assert_near(share, wanted, 5e-4));
    assert_eq!((found.clear_masses, found.warnings.len()), (2, 0));
}

#[test]
fn each_doubt_has_its_warning() {
    let clean = [(100.0, 9e4); 3];
    let cases = [
        ([(98.5, 9e4), (101.5, 9e4), (100.0, 9e4)], 100.0, "half the window"),
        (clean, 103.0, "apex was missed"),
        ([(100.0, 9e4), (100.0, 9.0), (100.0, 9.0)], 100.0, "only one mass"),
        ([(100.0, 9e4), (100.0, 9e4), (104.7, 9e4)], 100.0, "a neighbour is included"),
        (clean, 50.0, "no mass is above"),
        (clean, 500.0, "does not include"),
    ];
    for (peaks, rt, words) in cases {
        let warnings = found(peaks, rt).warnings;
        assert!(warnings.iter().any(|warning| warning.contains(words)), "{words}: {warnings:?}");
    }
}
