//! What starts from files: the counterparts of the command's `run`, `merge`, `sheet` and the like.

use std::ffi::OsString;
use std::path::PathBuf;

use eluate::io::OutputFolder;
use eluate::lcms::SuitabilityLimits;
use eluate::pipeline::{self, Engine, MergeOptions, Sop, configured};
use eluate::simulate::{
    DimsDesign, DimsStudy, GcmsDesign, GcmsStudy, LcmsDesign, LcmsStudy, MrmDesign, MrmStudy, NmrStudy,
};
use eluate::{Error, Progress, ReadOptions};
use pyo3::prelude::*;
use serde_json::Value as Json;

use crate::convert::{self, Columns};
use crate::errors::warn;
use crate::report::Report;
use crate::study::Study;
use crate::work::work;

/// The spectra of the simulated NMR study, as in the command's demo.
const NMR_SPECTRA: usize = 43;

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct Request(pipeline::Request);

#[pymethods]
impl Request {
    /// `cache` is `None` for the user's own, which is used only if `use_cache` is.
    #[new]
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        inputs: Vec<PathBuf>,
        sheets: Vec<PathBuf>,
        sop: Option<String>,
        settings: Vec<String>,
        until: Option<String>,
        extend: Option<PathBuf>,
        review: Option<PathBuf>,
        use_cache: bool,
        cache: Option<PathBuf>,
    ) -> Self {
        let mut request = pipeline::Request::new(inputs);
        (request.sheets, request.sop, request.settings) = (sheets, sop, settings);
        (request.until, request.extend, request.review) = (until, extend, review);
        request.cache = cache.or_else(pipeline::default_cache).filter(|_| use_cache);
        Self(request)
    }

    fn run(&self, py: Python<'_>) -> PyResult<Study> {
        let request = self.0.clone();
        let study = work(py, move |meter| Engine::new().run(&request, meter))?;
        Study::announced(py, study, &self.0)
    }

    /// `tolerances` are ppm, Da, the time and the largest shift.
    fn merge(
        &self,
        py: Python<'_>,
        tolerances: [Option<f64>; 4],
        by_sample: bool,
        pair_by: Option<String>,
        as_curated: bool,
    ) -> PyResult<Study> {
        let (request, mut options) = (self.0.clone(), MergeOptions::default());
        [options.ppm, options.da, options.rt, options.max_shift] = tolerances;
        (options.by_sample, options.pair_by, options.as_curated) = (by_sample, pair_by, as_curated);
        let study = work(py, move |meter| Engine::new().merge_with(&request, &options, meter))?;
        Study::announced(py, study, &self.0)
    }

    fn draft_sheet<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        let request = self.0.clone();
        let samples = work(py, move |_| Engine::new().draft_sheet(&request))?;
        convert::listing(py, eluate::io::memory::sample_columns(&samples, false))
    }

    fn suitability<'py>(
        &self,
        py: Python<'py>,
        targets: PathBuf,
        limits: Vec<String>,
    ) -> PyResult<(Vec<(&'static str, Columns<'py>)>, Report)> {
        let request = self.0.clone();
        let (tables, report, notes) = work(py, move |meter| {
            let limits = configured(SuitabilityLimits::default(), &limits)?;
            let (outcome, data) =
                pipeline::suitability(&request, &targets, &limits, &eluate::io::registry(), meter)?;
            let notes = [data.notes(), outcome.notes()].concat();
            Ok((outcome.tables()?, eluate::report::Report::of_suitability(&data), notes))
        })?;
        warn(py, &notes)?;
        let tables = tables.iter().map(|(name, table)| Ok((*name, convert::table(py, table)?)));
        Ok((tables.collect::<PyResult<_>>()?, report.into()))
    }
}

#[pyfunction]
pub(crate) fn inspect(py: Python<'_>, path: PathBuf) -> PyResult<String> {
    let fields =
        work(py, move |_| pipeline::inspect(&path, &ReadOptions::default(), &eluate::io::registry()))?;
    Ok(Json::from(fields).to_string())
}

#[pyfunction]
pub(crate) fn simulate(
    py: Python<'_>,
    platform: String,
    folder: PathBuf,
    design: Vec<String>,
) -> PyResult<()> {
    work(py, move |meter| {
        let folder = OutputFolder::begin(folder)?;
        let path = folder.path();
        match &*platform {
            "lcms" => LcmsStudy::new(&configured(LcmsDesign::demo(), &design)?)?.write(path, meter),
            "gcms" => GcmsStudy::new(&configured(GcmsDesign::demo(), &design)?)?.write(path, meter),
            "dims" => DimsStudy::new(&configured(DimsDesign::default(), &design)?)?.write(path, meter),
            "nmr" | "quantify" if !design.is_empty() => {
                Err(Error::setting(format!("the simulated study {platform} has a fixed design"))
                    .fix("leave out the settings"))
            }
            "nmr" => NmrStudy::new(NMR_SPECTRA, 1).write(path, meter),
            "quantify" => MrmStudy::new(&MrmDesign::default()).write(path, meter),
            other => Err(convert::unknown("platform", other, &["lcms", "gcms", "dims", "nmr", "quantify"])),
        }?;
        meter.go_on()?;
        folder.commit().map(drop)
    })
}

#[pyfunction]
pub(crate) fn sop_names() -> Vec<String> {
    Sop::names()
}

#[pyfunction]
pub(crate) fn sop_text(py: Python<'_>, name: String, full: bool) -> PyResult<String> {
    work(py, move |_| if full { Sop::load(&name)?.to_toml() } else { Sop::source(&name) })
}

#[pyfunction]
pub(crate) fn describe_steps() -> String {
    Engine::new().describe_steps().to_string()
}

/// The cache would otherwise know this build by Python's executable, and outlive an update of eluate.
#[pyfunction]
pub(crate) fn identify_build(library: PathBuf) {
    pipeline::identify_build(library);
}

/// The `eluate` command, with the program's name as its first word. Gives the exit status.
#[pyfunction]
pub(crate) fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| eluate_cli::run(words, &Engine::new()))
}
