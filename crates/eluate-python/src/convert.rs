//! Arrays, tables and words on their way in and out.

use eluate::{Column, Error, Polarity, Table, Value};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde_json::Value as Json;

pub(crate) type Input<'py> = PyReadonlyArray1<'py, f64>;
pub(crate) type Vector<'py> = Bound<'py, PyArray1<f64>>;
/// Each heading with its column: an array of numbers, or a list of anything else.
pub(crate) type Columns<'py> = Vec<(String, Bound<'py, PyAny>)>;
/// A row of headings, and then rows of cells.
pub(crate) type Cells = Vec<Vec<String>>;

/// A copy, which Python cannot change while the engine works on it.
pub(crate) fn owned(array: &Input) -> Vec<f64> {
    array.as_array().to_vec()
}

pub(crate) fn vector<'py>(py: Python<'py>, numbers: impl IntoIterator<Item = f64>) -> Vector<'py> {
    numbers.into_iter().collect::<Vec<_>>().into_pyarray(py)
}

pub(crate) fn table<'py>(py: Python<'py>, table: &Table) -> PyResult<Columns<'py>> {
    let cells = |column: &Column| match column {
        Column::Numbers(numbers) => Ok(PyArray1::from_slice(py, numbers).into_any()),
        Column::Text(texts) => texts.into_bound_py_any(py),
    };
    table.columns().map(|(name, column)| Ok((name.into(), cells(column)?))).collect()
}

/// The table of samples or of features, whose columns may mix numbers, flags and text.
pub(crate) fn listing(py: Python<'_>, columns: Vec<(String, Vec<Value>)>) -> PyResult<Columns<'_>> {
    let cell = |value: &Value| match value {
        Value::Missing => Ok(py.None()),
        Value::Flag(flag) => flag.into_py_any(py),
        Value::Number(number) => number.into_py_any(py),
        other => other.to_string().into_py_any(py),
    };
    let column = |values: &[Value]| {
        if values.iter().all(|value| matches!(value, Value::Number(_) | Value::Missing)) {
            return Ok(vector(py, values.iter().map(|value| value.number().unwrap_or(f64::NAN))).into_any());
        }
        values.iter().map(cell).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
    };
    columns.into_iter().map(|(heading, values)| Ok((heading, column(&values)?))).collect()
}

pub(crate) fn polarity(word: Option<&str>) -> eluate::Result<Option<Polarity>> {
    match word.map(Polarity::named) {
        Some(Polarity::Unknown) => {
            Err(unknown("polarity", word.unwrap_or_default(), &["positive", "negative"]))
        }
        known => Ok(known),
    }
}

/// The error for a `word` that is none of the `choices` of an argument.
pub(crate) fn unknown(argument: &str, word: &str, choices: &[&str]) -> Error {
    Error::setting(format!("{argument} cannot be {word:?}")).fix(format!("use one of {}", choices.join(", ")))
}

pub(crate) fn parsed(json: &str) -> eluate::Result<Json> {
    serde_json::from_str(json).map_err(|error| Error::setting(error.to_string()))
}
