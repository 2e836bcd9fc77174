//! The largest eigenvalues of a symmetric matrix, with their vectors.
//!
//! Householder reflections make the matrix tridiagonal, and implicit QL steps make that diagonal (Golub and Van Loan,
//! Matrix Computations, section 8.3). The reflections and rotations are then undone on the wanted vectors alone. A
//! general library finds all vectors, and takes longer to compile than the rest of eluate's numerical code together.

use ndarray::{Array1, Array2, ArrayView1, s};

/// QL converges cubically, and needs two or three steps for each eigenvalue.
const MOST_STEPS: usize = 60;

struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Element `i` lies beside the diagonal's `i` and `i + 1`. The last is 0.
    beside: Vec<f64>,
    /// Reflection `i` is `I - 2 v v'` on the coordinates before `i`, and its unit vector `v` is the start of row `i`.
    reflections: Array2<f64>,
}

/// A turn in the plane of the coordinates `at` and `at + 1`.
struct Rotation {
    at: usize,
    cosine: f64,
    sine: f64,
}

/// Reads only the lower triangle, a row at a time.
fn tridiagonal(mut matrix: Array2<f64>) -> Tridiagonal {
    let size = matrix.nrows();
    let mut beside = vec![0.0; size];
    for last in (1..size).rev() {
        let mut normal = matrix.slice(s![last, ..last]).to_owned();
        let length = normal.dot(&normal).sqrt();
        // The sign keeps the subtraction from cancelling.
        beside[last - 1] = -length.copysign(normal[last - 1]);
        normal[last - 1] -= beside[last - 1];
        let norm = normal.dot(&normal).sqrt();
        normal *= if norm > 0.0 { norm.recip() } else { 0.0 };
        reflect(&mut matrix, normal.view());
        matrix.slice_mut(s![last, ..last]).assign(&normal);
    }
    Tridiagonal { diagonal: matrix.diag().to_vec(), beside, reflections: matrix }
}

/// Reflects the leading block, which is as large as `normal`, on both sides.
fn reflect(matrix: &mut Array2<f64>, normal: ArrayView1<f64>) {
    let mut image = Array1::<f64>::zeros(normal.len());
    for row in 0..normal.len() {
        image[row] += matrix.slice(s![row, ..=row]).dot(&normal.slice(s![..=row]));
        image.slice_mut(s![..row]).scaled_add(normal[row], &matrix.slice(s![row, ..row]));
    }
    let along = image.dot(&normal);
    image.scaled_add(-along, &normal);
    for row in 0..normal.len() {
        let mut cells = matrix.slice_mut(s![row, ..=row]);
        cells.scaled_add(-2.0 * normal[row], &image.slice(s![..=row]));
        cells.scaled_add(-2.0 * image[row], &normal.slice(s![..=row]));
    }
}

impl Tridiagonal {
    /// Turns the diagonal into the eigenvalues, and gives the rotations that did so; `None` if it does not converge.
    fn diagonalise(&mut self) -> Option<Vec<Rotation>> {
        let size = self.diagonal.len();
        let largest =
            self.diagonal.iter().chain(&self.beside).fold(0.0, |most: f64, value| most.max(value.abs()));
        let mut rotations = Vec::new();
        for first in 0..size {
            for step in 0.. {
                let end = (first..size).find(|&at| self.beside[at].abs() <= f64::EPSILON * largest)?;
                if end == first {
                    break;
                }
                if step == MOST_STEPS {
                    return None;
                }
                self.step(first, end, &mut rotations);
            }
        }
        Some(rotations)
    }

