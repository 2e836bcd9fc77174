//! mzML. mzdata interprets the terms of each spectrum; this module walks the document and unpacks the
//! arrays, because mzdata's own loop ends quietly on damage, panics on some, and inflates without limit.

mod acquisition;
mod array;
mod entry;
mod monitored;
mod numpress;
pub(super) mod provenance;
mod term;
mod write;

use std::collections::HashMap;
use std::ops::ControlFlow;

use eluate_core::{
    Analyser, Chromatogram, Error, Format, Result, Run, RunHeader, RunReader, Source, SourceFile, Spectrum,
};
use entry::Entry;
use rayon::prelude::*;
use term::Term;
pub use write::write_mzml;

use super::Scans;
use super::binary::Unpacker;
use crate::dates;
use crate::xml::{self, Element, Visitor};

/// Terms that one group may hold; it bounds the work that a reference can cause.
const GROUP_TERMS: usize = 1000;
/// Spectra are unpacked in parallel, once this many or this much text is waiting.
const LOT_SPECTRA: usize = 128;
const LOT_BYTES: usize = 1 << 20;

pub(super) struct Mzml;

impl Format for Mzml {
    fn name(&self) -> &str {
        "mzML"
    }

    fn recognises(&self, source: &Source) -> bool {
        xml::has_root(source, &["mzML", "indexedmzML"])
    }
}

impl RunReader for Mzml {
    fn read_run(&self, source: &Source) -> Result<Run> {
        let mut spectra = Vec::new();
        let run = self.read_spectra(source, &mut |spectrum| {
            spectra.push(spectrum);
            Ok(())
        })?;
        Ok(run.with_spectra(spectra))
    }

    fn read_spectra(&self, source: &Source, each: Receiver) -> Result<Run> {
        let document = Document::read(source, Some(each))?;
        let mut run = document.scans.into_run(document.header);
        run.chromatograms = document.chromatograms;
        Ok(run)
    }

    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        Ok(Document::read(source, None)?.header)
    }
}

type Receiver<'a> = &'a mut dyn FnMut(Spectrum) -> Result<()>;

/// The element that a term describes.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scope {
    Group,
    SourceFile,
    Instrument,
    Source,
    Analyser,
    Entry,
    Scan,
    Precursor,
    Product,
    Array,
    Binary,
    Other,
}

#[derive(Default)]
struct Document<'a> {
    /// `None` if only the header is wanted.
    receiver: Option<Receiver<'a>>,
    waiting: Vec<Entry>,
    waiting_bytes: usize,
    /// The waiting spectrum that an error is about.
    culprit: Option<String>,
    has_run: bool,
    scopes: Vec<Scope>,
    groups: HashMap<String, Vec<Term<'static>>>,
    group: String,
    /// The last analyser of each configuration of the instrument.
    analysers: HashMap<String, Analyser>,
    /// The configuration that is being described or, once the run has begun, its default.
    configuration: String,
    entry: Option<Entry>,
    unpacker: Unpacker,
    header: RunHeader,
    scans: Scans,
    chromatograms: Vec<Chromatogram>,
}

impl<'a> Document<'a> {
    fn read(source: &Source, receiver: Option<Receiver<'a>>) -> Result<Self> {
        let mut document = Self { receiver, scans: Scans::of(source), ..Self::default() };
        xml::walk(source, &mut document)?;
        if !document.has_run {
            return Err(Error::input("holds no mzML run").in_file(source.path()).fix(xml::RECONVERT));
        }
        Ok(document)
    }

    fn unpack_waiting(&mut self) -> Result<()> {
        let unpack = |unpacker: &mut Unpacker, entry: &mut Entry| entry.finish_spectrum(unpacker);
        let unpacked: Vec<_> = self.waiting.par_iter_mut().map_init(Unpacker::default, unpack).collect();
        for (entry, outcome) in self.waiting.drain(..).zip(unpacked) {
            let pushed = outcome.and_then(|found| match found {
                Some(_) if entry.is_calibration => {
                    self.scans.calibrations += 1;
                    Ok(())
                }
                Some((bin, has_time)) if entry.acquisition.is_mobility_bin => {
                    self.scans.push_bin(bin, has_time)
                }
                Some((spectrum, has_time)) => self.scans.push(spectrum, has_time),
                None => {
                    self.scans.other += 1;
                    Ok(())
                }
            });
            self.scans.has_summed_mobility |= entry.acquisition.has_mobility_array;
            pushed.inspect_err(|_| self.culprit = Some(entry.place()))?;
        }
        self.waiting_bytes = 0;
        if self.scopes.is_empty() {
            self.scans.close_frame()?;
        }
        self.receiver.iter_mut().try_for_each(|each| self.scans.spectra.drain(..).try_for_each(each))
    }

