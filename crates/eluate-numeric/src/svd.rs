//! The leading singular vectors of a matrix.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use crate::product;

/// Up to this many rows or columns the decomposition is direct; above it, iterative.
const DIRECT_LIMIT: usize = 600;
/// Lanczos needs the most rounds for pure noise. Beyond this many, the direct method is hardly dearer.
const MAX_KRYLOV_BLOCKS: usize = 64;
/// A block has this many vectors more than are wanted, so that the last wanted one converges quickly too.
const SPARE_VECTORS: usize = 6;
/// An eigenvalue has converged once a round changes it by less than this share.
const SETTLED: f64 = 1e-11;
/// Every eigenvalue is uncertain by this share of the largest, however many rounds are made.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// Squared singular values this far below the largest are rounding.
const NEGLIGIBLE: f64 = 1e-13;

/// The leading part of `matrix = U diag(values) V'`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd {
    /// The singular values, largest first.
    pub values: Vec<f64>,
    /// V: a unit column for each value, with a row for each column of the matrix.
    pub right: Array2<f64>,
}

/// The `count` largest singular values with their right vectors; fewer if the rank is lower.
///
/// A large matrix is decomposed by block Lanczos iteration, and directly if that does not converge.
/// `None` if the matrix holds a value that is not finite.
///
/// ```
/// let svd = eluate_numeric::leading_svd(ndarray::array![[3.0, 0.0], [0.0, 4.0]].view(), 1).unwrap();
/// assert!((svd.values[0] - 4.0).abs() < 1e-12);
/// ```
pub fn leading_svd(matrix: ArrayView2<'_, f64>, count: usize) -> Option<Svd> {
    svd_within(matrix, count, MAX_KRYLOV_BLOCKS)
}

fn svd_within(matrix: ArrayView2<'_, f64>, count: usize, most_blocks: usize) -> Option<Svd> {
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    let is_wide = matrix.nrows() < matrix.ncols();
    let wide = if is_wide { matrix } else { matrix.reversed_axes() };
    let is_large = wide.nrows() > DIRECT_LIMIT.max(4 * count);
    let iterated = is_large.then(|| krylov_eigen(wide, count, most_blocks)).flatten();
    let (squares, vectors) = iterated.or_else(|| leading_eigen(&product(wide, wide.t()), count))?;
    let values: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
    let right =
        if is_wide { product(matrix.t(), vectors.view()) / ndarray::aview1(&values) } else { vectors };
    Some(Svd { values, right })
}

/// The largest eigenvalues of a positive semi-definite matrix that are above rounding, with their vectors.
fn leading_eigen(matrix: &Array2<f64>, count: usize) -> Option<(Vec<f64>, Array2<f64>)> {
    if matrix.is_empty() {
        return Some((Vec::new(), Array2::zeros((0, 0))));
    }
    #[cfg(feature = "lapack")]
    let (mut values, vectors) = lapack_eigen(matrix)?;
    #[cfg(not(feature = "lapack"))]
    let (mut values, vectors) = crate::eigen::largest_eigen(matrix, count)?;
    let kept =
        values.iter().take(count).take_while(|&&value| value > values[0].max(0.0) * NEGLIGIBLE).count();
    values.truncate(kept);
    Some((values, vectors.slice(s![.., ..kept]).as_standard_layout().into_owned()))
}

/// All eigenvalues, largest first.
#[cfg(feature = "lapack")]
fn lapack_eigen(matrix: &Array2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    use ndarray_linalg::{Eigh, UPLO};
    let (values, vectors) = matrix.eigh(UPLO::Lower).ok()?;
    Some((values.iter().rev().copied().collect(), vectors.slice_move(s![.., ..;-1])))
}

/// The leading eigenpairs of `wide wide'` by block Lanczos; `None` unless they converge within `most_blocks`.
fn krylov_eigen(
    wide: ArrayView2<'_, f64>,
    count: usize,
    most_blocks: usize,
) -> Option<(Vec<f64>, Array2<f64>)> {
    let (size, width) = (wide.nrows(), count + SPARE_VECTORS);
    // The start need only have some part along every eigenvector. The fraction of a magnified sine is as good
    // as random for that, and the same in every run.
    let scatter =
        |(row, column): (usize, usize)| ((row * width + column + 1) as f64 * 12.9898).sin() * 43758.5 % 1.0;
    let mut block = Array2::from_shape_fn((size, width), scatter);
    let (mut basis, mut image) = (Array2::zeros((size, 0)), Array2::zeros((size, 0)));
    let (mut values, mut rotation) = (Vec::new(), Array2::zeros((0, 0)));
    for _ in 0..most_blocks {
        let fresh = orthonormal_beyond(&basis, block)?;
        if fresh.ncols() == 0 {
            // The matrix maps the basis into itself, so the pairs are exact.
            return Some((values, product(basis.view(), rotation.view())));
        }
        block = product(wide, product(wide.t(), fresh.view()).view());
        basis = concatenate(Axis(1), &[basis.view(), fresh.view()]).ok()?;
        image = concatenate(Axis(1), &[image.view(), block.view()]).ok()?;
        let previous = values;
        (values, rotation) = leading_eigen(&product(basis.t(), image.view()), count)?;
        let settled =
            |(new, old): (&f64, &f64)| (new - old).abs() <= (SETTLED * new).max(ROUNDING * values[0]);
        if previous.len() == values.len() && values.iter().zip(&previous).all(settled) {
            return Some((values, product(basis.view(), rotation.view())));
        }
    }
    None
}

