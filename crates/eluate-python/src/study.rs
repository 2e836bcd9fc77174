//! A dataset with all that was done to it. It never changes: each step gives a new one.

use std::path::PathBuf;
use std::sync::Arc;

use eluate::chemometrics::{Coefficient, PcaOutput, pca_warnings};
use eluate::io::{ExportFormat, ExportOptions, OutputFolder, memory};
use eluate::pipeline::{self, Driver, Engine, Replacement, Request};
use eluate::qc::Verdict;
use eluate::report::ReportOptions;
use eluate::{Dataset, Error, Note, Platform, Scale};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use serde_json::json;

use crate::convert::{self, Cells, Columns};
use crate::errors::warn;
use crate::report::Report;
use crate::work::{Meter, work};

/// The names of the rows, those of the columns, and the numbers.
type Labelled<'py> = (Vec<String>, Vec<String>, Bound<'py, PyArray2<f64>>);

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct Study {
    study: Arc<eluate::io::Study>,
    /// The files that it was made from, which saving it must not replace.
    origin: Request,
}

impl Study {
    /// A study that has just been made, whose warnings are issued.
    pub fn announced(py: Python<'_>, study: eluate::io::Study, request: &Request) -> PyResult<Self> {
        warn(py, study.curated.notes())?;
        let files = request.inputs.iter().chain(&request.sheets).chain(&request.review);
        let origin = Request::new(files.filter_map(|file| std::path::absolute(file).ok()));
        Ok(Self { study: study.into(), origin })
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&eluate::io::Study, &Meter) -> eluate::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let study = self.study.clone();
        work(py, move |meter| job(&study, meter))
    }

    /// The study that `change` makes of this one. Only its new warnings are issued.
    fn changed(
        &self,
        py: Python<'_>,
        change: impl FnOnce(&eluate::io::Study, &Meter) -> eluate::Result<eluate::io::Study> + Send + 'static,
    ) -> PyResult<Self> {
        let study = self.with(py, change)?;
        let notes = study.curated.notes().iter().filter(|note| !self.data().notes().contains(note));
        warn(py, &notes.cloned().collect::<Vec<_>>())?;
        Ok(Self { study: study.into(), origin: self.origin.clone() })
    }

    fn data(&self) -> &Dataset {
        &self.study.curated
    }
}

