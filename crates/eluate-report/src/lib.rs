//! Figures and a self-contained HTML report from a study's results.
//!
//! A [`Report`] is one page that needs no network. Each of its [`Figure`]s can also be drawn as SVG or PNG,
//! with no browser.
//!
//! ```
//! use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
//! use eluate_report::{Report, ReportOptions};
//!
//! let samples = vec![Sample::study("a"), Sample::study("b"), Sample::pool("qc")];
//! let data = Dataset::new(Platform::Table, samples, vec![Feature::new("F1")], array![[1.0], [3.0], [2.0]])?;
//! let report = Report::of_study(&eluate_io::Study::new(data.clone(), data), &ReportOptions::default());
//! assert!(report.to_html()?.contains("3 of 3"));
//! assert!(report.figures().iter().all(|figure| figure.to_svg(600, 400).starts_with("<svg")));
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod components;
mod correlation;
mod draw;
mod figure;
mod names;
mod packing;
mod page;
mod panel;
mod report;
mod scope;
mod sections;
mod spectrum;
mod verdict;
mod view;
mod violins;
mod words;

pub use figure::Figure;
pub use page::TEMPLATE;
pub use report::{Report, ReportOptions};
pub use view::RunView;
