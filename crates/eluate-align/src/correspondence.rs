//! Which peaks of different runs are the same ion of the same compound.

mod strays;

use eluate_core::{MzTolerance, Peak};
use eluate_numeric::median_in_place;

/// How [`match_peaks`] decides.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Matching {
    /// How far a peak's m/z may be from its group's.
    pub mz: MzTolerance,
    /// How far its time may be, in seconds; a wide peak may be off by half its width.
    pub rt: f64,
    /// Whether groups that are one compound split in two are joined. On by default.
    pub merge_duplicates: bool,
}

impl Matching {
    /// Matching within `mz` and `rt` seconds.
    pub fn new(mz: MzTolerance, rt: f64) -> Self {
        Self { mz, rt, merge_duplicates: true }
    }
}

/// The peaks of one feature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// The median of its peaks in every field.
    pub typical: Peak,
    /// Its peaks as (run, index within the run): at most one a run, in order of run.
    pub members: Vec<(usize, usize)>,
}

impl Group {
    /// A feature that is known from elsewhere, and has no peaks yet.
    pub fn expected_at(typical: Peak) -> Self {
        Self { typical, members: Vec::new() }
    }

    fn of(members: Vec<(usize, usize)>, runs: &[Vec<Peak>]) -> Self {
        let middle = |field: fn(&Peak) -> f64| {
            median_in_place(
                &mut members.iter().map(|&(run, index)| field(&runs[run][index])).collect::<Vec<_>>(),
            )
        };
        let mut typical =
            Peak::new(middle(|peak| peak.mz), middle(|peak| peak.rt), middle(|peak| peak.height));
        typical.rt_start -= middle(|peak| peak.rt - peak.rt_start);
        typical.rt_end += middle(|peak| peak.rt_end - peak.rt);
        typical.width = middle(|peak| peak.width);
        typical.area = middle(|peak| peak.area);
        typical.snr = middle(|peak| peak.snr);
        typical.shape = middle(|peak| peak.shape);
        Self { typical, members }
    }

    fn has_run(&self, run: usize) -> bool {
        self.members.binary_search_by_key(&run, |member| member.0).is_ok()
    }
}

/// Groups the peaks of aligned runs, in order of m/z and time.
///
/// The most intense free peak gathers the nearest free peak of every run, and gathers again around
/// their middle. Peaks that one run resolves therefore always end in different groups.
pub fn match_peaks(runs: &[Vec<Peak>], matching: &Matching) -> Vec<Group> {
    let peak = |(run, index): (usize, usize)| &runs[run][index];
    let mut pool: Vec<(usize, usize)> = runs
        .iter()
        .enumerate()
        .flat_map(|(run, peaks)| (0..peaks.len()).map(move |index| (run, index)))
        .collect();
    pool.sort_by(|&a, &b| peak(a).mz.total_cmp(&peak(b).mz));
    let positions: Vec<(f64, f64)> = pool.iter().map(|&member| (peak(member).mz, peak(member).rt)).collect();
    let mut seeds: Vec<usize> = (0..pool.len()).collect();
    seeds.sort_by(|&a, &b| peak(pool[b]).height.total_cmp(&peak(pool[a]).height));

    let mut free = vec![true; pool.len()];
    let gather = |centre: &Peak, free: &[bool]| {
        let (window, reach) = (matching.mz.at(centre.mz), matching.rt.max(centre.width / 2.0));
        let first = positions.partition_point(|position| position.0 < centre.mz - window);
        let mut near: Vec<usize> = (first..pool.len())
            .take_while(|&at| positions[at].0 <= centre.mz + window)
            .filter(|&at| free[at] && (positions[at].1 - centre.rt).abs() <= reach)
            .collect();
        let distance = |at: usize| {
            let (mz, rt) = ((positions[at].0 - centre.mz) / window, (positions[at].1 - centre.rt) / reach);
            // Height breaks near ties, so that a satellite beside a strong ion does not take its place.
            mz * mz + rt * rt + 0.1 * (peak(pool[at]).height / centre.height).ln().abs()
        };
        near.sort_by(|&a, &b| pool[a].0.cmp(&pool[b].0).then_with(|| distance(a).total_cmp(&distance(b))));
        near.dedup_by_key(|at| pool[*at].0);
        near
    };
    let group_of = |chosen: &[usize]| Group::of(chosen.iter().map(|&at| pool[at]).collect(), runs);
    let mut groups = Vec::new();
    for seed in seeds {
        // Recentring can leave the seed itself behind; it then starts another group.
        while free[seed] {
            let first = gather(peak(pool[seed]), &free);
            let chosen = Some(gather(&group_of(&first).typical, &free)).filter(|near| !near.is_empty());
            let chosen = chosen.unwrap_or_else(|| vec![seed]);
            chosen.iter().for_each(|&at| free[at] = false);
            groups.push(group_of(&chosen));
        }
    }
    sort(&mut groups);
    if matching.merge_duplicates {
        for mend in [merge_duplicates, strays::reclaim] {
            mend(&mut groups, runs, matching);
            groups.retain(|group| !group.members.is_empty());
            sort(&mut groups);
        }
    }
    groups
}

