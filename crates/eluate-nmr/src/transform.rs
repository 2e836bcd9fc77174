//! From a free induction decay to a spectrum.

use std::f64::consts::{PI, TAU};

use eluate_core::{Error, Fid, NmrSpectrum, Result};
use num_complex::Complex64;
use serde::{Deserialize, Serialize};

const USUAL_BROADENING_HZ: f64 = 0.3;
const MOST_POINTS: usize = 1 << 24;

/// Where the phase of a transformed spectrum comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Phasing {
    /// The spectrometer's, or the automatic one where none is stored.
    #[default]
    Stored,
    /// The one that makes the spectrum's own lines symmetric and upright.
    Automatic,
}

/// How a decay is transformed. What is not set is as the spectrometer stored it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Processing {
    /// `stored` or `automatic`.
    pub phase: Phasing,
    /// The exponential broadening in Hz; 0.3 if none is stored.
    pub line_broadening_hz: Option<f64>,
    /// The number of points to fill to with zeros, a power of two; twice the decay's if none is stored.
    pub zero_fill_to: Option<usize>,
    /// The delay of the digital filter in points, for spectrometers that do not record it.
    pub group_delay: Option<f64>,
}

impl Processing {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        if let Some(size) = self.zero_fill_to.filter(|&size| !is_size(size)) {
            return Err(
                Error::setting(format!("zero_fill_to is {size}")).fix("use a power of two, such as 131072")
            );
        }
        for (key, value) in
            [("line_broadening_hz", self.line_broadening_hz), ("group_delay", self.group_delay)]
        {
            if let Some(value) = value.filter(|value| !(0.0..=1000.0).contains(value)) {
                return Err(Error::setting(format!("{key} is {value}")).fix("use 0 to 1000"));
            }
        }
        Ok(())
    }
}

fn is_size(size: usize) -> bool {
    size.is_power_of_two() && (16..=MOST_POINTS).contains(&size)
}

/// Apodises, fills with zeros, transforms, removes the group delay and phases. The scale is that of Bruker's `1r`.
pub fn transform(fid: &Fid, settings: &Processing) -> Result<NmrSpectrum> {
    settings.check()?;
    let delay = settings.group_delay.or(fid.group_delay).ok_or_else(|| {
        Error::input("the delay of its digital filter is not recorded")
            .fix("give it with ⟨set⟩ extract.group_delay=POINTS")
    })?;
    let size = settings.zero_fill_to.or(fid.size).unwrap_or(2 * fid.points.len().next_power_of_two());
    if !is_size(size) {
        return Err(Error::input(format!("it cannot be transformed to {size} points"))
            .fix("set extract.zero_fill_to"));
    }
    let broadening = settings.line_broadening_hz.or(fid.line_broadening_hz).unwrap_or(USUAL_BROADENING_HZ);
    let mut points = vec![Complex64::ZERO; size];
    for (index, (point, &(real, imaginary))) in points.iter_mut().zip(&fid.points).enumerate() {
        // Time starts when the filter has let the signal through.
        *point = Complex64::new(real, imaginary)
            * (-PI * broadening * (index as f64 - delay) / fid.sweep_hz).exp();
    }
    let points = fourier(&points);

    let along = |point: usize| point as f64 / size as f64;
    let undelayed =
        |point: usize| points[(size + size / 2 - point) % size] * Complex64::cis(-TAU * delay * along(point));
    let spectrum: Vec<Complex64> = (0..size).map(undelayed).collect();
    let step = fid.sweep_hz / fid.reference_mhz / size as f64;
    let (zero, first) = match fid.phase.filter(|_| settings.phase == Phasing::Stored) {
        Some((zero, first)) => (zero.to_radians(), first.to_radians()),
        None => crate::phase::estimate(&spectrum, fid.sweep_hz / size as f64),
    };
    let real =
        |(point, value): (usize, &Complex64)| (value * Complex64::cis(-zero - first * along(point))).re;
    let highest = ((fid.carrier_mhz - fid.reference_mhz) * 1e6 + fid.sweep_hz / 2.0) / fid.reference_mhz;
    NmrSpectrum::new(highest, step, fid.reference_mhz, spectrum.iter().enumerate().map(real).collect())
}

/// The unscaled forward transform of a power of two of points, which is the only size that spectrometers use.
fn fourier(signal: &[Complex64]) -> Vec<Complex64> {
    let size = signal.len();
    let mut points: Vec<_> =
        (0..size).map(|at| signal[at.reverse_bits() >> (usize::BITS - size.ilog2())]).collect();
    let turns: Vec<_> = (0..size / 2).map(|at| Complex64::cis(-TAU * at as f64 / size as f64)).collect();
    for half in (0..size.ilog2()).map(|level| 1 << level) {
        for block in points.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            for ((even, odd), turn) in evens.iter_mut().zip(odds).zip(turns.iter().step_by(size / 2 / half)) {
                let turned = *odd * turn;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
    points
}
