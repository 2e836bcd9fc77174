//! Waters TargetLynx XML.
//!
//! The dataset has every injection and compound. A peak that was not found is `-inf`. The layers are `expected`,
//! `area`, `response`, `deviation` and `peak_rt`; the table `flags` has each cell's flag, row by row.

use std::ops::ControlFlow;

use eluate_core::ndarray::Array2;
use eluate_core::{
    Dataset, Error, Feature, Format, Note, Platform, Result, Sample, Source, Table, TableReader, keys,
};

use super::attribute;
use crate::xml::{self, Element, Visitor};
use crate::{dates, limits, names};

/// The name of the format.
#[doc(hidden)]
pub const TARGETLYNX: &str = "TargetLynx";
const LAYERS: [&str; 5] = ["expected", "area", "response", "deviation", "peak_rt"];

/// Whether the source is a TargetLynx export.
#[doc(hidden)]
pub fn is_targetlynx(source: &Source) -> bool {
    xml::has_root(source, &["QUANDATASET"])
}

pub(super) struct TargetLynx;

impl Format for TargetLynx {
    fn name(&self) -> &str {
        TARGETLYNX
    }

    fn recognises(&self, source: &Source) -> bool {
        is_targetlynx(source)
    }
}

impl TableReader for TargetLynx {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let mut export = Export::default();
        xml::walk(source, &mut export)?;
        export.dataset()
    }
}

struct Peak {
    row: usize,
    id: String,
    name: String,
    concentration: f64,
    layers: [f64; 5],
    flag: String,
}

#[derive(Default)]
struct Export {
    /// The names of the open elements.
    path: Vec<Vec<u8>>,
    groups: usize,
    samples: Vec<Sample>,
    peaks: Vec<Peak>,
    compounds: Vec<Feature>,
}

fn compound(id: &str, name: &str) -> Feature {
    let mut feature = Feature::new(name.trim());
    feature.metrics.set(keys::COMPOUND_ID, id.trim());
    feature
}

fn injection(element: &Element) -> Result<Sample> {
    let [name, date, time, kind, id, vial, instrument] =
        element.attributes(["name", "createdate", "createtime", "type", "sampleid", "vial", "instrument"])?;
    if name.trim().is_empty() {
        return Err(Error::input("an injection has no name").fix("name it in TargetLynx, and export again"));
    }
    let mut sample = Sample::new(name.trim());
    sample.acquired = dates::parse(&format!("{date} {time}"));
    for (fact, text) in
        [("injection_type", kind), ("Sample ID", id), ("vial", vial), ("instrument", instrument)]
    {
        sample.facts.set(fact, &*text);
    }
    Ok(sample)
}

impl Peak {
    fn read(&mut self, element: &Element) -> Result<()> {
        let [amount, area, response, deviation, minutes, flag] =
            element.attributes(["analconc", "area", "response", "conccalc", "foundrt", "pkflags"])?;
        let (area, seconds) = (attribute("area", &area)?, 60.0 * attribute("foundrt", &minutes)?);
        self.concentration = attribute("analconc", &amount)?;
        if self.concentration.is_nan() {
            self.concentration = f64::NEG_INFINITY;
        }
        let seconds = if seconds > 0.0 { seconds } else { f64::NAN };
        self.layers = [
            self.layers[0],
            area,
            attribute("response", &response)?,
            attribute("conccalc", &deviation)?,
            seconds,
        ];
        self.flag = flag.into();
        Ok(())
    }
}

