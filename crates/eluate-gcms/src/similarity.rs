//! How alike two peaks are, by spectrum and time.

use eluate_align::Similarity;
use eluate_core::Component;

use crate::Extraction;

/// A peak as it is compared: its time, and its spectrum as a vector of length 1.
#[derive(Clone, Debug)]
pub struct Fingerprint {
    pub(crate) time: f64,
    bins: Vec<u32>,
    weights: Vec<f64>,
}

impl Fingerprint {
    /// That of `peak`, with the bins, the power and the common masses of `settings`.
    pub fn new(peak: &Component, settings: &Extraction) -> Self {
        let is_common = |mass| settings.is_among(&settings.common_masses, mass);
        let has_other = peak.ions.iter().any(|ion| !is_common(ion.mass));
        let ions = peak.ions.iter().filter(|ion| ion.intensity > 0.0 && !(has_other && is_common(ion.mass)));
        let (bins, mut weights): (Vec<u32>, Vec<f64>) = ions
            .map(|ion| {
                ((ion.mass / settings.bin_width).round() as u32, ion.intensity.powf(settings.spectrum_power))
            })
            .unzip();
        let length = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        weights.iter_mut().for_each(|weight| *weight /= length);
        Self { time: peak.rt, bins, weights }
    }

    /// The cosine of the two spectra.
    pub fn cosine(&self, other: &Self) -> f64 {
        let (mut i, mut j, mut sum) = (0, 0, 0.0);
        while let (Some(own), Some(others)) = (self.bins.get(i), other.bins.get(j)) {
            sum += f64::from(u8::from(own == others)) * self.weights[i] * other.weights[j];
            (i, j) = (i + usize::from(own <= others), j + usize::from(others <= own));
        }
        sum
    }
}

/// The cosine of two spectra, times a bell in the distance of their times.
#[derive(Clone, Copy, Debug)]
pub struct SpectralSimilarity {
    tolerance: f64,
    farthest: f64,
}

impl SpectralSimilarity {
    /// A bell whose sigma is `tolerance` seconds, cut off at a thousandth.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, farthest: tolerance * (-2.0 * 1e-3f64.ln()).sqrt() }
    }
}

impl Similarity<Fingerprint> for SpectralSimilarity {
    fn time(&self, peak: &Fingerprint) -> f64 {
        peak.time
    }

    fn between(&self, one: &Fingerprint, other: &Fingerprint) -> f64 {
        let distance = (one.time - other.time).abs();
        if distance > self.farthest {
            0.0
        } else {
            one.cosine(other) * (-0.5 * (distance / self.tolerance).powi(2)).exp()
        }
    }

    fn reach(&self, least: f64) -> f64 {
        self.tolerance * (-2.0 * least.ln()).sqrt()
    }
}
