//! Comparing every peak of one simulated run with every other.

#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use eluate_gcms::{Detector, Extraction, Fingerprint};
use eluate_simulate::{GcmsDesign, GcmsStudy};

fn similarity(criterion: &mut Criterion) {
    let (run, settings) =
        (GcmsStudy::new(&GcmsDesign::default()).unwrap().run(1).unwrap(), Extraction::default());
    let detector = Detector::new(&settings).unwrap();
    let peaks = detector.peaks(detector.matrix(run).unwrap()).unwrap();
    let prints: Vec<_> = peaks.iter().map(|peak| Fingerprint::new(peak, &settings)).collect();
    let pairs = || prints.iter().flat_map(|one| prints.iter().map(|other| one.cosine(other)));
    criterion.bench_function("cosines", |bencher| bencher.iter(|| pairs().sum::<f64>()));
}

criterion_group!(benches, similarity);
criterion_main!(benches);
