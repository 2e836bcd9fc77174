//! mzXML 2 and 3. Fragment scans may stand inside their survey scan.

use std::collections::HashMap;
use std::ops::ControlFlow;

use eluate_core::{
    Analyser, Error, Format, Polarity, Precursor, Result, Run, RunHeader, RunReader, ScanKind, Source,
    Spectrum, SpectrumMode,
};

use super::Scans;
use super::binary::{Room, Unpacker, numbers};
use super::mzml::provenance;
use crate::xml::{self, Element, Visitor, number};

pub(super) struct Mzxml;

impl Format for Mzxml {
    fn name(&self) -> &str {
        "mzXML"
    }

    fn recognises(&self, source: &Source) -> bool {
        xml::has_root(source, &["mzXML", "msRun"])
    }
}

impl RunReader for Mzxml {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let document = Document::read(source, false)?;
        Ok(document.scans.into_run(document.header))
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        Ok(Document::read(source, true)?.header)
    }
}

/// A scan whose points are still to come.
struct Scan {
    description: Spectrum,
    has_time: bool,
    is_calibration: bool,
    declared_points: usize,
    /// The length of its longest array's text so far.
    text_bytes: usize,
    collision_energy: Option<f64>,
    mz: Vec<f64>,
    intensity: Vec<f64>,
}

/// A vendor's folder has a few dozen files; the limit bounds what a crafted list can cost.
const MOST_PARENT_FILES: usize = 1000;

/// The element whose text is being gathered.
enum Gathering {
    Peaks { zlib: bool, is_double: bool, content: String },
    Precursor { charge: Option<i32>, isolation_width: Option<f64>, activation: Option<u32>, text: String },
}

#[derive(Default)]
struct Document {
    header_only: bool,
    has_run: bool,
    header: RunHeader,
    mode: SpectrumMode,
    /// The analyser of each instrument, and the id of the one that is being described.
    analysers: HashMap<String, Analyser>,
    instrument: String,
    scan: Option<Scan>,
    gathering: Option<Gathering>,
    unpacker: Unpacker,
    scans: Scans,
}

fn mode_of(centroided: &str) -> Option<SpectrumMode> {
    match centroided {
        "1" | "true" => Some(SpectrumMode::Centroid),
        "0" | "false" => Some(SpectrumMode::Profile),
        _ => None,
    }
}

fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// An XML duration such as `PT240.418S` or `PT4M0.418S`.
fn seconds(duration: &str) -> Option<f64> {
    let duration = duration.trim();
    let (sign, duration) = duration.strip_prefix('-').map_or((1.0, duration), |rest| (-1.0, rest));
    let (days, time) = duration.strip_prefix('P')?.split_once('T').filter(|(_, time)| !time.is_empty())?;
    let sum = |mut rest: &str, units: [(char, f64); 3]| {
        let mut total = 0.0;
        for (letter, unit) in units {
            if let Some((count, after)) = rest.split_once(letter) {
                let count: f64 = count.replace(',', ".").parse().ok()?;
                total += if count == 0.0 { 0.0 } else { count * unit };
                rest = after;
            }
        }
        Some(total).filter(|total| rest.is_empty() && total.is_finite())
    };
    // Java writes zero years and months, which have no length otherwise.
    let days = sum(days, [('Y', f64::NAN), ('M', f64::NAN), ('D', 86400.0)])?;
    Some(sign * (days + sum(time, [('H', 3600.0), ('M', 60.0), ('S', 1.0)])?))
}

impl Document {
    fn read(source: &Source, header_only: bool) -> Result<Self> {
        let mut document = Self { header_only, scans: Scans::of(source), ..Self::default() };
        xml::walk(source, &mut document)?;
        if !document.has_run {
            return Err(Error::input("holds no mzXML run").in_file(source.path()).fix(xml::RECONVERT));
        }
        Ok(document)
    }

