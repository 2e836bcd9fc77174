//! Bruker IVDr reports: Quant-UR, Quant-PS and B.I.LISA, each of one sample.

use std::ops::ControlFlow;

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Feature, Format, Platform, Result, Sample, Source, TableReader, keys};
use serde::{Deserialize, Serialize};

use super::attribute;
use crate::xml::{self, Element, Visitor};
use crate::{dates, text};

/// The name of the format.
#[doc(hidden)]
pub const IVDR_REPORT: &str = "Bruker IVDr report";

/// What an IVDr report quantifies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum IvdrAssay {
    /// Metabolites in urine: Quant-UR.
    #[default]
    Urine,
    /// Metabolites in plasma or serum: Quant-PS.
    Plasma,
    /// Lipoproteins: B.I.LISA.
    Lipoproteins,
}

impl IvdrAssay {
    /// Every assay.
    pub const ALL: [Self; 3] = [Self::Urine, Self::Plasma, Self::Lipoproteins];

    /// The word for it in an SOP.
    pub fn name(self) -> &'static str {
        match self {
            Self::Urine => "urine",
            Self::Plasma => "plasma",
            Self::Lipoproteins => "lipoproteins",
        }
    }

    /// How the spectrometer ends the names of its files.
    pub fn file_ending(self) -> &'static str {
        match self {
            Self::Urine => "urine_quant_report_b.xml",
            Self::Plasma => "plasma_quant_report.xml",
            Self::Lipoproteins => "results.xml",
        }
    }

    /// The assay of a report. One that is too damaged to tell is known by its name and place.
    pub fn of(source: &Source) -> Option<Self> {
        let marks = ["Quant-UR", "Quant-PS", "\"prediction\""];
        let is_report = is_report(source);
        let head = if is_report { text::head(source) } else { String::new() };
        let by_content = Self::ALL.into_iter().zip(marks).find(|(_, mark)| head.contains(mark));
        let path = source.path();
        let is_in_place =
            is_report || path.ancestors().nth(2).is_some_and(|folder| folder.ends_with("pdata"));
        let is_named = |assay: &Self| is_in_place && path.to_string_lossy().ends_with(assay.file_ending());
        by_content.map(|found| found.0).or_else(|| Self::ALL.into_iter().find(is_named))
    }
}

fn is_report(source: &Source) -> bool {
    xml::has_root(source, &["RESULTS"]) && text::head(source).contains("<QUANTIFICATION")
}

/// `RACK/10` of `RACK_expno10.100000.10r` or `RACK_EXPNO_10`, which is what the spectrum is called.
pub(super) fn sample_name(written: &str) -> String {
    let split = written
        .to_ascii_lowercase()
        .rfind("_expno")
        .map(|at| (&written[..at], &written[at + "_expno".len()..]));
    let number = |rest: &str| rest.trim_start_matches('_').split('.').next()?.parse::<u64>().ok();
    split
        .and_then(|(rack, rest)| Some(format!("{rack}/{}", number(rest)?)))
        .unwrap_or_else(|| written.trim().into())
}

pub(super) struct Report;

impl Format for Report {
    fn name(&self) -> &str {
        IVDR_REPORT
    }

    fn recognises(&self, source: &Source) -> bool {
        is_report(source)
    }
}

impl TableReader for Report {
    fn read_table(&self, source: &Source) -> Result<Dataset> {
        let mut report = Contents::default();
        xml::walk(source, &mut report)?;
        let (Some(sample), false) = (report.sample, report.values.is_empty()) else {
            return Err(
                Error::input("names no sample, or holds no values").fix("run Bruker's analysis again")
            );
        };
        let mut kept: Vec<(Feature, f64)> = Vec::new();
        for Amount { mut feature, unit, value } in report.values {
            feature.id = format!("{} [{unit}]", feature.id);
            if kept.iter().all(|known| known.0.id != feature.id) {
                kept.push((feature, value));
            }
        }
        let values = Array2::from_shape_fn((1, kept.len()), |(_, column)| kept[column].1);
        Dataset::new(Platform::Targeted, vec![sample], kept.into_iter().map(|pair| pair.0).collect(), values)
    }
}

