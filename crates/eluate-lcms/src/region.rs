//! Regions of interest: one ion followed from scan to scan.

mod trace;

use std::ops::Range;

pub(crate) use trace::{Tracing, trace};

use crate::Scans;

/// A gap of up to this many scans is a lost point, not a fall of the signal.
const LOST_POINTS: usize = 2;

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

    /// The intensities with lost points interpolated.
    ///
    /// A point counts as lost only if its neighbours are above `floor`: weaker signal comes and goes.
    pub(crate) fn bridged(&self, floor: f64) -> Vec<f64> {
        let mut trace: Vec<f64> = self.intensity.iter().copied().map(f64::from).collect();
        let mut before: Option<usize> = None;
        for index in 0..trace.len() {
            if trace[index] == 0.0 {
                continue;
            }
            if let Some(last) = before.filter(|last| (2..=LOST_POINTS + 1).contains(&(index - last))) {
                let (from, to) = (trace[last], trace[index]);
                for lost in (last + 1..index).filter(|_| from + to > 2.0 * floor) {
                    trace[lost] = from + (to - from) * (lost - last) as f64 / (index - last) as f64;
                }
            }
            before = Some(index);
        }
        trace
    }
}
