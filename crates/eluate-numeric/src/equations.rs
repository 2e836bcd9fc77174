//! Small systems of linear equations.
//!
//! This is plain elimination, so that the crates which fit a line shape or a baseline build without the feature `linalg`.

/// Solves the normal equations of a least-squares fit. Each row holds its coefficients, and then its right side.
///
/// They are positive definite, and need no pivoting. A singular system gives values that are not finite.
#[doc(hidden)]
pub fn solve_normal_equations(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let unknowns = rows.len();
    for pivot in 0..unknowns {
        let leading = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
            let factor = row[pivot] / leading[pivot];
            row.iter_mut().zip(&leading).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    rows.iter().enumerate().map(|(index, row)| row[unknowns] / row[index]).collect()
}
