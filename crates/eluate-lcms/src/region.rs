//! Regions of interest: one ion followed from scan to scan.

use std::ops::Range;

use eluate_core::MzTolerance;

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
        let point = |index: usize| scans.highest(index, mz as f32, window as f32).unwrap_or_default();
        let first = range.start;
        let (mz, intensity) = range.map(point).unzip();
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

/// How [`trace`] follows ions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tracing {
    pub tolerance: MzTolerance,
    /// A region starts from three consecutive points of at least this intensity.
    pub seed_intensity: f64,
    /// It ends after more than this many scans without a point.
    pub longest_gap: usize,
    /// Scans added at each end, so that a peak has its foot.
    pub padding: usize,
}

/// Every region of a run. The most intense choose their points first, and no point is used twice.
pub(crate) fn trace(scans: &Scans, tracing: &Tracing) -> Vec<Region> {
    let mut seeds = seeds(scans, tracing);
    seeds.sort_unstable_by_key(|seed| (std::cmp::Reverse(seed.intensity.to_bits()), seed.point));
    let mut taken = vec![false; scans.mz.len()];
    let mut regions = Vec::new();
    for seed in seeds {
        if !taken[seed.point] {
            regions.push(grow(scans, &seed, tracing, &mut taken));
        }
    }
    regions
}

#[derive(Clone, Copy)]
struct Seed {
    scan: usize,
    point: usize,
    intensity: f32,
}

/// The strong points that are at least as high as a strong neighbour in the scans before and after.
fn seeds(scans: &Scans, tracing: &Tracing) -> Vec<Seed> {
    let floor = tracing.seed_intensity as f32;
    let strong = |index: usize, into: &mut Vec<(f32, f32, usize)>| {
        let scan = scans.scan(index);
        into.clear();
        let points = scan.mz.iter().zip(scan.intensity).zip(scan.offset..);
        into.extend(
            points.filter(|((_, height), _)| **height >= floor).map(|((&mz, &height), at)| (mz, height, at)),
        );
    };
    let (relative, absolute) = ((tracing.tolerance.ppm() / 1e6) as f32, tracing.tolerance.da() as f32);
    let mut seeds = Vec::new();
    let mut three = [Vec::new(), Vec::new(), Vec::new()];
    for index in 0..scans.len() {
        three.rotate_left(1);
        strong(index, &mut three[2]);
        let mut cursors = [0, 0];
        for &(mz, intensity, point) in &three[1] {
            let window = (relative * mz).max(absolute);
            let mut neighbour = |side: usize| {
                let (points, cursor) = (&three[2 * side], &mut cursors[side]);
                while points.get(*cursor).is_some_and(|other| other.0 < mz - window) {
                    *cursor += 1;
                }
                points.get(*cursor).is_some_and(|other| other.0 <= mz + window && other.1 <= intensity)
            };
            if neighbour(0) && neighbour(1) {
                seeds.push(Seed { scan: index - 1, point, intensity });
            }
        }
    }
    seeds
}

fn grow(scans: &Scans, seed: &Seed, tracing: &Tracing, taken: &mut [bool]) -> Region {
    let window = tracing.tolerance.at(f64::from(scans.mz[seed.point])) as f32;
    let (mut moment, mut total) = (0.0, 0.0);
    let mut centre = scans.mz[seed.point];
    let mut follow = |indices: &mut dyn Iterator<Item = usize>| {
        let (mut points, mut missed) = (Vec::new(), 0);
        for index in indices {
            let scan = scans.scan(index);
            let first = scans.first_from(index, centre - window);
            let mut best = (0.0, 0.0);
            for at in (first..scan.mz.len()).take_while(|&at| scan.mz[at] <= centre + window) {
                // The lesser points in the window go too: they would only trace a shadow of this ion.
                if !std::mem::replace(&mut taken[scan.offset + at], true) && scan.intensity[at] > best.1 {
                    best = (scan.mz[at], scan.intensity[at]);
                }
            }
            points.push(best);
            missed = if best.1 > 0.0 { 0 } else { missed + 1 };
            if missed == 0 {
                moment += f64::from(best.0) * f64::from(best.1);
                total += f64::from(best.1);
                centre = (moment / total) as f32;
            } else if missed > tracing.longest_gap {
                break;
            }
        }
        points.truncate(points.len() - missed);
        points
    };
    let mut after = follow(&mut (seed.scan..scans.len()));
    let mut before = follow(&mut (0..seed.scan).rev());
    before.resize((before.len() + tracing.padding).min(seed.scan), (0.0, 0.0));
    after.resize((after.len() + tracing.padding).min(scans.len() - seed.scan), (0.0, 0.0));
    let first = seed.scan - before.len();
    let (mz, intensity) = before.into_iter().rev().chain(after).unzip();
    Region { first, mz, intensity }
}