    fn begin_scan(&mut self, element: &Element) -> Result<()> {
        let [id, level, time, polarity, centroided, points] = element.attributes([
            "num",
            "msLevel",
            "retentionTime",
            "polarity",
            "centroided",
            "peaksCount",
        ])?;
        let [filter, lower, upper, energy, kind] =
            element.attributes(["filterLine", "startMz", "endMz", "collisionEnergy", "scanType"])?;
        let no_duration = || Error::input(format!("the time {time:?} is not a duration such as PT240.4S"));
        let mut description = Spectrum::default();
        description.id = format!("scan={id}");
        description.rt = if time.is_empty() { 0.0 } else { seconds(&time).ok_or_else(no_duration)? };
        description.ms_level =
            number("msLevel", &level)?.ok_or_else(|| Error::input("a scan has no msLevel"))?;
        description.polarity = match &*polarity {
            "+" => Polarity::Positive,
            "-" => Polarity::Negative,
            _ => Polarity::Unknown,
        };
        description.mode = mode_of(&centroided).unwrap_or(self.mode);
        description.filter = Some(filter.into_owned()).filter(|filter| !filter.is_empty());
        description.scan_window = lower.parse().ok().zip(upper.parse().ok());
        let [instrument, voltage] = element.attributes(["msInstrumentID", "compensationVoltage"])?;
        let settings = &mut description.settings;
        settings.kind = match &*kind.to_ascii_lowercase() {
            "sim" => ScanKind::Sim,
            "zoom" | "z" => ScanKind::Zoom,
            _ => ScanKind::Full,
        };
        settings.analyser = self.analysers.get(&*instrument).copied().unwrap_or_default();
        settings.energy = finite(&energy).filter(|_| description.ms_level == 1);
        settings.compensation_voltage = finite(&voltage);
        self.scan = Some(Scan {
            description,
            has_time: !time.is_empty(),
            is_calibration: kind.eq_ignore_ascii_case("calibration"),
            declared_points: points.parse().unwrap_or(0),
            text_bytes: 0,
            collision_energy: energy.parse().ok(),
            mz: Vec::new(),
            intensity: Vec::new(),
        });
        Ok(())
    }

    fn begin_peaks(&mut self, element: &Element) -> Result<()> {
        let [compression, precision, order, content] =
            element.attributes(["compressionType", "precision", "byteOrder", "contentType"])?;
        for (value, known) in
            [(&compression, ["none", "zlib"]), (&precision, ["32", "64"]), (&order, ["network", "big"])]
        {
            if !value.is_empty() && !known.contains(&&**value) {
                let cause = format!("its peaks are stored as {value:?}, which is not read");
                return Err(Error::unsupported(cause).fix("convert the raw data to mzML"));
            }
        }
        self.unpacker.clear();
        let (zlib, is_double) = (compression == "zlib", precision == "64");
        self.gathering = Some(Gathering::Peaks { zlib, is_double, content: content.into_owned() });
        Ok(())
    }

