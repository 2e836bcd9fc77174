//! The classic methods: one curve through the QCs for each feature and batch.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Progress, Result};
use eluate_numeric::{interpolate, mean, median};
use eluate_signal::{SavitzkyGolay, SmoothingSpline, best_loess_span, loess, lowess};

use super::design::Batch;
use super::{AlignTo, Centre, Corrected, Correction, CorrectionMethod, Design, ZeroTrend};
use crate::rows::per_feature;

/// Every fourth reference is held out at a time, which leaves the rest evenly spread along the batch.
const FOLDS: usize = 4;
/// The Savitzky-Golay filter fits cubics, the lowest degree that can follow a bend and its return.
const DEGREE: usize = 3;
/// How often LOWESS weights the references again by their residuals: the usual number.
const ROBUST_ROUNDS: usize = 3;

pub(super) fn correct(
    data: &Dataset,
    design: &Design,
    settings: &Correction,
    progress: &dyn Progress,
) -> Result<Vec<Corrected>> {
    let fitter = Fitter { design, settings, cubic: SavitzkyGolay::new(settings.window, DEGREE) };
    // With many references this takes minutes, so it can be stopped between features.
    per_feature(data, |column| progress.go_on().map(|()| fitter.correct(column))).into_iter().collect()
}

/// The usable references of one feature in one batch.
#[derive(Default)]
struct Points {
    /// Positions among the design's references.
    places: Vec<usize>,
    x: Vec<f64>,
    y: Vec<f64>,
}

enum Shape {
    Through(Vec<f64>, Vec<f64>),
    Spline(SmoothingSpline),
}

struct Curve {
    shape: Shape,
    /// The references over the trend.
    ratios: Vec<f64>,
    failed: bool,
}

/// One feature's curve in one batch.
struct BatchFit<'a> {
    batch: &'a Batch,
    points: Points,
    span: f64,
    curve: Curve,
}

struct Fitter<'a> {
    design: &'a Design,
    settings: &'a Correction,
    cubic: Option<SavitzkyGolay>,
}

