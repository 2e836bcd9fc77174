//! Which injections differ from their like by more than a sound one can.
//!
//! An injection fails only if it passes two limits: a fixed factor, and a multiple of the spread of its kind. The
//! first spares it where the others agree very well, the second where all differ, as urines do.

use eluate_core::{Dataset, Sample};
use eluate_numeric::{MAD_TO_SD, finite, grouped, median};

use super::InjectionCheck;
use super::signal::{Injection, LEAST_FEATURES, LEAST_TO_COMPARE};

/// So many robust standard deviations are not reached by chance, even among thousands of injections.
const FAR: f64 = 5.0;
/// Where samples differ in dilution, a few are far weaker than a normal distribution allows. So a weak study sample
/// must be this many standard deviations beyond the fixed factor.
const DILUTE_TAIL: f64 = 3.0;
/// A QC is compared with this many around it, as the sensitivity may drift: three may fail in a row.
const NEIGHBOURS: usize = 7;
/// A run is cut short if this share of its peaks lies beyond its end.
const MOST_LOST: f64 = 0.1;

/// What is wrong with an injection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fault {
    Weak,
    Overloaded,
    CutShort,
    FewPeaks,
    CopiedQc,
    CopiedSample,
}

impl Fault {
    pub fn name(self) -> &'static str {
        match self {
            Self::Weak => "a failed injection",
            Self::Overloaded => "an overloaded injection",
            Self::CutShort => "a run that is cut short",
            Self::FewPeaks => "a run with far fewer peaks than its like",
            Self::CopiedQc => "a QC that is identical to another",
            Self::CopiedSample => "a sample that is identical to another",
        }
    }

    pub fn advice(self) -> &'static str {
        match self {
            Self::Weak | Self::FewPeaks => {
                "check the vial and inject it again or, if it is a blank or a dilution, say so in the sheet"
            }
            Self::Overloaded => "check the volume and the dilution, and inject it again",
            Self::CutShort => "check that the file is whole and that the spray held, and inject it again",
            Self::CopiedQc | Self::CopiedSample => {
                "no two injections give the same values, and copies flatter the precision: look for a file or a \
                 column that was copied"
            }
        }
    }
}

/// A faulty injection, with the figure that shows it.
pub(super) struct Finding {
    pub row: usize,
    pub fault: Fault,
    pub evidence: String,
}

/// The injections that failed, in the order of `injections`.
pub(super) fn find(data: &Dataset, injections: &[Injection], settings: &InjectionCheck) -> Vec<Finding> {
    let study = Study { samples: data.samples(), injections };
    let levels = study.deviations(|injection| injection.level);
    let peaks = study.deviations(|injection| injection.peaks.ln());
    let judge = |(at, injection): (usize, &Injection)| {
        let is_study = study.sample(at).is_study();
        if is_study && injection.features < LEAST_FEATURES {
            return None;
        }
        let fold = if is_study { settings.sample_fold } else { settings.qc_fold };
        let (level, relative_peaks) = (levels[at].size, peaks[at].size);
        let allowance = if is_study && level < 0.0 { DILUTE_TAIL * levels[at].spread } else { 0.0 };
        let has_odd_level = study.stands_out(&levels, at, fold.ln() + allowance)
            && (is_study || !study.is_shared_by_neighbours(&levels, at, settings.sample_fold.ln()));
        let (fault, evidence) = if has_odd_level && level < 0.0 {
            (Fault::Weak, format!("{:.1}% of the usual signal", 100.0 * level.exp()))
        } else if injection.lost >= MOST_LOST && !study.is_end_of_class(at) {
            (Fault::CutShort, format!("it ends before the last {:.0}% of the peaks", 100.0 * injection.lost))
        } else if relative_peaks < 0.0 && study.stands_out(&peaks, at, -settings.min_peaks.ln()) {
            (Fault::FewPeaks, format!("{:.0}% of the usual peaks", 100.0 * relative_peaks.exp()))
        } else if has_odd_level {
            (Fault::Overloaded, format!("{:.1} times the usual signal", level.exp()))
        } else {
            return None;
        };
        Some(Finding { row: injection.row, fault, evidence })
    };
    injections.iter().enumerate().filter_map(judge).collect()
}

/// How far an injection lies from its like, on a logarithmic scale.
#[derive(Clone, Copy, Default)]
struct Deviation {
    size: f64,
    /// The robust standard deviation of that size among its kind.
    spread: f64,
}

/// The injections, which the methods refer to by their place in the list.
struct Study<'a> {
    samples: &'a [Sample],
    injections: &'a [Injection],
}

