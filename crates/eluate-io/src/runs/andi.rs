//! ANDI-MS (AIA) netCDF, over either of two back ends.

mod built_in;
#[cfg(feature = "netcdf")]
mod system;

use std::ops::Range;

use eluate_core::{
    Error, Format, Note, Polarity, Result, Run, RunHeader, RunReader, Source, Spectrum, SpectrumMode,
};

use crate::dates;

const EXPORT_AGAIN: &str = "copy the file again from its origin, or export it again";
/// netCDF fills what was never written with 9.97e36.
const NEVER_WRITTEN: f64 = 9.9e36;

/// ANDI's mark for a value that is not known.
const UNKNOWN: f64 = -9999.0;

/// The reader of ANDI-MS netCDF runs.
///
/// The default goes through the system's libnetcdf if the feature `netcdf` is on, and is
/// [`built_in`](Self::built_in) otherwise.
#[derive(Clone, Copy, Debug, Default)]
pub struct AndiNetcdf {
    built_in: bool,
}

/// What the format needs of a back end.
trait Netcdf {
    /// The stored values of a variable, not scaled; `None` if the file lacks it.
    fn numbers(&self, variable: &str) -> Result<Option<Vec<f64>>>;
    /// The first string of a variable of characters.
    fn text(&self, variable: &str) -> Option<String>;
    /// An attribute of a variable, or of the file, written out.
    fn attribute(&self, variable: Option<&str>, name: &str) -> Option<String>;
}

fn is_classic(source: &Source) -> bool {
    matches!(source.head(), [b'C', b'D', b'F', 1 | 2 | 5, ..])
}

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::input(format!("the netCDF data is cut short or damaged ({detail})")).fix(EXPORT_AGAIN)
}

impl AndiNetcdf {
    /// The reader that is written in Rust. It opens the classic forms of netCDF, which instruments write.
    pub fn built_in() -> Self {
        Self { built_in: true }
    }

    fn uses_system(&self, source: &Source) -> bool {
        cfg!(feature = "netcdf") && !self.built_in && !source.is_gzipped()
    }

    fn open(&self, source: &Source) -> Result<Box<dyn Netcdf>> {
        #[cfg(feature = "netcdf")]
        if self.uses_system(source) {
            // libnetcdf reads zeros past the end of a classic file, so the other back end checks it first.
            if is_classic(source) {
                built_in::open(source)?;
            }
            return Ok(Box::new(system::open(source)?));
        }
        Ok(Box::new(built_in::open(source)?))
    }
}

impl Format for AndiNetcdf {
    fn name(&self) -> &str {
        "ANDI netCDF"
    }

    fn recognises(&self, source: &Source) -> bool {
        let is_netcdf4 = || {
            source.head().starts_with(crate::foreign::HDF5_MAGIC)
                && self.open(source).is_ok_and(|file| matches!(file.numbers("scan_index"), Ok(Some(_))))
        };
        is_classic(source) || (self.uses_system(source) && is_netcdf4())
    }
}

impl RunReader for AndiNetcdf {
    fn read_run(&self, source: &Source) -> Result<Run> {
        self.open(source).and_then(|file| run(&*file)).map_err(|error| error.in_file(source.path()))
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        self.open(source).map(|file| header(&*file)).map_err(|error| error.in_file(source.path()))
    }
}

fn header(file: &dyn Netcdf) -> RunHeader {
    let text = |variable| {
        let text = file.text(variable)?;
        text.split('\0').next().map(|text| text.trim().to_owned()).filter(|text| !text.is_empty())
    };
    let mut header = RunHeader::default();
    if let Some(stamp) = file.attribute(None, "experiment_date_time_stamp") {
        (header.acquired, header.utc_offset_minutes) =
            (dates::compact(&stamp), dates::utc_offset_minutes(&stamp));
    }
    header.instrument = text("instrument_model").or_else(|| text("instrument_name"));
    if let Some(mode) = file.attribute(None, "test_ionization_mode") {
        header.facts.set(super::IONIZATION, mode.trim_matches(['\0', ' ']));
    }
    header
}

/// The scaled values of a variable, with NaN for those that were never written.
fn required(file: &dyn Netcdf, variable: &str) -> Result<Vec<f64>> {
    let absent = || {
        Error::unsupported(format!("is netCDF without the variable {variable}, so it holds no mass spectra"))
            .fix("export the MS data as ANDI-MS, not a chromatogram (ANDI-Chrom)")
    };
    let mut values = file.numbers(variable)?.ok_or_else(absent)?;
    values.iter_mut().filter(|value| **value > NEVER_WRITTEN).for_each(|value| *value = f64::NAN);
    let number = |name| file.attribute(Some(variable), name).and_then(|text| text.parse::<f64>().ok());
    // Writers that do not scale put 0 or -9999 there.
    let scale = number("scale_factor").filter(|&scale| scale > 0.0).unwrap_or(1.0);
    let offset = number("add_offset").filter(|&offset| offset != UNKNOWN).unwrap_or(0.0);
    if (scale, offset) != (1.0, 0.0) {
        values.iter_mut().for_each(|value| *value = *value * scale + offset);
    }
    Ok(values)
}

