//! Centring and scaling the columns of a matrix with gaps.

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_numeric::matrix_from_fn;

#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    centres: Vec<f64>,
    divisors: Vec<f64>,
}

impl Scaling {
    /// The mean of each column over `rows`, and its standard deviation to that `power`.
    pub fn of(values: ArrayView2<f64>, rows: &[usize], power: f64) -> Self {
        let centres = mean_of(values, rows, &vec![0.0; values.ncols()], |value| value);
        let mut divisors = mean_of(values, rows, &centres, |deviation| deviation * deviation);
        // The spread of a constant is rounding, which must not be blown up.
        for (divisor, centre) in divisors.iter_mut().zip(&centres) {
            let sd = divisor.sqrt();
            *divisor = if sd > 1e-12 * centre.abs() { sd.powf(power) } else { 1.0 };
        }
        Self { centres, divisors }
    }

    /// The scaled `rows`, with NaN for each value that is missing or censored.
    pub fn apply(&self, values: ArrayView2<f64>, rows: &[usize]) -> Array2<f64> {
        matrix_from_fn((rows.len(), values.ncols()), |index, column| {
            let value = values[[rows[index], column]];
            if value.is_finite() { (value - self.centres[column]) / self.divisors[column] } else { f64::NAN }
        })
    }
}

/// For each column, the mean over the finite cells in `rows` of `term` of their distance from the centre.
fn mean_of(values: ArrayView2<f64>, rows: &[usize], centres: &[f64], term: impl Fn(f64) -> f64) -> Vec<f64> {
    let (mut sums, mut counts) = (vec![0.0; centres.len()], vec![0.0; centres.len()]);
    for &row in rows {
        let cells = values.row(row).to_vec();
        for ((sum, count), (value, centre)) in sums.iter_mut().zip(&mut counts).zip(cells.iter().zip(centres))
        {
            *sum += if value.is_finite() { term(value - centre) } else { 0.0 };
            *count += f64::from(value.is_finite());
        }
    }
    sums.iter().zip(counts).map(|(sum, count)| sum / count).collect()
}

/// A gap becomes 0, which is its column's mean.
pub(crate) fn gap_to_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

pub(crate) fn sum_of_squares<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|&value| gap_to_zero(value * value)).sum()
}
