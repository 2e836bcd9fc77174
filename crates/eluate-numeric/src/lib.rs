//! Statistics and small numerical tools that several eluate crates need.
//!
//! Every statistic takes slices and returns NaN when the input is too short for an answer.
//! None skips missing values by itself: pass the input through [`finite`] first.
//!
//! ```
//! use eluate_numeric::{finite, mad, median};
//!
//! let areas = finite([10.0, 12.0, f64::NAN, 11.0, 90.0]);
//! assert_eq!(median(&areas), 11.5);
//! assert!(mad(&areas) < 2.0);
//! ```

#[cfg(feature = "linalg")]
mod cholesky;
mod correlation;
#[cfg(all(feature = "linalg", any(test, not(feature = "lapack"))))]
mod eigen;
mod equations;
mod line;
#[cfg(feature = "linalg")]
mod matrix;
mod subsets;
mod summary;
#[cfg(feature = "linalg")]
mod svd;

#[cfg(feature = "linalg")]
pub use cholesky::{Inverse, invert_positive_definite};
pub use correlation::{pearson, ranks, spearman};
#[doc(hidden)]
pub use equations::solve_normal_equations;
pub use line::{Line, interpolate};
#[cfg(feature = "linalg")]
pub use matrix::{matrix_from_fn, par_rows, product};
pub use subsets::{even_positions, grouped, thinned};
pub use summary::{
    MAD_TO_SD, coefficient_of_variation, finite, mad, mean, median, median_in_place, quantile,
    quantile_in_place, std_dev, variance,
};
#[cfg(feature = "linalg")]
pub use svd::{Svd, leading_svd};
