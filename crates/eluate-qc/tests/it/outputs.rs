//! What a correction gives, and the verdict that follows from it.

use eluate_core::ndarray::array;
use eluate_core::{Dataset, Feature, Note, Platform, Sample};
use eluate_qc::{Correction, CorrectionMethod, CorrectionSummary, Metrics, Verdict};

/// Two batches of three pools, the second twice as high.
fn stepped() -> Dataset {
    let pool = |row: usize| {
        let mut sample = Sample::pool(format!("QC{row}"));
        sample.batch = Some(if row < 3 { "a" } else { "b" }.into());
        sample
    };
    let values = array![[100.0], [100.0], [100.0], [200.0], [200.0], [200.0]];
    Dataset::new(Platform::Table, (0..6).map(pool).collect(), vec![Feature::new("F")], values).unwrap()
}

#[test]
fn a_correction_gives_its_rsds_and_the_verdict_follows_them() {
    let mut uncorrected = stepped();
    uncorrected.apply(&Metrics::default()).unwrap();
    let before = Verdict::of(&uncorrected, []);
    assert!(before.problems.iter().any(|note| note.text.contains("vary by 37%")), "{before:?}");

    let (mut data, mut settings) = (stepped(), Correction::default());
    settings.method = CorrectionMethod::Level;
    let output = data.apply(&settings).unwrap();
    // A standard deviation of sqrt(3000) about a mean of 150.
    assert!((output.rsd_uncorrected[0] - 36.5148).abs() < 1e-4 && output.rsd_held_out[0] == 0.0);
    assert_eq!((&*output.summary.batches[1].batch, output.summary.batches[1].references), ("b", 3));
    assert_eq!(CorrectionSummary::stored(&data), Some(output.summary));
    assert!(data.history()[0].method.ends_with("each batch (median held-out RSD 36.5% before, 0.0% after)."));

    data.apply(&Metrics::default()).unwrap();
    let after = Verdict::of(&data, [Note::warning("one more")]);
    assert_eq!((after.rsd_uncorrected, after.rsd_corrected), (Some(output.rsd_uncorrected[0]), Some(0.0)));
    assert_eq!((after.rsd_qc, after.samples.kept), (Some(0.0), 6));
    assert_eq!(after.problems, [Note::warning("one more")]);
}
