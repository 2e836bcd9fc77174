//! The survey scans of one polarity, in memory or on disk.
//!
//! A large run is worked on in bands of m/z, so that it is never in memory whole. Its bands follow from its
//! points alone, wherever those are kept.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use eluate_core::{Polarity, Result, SurveyScans};

use super::spill::{SpillFile, SpilledBytes};
use crate::Scans;

/// Every so many m/z values of stored scans stay in memory, to find a band among them.
const MARK_EVERY: usize = 256;
pub(crate) const EVERY_MZ: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub polarity: Polarity,
    /// Each scan's, in order of time.
    pub outlines: Vec<Outline>,
    chunks: Vec<Chunk>,
    /// The scans of the chunks that make each scan, unless they are in order and one each.
    cycles: Option<Vec<Vec<usize>>>,
    /// The m/z that counts of each scan of the chunks, where scan windows overlap.
    bounds: Option<Vec<Range<f64>>>,
    /// Where one band gives way to the next.
    edges: Vec<f64>,
}

/// What is known of a scan without its points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub time: f64,
    /// Its total ion current.
    pub current: f64,
    /// Its lowest and highest m/z.
    pub ends: Option<(f64, f64)>,
}

impl Outline {
    pub fn of(scans: &Scans, index: usize) -> Self {
        let scan = scans.scan(index);
        // Eight sums, so that it is vectorised.
        let (blocks, rest) = scan.intensity.as_chunks::<8>();
        let lanes = blocks.iter().fold([0.0; 8], |sums: [f64; 8], block| {
            std::array::from_fn(|lane| sums[lane] + f64::from(block[lane]))
        });
        Self {
            time: scans.times[index],
            current: lanes.into_iter().chain(rest.iter().copied().map(f64::from)).sum(),
            ends: scan.mz.first().zip(scan.mz.last()).map(|(&low, &high)| (low.into(), high.into())),
        }
    }

    fn of_cycle(outlines: &[Self], cycle: &[usize]) -> Self {
        let each = || cycle.iter().map(|&scan| outlines[scan]);
        Self {
            time: each().map(|scan| scan.time).sum::<f64>() / cycle.len() as f64,
            current: each().map(|scan| scan.current).sum(),
            ends: each().filter_map(|scan| scan.ends).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
        }
    }
}

/// Consecutive scans as they were read.
#[derive(Clone, Debug)]
pub(super) struct Chunk {
    /// Without their points, if those are stored.
    scans: Scans,
    /// The m/z values and the intensities.
    stored: Option<[SpilledBytes; 2]>,
    marks: Vec<f32>,
}

impl Chunk {
    pub fn held(scans: Scans) -> Self {
        Self { marks: scans.mz.iter().copied().step_by(MARK_EVERY).collect(), scans, stored: None }
    }

    fn points(&self) -> usize {
        self.scans.ends.last().copied().unwrap_or(0)
    }

    /// A copy whose points lie in `spill`.
    pub fn spilled(&self, spill: &Arc<SpillFile>) -> Option<Self> {
        let copy = |which: usize| match &self.stored {
            Some(stored) => spill.put(&stored[which].read().ok()?),
            None => spill.put(bytemuck::cast_slice([&self.scans.mz, &self.scans.intensity][which])),
        };
        let mut scans = Scans::empty(self.scans.polarity);
        (scans.times, scans.ends) = (self.scans.times.clone(), self.scans.ends.clone());
        Some(Self { scans, stored: Some([copy(0)?, copy(1)?]), marks: self.marks.clone() })
    }

    fn copy_points(&self, points: Range<usize>, into: &mut Scans) -> Result<()> {
        for (which, values) in [&mut into.mz, &mut into.intensity].into_iter().enumerate() {
            match &self.stored {
                None => values.extend(&[&self.scans.mz, &self.scans.intensity][which][points.clone()]),
                Some(stored) => {
                    let start = values.len();
                    values.resize(start + points.len(), 0.0);
                    let bytes = bytemuck::cast_slice_mut(&mut values[start..]);
                    stored[which].read_at(size_of::<f32>() * points.start, bytes)?;
                }
            }
        }
        Ok(())
    }

