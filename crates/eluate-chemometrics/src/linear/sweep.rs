//! Least squares by the sweep operator (Goodnight, The American Statistician 1979).
//!
//! Missing values give each feature a design of its own, in which some effects may not be estimable. Sweeping skips
//! the columns that others explain, and shows which combinations of effects are left.

use eluate_core::ndarray::Array2;

/// A column of which the others leave less than this share of the sum of squares is explained by them.
const EXPLAINED: f64 = 1e-9;
/// A weight below this is rounding.
pub(super) const NEGLIGIBLE: f64 = 1e-7;

/// The sums of products of a design's columns and, last, of the response, with some columns swept out.
pub(super) struct Swept {
    cells: Array2<f64>,
    /// The columns that were fitted, in the order of sweeping.
    pub pivots: Vec<usize>,
    /// The columns that those explain.
    pub aliased: Vec<usize>,
}

impl Swept {
    /// Fits the columns in `order`, but for those that add nothing. `scale` is each one's own sum of squares.
    pub fn of(products: Array2<f64>, order: &[usize], scale: impl Fn(usize) -> f64) -> Self {
        let mut swept = Self { cells: products, pivots: Vec::new(), aliased: Vec::new() };
        for &column in order {
            if swept.cells[[column, column]] > EXPLAINED * scale(column) {
                swept.sweep(column);
            } else {
                swept.aliased.push(column);
            }
        }
        swept
    }

    /// Fits the same columns to other sums of the same samples.
    pub fn again(&self, products: Array2<f64>) -> Self {
        let mut swept = Self { cells: products, pivots: Vec::new(), aliased: self.aliased.clone() };
        self.pivots.iter().for_each(|&column| swept.sweep(column));
        swept
    }

    fn sweep(&mut self, pivot: usize) {
        let own = self.cells.row(pivot).to_vec();
        let Some(cells) = self.cells.as_slice_mut() else { return };
        for (at, row) in cells.chunks_exact_mut(own.len()).enumerate() {
            let share = own[at] / own[pivot];
            if at == pivot {
                row.iter_mut().for_each(|cell| *cell /= own[pivot]);
                row[pivot] = -1.0 / own[pivot];
            } else if share != 0.0 {
                row.iter_mut().zip(&own).for_each(|(cell, other)| *cell -= share * other);
                row[pivot] = share;
            }
        }
        self.pivots.push(pivot);
    }

    fn response(&self) -> usize {
        self.cells.nrows() - 1
    }

    pub fn residual_squares(&self) -> f64 {
        self.cells[[self.response(), self.response()]].max(0.0)
    }

    /// The weights on the columns and the response that give a sample's residual.
    pub fn residual_weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.cells.nrows()];
        self.pivots.iter().for_each(|&at| weights[at] = -self.cells[[at, self.response()]]);
        weights[self.response()] = 1.0;
        weights
    }

    /// The estimate of a weighted sum of the coefficients.
    pub fn estimate(&self, weights: &[f64]) -> f64 {
        self.fitted_part(weights, self.response())
    }

    fn fitted_part(&self, weights: &[f64], column: usize) -> f64 {
        self.pivots.iter().map(|&at| weights[at] * self.cells[[column, at]]).sum()
    }

    /// The covariance of that estimate with each coefficient, in units of the residual variance.
    pub fn covariances(&self, weights: &[f64]) -> Vec<f64> {
        let mut covariances = vec![0.0; self.cells.nrows()];
        for &row in self.pivots.iter().filter(|&&row| weights[row] != 0.0) {
            self.pivots.iter().for_each(|&at| covariances[at] -= weights[row] * self.cells[[row, at]]);
        }
        covariances
    }

    /// The trace of the coefficients' covariance matrix times a symmetric one.
    pub fn trace_with(&self, other: &Array2<f64>) -> f64 {
        let of_row =
            |row: usize| self.pivots.iter().map(move |&at| -self.cells[[row, at]] * other[[row, at]]);
        self.pivots.iter().flat_map(|&row| of_row(row)).sum()
    }

    /// The fitted columns that together explain an aliased one.
    pub fn explaining(&self, aliased: usize) -> impl Iterator<Item = usize> {
        self.pivots.iter().copied().filter(move |&at| self.cells[[aliased, at]].abs() > NEGLIGIBLE)
    }

    /// As many combinations of `contrasts` as can be estimated. One can if the aliased columns add nothing to it.
    pub fn estimable(&self, contrasts: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut contrasts = contrasts.to_vec();
        for &column in &self.aliased {
            let excess = |weights: &[f64]| weights[column] - self.fitted_part(weights, column);
            let size = |weights: &[f64]| weights.iter().fold(0.0_f64, |most, weight| most.max(weight.abs()));
            let Some(at) = contrasts.iter().position(|own| excess(own).abs() > NEGLIGIBLE * size(own)) else {
                continue;
            };
            let spent = contrasts.remove(at);
            for own in &mut contrasts {
                let share = excess(own) / excess(&spent);
                subtract(own, share, &spent);
            }
        }
        contrasts
    }
}

pub(super) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub(super) fn subtract(from: &mut [f64], share: f64, other: &[f64]) {
    from.iter_mut().zip(other).for_each(|(cell, other)| *cell -= share * other);
}
