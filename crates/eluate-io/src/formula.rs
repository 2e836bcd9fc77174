//! Keeps text from being run as a formula when a CSV file is opened in a spreadsheet.

/// Whether `text` is written behind an apostrophe. Text that only looks escaped gets one too, so that
/// [`unescape`] is exact.
pub(crate) fn needs_escape(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let is_formula = bare.starts_with(['\t', '\r']) || bare.trim_start().starts_with(['=', '+', '-', '@']);
    // Bruker writes `-/-` for no unit, and dashes alone compute nothing.
    is_formula && bare != "-/-" && bare.parse::<f64>().is_err()
}

/// `text` as it is written.
pub(crate) fn escaped(text: &str) -> String {
    format!("{}{text}", if needs_escape(text) { "'" } else { "" })
}

/// The text that a cell stands for. `="007"` is how other programs keep Excel from dropping zeros.
pub(crate) fn unescape(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'\'', ..] if needs_escape(cell) => &cell[1..],
        [b'=', b'"', .., b'"'] => &cell[2..cell.len() - 1],
        _ => cell,
    }
}
