//! Agilent ChemStation's `DATA.MS`, alone or in its `.D` folder. Its numbers are big-endian.

use eluate_core::{Error, Format, Note, Result, Run, RunHeader, RunReader, Source, Spectrum, SpectrumMode};

use crate::{dates, files, limits};

const SIGNATURE: &[u8] = b"\x012\0\0\x11GC / MS D";
const DATE: usize = 0xB2;
const INSTRUMENT: usize = 0xD0;
const FIRST_SCAN: usize = 0x10A;
const SCAN_COUNT: usize = 0x116;
const FIRST_PAIR: usize = 18;

pub(super) struct Agilent;

fn data_file(source: &Source) -> Result<Source> {
    if !source.is_folder() {
        return Ok(source.clone());
    }
    Source::open(files::child(source.path(), "data.ms").ok_or_else(|| Error::input("holds no DATA.MS"))?)
}

fn number(bytes: &[u8], at: usize, length: usize) -> Option<usize> {
    Some(bytes.get(at..at + length)?.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)))
}

fn header(bytes: &[u8]) -> RunHeader {
    let text = |at: usize| {
        let text = String::from_utf8_lossy(bytes.get(at + 1..=at + number(bytes, at, 1)?)?);
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    };
    let mut header = RunHeader::default();
    header.acquired = text(DATE).and_then(|date| dates::parse(&date));
    header.instrument = text(INSTRUMENT);
    // The signature says so: ChemStation's LC-MS files have another.
    header.facts.set(super::SEPARATION, "gas chromatography");
    header
}

/// The time and the points of the scan that `bytes` begin with, and the length of its record.
fn scan(bytes: &[u8]) -> Option<(Spectrum, usize)> {
    let record = bytes.get(..2 * number(bytes, 0, 2)?)?;
    let pairs = record.get(FIRST_PAIR..FIRST_PAIR + 4 * number(record, 12, 2)?)?;
    let point = |&[a, b, c, d]: &[u8; 4]| {
        let packed = u16::from_be_bytes([c, d]);
        (
            f64::from(u16::from_be_bytes([a, b])) / 20.0,
            f64::from(u32::from(packed & 0x3FFF) << (3 * (packed >> 14))),
        )
    };
    let (mz, intensity) = pairs.as_chunks().0.iter().rev().map(point).unzip();
    Some((Spectrum::new(number(record, 2, 4)? as f64 / 1000.0, mz, intensity).ok()?, record.len()))
}

impl Format for Agilent {
    fn name(&self) -> &str {
        "Agilent ChemStation"
    }

    fn recognises(&self, source: &Source) -> bool {
        data_file(source).is_ok_and(|file| file.head().starts_with(SIGNATURE))
    }
}

impl RunReader for Agilent {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let bytes = data_file(source)?.bytes(limits::FILE_BYTES)?;
        let damaged = |place: String| {
            Error::input("is cut short or damaged").at(place).fix("copy it again from the instrument")
        };
        let start = number(&bytes, FIRST_SCAN, 2).and_then(|words| (2 * words).checked_sub(2));
        let count = number(&bytes, SCAN_COUNT, 4).filter(|&count| count > 0);
        let (mut at, count) = start.zip(count).ok_or_else(|| damaged("header".into()))?;
        let mut spectra = Vec::new();
        for place in 1..=count {
            let (mut spectrum, length) =
                bytes.get(at..).and_then(scan).ok_or_else(|| damaged(format!("scan {place} of {count}")))?;
            (spectrum.id, spectrum.mode) = (format!("scan={place}"), SpectrumMode::Centroid);
            spectra.push(spectrum);
            at += length;
        }
        let mut run = Run::new(spectra);
        run.header = header(&bytes);
        if source.is_folder() && files::child(source.path(), "datasim.ms").is_some() {
            let note = Note::info("the full scans are used, and the SIM scans of DATASIM.MS are set aside");
            run.notes.push(note.advise("to process those instead, give that file"));
        }
        Ok(run)
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        Ok(header(data_file(source)?.head()))
    }
}
