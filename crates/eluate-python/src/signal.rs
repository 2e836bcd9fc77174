//! The functions of `eluate-signal` on arrays.

use eluate::Error;
use eluate::ndarray::Array2;
use eluate::signal::{self, Gaussian, SavitzkyGolay, SmoothingSpline, Traces};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::convert::{self, Input, Vector, owned};
use crate::run::Points;
use crate::work::work;

/// Does `job` on a copy of `signal`.
fn on<T: Send + 'static>(signal: &Input, job: impl FnOnce(&[f64]) -> T + Send + 'static) -> PyResult<T> {
    let values = owned(signal);
    work(signal.py(), move |_| Ok(job(&values)))
}

fn mapped<'py>(
    signal: &Input<'py>,
    job: impl FnOnce(&[f64]) -> Vec<f64> + Send + 'static,
) -> PyResult<Vector<'py>> {
    Ok(on(signal, job)?.into_pyarray(signal.py()))
}

#[pyfunction]
pub(crate) fn savitzky_golay(signal: Input<'_>, window: usize, degree: usize) -> PyResult<Vector<'_>> {
    let filter = work(signal.py(), move |_| {
        SavitzkyGolay::new(window, degree).ok_or_else(|| {
            Error::setting(format!("a window of {window} points cannot fit the degree {degree}"))
                .fix("use an odd number of points that is above the degree")
        })
    })?;
    mapped(&signal, move |values| filter.smooth(values))
}

#[pyfunction]
pub(crate) fn gaussian(signal: Input<'_>, sigma: f64) -> PyResult<Vector<'_>> {
    mapped(&signal, move |values| Gaussian::new(sigma).smooth(values))
}

/// Filters each column.
#[pyfunction]
pub(crate) fn filter_traces<'py>(
    traces: PyReadonlyArray2<'py, f64>,
    filter: String,
    points: usize,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let shape = traces.as_array().dim();
    let mut cells: Vec<f64> = traces.as_array().iter().copied().collect();
    let filtered = work(traces.py(), move |_| {
        let mut traces = Traces::new(&mut cells, shape.1);
        match &*filter {
            "mean" => traces.moving_mean(points / 2),
            "median" => traces.moving_median(points / 2),
            "top_hat" => traces.top_hat(points),
            other => return Err(convert::unknown("filter", other, &["mean", "median", "top_hat"])),
        };
        Array2::from_shape_vec(shape, cells).map_err(|error| Error::input(error.to_string()))
    })?;
    Ok(filtered.into_pyarray(traces.py()))
}

#[pyfunction]
pub(crate) fn noise(signal: Input<'_>) -> PyResult<Vector<'_>> {
    mapped(&signal, signal::estimate_noise)
}

#[pyfunction]
pub(crate) fn quietest_noise(signal: Input<'_>, window: usize) -> PyResult<f64> {
    on(&signal, move |values| signal::quietest_noise(values, window))
}

#[pyfunction]
pub(crate) fn baseline<'py>(signal: Input<'py>, noise: Input<'py>) -> PyResult<Vector<'py>> {
    let noise = owned(&noise);
    mapped(&signal, move |values| signal::estimate_baseline(values, &noise))
}

#[pyfunction]
pub(crate) fn local_maxima(signal: Input<'_>) -> PyResult<(Vec<usize>, Vec<f64>)> {
    on(&signal, |values| {
        signal::local_maxima(values).into_iter().map(|apex| (apex, signal::prominence(values, apex))).unzip()
    })
}

#[pyfunction]
pub(crate) fn peaks_cwt(signal: Input<'_>, widths: Input<'_>) -> PyResult<Vec<usize>> {
    let widths = owned(&widths);
    on(&signal, move |values| signal::find_peaks_cwt(values, &widths))
}

#[pyfunction]
pub(crate) fn centroid<'py>(
    mz: Input<'py>,
    intensity: Input<'py>,
    min_snr: Option<f64>,
) -> PyResult<Points<'py>> {
    let heights = owned(&intensity);
    let (masses, sums) = on(&mz, move |mz| match min_snr {
        Some(snr) => signal::centroid_above_noise(mz, &heights, snr),
        None => signal::centroid(mz, &heights),
    })?;
    Ok((masses.into_pyarray(mz.py()), sums.into_pyarray(mz.py())))
}

#[pyfunction]
pub(crate) fn loess<'py>(x: Input<'py>, y: Input<'py>, span: Option<f64>) -> PyResult<Vector<'py>> {
    let y = owned(&y);
    mapped(&x, move |x| signal::loess(x, &y, span.unwrap_or_else(|| signal::best_loess_span(x, &y))))
}

#[pyfunction]
pub(crate) fn smoothing_spline<'py>(
    x: Input<'py>,
    y: Input<'py>,
    at: Input<'py>,
    penalty: Option<f64>,
) -> PyResult<Vector<'py>> {
    let (x, y) = (owned(&x), owned(&y));
    mapped(&at, move |at| {
        let spline = match penalty {
            Some(penalty) => SmoothingSpline::new(&x, &y, penalty),
            None => SmoothingSpline::cross_validated(&x, &y),
        };
        at.iter().map(|&place| spline.at(place)).collect()
    })
}
