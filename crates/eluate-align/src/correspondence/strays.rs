//! A compound can drift on its own in a few runs, and land among the peaks of a lesser neighbour.

use eluate_core::Peak;
use eluate_numeric::median;

use super::{Group, Matching};

/// A group takes strays only if this share of the runs already agree on it: a class that lacks it is no accident.
const ATTESTED: f64 = 0.75;
/// A stray lies within this many widths of its group.
const REACH: f64 = 3.5;
/// Heights within this factor are alike.
const ALIKE: f64 = 2.0;
/// A peak this many times lower than another is not the same compound in a like sample.
const FAR_LOWER: f64 = 5.0;

/// Gives a well-attested group the peak of each run that lacks it, if one of its height lies nearby
/// and is out of place where it is. `groups` are in order of m/z, and some may be left without members.
pub(super) fn reclaim(groups: &mut [Group], runs: &[Vec<Peak>], matching: &Matching) {
    let height = |&(run, index): &(usize, usize)| runs[run][index].height;
    let masses: Vec<f64> = groups.iter().map(|group| group.typical.mz).collect();
    let with_peaks = runs.iter().filter(|run| !run.is_empty()).count() as f64;
    for keeper in 0..groups.len() {
        let centre = groups[keeper].typical;
        let is_full = |member: &&(usize, usize)| FAR_LOWER * height(member) > centre.height;
        let full: Vec<usize> = groups[keeper].members.iter().filter(is_full).map(|member| member.0).collect();
        if (full.len() as f64) < ATTESTED * with_peaks {
            continue;
        }
        let (window, reach) = (matching.mz.at(centre.mz), REACH * centre.width.max(matching.rt));
        let [first, end] = [-window, window].map(|side| masses.partition_point(|&mz| mz < centre.mz + side));
        let could_be_own = |member: &(usize, usize)| {
            full.binary_search(&member.0).is_err()
                && (runs[member.0][member.1].rt - centre.rt).abs() <= reach
                && (height(member) / centre.height).ln().abs() <= ALIKE.ln()
        };
        let mut taken: Vec<(usize, usize)> = Vec::new();
        for other in (first..end).filter(|&other| other != keeper) {
            let (strays, rest): (Vec<_>, Vec<_>) = groups[other]
                .members
                .iter()
                .partition(|member| could_be_own(member) && taken.iter().all(|stray| stray.0 != member.0));
            let usual = || median(&rest.iter().map(height).collect::<Vec<_>>());
            if !strays.is_empty() && (rest.is_empty() || FAR_LOWER * usual() <= centre.height) {
                groups[other] = Group::of(rest, runs);
                taken.extend(strays);
            }
        }
        if !taken.is_empty() {
            // The strays come first, and so replace the faint peaks that their runs had here.
            taken.append(&mut groups[keeper].members);
            taken.sort_by_key(|member| member.0);
            taken.dedup_by_key(|member| member.0);
            groups[keeper] = Group::of(taken, runs);
        }
    }
}

#[cfg(test)]
mod tests {
    use eluate_core::MzTolerance;

    use super::*;
    use crate::match_peaks;

    /// The runs of each group, when `drifted` of eight runs have their large peak where the others have a small one.
    fn sizes(drifted: usize) -> Vec<usize> {
        let peak = |(rt, height): (f64, f64)| {
            let mut peak = Peak::new(200.0, rt, height);
            (peak.rt_start, peak.rt_end, peak.width) = (rt - 2.0, rt + 2.0, 2.0);
            peak
        };
        let run = |run: usize| match run < drifted {
            true => vec![peak((56.0, 1e4))],
            false => vec![peak((50.0, 1e4)), peak((56.0, 500.0))],
        };
        let matching = Matching::new(MzTolerance::new(10.0, 0.0).unwrap(), 1.5);
        match_peaks(&(0..8).map(run).collect::<Vec<_>>(), &matching)
            .iter()
            .map(|group| group.members.len())
            .collect()
    }

    #[test]
    fn a_compound_that_drifts_in_two_runs_is_followed() {
        assert_eq!(sizes(2), [8, 6]);
    }

    #[test]
    fn half_the_runs_are_another_class_and_no_strays() {
        assert_eq!(sizes(4), [4, 8]);
    }
}
