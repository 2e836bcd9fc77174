//! Locally weighted regression whose span is chosen by cross-validation.

use eluate_numeric::interpolate;

use crate::lowess;

/// Up to this many points, each is left out alone.
const FOLDS: usize = 15;

/// Robust [`lowess`] through a share `span` of the points.
pub fn loess(x: &[f64], y: &[f64], span: f64) -> Vec<f64> {
    lowess(x, y, (span * x.len() as f64 + 1e-10) as usize, 3)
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
    let spans = (0..=steps).map(|step| smallest + (1.0 - smallest) * step as f64 / steps as f64);
    best_by_validation(&x[..count], &y[..count], spans, |x, y, span, at| {
        let smooth = loess(x, y, span);
        // Beyond the fitted points, the nearest measurement stands in for the fit.
        let within = x[0]..=x[x.len() - 1];
        at.iter().map(|at| interpolate(x, if within.contains(at) { &smooth } else { y }, *at)).collect()
    })
}

/// The first of `settings` with the least squared error when `predict(x, y, setting, at)` has not seen `at`.
pub(crate) fn best_by_validation(
    x: &[f64],
    y: &[f64],
    settings: impl Iterator<Item = f64>,
    predict: impl Fn(&[f64], &[f64], f64, &[f64]) -> Vec<f64>,
) -> f64 {
    let split = |values: &[f64], fold: usize, held: bool| -> Vec<f64> {
        values
            .iter()
            .enumerate()
            .filter(|(index, _)| (index % FOLDS == fold) == held)
            .map(|(_, &v)| v)
            .collect()
    };
    let fold_error = |setting: f64, fold: usize| -> f64 {
        let predicted =
            predict(&split(x, fold, false), &split(y, fold, false), setting, &split(x, fold, true));
        predicted.iter().zip(split(y, fold, true)).map(|(fit, y)| (fit - y).powi(2)).sum()
    };
    let error = |setting| (0..FOLDS.min(x.len())).map(|fold| fold_error(setting, fold)).sum::<f64>();
    let scored = settings.map(|setting| (error(setting), setting));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |(_, setting)| setting)
}
