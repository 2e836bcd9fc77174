//! The survey scans of one polarity, packed tightly.

mod columns;

use columns::LazyColumns;
pub(crate) use columns::{Columns, Point};
use eluate_core::{Polarity, Spectrum};
use eluate_numeric::median_in_place;

/// Centroided survey scans of one polarity, in order of time, at 8 bytes a point.
///
/// Within a scan m/z ascends strictly and every intensity is positive. Single precision rounds m/z by
/// at most 0.06 ppm.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scans {
    pub(crate) polarity: Polarity,
    pub(crate) times: Vec<f64>,
    /// Where each scan's points end.
    pub(crate) ends: Vec<usize>,
    pub(crate) mz: Vec<f32>,
    pub(crate) intensity: Vec<f32>,
    columns: LazyColumns,
}

/// The points of one scan.
#[derive(Clone, Copy)]
pub(crate) struct Scan<'a> {
    pub mz: &'a [f32],
    pub intensity: &'a [f32],
}

impl Scans {
    /// Adds a spectrum as the last scan.
    pub(crate) fn push(&mut self, spectrum: &Spectrum) {
        self.polarity = spectrum.polarity;
        self.push_spectrum(spectrum);
        self.close_scan(spectrum.rt);
    }

    pub(crate) fn empty(polarity: Polarity) -> Self {
        Self { polarity, ..Self::default() }
    }

    /// One signal as the scans of an ion at `mz`, so that its peaks can be picked like any others.
    pub(crate) fn of_trace(times: &[f64], signal: &[f64], mz: f64) -> Self {
        let mut scans = Self::default();
        for (&time, &intensity) in times.iter().zip(signal) {
            scans.push_points([(mz, intensity)].into_iter());
            scans.close_scan(time);
        }
        scans
    }

    /// Makes a scan of the points that were added since the last.
    pub(crate) fn close_scan(&mut self, time: f64) {
        self.times.push(time);
        self.ends.push(self.mz.len());
    }

    /// Each of `cycles` becomes one scan: mostly one of these, or the scan windows that follow each other.
    pub(crate) fn regrouped(&self, cycles: &[Vec<usize>]) -> Self {
        let mut scans = Self::empty(self.polarity);
        for cycle in cycles {
            let points = cycle
                .iter()
                .map(|&index| self.scan(index))
                .flat_map(|scan| scan.mz.iter().zip(scan.intensity));
            let mut points: Vec<(f64, f64)> =
                points.map(|(&mz, &intensity)| (mz.into(), intensity.into())).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            scans.push_points(points.into_iter());
            scans.close_scan(cycle.iter().map(|&index| self.times[index]).sum::<f64>() / cycle.len() as f64);
        }
        scans
    }

    /// Copies in bulk, which is vectorised, and looks at single points only if some must go.
    fn push_spectrum(&mut self, spectrum: &Spectrum) {
        let start = self.mz.len();
        self.mz.extend(spectrum.mz().iter().map(|&mz| mz as f32));
        self.intensity.extend(spectrum.intensity().iter().map(|&intensity| intensity as f32));
        let ascends = self.mz[start..].windows(2).fold(true, |all, pair| all & (pair[0] < pair[1]));
        let usable = |values: &[f32]| values.iter().fold(true, |all, &x| all & (x > 0.0) & (x <= f32::MAX));
        if !(ascends && usable(&self.mz[start..]) && usable(&self.intensity[start..])) {
            self.mz.truncate(start);
            self.intensity.truncate(start);
            self.push_points(spectrum.points());
        }
    }

    /// A repeated m/z is one ion written twice, so the higher point stands; a sum would double it.
    fn push_points(&mut self, points: impl Iterator<Item = (f64, f64)>) {
        let start = self.mz.len();
        for (mz, intensity) in points {
            let (mz, intensity) = ((mz as f32).min(f32::MAX), (intensity as f32).min(f32::MAX));
            if intensity <= 0.0 || mz <= 0.0 {
                continue;
            }
            match self.intensity[start..].last_mut() {
                Some(last) if self.mz.last() == Some(&mz) => *last = last.max(intensity),
                _ => {
                    self.mz.push(mz);
                    self.intensity.push(intensity);
                }
            }
        }
    }

    /// The sign of the ions.
    pub fn polarity(&self) -> Polarity {
        self.polarity
    }

    /// The time of each scan, in seconds.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    /// The positions of a scan's points.
    pub(crate) fn points_of(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    pub(crate) fn scan(&self, index: usize) -> Scan<'_> {
        Scan { mz: &self.mz[self.points_of(index)], intensity: &self.intensity[self.points_of(index)] }
    }

    /// The same points by m/z, which are made on first use.
    pub(crate) fn columns(&self) -> &Columns {
        self.columns.0.get_or_init(|| Columns::of(self))
    }

    pub(crate) fn columns_if_made(&self) -> Option<&Columns> {
        self.columns.0.get()
    }

    /// The m/z and intensity of the most intense point of a scan within `window` of `mz`.
    pub(crate) fn highest(&self, scan: usize, mz: f32, window: f32) -> Option<(f32, f32)> {
        let scan = self.scan(scan);
        let first = scan.mz.partition_point(|&other| other < mz - window);
        let points = scan.mz[first..].iter().copied().zip(scan.intensity[first..].iter().copied());
        points
            .take_while(|point| point.0 <= mz + window)
            .reduce(|best, point| if point.1 > best.1 { point } else { best })
    }

    /// The typical time from scan to scan; 1 if there is none.
    pub(crate) fn interval(&self) -> f64 {
        let steps = self.times.windows(2).map(|pair| pair[1] - pair[0]);
        let typical = median_in_place(&mut steps.filter(|&step| step > 0.0).collect::<Vec<_>>());
        if typical > 0.0 { typical } else { 1.0 }
    }

    /// The scans from `start` to `end` seconds.
    pub(crate) fn between(&self, start: f64, end: f64) -> std::ops::Range<usize> {
        let first = self.times.partition_point(|&time| time < start);
        first..self.times.partition_point(|&time| time <= end).max(first)
    }
}

impl Scan<'_> {
    /// The point nearest to `mz`, if no other is nearly as near.
    ///
    /// The search goes on from `cursor`, which serves for ascending m/z.
    pub fn clearly_nearest(&self, mz: f32, cursor: &mut usize) -> Option<usize> {
        *cursor += self.mz[*cursor..].iter().take_while(|&&other| other < mz).count();
        let above = *cursor;
        let around = above.saturating_sub(2)..self.mz.len().min(above + 2);
        let apart = |point: usize| (self.mz[point] - mz).abs();
        let nearest = around.clone().min_by(|&a, &b| apart(a).total_cmp(&apart(b)))?;
        around
            .into_iter()
            .all(|other| other == nearest || apart(other) >= 3.0 * apart(nearest))
            .then_some(nearest)
    }
}
