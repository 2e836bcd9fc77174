//! Thermo RAW files of ion traps, Orbitraps and FT-ICR instruments.

mod ranges;

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::sync::{Arc, LazyLock};

use chrono::NaiveDate;
use eluate_core::{
    Error, Format, Note, Polarity, Precursor, Result, Run, RunHeader, RunReader, Source, Spectrum,
    SpectrumMode, VendorPeak,
};
use opentfraw::scan_data::{Profile, ScanDataPacket, freq_to_mz};
use opentfraw::scan_event::ScanEvent;
use opentfraw::{Analyzer, MsPower, RawFileReader, ScanMetadata, ScanMode};
use ranges::Shown;
use regex::{Captures, Regex};

use crate::{guard, limits};

const CONVERT: &str = "convert it to mzML with ThermoRawFileParser or ProteoWizard's msconvert";
const VERSIONS: std::ops::RangeInclusive<u32> = 57..=66;
/// Where the file's head has its version.
const VERSION_AT: usize = 36;
/// The bit of a centroid's flags for an "exception": a side lobe or electronic noise, by the instrument's own judgement.
const EXCEPTION: u32 = 1 << 20;

pub(super) struct Thermo;

trait Input: Read + Seek {}

impl<T: Read + Seek> Input for T {}

fn unreliable(cause: impl std::fmt::Display) -> Error {
    Error::unsupported(format!("this Thermo RAW file cannot be read reliably: {cause}"))
        .fix(format!("if it is whole, {CONVERT}"))
}

/// Parses all but the scans' points.
fn parse(source: &Source, input: &mut dyn Input) -> Result<RawFileReader> {
    let mut shown = Shown::new(input);
    let error = match guard::call(|| RawFileReader::open(&mut shown)) {
        Ok(raw) => return Ok(raw),
        Err(error) => error,
    };
    let mut again = || {
        let version = u32::from_le_bytes(*source.head().get(VERSION_AT..)?.first_chunk()?);
        let descriptions = shown.simplify(version)?;
        let raw = guard::call(|| RawFileReader::open(&mut shown)).ok()?;
        (descriptions == (raw.run_header.scan_trailer_addr..raw.run_header.scan_params_addr)).then_some(raw)
    };
    again().ok_or_else(|| unreliable(format!("it is cut short, damaged or of another layout ({error})")))
}

fn open(source: &Source) -> Result<(RawFileReader, Box<dyn Input>)> {
    let mut input: Box<dyn Input> = match source.is_gzipped() {
        true => Box::new(Cursor::new(source.bytes(limits::FILE_BYTES)?)),
        false => Box::new(BufReader::new(
            File::open(source.path()).map_err(|error| Error::io(source.path(), &error))?,
        )),
    };
    let raw = parse(source, &mut *input)?;
    let scans = raw.num_scans as usize;
    if !VERSIONS.contains(&raw.version) {
        return Err(unreliable(format!("it is of format version {}", raw.version)));
    }
    if raw.flat_peaks {
        return Err(unreliable("it is from a triple quadrupole"));
    }
    if scans == 0 || raw.scan_index.len() != scans || raw.scan_events.len() != scans {
        return Err(unreliable("not every scan has its description"));
    }
    Ok((raw, input))
}

fn header(raw: &RawFileReader) -> RunHeader {
    let (start, mut header) = (&raw.raw_file_info.preamble, RunHeader::default());
    let day = NaiveDate::from_ymd_opt(start.year.into(), start.month.into(), start.day.into());
    header.acquired =
        day.and_then(|day| day.and_hms_opt(start.hour.into(), start.minute.into(), start.second.into()));
    header.instrument = raw.instrument_model.map(Into::into);
    if let Some(ionization) = raw.scan_events[0].preamble().ionization() {
        header.facts.set(super::IONIZATION, ionization.as_str());
    }
    header
}

impl Format for Thermo {
    fn name(&self) -> &str {
        "Thermo RAW"
    }

    fn recognises(&self, source: &Source) -> bool {
        source.head().starts_with(b"\x01\xa1F\0i\0n\0n\0")
    }
}

