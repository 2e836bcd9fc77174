//! Classic netCDF through netcdf-reader.

use eluate_core::{Error, Result, Source};
use netcdf_reader::{NcFile, NcVariable};

use super::{Netcdf, damaged};
use crate::limits;

/// Opens the file, once it is clear that every variable lies inside it.
pub(super) fn open(source: &Source) -> Result<NcFile> {
    let (file, length) = if source.is_gzipped() {
        let bytes = source.bytes(limits::FILE_BYTES)?;
        let length = bytes.len() as u64;
        (NcFile::from_bytes(&bytes), length)
    } else {
        let metadata = source.path().metadata().map_err(|error| Error::io(source.path(), &error))?;
        (NcFile::open(source.path()), metadata.len())
    };
    let file = file.map_err(damaged)?;
    let variables = file.variables().map_err(damaged)?;
    let in_records = || variables.iter().filter(|variable| variable.is_record_var);
    let stride = match in_records().count() {
        // A lone record variable is stored without padding.
        1 => in_records().filter_map(slab_bytes).sum(),
        _ => in_records().fold(0, |sum: u64, variable| sum.saturating_add(variable.record_size)),
    };
    match variables.iter().find(|variable| end_of(variable, stride).is_none_or(|end| end > length)) {
        Some(variable) => Err(damaged(format!("{} ends after the file does", variable.name))),
        None => Ok(file),
    }
}

/// The bytes of the variable, or of one of its records.
fn slab_bytes(variable: &NcVariable) -> Option<u64> {
    let mut sizes = variable.shape().into_iter().skip(variable.is_record_var.into());
    sizes.try_fold(variable.dtype.size().ok()? as u64, u64::checked_mul)
}

fn end_of(variable: &NcVariable, stride: u64) -> Option<u64> {
    let records = if variable.is_record_var { *variable.shape().first()? } else { 1 };
    let Some(earlier) = records.checked_sub(1) else { return Some(0) };
    variable.data_offset.checked_add(earlier.checked_mul(stride)?)?.checked_add(slab_bytes(variable)?)
}

impl Netcdf for NcFile {
    fn numbers(&self, variable: &str) -> Result<Option<Vec<f64>>> {
        let read = |_| Ok(self.read_variable_as_f64(variable).map_err(damaged)?.into_raw_vec_and_offset().0);
        self.variable(variable).ok().map(read).transpose()
    }

    fn text(&self, variable: &str) -> Option<String> {
        // Any number of empty strings fits in a file, and the library would make them all.
        self.variable(variable).ok().filter(|variable| !variable.shape().contains(&0))?;
        self.read_variable_as_strings(variable).ok()?.into_iter().next()
    }

    fn attribute(&self, variable: Option<&str>, name: &str) -> Option<String> {
        let attribute = match variable {
            Some(variable) => self.variable(variable).ok()?.attribute(name)?,
            None => self.global_attribute(name).ok()?,
        };
        attribute.value.as_string().or_else(|| attribute.value.as_f64().map(|number| number.to_string()))
    }
}
