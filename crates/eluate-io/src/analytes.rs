//! The target list of an assay, in eluate's own headings or in those of Skyline's transition list.

mod row;

use eluate_core::{Analyte, Error, Qualifier, Result, Source, suggest};
use eluate_numeric::{grouped, median};

use crate::grid::{self, Grid};
use row::{Role, Row};

/// Rows of one name whose times differ by more seconds than this are two peaks, and no qualifier of one.
const SAME_PEAK: f64 = 6.0;

/// Reads a list with the columns `name`; `precursor_mz` and `product_mz`, or `mz`, or `formula` and `adduct`; and
/// optionally `rt`, `rt_window`, `polarity`, `internal_standard`, `unit` and qualifiers.
///
/// Further rows of one name are its qualifiers. Times are seconds, unless a heading says minutes, as `rt (min)` does.
pub fn read_analytes(source: &Source) -> Result<Vec<Analyte>> {
    grid::read(source, |grid| row::header(grid).is_some(), analytes)
}

fn analytes(grid: &Grid) -> Result<Vec<Analyte>> {
    let rows = row::rows(grid)?;
    let compounds = grouped(&rows, |row| (row.analyte.name.clone(), row.is_heavy));
    let mut analytes: Vec<Analyte> = compounds.iter().map(|(_, rows)| joined(rows)).collect::<Result<_>>()?;
    // In Skyline a labelled standard has the name of its compound.
    for (heavy, ((name, _), _)) in compounds.iter().enumerate().filter(|(_, (key, _))| key.1) {
        analytes[heavy].is_internal_standard = true;
        if let Some(light) = compounds.iter().position(|(key, _)| key.0 == *name && !key.1) {
            let standard = format!("{name} (heavy)");
            analytes[light].internal_standard.get_or_insert(standard.clone());
            analytes[heavy].name = standard;
        }
    }
    let names: Vec<String> = analytes.iter().map(|analyte| analyte.name.clone()).collect();
    for (at, (_, rows)) in compounds.iter().enumerate() {
        let Some(wanted) = analytes[at].internal_standard.take() else { continue };
        let exact = names.iter().position(|name| *name == wanted);
        let standard = exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(&wanted)));
        let standard = standard.ok_or_else(|| {
            rows[0]
                .name
                .error(format!("has the internal standard {wanted:?}, which has no row"))
                .fix(suggest(&wanted, &names))
        })?;
        analytes[standard].is_internal_standard = true;
        analytes[at].internal_standard = (standard != at).then(|| names[standard].clone());
    }
    Ok(analytes)
}

/// The rows of one compound. A report of Skyline's repeats each transition for every run.
fn joined(rows: &[&Row]) -> Result<Analyte> {
    let mut transitions = grouped(rows.iter().copied(), |row| row.analyte.quantifier.to_string());
    transitions.sort_by_key(|(_, rows)| rows.iter().map(|row| row.role).min().unwrap_or(Role::Unstated));
    let mut analyte = transitions[0].1[0].analyte.clone();
    let times: Vec<f64> = transitions[0].1.iter().filter_map(|row| row.analyte.rt).collect();
    analyte.rt = (!times.is_empty()).then(|| median(&times));
    for (number, (_, repeats)) in transitions.iter().enumerate() {
        let own = &repeats[0].analyte;
        if number > 0 {
            analyte.qualifiers.push(Qualifier::new(own.quantifier, repeats[0].ratio));
        }
        analyte.rt = analyte.rt.or(own.rt);
        analyte.internal_standard = analyte.internal_standard.or(own.internal_standard.clone());
    }
    let first = rows.iter().find_map(|row| row.analyte.rt);
    let is_elsewhere = |row: &&&Row| {
        !row.is_of_a_run && row.analyte.rt.zip(first).is_some_and(|(a, b)| (a - b).abs() > SAME_PEAK)
    };
    match rows.iter().find(is_elsewhere) {
        Some(row) => Err(row.name.error("is there at two times").fix("give each peak a name of its own")),
        None => Ok(analyte),
    }
}

fn no_list() -> Error {
    Error::input("has no header with the columns name, and precursor_mz and product_mz, or mz, or formula")
        .fix("start it with a line such as name,precursor_mz,product_mz,rt (min)")
}
