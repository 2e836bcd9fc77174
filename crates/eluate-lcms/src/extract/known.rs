//! The features of an earlier result, which new runs are brought onto and measured for.

use eluate_align::{Group, Matching, match_peaks};
use eluate_core::{Dataset, Feature, MzTolerance, Peak, Polarity, keys};

use super::adoption::adopt;
use crate::Detector;

/// The earlier features of one ion mode, in order of m/z.
pub(super) struct Known {
    pub ids: Vec<String>,
    /// Each as a peak with the bounds that it was measured between.
    pub peaks: Vec<Peak>,
}

impl Known {
    pub fn of(earlier: &Dataset, polarities: &[Polarity], detector: &Detector) -> Self {
        let peak = |feature: &Feature| {
            let number = |name: &str| feature.metrics.number(name);
            let mut peak = Peak::new(feature.mz?, feature.rt?, number(keys::HEIGHT).unwrap_or(1.0));
            peak.width = number(keys::PEAK_WIDTH).unwrap_or(detector.peak_width());
            peak.rt_start = number(keys::RT_START).unwrap_or(peak.rt - peak.width);
            peak.rt_end = number(keys::RT_END).unwrap_or(peak.rt + peak.width);
            Some((feature.id.clone(), peak))
        };
        let is_own = |feature: &&Feature| {
            polarities.contains(&feature.polarity())
                || [feature.polarity(), polarities[0]].contains(&Polarity::Unknown)
        };
        let mut known: Vec<(String, Peak)> =
            earlier.features().iter().filter(is_own).filter_map(peak).collect();
        known.sort_by(|a, b| a.1.mz.total_cmp(&b.1.mz));
        let (ids, peaks) = known.into_iter().unzip();
        Self { ids, peaks }
    }

    /// A group for each known feature, with its id, and one for each new feature that `is_feature`, in order of m/z.
    ///
    /// The known features have the first choice of the `peaks`, which are on their clock.
    pub fn groups(
        &self,
        peaks: &[Vec<Peak>],
        matching: &Matching,
        is_feature: impl Fn(&Group) -> bool,
    ) -> Vec<(Group, Option<String>)> {
        let mut known: Vec<Group> = self.peaks.iter().map(|&peak| Group::expected_at(peak)).collect();
        let reach = |group: &Group, _: &Peak| matching.rt.max(group.typical.width / 2.0);
        let left: Vec<Vec<usize>> = (0..peaks.len())
            .map(|run| adopt(&mut known, run, &peaks[run], 0..peaks[run].len(), matching.mz, reach))
            .collect();
        let left_peaks: Vec<Vec<Peak>> = left
            .iter()
            .zip(peaks)
            .map(|(left, peaks)| left.iter().map(|&index| peaks[index]).collect())
            .collect();
        let mut new = match_peaks(&left_peaks, matching);
        new.iter_mut()
            .flat_map(|group| &mut group.members)
            .for_each(|member| member.1 = left[member.0][member.1]);
        new.retain_mut(|group| is_feature(group) && self.make_room(&mut group.typical, matching.mz));

        let known = known.into_iter().zip(self.ids.iter().cloned().map(Some));
        let mut groups: Vec<_> = known.chain(new.into_iter().map(|group| (group, None))).collect();
        groups.sort_by(|a, b| a.0.typical.mz.total_cmp(&b.0.typical.mz));
        groups
    }

    /// Keeps a new peak's bounds out of those of the known features, which must stay as they were. `false` if its
    /// apex lies within them, as its area is then counted there.
    fn make_room(&self, peak: &mut Peak, tolerance: MzTolerance) -> bool {
        let window = tolerance.at(peak.mz);
        let [first, end] =
            [-window, window].map(|side| self.peaks.partition_point(|known| known.mz < peak.mz + side));
        for known in &self.peaks[first..end] {
            if peak.rt < known.rt_start {
                peak.rt_end = peak.rt_end.min(known.rt_start);
            } else if peak.rt > known.rt_end {
                peak.rt_start = peak.rt_start.max(known.rt_end);
            } else {
                return false;
            }
        }
        true
    }
}