impl Fitter<'_> {
    fn centre(&self, values: &[f64]) -> f64 {
        if self.settings.align == Centre::Mean { mean(values) } else { median(values) }
    }

    fn trend(&self, shape: &Shape, at: f64) -> f64 {
        let height = match shape {
            Shape::Through(x, y) => interpolate(x, y, at),
            Shape::Spline(spline) => spline.at(at),
        };
        if self.settings.method == CorrectionMethod::Lowess { height.max(0.0) } else { height }
    }

    fn divide(&self, value: f64, by: f64) -> f64 {
        if self.settings.zero_trend == ZeroTrend::Zero && by <= 0.0 { 0.0 } else { value / by }
    }

    fn fit(&self, x: &[f64], y: &[f64], span: f64) -> Curve {
        let level = || Shape::Through(vec![0.0], vec![self.centre(y)]);
        let through = |smooth| Shape::Through(x.to_vec(), smooth);
        let mut shape = match (self.settings.method, &self.cubic) {
            (CorrectionMethod::Lowess, _) => through(lowess(x, y, self.settings.window, ROBUST_ROUNDS)),
            (CorrectionMethod::SavitzkyGolay, Some(cubic)) => through(cubic.smooth(y)),
            (CorrectionMethod::Loess, _) => through(loess(x, y, span)),
            (CorrectionMethod::Spline, _) => Shape::Spline(SmoothingSpline::cross_validated(x, y)),
            _ => level(),
        };
        let dips = |at: f64| self.trend(&shape, at) <= 0.0;
        let failed = x.iter().any(|&at| dips(at))
            || (matches!(shape, Shape::Spline(_))
                && x.windows(2).any(|pair| dips(pair[0].midpoint(pair[1]))));
        if failed && self.settings.zero_trend == ZeroTrend::Level {
            shape = level();
        }
        let ratios = x.iter().zip(y).map(|(&x, &y)| self.divide(y, self.trend(&shape, x))).collect();
        Curve { shape, ratios, failed: failed && self.settings.zero_trend != ZeroTrend::Zero }
    }

    fn points(&self, column: ArrayView1<f64>, batch: &Batch) -> Points {
        let mut points = Points::default();
        for place in batch.references.clone() {
            let row = self.design.references[place];
            if self.settings.is_usable(column[row]) {
                points.places.push(place);
                points.x.push(self.design.order[row]);
                points.y.push(column[row]);
            }
        }
        points
    }

    /// The level that a batch is given before batches are aligned.
    fn own_level(&self, points: &Points) -> f64 {
        self.centre(&points.y[..points.y.len().min(self.settings.first_qcs.unwrap_or(usize::MAX))])
    }

    /// What a ratio to the trend is multiplied by, so that the batch's references end at `target`.
    fn scale(&self, curve: &Curve, target: f64) -> f64 {
        if self.settings.align == Centre::None {
            1.0
        } else {
            self.divide(target, self.centre(&curve.ratios))
        }
    }

    fn correct(&self, column: ArrayView1<f64>) -> Corrected {
        let Self { design, settings, .. } = *self;
        let mut out = Corrected {
            values: column.to_vec(),
            trend: vec![f64::NAN; column.len()],
            held_out: vec![f64::NAN; design.references.len()],
            failed: false,
        };
        let mut fits = Vec::new();
        for batch in &design.batches {
            let points = self.points(column, batch);
            let span = match settings.method {
                CorrectionMethod::Loess => {
                    settings.span.unwrap_or_else(|| best_loess_span(&points.x, &points.y))
                }
                _ => 1.0,
            };
            let curve = (!points.y.is_empty()).then(|| self.fit(&points.x, &points.y, span));
            let is_sound = |curve: &Curve| {
                settings.zero_trend != ZeroTrend::Level
                    || (self.trend(&curve.shape, points.x[0]) > 0.0 && self.centre(&curve.ratios) > 0.0)
            };
            match curve.filter(is_sound) {
                Some(curve) => fits.push(BatchFit { batch, points, span, curve }),
                None => out.failed |= batch.rows.iter().any(|&row| settings.is_usable(column[row])),
            }
        }
        let mut pooled = Vec::new();
        for BatchFit { points, curve, .. } in &fits {
            match settings.align_to {
                AlignTo::Raw => pooled.extend(&points.y),
                AlignTo::Corrected => {
                    let level = self.own_level(points);
                    pooled.extend(curve.ratios.iter().map(|ratio| ratio * level));
                }
            }
        }
        let target = self.centre(&pooled);
        for BatchFit { batch, points, span, curve } in &fits {
            // QCs that are mostly 0 give no level, and infinity would read as "above the limit".
            let scale = Some(self.scale(curve, target)).filter(|scale| scale.is_finite()).unwrap_or(f64::NAN);
            for &row in &batch.rows {
                out.trend[row] = self.trend(&curve.shape, design.order[row]);
                if column[row].is_finite() {
                    out.values[row] = self.divide(column[row], out.trend[row]) * scale;
                }
            }
            for &row in batch.also_aligned.iter().filter(|&&row| column[row].is_finite()) {
                out.values[row] *= self.divide(scale, self.own_level(points));
            }
            out.failed |= curve.failed || scale.is_nan();
            self.hold_out(points, *span, target, &mut out.held_out);
        }
        out
    }

    fn hold_out(&self, points: &Points, span: f64, target: f64, held_out: &mut [f64]) {
        let count = points.y.len();
        for fold in (0..FOLDS.min(count)).filter(|_| count > 1) {
            let seen = (0..count).filter(|point| point % FOLDS != fold);
            let (x, y): (Vec<f64>, Vec<f64>) = seen.map(|point| (points.x[point], points.y[point])).unzip();
            let curve = self.fit(&x, &y, span);
            let scale = self.scale(&curve, target);
            for point in (fold..count).step_by(FOLDS) {
                let trend = self.trend(&curve.shape, points.x[point]);
                held_out[points.places[point]] = self.divide(points.y[point], trend) * scale;
            }
        }
    }
}
