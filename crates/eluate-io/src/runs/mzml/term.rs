//! One term of the PSI-MS vocabulary, as a `cvParam` gives it.

use std::borrow::Cow;

use eluate_core::{Analyser, Error, Result};
use mzdata::params::{ControlledVocabulary, Param, Value};

use crate::xml::{self, Element};

pub(super) const SCAN_START_TIME: u32 = 1_000_016;
pub(super) const INSTRUMENT_MODEL: u32 = 1_000_031;
pub(super) const CUSTOMIZATION: u32 = 1_000_032;
pub(super) const MZ: u32 = 1_000_040;
pub(super) const CHARGE_STATE: u32 = 1_000_041;
pub(super) const COLLISION_ENERGY: u32 = 1_000_045;
pub(super) const CENTROID: u32 = 1_000_127;
pub(super) const PROFILE: u32 = 1_000_128;
pub(super) const NEGATIVE: u32 = 1_000_129;
pub(super) const POSITIVE: u32 = 1_000_130;
pub(super) const ZOOM_SCAN: u32 = 1_000_497;
pub(super) const WINDOW_UPPER: u32 = 1_000_500;
pub(super) const WINDOW_LOWER: u32 = 1_000_501;
pub(super) const MS_LEVEL: u32 = 1_000_511;
pub(super) const FILTER_STRING: u32 = 1_000_512;
pub(super) const SERIAL_NUMBER: u32 = 1_000_529;
pub(super) const MS1_SPECTRUM: u32 = 1_000_579;
pub(super) const MSN_SPECTRUM: u32 = 1_000_580;
pub(super) const SIM_SPECTRUM: u32 = 1_000_582;
pub(super) const TIME_ARRAY: u32 = 1_000_595;
pub(super) const PRESET: u32 = 1_000_616;
pub(super) const SELECTED_ION_MZ: u32 = 1_000_744;
pub(super) const ISOLATION_TARGET: u32 = 1_000_827;
pub(super) const ISOLATION_BELOW: u32 = 1_000_828;
pub(super) const ISOLATION_ABOVE: u32 = 1_000_829;
pub(super) const DECLUSTERING_POTENTIAL: u32 = 1_000_875;
pub(super) const CONE_VOLTAGE: u32 = 1_000_876;
pub(super) const INJECTION_TIME: u32 = 1_000_927;
pub(super) const CALIBRATION_SPECTRUM: u32 = 1_000_928;
pub(super) const COMPENSATION_VOLTAGE: u32 = 1_001_581;
pub(super) const IN_SOURCE_DISSOCIATION: u32 = 1_001_880;
pub(super) const NO_ISOLATION: u32 = 1_003_159;
/// The name of the `userParam` in which converters give a model that has no term.
pub(super) const MODEL_IN_WORDS: &str = "instrument model";
/// The drift time and the inverse reduced mobility of a whole spectrum.
pub(super) const MOBILITIES: [u32; 2] = [1_002_476, 1_002_815];
/// Arrays of drift time, mobility and inverse reduced mobility: raw, mean and deconvoluted.
pub(super) const MOBILITY_ARRAYS: [u32; 10] = [
    1_002_477, 1_002_816, 1_002_893, 1_003_006, 1_003_007, 1_003_008, 1_003_153, 1_003_154, 1_003_155,
    1_003_156,
];
/// Each analyser under one of its terms.
pub(super) const ANALYSERS: [(Analyser, u32, &str); 4] = [
    (Analyser::FourierTransform, 1_000_079, "fourier transform ion cyclotron resonance mass spectrometer"),
    (Analyser::TimeOfFlight, 1_000_084, "time-of-flight"),
    (Analyser::IonTrap, 1_000_264, "ion trap"),
    (Analyser::Quadrupole, 1_000_081, "quadrupole"),
];
/// Diode-array, electromagnetic radiation, emission and absorption spectra.
pub(super) const OPTICAL_SPECTRA: [u32; 4] = [1_000_620, 1_000_804, 1_000_805, 1_000_806];

#[derive(Clone)]
pub(super) struct Term<'a> {
    /// The number after `MS:`, or 0 for a term of another vocabulary.
    pub accession: u32,
    pub name: Cow<'a, str>,
    pub value: Cow<'a, str>,
    /// The unit's accession, or else its name.
    unit: Cow<'a, str>,
}

impl<'a> Term<'a> {
    pub fn read(element: &'a Element) -> Result<Self> {
        let [accession, name, value, unit, unit_name] =
            element.attributes(["accession", "name", "value", "unitAccession", "unitName"])?;
        let accession = accession.strip_prefix("MS:").and_then(|digits| digits.parse().ok()).unwrap_or(0);
        Ok(Self { accession, name, value, unit: if unit.is_empty() { unit_name } else { unit } })
    }

    pub fn to_static(&self) -> Term<'static> {
        let own = |text: &str| Cow::Owned(text.to_owned());
        Term {
            accession: self.accession,
            name: own(&self.name),
            value: own(&self.value),
            unit: own(&self.unit),
        }
    }

    /// Its value, which has to be there.
    pub fn number<T: std::str::FromStr>(&self) -> Result<T> {
        xml::number(&self.name, &self.value)?.ok_or_else(|| Error::input(format!("{} is empty", self.name)))
    }

    /// Its value, if that is a finite number. For terms without which the spectrum is still sound.
    pub fn finite(&self) -> Option<f64> {
        self.value.trim().parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// How many seconds its unit is.
    pub fn unit_in_seconds(&self) -> Result<f64> {
        match &*self.unit.to_ascii_lowercase() {
            "uo:0000028" | "millisecond" => Ok(1e-3),
            "uo:0000010" | "ms:1000039" | "second" | "seconds" | "sec" | "s" => Ok(1.0),
            "uo:0000031" | "ms:1000038" | "minute" | "minutes" | "min" => Ok(60.0),
            "uo:0000032" | "hour" => Ok(3600.0),
            "" => Err(Error::input(format!("{} has no unit, so it may be minutes or seconds", self.name))),
            _ => Err(Error::input(format!("{} is in {}, which is no unit of time", self.name, self.unit))),
        }
    }

    /// The term for mzdata, which goes by `name`; files do not always spell it as the vocabulary does.
    pub fn to_param(&self, name: &str, value: Value) -> Param {
        let mut param = Param::new_key_value(name, value);
        param.accession = Some(self.accession);
        param.controlled_vocabulary = Some(ControlledVocabulary::MS);
        param
    }
}
