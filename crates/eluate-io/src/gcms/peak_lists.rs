//! Peaks with their spectra, a row each, of one run or of several.

use eluate_core::{Component, Error, ForeignFormat, Format, Result, Source};

use crate::grid::{self, Field, Grid, Notation};

fn header(grid: &Grid) -> Option<usize> {
    grid.header_with(&["rt", "area", "spectrum"]).filter(|&row| grid.find(row, &["feature"]) != Some(0))
}

/// The name under which the registry knows the files that [`read_peak_lists`] reads.
#[doc(hidden)]
pub const PEAK_LIST: &str = "a list of GC-MS peaks";

pub(crate) struct PeakList;

impl Format for PeakList {
    fn name(&self) -> &str {
        PEAK_LIST
    }

    fn recognises(&self, source: &Source) -> bool {
        grid::preview(source).iter().any(|grid| header(grid).is_some())
    }
}

impl ForeignFormat for PeakList {
    fn advice(&self) -> String {
        "align it with `eluate run`, or look at it with `eluate view`".into()
    }
}

/// Reads a table of `rt`, `area` and `spectrum`, as the peaks of each sample in order of appearance.
///
/// Without a column `sample`, all are of one sample that is named after the file.
pub fn read_peak_lists(source: &Source) -> Result<Vec<(String, Vec<Component>)>> {
    let name = source.path().file_name().unwrap_or_default().to_string_lossy();
    let name = name.trim_end_matches(".gz");
    let name = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    grid::read(source, |grid| header(grid).is_some(), |grid| lists(grid, name))
}

fn lists(grid: &Grid, file_name: &str) -> Result<Vec<(String, Vec<Component>)>> {
    let no_list = || {
        Error::input("has no header with rt, area and spectrum").fix("give the peaks.csv of a GC-MS result")
    };
    let mut fields = grid.fields(header(grid).ok_or_else(no_list)?)?;
    let mut take = |heading| Field::take(&mut fields, &[heading]);
    let [Some(rt), Some(area), Some(spectra)] = ["rt", "area", "spectrum"].map(&mut take) else {
        return Err(no_list());
    };
    let notation = Notation::of(grid, rt.cells.iter().chain(&area.cells).copied())?;
    let mut optional = |heading| take(heading).map_or(Ok(Vec::new()), |field| field.numbers_in(notation));
    let (scans, widths, times, areas) =
        (optional("scan")?, optional("width")?, rt.numbers_in(notation)?, area.numbers_in(notation)?);
    let samples = take("sample");
    let mut lists: Vec<(String, Vec<Component>)> = Vec::new();
    for (row, spectrum) in spectra.cells.iter().enumerate() {
        let ions = Component::parse_spectrum(spectrum.text)
            .ok_or_else(|| spectrum.error("is not a spectrum").fix("write pairs such as 73:100 147:35"))?;
        let time = times[row].ok_or_else(|| rt.cells[row].error("is not a time"))?;
        let mut peak = Component::new(scans.get(row).copied().flatten().unwrap_or(0.0) as usize, time, ions);
        peak.area = areas[row].ok_or_else(|| area.cells[row].error("is not an area"))?;
        peak.width = widths.get(row).copied().flatten();
        let name = samples.as_ref().map_or(file_name, |samples| samples.cells[row].text);
        match lists.iter_mut().rfind(|list| list.0 == name) {
            Some(list) => list.1.push(peak),
            None => lists.push((name.into(), vec![peak])),
        }
    }
    lists.iter_mut().for_each(|list| list.1.sort_by(|a, b| a.rt.total_cmp(&b.rt)));
    if lists.is_empty() { Err(Error::input("lists no peak")) } else { Ok(lists) }
}
