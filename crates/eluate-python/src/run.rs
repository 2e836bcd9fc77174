//! One raw run: its spectra, chromatograms and peaks.

use std::path::PathBuf;
use std::sync::Arc;

use eluate::lcms::{Accumulation, Detector, Extraction, Survey};
use eluate::pipeline::configured;
use eluate::report::RunView;
use eluate::{Chromatogram, MzTolerance, Peak, Polarity, Span, Spectrum, SpectrumMode, Table};
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{self, Columns, Input, Vector, owned, polarity, vector};
use crate::errors::warn;
use crate::report::Report;
use crate::work::{work, work_on};

/// Two arrays of one length: times or m/z, and intensities.
pub(crate) type Points<'py> = (Vector<'py>, Vector<'py>);

pub(crate) fn of_spectrum<'py>(py: Python<'py>, spectrum: &Spectrum) -> Points<'py> {
    (vector(py, spectrum.mz().iter().copied()), vector(py, spectrum.intensity().iter().copied()))
}

pub(crate) fn of_chromatogram<'py>(py: Python<'py>, trace: &Chromatogram) -> Points<'py> {
    (vector(py, trace.time().iter().copied()), vector(py, trace.intensity().iter().copied()))
}

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct Run(pub Arc<eluate::Run>);

#[pymethods]
impl Run {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, keep_profiles: bool) -> PyResult<Self> {
        let run = work(py, move |_| {
            let run = eluate::io::registry().open_run(path)?;
            if keep_profiles { Ok(run) } else { run.with_vendor_peaks() }
        })?;
        warn(py, &run.notes).map(|()| Self(run.into()))
    }

    /// From each spectrum's time, m/z, intensities, level, polarity and precursor.
    #[staticmethod]
    fn from_spectra(py: Python<'_>, spectra: Vec<GivenSpectrum>) -> PyResult<Self> {
        let copied: Vec<_> = spectra
            .into_iter()
            .map(|given| (owned(&given.mz), owned(&given.intensity), given.facts))
            .collect();
        let spectrum = |(mz, intensity, facts): (Vec<f64>, Vec<f64>, ScanFacts)| {
            let mut spectrum = Spectrum::new(facts.rt, mz, intensity)?;
            (spectrum.ms_level, spectrum.polarity) = (facts.ms_level, Polarity::named(&facts.polarity));
            spectrum.precursor = facts.precursor_mz.map(eluate::Precursor::new);
            Ok(spectrum)
        };
        let spectra = work(py, move |_| copied.into_iter().map(spectrum).collect())?;
        Ok(Self(eluate::Run::new(spectra).into()))
    }

    fn __len__(&self) -> usize {
        self.0.spectra().len()
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        work_on(py, &self.0, |run| Ok(json!(eluate::io::RunSummary::of(run)).to_string()))
    }

    fn scans<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        convert::table(py, &work_on(py, &self.0, scan_table)?)
    }

    fn survey_polarities(&self) -> Vec<&'static str> {
        self.0.ms1().map(|scan| scan.polarity.name()).collect()
    }

    fn spectrum<'py>(&self, py: Python<'py>, index: usize) -> Option<(Points<'py>, ScanFacts)> {
        self.0.spectra().get(index).map(|spectrum| (of_spectrum(py, spectrum), ScanFacts::of(spectrum)))
    }

    fn total<'py>(&self, py: Python<'py>, base_peak: bool, sign: Option<String>) -> PyResult<Points<'py>> {
        let trace = work_on(py, &self.0, move |run| {
            let sign = polarity(sign.as_deref())?;
            Ok(if base_peak { run.base_peak_chromatogram(sign) } else { run.total_ion_chromatogram(sign) })
        })?;
        Ok(of_chromatogram(py, &trace))
    }

    fn ion<'py>(
        &self,
        py: Python<'py>,
        mz: f64,
        ppm: f64,
        da: f64,
        sign: Option<String>,
    ) -> PyResult<Points<'py>> {
        let trace = work_on(py, &self.0, move |run| {
            Ok(run.ion_chromatogram(mz, MzTolerance::new(ppm, da)?.at(mz), polarity(sign.as_deref())?))
        })?;
        Ok(of_chromatogram(py, &trace))
    }

    fn transitions(&self) -> Vec<(f64, Option<f64>, &'static str)> {
        self.0.transitions().map(|(one, _)| (one.mz, one.product_mz, one.polarity.name())).collect()
    }

    fn transition<'py>(&self, py: Python<'py>, mz: f64, product_mz: Option<f64>) -> PyResult<Points<'py>> {
        Ok(of_chromatogram(
            py,
            &work_on(py, &self.0, move |run| run.transition_chromatogram(mz, product_mz))?,
        ))
    }

    fn accumulate<'py>(
        &self,
        py: Python<'py>,
        signal: (f64, f64),
        background: Vec<(f64, f64)>,
        tolerance: (f64, f64),
        sign: Option<String>,
    ) -> PyResult<Points<'py>> {
        let sum = work_on(py, &self.0, move |run| {
            let mut settings =
                Accumulation::new(signal.0..signal.1, MzTolerance::new(tolerance.0, tolerance.1)?);
            settings.background = background.into_iter().map(|(start, end)| start..end).collect();
            settings.polarity = polarity(sign.as_deref())?;
            eluate::lcms::accumulate(run, &settings)
        })?;
        Ok(of_spectrum(py, &sum))
    }

    fn trim(&self, py: Python<'_>, start: Option<f64>, end: Option<f64>) -> PyResult<Self> {
        let trimmed = work_on(py, &self.0, move |run| {
            run.clone().trim(start.map(Span::Seconds), end.map(Span::Seconds))
        })?;
        Ok(Self(trimmed.into()))
    }

    fn peaks<'py>(&self, py: Python<'py>, settings: Vec<String>) -> PyResult<Columns<'py>> {
        let table = work_on(py, &self.0, move |run| {
            let (surveys, settings) =
                ([Survey::from_run(run.clone())?], configured(Extraction::default(), &settings)?);
            peak_table(&Detector::estimate(&surveys, &settings)?.clear_peaks(&surveys[0], &settings)?)
        })?;
        convert::table(py, &table)
    }

    fn view(&self, py: Python<'_>, name: String, ions: Vec<f64>, window: Option<f64>) -> PyResult<Report> {
        let mut view = RunView::default();
        (view.ions, view.window) = (ions, window.unwrap_or(view.window));
        work_on(py, &self.0, move |run| Ok(eluate::report::Report::of_run(&name, run, &view)))
            .map(Report::from)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        work_on(py, &self.0, move |run| eluate::io::write_mzml(run, path))
    }
}