struct Amount {
    feature: Feature,
    unit: String,
    value: f64,
}

#[derive(Default)]
struct Contents {
    sample: Option<Sample>,
    is_in_quantification: bool,
    /// The open `PARAMETER`, and where its values begin.
    parameter: Option<(Feature, usize)>,
    values: Vec<Amount>,
}

impl Contents {
    fn add_value(&mut self, mut feature: Feature, element: &Element) -> Result<()> {
        let [old, old_unit, new, new_unit, lod, loq] =
            element.attributes(["value", "unit", "conc", "concUnit", keys::LOD, "loq"])?;
        let (value, unit) = if new.is_empty() { (old, old_unit) } else { (new, new_unit) };
        feature.metrics.set(keys::UNIT, &*unit);
        feature.metrics.set(keys::LLOQ, attribute("loq", &loq)?);
        feature.metrics.set(keys::LOD, attribute(keys::LOD, &lod)?);
        let value = if value.starts_with('<') { f64::NEG_INFINITY } else { attribute("the value", &value)? };
        self.values.push(Amount { feature, unit: unit.into(), value });
        Ok(())
    }

    fn in_unit(&mut self, first: usize, unit: &str) -> Option<&mut Amount> {
        self.values[first..].iter_mut().rfind(|amount| amount.unit == unit)
    }
}

impl Visitor for Contents {
    fn open(&mut self, element: &Element) -> Result<ControlFlow<()>> {
        match (element.name(), self.parameter.clone()) {
            (b"SAMPLE", _) if self.sample.is_none() => {
                let [name, date] = element.attributes(["name", "date"])?;
                let mut sample = Sample::new(sample_name(&name));
                sample.acquired = dates::parse(&date);
                self.sample = Some(sample).filter(|sample| !sample.name.is_empty());
            }
            (b"QUANTIFICATION", _) => self.is_in_quantification = true,
            (b"PARAMETER", _) if self.is_in_quantification => {
                let [name, kind, comment] = element.attributes(["name", "type", "comment"])?;
                let mut feature = Feature::new(name.trim());
                feature.metrics.set(keys::NAME, name.trim());
                feature.metrics.set(
                    keys::QUANTIFICATION_TYPE,
                    if kind == "quantification" { "QuantOther" } else { "Monitored" },
                );
                feature.metrics.set(
                    keys::CALIBRATION_METHOD,
                    if kind == "quantification" { "otherCalibration" } else { "noCalibration" },
                );
                feature.facts.set("comment", &*comment);
                self.parameter = Some((feature, self.values.len()));
            }
            (b"VALUE", Some((feature, _))) => self.add_value(feature, element)?,
            (b"RELDATA", Some((_, first))) => {
                let [raw, unit] = element.attributes(["rawConc", "rawConcUnit"])?;
                let raw = attribute("rawConc", &raw)?;
                if let Some(amount) = self.in_unit(first, &unit).filter(|_| !raw.is_nan()) {
                    let is_undetected =
                        amount.feature.metrics.number(keys::LOD).is_some_and(|lod| raw <= lod);
                    amount.value = if is_undetected { f64::NEG_INFINITY } else { raw };
                }
            }
            (b"REFERENCE", Some((_, first))) => {
                let [low, high, unit] = element.attributes(["vmin", "vmax", "unit"])?;
                if let Some(amount) = self.in_unit(first, &unit) {
                    amount.feature.metrics.set(keys::REFERENCE_LOW, attribute("vmin", &low)?);
                    amount.feature.metrics.set(keys::REFERENCE_HIGH, attribute("vmax", &high)?);
                }
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    fn text(&mut self, _text: &[u8]) -> Result<()> {
        Ok(())
    }

    fn close(&mut self, name: &[u8]) -> Result<()> {
        match name {
            b"PARAMETER" => self.parameter = None,
            b"QUANTIFICATION" => self.is_in_quantification = false,
            _ => {}
        }
        Ok(())
    }

    fn place(&self) -> Option<String> {
        self.parameter.as_ref().map(|(feature, _)| feature.id.clone())
    }
}
