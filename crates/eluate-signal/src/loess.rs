//! Locally weighted regression whose span is chosen by cross-validation.

use eluate_numeric::interpolate;

use crate::lowess::{lowess, lowess_at_every};

/// Up to this many points, each is left out alone.
const FOLDS: usize = 15;
const ROBUST_PASSES: usize = 3;
/// An exact fit takes a time that grows with the square of the points. With more than these, the spans are first
/// compared by rough fits, whose time grows only with their number.
const MOST_WITHOUT_SCREENING: usize = 30;
/// A curve bends little within its own window, so that this many fits in each nearly give it.
const FITS_PER_WINDOW: usize = 8;
/// Spans whose rough errors are within this share of the least are compared again by exact fits.
const SCREENING_DOUBT: f64 = 0.004;

fn neighbours(span: f64, points: usize) -> usize {
    (span * points as f64 + 1e-10) as usize
}

/// Robust [`lowess`] through a share `span` of the points.
pub fn loess(x: &[f64], y: &[f64], span: f64) -> Vec<f64> {
    lowess(x, y, neighbours(span, x.len()), ROBUST_PASSES)
}

/// The span for [`loess`], from four points to all, that best predicts points left out of the fit.
///
/// ```
/// let x: Vec<f64> = (0..30).map(f64::from).collect();
/// let wave: Vec<f64> = x.iter().map(|x| (x / 2.0).sin()).collect();
/// assert!(eluate_signal::best_loess_span(&x, &wave) < 0.3);
/// ```
pub fn best_loess_span(x: &[f64], y: &[f64]) -> f64 {
    let count = x.len().min(y.len());
    if count <= 4 {
        return 1.0;
    }
    let (smallest, steps) = (4.0 / count as f64, (count - 4).min(4));
    let mut spans: Vec<f64> =
        (0..=steps).map(|step| smallest + (1.0 - smallest) * step as f64 / steps as f64).collect();
    let (x, y) = (&x[..count], &y[..count]);
    if count > MOST_WITHOUT_SCREENING {
        let errors: Vec<f64> = spans
            .iter()
            .map(|&span| validation_error(x, y, |x, y, at| predict(x, y, span, at, true)))
            .collect();
        let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
        let mut is_close =
            errors.iter().map(|&error| error.is_nan() || error <= least * (1.0 + SCREENING_DOUBT));
        spans.retain(|_| is_close.next() == Some(true));
    }
    match spans[..] {
        [only] => only,
        _ => best_by_validation(x, y, spans.into_iter(), |x, y, span, at| predict(x, y, span, at, false)),
    }
}

fn predict(x: &[f64], y: &[f64], span: f64, at: &[f64], is_rough: bool) -> Vec<f64> {
    let neighbours = neighbours(span, x.len());
    let stride = if is_rough { (neighbours / FITS_PER_WINDOW).max(1) } else { 1 };
    let smooth = lowess_at_every(stride, x, y, neighbours, ROBUST_PASSES);
    // Beyond the fitted points, the nearest measurement stands in for the fit.
    let within = x[0]..=x[x.len() - 1];
    at.iter().map(|at| interpolate(x, if within.contains(at) { &smooth } else { y }, *at)).collect()
}

/// The first of `settings` with the least squared error when `predict(x, y, setting, at)` has not seen `at`.
pub(crate) fn best_by_validation(
    x: &[f64],
    y: &[f64],
    settings: impl Iterator<Item = f64>,
    predict: impl Fn(&[f64], &[f64], f64, &[f64]) -> Vec<f64>,
) -> f64 {
    let scored =
        settings.map(|setting| (validation_error(x, y, |x, y, at| predict(x, y, setting, at)), setting));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |(_, setting)| setting)
}

fn validation_error(x: &[f64], y: &[f64], predict: impl Fn(&[f64], &[f64], &[f64]) -> Vec<f64>) -> f64 {
    let split = |values: &[f64], fold: usize, held: bool| -> Vec<f64> {
        values
            .iter()
            .enumerate()
            .filter(|(index, _)| (index % FOLDS == fold) == held)
            .map(|(_, &v)| v)
            .collect()
    };
    let fold_error = |fold: usize| -> f64 {
        let predicted = predict(&split(x, fold, false), &split(y, fold, false), &split(x, fold, true));
        predicted.iter().zip(split(y, fold, true)).map(|(fit, y)| (fit - y).powi(2)).sum()
    };
    (0..FOLDS.min(x.len())).map(fold_error).sum()
}

#[cfg(test)]
mod screening {
    use super::*;

    #[test]
    fn it_chooses_the_span_that_exact_fits_do() {
        for case in 0..60 {
            let x: Vec<f64> = (0..40 + case).map(f64::from).collect();
            let noise = |x: f64| ((x + 1.0) * 12.9898 * f64::from(case + 1)).sin() * 43758.5 % 1.0;
            let y: Vec<f64> =
                x.iter().map(|&x| f64::from(case % 4) * (x / 15.0).sin() / 3.0 + noise(x)).collect();
            let smallest = 4.0 / x.len() as f64;
            let spans = (0..=4).map(|step| smallest + (1.0 - smallest) * f64::from(step) / 4.0);
            let exact = best_by_validation(&x, &y, spans, |x, y, span, at| predict(x, y, span, at, false));
            assert_eq!(best_loess_span(&x, &y), exact, "{case}");
        }
    }
}
