//! Hierarchical clustering of m/z values.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// Clusters positive, ascending m/z values by centroid linkage, joining centres that are less than `ppm` apart.
///
/// On a line only neighbours can join, so this takes O(n log n) time where a distance matrix takes O(n²).
/// Of two equal gaps, that at the lower m/z closes first.
///
/// ```
/// let mz = [0.0, 1.2, 2.2, 3.6, 9.0].map(|ppm| 200.0 * (1.0 + ppm * 1e-6));
/// assert_eq!(eluate_align::cluster_mz(&mz, 2.0), [0..3, 3..4, 4..5]);
/// ```
pub fn cluster_mz(mz: &[f64], ppm: f64) -> Vec<Range<usize>> {
    let (mut clusters, mut start, mut chain) = (Vec::new(), 0, Chain::default());
    // No merge crosses a gap of `ppm`, as the centres lie further apart than the edges.
    for piece in mz.chunk_by(|&low, &high| distance(low, high) < ppm) {
        if distance(piece[0], piece[piece.len() - 1]) < ppm {
            clusters.push(start..start + piece.len());
        } else {
            chain.link(piece, ppm);
            let mut first = 0;
            while let Some(link) = chain.links.get(first) {
                clusters.push(start + first..start + link.end);
                first = link.end;
            }
        }
        start += piece.len();
    }
    clusters
}

/// In ppm.
fn distance(low: f64, high: f64) -> f64 {
    1e6 * ((high - low) / low).ln_1p()
}

/// A cluster, stored at the position of its first value.
#[derive(Clone, Copy)]
struct Link {
    sum: f64,
    previous: Option<usize>,
    /// 0 once it has joined the one before.
    end: usize,
}

#[derive(Default)]
struct Chain {
    links: Vec<Link>,
    /// The bits of a gap, which order as it does; and where the two clusters beside it start and end.
    gaps: BinaryHeap<Reverse<(u64, usize, usize, usize)>>,
}

impl Chain {
    fn link(&mut self, mz: &[f64], ppm: f64) {
        let single =
            |at: usize| Link { sum: distance(mz[0], mz[at]), previous: at.checked_sub(1), end: at + 1 };
        self.links.clear();
        self.links.extend((0..mz.len()).map(single));
        (0..mz.len()).for_each(|first| self.offer(first, ppm));
        while let Some(Reverse((_, first, middle, end))) = self.gaps.pop() {
            if self.links[first].end != middle || self.links[middle].end != end {
                continue;
            }
            self.links[first].sum += self.links[middle].sum;
            (self.links[first].end, self.links[middle].end) = (end, 0);
            if let Some(next) = self.links.get_mut(end) {
                next.previous = Some(first);
            }
            self.offer(first, ppm);
            if let Some(previous) = self.links[first].previous {
                self.offer(previous, ppm);
            }
        }
    }

    /// Queues the gap after the cluster that starts at `first`, if it is narrow enough to close.
    fn offer(&mut self, first: usize, ppm: f64) {
        let own = self.links[first];
        let Some(next) = self.links.get(own.end) else { return };
        let gap = (next.sum / (next.end - own.end) as f64 - own.sum / (own.end - first) as f64).abs();
        if gap < ppm {
            self.gaps.push(Reverse((gap.to_bits(), first, own.end, next.end)));
        }
    }
}
