//! The settings of extraction. The defaults suit urine with TSP.

use eluate_core::{Error, Result};
use serde::{Deserialize, Serialize};

const MOST_POINTS: usize = 1 << 20;

/// A stretch of the spectrum in ppm, the lower end first. Both ends belong to it.
pub type Region = [f64; 2];

pub(crate) fn holds(region: &Region, ppm: f64) -> bool {
    (region[0]..=region[1]).contains(&ppm)
}

/// The form of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Multiplicity {
    /// One line, such as TSP's.
    Singlet,
    /// Two equal lines, such as those of the anomeric proton of glucose.
    Doublet,
    /// Four lines in the ratio 1:3:3:1, such as lactate's.
    Quartet,
    /// No signal is looked for.
    None,
}

/// How spectra are calibrated, put on one scale and judged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Extraction {
    /// The ends of the common scale.
    pub bounds: Region,
    /// The number of points of the common scale.
    pub points: usize,
    /// The signal that is calibrated to: `singlet`, `doublet` or `none`.
    pub calibration: Multiplicity,
    /// The shift in ppm that it is given.
    pub calibrate_to: f64,
    /// Where it is looked for.
    pub calibration_range: Region,
    /// The signal whose width is measured.
    pub line_shape: Multiplicity,
    /// The points to which it is fitted, after calibration.
    pub line_range: Region,
    /// The width is left empty if the line's area is below this percentage of the baseline's.
    pub min_line_percent: f64,
    /// A line this wide or wider fails.
    pub max_line_width_hz: f64,
    /// The share of all spectra's points in a region that counts as extreme, on each side.
    pub alpha: f64,
    /// Regions without signals, in which the baseline is judged.
    pub baseline_regions: Vec<Region>,
    /// Regions beside the solvent, in which its suppression is judged.
    pub solvent_regions: Vec<Region>,
    /// Regions whose points are excluded.
    pub exclude_regions: Vec<Region>,
}

impl Default for Extraction {
    fn default() -> Self {
        Self {
            bounds: [-1.0, 10.0],
            points: 20_000,
            calibration: Multiplicity::Singlet,
            calibrate_to: 0.0,
            calibration_range: [-0.3, 0.3],
            line_shape: Multiplicity::Singlet,
            line_range: [-0.1, 0.1],
            min_line_percent: 1e-6,
            max_line_width_hz: 1.3,
            alpha: 0.05,
            baseline_regions: vec![[-2.0, -0.5], [9.5, 12.5]],
            solvent_regions: vec![[4.6, 4.7], [4.9, 5.0]],
            exclude_regions: vec![[-0.2, 0.2], [4.7, 4.9]],
        }
    }
}

impl Extraction {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        let regions = [
            ("bounds", &[self.bounds][..]),
            ("calibration_range", &[self.calibration_range]),
            ("line_range", &[self.line_range]),
            ("baseline_regions", &self.baseline_regions),
            ("solvent_regions", &self.solvent_regions),
            ("exclude_regions", &self.exclude_regions),
        ];
        for (key, regions) in regions {
            if let Some(bad) = regions.iter().find(|[low, high]| !(low < high && (high - low).is_finite())) {
                return Err(Error::setting(format!("{key} has {bad:?}")).fix("give the lower shift first"));
            }
        }
        let rules = [
            ((2..=MOST_POINTS).contains(&self.points), "points", self.points as f64, "use 2 to 1048576"),
            (self.alpha > 0.0 && self.alpha < 0.5, "alpha", self.alpha, "use a share between 0 and 0.5"),
            (self.calibrate_to.is_finite(), "calibrate_to", self.calibrate_to, "give a shift in ppm"),
            (
                self.max_line_width_hz > 0.0,
                "max_line_width_hz",
                self.max_line_width_hz,
                "use a positive width",
            ),
            (self.min_line_percent >= 0.0, "min_line_percent", self.min_line_percent, "use 0 or more"),
        ];
        if let Some((_, key, value, fix)) = rules.into_iter().find(|rule| !rule.0) {
            return Err(Error::setting(format!("{key} is {value}")).fix(fix));
        }
        if (self.bounds[1] - self.bounds[0]) / (self.points as f64) < 2e-6 {
            return Err(
                Error::setting("the points would be under 0.000002 ppm apart").fix("use fewer points")
            );
        }
        if self.calibration == Multiplicity::Quartet {
            return Err(Error::setting("a quartet is not calibrated to").fix("use singlet, doublet or none"));
        }
        Ok(())
    }

    /// The shift of each point of the common scale, falling.
    pub(crate) fn scale(&self) -> impl Iterator<Item = f64> {
        let ([low, high], last) = (self.bounds, (self.points - 1) as f64);
        (0..self.points).map(move |point| high - (high - low) * point as f64 / last)
    }
}
