//! The files of targeted assays. Reports are tables; compounds are features that carry their settings as metrics.

mod concentrations;
mod ivdr;
mod lipoproteins;
mod lists;
mod method;
mod targetlynx;

pub use concentrations::read_concentrations;
use eluate_core::{Registry, Result};
pub use ivdr::{IVDR_REPORT, IvdrAssay};
pub use lipoproteins::BI_LISA_WORKBOOK;
pub use lists::{CALIBRATION_REPORT, read_calibration_report, read_reference_ranges};
pub use method::{TARGETED_METHOD, read_targeted_method};
pub use targetlynx::{TARGETLYNX, is_targetlynx};

use crate::xml;

pub(crate) fn register(registry: &mut Registry) {
    registry.register_table(targetlynx::TargetLynx).register_table(ivdr::Report);
    registry.register_table(lipoproteins::Workbook);
    registry.register_foreign(method::Method).register_foreign(lists::Calibration);
}

/// The number of an attribute; NaN where it is empty or a dash.
fn attribute(what: &str, text: &str) -> Result<f64> {
    Ok(if text.trim() == "-" { None } else { xml::number(what, text)? }.unwrap_or(f64::NAN))
}
