//! The GC-MS intensity matrix, its peaks, and their alignment.

use std::path::PathBuf;
use std::sync::Arc;

use eluate::gcms::{self, Detector, Extraction, IsotopomerSettings};
use eluate::pipeline::{Engine, Request, configured};
use eluate::{Binning, Component, ComponentIon, Fragment};
use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::convert::{self, Cells, Input, Vector, owned, vector};
use crate::errors::warn;
use crate::run::{Points, Run, of_chromatogram, of_spectrum};
use crate::study::Study;
use crate::work::{changed_copy, work, work_on};

fn extraction(recipe: &str, settings: &[String]) -> eluate::Result<Extraction> {
    match recipe {
        "eluate" => configured(Extraction::default(), settings),
        "pyms" => configured(Extraction::pyms(), settings),
        other => Err(convert::unknown("recipe", other, &["eluate", "pyms"])),
    }
}

/// The fields of Python's `Peak`, as a dictionary.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Peak {
    uid: String,
    scan: usize,
    rt: f64,
    width: Option<f64>,
    area: f64,
    /// Each ion's mass, height, area and purity.
    ions: Vec<[f64; 4]>,
}

impl Peak {
    fn of(peak: &Component) -> Self {
        let ions = peak.ions.iter().map(|ion| [ion.mass, ion.intensity, ion.area, ion.purity]).collect();
        Self { uid: peak.uid(), scan: peak.scan, rt: peak.rt, width: peak.width, area: peak.area, ions }
    }

    fn component(&self) -> Component {
        let ion = |&[mass, intensity, area, purity]: &[f64; 4]| {
            let mut ion = ComponentIon::new(mass, intensity);
            (ion.area, ion.purity) = (area, purity);
            ion
        };
        let mut peak = Component::new(self.scan, self.rt, self.ions.iter().map(ion).collect());
        (peak.width, peak.area) = (self.width, self.area);
        peak
    }
}

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct IntensityMatrix(Arc<eluate::IntensityMatrix>);

#[pymethods]
impl IntensityMatrix {
    #[new]
    fn new(py: Python<'_>, times: Input, masses: Input, values: PyReadonlyArray2<f64>) -> PyResult<Self> {
        let (times, masses, values) = (owned(&times), owned(&masses), values.as_array().to_owned());
        work(py, move |_| {
            eluate::IntensityMatrix::new(times, masses, values).map(|matrix| Self(matrix.into()))
        })
    }

    #[staticmethod]
    fn from_run(py: Python<'_>, run: &Run, width: f64, left: f64, integer: bool) -> PyResult<Self> {
        work_on(py, &run.0, move |run| {
            let binning = if integer { Binning::integer(width, left) } else { Binning::float(width, left) };
            eluate::IntensityMatrix::from_run(run, binning?).map(|matrix| Self(matrix.into()))
        })
    }

    fn arrays<'py>(&self, py: Python<'py>) -> (Vector<'py>, Vector<'py>, Bound<'py, PyArray2<f64>>) {
        let [times, masses] = [self.0.times(), self.0.masses()].map(|axis| vector(py, axis.iter().copied()));
        (times, masses, PyArray2::from_array(py, &self.0.values()))
    }

    fn to_run(&self, py: Python<'_>) -> PyResult<Run> {
        work_on(py, &self.0, |matrix| Ok(Run(matrix.to_run()?.into())))
    }

    /// That of all ions if there is no `mass`.
    fn chromatogram<'py>(&self, py: Python<'py>, mass: Option<f64>) -> PyResult<Points<'py>> {
        let trace = work_on(py, &self.0, move |matrix| {
            mass.map_or_else(|| Ok(matrix.total_ion_chromatogram()), |mass| matrix.ion_chromatogram(mass))
        })?;
        Ok(of_chromatogram(py, &trace))
    }

    fn spectrum_at<'py>(&self, py: Python<'py>, rt: f64) -> PyResult<(Points<'py>, f64)> {
        let spectrum = work_on(py, &self.0, move |matrix| matrix.spectrum(matrix.nearest_scan(rt)))?;
        Ok((of_spectrum(py, &spectrum), spectrum.rt))
    }

    fn crop_masses(&self, py: Python<'_>, lowest: f64, highest: f64) -> PyResult<Self> {
        work_on(py, &self.0, move |matrix| Ok(Self(matrix.crop_masses(lowest, highest)?.into())))
    }

    fn null_masses(&self, py: Python<'_>, masses: Vec<f64>) -> PyResult<Self> {
        changed_copy(py, &self.0, |matrix| {
            masses.into_iter().for_each(|mass| matrix.null_mass(mass));
            Ok(())
        })
        .map(Self)
    }

    fn filter(&self, py: Python<'_>, recipe: String, settings: Vec<String>) -> PyResult<Self> {
        changed_copy(py, &self.0, move |matrix| {
            Detector::new(&extraction(&recipe, &settings)?)?.filter(matrix)
        })
        .map(Self)
    }

    fn biller_biemann(&self, py: Python<'_>, points: usize, scans: usize) -> PyResult<Vec<Peak>> {
        work_on(py, &self.0, move |matrix| {
            Ok(gcms::biller_biemann(matrix, points, scans).iter().map(Peak::of).collect())
        })
    }

    fn peaks(&self, py: Python<'_>, recipe: String, settings: Vec<String>) -> PyResult<Vec<Peak>> {
        work_on(py, &self.0, move |matrix| {
            let peaks = Detector::new(&extraction(&recipe, &settings)?)?.peaks(matrix.clone())?;
            Ok(peaks.iter().map(Peak::of).collect())
        })
    }

    /// The share of each mass, and the sum of all.
    fn isotopomers(
        &self,
        py: Python<'_>,
        rt: f64,
        ion: u32,
        size: usize,
        settings: Vec<String>,
    ) -> PyResult<(Vec<f64>, f64)> {
        let found = work_on(py, &self.0, move |matrix| {
            let settings = configured(IsotopomerSettings::default(), &settings)?;
            gcms::extract_isotopomers(matrix, &Fragment::new(format!("m/z {ion}"), rt, ion, size), &settings)
        })?;
        warn(py, &found.warnings.into_iter().map(eluate::Note::warning).collect::<Vec<_>>())?;
        Ok((found.shares, found.total))
    }

    fn save_leco(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        work_on(py, &self.0, move |matrix| eluate::io::write_leco_csv(matrix, path))
    }
}

#[pyfunction]
pub(crate) fn align_peaks(
    py: Python<'_>,
    names: Vec<String>,
    peaks: Vec<Vec<Peak>>,
    samples: Option<Cells>,
    recipe: String,
    settings: Vec<String>,
) -> PyResult<Study> {
    let study = work(py, move |_| {
        let peaks: Vec<Vec<_>> = peaks.iter().map(|run| run.iter().map(Peak::component).collect()).collect();
        let mut notes = Vec::new();
        let samples = eluate::io::memory::samples(names, samples.as_deref(), &mut notes)?;
        let mut data = gcms::align_peak_lists(samples, &peaks, &extraction(&recipe, &settings)?)?;
        data.prepend_notes(notes);
        Engine::new().begin_study(data, Some("Lists of GC-MS peaks were aligned by their times and spectra."))
    })?;
    Study::announced(py, study, &Request::default())
}
