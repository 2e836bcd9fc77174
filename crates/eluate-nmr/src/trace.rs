//! A spectrum whose shift rises with the index, and whose scale can be moved.

use std::ops::Range;

use eluate_core::NmrSpectrum;

use crate::Region;

/// A line found once hides the points this near, in ppm, from the search for its partner.
const LINE_REACH: f64 = 0.004;

pub(crate) struct Trace {
    pub values: Vec<f64>,
    pub lowest: f64,
    pub step: f64,
    pub hz_per_ppm: f64,
}

impl Trace {
    pub fn of(spectrum: &NmrSpectrum) -> Self {
        let values: Vec<f64> = spectrum.intensity().iter().rev().copied().collect();
        let lowest = spectrum.ppm(values.len() - 1);
        Self { values, lowest, step: spectrum.step_ppm(), hz_per_ppm: spectrum.frequency_mhz() }
    }

    pub fn ppm(&self, index: usize) -> f64 {
        self.lowest + index as f64 * self.step
    }

    /// The fractional index of a shift.
    pub fn place(&self, ppm: f64) -> f64 {
        (ppm - self.lowest) / self.step
    }

    pub fn within(&self, [low, high]: Region) -> Range<usize> {
        let index = |place: f64| (place as usize).min(self.values.len());
        index(self.place(low).ceil())..index(self.place(high).floor() + 1.0)
    }

    /// Linear interpolation; NaN beyond the ends.
    pub fn at(&self, ppm: f64) -> f64 {
        let place = self.place(ppm);
        if !(0.0..=(self.values.len() - 1) as f64).contains(&place) {
            return f64::NAN;
        }
        let below = (place as usize).min(self.values.len() - 2);
        self.values[below] + (self.values[below + 1] - self.values[below]) * (place - below as f64)
    }

    /// The first of the highest points.
    pub fn tallest(&self, region: Region) -> Option<usize> {
        self.within(region).rev().max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))
    }

    /// The two sharpest lines, the lower shift first. Curvature tells them from taller, broader signals.
    pub fn doublet(&self, region: Region) -> Option<[usize; 2]> {
        let range = self.within(region);
        let starts = range.start..range.end.saturating_sub(2);
        let bend = |at: usize| self.values[at] - 2.0 * self.values[at + 1] + self.values[at + 2];
        let by_bend = |a: &usize, b: &usize| bend(*a).total_cmp(&bend(*b));
        let first = starts.clone().min_by(by_bend)?;
        let is_clear = |at: usize| at.abs_diff(first) as f64 * self.step > LINE_REACH;
        let second = starts.filter(|&at| (at..at + 3).all(is_clear)).min_by(by_bend)?;
        Some([first.min(second) + 1, first.max(second) + 1])
    }
}
