//! netCDF of any form through the system's libnetcdf.

use eluate_core::{Error, Result, Source};
use netcdf::{AttributeValue, File};

use super::{Netcdf, damaged};
use crate::limits;

pub(super) fn open(source: &Source) -> Result<File> {
    // An absolute path is never taken for a URL, which libnetcdf would fetch.
    let path = std::path::absolute(source.path()).map_err(|error| Error::io(source.path(), &error))?;
    netcdf::open(path).map_err(damaged)
}

impl Netcdf for File {
    fn numbers(&self, name: &str) -> Result<Option<Vec<f64>>> {
        let Some(variable) = self.variable(name) else { return Ok(None) };
        if variable.len() > limits::RUN_POINTS {
            return Err(Error::input(format!(
                "{name} has more than {} values, the limit",
                limits::RUN_POINTS
            )));
        }
        variable.get_values(..).map(Some).map_err(damaged)
    }

    fn text(&self, name: &str) -> Option<String> {
        let variable = self.variable(name).filter(|variable| variable.len() < 1 << 16)?;
        let width = variable.dimensions().last()?.len();
        Some(String::from_utf8_lossy(variable.get_raw_values(..).ok()?.get(..width)?).into_owned())
    }

    fn attribute(&self, variable: Option<&str>, name: &str) -> Option<String> {
        let value = match variable {
            Some(variable) => self.variable(variable)?.attribute_value(name)?,
            None => File::attribute(self, name)?.value(),
        };
        match value.ok()? {
            AttributeValue::Str(text) => Some(text),
            number => f64::try_from(number).ok().map(|number| number.to_string()),
        }
    }
}
