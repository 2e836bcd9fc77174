//! How far apart two m/z values may be and still be one ion.

use crate::{Error, Result};

/// The wider of a relative and an absolute m/z tolerance.
///
/// ```
/// let tolerance = eluate_core::MzTolerance::new(10.0, 0.002)?;
/// assert_eq!(tolerance.at(100.0), 0.002);
/// assert_eq!(tolerance.at(1000.0), 0.01);
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MzTolerance {
    ppm: f64,
    da: f64,
}

impl MzTolerance {
    /// Fails unless both are finite and not negative, and one is positive.
    pub fn new(ppm: f64, da: f64) -> Result<Self> {
        if ppm >= 0.0 && da >= 0.0 && ppm + da > 0.0 && (ppm + da).is_finite() {
            return Ok(Self { ppm, da });
        }
        Err(Error::setting(format!("an m/z tolerance of {ppm} ppm and {da} Da cannot be used"))
            .fix("give a positive number for at least one, such as 10 ppm"))
    }

    /// The relative part, in parts per million.
    pub fn ppm(self) -> f64 {
        self.ppm
    }

    /// The absolute part.
    pub fn da(self) -> f64 {
        self.da
    }

    /// The half-width of the window around `mz`.
    pub fn at(self, mz: f64) -> f64 {
        (self.ppm * mz / 1e6).max(self.da)
    }
}

impl std::fmt::Display for MzTolerance {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} ppm or {} Da", self.ppm, self.da)
    }
}
