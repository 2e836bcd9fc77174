//! Tracing and picking on one simulated run.

#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use eluate_lcms::{Detector, Extraction, PeakMethod, Survey};
use eluate_simulate::{LcmsDesign, LcmsStudy};

fn detect(criterion: &mut Criterion) {
    let runs = [Survey::from_run(LcmsStudy::new(&LcmsDesign::default()).unwrap().run(1).unwrap()).unwrap()];
    let (scans, mut settings) = (&*runs[0].scans().unwrap().remove(0), Extraction::default());
    criterion.bench_function("estimate", |bencher| bencher.iter(|| Detector::estimate(&runs, &settings)));
    let detector = Detector::estimate(&runs, &settings).unwrap();
    criterion.bench_function("trace", |bencher| bencher.iter(|| detector.regions(scans)));
    let regions = detector.regions(scans);
    criterion.bench_function("pick", |bencher| bencher.iter(|| detector.peaks(scans, &regions)));
    settings.peak_method = PeakMethod::Cwt;
    let detector = Detector::estimate(&runs, &settings).unwrap();
    criterion.bench_function("pick by wavelets", |bencher| bencher.iter(|| detector.peaks(scans, &regions)));
}

criterion_group!(benches, detect);
criterion_main!(benches);