    fn apply(&mut self, term: &Term, scope: Scope) -> Result<()> {
        match (scope, &mut self.entry) {
            (Scope::Group, _) => {
                let terms = self.groups.entry(self.group.clone()).or_default();
                if terms.len() == GROUP_TERMS {
                    return Err(Error::input(format!("a group of terms is over the limit of {GROUP_TERMS}")));
                }
                terms.push(term.to_static());
            }
            (Scope::SourceFile, _) => {
                let file = self.header.source_files.last_mut().filter(|file| file.terms.len() < GROUP_TERMS);
                let own = (term.accession, term.name.to_string(), term.value.to_string());
                file.filter(|_| term.accession != 0)
                    .into_iter()
                    .for_each(|file| file.terms.push(own.clone()));
            }
            (Scope::Instrument, _) => self.describe_instrument(term),
            (Scope::Source, _)
                if ["ioniz", "spray"].iter().any(|word| term.name.contains(word))
                    && term.accession != provenance::ANY_IONIZATION.0
                    && self.header.facts.get(super::IONIZATION).is_missing() =>
            {
                self.header.facts.set(super::IONIZATION, &*term.name);
            }
            (Scope::Analyser, _) => {
                let known = term::ANALYSERS.iter().find(|known| known.1 == term.accession);
                let analyser = known.map(|known| known.0).or_else(|| super::analyser_named(&term.name));
                self.analysers.extend(analyser.map(|analyser| (self.configuration.clone(), analyser)));
            }
            (_, Some(entry)) => entry.apply(term, scope)?,
            _ => {}
        }
        Ok(())
    }

    fn describe_instrument(&mut self, term: &Term) {
        match term.accession {
            term::SERIAL_NUMBER => self.header.facts.set("instrument_serial", &*term.value),
            term::CUSTOMIZATION => {}
            term::INSTRUMENT_MODEL if term.value.is_empty() => {}
            _ => {
                let model = if term.value.is_empty() { &term.name } else { &term.value };
                self.header.instrument.get_or_insert_with(|| model.to_string());
            }
        }
    }

    fn apply_group(&mut self, id: &str, scope: Scope) -> Result<()> {
        match self.groups.get(id).cloned() {
            Some(terms) => terms.iter().try_for_each(|term| self.apply(term, scope)),
            None if self.entry.is_none() => Ok(()),
            None => Err(Error::input(format!("the group of terms {id:?} is used but not defined"))),
        }
    }

