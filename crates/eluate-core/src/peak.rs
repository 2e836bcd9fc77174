//! A peak found in one run.

use serde::{Deserialize, Serialize};

/// A chromatographic peak of one ion. Times are seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Peak {
    /// The intensity-weighted m/z.
    pub mz: f64,
    /// The time of its apex.
    pub rt: f64,
    /// Where it begins.
    pub rt_start: f64,
    /// Where it ends.
    pub rt_end: f64,
    /// Its full width at half height.
    pub width: f64,
    /// Its height above the baseline.
    pub height: f64,
    /// Its integral over time, above the baseline.
    pub area: f64,
    /// Its height over the noise.
    pub snr: f64,
    /// How well it correlates with a smooth, possibly tailing peak: 1 is perfect.
    pub shape: f64,
}

impl Peak {
    /// A peak of that position and height; the other fields can be set afterwards.
    pub fn new(mz: f64, rt: f64, height: f64) -> Self {
        Self { mz, rt, rt_start: rt, rt_end: rt, height, ..Self::default() }
    }
}
