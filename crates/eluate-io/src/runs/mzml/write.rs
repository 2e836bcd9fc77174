//! Writes indexed mzML 1.1 with zlib-compressed arrays, keeping every number exact.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use eluate_core::{
    Analyser, Chromatogram, Polarity, Precursor, Result, Run, ScanKind, ScanSettings, Spectrum, SpectrumMode,
    Transition,
};
use libdeflater::{CompressionLvl, Compressor};
use quick_xml::escape::escape;
use sha1::{Digest, Sha1};

use super::term;
use crate::files;

const NAMESPACE: &str = "http://psi.hupo.org/ms/mzml";
const SECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000010" unitName="second""#;
const MILLISECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000028" unitName="millisecond""#;
const ELECTRONVOLT: &str = r#" unitCvRef="UO" unitAccession="UO:0000266" unitName="electronvolt""#;
const VOLT: &str = r#" unitCvRef="UO" unitAccession="UO:0000218" unitName="volt""#;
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
        let is_used =
            |known: &(Analyser, _, _)| run.spectra().iter().any(|scan| scan.settings.analyser == known.0);
        let mut analysers: Vec<_> = term::ANALYSERS.into_iter().filter(is_used).collect();
        if run.spectra().windows(2).all(|pair| pair[0].settings.analyser == pair[1].settings.analyser) {
            analysers.clear();
        }
        Writer { out, position: 0, checksum: Sha1::new(), compressor, analysers }.document(run)
    })
}

