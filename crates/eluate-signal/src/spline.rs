//! Cubic smoothing splines, by Reinsch's algorithm.

use crate::loess::best_by_validation;

/// The curve that minimises the squared residuals plus a penalty times its squared curvature.
///
/// ```
/// let x = [0.0, 1.0, 2.0, 4.0, 5.0];
/// let spline = eluate_signal::SmoothingSpline::cross_validated(&x, &x.map(|x| 1.0 + 2.0 * x));
/// assert!((spline.at(3.0) - 7.0).abs() < 1e-9);
/// ```
#[derive(Clone, Debug)]
pub struct SmoothingSpline {
    knots: Vec<f64>,
    heights: Vec<f64>,
    curvatures: Vec<f64>,
}

impl SmoothingSpline {
    /// Fits points with ascending `x`, which may repeat. A `penalty` of 0 interpolates.
    pub fn new(x: &[f64], y: &[f64], penalty: f64) -> Self {
        let points: Vec<(f64, f64)> = x.iter().copied().zip(y.iter().copied()).collect();
        let (mut knots, mut heights, mut slack) = (Vec::new(), Vec::new(), Vec::new());
        for tied in points.chunk_by(|a, b| a.0 == b.0) {
            knots.push(tied[0].0);
            heights.push(tied.iter().map(|point| point.1).sum::<f64>() / tied.len() as f64);
            slack.push(penalty / tied.len() as f64);
        }
        let gaps: Vec<f64> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Row i takes the second difference around knot i + 1.
        let differences: Vec<[f64; 3]> =
            gaps.windows(2).map(|gap| [1.0 / gap[0], -1.0 / gap[0] - 1.0 / gap[1], 1.0 / gap[1]]).collect();
        let band = |row: usize, offset: usize| {
            let Some(other) = differences.get(row + offset) else { return 0.0 };
            let fit: f64 =
                (offset..3).map(|k| differences[row][k] * other[k - offset] * slack[row + k]).sum();
            fit + [(gaps[row] + gaps[row + 1]) / 3.0, gaps[row + 1] / 6.0, 0.0][offset]
        };
        let rows = 0..differences.len();
        let bands = rows.clone().map(|row| [0, 1, 2].map(|offset| band(row, offset))).collect();
        let right = rows.map(|row| (0..3).map(|k| differences[row][k] * heights[row + k]).sum()).collect();
        let mut curvatures = vec![0.0; knots.len()];
        for (row, curvature) in solve_banded(bands, right).into_iter().enumerate() {
            curvatures[row + 1] = curvature;
            (0..3).for_each(|k| heights[row + k] -= slack[row + k] * differences[row][k] * curvature);
        }
        Self { knots, heights, curvatures }
    }

    /// Fits with the penalty that best predicts points left out, from a straight line to a close fit.
    pub fn cross_validated(x: &[f64], y: &[f64]) -> Self {
        let count = x.len().min(y.len());
        if count < 3 {
            return Self::new(x, y, 0.0);
        }
        let (x, y) = (&x[..count], &y[..count]);
        let (stiffest, loosest) = (10.0 * (count as f64).powi(4), 0.1_f64);
        let gap = (x[count - 1] - x[0]) / (count - 1) as f64;
        let penalties =
            (0..=12).map(|step| gap.powi(3) * stiffest * (loosest / stiffest).powf(f64::from(step) / 12.0));
        let penalty = best_by_validation(x, y, penalties, |x, y, penalty, at| {
            let spline = Self::new(x, y, penalty);
            at.iter().map(|&at| spline.at(at)).collect()
        });
        Self::new(x, y, penalty)
    }

    /// The value at `x`, held level beyond both ends. NaN if there were no points.
    pub fn at(&self, x: f64) -> f64 {
        let next = self.knots.partition_point(|&knot| knot <= x);
        if next == 0 || next == self.knots.len() {
            return self.heights.get(next.saturating_sub(1)).copied().unwrap_or(f64::NAN);
        }
        let gap = self.knots[next] - self.knots[next - 1];
        let after = (x - self.knots[next - 1]) / gap;
        let part = |share: f64, knot: usize| {
            share * self.heights[knot] + (share.powi(3) - share) * self.curvatures[knot] * gap * gap / 6.0
        };
        part(1.0 - after, next - 1) + part(after, next)
    }
}

/// Solves a symmetric positive definite system given as each row's diagonal and the two cells to its right.
fn solve_banded(mut bands: Vec<[f64; 3]>, mut right: Vec<f64>) -> Vec<f64> {
    let size = right.len();
    for row in 0..size {
        let pivot = bands[row];
        for below in (1..3).filter(|below| row + below < size) {
            let factor = pivot[below] / pivot[0];
            (below..3).for_each(|k| bands[row + below][k - below] -= factor * pivot[k]);
            right[row + below] -= factor * right[row];
        }
    }
    for row in (0..size).rev() {
        let known: f64 = (1..3).filter(|k| row + k < size).map(|k| bands[row][k] * right[row + k]).sum();
        right[row] = (right[row] - known) / bands[row][0];
    }
    right
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scipy() {
        let spline =
            SmoothingSpline::new(&[0.0, 1.0, 3.0, 4.0, 7.0, 8.0], &[1.0, 3.0, 2.0, 5.0, 4.0, 8.0], 0.7);
        for (x, expected) in
            [(0.0, 1.3922885693), (2.0, 2.7121378715), (5.5, 4.2016728008), (8.0, 7.1355912642)]
        {
            assert!((spline.at(x) - expected).abs() < 1e-9, "{x}");
        }
    }
}
