//! Lists of the regions of an NMR spectrum to integrate.

use eluate_core::{Error, NamedRegion, Result, Source};

use crate::grid::{self, Cell, Field, Grid, Notation};

const NAME: &[&str] = &["name", "region", "compound", "metabolite", "assignment", "feature"];
const LOW: &[&str] =
    &["ppmlow", "lowppm", "ppmmin", "minppm", "ppmfrom", "ppmstart", "low", "from", "start", "right"];
const HIGH: &[&str] =
    &["ppmhigh", "highppm", "ppmmax", "maxppm", "ppmto", "ppmend", "high", "to", "end", "left"];
const PROTONS: &[&str] = &["protons", "nprotons", "numberofprotons", "protoncount", "nh", "h"];

fn header(grid: &Grid) -> Option<usize> {
    grid.top().find(|&row| [NAME, LOW, HIGH].iter().all(|keys| grid.find(row, keys).is_some()))
}

/// Reads a list with the columns `name`, `ppm_low`, `ppm_high` and optionally `protons`.
///
/// The two shifts may come in either order, since spectra are drawn from high to low.
pub fn read_regions(source: &Source) -> Result<Vec<NamedRegion>> {
    grid::read(source, |grid| header(grid).is_some(), regions)
}

fn regions(grid: &Grid) -> Result<Vec<NamedRegion>> {
    let no_list = || {
        Error::input("has no header with the columns name, ppm_low and ppm_high")
            .fix("start it with the line name,ppm_low,ppm_high,protons")
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_list)?)?;
    let mut take = |keys| Field::take(&mut fields, keys).ok_or_else(no_list);
    let (names, low, high, protons) = (take(NAME)?, take(LOW)?, take(HIGH)?, take(PROTONS).ok());
    names.check_names("region", |name| name)?;
    let numeric = [&low, &high].into_iter().chain(&protons);
    let notation = Notation::of(grid, numeric.flat_map(|field| &field.cells).copied())?;
    let shift = |cell: &Cell| {
        let ppm = if grid::is_missing(cell.text) { f64::NAN } else { notation.read(cell)? };
        ppm.is_finite()
            .then_some(ppm)
            .ok_or_else(|| cell.error("is not a shift").fix("give both ends in ppm"))
    };
    let count = |cell: &Cell| {
        // Chemists write 3H.
        let count =
            notation.read(&Cell { text: cell.text.trim_end_matches(['H', 'h']).trim_end(), ..*cell })?;
        let wrong =
            || cell.error("is not a number of protons").fix("give a positive number, or leave it empty");
        (count > 0.0 && count.is_finite()).then_some(count).ok_or_else(wrong)
    };
    let counts = protons.map(|protons| protons.parse(count)).transpose()?.unwrap_or_default();
    let region = |(row, name): (usize, &Cell)| {
        let (one, other) = (shift(&low.cells[row])?, shift(&high.cells[row])?);
        if one == other {
            return Err(name.error(format!("begins and ends at {one} ppm")).fix("give it a width"));
        }
        Ok(NamedRegion::new(name.text, one, other, counts.get(row).copied().flatten()))
    };
    names.cells.iter().enumerate().map(region).collect()
}
