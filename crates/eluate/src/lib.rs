//! Metabolomics from instrument files to a quality-controlled feature table.
//!
//! The data model is at the top level. Every other crate of eluate is a module behind the feature of its
//! name, and all are on by default. `polars`, `netcdf` and `lapack` are opt-in; `full` is everything.
//!
//! # Smooth a trace
//!
//! ```
//! let filter = eluate::signal::SavitzkyGolay::new(5, 2).ok_or("the window must be odd")?;
//! let smooth = filter.smooth(&[0.0, 1.0, 5.0, 8.0, 17.0, 24.0, 36.0]);
//! assert!((smooth[3] - 325.0 / 35.0).abs() < 1e-9);
//! # Ok::<(), &str>(())
//! ```
//!
//! # An ion chromatogram from a file
//!
//! ```
//! # let (folder, mut design) = (tempfile::tempdir()?, eluate::simulate::LcmsDesign::default());
//! # (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (5, 1, 0, 0, 1);
//! # let study = eluate::simulate::LcmsStudy::new(&design)?;
//! # study.write(folder.path(), &eluate::Silent)?;
//! # let (path, mz) = (folder.path().join("sample_001.mzML"), study.ions()[0].mz);
//! let run = eluate::io::registry().open_run(path)?;
//! let trace = run.ion_chromatogram_ppm(mz, 10.0, None);
//! assert!(trace.intensity().iter().any(|&height| height > 0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Three runs to a dataset
//!
//! [`gcms::extract`] takes its runs in the same way.
//!
//! ```
//! use eluate::{Sample, Silent, lcms};
//! # let (folder, mut design) = (tempfile::tempdir()?, eluate::simulate::LcmsDesign::default());
//! # (design.compounds, design.samples, design.pools, design.blanks, design.batches) = (20, 0, 3, 0, 1);
//! # eluate::simulate::LcmsStudy::new(&design)?.write(folder.path(), &Silent)?;
//! # let folder = folder.path();
//!
//! let (names, formats) = (["QC_01", "QC_02", "QC_03"], eluate::io::registry());
//! let runs = |row: usize| formats.open_run(folder.join(names[row]).with_extension("mzML")).map(Some);
//! let (data, _used) = lcms::extract(names.map(Sample::pool).into(), &runs, &lcms::Extraction::default(), &Silent)?;
//! assert!(data.values().nrows() == 3 && data.features().len() >= 20);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Your own matrix through correction, a filter and a PCA
//!
//! ```
//! use eluate::{Dataset, Feature, Platform, Sample, chemometrics::Pca, ndarray::Array2, qc};
//! # let level = |row: usize, column: usize| if row % 3 == 0 { 2.0 } else { 2.0 + ((row * row * (column + 1)) as f64).sin() };
//! # let values = Array2::from_shape_fn((22, 8), |(row, column)| level(row, column) * (100.0 - 2.0 * row as f64));
//!
//! // A row for each injection, in order; every third is a pool.
//! let sample = |row: usize| {
//!     let mut sample = if row % 3 == 0 { Sample::pool(format!("qc{row}")) } else { Sample::study(format!("s{row}")) };
//!     sample.run_order = Some(row as f64);
//!     sample
//! };
//! let features = (1..=8).map(|number| Feature::new(format!("F{number}"))).collect();
//! let mut data = Dataset::new(Platform::Table, (0..22).map(sample).collect(), features, values)?;
//!
//! data.apply(&qc::Correction::default())?;
//! let excluded = data.apply(&qc::RsdFilter::default())?;
//! let pca = data.apply(&Pca::default())?;
//! assert!(excluded.features.is_empty() && pca.scores.nrows() == 22);
//! assert_eq!(data.history().len(), 3);
//! # Ok::<(), eluate::Error>(())
//! ```
//!
//! # Your own step
//!
//! ```
//! use eluate::{Context, Dataset, Result, Silent, Step, pipeline::Engine};
//! # use eluate::{Feature, Platform, Sample, ndarray::array};
//!
//! #[derive(Default, serde::Serialize, serde::Deserialize)]
//! struct Offset {
//!     by: f64,
//! }
//!
//! impl Step for Offset {
//!     const KIND: &str = "offset";
//!     const ABOUT: &str = "Add a number to every value";
//!     type Output = ();
//!
//!     fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
//!         data.values_mut().mapv_inplace(|value| value + self.by);
//!         Ok(())
//!     }
//!
//!     fn method(&self, _: &(), _: &Dataset) -> String {
//!         format!("{} was added to every value.", self.by)
//!     }
//! }
//!
//! # let mut data = Dataset::new(Platform::Table, vec![Sample::study("a")], vec![Feature::new("F1")], array![[99.0]])?;
//! let mut engine = Engine::new();
//! engine.register_step::<Offset>()?;
//! let sop = engine.parse_sop("step = [{ name = 'offset', by = 1 }, { name = 'transform' }]", "mine")?;
//! engine.apply(&sop, &mut data, &Silent)?;
//! assert_eq!(data.values()[[0, 0]], 2.0);
//! # Ok::<(), eluate::Error>(())
//! ```

#[cfg(feature = "align")]
pub use eluate_align as align;
#[cfg(feature = "annotate")]
pub use eluate_annotate as annotate;
#[cfg(feature = "chemometrics")]
pub use eluate_chemometrics as chemometrics;
#[cfg(feature = "compounds")]
pub use eluate_compounds as compounds;
pub use eluate_core::*;
#[cfg(feature = "dims")]
pub use eluate_dims as dims;
#[cfg(feature = "gcms")]
pub use eluate_gcms as gcms;
#[cfg(feature = "io")]
pub use eluate_io as io;
#[cfg(feature = "lcms")]
pub use eluate_lcms as lcms;
#[cfg(feature = "nmr")]
pub use eluate_nmr as nmr;
#[cfg(feature = "numeric")]
pub use eluate_numeric as numeric;
#[cfg(feature = "pipeline")]
pub use eluate_pipeline as pipeline;
#[cfg(feature = "qc")]
pub use eluate_qc as qc;
#[cfg(feature = "report")]
pub use eluate_report as report;
#[cfg(feature = "signal")]
pub use eluate_signal as signal;
#[cfg(feature = "simulate")]
pub use eluate_simulate as simulate;
#[cfg(feature = "targeted")]
pub use eluate_targeted as targeted;