    /// Starts what `element` stands for, and gives the scope of the terms inside it.
    fn enter(&mut self, element: &Element, outer: Scope) -> Result<Scope> {
        match (element.name(), &mut self.entry) {
            (b"cvParam", _) if outer != Scope::Other => self.apply(&Term::read(element)?, outer)?,
            (b"userParam", Some(entry)) if matches!(outer, Scope::Entry | Scope::Scan) => {
                entry.acquisition.describe_in_words(&Term::read(element)?);
            }
            (b"referenceableParamGroupRef", _) => {
                self.apply_group(&element.attributes(["ref"])?[0], outer)?
            }
            (b"referenceableParamGroup", None) => {
                self.group = element.attributes(["id"])?[0].to_string();
                self.groups.entry(self.group.clone()).or_default();
                return Ok(Scope::Group);
            }
            (b"instrumentConfiguration", None) => {
                self.configuration = element.attributes(["id"])?[0].to_string();
                return Ok(Scope::Instrument);
            }
            (b"sourceFile", None) if self.header.source_files.len() < GROUP_TERMS => {
                let [name, location] = element.attributes(["name", "location"])?.map(|text| text.to_string());
                self.header.source_files.push(SourceFile { name, location, terms: Vec::new() });
                return Ok(Scope::SourceFile);
            }
            // Our writer keeps these facts in words where the vocabulary has no term for them.
            (b"userParam", None) if outer == Scope::Source => {
                let [name, value] = element.attributes(["name", "value"])?;
                if [super::IONIZATION, super::SEPARATION].contains(&&*name) {
                    self.header.facts.set(&*name, &*value);
                }
            }
            (b"userParam", None) if outer == Scope::Instrument => {
                let [name, value] = element.attributes(["name", "value"])?;
                if name == term::MODEL_IN_WORDS && !value.is_empty() {
                    self.header.instrument.get_or_insert_with(|| value.to_string());
                }
            }
            (b"analyzer", None) => return Ok(Scope::Analyser),
            (b"source", None) => return Ok(Scope::Source),
            (b"run", None) => {
                self.has_run = true;
                let [start, default] =
                    element.attributes(["startTimeStamp", "defaultInstrumentConfigurationRef"])?;
                (self.header.acquired, self.configuration) = (dates::parse(&start), default.to_string());
                self.header.utc_offset_minutes = dates::utc_offset_minutes(&start);
            }
            (b"spectrumList", None) => self.scans.declared = element.attributes(["count"])?[0].parse().ok(),
            (b"spectrum" | b"chromatogram", None) => {
                self.entry = Some(Entry::new(element)?);
                return Ok(Scope::Entry);
            }
            (b"spectrum" | b"chromatogram", Some(_)) => return Err(Error::input("it is never closed")),
            (b"spectrumDescription", Some(_)) => return Ok(Scope::Entry),
            (b"scan", Some(entry)) => {
                let [own] = element.attributes(["instrumentConfigurationRef"])?;
                let configuration = if own.is_empty() { &*self.configuration } else { &own };
                entry
                    .acquisition
                    .set_analyser(self.analysers.get(configuration).copied().unwrap_or_default());
                return Ok(Scope::Scan);
            }
            (b"scanWindow", Some(_)) => return Ok(Scope::Scan),
            // The first precursor is the one that was fragmented last.
            (b"precursor", Some(entry)) if !entry.has_precursor => {
                entry.has_precursor = true;
                return Ok(Scope::Precursor);
            }
            (b"product", Some(_)) => return Ok(Scope::Product),
            (b"binaryDataArray", Some(_)) => {
                self.unpacker.clear();
                return Ok(Scope::Array);
            }
            (b"binary", Some(_)) => return Ok(Scope::Binary),
            _ if matches!(outer, Scope::Precursor | Scope::Product) => return Ok(outer),
            _ => {}
        }
        Ok(Scope::Other)
    }
}

impl Visitor for Document<'_> {
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>> {
        let scope = self.enter(element, self.scopes.last().copied().unwrap_or(Scope::Other))?;
        self.scopes.push(scope);
        Ok(if self.receiver.is_none() && self.has_run {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        })
    }

    fn text(&mut self, text: &[u8]) -> Result<()> {
        match self.scopes.last() {
            Some(Scope::Binary) => self.unpacker.push(text),
            // A term whose opening bracket was lost would otherwise be passed over.
            Some(_) if self.entry.is_some() && !text.trim_ascii().is_empty() => {
                Err(Error::input("the XML is damaged: there is text between its elements"))
            }
            _ => Ok(()),
        }
    }

    fn close(&mut self, name: &[u8]) -> Result<()> {
        self.scopes.pop();
        match (name, &mut self.entry) {
            (b"binaryDataArray", Some(entry)) => entry.finish_array(&mut self.unpacker),
            (b"spectrum", Some(entry)) => {
                self.waiting_bytes += entry.packed_bytes();
                self.waiting.extend(self.entry.take());
            }
            (b"chromatogram", Some(entry)) => {
                match entry.finish_chromatogram(&mut self.unpacker)? {
                    Some(chromatogram) => self.chromatograms.push(chromatogram),
                    None => self.scans.unitless_traces += 1,
                }
                self.entry = None;
            }
            _ => {}
        }
        let is_due =
            self.waiting.len() >= LOT_SPECTRA || self.waiting_bytes >= LOT_BYTES || self.scopes.is_empty();
        if is_due { self.unpack_waiting() } else { Ok(()) }
    }

    fn place(&self) -> Option<String> {
        let after =
            || self.has_run.then(|| format!("after {} spectra", self.scans.count() + self.waiting.len()));
        self.culprit.clone().or_else(|| self.entry.as_ref().map(Entry::place)).or_else(after)
    }
}
