//! Where an m/z lies in each scan. A binary search for it would take a third of extraction's time.

use std::ops::Range;

use super::Scans;

const POINTS_PER_BIN: usize = 6;

/// The first point of each bin of m/z in each scan. The bits of a positive float ascend with it, so a bin
/// is a shift away.
#[derive(Clone, Debug)]
pub(crate) struct Index {
    lowest: u32,
    shift: u32,
    bins: usize,
    /// A row for each scan, with an entry for each bin and one for the end.
    starts: Vec<u32>,
}

impl Index {
    pub fn of(scans: &Scans) -> Self {
        let each = || (0..scans.len()).map(|index| scans.scan(index).mz);
        let lowest = each().filter_map(|mz| mz.first()).map(|mz| mz.to_bits()).min().unwrap_or(0);
        let span = each()
            .filter_map(|mz| mz.last())
            .map(|mz| mz.to_bits())
            .max()
            .unwrap_or(0)
            .saturating_sub(lowest);
        let wanted = (scans.mz.len() / scans.len().max(1) / POINTS_PER_BIN).max(1);
        let shift = (0..31).find(|shift| ((span >> shift) as usize) < 2 * wanted).unwrap_or(31);
        let bins = (span >> shift) as usize + 1;
        let mut index = Self { lowest, shift, bins, starts: Vec::new() };
        let mut starts = vec![0; scans.len() * (bins + 1)];
        for (mz, row) in each().zip(starts.chunks_exact_mut(bins + 1)) {
            (1..).zip(mz).for_each(|(end, &mz)| row[index.bin(mz) + 1] = end);
            // An empty bin ends where the one before it does.
            let mut end = 0;
            for entry in row {
                end = end.max(*entry);
                *entry = end;
            }
        }
        index.starts = starts;
        index
    }

    fn bin(&self, mz: f32) -> usize {
        ((mz.max(0.0).abs().to_bits().saturating_sub(self.lowest) >> self.shift) as usize).min(self.bins - 1)
    }

    /// The points of a scan that share the bin of `mz`: all before them are lower, and all after them higher.
    pub fn near(&self, scan: usize, mz: f32) -> Range<usize> {
        let at = scan * (self.bins + 1) + self.bin(mz);
        self.starts[at] as usize..self.starts[at + 1] as usize
    }
}

/// It follows from the scans, so it never tells two sets of scans apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct LazyIndex(pub std::sync::OnceLock<Index>);

impl PartialEq for LazyIndex {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use eluate_core::Spectrum;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn it_finds_what_a_binary_search_does(
            runs in prop::collection::vec(prop::collection::vec(50.0..900.0f64, 0..80), 1..5),
            wanted in prop::collection::vec(-10.0..1000.0f32, 20),
        ) {
            let mut scans = Scans::default();
            runs.iter().for_each(|mz| scans.push(&Spectrum::new(0.0, mz.clone(), vec![1.0; mz.len()]).unwrap()));
            for index in 0..scans.len() {
                let points = scans.scan(index).mz;
                for &mz in wanted.iter().chain(points) {
                    prop_assert_eq!(scans.first_from(index, mz), points.partition_point(|&other| other < mz));
                }
            }
        }
    }
}