    fn finish_gathering(&mut self) -> Result<()> {
        let (Some(gathering), Some(scan)) = (self.gathering.take(), &mut self.scan) else { return Ok(()) };
        match gathering {
            Gathering::Precursor { charge, isolation_width, activation, text }
                if scan.description.precursor.is_none() =>
            {
                scan.description.precursor = number("precursorMz", &text)?.map(|mz| {
                    let mut precursor = Precursor::new(mz);
                    (precursor.charge, precursor.collision_energy) = (charge, scan.collision_energy);
                    precursor.isolation_offsets = isolation_width.map(|width| (width / 2.0, width / 2.0));
                    precursor.activation = activation;
                    precursor
                });
            }
            Gathering::Precursor { .. } => {}
            Gathering::Peaks { zlib, is_double, content } => {
                // Old writers fill an empty scan with eight bytes of zeros, whatever precision and packing they declare.
                let text = self.unpacker.take_text();
                if scan.declared_points == 0 && text.trim_ascii() == b"AAAAAAAAAAA=" {
                    return Ok(());
                }
                let room = Room {
                    expected: scan.declared_points.saturating_mul(16),
                    spectrum_text: text.len().max(scan.text_bytes),
                };
                scan.text_bytes = room.spectrum_text;
                let bytes = self.unpacker.unpack(text, zlib, room)?;
                self.scans.check_room(bytes.len() / if is_double { 16 } else { 8 })?;
                let values = if is_double {
                    numbers(bytes, f64::from_be_bytes)?
                } else {
                    numbers(bytes, |number| f32::from_be_bytes(number).into())?
                };
                match &*content {
                    _ if scan.declared_points == 0 && values == [0.0, 0.0] => {}
                    "" | "m/z-int" => {
                        scan.mz = values.iter().copied().step_by(2).collect();
                        scan.intensity = values.iter().copied().skip(1).step_by(2).collect();
                    }
                    "m/z" => scan.mz = values,
                    "intensity" => scan.intensity = values,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn finish_scan(&mut self) -> Result<()> {
        let Some(scan) = &mut self.scan else { return Ok(()) };
        if scan.description.ms_level == 0 {
            self.scans.other += 1;
        } else if scan.is_calibration {
            self.scans.calibrations += 1;
        } else if scan.mz.is_empty() && scan.declared_points > 0 {
            return Err(Error::input(format!("it declares {} points and holds none", scan.declared_points)));
        } else {
            let (mz, intensity) = (std::mem::take(&mut scan.mz), std::mem::take(&mut scan.intensity));
            self.scans.push(scan.description.with_points(mz, intensity)?, scan.has_time)?;
        }
        self.scan = None;
        Ok(())
    }
}

impl Visitor for Document {
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>> {
        match element.name() {
            b"msRun" => {
                self.has_run = true;
                self.scans.declared = element.attributes(["scanCount"])?[0].parse().ok();
            }
            b"msModel" => {
                self.header.instrument.get_or_insert(element.attributes(["value"])?[0].to_string());
            }
            b"msInstrument" => self.instrument = element.attributes(["msInstrumentID", "id"])?.concat(),
            b"msMassAnalyzer" => {
                let analyser = super::analyser_named(&element.attributes(["value"])?[0]);
                self.analysers.extend(analyser.map(|analyser| (self.instrument.clone(), analyser)));
            }
            b"parentFile" if self.header.source_files.len() < MOST_PARENT_FILES => {
                let [path, sha1] = element.attributes(["fileName", "fileSha1"])?;
                let (location, name) = path.rsplit_once(['/', '\\']).unwrap_or(("file:///", &path));
                let ending = name.rsplit('.').next().unwrap_or_default();
                // Waters' `.raw` is a folder, whose files end otherwise.
                let format =
                    if ending.eq_ignore_ascii_case("raw") && !sha1.is_empty() { "thermo" } else { ending };
                self.header.source_files.push(provenance::source_file(name, location, format, &sha1));
            }
            b"msIonisation" => self.header.facts.set(super::IONIZATION, &*element.attributes(["value"])?[0]),
            b"dataProcessing" => {
                self.mode = mode_of(&element.attributes(["centroided"])?[0]).unwrap_or(self.mode)
            }
            b"scan" if self.header_only => return Ok(ControlFlow::Break(())),
            b"scan" => {
                self.finish_scan()?;
                self.begin_scan(element)?;
            }
            b"peaks" | b"precursorMz" if self.scan.is_none() => {
                return Err(Error::input("peaks or a precursor stand outside any scan"));
            }
            b"peaks" => self.begin_peaks(element)?,
            b"precursorMz" => {
                let [charge, width, method] =
                    element.attributes(["precursorCharge", "windowWideness", "activationMethod"])?;
                let activation = provenance::activation_called(&method);
                let charge = charge.parse().ok().filter(|&charge| charge != 0);
                let isolation_width = finite(&width).filter(|&width| width > 0.0);
                self.gathering =
                    Some(Gathering::Precursor { charge, isolation_width, activation, text: String::new() });
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.gathering {
            Some(Gathering::Peaks { .. }) => self.unpacker.push(bytes)?,
            Some(Gathering::Precursor { text, .. }) => *text = String::from_utf8_lossy(bytes).into_owned(),
            None => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &[u8]) -> Result<()> {
        if name == b"scan" { self.finish_scan() } else { self.finish_gathering() }
    }

    fn place(&self) -> Option<String> {
        let scan = self.scan.as_ref().map(|scan| format!("spectrum {:?}", scan.description.id));
        scan.or_else(|| self.has_run.then(|| format!("after {} spectra", self.scans.count())))
    }
}
