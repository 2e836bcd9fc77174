//! Alignment of peak lists by dynamic programming, merged in the order of a guide tree.

use rayon::prelude::*;

use crate::GuideTree;

/// How peaks of type `P` are compared.
pub trait Similarity<P>: Sync {
    /// When the peak elutes, in seconds.
    fn time(&self, peak: &P) -> f64;
    /// How alike two peaks are, from 0 to 1.
    fn between(&self, one: &P, other: &P) -> f64;
    /// The distance in time beyond which no two peaks are as alike as `least`.
    fn reach(&self, least: f64) -> f64;
}

/// The peaks of several runs that are taken for one compound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// The mean time of its peaks.
    pub time: f64,
    /// Each peak as its run, and its index in that run.
    pub members: Vec<(usize, usize)>,
    earliest: f64,
    latest: f64,
}

impl Position {
    /// The position with the peaks of both.
    #[must_use]
    pub fn join(&self, other: &Self) -> Self {
        let (own, others) = (self.members.len() as f64, other.members.len() as f64);
        Self {
            time: (self.time * own + other.time * others) / (own + others),
            members: [&self.members[..], &other.members].concat(),
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }
}

/// Aligns the peak lists of a study (Robinson and others, BMC Bioinformatics 8:419, 2007).
///
/// An alignment is a list of [`Position`]s in order of time. A match costs 1 minus the mean similarity of
/// the peaks, and leaving a position alone costs `gap`. Pairs that are too far apart to be worth two gaps are
/// never compared, so the work grows with the number of peaks and not with its square.
///
/// ```
/// use eluate_align::{Progressive, Similarity};
///
/// struct Near;
/// impl Similarity<f64> for Near {
///     fn time(&self, peak: &f64) -> f64 { *peak }
///     fn between(&self, one: &f64, other: &f64) -> f64 { (1.0 - (one - other).abs()).max(0.0) }
///     fn reach(&self, least: f64) -> f64 { 1.0 - least }
/// }
///
/// let runs = [vec![10.0, 20.0], vec![10.1, 15.0, 20.2], vec![19.9]];
/// let aligner = Progressive::new(&runs, Near, 0.3);
/// let (positions, _tree) = aligner.align((0..3).map(|run| aligner.single(run)).collect());
/// assert_eq!(positions.iter().map(|at| at.members.len()).collect::<Vec<_>>(), [2, 1, 3]);
/// ```
#[derive(Debug)]
pub struct Progressive<'a, P, S> {
    runs: &'a [Vec<P>],
    similarity: S,
    gap: f64,
}

/// A pair that may be matched, as the last of the best chain that leads to it.
struct Link {
    pair: (usize, usize),
    similarity: f64,
    previous: Option<usize>,
}

impl<'a, P: Sync, S: Similarity<P>> Progressive<'a, P, S> {
    /// An aligner of `runs`. Peaks that are not alike at all are never matched, whatever the `gap`.
    pub fn new(runs: &'a [Vec<P>], similarity: S, gap: f64) -> Self {
        Self { runs, similarity, gap }
    }

    /// The alignment of one run alone; empty if there is no such run.
    pub fn single(&self, run: usize) -> Vec<Position> {
        let position = |(index, peak)| {
            let time = self.similarity.time(peak);
            Position { time, members: vec![(run, index)], earliest: time, latest: time }
        };
        by_time(self.runs.get(run).into_iter().flatten().enumerate().map(position).collect())
    }

    /// The mean similarity of all pairs of their peaks.
    ///
    /// # Panics
    /// Like the other methods, if a position is from an aligner of other runs.
    pub fn compare(&self, one: &Position, other: &Position) -> f64 {
        let peak = |&(run, index): &(usize, usize)| &self.runs[run][index];
        let against =
            |own| other.members.iter().map(|member| self.similarity.between(own, peak(member))).sum::<f64>();
        one.members.iter().map(peak).map(against).sum::<f64>()
            / (one.members.len() * other.members.len()) as f64
    }

