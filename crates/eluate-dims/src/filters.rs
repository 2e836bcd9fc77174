//! The filters of a dataset, applied to a peak matrix.

use eluate_core::ndarray::Array2;
use eluate_core::{
    Dataset, Error, Feature, PeakMatrix, Platform, Result, Sample, SampleType, Selection, Tags,
};
use eluate_qc::{MissingFilter, PrevalenceFilter, filter_missing, filter_prevalence};

use crate::limits::check_range;
use crate::matrix::{rows_of, rsd};
use crate::{BlankFraction, filter_blank_fraction};

/// The intensities, with every sample a study sample and the rejected peaks excluded.
fn as_dataset(matrix: &PeakMatrix) -> Result<Dataset> {
    let sample = |(row, tags): (usize, &Tags)| {
        let mut sample = Sample::study(row.to_string());
        sample.class = tags.get(Tags::CLASS).map(Into::into);
        sample
    };
    let feature = |peak: usize| {
        let mut feature = Feature::new(peak.to_string());
        if !matrix.is_kept(peak) {
            feature.exclude("flag", "flagged");
        }
        feature
    };
    let (intensity, width) = (matrix.table("intensity")?, matrix.peaks());
    let cell =
        |(row, peak)| if matrix.is_present(row, peak) { intensity[row * width + peak] } else { f64::NAN };
    let values = Array2::from_shape_fn((matrix.ids().len(), width), cell);
    let samples = matrix.tags().iter().enumerate().map(sample).collect();
    Dataset::new(Platform::Dims, samples, (0..width).map(feature).collect(), values)
}

fn verdicts(data: &Dataset) -> Vec<bool> {
    data.features().iter().map(Feature::is_included).collect()
}

/// Adds `blank_flag`, taking the samples of `class` as the blanks, and then removes those if `remove` says so.
pub fn flag_blanks(matrix: &mut PeakMatrix, class: &str, filter: &BlankFraction, remove: bool) -> Result<()> {
    let blanks = rows_of(matrix, Some(class)).map_err(|error| {
        Error::setting(format!("Blank {}", error.reason())).fix(error.advice().unwrap_or_default())
    })?;
    let mut data = as_dataset(matrix)?;
    blanks.iter().for_each(|&row| data.samples_mut()[row].sample_type = Some(SampleType::Blank));
    filter_blank_fraction(&mut data, filter)?;
    matrix.add_flag("blank_flag", &verdicts(&data))?;
    if remove { matrix.remove_samples(|row| blanks.contains(&row)) } else { Ok(()) }
}

/// Adds `fraction_flag`: whether the share `min` of all samples have a peak or, `within` classes, of any class.
pub fn flag_fraction(matrix: &mut PeakMatrix, min: f64, within: bool) -> Result<()> {
    check_range("the least fraction of samples", min, 0.0, 1.0)?;
    if within && let Some(row) = matrix.tags().iter().position(|tags| tags.get(Tags::CLASS).is_none()) {
        return Err(Error::input("has no classLabel")
            .at(&matrix.ids()[row])
            .fix("give it one with ⟨labels⟩"));
    }
    let mut filter = PrevalenceFilter::default();
    (filter.min, filter.by) = (Some(min), if within { "class" } else { "" }.into());
    let mut data = as_dataset(matrix)?;
    filter_prevalence(&mut data, &filter)?;
    matrix.add_flag("fraction_flag", &verdicts(&data))
}

/// Adds `rsd_flag`: whether a peak's RSD over the samples of `class`, or over all, is at most `max` percent.
///
/// The RSD is that of the table `attribute`, such as `intensity` or `snr`.
pub fn flag_rsd(matrix: &mut PeakMatrix, attribute: &str, class: Option<&str>, max: f64) -> Result<()> {
    check_range("the RSD limit", max, 0.0, 1e12)?;
    let (table, rows, width) = (matrix.table(attribute)?, rows_of(matrix, class)?, matrix.peaks());
    let passes = |peak: usize| {
        let present = rows.iter().filter(|&&row| matrix.is_present(row, peak));
        rsd(&present.map(|row| table[row * width + peak]).collect::<Vec<_>>()) <= max
    };
    matrix.add_flag("rsd_flag", &(0..width).map(passes).collect::<Vec<_>>())
}

/// Removes the samples that lack the share `limit` of the kept peaks, or more.
pub fn remove_sparse_samples(matrix: &mut PeakMatrix, limit: f64) -> Result<()> {
    check_range("the fraction of missing values", limit, 0.0, 1.0)?;
    let mut filter = MissingFilter::default();
    (filter.samples, filter.max) = (Selection::all(), Some(limit.next_down()));
    let mut data = as_dataset(matrix)?;
    filter_missing(&mut data, &filter)?;
    matrix.remove_samples(|row| !data.samples()[row].is_included())
}
