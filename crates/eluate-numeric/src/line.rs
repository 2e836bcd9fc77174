//! Straight lines through points.

use crate::mean;

/// `y = intercept + slope * x`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// The value at `x = 0`.
    pub intercept: f64,
    /// The rise for each unit of `x`.
    pub slope: f64,
}

impl Line {
    /// The least-squares line; level when `x` does not vary.
    pub fn fit(x: &[f64], y: &[f64]) -> Self {
        let (mean_x, mean_y) = (mean(x), mean(y));
        let spread: f64 = x.iter().map(|x| (x - mean_x).powi(2)).sum();
        let shared: f64 = x.iter().zip(y).map(|(x, y)| (x - mean_x) * (y - mean_y)).sum();
        let slope = if spread > 0.0 { shared / spread } else { 0.0 };
        Self { intercept: mean_y - slope * mean_x, slope }
    }

    /// The line's value at `x`.
    pub fn at(self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}

/// Linear interpolation through points with ascending `x`, held level beyond both ends.
pub fn interpolate(x: &[f64], y: &[f64], at: f64) -> f64 {
    let count = x.len().min(y.len());
    if count == 0 || at.is_nan() {
        return f64::NAN;
    }
    match x[..count].partition_point(|&x| x <= at) {
        0 => y[0],
        next if next == count || x[next - 1] == at => y[next - 1],
        next => y[next - 1] + (y[next] - y[next - 1]) * (at - x[next - 1]) / (x[next] - x[next - 1]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fits_an_exact_line() {
        assert_eq!(Line::fit(&[0.0, 1.0, 2.0], &[1.0, 3.0, 5.0]), Line { intercept: 1.0, slope: 2.0 });
        assert_eq!(Line::fit(&[2.0, 2.0], &[1.0, 3.0]).at(9.0), 2.0);
    }

    #[test]
    fn interpolation_is_level_outside() {
        let at = |x| interpolate(&[1.0, 3.0], &[10.0, 20.0], x);
        assert_eq!([at(0.0), at(1.0), at(2.0), at(3.0), at(9.0)], [10.0, 10.0, 15.0, 20.0, 20.0]);
    }
}
