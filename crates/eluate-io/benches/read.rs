//! How fast files are read.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use eluate_core::{Run, Spectrum};

/// Evenly spread numbers between 0 and 1 that do not compress.
fn scatter(index: usize) -> f64 {
    (index as f64 * 0.618_033_988_749_895).fract()
}

/// A run the size of two minutes of QTOF data: 100 scans of 4,000 centroids.
fn mzml(criterion: &mut Criterion) {
    let scan = |scan: usize| {
        let noise = |point| scatter(scan * 4000 + point);
        let mz = (0..4000).map(|point| 50.0 + (point as f64 + noise(point)) * 0.28).collect();
        Spectrum::new(scan as f64, mz, (0..4000).map(|point| (noise(point) * 900.0).round()).collect())
            .unwrap()
    };
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    eluate_io::write_mzml(&Run::new((0..100).map(scan).collect()), &file).unwrap();
    let registry = eluate_io::registry();
    let mut group = criterion.benchmark_group("mzml");
    group.throughput(Throughput::Elements(400_000));
    group.bench_function("read_run", |bencher| bencher.iter(|| registry.open_run(&file).unwrap()));
}

criterion_group!(benches, mzml);
criterion_main!(benches);
