//! A scaled matrix with gaps, held once however often the gaps are filled.

use eluate_core::ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, Axis};
use eluate_numeric::{par_rows, product};
use rayon::prelude::*;

/// How often a row's gaps are filled again from its scores.
const REPROJECTIONS: usize = 12;

pub(crate) struct Gapped {
    filled: Array2<f64>,
    /// The columns of each row's gaps.
    gaps: Vec<Vec<u32>>,
}

impl Gapped {
    /// NaN is a gap. It starts as 0, which is its column's mean.
    pub fn new(mut scaled: Array2<f64>) -> Self {
        let take_gaps = |(_, mut row): (usize, ArrayViewMut1<f64>)| {
            let gaps: Vec<u32> =
                (0..).zip(&row).filter(|(_, cell)| cell.is_nan()).map(|cell| cell.0).collect();
            gaps.iter().for_each(|&column| row[column as usize] = 0.0);
            gaps
        };
        Self { gaps: par_rows(&mut scaled).map(take_gaps).collect(), filled: scaled }
    }

    pub fn filled(&self) -> ArrayView2<'_, f64> {
        self.filled.view()
    }

    pub fn has_gaps(&self) -> bool {
        self.gaps.iter().any(|gaps| !gaps.is_empty())
    }

    fn fill(&mut self, value: impl Fn(usize, usize) -> f64 + Sync) {
        par_rows(&mut self.filled).zip(&self.gaps).for_each(|((number, mut row), gaps)| {
            gaps.iter().for_each(|&column| row[column as usize] = value(number, column as usize));
        });
    }

    /// Fills the gaps with what the loadings predict.
    pub fn refill(&mut self, loadings: &Array2<f64>) {
        let scores = product(self.filled(), loadings.view());
        self.fill(|row, column| scores.row(row).dot(&loadings.row(column)));
    }

    pub fn empty_gaps(&mut self) {
        self.fill(|_, _| 0.0);
    }

    /// The scores of each row from its known cells. The gaps must be empty.
    pub fn scores(&self, loadings: &Array2<f64>) -> Array2<f64> {
        let mut scores = product(self.filled(), loadings.view());
        par_rows(&mut scores).zip(&self.gaps).filter(|(_, gaps)| !gaps.is_empty()).for_each(
            |((_, mut scores), gaps)| {
                // The steps tend to the least-squares scores on the known cells; stopping early keeps them tame.
                let absent =
                    loadings.select(Axis(0), &gaps.iter().map(|&gap| gap as usize).collect::<Vec<_>>());
                let (feedback, first) = (product(absent.t(), absent.view()), scores.to_owned());
                scores
                    .assign(&(0..REPROJECTIONS).fold(first.clone(), |last, _| feedback.dot(&last) + &first));
            },
        );
        scores
    }

    /// For each row, the sum of squares of its known cells less the first 0, 1, 2 ... components.
    pub fn residual_squares(&self, scores: &Array2<f64>, loadings: &Array2<f64>) -> Array2<f64> {
        let components: Vec<Array1<f64>> =
            loadings.columns().into_iter().map(|own| own.to_vec().into()).collect();
        let mut squares = Array2::zeros((self.gaps.len(), components.len() + 1));
        par_rows(&mut squares).zip(&self.gaps).for_each(|((row, mut squares), gaps)| {
            let mut residuals = self.filled.row(row).to_owned();
            for (removed, sum) in squares.iter_mut().enumerate() {
                if let Some(last) = removed.checked_sub(1) {
                    residuals.scaled_add(-scores[[row, last]], &components[last]);
                }
                gaps.iter().for_each(|&column| residuals[column as usize] = 0.0);
                *sum = residuals.dot(&residuals);
            }
        });
        squares
    }

    /// Each row's variance about the whole model, from its [`residual_squares`](Self::residual_squares).
    pub fn residual_variances(&self, squares: &Array2<f64>) -> impl Iterator<Item = f64> {
        let components = squares.ncols() - 1;
        self.gaps.iter().zip(squares.column(components)).map(move |(gaps, sum)| {
            let known = self.filled.ncols() - gaps.len();
            if known > components { sum / (known - components) as f64 } else { f64::NAN }
        })
    }
}
