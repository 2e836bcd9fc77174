//! Alkane ladders in raw runs.

use eluate_gcms::{Extraction, find_alkanes};
use eluate_simulate::{GcmsDesign, GcmsStudy};

use crate::support::{assert_near, run};

/// Finds a ladder whose gaps shrink, as they do on a ramp.
fn found(carbons: &[u32]) -> Vec<u32> {
    let time = |carbons: u32| 400.0 * (f64::from(carbons) / 9.0).ln();
    let alkanes: Vec<(u32, f64)> = carbons.iter().map(|&carbons| (carbons, time(carbons))).collect();
    let ladder =
        find_alkanes(GcmsDesign::default().alkane_run(&alkanes).unwrap(), &Extraction::default()).unwrap();
    ladder.iter().for_each(|&(found, carbons)| assert_near(found, time(carbons), 0.1));
    ladder.into_iter().map(|alkane| alkane.1).collect()
}

// The simulated scans end at m/z 400, so no molecular ion is seen beyond C28.
#[test]
fn a_regular_series_is_counted_on_beyond_its_molecular_ions() {
    for step in [1, 2] {
        let carbons: Vec<u32> = (10..=36).step_by(step).collect();
        assert_eq!(found(&carbons), carbons);
    }
}

#[test]
fn an_alkane_whose_carbons_cannot_be_known_is_left_out() {
    assert_eq!(found(&[10, 12, 15, 18, 19, 22, 28, 32, 36]), [10, 12, 15, 18, 19, 22, 28]);
    assert_eq!(found(&[26, 27, 28, 29, 31, 32]), [26, 27, 28, 29]);
}

#[test]
fn a_run_without_alkanes_is_refused() {
    let sample = GcmsStudy::new(&GcmsDesign::default()).unwrap().run(5).unwrap();
    let refusal = find_alkanes(sample, &Extraction::default()).unwrap_err().to_string();
    assert!(refusal.contains("no ladder was found") && refusal.contains("a table"), "{refusal}");
}

/// The alkanes were added to a mixture of metabolites. Their times and carbons are model-labelled.
#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn alkanes_are_found_among_real_metabolites() {
    let ladder = find_alkanes(run("GC01_0812_066.D"), &Extraction::default()).unwrap();
    let known =
        [(10, 491.0), (12, 875.0), (15, 1368.0), (19, 1900.0), (22, 2235.0), (28, 2794.0), (32, 3106.0)];
    assert!(ladder.len() == known.len(), "{ladder:?}");
    for (time, carbons) in ladder {
        assert_near(time, known.iter().find(|alkane| alkane.0 == carbons).unwrap().1, 1.0);
    }
}