/// The points of each scan.
///
/// Tools that cut a run down rewrite `scan_index` and leave `point_count` stale, so the counts are
/// believed only if they fit between the starts.
fn scan_ranges(starts: &[f64], counts: Option<Vec<f64>>, points: usize) -> Result<Vec<Range<usize>>> {
    if let Some(counts) = counts {
        let mut end = 0.0;
        let range = |(&start, count): (&f64, f64)| {
            if count == 0.0 {
                return Some(0..0);
            }
            let fits = count > 0.0 && start >= end && start + count <= points as f64;
            end = start + count;
            fits.then_some(start as usize..end as usize)
        };
        if let Some(ranges) = starts.iter().zip(counts).map(range).collect() {
            return Ok(ranges);
        }
    }
    let ends = starts.iter().copied().skip(1).chain([points as f64]);
    let range = |(&start, end): (&f64, f64)| {
        (0.0 <= start && start <= end && end <= points as f64).then_some(start as usize..end as usize)
    };
    let ranges: Option<_> = starts.iter().zip(ends).map(range).collect();
    ranges.ok_or_else(|| damaged(format!("scan_index does not divide up the {points} points")))
}

fn run(file: &dyn Netcdf) -> Result<Run> {
    let (mz, intensity) = (required(file, "mass_values")?, required(file, "intensity_values")?);
    let (times, starts) = (required(file, "scan_acquisition_time")?, required(file, "scan_index")?);
    if mz.len() != intensity.len() || times.len() != starts.len() {
        return Err(damaged("its variables differ in length"));
    }
    if mz.is_empty() && !times.is_empty() {
        return Err(damaged("its scans have no points"));
    }
    let says = |variable, name, word| {
        file.attribute(variable, name).is_some_and(|text| text.to_lowercase().contains(word))
    };
    let time_unit = if says(Some("scan_acquisition_time"), "units", "min") { 60.0 } else { 1.0 };
    let polarity = [("pos", Polarity::Positive), ("neg", Polarity::Negative)]
        .into_iter()
        .find_map(|(word, polarity)| says(None, "test_ionization_polarity", word).then_some(polarity));
    let mode = [("centroid", SpectrumMode::Centroid), ("continuum", SpectrumMode::Profile)]
        .into_iter()
        .find_map(|(word, mode)| says(None, "experiment_type", word).then_some(mode));
    let limits = |variable| file.numbers(variable).ok().flatten().unwrap_or_default();
    let (lowest, highest) = (limits("mass_range_min"), limits("mass_range_max"));

    // Sciex's converter lists scans that it has no data for, with a negative start.
    let present: Vec<usize> =
        (0..starts.len()).filter(|&scan| starts[scan].is_nan() || starts[scan] >= 0.0).collect();
    let of_present = |values: &[f64]| present.iter().map(|&scan| values[scan]).collect::<Vec<_>>();
    let counts = file.numbers("point_count")?.filter(|counts| counts.len() == starts.len());
    let ranges = scan_ranges(&of_present(&starts), counts.map(|counts| of_present(&counts)), mz.len())?;

    let mut spectra = Vec::with_capacity(times.len());
    for (&scan, range) in present.iter().zip(ranges) {
        if times[scan] == UNKNOWN && range.is_empty() {
            continue;
        }
        let values = mz[range.clone()].iter().chain(&intensity[range.clone()]).chain([&times[scan]]);
        if times[scan] == UNKNOWN || values.fold(false, |any, value| any | value.is_nan()) {
            return Err(damaged(format!("scan {} was not written to its end", scan + 1)));
        }
        let mut spectrum =
            Spectrum::new(times[scan] * time_unit, mz[range.clone()].into(), intensity[range].into())
                .map_err(|error| error.at(format!("scan {}", scan + 1)).fix(EXPORT_AGAIN))?;
        spectrum.id = format!("scan={}", scan + 1);
        spectrum.polarity = polarity.unwrap_or_default();
        spectrum.mode = mode.unwrap_or_default();
        let window = lowest.get(scan).copied().zip(highest.get(scan).copied());
        spectrum.scan_window = window.filter(|&(low, high)| 0.0 <= low && low < high && high < NEVER_WRITTEN);
        spectra.push(spectrum);
    }
    let mut run = Run::new(spectra);
    run.header = header(file);
    if let absent @ 1.. = times.len() - run.spectra().len() {
        run.notes.push(Note::warning(format!("{absent} scans that the file marks as missing were skipped")));
    }
    Ok(run)
}
