//! Writes indexed mzML 1.1 with zlib-compressed arrays, keeping every number exact.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use eluate_core::{Chromatogram, Polarity, Precursor, Result, Run, RunHeader, Spectrum, SpectrumMode};
use libdeflater::{CompressionLvl, Compressor};
use quick_xml::escape::escape;
use sha1::{Digest, Sha1};

use super::term;
use crate::files;

const NAMESPACE: &str = "http://psi.hupo.org/ms/mzml";
const SECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000010" unitName="second""#;
const MILLISECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000028" unitName="millisecond""#;
const ELECTRONVOLT: &str = r#" unitCvRef="UO" unitAccession="UO:0000266" unitName="electronvolt""#;
const MZ: &str = r#" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z""#;
const COUNTS: &str = r#" unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts""#;
const VOCABULARIES: &str = r#"<cvList count="2">
<cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" URI="http://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>"#;

/// Writes `run` as indexed mzML. The file appears whole or not at all.
///
/// Spectra keep their ids if all differ, as mzML demands; otherwise they are numbered from `scan=1`.
pub fn write_mzml(run: &Run, path: impl AsRef<Path>) -> Result<()> {
    files::write_whole(path.as_ref(), |out| {
        let compressor = Compressor::new(CompressionLvl::new(1).unwrap_or_default());
        Writer { out, position: 0, checksum: Sha1::new(), compressor }.document(run)
    })
}

/// Counts and hashes what it writes, for the index.
struct Writer<W> {
    out: W,
    position: usize,
    checksum: Sha1,
    compressor: Compressor,
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write_all(bytes)?;
        self.position += bytes.len();
        self.checksum.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn unique_ids<'a>(given: impl Iterator<Item = &'a str> + Clone, prefix: &str) -> Vec<String> {
    let mut seen = HashSet::from([""]);
    let usable = given.clone().all(|id| seen.insert(id));
    let id = |(id, number)| if usable { escape(id).into_owned() } else { format!("{prefix}={number}") };
    given.zip(1..).map(id).collect()
}

impl<W: Write> Writer<W> {
    fn term(&mut self, accession: u32, name: &str, value: impl Display, unit: &str) -> io::Result<()> {
        writeln!(
            self,
            r#"<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>"#
        )
    }

    fn flag(&mut self, accession: u32, name: &str) -> io::Result<()> {
        self.term(accession, name, "", "")
    }

