//! One spectrum or chromatogram while it is read.

use std::mem::take;

use eluate_core::{
    Chromatogram, Error, Polarity, Precursor, Result, Spectrum, SpectrumMode, sum_over_mobility,
};
use mzdata::io::mzml::{MzMLParserState as State, MzMLSpectrumBuilder};
use mzdata::params::Value;
use mzdata::spectrum::{ArrayType, ScanPolarity, SignalContinuity};

use super::Scope;
use super::acquisition::Acquisition;
use super::array::{Packed, Packing};
use super::monitored::Monitored;
use super::term::{self, Term};

use crate::runs::binary::{Room, Unpacker};
use crate::xml::Element;

#[derive(Default)]
pub(super) struct Entry {
    pub has_precursor: bool,
    pub is_calibration: bool,
    pub acquisition: Acquisition,
    id: String,
    is_chromatogram: bool,
    monitored: Monitored,
    declared_points: usize,
    terms: MzMLSpectrumBuilder<'static>,
    is_optical: bool,
    implied_level: Option<u8>,
    // mzdata would round these to minutes or to 32 bits.
    rt: Option<f64>,
    window: (Option<f64>, Option<f64>),
    injection_time_ms: Option<f64>,
    filter: Option<String>,
    packing: Packing,
    time_unit: Option<f64>,
    /// The m/z of a spectrum, or the times of a chromatogram.
    axis: Option<Packed>,
    intensity: Option<Packed>,
}

impl Entry {
    pub fn new(element: &Element) -> Result<Self> {
        let [id, length] = element.attributes(["id", "defaultArrayLength"])?;
        Ok(Self {
            id: id.into_owned(),
            is_chromatogram: element.name() == b"chromatogram",
            declared_points: length.parse().unwrap_or(0),
            ..Self::default()
        })
    }

    pub fn place(&self) -> String {
        format!("{} {:?}", if self.is_chromatogram { "chromatogram" } else { "spectrum" }, self.id)
    }

    pub fn apply(&mut self, term: &Term, scope: Scope) -> Result<()> {
        match scope {
            Scope::Array => self.describe_array(term),
            _ if self.is_chromatogram => {
                self.monitored.describe(term, scope);
                Ok(())
            }
            Scope::Entry | Scope::Scan => self.describe_spectrum(term),
            Scope::Precursor => self.describe_precursor(term),
            _ => Ok(()),
        }
    }

    fn describe_spectrum(&mut self, term: &Term) -> Result<()> {
        let mut state = |name, value| self.terms.fill_param_into(term.to_param(name, value), State::Spectrum);
        let (lower, upper) = &mut self.window;
        match term.accession {
            term::MS_LEVEL => {
                let level: u8 = term.number()?;
                state("ms level", Value::Int(level.into()));
                self.is_optical |= level == 0;
            }
            term::POSITIVE => state("positive scan", Value::Empty),
            term::NEGATIVE => state("negative scan", Value::Empty),
            term::CENTROID => state("centroid spectrum", Value::Empty),
            term::PROFILE => state("profile spectrum", Value::Empty),
            term::CALIBRATION_SPECTRUM => self.is_calibration = true,
            term::MS1_SPECTRUM => self.implied_level = Some(1),
            term::MSN_SPECTRUM => self.implied_level = Some(2),
            term::SCAN_START_TIME if self.rt.is_none() => {
                self.rt = Some(term.number::<f64>()? * term.unit_in_seconds()?);
            }
            term::WINDOW_LOWER => *lower = lower.iter().copied().chain(term.number().ok()).reduce(f64::min),
            term::WINDOW_UPPER => *upper = upper.iter().copied().chain(term.number().ok()).reduce(f64::max),
            term::FILTER_STRING => self.filter = Some(term.value.to_string()),
            term::INJECTION_TIME => {
                let milliseconds = term.unit_in_seconds().map_or(1.0, |seconds| seconds * 1e3);
                self.injection_time_ms = term.number::<f64>().ok().map(|time| time * milliseconds);
            }
            accession if term::OPTICAL_SPECTRA.contains(&accession) => self.is_optical = true,
            _ => self.acquisition.describe(term),
        }
        Ok(())
    }

    fn describe_precursor(&mut self, term: &Term) -> Result<()> {
        let has_ion = self.selected_ion().is_some();
        let mut state =
            |name, value| self.terms.fill_param_into(term.to_param(name, value), State::SelectedIon);
        match term.accession {
            term::SELECTED_ION_MZ | term::MZ if !has_ion => {
                state("selected ion m/z", Value::Float(term.number()?));
            }
            term::CHARGE_STATE => {
                if let Ok(charge) = term.number::<i32>() {
                    state("charge state", Value::Int(charge.into()));
                }
            }
            _ => self.acquisition.describe_precursor(term),
        }
        Ok(())
    }

    fn selected_ion(&self) -> Option<&mzdata::spectrum::SelectedIon> {
        self.terms.precursor.first()?.ions.first().filter(|ion| ion.mz > 0.0)
    }

