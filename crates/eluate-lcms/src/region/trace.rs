//! Finds the regions of a run.

use std::ops::Range;

use eluate_core::MzTolerance;
use rayon::prelude::*;

use super::Region;
use crate::Scans;
use crate::scans::{Columns, Point};

/// One column is too little work to be worth handing to a thread.
const COLUMNS_TO_A_TASK: usize = 64;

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

/// Every region of a run. The most intense come and choose their points first, and no point is used twice.
pub(crate) fn trace(scans: &Scans, tracing: Tracing) -> impl Iterator<Item = Region> {
    let columns = scans.columns();
    let mut tracer = Tracer {
        columns,
        scans: scans.len(),
        tracing,
        taken: vec![false; columns.points.len()],
        unread: Vec::new(),
        found: Vec::new(),
    };
    seeds(columns, &tracing)
        .into_iter()
        .filter_map(move |seed| if tracer.taken[seed] { None } else { Some(tracer.grow(seed)) })
}

/// A seed's intensity and position in one integer, which sorts the most intense first.
///
/// A run has very many seeds, and integers sort faster than positions whose intensities must be looked up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SeedKey(u64);

impl SeedKey {
    /// The lower half holds the position, so that must be below 2³². Large runs are traced in bands of far fewer points.
    const POSITION_BITS: u32 = 32;

    fn new(intensity: f32, position: usize) -> Self {
        // Intensities are positive, and the bits of a positive float ascend with it. Inverted, they descend.
        let descending = !intensity.to_bits();
        Self((u64::from(descending) << Self::POSITION_BITS) | position as u64)
    }

    /// Its place among the points of the columns.
    fn position(self) -> usize {
        // The narrowing drops the intensity.
        self.0 as u32 as usize
    }

    fn has_same_intensity(self, other: Self) -> bool {
        self.0 >> Self::POSITION_BITS == other.0 >> Self::POSITION_BITS
    }
}

/// The strong points that are at least as high as a strong neighbour in the scans before and after.
///
/// A peak with a sheer front has none before, and needs two after.
fn seeds(columns: &Columns, tracing: &Tracing) -> Vec<usize> {
    let (points, floor) = (&columns.points[..], tracing.seed_intensity as f32);
    let (relative, absolute) = ((tracing.tolerance.ppm() / 1e6) as f32, tracing.tolerance.da() as f32);
    let window = |point: &Point| (relative * point.mz).max(absolute);
    let add_column = |(mut seeds, mut strong): (Vec<SeedKey>, Vec<usize>), column: usize| {
        // Whether a point is strong cannot be predicted, so this gathers them without a branch: every point
        // is written to the next free place, and only a strong one moves `count` past it.
        strong.resize(columns.column(column).len(), 0);
        let mut count = 0;
        for at in columns.column(column) {
            strong[count] = at;
            count += usize::from(points[at].intensity >= floor);
        }
        strong.truncate(count);
        for (rank, &at) in strong.iter().enumerate() {
            let point = &points[at];
            let (low, high) = (point.mz - window(point), point.mz + window(point));
            let is_near = |other: &&Point| other.mz >= low && other.mz <= high;
            let is_lower =
                |other: Option<&Point>| other.is_some_and(|other| other.intensity <= point.intensity);
            let (scan, is_in_one_column) = (point.scan as usize, columns.spanned(low, high).len() == 1);
            // The first strong point of the ion in another scan.
            let neighbour = |other: usize| {
                let point_at = |at: &usize| &points[*at];
                let is_it = |point: &&Point| point.scan as usize == other && is_near(point);
                if !is_in_one_column {
                    columns.within(other..other + 1, low, high).find(|other| other.intensity >= floor)
                } else if other > scan {
                    let after = strong[rank + 1..].iter().map(point_at);
                    after.take_while(|point| point.scan as usize <= other).find(is_it)
                } else {
                    let before = strong[..rank].iter().rev().map(point_at);
                    before.take_while(|point| point.scan as usize >= other).filter(is_it).last()
                }
            };
            let is_seed = scan > 0
                && is_lower(neighbour(scan + 1))
                && is_lower(neighbour(scan - 1).or_else(|| neighbour(scan + 2)));
            if is_seed {
                seeds.push(SeedKey::new(point.intensity, at));
            }
        }
        (seeds, strong)
    };
    let parts =
        (0..columns.len()).into_par_iter().with_min_len(COLUMNS_TO_A_TASK).fold(Default::default, add_column);
    let mut seeds = parts.map(|part| part.0).collect::<Vec<_>>().concat();
    seeds.sort_unstable();
    // Of equally intense seeds the earlier scan comes first, so that the order does not depend on the columns.
    for equals in seeds.chunk_by_mut(|a, b| a.has_same_intensity(*b)) {
        equals.sort_unstable_by_key(|seed| (points[seed.position()].scan, seed.position()));
    }
    seeds.into_iter().map(SeedKey::position).collect()
}

