//! Centring and scaling the columns of a matrix with gaps.

use eluate_core::ndarray::{Array1, Array2, ArrayView2, Zip};

#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    centres: Array1<f64>,
    divisors: Array1<f64>,
}

impl Scaling {
    /// The mean of each column over `rows`, and its standard deviation to that `power`.
    pub fn of(values: ArrayView2<f64>, rows: &[usize], power: f64) -> Self {
        let mean_of = |term: &dyn Fn(f64, f64) -> f64, centres: &Array1<f64>| {
            let (mut sums, mut counts) =
                (Array1::<f64>::zeros(centres.len()), Array1::<f64>::zeros(centres.len()));
            for &row in rows {
                Zip::from(&mut sums).and(&mut counts).and(values.row(row)).and(centres).for_each(
                    |sum, count, &value, &centre| {
                        if value.is_finite() {
                            (*sum, *count) = (*sum + term(value, centre), *count + 1.0);
                        }
                    },
                );
            }
            sums / counts
        };
        let centres = mean_of(&|value, _| value, &Array1::zeros(values.ncols()));
        let mut divisors = mean_of(&|value, centre| (value - centre).powi(2), &centres).mapv(f64::sqrt);
        // The spread of a constant is rounding, which must not be blown up.
        divisors.zip_mut_with(&centres, |sd, centre| {
            *sd = if *sd > 1e-12 * centre.abs() { sd.powf(power) } else { 1.0 }
        });
        Self { centres, divisors }
    }

    /// The scaled `rows`, with NaN for each value that is missing or censored.
    pub fn apply(&self, values: ArrayView2<f64>, rows: &[usize]) -> Array2<f64> {
        let mut scaled = Array2::zeros((rows.len(), values.ncols()));
        for (out, &row) in scaled.rows_mut().into_iter().zip(rows) {
            Zip::from(out).and(values.row(row)).and(&self.centres).and(&self.divisors).for_each(
                |out, &value, centre, divisor| {
                    *out = if value.is_finite() { (value - centre) / divisor } else { f64::NAN }
                },
            );
        }
        scaled
    }
}

/// A gap becomes 0, which is its column's mean.
pub(crate) fn gap_to_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

pub(crate) fn sum_of_squares<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|&value| gap_to_zero(value * value)).sum()
}
