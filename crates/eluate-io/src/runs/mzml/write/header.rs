//! What an mzML file says before its spectra: the files that it came from, and the instrument.

use std::io::{self, Write};

use eluate_core::{Analyser, Run, RunHeader};
use quick_xml::escape::escape;

use super::Writer;
use crate::dates;
use crate::runs::mzml::provenance::{self, ANY_IONIZATION, Named};
use crate::runs::mzml::term;
use crate::runs::{IONIZATION, SEPARATION};

const NAMESPACE: &str = "http://psi.hupo.org/ms/mzml";
const VOCABULARIES: &str = r#"<cvList count="2">
<cv id="MS" fullName="Proteomics Standards Initiative Mass Spectrometry Ontology" URI="http://purl.obolibrary.org/obo/ms.obo"/>
<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>"#;

const ANY_ANALYSER: Named = (1_000_443, "mass analyzer type");
const ORBITRAP: Named = (1_000_484, "orbitrap");
/// Words in the models of instruments whose Fourier-transform analyser is an Orbitrap, and no ICR cell.
const ORBITRAP_MODELS: &[&str] = &["orbitrap", "exactive", "exploris", "fusion", "eclipse", "astral"];

fn analyser_term(analyser: Analyser, header: &RunHeader) -> Named {
    let model = header.instrument.as_deref().unwrap_or_default().to_lowercase();
    if analyser == Analyser::FourierTransform && ORBITRAP_MODELS.iter().any(|word| model.contains(word)) {
        return ORBITRAP;
    }
    term::ANALYSERS.iter().find(|known| known.0 == analyser).map_or(ANY_ANALYSER, |known| (known.1, known.2))
}

impl<W: Write> Writer<W> {
    pub(super) fn header(&mut self, run: &Run) -> io::Result<()> {
        let header = &run.header;
        writeln!(self, r#"<?xml version="1.0" encoding="utf-8"?>"#)?;
        writeln!(
            self,
            "<indexedmzML xmlns=\"{NAMESPACE}\">\n<mzML xmlns=\"{NAMESPACE}\" version=\"1.1.0\">"
        )?;
        writeln!(self, "{VOCABULARIES}")?;
        self.file_description(run)?;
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
            write!(self, r#" startTimeStamp="{time:?}{}""#, dates::zone_suffix(header.utc_offset_minutes))?;
        }
        writeln!(self, ">")
    }

    fn file_description(&mut self, run: &Run) -> io::Result<()> {
        writeln!(self, "<fileDescription><fileContent>")?;
        match run.spectra().is_empty() && run.is_of_transitions() {
            true => self.flag(1_001_473, "selected reaction monitoring chromatogram")?,
            false => self.flag(1_000_294, "mass spectrum")?,
        }
        let mut described = Vec::new();
        for file in &run.header.source_files {
            match provenance::complete_terms(file) {
                Some(terms) => described.push((file, terms)),
                None => self.in_words("source file", &file.name)?,
            }
        }
        writeln!(self, "</fileContent>")?;
        if !described.is_empty() {
            writeln!(self, r#"<sourceFileList count="{}">"#, described.len())?;
            for (number, (file, terms)) in (1..).zip(described) {
                let (name, location) = (escape(&*file.name), escape(&*file.location));
                writeln!(self, r#"<sourceFile id="source{number}" name="{name}" location="{location}">"#)?;
                terms
                    .iter()
                    .try_for_each(|term| self.term(term.0, &escape(&*term.1), escape(&*term.2), ""))?;
                writeln!(self, "</sourceFile>")?;
            }
            writeln!(self, "</sourceFileList>")?;
        }
        writeln!(self, "</fileDescription>")
    }

    /// The instrument and, if the scans come from several analysers, once more with each of those.
    fn configurations(&mut self, run: &Run) -> io::Result<()> {
        let several = self.analysers.clone();
        writeln!(self, r#"<instrumentConfigurationList count="{}">"#, 1 + several.len())?;
        let only = run.spectra().first().filter(|_| several.is_empty()).map(|scan| scan.settings.analyser);
        self.configuration("instrument", only.unwrap_or_default(), &run.header)?;
        for (analyser, accession, _) in several {
            self.configuration(&format!("analyser{accession}"), analyser, &run.header)?;
        }
        writeln!(self, "</instrumentConfigurationList>")
    }

    fn configuration(&mut self, id: &str, analyser: Analyser, header: &RunHeader) -> io::Result<()> {
        let fact = |name: &str| Some(header.facts.get(name).to_string()).filter(|text| !text.is_empty());
        writeln!(self, r#"<instrumentConfiguration id="{id}">"#)?;
        self.flag(term::INSTRUMENT_MODEL, "instrument model")?;
        if let Some(serial) = fact("instrument_serial") {
            self.term(term::SERIAL_NUMBER, "instrument serial number", escape(serial), "")?;
        }
        // The term takes no value, and we do not keep the vocabulary's list of models.
        header.instrument.iter().try_for_each(|model| self.in_words(term::MODEL_IN_WORDS, model))?;
        writeln!(self, r#"<componentList count="3"><source order="1">"#)?;
        let (stated, separation) = (fact(IONIZATION), fact(SEPARATION));
        let known = stated.as_deref().and_then(provenance::ionization);
        let (accession, name) = known.unwrap_or(ANY_IONIZATION);
        self.flag(accession, name)?;
        stated.filter(|_| known.is_none()).iter().try_for_each(|text| self.in_words(IONIZATION, text))?;
        separation.iter().try_for_each(|text| self.in_words(SEPARATION, text))?;
        writeln!(self, r#"</source><analyzer order="2">"#)?;
        let (accession, name) = analyser_term(analyser, header);
        self.flag(accession, name)?;
        writeln!(self, r#"</analyzer><detector order="3">"#)?;
        self.flag(1_000_026, "detector type")?;
        writeln!(self, "</detector></componentList></instrumentConfiguration>")
    }
}
