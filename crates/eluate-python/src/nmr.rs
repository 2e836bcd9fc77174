//! Single NMR experiments.

use std::path::PathBuf;

use eluate::io::BrukerExperiment;
use eluate::nmr::Processing;
use eluate::pipeline::configured;
use pyo3::prelude::*;
use serde_json::{Map, Value as Json};

use crate::convert::vector;
use crate::run::Points;
use crate::work::work;

/// The shifts and intensities, the frequency in MHz, and the JSON of the parameters.
///
/// The decay is transformed if there are `processing` settings, even none; else the stored spectrum is read.
#[pyfunction]
pub(crate) fn nmr_spectrum(
    py: Python<'_>,
    folder: PathBuf,
    pdata: u32,
    processing: Option<Vec<String>>,
) -> PyResult<(Points<'_>, f64, String)> {
    let (spectrum, parameters) = work(py, move |_| {
        let experiment = BrukerExperiment::open(&folder)?;
        let spectrum = match processing {
            Some(settings) => {
                let settings = configured(Processing::default(), &settings)?;
                settings.check()?;
                eluate::nmr::transform(&experiment.fid(pdata)?, &settings)
                    .map_err(|error| error.in_file(&folder))?
            }
            None => experiment.spectrum(pdata)?,
        };
        let header = experiment.header();
        let facts = header.facts.iter().map(|(name, value)| (name, value.to_string()));
        let all = facts.chain(experiment.further_parameters(pdata));
        Ok((spectrum, all.map(|(name, text)| (name.into(), text.into())).collect::<Map<_, _>>()))
    })?;
    let shifts = vector(py, (0..spectrum.intensity().len()).map(|point| spectrum.ppm(point)));
    let points = (shifts, vector(py, spectrum.intensity().iter().copied()));
    Ok((points, spectrum.frequency_mhz(), Json::from(parameters).to_string()))
}

/// The real and the imaginary parts, and the points a second.
#[pyfunction]
pub(crate) fn nmr_fid(py: Python<'_>, folder: PathBuf) -> PyResult<(Points<'_>, f64)> {
    let fid = work(py, move |_| BrukerExperiment::open(folder)?.fid(1))?;
    let points = || fid.points.iter();
    Ok(((vector(py, points().map(|point| point.0)), vector(py, points().map(|point| point.1))), fid.sweep_hz))
}
