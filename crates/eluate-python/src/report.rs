//! Pages and their figures.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::work::work;

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct Report(Arc<eluate::report::Report>);

impl From<eluate::report::Report> for Report {
    fn from(report: eluate::report::Report) -> Self {
        Self(report.into())
    }
}

#[pymethods]
impl Report {
    #[staticmethod]
    fn of_file(py: Python<'_>, path: PathBuf, ions: Vec<f64>, window: Option<f64>) -> PyResult<Self> {
        work(py, move |_| eluate::pipeline::view(&path, &ions, window, &eluate::io::registry()))
            .map(Self::from)
    }

    fn figures(&self) -> Vec<Figure> {
        self.0.figures().into_iter().map(|figure| Figure(figure.clone().into())).collect()
    }

    fn html(&self, py: Python<'_>, template: Option<String>) -> PyResult<String> {
        let report = self.0.clone();
        work(py, move |_| {
            template.map_or_else(|| report.to_html(), |template| report.to_html_with(&template))
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf, template: Option<String>) -> PyResult<()> {
        let html = self.html(py, template)?;
        work(py, move |_| eluate::io::write_file(path, html))
    }
}

#[pyclass(frozen, module = "eluate._native")]
pub(crate) struct Figure(Arc<eluate::report::Figure>);

#[pymethods]
impl Figure {
    /// Its id, its title and how to read it.
    fn words(&self) -> (&str, &str, &str) {
        (self.0.id(), self.0.title(), self.0.reading())
    }

    fn size(&self) -> (u32, u32) {
        self.0.natural_size()
    }

    fn plotly(&self, py: Python<'_>) -> PyResult<String> {
        let figure = self.0.clone();
        work(py, move |_| Ok(figure.to_plotly().to_string()))
    }

    fn svg(&self, py: Python<'_>, width: u32, height: u32) -> PyResult<String> {
        let figure = self.0.clone();
        work(py, move |_| Ok(figure.to_svg(width, height)))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, png: bool, width: u32, height: u32) -> PyResult<()> {
        let figure = self.0.clone();
        work(py, move |_| {
            let bytes = if png { figure.to_png(width, height)? } else { figure.to_svg(width, height).into() };
            eluate::io::write_file(path, bytes)
        })
    }
}