impl RunReader for Thermo {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let mut scans = super::Scans::default();
        let run = self.read_spectra(source, &mut |spectrum| scans.push(spectrum, true))?;
        Ok(run.with_spectra(scans.spectra))
    }

    fn read_spectra(&self, source: &Source, each: &mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run> {
        let (raw, mut input) = open(source)?;
        let mut left_out = 0;
        for scan in (0..raw.num_scans).filter_map(|index| opentfraw::scan_metadata(&raw, index)) {
            if has_several_ranges(&raw, &scan, &mut *input) {
                left_out += 1;
                continue;
            }
            let packet = guard::call(|| raw.read_scan(&mut input, scan.scan_number)).map_err(unreliable);
            let spectrum = packet.and_then(|packet| spectrum(&raw, &scan, &packet));
            each(spectrum.map_err(|error| error.at(format!("scan {}", scan.scan_number)))?)?;
        }
        if left_out == raw.num_scans {
            return Err(unreliable("every scan has several ranges of m/z"));
        }
        let mut run = Run::default();
        run.header = header(&raw);
        if left_out > 0 {
            let note = Note::warning("scans with several ranges of m/z are not read, and are left out");
            run.notes.push(note.advise(format!("to use them, {CONVERT}")));
        }
        Ok(run)
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        Ok(header(&open(source)?.0))
    }
}

/// The points of a scan begin with its number of ranges. OpenTFRaw would read those of several as if of one.
fn has_several_ranges(raw: &RawFileReader, scan: &ScanMetadata, input: &mut dyn Input) -> bool {
    /// A greater number is damage, which reading the scan then reports.
    const MOST_RANGES: u32 = 100;
    let (start, mut count) = (raw.data_addr.saturating_add(raw.scan_index[scan.index].offset), [0; 4]);
    input.seek(SeekFrom::Start(start)).and_then(|_| input.read_exact(&mut count)).is_ok()
        && (2..=MOST_RANGES).contains(&u32::from_le_bytes(count))
}

fn spectrum(raw: &RawFileReader, scan: &ScanMetadata, packet: &ScanDataPacket) -> Result<Spectrum> {
    let event = &raw.scan_events[scan.index];
    // Some instruments' descriptions are misread, and then contradict the data.
    let is_described = !matches!(event.preamble().ms_power(), None | Some(MsPower::Undefined))
        && scan.polarity.is_some()
        && (packet.profile.is_none() || scan.scan_mode == Some(ScanMode::Profile))
        && (packet.resolutions.is_empty() || scan.analyzer != Some(Analyzer::ITMS));
    if !is_described {
        return Err(unreliable("the scan's level, polarity or analyser is not understood"));
    }
    let peaks = vendor_peaks(packet);
    let profile = packet.profile.as_ref().map(|profile| points(profile, event.coefficients()));
    // A calibration that is not understood spoils the profile, but not the stored centroids.
    let is_in_range = |mz: &f64| (0.98 * scan.low_mz - 2.0..=1.02 * scan.high_mz + 2.0).contains(mz);
    let (mode, (mz, intensity)) = match profile {
        Some(points) if points.0.iter().all(is_in_range) || peaks.is_empty() => {
            (SpectrumMode::Profile, points)
        }
        _ => (SpectrumMode::Centroid, peaks.iter().map(|peak| (peak.mz, peak.intensity)).unzip()),
    };
    if !mz.iter().all(is_in_range)
        || (mz.is_empty() && packet.peaks.is_empty() && scan.base_peak_intensity > 0.0)
    {
        return Err(unreliable("the scan's points do not agree with the file's index"));
    }
    let mut spectrum = Spectrum::new(60.0 * scan.retention_time_min, mz, intensity)?;
    spectrum.id = format!("controllerType=0 controllerNumber=1 scan={}", scan.scan_number);
    (spectrum.ms_level, spectrum.mode) = (scan.ms_level as u8, mode);
    spectrum.polarity = if scan.polarity == Some(opentfraw::Polarity::Negative) {
        Polarity::Negative
    } else {
        Polarity::Positive
    };
    spectrum.scan_window = Some((scan.low_mz, scan.high_mz));
    spectrum.filter = filter(raw, scan);
    spectrum.injection_time_ms = scan.ion_injection_time_ms;
    let activation = spectrum.filter.as_deref().and_then(super::mzml::provenance::activation_in_filter);
    spectrum.precursor = precursor(raw, scan);
    spectrum.precursor.iter_mut().for_each(|precursor| precursor.activation = activation);
    spectrum.vendor_peaks = (!packet.peaks.is_empty()).then_some(peaks);
    Ok(spectrum)
}

/// The filter string as Thermo's software writes it.
fn filter(raw: &RawFileReader, scan: &ScanMetadata) -> Option<String> {
    let mut filter = scan.filter.clone()?;
    if raw.version < 66 {
        filter = to_hundredths(&filter, &raw.scan_events[scan.index]);
    }
    let is_faims_off =
        raw.scan_params(scan.scan_number).and_then(|all| all.faims_voltage_on()) == Some(false);
    Some(match scan.faims_cv.filter(|&volts| volts != 0.0 && !is_faims_off) {
        Some(volts) => with_faims(&filter, volts),
        None => filter,
    })
}

