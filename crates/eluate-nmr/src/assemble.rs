//! From measured spectra to a dataset.

use std::sync::Arc;

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Feature, Note, Platform, Result, Sample, keys};

use crate::settings::holds;
use crate::{Extraction, Measured, checks};

/// Joins spectra, one for each sample or `None` for a sample that has none.
///
/// Every spectrum takes part in the checks, which set the metrics `calibration_fail`, `line_width_fail`,
/// `baseline_fail` and `solvent_fail` and exclude nothing. The points of the exclusion regions are excluded.
pub fn assemble(
    samples: Vec<Sample>,
    spectra: Vec<Option<Measured>>,
    settings: &Extraction,
) -> Result<Dataset> {
    settings.check()?;
    if spectra.iter().flatten().any(|spectrum| spectrum.values.len() != settings.points) {
        return Err(Error::setting("the spectra were measured on another scale").fix("use the same settings"));
    }
    let mut values = Array2::from_elem((spectra.len(), settings.points), f64::NAN);
    for (mut row, spectrum) in values.rows_mut().into_iter().zip(&spectra) {
        spectrum.iter().for_each(|spectrum| row.assign(&eluate_core::ndarray::aview1(&spectrum.values)));
    }
    let mut data = Dataset::new(Platform::Nmr, samples, features(settings), values)?;
    let each =
        |figure: fn(&Measured) -> Option<f64>| spectra.iter().map(move |one| one.as_ref().and_then(figure));
    data.set_sample_metric(keys::DELTA_PPM, each(|spectrum| spectrum.delta_ppm));
    data.set_sample_metric(keys::LINE_WIDTH_HZ, each(|spectrum| spectrum.line_width_hz));
    checks::flag(&mut data, &spectra, settings);
    data.set_sample_metric("eretic_integral", each(|spectrum| spectrum.eretic_integral));

    let columns = data.kept_columns();
    let sum = |spectrum: &Measured| -> f64 {
        columns.iter().map(|&column| spectrum.values[column]).filter(|value| !value.is_nan()).sum()
    };
    data.set_sample_metric("spectrum_sum", spectra.iter().map(|spectrum| spectrum.as_ref().map(sum)));
    let is_short =
        |spectrum: &Option<Measured>| spectrum.iter().flat_map(|one| &one.values).any(|v| v.is_nan());
    let short: Vec<_> = data
        .samples()
        .iter()
        .zip(&spectra)
        .filter(|pair| is_short(pair.1))
        .map(|pair| &pair.0.name)
        .collect();
    if !short.is_empty() {
        let text = format!(
            "points are missing where a spectrum does not span {:?} ppm: {}",
            settings.bounds,
            Note::list(&short)
        );
        data.note(Note::warning(text).advise("narrow extract.bounds"));
    }
    Ok(data)
}

fn features(settings: &Extraction) -> Vec<Feature> {
    let metric: Arc<str> = "ppm".into();
    let feature = |ppm: f64| {
        let mut feature = Feature::new(format!("{ppm:.6}"));
        feature.metrics.set(metric.clone(), ppm);
        if settings.exclude_regions.iter().any(|region| holds(region, ppm)) {
            feature.exclude("region", "in an excluded region");
        }
        feature
    };
    settings.scale().map(feature).collect()
}

/// Gives `data` other features. Its samples, notes and history stay; layers and tables describe the points, and go.
pub(crate) fn replace_features(
    data: &mut Dataset,
    features: Vec<Feature>,
    values: Array2<f64>,
) -> Result<()> {
    let mut summed = Dataset::new(data.platform(), data.samples().to_vec(), features, values)?;
    data.history().iter().for_each(|step| summed.record(step.clone()));
    data.results().iter().for_each(|(name, result)| summed.set_result(name, result.clone()));
    summed.prepend_notes(data.notes().to_vec());
    summed.set_scale(data.scale());
    *data = summed;
    Ok(())
}

/// The included columns with their shifts, if the features are points of a spectrum in falling order.
pub(crate) fn kept_points(data: &Dataset) -> Result<Vec<(usize, f64)>> {
    let point = |column: usize| Some((column, data.features()[column].get(keys::PPM).number()?));
    let points: Option<Vec<_>> = data.kept_columns().into_iter().map(point).collect();
    points
        .filter(|points| points.len() > 1 && points.is_sorted_by(|a, b| a.1 > b.1))
        .ok_or_else(|| Error::lacking("the features are not the points of a spectrum, by falling ppm"))
}
