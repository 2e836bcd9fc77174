//! The engine's errors and notes as Python's exceptions and warnings, which `eluate/_errors.py` defines.

use eluate::{Error, ErrorKind, Note, Severity};
use pyo3::prelude::*;

const MODULE: &str = "eluate._errors";

fn raise(py: Python<'_>, class: &str, message: String) -> PyErr {
    let exception = py.import(MODULE).and_then(|module| module.call_method1(class, (message,)));
    exception.map_or_else(|failure| failure, PyErr::from_value)
}

/// The exception for `error`. What had been noted before it is issued as warnings, since it often explains it.
pub(crate) fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Setting => "SettingError",
        ErrorKind::Lacking => "LackingError",
        ErrorKind::Io if error.path().is_some_and(|path| !path.exists()) => "MissingFileError",
        ErrorKind::Io => "FileError",
        _ => "InputError",
    };
    // Where warnings are set to raise, the error is still what the user has to see.
    let _ = warn(py, error.notes());
    raise(py, class, error.to_string())
}

pub(crate) fn internal(py: Python<'_>, cause: &str) -> PyErr {
    raise(py, "InternalError", format!("eluate has a fault of its own ({cause}); please report it"))
}

/// Issues those of `notes` that are warnings.
pub(crate) fn warn(py: Python<'_>, notes: &[Note]) -> PyResult<()> {
    for note in Note::condensed(notes).iter().filter(|note| note.severity == Severity::Warning) {
        py.import(MODULE)?.call_method1("warn", (note.in_plain_words().to_string(),))?;
    }
    Ok(())
}
