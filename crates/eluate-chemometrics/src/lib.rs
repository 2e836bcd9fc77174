//! Multivariate views of a feature table: principal components, outliers, and what the components follow.
//!
//! [`PcaModel`] works on any matrix. [`pca`] is the step: it fits the kept part of a
//! [`Dataset`](eluate_core::Dataset) and stores scores, loadings, outliers and associations in it.
//!
//! ```
//! use eluate_chemometrics::PcaModel;
//! use eluate_core::ndarray::array;
//!
//! let values = array![[1.0, 2.1, 5.0], [2.0, 3.9, 4.0], [3.0, f64::NAN, 3.1], [4.0, 8.0, 2.0]];
//! let model = PcaModel::fit(values.view(), 1.0, 1)?;
//! assert!(model.r2x()[0] > 0.99);
//! assert_eq!(model.project(values.view())?.scores.dim(), (4, 1));
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod association;
mod compare;
mod correlation;
mod distributions;
mod gapped;
mod model;
mod partners;
mod pca;
mod pls;
mod scaling;
mod univariate;
mod validation;

pub use association::kruskal_wallis;
pub use compare::{Comparison, compare};
pub use correlation::{Coefficient, correlate, find_driver};
pub use model::{PcaModel, Projection};
pub use partners::best_partners;
pub use pca::{DmodxLimit, Pca, pca};
pub use univariate::{anova, benjamini_hochberg, mann_whitney, welch};
pub use validation::q2;