    /// The pairs of positions on the cheapest path, in order, each with its similarity.
    pub fn matches(&self, first: &[Position], second: &[Position]) -> Vec<(usize, usize, f64)> {
        let least = (1.0 - 2.0 * self.gap).max(1e-3);
        let reach = self.similarity.reach(least);
        let widest = second.iter().map(|at| at.latest - at.earliest).fold(0.0, f64::max);
        // The cheapest path is the chain of pairs, ascending on both sides, that saves most over gaps.
        // `best` is a Fenwick tree of the greatest saving that ends before each position of `second`.
        let mut best: Vec<(f64, Option<usize>)> = vec![(0.0, None); second.len() + 1];
        let best_before = |best: &[(f64, Option<usize>)], mut end: usize| {
            let mut found = (0.0, None);
            while end > 0 {
                found = if best[end].1.is_some() && best[end].0 > found.0 { best[end] } else { found };
                end &= end - 1;
            }
            found
        };
        let mut links = Vec::new();
        for (i, one) in first.iter().enumerate() {
            let from = second.partition_point(|other| other.time < one.earliest - reach - widest);
            let to = second.partition_point(|other| other.time <= one.latest + reach + widest);
            for (j, other) in second.iter().enumerate().take(to).skip(from).rev() {
                if other.earliest > one.latest + reach || other.latest < one.earliest - reach {
                    continue;
                }
                let similarity = self.compare(one, other);
                if similarity < least {
                    continue;
                }
                let (saved, previous) = best_before(&best, j);
                let saved = saved + similarity - 1.0 + 2.0 * self.gap;
                let mut node = j + 1;
                while node < best.len() {
                    if saved >= best[node].0 {
                        best[node] = (saved, Some(links.len()));
                    }
                    node += node & node.wrapping_neg();
                }
                links.push(Link { pair: (i, j), similarity, previous });
            }
        }
        let chain = std::iter::successors(best_before(&best, second.len()).1, |&link| links[link].previous);
        let mut matches: Vec<_> =
            chain.map(|link| (links[link].pair.0, links[link].pair.1, links[link].similarity)).collect();
        matches.reverse();
        matches
    }

    /// The summed similarity of the matches, less `gap` for each position that is left alone.
    pub fn score(&self, first: &[Position], second: &[Position]) -> f64 {
        let matches = self.matches(first, second);
        let alone = first.len() + second.len() - 2 * matches.len();
        matches.iter().map(|found| found.2).sum::<f64>() - self.gap * alone as f64
    }

    /// One alignment of two.
    pub fn merge(&self, first: &[Position], second: &[Position]) -> Vec<Position> {
        let (mut merged, mut done) = (Vec::new(), (0, 0));
        for (i, j, _) in self.matches(first, second) {
            merged.extend(second[done.1..j].iter().chain(&first[done.0..i]).cloned());
            merged.push(first[i].join(&second[j]));
            done = (i + 1, j + 1);
        }
        merged.extend(second[done.1..].iter().chain(&first[done.0..]).cloned());
        by_time(merged)
    }

    /// One alignment of many, the most alike merged first, with the tree that gave that order.
    pub fn align(&self, mut inputs: Vec<Vec<Position>>) -> (Vec<Position>, GuideTree) {
        let row = |i: usize| (0..i).into_par_iter().map(|j| self.score(&inputs[j], &inputs[i])).collect();
        let mut distances: Vec<Vec<f64>> = (0..inputs.len()).into_par_iter().map(row).collect();
        let greatest = distances.iter().flatten().copied().fold(0.0, f64::max);
        distances.iter_mut().flatten().for_each(|score| *score = greatest - *score);
        let tree = GuideTree::average_linkage(inputs.len(), |i, j| distances[i][j]);
        for join in tree.joins() {
            let [left, right] = [join.left, join.right].map(|node| std::mem::take(&mut inputs[node]));
            inputs.push(self.merge(&left, &right));
        }
        (inputs.pop().unwrap_or_default(), tree)
    }
}

fn by_time(mut positions: Vec<Position>) -> Vec<Position> {
    positions.sort_by(|a, b| a.time.total_cmp(&b.time));
    positions
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Near;

    impl Similarity<(f64, f64)> for Near {
        fn time(&self, peak: &(f64, f64)) -> f64 {
            peak.0
        }
        fn between(&self, one: &(f64, f64), other: &(f64, f64)) -> f64 {
            (1.0 - (one.0 - other.0).abs() / 9.0).max(0.0) * (1.0 - (one.1 - other.1).abs())
        }
        fn reach(&self, least: f64) -> f64 {
            9.0 * (1.0 - least)
        }
    }

    #[test]
    fn skipping_far_pairs_gives_the_cost_of_the_full_table() {
        let draw = |at: usize| ((at as f64 * 12.9898).sin() * 43_758.545).rem_euclid(1.0);
        for seed in 0..20 {
            let run = |from: usize| (from..from + 30).map(|at| (100.0 * draw(at), draw(at + 7777))).collect();
            let runs: Vec<Vec<_>> = (0..3).map(|number| run(100 * seed + 30 * number)).collect();
            let aligner = Progressive::new(&runs, Near, 0.3);
            let (first, second) = (aligner.single(0), aligner.merge(&aligner.single(1), &aligner.single(2)));
            let mut row: Vec<f64> = (0..=second.len()).map(|j| 0.3 * j as f64).collect();
            for one in &first {
                let above = row.clone();
                row[0] += 0.3;
                for (j, other) in second.iter().enumerate() {
                    row[j + 1] =
                        (above[j] + 1.0 - aligner.compare(one, other)).min(0.3 + above[j + 1].min(row[j]));
                }
            }
            let cost = aligner.matches(&first, &second).len() as f64 - aligner.score(&first, &second);
            assert!((cost - row[second.len()]).abs() < 1e-9, "seed {seed}");
        }
    }
}