#[pymethods]
impl Study {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let study = work(py, move |_| eluate::io::Study::read(path))?;
        Ok(Self { study: study.into(), origin: Request::default() })
    }

    #[staticmethod]
    fn from_cells(
        py: Python<'_>,
        names: Vec<String>,
        ids: Vec<String>,
        values: PyReadonlyArray2<f64>,
        samples: Option<Cells>,
        features: Option<Cells>,
    ) -> PyResult<Self> {
        let values = values.as_array().to_owned();
        let study = work(py, move |_| {
            let mut notes = Vec::new();
            let samples = memory::samples(names, samples.as_deref(), &mut notes)?;
            let features = memory::features(ids, features.as_deref(), &mut notes)?;
            let mut data = Dataset::new(Platform::Table, samples, features, values)?;
            data.prepend_notes(notes);
            Engine::new().begin_study(data, None)
        })?;
        Self::announced(py, study, &Request::default())
    }

    fn extracted(&self, py: Python<'_>) -> PyResult<Self> {
        self.changed(py, |study, _| Engine::new().restart_study(study))
    }

    fn step(&self, py: Python<'_>, kind: String, settings: Vec<String>) -> PyResult<Self> {
        self.changed(py, move |study, meter| Engine::new().add_step(study, &kind, &settings, meter))
    }

    fn follow(
        &self,
        py: Python<'_>,
        sop: String,
        settings: Vec<String>,
        after: Option<String>,
        until: Option<String>,
    ) -> PyResult<Self> {
        self.changed(py, move |study, meter| {
            let engine = Engine::new();
            let mut sop = engine.load_sop(&sop)?;
            sop.set_all(&settings)?;
            engine.add_steps(study, sop.between(after.as_deref(), until.as_deref())?, meter)
        })
    }

    /// `about` is the JSON of the function's name, its arguments, its sentence for the methods and its scale.
    fn replace(
        &self,
        py: Python<'_>,
        about: String,
        names: Vec<String>,
        ids: Vec<String>,
        values: PyReadonlyArray2<f64>,
    ) -> PyResult<Self> {
        let values = values.as_array().to_owned();
        self.changed(py, move |study, _| {
            let about = convert::parsed(&about)?;
            let text = |key: &str| about[key].as_str().unwrap_or_default().to_owned();
            let step = Replacement {
                function: text("function"),
                arguments: text("arguments"),
                method: text("method"),
                scale: about["scale"].as_str().map(scale).transpose()?,
                samples: names,
                features: ids,
                values,
            };
            Engine::new().add_replacement(study, &step)
        })
    }

    /// The values or a layer of them, of all samples and features or of the kept ones.
    fn values<'py>(&self, py: Python<'py>, layer: Option<String>, all: bool) -> PyResult<Labelled<'py>> {
        let (names, ids, values) = self.with(py, move |study, _| {
            let data = &study.curated;
            let (rows, columns) = match all {
                true => ((0..data.samples().len()).collect(), (0..data.features().len()).collect()),
                false => (data.kept_rows(), data.kept_columns()),
            };
            let layers: Vec<&str> = data.layers().map(|layer| layer.0).collect();
            let values = match &layer {
                Some(name) => data.layer(name).ok_or_else(|| convert::unknown("layer", name, &layers))?,
                None => data.values(),
            };
            let shape = (rows.len(), columns.len());
            Ok((
                rows.iter().map(|&row| data.samples()[row].name.clone()).collect(),
                columns.iter().map(|&column| data.features()[column].id.clone()).collect(),
                eluate::numeric::matrix_from_fn(shape, |i, j| values[[rows[i], columns[j]]]),
            ))
        })?;
        Ok((names, ids, values.into_pyarray(py)))
    }

    fn samples<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        convert::listing(py, memory::sample_columns(self.data().samples(), true))
    }

    fn features<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        convert::listing(py, self.with(py, |study, _| Ok(memory::feature_columns(study.curated.features())))?)
    }

    fn table_names(&self) -> Vec<&str> {
        self.data().tables().filter(|table| table.1.is_published()).map(|table| table.0).collect()
    }

    fn table<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Columns<'py>>> {
        self.data().table(name).map(|table| convert::table(py, table)).transpose()
    }

    /// The scores and the loadings of the last PCA.
    fn pca<'py>(&self, py: Python<'py>) -> PyResult<(Labelled<'py>, Labelled<'py>)> {
        let pca = self.with(py, |study, _| {
            let absent = || Error::lacking("no PCA has been made of this dataset").fix("apply the step pca");
            PcaOutput::all_stored(&study.curated).pop().ok_or_else(absent)
        })?;
        let components: Vec<String> = (1..=pca.scores.ncols()).map(|number| format!("pc{number}")).collect();
        let scores = (pca.samples, components.clone(), pca.scores.into_pyarray(py));
        Ok((scores, (pca.features, components, pca.loadings.into_pyarray(py))))
    }

    fn summary(&self) -> String {
        self.study.summary.to_string()
    }

    fn sop(&self) -> &str {
        &self.study.sop
    }

    /// The JSON of its size, scale, history, notes and verdict, in words that name no flags.
    fn outline(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |study, _| {
            let data = &study.curated;
            let plain = |notes: &[Note]| notes.iter().map(Note::in_plain_words).collect::<Vec<_>>();
            let mut verdict = Verdict::of(data, pca_warnings(data));
            verdict.problems = plain(&verdict.problems);
            let notes: Vec<String> = plain(data.notes()).iter().map(Note::to_string).collect();
            let outline = json!({
                "platform": data.platform(), "scale": data.scale().to_string(), "history": data.history(),
                "notes": notes, "verdict": verdict, "layers": data.layers().map(|layer| layer.0).collect::<Vec<_>>(),
            });
            Ok(outline.to_string())
        })
    }

    /// With a `feature` of this study or of `other`, a `column` of the sheet, or else every feature of `other`.
    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn correlate<'py>(
        &self,
        py: Python<'py>,
        feature: Option<String>,
        column: Option<String>,
        other: Option<PyRef<Self>>,
        pair_by: String,
        partners: usize,
        over: String,
        spearman: bool,
    ) -> PyResult<Columns<'py>> {
        let other = other.map(|other| other.study.clone());
        let (_, table) = self.with(py, move |study, _| {
            let pair_by = &*pair_by;
            let driver = match (&feature, &column, &other) {
                (Some(feature), None, None) => Driver::Feature(feature),
                (Some(feature), None, Some(other)) => {
                    Driver::Foreign { feature, data: &other.curated, pair_by }
                }
                (None, None, Some(other)) => Driver::Every { data: &other.curated, pair_by, partners },
                (None, Some(column), None) => Driver::Column(column),
                _ => {
                    return Err(Error::setting("it is not clear what to correlate with")
                        .fix("give a driver or another dataset or both, or else a column"));
                }
            };
            let coefficient = if spearman { Coefficient::Spearman } else { Coefficient::Pearson };
            pipeline::correlate(&study.curated, driver, &over.parse()?, coefficient)
        })?;
        convert::table(py, &table)
    }

    fn report(
        &self,
        py: Python<'_>,
        feature: Option<String>,
        title: Option<String>,
        abridged: bool,
        without_excluded: bool,
    ) -> PyResult<Report> {
        let mut options = ReportOptions::default();
        (options.title, options.abridged, options.without_excluded) = (title, abridged, without_excluded);
        let report = self.with(py, move |study, _| match feature {
            Some(feature) => eluate::report::Report::of_feature(study, &options, &feature),
            None => Ok(eluate::report::Report::of_study(study, &options)),
        })?;
        Ok(report.into())
    }

    /// Gives the warnings.
    fn save(&self, py: Python<'_>, folder: PathBuf, report: bool) -> PyResult<Vec<String>> {
        let origin = self.origin.clone();
        self.with(py, move |study, meter| {
            origin.check_output(&folder)?;
            let (_, notes) = pipeline::save(study, OutputFolder::begin(folder)?, report, meter)?;
            Ok(notes.iter().map(ToString::to_string).collect())
        })
    }

    /// Writes `study.eluate` alone.
    fn store(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.with(py, move |study, _| study.write(path))
    }

    #[allow(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn export(
        &self,
        py: Python<'_>,
        format: String,
        path: PathBuf,
        keep_excluded: bool,
        leave_out: Vec<String>,
        strip_separators: bool,
        details: Option<PathBuf>,
    ) -> PyResult<Vec<PathBuf>> {
        let mut options = ExportOptions::default();
        (options.keep_excluded, options.strip_separators) = (keep_excluded, strip_separators);
        (options.leave_out, options.details) = (leave_out, details);
        let (files, notes) = self.with(py, move |study, _| {
            let names: Vec<&str> = ExportFormat::ALL.iter().map(|known| known.0).collect();
            let known = ExportFormat::ALL.iter().find(|known| known.0.eq_ignore_ascii_case(&format));
            let format = known.ok_or_else(|| convert::unknown("format", &format, &names))?.1;
            eluate::io::export(study, format, path, &options)
        })?;
        warn(py, &notes).map(|()| files)
    }
}

fn scale(word: &str) -> eluate::Result<Scale> {
    const SCALES: [(&str, Scale); 7] = [
        ("raw", Scale::Raw),
        ("normalised", Scale::Normalised),
        ("log2", Scale::Logarithm { base: 2.0 }),
        ("log10", Scale::Logarithm { base: 10.0 }),
        ("ln", Scale::Logarithm { base: std::f64::consts::E }),
        ("sqrt", Scale::SquareRoot),
        ("other", Scale::Other),
    ];
    let known = SCALES.iter().find(|known| known.0 == word).map(|known| known.1);
    known.ok_or_else(|| convert::unknown("scale", word, &SCALES.map(|known| known.0)))
}
