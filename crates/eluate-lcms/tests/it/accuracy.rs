use eluate_lcms::{Extraction, PeakMethod};
use eluate_simulate::LcmsDesign;

use crate::truth::score;

#[test]
fn the_defaults_find_and_measure_a_hard_study() {
    for (seed, scans_per_second, tailing) in [(1, 3.0, 0.4), (2, 2.0, 0.0), (3, 5.0, 0.8)] {
        let mut design = LcmsDesign::default();
        (design.seed, design.scans_per_second, design.tailing) = (seed, scans_per_second, tailing);
        let score = score(&design, &Extraction::default());
        assert!(
            score.found >= 0.99 && score.false_or_doubled <= 0.01 && score.areas_within_a_fifth >= 0.98,
            "{seed}: {score:?}"
        );
    }
}

#[test]
fn wavelets_find_the_same_study() {
    let mut settings = Extraction::default();
    settings.peak_method = PeakMethod::Cwt;
    let score = score(&LcmsDesign::default(), &settings);
    assert!(score.found >= 0.95 && score.false_or_doubled <= 0.01, "{score:?}");
}
