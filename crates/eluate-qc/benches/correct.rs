//! Drift correction across the features of a table with gaps.

#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Feature, Platform, Sample};
use eluate_qc::{Correction, CorrectionMethod};

const SHAPE: (usize, usize) = (200, 200);
const BATCH: usize = 50;

fn table() -> Dataset {
    let sample = |row: usize| {
        let name = format!("S{row}");
        let mut sample = if row.is_multiple_of(5) { Sample::pool(name) } else { Sample::study(name) };
        (sample.run_order, sample.batch) = (Some(row as f64), Some((row / BATCH).to_string()));
        sample
    };
    let values = Array2::from_shape_fn(SHAPE, |(row, column)| {
        let (noise, drift) = ((row * row + column * 7) % 53, (row % BATCH * (column % 9)) as f64);
        if noise == 0 { f64::NAN } else { 1000.0 + drift + noise as f64 }
    });
    let features = (0..SHAPE.1).map(|column| Feature::new(format!("F{column}"))).collect();
    Dataset::new(Platform::Table, (0..SHAPE.0).map(sample).collect(), features, values).unwrap()
}

fn correct(criterion: &mut Criterion) {
    let (data, mut settings) = (table(), Correction::default());
    for (name, method) in [("automatic", CorrectionMethod::Auto), ("LOESS", CorrectionMethod::Loess)] {
        settings.method = method;
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| eluate_qc::correct(&mut data.clone(), &settings).unwrap())
        });
    }
}

criterion_group!(benches, correct);
criterion_main!(benches);