    /// Adds its scans to `into`, each with the points that lie in `mz` and within its `bounds`.
    ///
    /// The bounds are those of all the scans that `into` is to hold.
    fn copy_band(&self, mz: &Range<f64>, bounds: Option<&[Range<f64>]>, into: &mut Scans) -> Result<()> {
        if *mz == EVERY_MZ && bounds.is_none() {
            into.times.extend(&self.scans.times);
            into.ends.extend(self.scans.ends.iter().map(|end| into.mz.len() + end));
            return self.copy_points(0..self.points(), into);
        }
        let below = |values: &[f32], limit: f64| values.partition_point(|&value| f64::from(value) < limit);
        let mut around = Scans::default();
        for (index, &time) in self.scans.times.iter().enumerate() {
            let all = self.scans.points_of(index);
            let first_mark = all.start.div_ceil(MARK_EVERY);
            let marks = &self.marks[first_mark..all.end.div_ceil(MARK_EVERY)];
            let [start, end] =
                [mz.start, mz.end].map(|limit| (first_mark + below(marks, limit)) * MARK_EVERY);
            around.mz.clear();
            around.intensity.clear();
            self.copy_points(start.saturating_sub(MARK_EVERY).max(all.start)..end.min(all.end), &mut around)?;
            let own = bounds.map_or(&EVERY_MZ, |bounds| &bounds[into.len()]);
            let first = below(&around.mz, mz.start.max(own.start));
            let inside = first..below(&around.mz, mz.end.min(own.end)).max(first);
            into.mz.extend(&around.mz[inside.clone()]);
            into.intensity.extend(&around.intensity[inside]);
            into.close_scan(time);
        }
        Ok(())
    }
}

impl Series {
    /// `outlines` and `survey` count the scans of all the `chunks`. Several chunks make bands of `band_points`.
    pub(super) fn new(
        polarity: Polarity,
        mut chunks: Vec<Chunk>,
        mut outlines: Vec<Outline>,
        survey: SurveyScans,
        band_points: usize,
    ) -> Result<Self> {
        let is_as_read = survey.cycles.len() == outlines.len() && survey.cycles.is_sorted();
        let (mut cycles, mut bounds) = ((!is_as_read).then_some(survey.cycles), survey.bounds);
        if let Some(cycles) = &cycles {
            outlines = cycles.iter().map(|cycle| Outline::of_cycle(&outlines, cycle)).collect();
        }
        let mut edges: Vec<f64> = Vec::new();
        match &mut chunks[..] {
            [only] if only.stored.is_none() => {
                if let Some(bounds) = bounds.take() {
                    let mut trimmed = Scans::empty(polarity);
                    only.copy_band(&EVERY_MZ, Some(&bounds), &mut trimmed)?;
                    *only = Chunk::held(trimmed);
                }
                if let Some(cycles) = cycles.take() {
                    *only = Chunk::held(only.scans.regrouped(&cycles));
                }
            }
            _ => {
                let mut marks: Vec<f32> = chunks.iter().flat_map(|chunk| &chunk.marks).copied().collect();
                marks.sort_unstable_by(f32::total_cmp);
                let bands = chunks.iter().map(Chunk::points).sum::<usize>().div_ceil(band_points);
                edges.extend((1..bands).map(|band| f64::from(marks[band * marks.len() / bands])));
                edges.dedup();
            }
        }
        Ok(Self { polarity, outlines, chunks, cycles, bounds, edges })
    }

    pub fn points(&self) -> usize {
        self.chunks.iter().map(Chunk::points).sum()
    }

    /// Stretches of m/z that cover all, and can each be held in memory.
    pub fn bands(&self) -> Vec<Range<f64>> {
        let edges = [&[EVERY_MZ.start], &self.edges[..], &[EVERY_MZ.end]].concat();
        edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// Every scan, with at least the points that lie in `mz`.
    pub fn band(&self, mz: Range<f64>) -> Result<Cow<'_, Scans>> {
        if let ([only @ Chunk { stored: None, .. }], None) = (&self.chunks[..], &self.cycles) {
            return Ok(Cow::Borrowed(&only.scans));
        }
        let mut scans = Scans::empty(self.polarity);
        self.chunks.iter().try_for_each(|chunk| chunk.copy_band(&mz, self.bounds.as_deref(), &mut scans))?;
        Ok(Cow::Owned(match &self.cycles {
            Some(cycles) => scans.regrouped(cycles),
            None => scans,
        }))
    }

    /// A copy whose points lie in `spill`.
    pub(super) fn spilled(&self, spill: &Arc<SpillFile>) -> Option<Self> {
        Some(Self {
            polarity: self.polarity,
            outlines: self.outlines.clone(),
            chunks: self.chunks.iter().map(|chunk| chunk.spilled(spill)).collect::<Option<_>>()?,
            cycles: self.cycles.clone(),
            bounds: self.bounds.clone(),
            edges: self.edges.clone(),
        })
    }
}