    fn describe_array(&mut self, term: &Term) -> Result<()> {
        if term.accession == term::TIME_ARRAY && self.is_chromatogram {
            self.time_unit = term.unit_in_seconds().ok();
        }
        self.acquisition.describe_array(term);
        self.terms.fill_param_into(term.to_param("", Value::Empty), State::BinaryDataArray);
        self.packing.add(take(&mut self.terms.current_array.compression), &term.name);
        Ok(())
    }

    pub fn finish_array(&mut self, unpacker: &mut Unpacker) {
        let (array, packing) = (take(&mut self.terms.current_array), take(&mut self.packing));
        self.is_optical |= array.name == ArrayType::WavelengthArray;
        let slot = match array.name {
            ArrayType::TimeArray if self.is_chromatogram => &mut self.axis,
            ArrayType::MZArray if !self.is_chromatogram => &mut self.axis,
            ArrayType::IntensityArray => &mut self.intensity,
            // A pump's trace holds a pressure or a flow in place of an intensity.
            ArrayType::MZArray => return,
            _ if self.is_chromatogram && self.intensity.is_none() && array.dtype.size_of() > 1 => {
                &mut self.intensity
            }
            _ => return,
        };
        *slot = Some(Packed { packing, kind: array.dtype, text: unpacker.take_text() });
    }

    /// The bytes of text that wait to be unpacked.
    pub fn packed_bytes(&self) -> usize {
        self.axis.iter().chain(&self.intensity).map(|array| array.text.len()).sum()
    }

    fn take_arrays(&mut self, unpacker: &mut Unpacker) -> Result<(Vec<f64>, Vec<f64>)> {
        let room =
            Room { expected: self.declared_points.saturating_mul(8), spectrum_text: self.packed_bytes() };
        let mut decode =
            |array: Option<Packed>| array.map_or(Ok(Vec::new()), |array| array.decode(unpacker, room));
        let (axis, intensity) = (decode(self.axis.take())?, decode(self.intensity.take())?);
        if axis.is_empty() && self.declared_points > 0 {
            return Err(Error::input(format!("it declares {} points and holds none", self.declared_points)));
        }
        Ok((axis, intensity))
    }

    /// `None` if its times have no unit. The spectra do not depend on it, so that is no error.
    pub fn finish_chromatogram(&mut self, unpacker: &mut Unpacker) -> Result<Option<Chromatogram>> {
        let (time, intensity) = self.take_arrays(unpacker)?;
        if time.len() != intensity.len() {
            return Err(Error::input(format!("{} times but {} intensities", time.len(), intensity.len())));
        }
        let unit = self.time_unit.or(time.is_empty().then_some(1.0));
        Ok(unit.map(|unit| {
            Chromatogram::new(&self.id, time.iter().map(|time| time * unit).zip(intensity))
                .with_transition(self.monitored.transition(&self.id))
        }))
    }

    /// The spectrum, and whether it has a time; `None` if it is no mass spectrum.
    pub fn finish_spectrum(&mut self, unpacker: &mut Unpacker) -> Result<Option<(Spectrum, bool)>> {
        let level = Some(self.terms.ms_level).filter(|&level| level > 0).or(self.implied_level);
        if self.is_optical || (level.is_none() && self.axis.is_none()) {
            return Ok(None);
        }
        let (mz, intensity) = self.take_arrays(unpacker)?;
        let mut spectrum = Spectrum::new(self.rt.unwrap_or(0.0), mz, intensity)?;
        spectrum.id = self.id.clone();
        spectrum.ms_level = level.unwrap_or(if self.has_precursor { 2 } else { 1 });
        spectrum.polarity = match self.terms.polarity {
            ScanPolarity::Positive => Polarity::Positive,
            ScanPolarity::Negative => Polarity::Negative,
            ScanPolarity::Unknown => Polarity::Unknown,
        };
        spectrum.mode = match self.terms.signal_continuity {
            SignalContinuity::Centroid => SpectrumMode::Centroid,
            SignalContinuity::Profile => SpectrumMode::Profile,
            SignalContinuity::Unknown => SpectrumMode::Unknown,
        };
        let ion = self.selected_ion();
        spectrum.precursor = ion.map(|ion| ion.mz).or(self.acquisition.isolation_target).map(|mz| {
            let mut precursor = Precursor::new(mz);
            precursor.charge = ion.and_then(|ion| ion.charge).filter(|&charge| charge != 0);
            self.acquisition.complete(precursor)
        });
        spectrum.scan_window = self.window.0.zip(self.window.1);
        spectrum.filter = self.filter.take();
        spectrum.injection_time_ms = self.injection_time_ms;
        spectrum.settings = self.acquisition.settings(spectrum.ms_level);
        if self.acquisition.has_mobility_array {
            spectrum = sum_over_mobility(&spectrum, spectrum.points().collect())?;
        }
        Ok(Some((spectrum, self.rt.is_some())))
    }
}
