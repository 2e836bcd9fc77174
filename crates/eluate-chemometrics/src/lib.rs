//! Multivariate views of a feature table: principal components, outliers, and what the components follow.
//!
//! [`Pca`], [`Comparison`] and [`LinearModel`] are steps. Applied to a [`Dataset`](eluate_core::Dataset), they work on its kept
//! part, give what they find, and store it there for the report. [`PcaModel`] works on any matrix.
//!
//! ```
//! use eluate_chemometrics::Pca;
//! use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
//!
//! let values = array![[1.0, 2.1, 5.0], [2.0, 3.9, 4.0], [3.0, f64::NAN, 3.1], [4.0, 8.0, 2.0]];
//! let samples = ["a", "b", "c", "d"].map(Sample::study).to_vec();
//! let features = ["F1", "F2", "F3"].map(Feature::new).to_vec();
//! let mut data = Dataset::new(Platform::Table, samples, features, values)?;
//!
//! let pca = data.apply(&Pca::default())?;
//! assert_eq!(pca.scores.dim(), (4, 2));
//! assert!(pca.r2x[0] > 0.95);
//!
//! // A new sample that is the same as the first lies in the same place.
//! let new = pca.project(array![[1.0, 2.1, 5.0]].view())?;
//! assert!((new.scores[[0, 0]] - pca.scores[[0, 0]]).abs() < 1e-9);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod association;
mod censoring;
mod compare;
mod correlation;
mod distributions;
mod gapped;
mod linear;
mod model;
mod pairing;
mod partners;
mod pca;
mod pls;
mod reference;
mod scaling;
mod stored;
mod univariate;
mod validation;

pub use association::{Association, AssociationTest, kruskal_wallis};
pub use compare::{Comparison, ComparisonOutput, ComparisonSummary, PlsdaSummary, SubjectMatrix, compare};
pub use correlation::{Coefficient, correlate, find_driver};
pub use linear::{Basis, Effect, LinearModel, ModelOutput, ModelSummary, TestSummary};
pub use model::{PcaModel, Projection};
pub use pairing::pair_samples;
pub use partners::best_partners;
pub use pca::{DmodxLimit, Pca, PcaOutput, PcaSummary, pca, pca_warnings};
pub use univariate::{anova, benjamini_hochberg, mann_whitney, welch};
pub use validation::q2;
