//! The data model of eluate, and the door through which every file format enters.
//!
//! Instrument files become [`Run`]s; every platform ends in a [`Dataset`]. Times are seconds.
//! A new format implements [`Format`] and one reader trait, and joins a [`Registry`].
//!
//! ```
//! use eluate_core::{Dataset, Feature, Platform, Sample, ndarray::array};
//!
//! let samples = vec![Sample::study("a"), Sample::pool("qc")];
//! let features = vec![Feature::new("F1").with_mz(205.097), Feature::new("F2")];
//! let mut data = Dataset::new(Platform::Table, samples, features, array![[1.0, 2.0], [3.0, f64::NAN]])?;
//! data.features_mut()[1].exclude("by_hand", "a contaminant");
//! assert_eq!(data.kept_values(), array![[1.0], [3.0]]);
//! # Ok::<(), eluate_core::Error>(())
//! ```

mod analyte;
mod choices;
mod chromatogram;
mod column_words;
mod component;
mod condition;
mod dataset;
mod error;
mod facts;
mod feature;
mod history;
pub mod keys;
mod matrix;
mod mobility;
mod nmr;
mod options;
mod passes;
mod peak;
mod peak_list;
mod peak_matrix;
mod profile;
mod progress;
mod reader;
mod registry;
mod review;
mod run;
mod run_figures;
mod sample;
mod scale;
mod scan_log;
mod selection;
mod source;
mod source_file;
mod span;
mod spectrum_text;
mod spelling;
mod step;
mod table;
mod tolerance;
#[doc(hidden)]
pub mod traces;
mod transition;

pub use analyte::{Analyte, Qualifier};
pub use chrono::NaiveDateTime;
#[doc(hidden)]
pub use column_words::column_in_words;
pub use component::{Component, ComponentIon, Fragment};
pub use dataset::{Dataset, Platform};
pub use error::{Error, ErrorKind, Result};
pub use facts::{Facts, Value};
pub use feature::{Feature, Target};
pub use history::{Exclusion, Note, Severity, StepRecord};
pub use matrix::{Binning, IntensityMatrix};
pub use mobility::sum_over_mobility;
pub use ndarray;
pub use nmr::{Fid, NamedRegion, NmrSpectrum};
pub use options::{Orientation, ReadOptions, TimeUnit};
pub use passes::{RunSource, each_sample, pilots};
pub use peak::Peak;
pub use peak_list::{Attribute, AttributeKind, Datum, PeakList, Tags};
pub use peak_matrix::PeakMatrix;
pub use profile::centroid_profiles;
pub use progress::{Cancellation, Progress, Silent};
pub use reader::{ForeignFormat, Format, RunReader, SheetReader, TableReader};
pub use registry::{Reader, Registry};
pub use review::{Action, Edit};
#[doc(hidden)]
pub use review::{Integration, Interval};
pub use run::{
    Analyser, Chromatogram, Polarity, Precursor, Run, RunHeader, ScanKind, ScanSettings, Spectrum,
    SpectrumMode, VendorPeak,
};
pub use run_figures::{FragmentFigures, RunFigures};
pub use sample::{AssayRole, Sample, SampleType};
pub use scale::Scale;
pub use scan_log::{ScanLog, SurveyScans};
pub use selection::Selection;
pub use source::Source;
pub use source_file::SourceFile;
pub use span::Span;
pub use spectrum_text::{spectrum_from_text, spectrum_to_text};
pub use spelling::{counted, nearest, spoken, suggest};
pub use step::{Context, Excluded, Step};
pub use table::{Column, Table};
pub use tolerance::MzTolerance;
pub use transition::Transition;