struct Tracer<'a> {
    columns: &'a Columns,
    scans: usize,
    tracing: Tracing,
    taken: Vec<bool>,
    /// Of each column that the ion's window spans, the points that lie ahead.
    unread: Vec<Range<usize>>,
    /// The ion's points so far.
    found: Vec<Point>,
}

/// The m/z of an ion so far, weighted by intensity.
struct Centre {
    mz: f32,
    window: f32,
    moment: f64,
    total: f64,
}

impl Tracer<'_> {
    fn grow(&mut self, seed: usize) -> Region {
        let Point { scan, mz, .. } = self.columns.points[seed];
        let (scan, window) = (scan as usize, self.tracing.tolerance.at(f64::from(mz)) as f32);
        let mut centre = Centre { mz, window, moment: 0.0, total: 0.0 };
        self.found.clear();
        let last = self.follow::<true>(scan..self.scans, &mut centre).unwrap_or(scan);
        let first = self.follow::<false>((0..scan).rev(), &mut centre).unwrap_or(scan);
        let (first, end) =
            (first.saturating_sub(self.tracing.padding), self.scans.min(last + 1 + self.tracing.padding));
        let (mut mz, mut intensity) = (vec![0.0; end - first], vec![0.0; end - first]);
        for point in &self.found {
            let at = point.scan as usize - first;
            (mz[at], intensity[at]) = (point.mz, point.intensity);
        }
        Region { first, mz, intensity }
    }

    /// Takes the ion's points in `scans` until it is lost, and gives the furthest scan that has one.
    fn follow<const ONWARDS: bool>(
        &mut self,
        scans: impl Iterator<Item = usize>,
        centre: &mut Centre,
    ) -> Option<usize> {
        let (columns, points) = (self.columns, &self.columns.points[..]);
        let (mut spanned, mut missed, mut furthest) = (0..0, 0, None);
        for scan in scans {
            let (low, high) = (centre.mz - centre.window, centre.mz + centre.window);
            if columns.spanned(low, high) != spanned {
                spanned = columns.spanned(low, high);
                self.unread.clear();
                self.unread.extend(spanned.clone().map(|column| match ONWARDS {
                    true => columns.seek(column, scan)..columns.column(column).end,
                    false => columns.column(column).start..columns.seek(column, scan + 1),
                }));
            }
            let mut best = Point::default();
            for unread in &mut self.unread {
                let next =
                    |unread: &mut Range<usize>| if ONWARDS { unread.next() } else { unread.next_back() };
                while let Some(at) = next(&mut unread.clone()).filter(|&at| points[at].scan as usize == scan)
                {
                    next(unread);
                    let point = points[at];
                    // The lesser points in the window go too: they would only trace a shadow of this ion.
                    if point.mz >= low
                        && point.mz <= high
                        && !std::mem::replace(&mut self.taken[at], true)
                        && (point.intensity > best.intensity
                            || point.intensity == best.intensity && point.mz < best.mz)
                    {
                        best = point;
                    }
                }
            }
            if best.intensity > 0.0 {
                (missed, furthest) = (0, Some(scan));
                self.found.push(best);
                centre.moment += f64::from(best.mz) * f64::from(best.intensity);
                centre.total += f64::from(best.intensity);
                centre.mz = (centre.moment / centre.total) as f32;
            } else if missed == self.tracing.longest_gap {
                break;
            } else {
                missed += 1;
            }
        }
        furthest
    }
}

