//! Large matrices on all threads. The work is cut in the same places at any thread count, so the bits are the same.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut1, ArrayViewMut2, s};
use rayon::prelude::*;

/// The rows of a product that make one task.
const PRODUCT_ROWS: usize = 256;
/// The side of the squares in which a matrix is filled, so that reading across rows stays in the cache.
const TILE: usize = 64;

/// A matrix from a function of row and column, which may as well read its source by columns as by rows.
///
/// ```
/// assert_eq!(eluate_numeric::matrix_from_fn((2, 70), |row, column| (row * column) as f64)[[1, 69]], 69.0);
/// ```
pub fn matrix_from_fn(shape: (usize, usize), cell: impl Fn(usize, usize) -> f64 + Sync) -> Array2<f64> {
    let columns = shape.1;
    in_blocks(shape, TILE, |first, cells| {
        for start in (0..columns).step_by(TILE) {
            for (row, cells) in (first..).zip(cells.chunks_exact_mut(columns)) {
                (start..columns.min(start + TILE)).for_each(|column| cells[column] = cell(row, column));
            }
        }
    })
}

/// The matrix product.
///
/// # Panics
/// If the shapes do not fit.
pub fn product(left: ArrayView2<'_, f64>, right: ArrayView2<'_, f64>) -> Array2<f64> {
    let shape = (left.nrows(), right.ncols());
    in_blocks(shape, PRODUCT_ROWS, |first, cells| {
        let rows = cells.len() / shape.1;
        if let Ok(mut out) = ArrayViewMut2::from_shape((rows, shape.1), cells) {
            general_mat_mul(1.0, &left.slice(s![first..first + rows, ..]), &right, 0.0, &mut out);
        }
    })
}

/// Each row with its number, to be changed on all threads.
#[doc(hidden)]
pub fn par_rows(
    matrix: &mut Array2<f64>,
) -> impl IndexedParallelIterator<Item = (usize, ArrayViewMut1<'_, f64>)> {
    matrix.rows_mut().into_iter().collect::<Vec<_>>().into_par_iter().enumerate()
}

/// `fill` gets the number of a block's first row, and its cells.
fn in_blocks(shape: (usize, usize), rows: usize, fill: impl Fn(usize, &mut [f64]) + Sync) -> Array2<f64> {
    let mut matrix = Array2::zeros(shape);
    if let Some(cells) = matrix.as_slice_mut().filter(|cells| !cells.is_empty()) {
        cells.par_chunks_mut(rows * shape.1).enumerate().for_each(|(block, cells)| fill(block * rows, cells));
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_of_several_blocks_is_the_plain_one() {
        let left = matrix_from_fn((7, 2 * PRODUCT_ROWS + 5), |row, column| ((row * column) % 11) as f64);
        let right = matrix_from_fn((7, 3), |row, column| row as f64 - column as f64);
        assert_eq!(product(left.t(), right.view()), left.t().dot(&right));
        assert_eq!(product(left.t(), Array2::zeros((7, 0)).view()).dim(), (left.ncols(), 0));
    }
}
