//! The shape of a peak over time, and the fitting of traces with such shapes.

use std::ops::Range;

/// The full width at half height of a Gaussian, in sigmas.
pub(crate) const WIDTH_IN_SIGMAS: f64 = 2.354_820_045;
/// A fit ends when a round moves its shares by less than this part, far below the noise of any ion,
const SETTLED: f64 = 1e-4;
/// or after this many rounds, which only shapes that can hardly be told apart need.
const MOST_ROUNDS: usize = 100;

/// A shape of height 1 that is 0 outside its scans.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Profile {
    pub start: usize,
    pub values: Vec<f64>,
}

impl Profile {
    pub fn scans(&self) -> Range<usize> {
        self.start..self.start + self.values.len()
    }

    pub fn at(&self, scan: usize) -> f64 {
        self.values.get(scan.wrapping_sub(self.start)).copied().unwrap_or(0.0)
    }

    pub fn over(&self, scans: Range<usize>) -> Vec<f64> {
        scans.map(|scan| self.at(scan)).collect()
    }

    /// The cosine of the two shapes.
    pub fn overlap(&self, other: &Self) -> f64 {
        let shared = dot(&self.values, &other.over(self.scans()));
        shared / (dot(&self.values, &self.values) * dot(&other.values, &other.values)).sqrt()
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Least squares with no negative share, for a few shapes and many traces.
pub(crate) struct Unmixer {
    shapes: Vec<Vec<f64>>,
    products: Vec<Vec<f64>>,
}

impl Unmixer {
    pub fn new(shapes: Vec<Vec<f64>>) -> Self {
        let products =
            shapes.iter().map(|one| shapes.iter().map(|other| dot(one, other)).collect()).collect();
        Self { shapes, products }
    }

    /// The value that these `shares` of the shapes have at one of their points.
    pub fn mixture_at(&self, shares: &[f64], point: usize) -> f64 {
        self.shapes.iter().zip(shares).map(|(shape, share)| share * shape[point]).sum()
    }

    /// The share of each shape in `trace`, and the sum of the squares that are left.
    pub fn fit(&self, trace: &[f64]) -> (Vec<f64>, f64) {
        let targets: Vec<f64> = self.shapes.iter().map(|shape| dot(shape, trace)).collect();
        let mut shares = vec![0.0; targets.len()];
        for _ in 0..MOST_ROUNDS {
            let mut moved = 0.0;
            for (k, products) in self.products.iter().enumerate().filter(|(k, products)| products[*k] > 0.0) {
                let share = (shares[k] + (targets[k] - dot(products, &shares)) / products[k]).max(0.0);
                moved += (share - shares[k]).abs();
                shares[k] = share;
            }
            if moved <= SETTLED * shares.iter().sum::<f64>() {
                break;
            }
        }
        let fitted: f64 =
            self.products.iter().zip(&shares).map(|(products, share)| share * dot(products, &shares)).sum();
        let left = dot(trace, trace) - 2.0 * dot(&shares, &targets) + fitted;
        (shares, left.max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mixture_is_taken_apart_and_no_share_is_negative() {
        let unmixer = Unmixer::new(vec![vec![1.0, 0.5, 0.0], vec![0.0, 0.5, 1.0]]);
        let (shares, left) = unmixer.fit(&[2.0, 4.0, 6.0]);
        assert!((shares[0] - 2.0).abs() < 1e-3 && (shares[1] - 6.0).abs() < 1e-3 && left < 1e-5);
        assert_eq!(unmixer.fit(&[-5.0, 0.0, 5.0]).0, [0.0, 4.0]);
    }
}
