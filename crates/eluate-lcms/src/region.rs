//! Regions of interest: one ion followed from scan to scan.

mod trace;

use std::ops::Range;

pub(crate) use trace::{Tracing, trace};

use crate::Scans;

/// The points of one ion over consecutive scans.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Region {
    first: usize,
    mz: Vec<f32>,
    intensity: Vec<f32>,
}

impl Region {
    /// The highest point within `window` of `mz` in each scan of `range`.
    pub(crate) fn around(scans: &Scans, range: Range<usize>, mz: f64, window: f64) -> Self {
        let (centre, window, first) = (mz as f32, window as f32, range.start);
        let Some(columns) = scans.columns_if_made() else {
            let (mz, intensity) =
                range.map(|scan| scans.highest(scan, centre, window).unwrap_or_default()).unzip();
            return Self { first, mz, intensity };
        };
        let (mut mz, mut intensity) = (vec![0.0; range.len()], vec![0.0; range.len()]);
        columns.within(range, centre - window, centre + window).for_each(|point| {
            let at = point.scan as usize - first;
            if point.intensity > intensity[at] {
                (mz[at], intensity[at]) = (point.mz, point.intensity);
            }
        });
        Self { first, mz, intensity }
    }

    /// The scans that it spans.
    pub fn scans(&self) -> Range<usize> {
        self.first..self.first + self.intensity.len()
    }

    /// Its intensity in each of those scans; 0 where it has no point.
    pub fn intensity(&self) -> &[f32] {
        &self.intensity
    }

    /// Its m/z, weighted by intensity; NaN if it has no point.
    pub fn mz(&self) -> f64 {
        self.mz_within(0..self.mz.len())
    }

    pub(crate) fn mz_within(&self, points: Range<usize>) -> f64 {
        let pairs = self.mz[points.clone()].iter().zip(&self.intensity[points]);
        let (moment, total) = pairs.fold((0.0, 0.0), |(moment, total), (&mz, &intensity)| {
            (moment + f64::from(mz) * f64::from(intensity), total + f64::from(intensity))
        });
        moment / total
    }

    /// The same with `more` empty scans at each end, as far as a run of `scans` has them.
    pub(crate) fn padded(&self, more: usize, scans: usize) -> Self {
        let (before, after) = (more.min(self.first), more.min(scans.saturating_sub(self.scans().end)));
        let pad = |points: &[f32]| [&vec![0.0; before][..], points, &vec![0.0; after]].concat();
        Self { first: self.first - before, mz: pad(&self.mz), intensity: pad(&self.intensity) }
    }
}
