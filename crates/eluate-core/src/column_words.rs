//! Columns as a sentence names them.

use crate::spoken;

/// A column, its name in a sentence, and what follows its numbers.
const COLUMNS: &[(&str, &str, &str)] = &[
    ("mz", "m/z", ""),
    ("rt", "retention time", " s"),
    ("ppm", "chemical shift", " ppm"),
    ("snr", "signal to noise", ""),
    ("rsd_qc", "RSD in the QCs", "%"),
    ("rsd_study", "RSD in the study samples", "%"),
    ("d_ratio", "D-ratio", ""),
    ("blank_ratio", "ratio to the blanks", ""),
    ("prevalence", "detection rate", ""),
    ("qc_prevalence", "detection rate in the QCs", ""),
    ("dilution_correlation", "correlation with the dilution series", ""),
    ("line_width_hz", "line width", " Hz"),
    ("peak_width", "peak width", " s"),
];

/// A column's name in a sentence, and the unit that follows its numbers: `RSD in the QCs` and `%` for `rsd_qc`.
pub fn column_in_words(column: &str) -> (String, &'static str) {
    match COLUMNS.iter().find(|known| known.0 == column) {
        Some(&(_, words, unit)) => (words.into(), unit),
        None => (spoken(column).replace('_', " "), ""),
    }
}
