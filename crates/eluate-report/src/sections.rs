//! The parts of a study's report. A new one is a file here and a line in [`ALL`].
//!
//! A section draws what the steps stored, and is left out if it stays empty.

mod annotation;
mod calibration;
mod correction;
mod dilution;
mod dims;
mod effects;
mod explorer;
mod features;
mod gcms;
mod lcms;
mod loadings;
mod methods;
mod multivariate;
mod nmr;
mod samples;
mod selection;
mod statistics;
pub(crate) mod suitability;
mod targeted;
mod volcano;

pub(crate) use correction::{curated, layers as correction_layers, with_trend};
pub(crate) use effects::is_asked;
pub(crate) use lcms::{trace_columns, trace_time};

use crate::page::Section;
use crate::scope::Scope;

type Maker = fn(&Scope) -> Section;

/// Every section in order, and whether an abridged report has it.
pub(crate) const ALL: &[(Maker, bool)] = &[
    (samples::section, true),
    (lcms::section, false),
    (gcms::section, false),
    (nmr::section, false),
    (calibration::section, false),
    (targeted::section, true),
    (dims::section, false),
    (suitability::section, false),
    (features::section, true),
    (dilution::section, false),
    (correction::section, false),
    (selection::section, false),
    (multivariate::section, true),
    (statistics::section, false),
    (annotation::section, false),
    (explorer::section, false),
    (methods::section, true),
];
