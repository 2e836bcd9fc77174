//! The points of a run by m/z and then by time.
//!
//! An ion is followed from scan to scan, and in the order of the file each such step waits for memory.

use std::ops::Range;

use super::Scans;

/// Filling more columns at once than this overflows the processor's cache.
const MOST_COLUMNS: usize = 8192;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    pub scan: u32,
    pub mz: f32,
    pub intensity: f32,
}

/// Narrow stretches of m/z, a few for each point of a typical scan. Each is in order of scan and m/z.
///
/// The bits of a positive float ascend with it, so the column of an m/z is a shift away.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    lowest: u32,
    shift: u32,
    /// Where each column starts, and where the last ends.
    starts: Vec<usize>,
    pub points: Vec<Point>,
}

impl Columns {
    pub fn of(scans: &Scans) -> Self {
        let each = || (0..scans.len()).map(|index| scans.scan(index));
        let lowest = each().filter_map(|scan| scan.mz.first()).map(|mz| mz.to_bits()).min().unwrap_or(0);
        let highest = each().filter_map(|scan| scan.mz.last()).map(|mz| mz.to_bits()).max().unwrap_or(0);
        let wanted = (4 * scans.mz.len() / scans.len().max(1)).clamp(1, MOST_COLUMNS);
        let shift = (0..31).find(|shift| (((highest - lowest) >> shift) as usize) < wanted).unwrap_or(31);
        let column = |mz: f32| ((mz.to_bits() - lowest) >> shift) as usize;
        let mut starts = vec![0; ((highest - lowest) >> shift) as usize + 2];
        scans.mz.iter().for_each(|&mz| starts[column(mz) + 1] += 1);
        (1..starts.len()).for_each(|next| starts[next] += starts[next - 1]);
        let (mut free, mut points) = (starts.clone(), vec![Point::default(); scans.mz.len()]);
        for (number, scan) in (0..).zip(each()) {
            for (&mz, &intensity) in scan.mz.iter().zip(scan.intensity) {
                let place = &mut free[column(mz)];
                points[*place] = Point { scan: number, mz, intensity };
                *place += 1;
            }
        }
        Self { lowest, shift, starts, points }
    }

    /// The columns that hold what lies from `low` to `high`.
    #[inline]
    pub fn spanned(&self, low: f32, high: f32) -> Range<usize> {
        let column = |mz: f32| {
            let above = (mz.to_bits().cast_signed().max(0).cast_unsigned()).saturating_sub(self.lowest);
            ((above >> self.shift) as usize).min(self.starts.len() - 2)
        };
        column(low)..column(high) + 1
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The positions of a column's points.
    #[inline]
    pub fn column(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The position of a column's first point in `scan` or later.
    pub fn seek(&self, column: usize, scan: usize) -> usize {
        let own = self.column(column);
        own.start + self.points[own].partition_point(|point| (point.scan as usize) < scan)
    }

    /// The points of `scans` from `low` to `high`; within a scan, in order of m/z.
    pub fn within(&self, scans: Range<usize>, low: f32, high: f32) -> impl Iterator<Item = &Point> {
        let of_column = move |column: usize| {
            let later = &self.points[self.seek(column, scans.start)..self.column(column).end];
            later.iter().take_while(move |point| (point.scan as usize) < scans.end)
        };
        self.spanned(low, high).flat_map(of_column).filter(move |point| point.mz >= low && point.mz <= high)
    }
}

/// It follows from the scans, so it never tells two sets of scans apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct LazyColumns(pub std::sync::OnceLock<Columns>);

impl PartialEq for LazyColumns {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
