//! From the reports of targeted assays to concentrations with their limits.
//!
//! A batch is a dataset as a vendor's file gives it. [`prepare_targetlynx`] lays a method and a calibration report
//! over one, and [`prepare_report`] tidies a Bruker or Biocrates one. [`merge`] joins batches and censors: a value
//! below or above a limit becomes `-inf` or `inf`. [`assess`], [`undilute`] and [`compare_with_ranges`] follow.
//! Areas that eluate has integrated itself become concentrations by the step [`Calibration`].
//!
//! ```
//! use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
//! use eluate_targeted::{Limits, merge};
//!
//! let batch = |sample: &str, lloq: f64| {
//!     let mut feature = Feature::new("tryptophan");
//!     feature.metrics.set("lloq", lloq);
//!     Dataset::new(Platform::Targeted, vec![Sample::study(sample)], vec![feature], array![[3.0]])
//! };
//! // Only the stricter limit holds for both batches.
//! let data = merge(&[batch("a", 1.0)?, batch("b", 5.0)?], &Limits::default())?;
//! assert_eq!(data.values(), array![[f64::NEG_INFINITY], [f64::NEG_INFINITY]]);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod assess;
mod calibrate;
mod equation;
mod import;
mod limits;
mod method;
mod noise;
mod ranges;
mod report;
mod stack;
mod targetlynx;

pub use assess::{Assessment, Undilution, assess, undilute};
pub use calibrate::{Calibration, CurveModel, Weighting};
pub use equation::Equation;
pub use import::{Import, Injection};
pub use limits::{Limits, merge};
pub use method::Method;
pub use ranges::{RangeComparison, compare_with_ranges};
pub use report::{Reading, merge_reports, prepare_report};
pub use targetlynx::prepare_targetlynx;

use eluate_core::{Feature, keys};

/// A feature's column as text; empty if it has none.
fn text(feature: &Feature, column: &str) -> String {
    feature.get(column).to_string()
}

/// Whether the feature has no calibration, so that no limit applies to it.
fn is_monitored(feature: &Feature) -> bool {
    text(feature, keys::QUANTIFICATION_TYPE) == "Monitored"
}

/// The position of the compound called `name`. An exact match comes first: `(Q)` and `(q)` may be two transitions.
fn position_of(name: &str, compounds: &[Feature]) -> Option<usize> {
    let exact = compounds.iter().position(|compound| compound.id == name);
    let mut alike = (0..compounds.len()).filter(|&at| is_alike(&compounds[at].id, name));
    exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
}

/// Whether two names or units are the same but for letter case, spaces and the spelling of micro.
fn is_alike(one: &str, other: &str) -> bool {
    let plain = |text: &str| text.replace(['µ', 'μ'], "u").replace(char::is_whitespace, "").to_lowercase();
    plain(one) == plain(other)
}
