//! Writes indexed mzML 1.1 with zlib-compressed arrays, keeping every number exact.

mod header;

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

use super::provenance::{self, ANY_ACTIVATION, COLLISION};
use super::term;
use crate::files;

const SECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000010" unitName="second""#;
const MILLISECOND: &str = r#" unitCvRef="UO" unitAccession="UO:0000028" unitName="millisecond""#;
const ELECTRONVOLT: &str = r#" unitCvRef="UO" unitAccession="UO:0000266" unitName="electronvolt""#;
const VOLT: &str = r#" unitCvRef="UO" unitAccession="UO:0000218" unitName="volt""#;
const MZ: &str = r#" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z""#;
const COUNTS: &str = r#" unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts""#;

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

    /// What the vocabulary has no term for, or none in this place.
    fn in_words(&mut self, name: &str, value: impl Display) -> io::Result<()> {
        writeln!(self, r#"<userParam name="{name}" value="{}"/>"#, escape(value.to_string()))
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
            SpectrumMode::Unknown => self.flag(1_000_525, "spectrum representation")?,
        }
        self.scan(spectrum)?;
        let settings = &spectrum.settings;
        // A survey scan in which all ions were broken has an activation, and no selected ion.
        if spectrum.precursor.is_some() || settings.energy.is_some() || settings.fragments_in_source {
            writeln!(self, r#"<precursorList count="1"><precursor>"#)?;
            spectrum.precursor.iter().try_for_each(|precursor| self.selection(precursor))?;
            self.activation(spectrum)?;
            writeln!(self, "</precursor></precursorList>")?;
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
        spectrum.settings.source_voltage.iter().try_for_each(|volts| self.in_words("cone voltage", volts))?;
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
        self.stated(&[
            (term::PRESET, "preset scan configuration", settings.preset.map(f64::from), ""),
            (term::COMPENSATION_VOLTAGE, "FAIMS compensation voltage", settings.compensation_voltage, VOLT),
        ])
    }

    /// Those of the (accession, name, value, unit) that have a value.
    fn stated(&mut self, terms: &[(u32, &str, Option<f64>, &str)]) -> io::Result<()> {
        terms.iter().try_for_each(|&(accession, name, value, unit)| {
            value.map_or(Ok(()), |value| self.term(accession, name, value, unit))
        })
    }

    fn selection(&mut self, precursor: &Precursor) -> io::Result<()> {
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
        writeln!(self, "</selectedIon></selectedIonList>")
    }

    fn activation(&mut self, spectrum: &Spectrum) -> io::Result<()> {
        let precursor = spectrum.precursor.unwrap_or_default();
        let stated = [precursor.activation, precursor.supplemental_activation];
        let mut methods: Vec<_> = stated.into_iter().flatten().filter_map(provenance::activation).collect();
        if spectrum.settings.fragments_in_source {
            methods.push((term::IN_SOURCE_DISSOCIATION, "in-source collision-induced dissociation"));
        }
        if methods.is_empty() {
            methods.push(ANY_ACTIVATION);
        }
        writeln!(self, "<activation>")?;
        methods.into_iter().try_for_each(|(accession, name)| self.flag(accession, name))?;
        let energy = precursor.collision_energy.or(spectrum.settings.energy);
        self.stated(&[(term::COLLISION_ENERGY, "collision energy", energy, ELECTRONVOLT)])?;
        writeln!(self, "</activation>")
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
        // The cell of a triple quadrupole breaks ions in no other way.
        let (accession, name) = if transition.product_mz.is_some() { COLLISION } else { ANY_ACTIVATION };
        self.flag(accession, name)?;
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