#[cfg(test)]
mod tests {
    use eluate_core::Spectrum;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// The same rules with nothing but lists of points, as (first scan, intensities).
    fn plain(scans: &Scans, tracing: &Tracing) -> Vec<(usize, Vec<f32>)> {
        let (window, floor) = (tracing.tolerance.da() as f32, tracing.seed_intensity as f32);
        let near = |scan: usize, mz: f32| {
            scans.points_of(scan).filter(move |&at| (mz - window..=mz + window).contains(&scans.mz[at]))
        };
        let height = |at: usize| scans.intensity[at];
        let inner = (1..scans.len().saturating_sub(1))
            .flat_map(|scan| scans.points_of(scan).map(move |at| (scan, at)));
        let is_seed = |&(scan, at): &(usize, usize)| {
            let first = |scan: usize| near(scan, scans.mz[at]).find(|&other| height(other) >= floor);
            let third = first(scan - 1).or_else(|| (scan + 2 < scans.len()).then(|| first(scan + 2))?);
            [first(scan + 1), third]
                .iter()
                .all(|other| other.is_some_and(|other| height(other) <= height(at)))
        };
        let mut seeds: Vec<_> = inner.filter(is_seed).collect();
        seeds.sort_by(|a, b| height(b.1).total_cmp(&height(a.1)));
        let (mut taken, mut regions) = (vec![false; scans.mz.len()], Vec::new());
        for (scan, seed) in seeds {
            if taken[seed] {
                continue;
            }
            let (mut centre, mut moment, mut total) = (scans.mz[seed], 0.0, 0.0);
            let mut heights = vec![0.0; scans.len()];
            for way in [(scan..scans.len()).collect::<Vec<_>>(), (0..scan).rev().collect()] {
                let mut missed = 0;
                for scan in way {
                    let free = near(scan, centre).filter(|&at| !std::mem::replace(&mut taken[at], true));
                    let best = free.reduce(|best, at| if height(at) > height(best) { at } else { best });
                    missed = if best.is_some() { 0 } else { missed + 1 };
                    if let Some(best) = best {
                        heights[scan] = height(best);
                        moment += f64::from(scans.mz[best]) * f64::from(height(best));
                        total += f64::from(height(best));
                        centre = (moment / total) as f32;
                    } else if missed > tracing.longest_gap {
                        break;
                    }
                }
            }
            let first = heights.iter().position(|&height| height > 0.0).unwrap();
            let last = heights.iter().rposition(|&height| height > 0.0).unwrap();
            regions.push((first, heights[first..=last].to_vec()));
        }
        regions
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn columns_give_what_lists_of_points_do(
            spectra in prop::collection::vec(prop::collection::vec((100.0..104.0f64, 1..9u8), 0..12), 1..25),
            window in 0.02..0.9f64,
            mz in 99.0..105.0f64,
        ) {
            let mut scans = Scans::default();
            for points in spectra {
                let (mz, heights) = points.into_iter().map(|(mz, height)| (mz, f64::from(height))).unzip();
                scans.push(&Spectrum::new(0.0, mz, heights).unwrap());
            }
            let searched = Region::around(&scans, 1..scans.len(), mz, window);
            let tolerance = MzTolerance::new(0.0, window).unwrap();
            let tracing = Tracing { tolerance, seed_intensity: 3.0, longest_gap: 2, padding: 0 };
            let regions: Vec<_> = trace(&scans, tracing).map(|region| (region.first, region.intensity)).collect();
            prop_assert_eq!(regions, plain(&scans, &tracing));
            prop_assert_eq!(Region::around(&scans, 1..scans.len(), mz, window), searched);
        }
    }
}