/// An orthonormal basis of what `block` adds to `basis`. The second round removes the rounding of the first.
fn orthonormal_beyond(basis: &Array2<f64>, mut block: Array2<f64>) -> Option<Array2<f64>> {
    for _ in 0..2 {
        let floor = block.iter().map(|value| value * value).sum::<f64>() * 1e-24;
        block -= &product(basis.view(), product(basis.t(), block.view()).view());
        let (squares, rotation) = leading_eigen(&product(block.t(), block.view()), block.ncols())?;
        let lengths: Vec<f64> = squares.iter().filter(|&&square| square > floor).map(|s| s.sqrt()).collect();
        block = product(block.view(), rotation.slice(s![.., ..lengths.len()])) / ndarray::aview1(&lengths);
    }
    Some(block)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn example(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns), |(i, j)| {
            let (x, y) = (i as f64, j as f64);
            (0.1 * x).sin() * (0.3 * y).cos()
                + 0.5 * (0.7 * x + 0.2 * y).cos()
                + 0.2 * (x * x * 0.37 + y * y * x).sin()
        })
    }

    #[test]
    fn tall_and_wide_matrices_have_the_same_values_and_true_vectors() {
        let matrix = example(12, 30);
        let (wide, tall) = (leading_svd(matrix.view(), 3).unwrap(), leading_svd(matrix.t(), 3).unwrap());
        for component in 0..3 {
            assert!((wide.values[component] - tall.values[component]).abs() < 1e-10);
            let vector = wide.right.column(component);
            let error = matrix.t().dot(&matrix.dot(&vector)) - &vector * wide.values[component].powi(2);
            assert!(error.iter().all(|error| error.abs() < 1e-9));
        }
    }

    #[test]
    fn iteration_agrees_with_the_direct_method_also_at_low_rank() {
        let low_rank = Array2::from_shape_fn((150, 200), |(i, j)| (i * j) as f64);
        for matrix in [example(150, 200), low_rank] {
            let (direct, _) = leading_eigen(&product(matrix.view(), matrix.t()), 4).unwrap();
            let (iterated, _) = krylov_eigen(matrix.view(), 4, MAX_KRYLOV_BLOCKS).unwrap();
            assert_eq!(direct.len(), iterated.len());
            assert!(direct.iter().zip(iterated).all(|(a, b)| (a - b).abs() < 1e-8 * a));
        }
    }

    #[test]
    fn an_iteration_that_does_not_converge_gives_way_to_the_direct_method() {
        // The singular values of a diagonal matrix are its cells, and these lie close together.
        let matrix =
            Array2::from_diag(&ndarray::Array1::from_iter((1..=DIRECT_LIMIT + 1).map(|at| at as f64)));
        assert!(krylov_eigen(matrix.view(), 2, 3).is_none());
        for most_blocks in [3, MAX_KRYLOV_BLOCKS] {
            let svd = svd_within(matrix.view(), 2, most_blocks).unwrap();
            assert!(
                (svd.values[0] - 601.0).abs() < 1e-7 && (svd.values[1] - 600.0).abs() < 1e-7,
                "{:?}",
                svd.values
            );
            assert!((svd.right[[600, 0]].abs() - 1.0).abs() < 1e-7);
        }
    }

    #[test]
    fn zeros_have_no_values_and_nan_has_no_answer() {
        assert!(leading_svd(Array2::zeros((3, 4)).view(), 2).unwrap().values.is_empty());
        assert!(leading_svd(ndarray::array![[f64::NAN]].view(), 1).is_none());
    }

    #[cfg(feature = "lapack")]
    #[test]
    fn lapack_equals_our_own() {
        let matrix = example(20, 40);
        let gram = product(matrix.view(), matrix.t());
        let ((ours, our_vectors), (theirs, their_vectors)) =
            (crate::eigen::largest_eigen(&gram, 20).unwrap(), lapack_eigen(&gram).unwrap());
        for index in 0..20 {
            assert!((ours[index] - theirs[index]).abs() < 1e-10);
            let cosine = our_vectors.column(index).dot(&their_vectors.column(index));
            assert!((cosine.abs() - 1.0).abs() < 1e-9);
        }
    }
}