    fn document(&mut self, run: &Run) -> io::Result<()> {
        self.header(&run.header)?;
        let mut indices = Vec::new();
        for (list, ids) in [
            ("spectrum", unique_ids(run.spectra().iter().map(|scan| &*scan.id), "scan")),
            ("chromatogram", unique_ids(run.chromatograms.iter().map(Chromatogram::name), "chromatogram")),
        ] {
            if ids.is_empty() {
                continue;
            }
            writeln!(self, r#"<{list}List count="{}" defaultDataProcessingRef="written">"#, ids.len())?;
            let mut offsets = String::new();
            for (index, id) in ids.iter().enumerate() {
                offsets += &format!("<offset idRef=\"{id}\">{}</offset>\n", self.position);
                write!(self, r#"<{list} index="{index}" id="{id}" "#)?;
                match list {
                    "spectrum" => self.spectrum(&run.spectra()[index])?,
                    _ => self.chromatogram(&run.chromatograms[index])?,
                }
                writeln!(self, "</{list}>")?;
            }
            writeln!(self, "</{list}List>")?;
            indices.push(format!("<index name=\"{list}\">\n{offsets}</index>\n"));
        }
        writeln!(self, "</run>\n</mzML>")?;
        let offset = self.position;
        writeln!(self, "<indexList count=\"{}\">\n{}</indexList>", indices.len(), indices.concat())?;
        write!(self, "<indexListOffset>{offset}</indexListOffset>\n<fileChecksum>")?;
        let checksum: String =
            self.checksum.clone().finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        writeln!(self, "{checksum}</fileChecksum>\n</indexedmzML>")
    }

    fn header(&mut self, header: &RunHeader) -> io::Result<()> {
        writeln!(self, r#"<?xml version="1.0" encoding="utf-8"?>"#)?;
        writeln!(
            self,
            "<indexedmzML xmlns=\"{NAMESPACE}\">\n<mzML xmlns=\"{NAMESPACE}\" version=\"1.1.0\">"
        )?;
        writeln!(self, "{VOCABULARIES}\n<fileDescription><fileContent>")?;
        self.flag(1_000_294, "mass spectrum")?;
        writeln!(self, "</fileContent></fileDescription>")?;
        let version = env!("CARGO_PKG_VERSION");
        writeln!(self, r#"<softwareList count="1"><software id="eluate" version="{version}">"#)?;
        self.term(1_000_799, "custom unreleased software tool", "eluate", "")?;
        writeln!(self, "</software></softwareList>")?;
        writeln!(
            self,
            r#"<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">"#
        )?;
        let model = escape(header.instrument.as_deref().unwrap_or_default());
        self.term(term::INSTRUMENT_MODEL, "instrument model", model, "")?;
        let ionization = header.facts.get(crate::runs::IONIZATION).to_string().to_lowercase();
        if ionization.starts_with("ei") || ionization.starts_with("electron i") {
            writeln!(self, r#"<componentList count="3"><source order="1">"#)?;
            self.flag(1_000_389, "electron ionization")?;
            writeln!(self, r#"</source><analyzer order="2"/><detector order="3"/></componentList>"#)?;
        }
        writeln!(self, "</instrumentConfiguration></instrumentConfigurationList>")?;
        writeln!(self, r#"<dataProcessingList count="1"><dataProcessing id="written">"#)?;
        writeln!(self, r#"<processingMethod order="0" softwareRef="eluate">"#)?;
        self.flag(1_000_544, "Conversion to mzML")?;
        writeln!(self, "</processingMethod></dataProcessing></dataProcessingList>")?;
        write!(self, r#"<run id="run" defaultInstrumentConfigurationRef="instrument""#)?;
        if let Some(time) = header.acquired {
            write!(self, r#" startTimeStamp="{time:?}""#)?;
        }
        writeln!(self, ">")
    }

    fn spectrum(&mut self, spectrum: &Spectrum) -> io::Result<()> {
        writeln!(self, r#"defaultArrayLength="{}">"#, spectrum.mz().len())?;
        self.term(term::MS_LEVEL, "ms level", spectrum.ms_level, "")?;
        match spectrum.ms_level {
            1 => self.flag(term::MS1_SPECTRUM, "MS1 spectrum")?,
            _ => self.flag(term::MSN_SPECTRUM, "MSn spectrum")?,
        }
        match spectrum.polarity {
            Polarity::Positive => self.flag(term::POSITIVE, "positive scan")?,
            Polarity::Negative => self.flag(term::NEGATIVE, "negative scan")?,
            Polarity::Unknown => {}
        }
        match spectrum.mode {
            SpectrumMode::Centroid => self.flag(term::CENTROID, "centroid spectrum")?,
            SpectrumMode::Profile => self.flag(term::PROFILE, "profile spectrum")?,
            SpectrumMode::Unknown => {}
        }
        self.scan(spectrum)?;
        if let Some(precursor) = &spectrum.precursor {
            self.precursor(precursor)?;
        }
        self.arrays((1_000_514, "m/z array", MZ), spectrum.mz(), spectrum.intensity())
    }

    fn scan(&mut self, spectrum: &Spectrum) -> io::Result<()> {
        writeln!(self, r#"<scanList count="1">"#)?;
        self.flag(1_000_795, "no combination")?;
        writeln!(self, "<scan>")?;
        self.term(term::SCAN_START_TIME, "scan start time", spectrum.rt, SECOND)?;
        if let Some(filter) = &spectrum.filter {
            self.term(term::FILTER_STRING, "filter string", escape(filter), "")?;
        }
        if let Some(time) = spectrum.injection_time_ms {
            self.term(term::INJECTION_TIME, "ion injection time", time, MILLISECOND)?;
        }
        if let Some((lower, upper)) = spectrum.scan_window {
            writeln!(self, r#"<scanWindowList count="1"><scanWindow>"#)?;
            self.term(term::WINDOW_LOWER, "scan window lower limit", lower, MZ)?;
            self.term(term::WINDOW_UPPER, "scan window upper limit", upper, MZ)?;
            writeln!(self, "</scanWindow></scanWindowList>")?;
        }
        writeln!(self, "</scan></scanList>")
    }

    fn precursor(&mut self, precursor: &Precursor) -> io::Result<()> {
        writeln!(self, r#"<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>"#)?;
        self.term(term::SELECTED_ION_MZ, "selected ion m/z", precursor.mz, MZ)?;
        if let Some(charge) = precursor.charge {
            self.term(term::CHARGE_STATE, "charge state", charge, "")?;
        }
        writeln!(self, "</selectedIon></selectedIonList><activation>")?;
        self.flag(1_000_044, "dissociation method")?;
        if let Some(energy) = precursor.collision_energy {
            self.term(term::COLLISION_ENERGY, "collision energy", energy, ELECTRONVOLT)?;
        }
        writeln!(self, "</activation></precursor></precursorList>")
    }

    fn chromatogram(&mut self, chromatogram: &Chromatogram) -> io::Result<()> {
        writeln!(self, r#"defaultArrayLength="{}">"#, chromatogram.time().len())?;
        match chromatogram.name() {
            "TIC" => self.flag(1_000_235, "total ion current chromatogram")?,
            _ => self.flag(1_000_810, "ion current chromatogram")?,
        }
        self.arrays((term::TIME_ARRAY, "time array", SECOND), chromatogram.time(), chromatogram.intensity())
    }

    fn arrays(&mut self, axis_term: (u32, &str, &str), axis: &[f64], intensity: &[f64]) -> io::Result<()> {
        writeln!(self, r#"<binaryDataArrayList count="2">"#)?;
        self.array(axis_term, axis)?;
        self.array((1_000_515, "intensity array", COUNTS), intensity)?;
        writeln!(self, "</binaryDataArrayList>")
    }

    fn array(&mut self, (accession, name, unit): (u32, &str, &str), values: &[f64]) -> io::Result<()> {
        let fits_32_bits = values.iter().all(|&value| f64::from(value as f32) == value);
        let bytes: Vec<u8> = if fits_32_bits {
            values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect()
        } else {
            values.iter().flat_map(|value| value.to_le_bytes()).collect()
        };
        let mut packed = vec![0; self.compressor.zlib_compress_bound(bytes.len())];
        let length = self.compressor.zlib_compress(&bytes, &mut packed).map_err(io::Error::other)?;
        let text =
            base64_simd::STANDARD.encode_to_string(&packed[..if bytes.is_empty() { 0 } else { length }]);
        writeln!(self, r#"<binaryDataArray encodedLength="{}">"#, text.len())?;
        if fits_32_bits {
            self.flag(1_000_521, "32-bit float")?;
        } else {
            self.flag(1_000_523, "64-bit float")?;
        }
        self.flag(1_000_574, "zlib compression")?;
        self.term(accession, name, "", unit)?;
        writeln!(self, "<binary>{text}</binary></binaryDataArray>")
    }
}
