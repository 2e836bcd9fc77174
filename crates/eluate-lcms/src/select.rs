//! Which groups of peaks are features, and where each is measured.

use std::collections::BTreeMap;

use eluate_align::{Alignment, Group};
use eluate_core::{MzTolerance, Peak, Sample};

use crate::Extraction;
use crate::measure::Window;

/// A peak this many times the least signal to noise founds a feature on its own.
const UNMISTAKABLE: f64 = 10.0;
/// A peak this many times as wide as its feature's typical one is overloaded, or two that ran together.
const OVERLY_WIDE: f64 = 1.5;
/// Under this signal to noise it is more likely to have been outlined with the background beside it.
const SURE_BOUNDS: f64 = 20.0;

impl Extraction {
    /// Whether the peak is clear enough to count towards a feature.
    pub(crate) fn accepts(&self, peak: &Peak) -> bool {
        peak.snr >= self.min_snr && peak.shape >= self.min_shape && peak.height >= self.min_height
    }
}

/// Decides whether a group was detected in enough runs of some class.
pub(crate) struct PresenceFilter {
    /// The class of each run; `None` for a run that is not counted.
    classes: Vec<Option<usize>>,
    needed: Vec<usize>,
    fewest: usize,
}

impl PresenceFilter {
    /// `samples` holds `None` for a run that is not counted.
    pub fn new(samples: &[Option<&Sample>], fraction: f64) -> Self {
        let mut numbers = BTreeMap::new();
        let mut number = |sample: &Sample| {
            let next = numbers.len();
            *numbers.entry((sample.sample_type, sample.class.clone())).or_insert(next)
        };
        let classes: Vec<Option<usize>> = samples.iter().map(|sample| sample.map(&mut number)).collect();
        let mut sizes = vec![0; numbers.len()];
        classes.iter().flatten().for_each(|&class| sizes[class] += 1);
        let needed =
            sizes.iter().map(|&size| ((fraction * f64::from(size)).ceil() as usize).max(1)).collect();
        let fewest = if fraction > 0.0 { classes.iter().flatten().count().min(2) } else { 1 };
        Self { classes, needed, fewest }
    }

    pub fn accepts(&self, group: &Group, peaks: &[Vec<Peak>], settings: &Extraction) -> bool {
        let mut detections = vec![0; self.needed.len()];
        for &(run, index) in &group.members {
            let peak = &peaks[run][index];
            if let Some(class) = self.classes[run].filter(|_| settings.accepts(peak)) {
                if peak.snr >= UNMISTAKABLE * settings.min_snr {
                    return true;
                }
                detections[class] += 1;
            }
        }
        detections.iter().sum::<usize>() >= self.fewest
            && detections.iter().zip(&self.needed).any(|(detections, needed)| detections >= needed)
    }
}

/// A feature's place on the reference's scales, kept clear of its neighbours.
pub(crate) struct FeatureWindow {
    pub group: Group,
    mz_tolerance: f64,
    /// The times at which the neighbours at its m/z begin.
    limits: (f64, f64),
}

impl FeatureWindow {
    /// `groups` are in order of m/z.
    pub fn of_all(groups: Vec<Group>, tolerance: MzTolerance) -> Vec<Self> {
        let peaks: Vec<Peak> = groups.iter().map(|group| group.typical).collect();
        let window_of = |(index, mut group): (usize, Group)| {
            let own = peaks[index];
            let window = tolerance.at(own.mz);
            let (mut mz_tolerance, mut limits) = (window, (f64::NEG_INFINITY, f64::INFINITY));
            let first = peaks.partition_point(|peak| peak.mz < own.mz - 2.0 * window);
            for other in (first..peaks.len()).take_while(|&at| peaks[at].mz <= own.mz + 2.0 * window) {
                let (other, is_own) = (peaks[other], other == index);
                let apart = (other.mz - own.mz).abs();
                if apart > window {
                    if other.rt_start < own.rt_end && own.rt_start < other.rt_end {
                        mz_tolerance = mz_tolerance.min(apart / 2.0);
                    }
                } else if !is_own && other.rt < own.rt {
                    limits.0 = limits.0.max(border(&other, &own));
                } else if !is_own && other.rt > own.rt {
                    limits.1 = limits.1.min(border(&own, &other));
                }
            }
            group.typical.rt_start = own.rt_start.max(limits.0);
            group.typical.rt_end = own.rt_end.min(limits.1);
            Self { group, mz_tolerance, limits }
        };
        groups.into_iter().enumerate().map(window_of).collect()
    }

    /// The same bounds for every run, moved onto the run's own peak if one was `detected` (and aligned).
    pub fn window(&self, detected: Option<&Peak>, alignment: &Alignment) -> Window {
        let typical = &self.group.typical;
        let (mut mz, mut start, mut end) = (typical.mz, typical.rt_start, typical.rt_end);
        if let Some(peak) = detected {
            mz = peak.mz;
            if peak.width > OVERLY_WIDE * typical.width && peak.snr >= SURE_BOUNDS {
                start = start.min(peak.rt_start).max(self.limits.0);
                end = end.max(peak.rt_end).min(self.limits.1);
            } else {
                start += peak.rt - typical.rt;
                end += peak.rt - typical.rt;
            }
        }
        let [start, end] = [start, end].map(|time| alignment.warp.to_own(time));
        Window { mz: alignment.own_mz(mz), mz_tolerance: self.mz_tolerance, start, end }
    }
}

/// Where the `early` peak gives way to the `late` one.
fn border(early: &Peak, late: &Peak) -> f64 {
    (early.rt_end.min(late.rt) + late.rt_start.max(early.rt)) / 2.0
}
