//! The inverse of a positive definite matrix, by Cholesky's decomposition.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, inverse};
use faer::{Mat, Par};
use ndarray::{Array2, ArrayView2};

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
    // faer's shorter way takes its number of threads from a global, on which the last bits would then depend.
    let (size, threads) = (matrix.nrows(), Par::Seq);
    let to_factor = factor::cholesky_in_place_scratch::<f64>(size, threads, Default::default());
    let mut scratch = MemBuffer::new(to_factor.or(inverse::inverse_scratch::<f64>(size, threads)));
    let scratch = MemStack::new(&mut scratch);

    let mut lower = Mat::from_fn(size, size, |row, column| matrix[[row, column]]);
    factor::cholesky_in_place(lower.as_mut(), Default::default(), threads, scratch, Default::default())
        .ok()?;
    let mut inverted = Mat::zeros(size, size);
    inverse::inverse(inverted.as_mut(), lower.as_ref(), threads, scratch);
    Some(Inverse {
        // Only the lower triangle is written.
        matrix: Array2::from_shape_fn((size, size), |(row, column)| {
            inverted[(row.max(column), row.min(column))]
        }),
        log_determinant: 2.0 * (0..size).map(|at| lower[(at, at)].ln()).sum::<f64>(),
    })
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
