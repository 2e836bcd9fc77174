//! The steps that take a peak matrix.

use std::path::Path;

use eluate_core::Result;
use eluate_dims::BlankFraction;
use eluate_io::dimspy::{self, Contents, MatrixLayout};

use super::inputs;
use super::listener::{Listener, save};

/// The settings of [`filter_blanks`].
pub struct BlankFilter<'a> {
    /// The class of the blanks.
    pub class: &'a str,
    /// How many samples must stand how far above them.
    pub fraction: BlankFraction,
    /// Whether the blanks are removed afterwards.
    pub remove_blanks: bool,
}

/// Flags the peaks that do not stand above the blanks. The tags in the table `labels` replace the samples' first.
pub fn filter_blanks(
    input: &Path,
    labels: Option<&Path>,
    filter: &BlankFilter,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut matrix = inputs::matrix(input, labels)?;
    eluate_dims::flag_blanks(&mut matrix, filter.class, &filter.fraction, filter.remove_blanks)?;
    save(listener, &Contents::Matrix(matrix), output)
}

/// The settings of [`filter_samples`].
pub struct SampleFilter<'a> {
    /// The least share of the samples that must have a peak.
    pub min_fraction: f64,
    /// Whether it is enough if one class has that share.
    pub within_class: bool,
    /// The highest RSD in the QCs, in percent.
    pub max_rsd: Option<f64>,
    /// The class of the QCs; all samples count if there is none.
    pub qc_class: Option<&'a str>,
}

/// Flags the peaks that too few samples have, or that vary too much. `labels` is as for [`filter_blanks`].
pub fn filter_samples(
    input: &Path,
    labels: Option<&Path>,
    filter: &SampleFilter,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut matrix = inputs::matrix(input, labels)?;
    eluate_dims::flag_fraction(&mut matrix, filter.min_fraction, filter.within_class)?;
    if let Some(limit) = filter.max_rsd {
        eluate_dims::flag_rsd(&mut matrix, "intensity", filter.qc_class, limit)?;
    }
    save(listener, &Contents::Matrix(matrix), output)
}

/// Removes the samples with too large a share of missing values.
pub fn remove_sparse_samples(
    input: &Path,
    max_fraction: f64,
    output: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    let mut matrix = inputs::matrix(input, None)?;
    eluate_dims::remove_sparse_samples(&mut matrix, max_fraction)?;
    save(listener, &Contents::Matrix(matrix), output)
}

/// Averages a matrix into one peak list called `id`.
pub fn average(input: &Path, id: &str, output: &Path, listener: &dyn Listener) -> Result<()> {
    let list = eluate_dims::average_peak_list(&inputs::matrix(input, None)?, id)?;
    save(listener, &Contents::Lists(vec![list]), output)
}

/// Writes the table `attribute` of a matrix as text.
///
/// If `rsd_classes` is given, even empty, the peaks' statistics are added, with the RSD in each of those classes.
pub fn write_matrix_text(
    input: &Path,
    attribute: &str,
    mut layout: MatrixLayout,
    rsd_classes: Option<&[String]>,
    output: &Path,
) -> Result<()> {
    let matrix = inputs::matrix(input, None)?;
    if let Some(classes) = rsd_classes {
        layout.statistics = Some(eluate_dims::peak_statistics(&matrix, classes)?);
    }
    dimspy::write_matrix_text(&matrix, attribute, &layout, output)
}
