//! One-dimensional NMR data, as a spectrum and as it was recorded.

use crate::{Error, Result};

/// The real part of a spectrum, on an evenly spaced and falling scale of chemical shifts.
#[derive(Clone, Debug, PartialEq)]
pub struct NmrSpectrum {
    first_ppm: f64,
    step_ppm: f64,
    frequency_mhz: f64,
    intensity: Vec<f64>,
}

impl NmrSpectrum {
    /// Point `k` lies at `first_ppm - k * step_ppm`. Fails unless there are two points and all is finite.
    pub fn new(first_ppm: f64, step_ppm: f64, frequency_mhz: f64, intensity: Vec<f64>) -> Result<Self> {
        let is_positive = |number: f64| number.is_finite() && number > 0.0;
        if !(first_ppm.is_finite() && is_positive(step_ppm) && is_positive(frequency_mhz)) {
            return Err(Error::input(format!(
                "no scale begins at {first_ppm} ppm with steps of {step_ppm} ppm at {frequency_mhz} MHz"
            )));
        }
        if intensity.len() < 2 {
            return Err(Error::input("the spectrum has fewer than two points"));
        }
        match intensity.iter().position(|value| !value.is_finite()) {
            Some(point) => Err(Error::input(format!("point {} is not a finite number", point + 1))),
            None => Ok(Self { first_ppm, step_ppm, frequency_mhz, intensity }),
        }
    }

    /// The chemical shift of a point.
    pub fn ppm(&self, point: usize) -> f64 {
        self.first_ppm - point as f64 * self.step_ppm
    }

    /// The distance between points.
    pub fn step_ppm(&self) -> f64 {
        self.step_ppm
    }

    /// The frequency of 0 ppm, which is also the number of Hz in one ppm.
    pub fn frequency_mhz(&self) -> f64 {
        self.frequency_mhz
    }

    /// The intensities, from the highest shift to the lowest.
    pub fn intensity(&self) -> &[f64] {
        &self.intensity
    }
}

/// A stretch of a spectrum to integrate: a row of a list of regions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NamedRegion {
    /// The name of its feature.
    pub name: String,
    /// Its lower end in ppm.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// How many protons of one molecule give its signal.
    pub protons: Option<f64>,
}

impl NamedRegion {
    /// The region between two shifts, in either order.
    pub fn new(name: impl Into<String>, one: f64, other: f64, protons: Option<f64>) -> Self {
        Self { name: name.into(), low: one.min(other), high: one.max(other), protons }
    }
}

/// A free induction decay, with any processing that the spectrometer stored for it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Fid {
    /// The real and imaginary part of each point.
    pub points: Vec<(f64, f64)>,
    /// Points a second.
    pub sweep_hz: f64,
    /// The frequency at the middle of the spectrum.
    pub carrier_mhz: f64,
    /// The frequency of 0 ppm.
    pub reference_mhz: f64,
    /// The delay of the digital filter in points, if it is known.
    pub group_delay: Option<f64>,
    /// The stored exponential broadening in Hz; `None` if nothing or another window is stored.
    pub line_broadening_hz: Option<f64>,
    /// The stored number of points of the spectrum.
    pub size: Option<usize>,
    /// The stored phase in degrees: at the highest shift, and its change across the spectrum.
    pub phase: Option<(f64, f64)>,
}