/// The voltage follows the analyser, the polarity, the mode and the ionization.
fn with_faims(filter: &str, volts: f64) -> String {
    let mut words: Vec<String> = filter.split(' ').map(Into::into).collect();
    words.insert(words.len().min(4), format!("cv={volts:.2}"));
    words.join(" ")
}

fn precursor(raw: &RawFileReader, scan: &ScanMetadata) -> Option<Precursor> {
    /// The monoisotopic ion lies within this many Da of the one that was isolated.
    const ENVELOPE_DA: f64 = 5.0;
    let ion = scan.precursor.as_ref()?;
    let reactions = raw.scan_events[scan.index].reactions();
    let isolated = reactions.iter().rev().map(|reaction| reaction.precursor_mz()).find(|&mz| mz > 1.0);
    let is_near = |mz: &f64| *mz > 1.0 && isolated.is_none_or(|isolated| (mz - isolated).abs() < ENVELOPE_DA);
    let mut precursor = Precursor::new(ion.selected_mz.filter(is_near).or(isolated)?);
    (precursor.charge, precursor.collision_energy) = (ion.charge, ion.collision_energy);
    precursor.isolation_target = isolated;
    let width = ion.isolation_width.filter(|&width| width > 0.0 && scan.ms_level == 2);
    precursor.isolation_offsets = width.map(|width| (width / 2.0, width / 2.0));
    Some(precursor)
}

/// Whether the centroid at that position is an ion. Ion traps store no flags.
fn is_ion(flags: &[u32], at: usize) -> bool {
    flags.get(at).is_none_or(|flags| flags & EXCEPTION == 0)
}

fn vendor_peaks(packet: &ScanDataPacket) -> Arc<[VendorPeak]> {
    let mut peaks = Vec::with_capacity(packet.peaks.len());
    for (_, peak) in packet.peaks.iter().enumerate().filter(|&(at, _)| is_ion(&packet.descriptors, at)) {
        let snr = packet
            .noise_at(peak.mz)
            .map(|(noise, baseline)| (peak.abundance - baseline) / (noise - baseline));
        peaks.push(VendorPeak::new(peak.mz, peak.abundance.into(), snr.map(f64::from)));
    }
    peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz));
    peaks.into()
}

/// The stored stretches of a profile, each with a zero at both ends where no other stretch adjoins it.
fn points(profile: &Profile, calibration: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut points, mut free) = (Vec::new(), 0);
    // Ion traps, whose scale is m/z itself, have their first bin one step above its start.
    let start = profile.first_value + if calibration.is_empty() { profile.step } else { 0.0 };
    for (at, chunk) in profile.chunks.iter().enumerate() {
        let mz = |bin: u64| {
            freq_to_mz(start + bin as f64 * profile.step, calibration) + f64::from(chunk.fudge.unwrap_or(0.0))
        };
        let (first, next) = (
            u64::from(chunk.first_bin),
            profile.chunks.get(at + 1).map_or(profile.nbins, |next| next.first_bin),
        );
        let end = first + chunk.signal.len() as u64;
        points.extend((first > free).then(|| (mz(first - 1), 0.0)));
        points.extend((first..).zip(&chunk.signal).map(|(bin, &value)| (mz(bin), f64::from(value))));
        points.extend((end < u64::from(next)).then(|| (mz(end), 0.0)));
        free = end + 1;
    }
    points.into_iter().unzip()
}

/// Older instruments' filter strings give m/z to two decimals.
fn to_hundredths(filter: &str, event: &ScanEvent) -> String {
    static NUMBER: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"[0-9]+\.[0-9]{4}").ok());
    // Rounding twice would turn 882.53503 into 882.53.
    let precursors = || event.reactions().iter().map(|reaction| reaction.precursor_mz());
    let exact = |mz: f64| precursors().find(|precursor| (precursor - mz).abs() < 1e-4).unwrap_or(mz);
    let shorter =
        |found: &Captures| found[0].parse::<f64>().map_or(found[0].into(), |mz| format!("{:.2}", exact(mz)));
    NUMBER.as_ref().map_or(filter.into(), |number| number.replace_all(filter, shorter).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exceptions_are_no_ions_but_merged_and_charged_centroids_are() {
        let flags = [0x10_0000, 0x40_0001, 0x290_0002, 0x200_0003];
        assert_eq!([0, 1, 2, 3].map(|at| is_ion(&flags, at)), [false, true, false, true]);
        assert!(is_ion(&[], 0));
    }

    #[test]
    fn the_faims_voltage_is_part_of_the_filter_string() {
        let filter = with_faims("FTMS + p NSI Full ms [350.0000-1500.0000]", -45.0);
        assert_eq!(filter, "FTMS + p NSI cv=-45.00 Full ms [350.0000-1500.0000]");
    }
}
