//! Giving a run's peaks to features that were settled without it.

use eluate_align::Group;
use eluate_core::{MzTolerance, Peak};

/// Each of the `offered` peaks of `run` joins the nearest of the `groups` at its m/z, if that is within `reach` and
/// no nearer peak has joined it. The groups are in order of m/z. Returns the peaks that are left.
pub(super) fn adopt(
    groups: &mut [Group],
    run: usize,
    peaks: &[Peak],
    offered: impl Iterator<Item = usize>,
    tolerance: MzTolerance,
    reach: impl Fn(&Group, &Peak) -> f64,
) -> Vec<usize> {
    let (mut offers, mut left) = (Vec::new(), Vec::new());
    for index in offered {
        let peak = &peaks[index];
        let window = tolerance.at(peak.mz);
        let [first, end] =
            [-window, window].map(|side| groups.partition_point(|group| group.typical.mz < peak.mz + side));
        let apart = |group: usize| (groups[group].typical.rt - peak.rt).abs();
        let nearest = (first..end).min_by(|&a, &b| apart(a).total_cmp(&apart(b)));
        match nearest.filter(|&group| apart(group) <= reach(&groups[group], peak)) {
            Some(group) => offers.push((apart(group), group, index)),
            None => left.push(index),
        }
    }
    offers.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, group, index) in offers {
        let members = &mut groups[group].members;
        match members.binary_search_by_key(&run, |member| member.0) {
            Err(place) => members.insert(place, (run, index)),
            Ok(_) => left.push(index),
        }
    }
    left.sort_unstable();
    left
}