/// Counts and hashes what it writes, for the index.
struct Writer<W> {
    out: W,
    position: usize,
    checksum: Sha1,
    compressor: Compressor,
    /// Those that tell the run's scans apart, with their terms.
    analysers: Vec<(Analyser, u32, &'static str)>,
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
        self.header(run)?;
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

    fn header(&mut self, run: &Run) -> io::Result<()> {
        let header = &run.header;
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
        self.configurations(run)?;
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

    /// The instrument and, if the scans come from several analysers, once more with each of those.
    fn configurations(&mut self, run: &Run) -> io::Result<()> {
        let analysers = self.analysers.clone();
        writeln!(self, r#"<instrumentConfigurationList count="{}">"#, 1 + analysers.len())?;
        let model = escape(run.header.instrument.as_deref().unwrap_or_default());
        let ionization = run.header.facts.get(crate::runs::IONIZATION).to_string().to_lowercase();
        let is_electron = ionization.starts_with("ei") || ionization.starts_with("electron i");
        for analyser in [None].into_iter().chain(analysers.into_iter().map(Some)) {
            let id = analyser.map_or("instrument".into(), |(_, accession, _)| format!("analyser{accession}"));
            writeln!(self, r#"<instrumentConfiguration id="{id}">"#)?;
            self.term(term::INSTRUMENT_MODEL, "instrument model", &model, "")?;
            if is_electron || analyser.is_some() {
                writeln!(self, r#"<componentList count="3"><source order="1">"#)?;
                if is_electron {
                    self.flag(1_000_389, "electron ionization")?;
                }
                writeln!(self, r#"</source><analyzer order="2">"#)?;
                analyser.iter().try_for_each(|&(_, accession, name)| self.flag(accession, name))?;
                writeln!(self, r#"</analyzer><detector order="3"/></componentList>"#)?;
            }
            writeln!(self, "</instrumentConfiguration>")?;
        }
        writeln!(self, "</instrumentConfigurationList>")
    }

    fn spectrum(&mut self, spectrum: &Spectrum) -> io::Result<()> {
        writeln!(self, r#"defaultArrayLength="{}">"#, spectrum.mz().len())?;
        self.term(term::MS_LEVEL, "ms level", spectrum.ms_level, "")?;
        match spectrum.ms_level {
            1 if spectrum.settings.kind == ScanKind::Sim => self.flag(term::SIM_SPECTRUM, "SIM spectrum")?,
            1 => self.flag(term::MS1_SPECTRUM, "MS1 spectrum")?,
            _ => self.flag(term::MSN_SPECTRUM, "MSn spectrum")?,
        }
        self.polarity(spectrum.polarity)?;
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
        match self.analysers.iter().find(|known| known.0 == spectrum.settings.analyser).copied() {
            Some((_, accession, _)) => {
                writeln!(self, r#"<scan instrumentConfigurationRef="analyser{accession}">"#)?
            }
            None => writeln!(self, "<scan>")?,
        }
        self.term(term::SCAN_START_TIME, "scan start time", spectrum.rt, SECOND)?;
        if let Some(filter) = &spectrum.filter {
            self.term(term::FILTER_STRING, "filter string", escape(filter), "")?;
        }
        self.settings(&spectrum.settings)?;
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

    fn settings(&mut self, settings: &ScanSettings) -> io::Result<()> {
        if settings.kind == ScanKind::Zoom {
            self.flag(term::ZOOM_SCAN, "zoom scan")?;
        }
        if settings.fragments_in_source {
            self.flag(term::IN_SOURCE_DISSOCIATION, "in-source collision-induced dissociation")?;
        }
        self.stated(&[
            (term::PRESET, "preset scan configuration", settings.preset.map(f64::from), ""),
            (term::COLLISION_ENERGY, "collision energy", settings.energy, ELECTRONVOLT),
            (term::CONE_VOLTAGE, "cone voltage", settings.source_voltage, VOLT),
            (term::COMPENSATION_VOLTAGE, "FAIMS compensation voltage", settings.compensation_voltage, VOLT),
        ])
    }

    /// Those of the (accession, name, value, unit) that have a value.
    fn stated(&mut self, terms: &[(u32, &str, Option<f64>, &str)]) -> io::Result<()> {
        terms.iter().try_for_each(|&(accession, name, value, unit)| {
            value.map_or(Ok(()), |value| self.term(accession, name, value, unit))
        })
    }

    fn precursor(&mut self, precursor: &Precursor) -> io::Result<()> {
        writeln!(self, r#"<precursorList count="1"><precursor>"#)?;
        let offsets = precursor.isolation_offsets;
        if offsets.is_some() || precursor.isolation_target.is_some() {
            writeln!(self, "<isolationWindow>")?;
            let (below, above) = offsets.filter(|offsets| (offsets.0 + offsets.1).is_finite()).unzip();
            if offsets.is_some() && below.is_none() {
                self.flag(term::NO_ISOLATION, "no isolation")?;
            }
            self.stated(&[
                (term::ISOLATION_TARGET, "isolation window target m/z", precursor.isolation_target, MZ),
                (term::ISOLATION_BELOW, "isolation window lower offset", below, MZ),
                (term::ISOLATION_ABOVE, "isolation window upper offset", above, MZ),
            ])?;
            writeln!(self, "</isolationWindow>")?;
        }
        writeln!(self, r#"<selectedIonList count="1"><selectedIon>"#)?;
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
        match (chromatogram.transition(), chromatogram.name()) {
            (Some(transition), _) => self.transition(transition)?,
            (None, "TIC") => self.flag(1_000_235, "total ion current chromatogram")?,
            _ => self.flag(1_000_810, "ion current chromatogram")?,
        }
        self.arrays((term::TIME_ARRAY, "time array", SECOND), chromatogram.time(), chromatogram.intensity())
    }

    fn transition(&mut self, transition: Transition) -> io::Result<()> {
        match transition.product_mz {
            Some(_) => self.flag(1_001_473, "selected reaction monitoring chromatogram")?,
            None => self.flag(1_001_472, "selected ion monitoring chromatogram")?,
        }
        self.polarity(transition.polarity)?;
        writeln!(self, "<precursor><isolationWindow>")?;
        self.term(term::ISOLATION_TARGET, "isolation window target m/z", transition.mz, MZ)?;
        writeln!(self, "</isolationWindow><activation>")?;
        self.flag(1_000_044, "dissociation method")?;
        self.stated(&[(
            term::COLLISION_ENERGY,
            "collision energy",
            transition.collision_energy,
            ELECTRONVOLT,
        )])?;
        writeln!(self, "</activation></precursor>")?;
        let Some(product) = transition.product_mz else { return Ok(()) };
        writeln!(self, "<product><isolationWindow>")?;
        self.term(term::ISOLATION_TARGET, "isolation window target m/z", product, MZ)?;
        writeln!(self, "</isolationWindow></product>")
    }

    fn polarity(&mut self, polarity: Polarity) -> io::Result<()> {
        match polarity {
            Polarity::Positive => self.flag(term::POSITIVE, "positive scan"),
            Polarity::Negative => self.flag(term::NEGATIVE, "negative scan"),
            Polarity::Unknown => Ok(()),
        }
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