fn sort(groups: &mut [Group]) {
    groups.sort_by(|a, b| a.typical.mz.total_cmp(&b.typical.mz).then(a.typical.rt.total_cmp(&b.typical.rt)));
}

/// Lets each group, the best attested first, absorb its duplicates, the nearest first.
fn merge_duplicates(groups: &mut [Group], runs: &[Vec<Peak>], matching: &Matching) {
    let masses: Vec<f64> = groups.iter().map(|group| group.typical.mz).collect();
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by(|&a, &b| {
        let (a, b) = (&groups[a], &groups[b]);
        b.members.len().cmp(&a.members.len()).then(b.typical.height.total_cmp(&a.typical.height))
    });
    for keeper in order {
        if groups[keeper].members.is_empty() {
            continue;
        }
        let centre = groups[keeper].typical;
        let window = 1.5 * matching.mz.at(centre.mz);
        let first = masses.partition_point(|&mz| mz < centre.mz - window);
        let mut near: Vec<usize> =
            (first..masses.len()).take_while(|&at| masses[at] <= centre.mz + window).collect();
        let apart = |at: usize| (groups[at].typical.rt - centre.rt).abs();
        near.sort_by(|&a, &b| apart(a).total_cmp(&apart(b)));
        for other in near.into_iter().filter(|&other| other != keeper) {
            if !groups[other].members.is_empty() && is_duplicate(&groups[keeper], &groups[other], matching) {
                let mut members = std::mem::take(&mut groups[other].members);
                members.extend_from_slice(&groups[keeper].members);
                members.sort_by(|a, b| {
                    a.0.cmp(&b.0).then(runs[b.0][b.1].height.total_cmp(&runs[a.0][a.1].height))
                });
                members.dedup_by_key(|member| member.0);
                groups[keeper] = Group::of(members, runs);
            }
        }
    }
}

fn is_duplicate(keeper: &Group, other: &Group, matching: &Matching) -> bool {
    let (a, b) = (&keeper.typical, &other.typical);
    let apart = (a.rt - b.rt).abs();
    let width = a.width.max(matching.rt);
    let together = other.members.iter().filter(|member| keeper.has_run(member.0)).count();
    let comparable = (a.height / b.height).ln().abs() < 10f64.ln();
    if together == 0 {
        // A compound can drift on its own. Two well-attested groups further apart may be isomers of two classes.
        let is_stray = other.members.len() == 1 && comparable;
        return apart <= width * if is_stray { 3.0 } else { 1.25 };
    }
    // Peaks that one run holds together are told apart by their own width, however far the runs scatter.
    let width = if a.width > 0.0 { a.width } else { width };
    let is_rare_split = 3 * together <= keeper.members.len() && (a.rt_start..a.rt_end).contains(&b.rt);
    let same_window = (a.mz - b.mz).abs() <= matching.mz.at(a.mz);
    (apart <= width / 2.0 && (same_window || is_rare_split))
        || (is_rare_split && comparable && apart <= width)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn groups(times: &[&[f64]], merge: bool) -> Vec<(f64, usize)> {
        let peak = |&rt: &f64| {
            let mut peak = Peak::new(200.0, rt, 1e4);
            (peak.rt_start, peak.rt_end, peak.width) = (rt - 4.0, rt + 4.0, 4.0);
            peak
        };
        let runs: Vec<Vec<Peak>> = times.iter().map(|run| run.iter().map(peak).collect()).collect();
        let mut matching = Matching::new(MzTolerance::new(10.0, 0.0).unwrap(), 2.0);
        matching.merge_duplicates = merge;
        match_peaks(&runs, &matching).iter().map(|group| (group.typical.rt, group.members.len())).collect()
    }

    #[test]
    fn resolved_isomers_stay_apart() {
        assert_eq!(groups(&[&[50.0, 55.0], &[50.0, 55.0], &[55.0]], true), [(50.0, 2), (55.0, 3)]);
    }

    #[test]
    fn a_split_compound_is_merged() {
        let split: [&[f64]; 4] = [&[50.0], &[50.0], &[54.0], &[54.0]];
        assert_eq!(groups(&split, false), [(50.0, 2), (54.0, 2)]);
        assert_eq!(groups(&split, true), [(52.0, 4)]);
    }

    #[test]
    fn isomers_of_two_classes_stay_apart() {
        assert_eq!(groups(&[&[50.0], &[50.0], &[58.0], &[58.0]], true), [(50.0, 2), (58.0, 2)]);
    }
}