#[derive(FromPyObject)]
struct GivenSpectrum<'py> {
    #[pyo3(item)]
    mz: Input<'py>,
    #[pyo3(item)]
    intensity: Input<'py>,
    #[pyo3(item)]
    facts: ScanFacts,
}

/// The fields of Python's `Spectrum` beside its points, as a dictionary.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct ScanFacts {
    rt: f64,
    ms_level: u8,
    polarity: String,
    precursor_mz: Option<f64>,
}

impl ScanFacts {
    fn of(spectrum: &Spectrum) -> Self {
        Self {
            rt: spectrum.rt,
            ms_level: spectrum.ms_level,
            polarity: spectrum.polarity.name().into(),
            precursor_mz: spectrum.precursor.as_ref().map(|precursor| precursor.mz),
        }
    }
}

fn scan_table(run: &eluate::Run) -> eluate::Result<Table> {
    let scans = || run.spectra().iter();
    let known = |read: fn(&Spectrum) -> Option<f64>| scans().map(move |scan| read(scan).unwrap_or(f64::NAN));
    let mode = |scan: &Spectrum| match scan.mode {
        SpectrumMode::Centroid => "centroid",
        SpectrumMode::Profile => "profile",
        SpectrumMode::Unknown => "unknown",
    };
    Table::stored()
        .with_numbers("rt", scans().map(|scan| scan.rt))?
        .with_numbers("ms_level", scans().map(|scan| scan.ms_level.into()))?
        .with_text("polarity", scans().map(|scan| scan.polarity.name()))?
        .with_text("mode", scans().map(mode))?
        .with_numbers("points", scans().map(|scan| scan.mz().len() as f64))?
        .with_numbers("total", scans().map(|scan| scan.intensity().iter().sum()))?
        .with_numbers("precursor_mz", known(|scan| Some(scan.precursor.as_ref()?.mz)))?
        .with_numbers("mz_low", known(|scan| Some(scan.scan_window?.0)))?
        .with_numbers("mz_high", known(|scan| Some(scan.scan_window?.1)))?
        .with_numbers("injection_time_ms", known(|scan| scan.injection_time_ms))?
        .with_text("filter", scans().map(|scan| scan.filter.clone().unwrap_or_default()))?
        .with_text("id", scans().map(|scan| &*scan.id))
}

fn peak_table(peaks: &[(Polarity, Peak)]) -> eluate::Result<Table> {
    let column = |read: fn(&Peak) -> f64| peaks.iter().map(move |(_, peak)| read(peak));
    Table::stored()
        .with_numbers("mz", column(|peak| peak.mz))?
        .with_numbers("rt", column(|peak| peak.rt))?
        .with_numbers("rt_start", column(|peak| peak.rt_start))?
        .with_numbers("rt_end", column(|peak| peak.rt_end))?
        .with_numbers("width", column(|peak| peak.width))?
        .with_numbers("height", column(|peak| peak.height))?
        .with_numbers("area", column(|peak| peak.area))?
        .with_numbers("snr", column(|peak| peak.snr))?
        .with_numbers("shape", column(|peak| peak.shape))?
        .with_text("polarity", peaks.iter().map(|(sign, _)| sign.name()))
}