impl Visitor for Export {
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>> {
        self.groups += usize::from(element.name() == b"GROUP");
        let parent = self.path.last().filter(|_| self.groups < 2).cloned().unwrap_or_default();
        let is_in_sample = self.path.iter().any(|name| name == b"SAMPLE");
        self.path.push(element.name().into());
        match (&parent[..], element.name()) {
            (b"SAMPLELISTDATA", b"SAMPLE") => self.samples.push(injection(element)?),
            (b"SAMPLE", b"COMPOUND") if !self.samples.is_empty() => {
                let [id, name, expected] = element.attributes(["id", "name", "stdconc"])?;
                let mut layers = [f64::NAN; 5];
                layers[0] =
                    Some(attribute("stdconc", &expected)?).filter(|&given| given != 0.0).unwrap_or(f64::NAN);
                let (row, id, name) = (self.samples.len() - 1, id.trim().into(), name.trim().into());
                self.peaks.push(Peak { row, id, name, concentration: f64::NAN, layers, flag: String::new() });
            }
            (b"COMPOUND", b"PEAK") if is_in_sample => {
                self.peaks.last_mut().map_or(Ok(()), |peak| peak.read(element))?
            }
            (b"CALIBRATIONDATA", b"COMPOUND") => {
                let [id, name] = element.attributes(["id", "name"])?;
                self.compounds.push(compound(&id, &name));
            }
            (b"COMPOUND", b"RESPONSE") if !is_in_sample => {
                let [standard] = element.attributes(["ref"])?;
                self.compounds
                    .last_mut()
                    .into_iter()
                    .for_each(|last| last.metrics.set(keys::STANDARD_ID, standard.trim()));
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    fn text(&mut self, _text: &[u8]) -> Result<()> {
        Ok(())
    }

    fn close(&mut self, _name: &[u8]) -> Result<()> {
        self.path.pop();
        Ok(())
    }

    fn place(&self) -> Option<String> {
        let sample = self.samples.last().filter(|_| self.path.iter().any(|name| name == b"SAMPLE"))?;
        Some(format!("injection {}", sample.name))
    }
}

impl Export {
    /// The column of a peak, by its name. Ids are not reliable, and only part compounds that share a name.
    fn column(compounds: &mut Vec<Feature>, peak: &Peak) -> usize {
        let named: Vec<usize> = (0..compounds.len()).filter(|&at| compounds[at].id == peak.name).collect();
        let by_id = named.iter().find(|&&at| compounds[at].get(keys::COMPOUND_ID).to_string() == peak.id);
        by_id.or(named.first()).copied().unwrap_or_else(|| {
            compounds.push(compound(&peak.id, &peak.name));
            compounds.len() - 1
        })
    }

    fn dataset(mut self) -> Result<Dataset> {
        if self.peaks.is_empty() {
            return Err(
                Error::input("holds no injection with a compound").fix("export the complete results as XML")
            );
        }
        let columns: Vec<usize> =
            self.peaks.iter().map(|peak| Self::column(&mut self.compounds, peak)).collect();
        let shape = (self.samples.len(), self.compounds.len());
        if shape.0.saturating_mul(shape.1) > limits::TABLE_CELLS / LAYERS.len() {
            return Err(Error::input("has too many injections and compounds").fix("export it in batches"));
        }
        let mut cells: Array2<Option<&Peak>> = Array2::from_elem(shape, None);
        for (peak, column) in self.peaks.iter().zip(columns) {
            if cells[[peak.row, column]].replace(peak).is_some() {
                let error = Error::input(format!("the compound {:?} is there twice", peak.name));
                return Err(error
                    .at(format!("injection {}", self.samples[peak.row].name))
                    .fix("give each its own name"));
            }
        }
        let mut repeated = numbered(self.samples.iter_mut().map(|sample| &mut sample.name).collect());
        repeated.extend(numbered(self.compounds.iter_mut().map(|compound| &mut compound.id).collect()));
        let values = cells.mapv(|peak| peak.map_or(f64::NAN, |peak| peak.concentration));
        let mut data = Dataset::new(Platform::Targeted, self.samples, self.compounds, values)?;
        for (at, name) in LAYERS.into_iter().enumerate() {
            data.set_layer(name, cells.mapv(|peak| peak.map_or(f64::NAN, |peak| peak.layers[at])))?;
        }
        let flags = cells.iter().map(|peak| peak.map_or("", |peak| &peak.flag));
        data.set_table(keys::FLAGS, Table::stored().with_text("flag", flags)?);
        if !repeated.is_empty() {
            data.note(Note::warning(format!("repeated names were numbered: {}", Note::list(&repeated))));
        }
        if self.groups > 1 {
            let text = format!("only the first of {} groups of a TargetLynx export was read", self.groups);
            data.note(Note::warning(text).advise("export each group as a file of its own"));
        }
        Ok(data)
    }
}

fn numbered(places: Vec<&mut String>) -> Vec<String> {
    let mut texts: Vec<String> = places.iter().map(|name| name.to_string()).collect();
    let repeated = names::number_repeats(&mut texts);
    places.into_iter().zip(texts).for_each(|(place, text)| *place = text);
    repeated
}
