//! The kernels that extraction and correction spend their time in.

#![allow(missing_docs)]

use criterion::{Criterion, criterion_group, criterion_main};
use eluate_signal::{Gaussian, Traces, find_peaks_cwt, loess, lowess};

const IONS: usize = 400;

fn kernels(criterion: &mut Criterion) {
    let signal = |length: usize| {
        (0..length)
            .map(|at| (at as f64 / 9.0).sin().powi(8) + (at * at % 17) as f64 / 170.0)
            .collect::<Vec<_>>()
    };
    let (trace, matrix, smoother) = (signal(2000), signal(2000 * IONS), Gaussian::new(2.0));
    criterion.bench_function("smooth one trace", |bencher| bencher.iter(|| smoother.smooth(&trace)));
    criterion.bench_function("smooth a matrix", |bencher| {
        bencher.iter(|| _ = Traces::new(&mut matrix.clone(), IONS).convolve(smoother.weights()))
    });
    criterion.bench_function("top-hat of a matrix", |bencher| {
        bencher.iter(|| _ = Traces::new(&mut matrix.clone(), IONS).top_hat(151))
    });
    criterion.bench_function("wavelet peaks", |bencher| {
        bencher.iter(|| find_peaks_cwt(&trace, &[1.0, 2.0, 4.0, 8.0]))
    });
    let (order, values): (Vec<f64>, _) = ((0..40).map(f64::from).collect(), signal(40));
    criterion.bench_function("LOESS", |bencher| bencher.iter(|| loess(&order, &values, 0.5)));
    criterion.bench_function("LOWESS", |bencher| bencher.iter(|| lowess(&order, &values, 11, 3)));
}

criterion_group!(benches, kernels);
criterion_main!(benches);
