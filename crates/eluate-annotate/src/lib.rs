//! Groups a dataset's features into compounds, and matches them to lists and spectral libraries.
//!
//! ```
//! use eluate_annotate::{Grouping, group};
//! use eluate_core::{Dataset, Feature, Platform, Polarity, Sample, ndarray::array};
//!
//! let ions = [205.0972, 206.1005, 227.0791].map(|mz| Feature::new(mz.to_string()).with_mz(mz).with_rt(90.0));
//! let samples = vec![Sample::study("a"), Sample::study("b")];
//! let mut data = Dataset::new(Platform::Table, samples, ions.into(), array![[100.0, 12.0, 30.0], [200.0, 24.0, 60.0]])?;
//! let mut settings = Grouping::default();
//! settings.polarity = Some(Polarity::Positive);
//! group(&mut data, &settings)?;
//! assert_eq!(data.features()[1].get("isotope").number(), Some(1.0));
//! assert_eq!(data.features()[2].get("adduct").to_string(), "[M+Na]+");
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod accuracy;
mod adducts;
mod candidates;
mod decoys;
mod group;
mod halogens;
mod identify;
mod ions;
mod isotopes;
mod monitored;
mod polarities;
mod trial;

pub use group::{Grouped, Grouping, group};
pub use identify::{Identification, Identified, Lookup, identify};
pub use polarities::link_polarities;