impl Study<'_> {
    fn sample(&self, at: usize) -> &Sample {
        &self.samples[self.injections[at].row]
    }

    fn deviations(&self, figure: fn(&Injection) -> f64) -> Vec<Deviation> {
        let figures = |places: &[usize]| finite(places.iter().map(|&at| figure(&self.injections[at])));
        let all: Vec<usize> = (0..self.injections.len()).collect();
        let kinds = grouped(all.clone(), |&at| (self.sample(at).sample_type, self.sample(at).assay_role));
        let mut deviations = vec![Deviation::default(); all.len()];
        let overall = median(&figures(&all));
        for (_, kind) in &kinds {
            let centre_of = |near: &[usize]| {
                let mut like = figures(near);
                if like.len() < LEAST_TO_COMPARE {
                    like = figures(if kind.len() < LEAST_TO_COMPARE { &all } else { kind });
                }
                // Where half have failed, the whole study decides which half.
                if like.len().is_multiple_of(2) {
                    like.push(overall);
                }
                median(&like)
            };
            for (_, cohort) in grouped(kind.iter().copied(), |&at| self.injections[at].cohort) {
                // Study samples are compared with their whole batch, as many in a row may have failed.
                let of_batch = centre_of(&cohort);
                for (place, &at) in cohort.iter().enumerate() {
                    let centre =
                        if self.sample(at).is_study() { of_batch } else { centre_of(around(&cohort, place)) };
                    deviations[at].size = figure(&self.injections[at]) - centre;
                }
            }
        }
        for (_, kind) in &kinds {
            // The median of a few sizes may be that of a failed injection, so a small kind borrows the others'.
            let spread_of = |places: &[usize]| {
                MAD_TO_SD * median(&finite(places.iter().map(|&at| deviations[at].size.abs())))
            };
            let spread = match kind.len() < NEIGHBOURS {
                true => spread_of(kind).min(spread_of(&all)),
                false => spread_of(kind),
            };
            kind.iter().for_each(|&at| deviations[at].spread = spread);
        }
        deviations
    }

    /// The others of its class, which may be another matrix or concentration than the rest of the study.
    fn classmates(&self, at: usize) -> impl Iterator<Item = usize> {
        let own = self.sample(at);
        (0..self.injections.len()).filter(move |&other| {
            let sample = self.sample(other);
            other != at
                && own.class.is_some()
                && sample.class == own.class
                && sample.sample_type == own.sample_type
        })
    }

    /// Whether it is beyond both limits, and not merely as its class is.
    fn stands_out(&self, deviations: &[Deviation], at: usize, least: f64) -> bool {
        let Deviation { size, spread } = deviations[at];
        let is_like_its_class = || {
            let class = median(&finite(self.classmates(at).map(|other| deviations[other].size)));
            class.abs() > least / 2.0 && (size - class).abs() <= least
        };
        size.abs() > least.max(FAR * spread) && !is_like_its_class()
    }

    /// Whether most of its class lack the last peaks too.
    fn is_end_of_class(&self, at: usize) -> bool {
        let lost: Vec<f64> = self.classmates(at).map(|other| self.injections[other].lost).collect();
        2 * lost.iter().filter(|&&lost| lost >= MOST_LOST).count() > lost.len()
    }

    /// Whether the study samples beside a QC moved with it, though not so far that they failed. The instrument's
    /// sensitivity has then changed, which is what the QC is there to show.
    fn is_shared_by_neighbours(&self, levels: &[Deviation], at: usize, failed: f64) -> bool {
        let is_beside = |other: &usize| {
            self.injections[*other].cohort == self.injections[at].cohort && self.sample(*other).is_study()
        };
        let has_moved = |side: Vec<usize>| {
            let shift = median(&finite(side.iter().map(|&other| levels[other].size)));
            side.len() >= LEAST_TO_COMPARE && shift.abs() < failed && shift / levels[at].size > 2.0 / 3.0
        };
        let before = (0..at).rev().filter(is_beside).take(LEAST_TO_COMPARE).collect();
        let after = (at..levels.len()).filter(is_beside).take(LEAST_TO_COMPARE).collect();
        self.sample(at).run_order.is_some() && (has_moved(before) || has_moved(after))
    }
}

/// The [`NEIGHBOURS`] items nearest to `place`, that one among them.
fn around(items: &[usize], place: usize) -> &[usize] {
    let width = NEIGHBOURS.min(items.len());
    let start = place.saturating_sub(width / 2).min(items.len() - width);
    &items[start..start + width]
}