    /// One QL step on the block from `first` to `end`, shifted by the nearer eigenvalue of its leading 2 by 2.
    fn step(&mut self, first: usize, end: usize, rotations: &mut Vec<Rotation>) {
        let Self { diagonal, beside, .. } = self;
        // The matrix is scaled to 1, so the squares cannot overflow.
        let length = |a: f64, b: f64| (a * a + b * b).sqrt();
        let gap = (diagonal[first + 1] - diagonal[first]) / (2.0 * beside[first]);
        let shift = diagonal[first] - beside[first] / (gap + length(gap, 1.0).copysign(gap));
        let (mut cosine, mut sine, mut carried, mut pivot) = (1.0, 1.0, 0.0, diagonal[end] - shift);
        for at in (first..end).rev() {
            let (bulge, coupling) = (sine * beside[at], cosine * beside[at]);
            let radius = length(bulge, pivot);
            beside[at + 1] = radius;
            if radius == 0.0 {
                // The block has fallen apart here.
                diagonal[at + 1] -= carried;
                beside[end] = 0.0;
                return;
            }
            (sine, cosine) = (bulge / radius, pivot / radius);
            let lower = diagonal[at + 1] - carried;
            let mixed = (diagonal[at] - lower) * sine + 2.0 * cosine * coupling;
            carried = sine * mixed;
            diagonal[at + 1] = lower + carried;
            pivot = cosine * mixed - coupling;
            rotations.push(Rotation { at, cosine, sine });
        }
        diagonal[first] -= carried;
        (beside[first], beside[end]) = (pivot, 0.0);
    }
}

/// The `count` largest eigenvalues, largest first, with a column for each vector. `None` if a value is not finite.
pub(crate) fn largest_eigen(matrix: &Array2<f64>, count: usize) -> Option<(Vec<f64>, Array2<f64>)> {
    let (size, count) = (matrix.nrows(), count.min(matrix.nrows()));
    let scale = matrix
        .iter()
        .try_fold(f64::MIN_POSITIVE, |most, value| value.is_finite().then(|| most.max(value.abs())))?;
    let mut reduced = tridiagonal(Array2::from_shape_fn((size, size), |at| matrix[at] / scale));
    let rotations = reduced.diagonalise()?;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| reduced.diagonal[b].total_cmp(&reduced.diagonal[a]));
    order.truncate(count);

    let mut vectors = Array2::zeros((size, count));
    order.iter().enumerate().for_each(|(column, &row)| vectors[[row, column]] = 1.0);
    let cells = vectors.as_slice_mut()?;
    for Rotation { at, cosine, sine } in rotations.into_iter().rev() {
        let (upper, lower) = cells[at * count..(at + 2) * count].split_at_mut(count);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            (*upper, *lower) = (cosine * *upper + sine * *lower, cosine * *lower - sine * *upper);
        }
    }
    let mut turned = vectors.t().as_standard_layout().into_owned();
    for mut vector in turned.rows_mut() {
        for last in 1..size {
            let (normal, mut part) =
                (reduced.reflections.slice(s![last, ..last]), vector.slice_mut(s![..last]));
            let along = part.dot(&normal);
            part.scaled_add(-2.0 * along, &normal);
        }
    }
    let values = order.iter().map(|&at| reduced.diagonal[at] * scale).collect();
    Some((values, turned.t().as_standard_layout().into_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pairs_are_true_and_orthonormal_also_where_values_repeat() {
        let rough = Array2::from_shape_fn((40, 40), |(i, j)| ((i * j + i + j) as f64).sin() * 1e9);
        let graded = Array2::from_shape_fn((12, 12), |(i, j)| 1.0 / (i + j + 1) as f64);
        for matrix in [
            rough,
            graded,
            Array2::eye(30) + 1.0,
            Array2::zeros((3, 3)),
            Array2::eye(1),
            Array2::ones((5, 5)),
        ] {
            let (values, vectors) = largest_eigen(&matrix, matrix.nrows()).unwrap();
            let error = matrix.dot(&vectors) - &vectors * &Array1::from(values.clone());
            assert!(error.iter().all(|error| error.abs() <= 1e-13 * values[0]), "{values:?}");
            let skew = vectors.t().dot(&vectors) - Array2::<f64>::eye(matrix.nrows());
            assert!(skew.iter().all(|skew| skew.abs() < 1e-13) && values.is_sorted_by(|a, b| a >= b));
        }
        // The identity plus a matrix of ones has the eigenvalues 1 + n and 1.
        let (values, _) = largest_eigen(&(Array2::eye(30) + 1.0), 2).unwrap();
        assert!((values[0] - 31.0).abs() < 1e-12 && (values[1] - 1.0).abs() < 1e-12);
    }
}
