//! What can be chosen about an extraction.

use eluate_core::{Error, Polarity, Result};
use serde::{Deserialize, Serialize};

/// How the apexes of a trace are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PeakMethod {
    /// Maxima of the smoothed trace that stand out from the noise at their level.
    #[default]
    Prominence,
    /// Ridges of a continuous wavelet transform.
    Cwt,
}

/// The settings of [`extract`](crate::extract). What is `None` is estimated from the study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Extraction {
    /// How far the m/z of one ion strays, in parts per million.
    pub mz_ppm: Option<f64>,
    /// The same in Da; the wider of the two applies. If only one is set, the other is 0.
    pub mz_da: Option<f64>,
    /// The typical full width of a peak at half height, in seconds.
    pub peak_width: Option<f64>,
    /// The mean intensity of a point that is only noise.
    pub noise_level: Option<f64>,
    /// The only polarity to process; each one on its own if `None`.
    pub polarity: Option<Polarity>,
    /// How apexes are found.
    pub peak_method: PeakMethod,
    /// The least signal to noise of a peak that counts towards a feature.
    pub min_snr: f64,
    /// The least shape score of such a peak.
    pub min_shape: f64,
    /// The least height of such a peak above its baseline.
    pub min_height: f64,
    /// The share of one class's runs that must have such a peak.
    pub min_fraction: f64,
    /// Whether retention times are aligned.
    pub align: bool,
    /// The sample to align to; a typical pool or study sample if `None`.
    pub reference: Option<String>,
    /// The greatest drift to look for, in seconds.
    pub max_shift: Option<f64>,
    /// How far the aligned apexes of one feature may be from their middle, in seconds.
    pub rt_tolerance: Option<f64>,
    /// Whether features that are one compound split in two are joined.
    pub merge_duplicates: bool,
    /// Whether a feature is also measured in the runs where no peak was detected.
    pub fill_gaps: bool,
}

impl Default for Extraction {
    fn default() -> Self {
        Self {
            mz_ppm: None,
            mz_da: None,
            peak_width: None,
            noise_level: None,
            polarity: None,
            peak_method: PeakMethod::default(),
            min_snr: 4.5,
            min_shape: 0.8,
            min_height: 0.0,
            min_fraction: 0.5,
            align: true,
            reference: None,
            max_shift: None,
            rt_tolerance: None,
            merge_duplicates: true,
            fill_gaps: true,
        }
    }
}

impl Extraction {
    /// Fails, naming the setting, if one is outside its range.
    pub fn check(&self) -> Result<()> {
        let ranges = [
            SettingRange { name: "mz_ppm", value: self.mz_ppm, low: 0.0, high: 1e4 },
            SettingRange { name: "mz_da", value: self.mz_da, low: 0.0, high: 5.0 },
            SettingRange { name: "peak_width", value: self.peak_width, low: 0.01, high: 3600.0 },
            SettingRange { name: "noise_level", value: self.noise_level, low: 0.0, high: 1e15 },
            SettingRange { name: "min_snr", value: Some(self.min_snr), low: 0.0, high: 1e6 },
            SettingRange { name: "min_shape", value: Some(self.min_shape), low: 0.0, high: 1.0 },
            SettingRange { name: "min_height", value: Some(self.min_height), low: 0.0, high: 1e15 },
            SettingRange { name: "min_fraction", value: Some(self.min_fraction), low: 0.0, high: 1.0 },
            SettingRange { name: "max_shift", value: self.max_shift, low: 0.01, high: 36_000.0 },
            SettingRange { name: "rt_tolerance", value: self.rt_tolerance, low: 0.01, high: 3600.0 },
        ];
        check_ranges(&ranges)
    }

    pub(crate) fn takes(&self, polarity: Polarity) -> bool {
        self.polarity.is_none_or(|only| only == polarity)
    }
}

/// A setting, and the least and greatest value that it may have.
pub(crate) struct SettingRange {
    pub name: &'static str,
    /// `None` if it is not set.
    pub value: Option<f64>,
    pub low: f64,
    pub high: f64,
}

/// Fails for the first setting that is outside its range.
pub(crate) fn check_ranges(ranges: &[SettingRange]) -> Result<()> {
    for &SettingRange { name, value, low, high } in ranges {
        if let Some(value) = value.filter(|value| !(low..=high).contains(value)) {
            return Err(Error::setting(format!("{name} is {value}")).fix(format!("use {low} to {high}")));
        }
    }
    Ok(())
}
