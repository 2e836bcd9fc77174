//! The inverse of a positive definite matrix, by Cholesky's decomposition.

use ndarray::{Array2, ArrayView2, s};

/// What [`invert_positive_definite`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inverse {
    /// The inverse.
    pub matrix: Array2<f64>,
    /// The natural logarithm of the determinant of the matrix that was inverted.
    pub log_determinant: f64,
}

/// Inverts a symmetric matrix, such as a covariance, of which only the lower triangle is read.
///
/// `None` unless it is square and positive definite.
///
/// ```
/// use eluate_numeric::invert_positive_definite;
/// use ndarray::array;
///
/// let inverse = invert_positive_definite(array![[2.0, 1.0], [1.0, 2.0]].view()).unwrap();
/// assert!((inverse.matrix[[0, 1]] + 1.0 / 3.0).abs() < 1e-12);
/// assert!((inverse.log_determinant - 3f64.ln()).abs() < 1e-12);
/// assert!(invert_positive_definite(array![[1.0, 2.0], [2.0, 1.0]].view()).is_none());
/// ```
pub fn invert_positive_definite(matrix: ArrayView2<'_, f64>) -> Option<Inverse> {
    if !matrix.is_square() {
        return None;
    }
    let size = matrix.nrows();
    // The factor L, for which L L' is the matrix, and then its inverse.
    let (mut lower, mut inverted) = (Array2::<f64>::zeros((size, size)), Array2::<f64>::zeros((size, size)));
    for row in 0..size {
        for column in 0..=row {
            let known = lower.slice(s![row, ..column]).dot(&lower.slice(s![column, ..column]));
            let rest = matrix[[row, column]] - known;
            lower[[row, column]] = match column == row {
                true => Some(rest).filter(|&square| square > 0.0 && square.is_finite())?.sqrt(),
                false => rest / lower[[column, column]],
            };
        }
        let (above, mut own) = inverted.multi_slice_mut((s![..row, ..], s![row, ..]));
        own[row] = 1.0;
        for earlier in 0..row {
            own.slice_mut(s![..=earlier])
                .scaled_add(-lower[[row, earlier]], &above.slice(s![earlier, ..=earlier]));
        }
        own /= lower[[row, row]];
    }
    let log_determinant = 2.0 * lower.diag().iter().map(|root| root.ln()).sum::<f64>();
    Some(Inverse { matrix: inverted.t().dot(&inverted), log_determinant })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_matrix_has_the_inverse_and_determinant_of_its_formula() {
        // The identity plus a matrix of ones has the determinant 1 + n, and the inverse I - ones / (1 + n).
        let matrix = Array2::eye(120) + 1.0;
        let inverse = invert_positive_definite(matrix.view()).unwrap();
        let error: Array2<f64> = inverse.matrix - (Array2::<f64>::eye(120) - 1.0 / 121.0);
        assert!(error.iter().all(|error| error.abs() < 1e-12));
        assert!((inverse.log_determinant - 121f64.ln()).abs() < 1e-12);
    }
}
