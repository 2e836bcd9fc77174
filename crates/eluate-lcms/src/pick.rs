//! The peaks of one region, each at a scale of its own.
//!
//! Every maximum of the lightly smoothed trace is a candidate. From the highest down, each is smoothed as far
//! as suits its own width, and takes in the lesser candidates that are only its jags.

mod candidates;
mod noise;
mod outline;
mod scales;

use std::ops::RangeInclusive;

use eluate_core::{MzTolerance, Peak};
use eluate_numeric::pearson;
use eluate_signal::lowest_between;

use crate::cleaning::Cleaning;
use crate::measure::Window;
use crate::scatter::Scatter;
use crate::{PeakMethod, Region, Scans};
use candidates::Candidate;
use noise::Noise;
use outline::{FreeStretch, Outline};
use scales::{Scale, Scales};

/// The full width at half height of a Gaussian, in sigmas.
pub(crate) const WIDTH_IN_SIGMAS: f64 = 2.354_820_045;
/// A scale suits a peak that is at least this many of its sigmas wide once smoothed: it then loses a sixth of its height.
const SUITED_WIDTH: f64 = 4.2;
/// The finest scale suits peaks of this share of the typical width.
const NARROWEST: f64 = 0.25;
/// Smoothing that takes more than this share off a peak's height, beyond its noise, is blurring it into something else.
const MOST_LOSS: f64 = 0.25;
/// For a broad peak it is less, or a sharp one on a swell would be smoothed into the swell.
const MOST_BROAD_LOSS: f64 = 0.05;
/// What is this many times as wide as usual is a swell of the background, unless it falls far on both sides.
const BROAD: f64 = 4.0;
/// To this share of its top.
const FAR_FALL: f64 = 1.0 / 3.0;
/// No peak is more times as wide as usual.
const WIDEST: f64 = 25.0;
/// What correlates less with a peak is not worth measuring.
const LEAST_SHAPE: f64 = 0.5;
/// Under this share of the typical width a peak has few points, which noise imitates more often.
const NARROW: f64 = 0.5;
/// Its signal to noise, times the root of that share, must then reach this.
const NARROW_SNR: f64 = 3.0;
/// Where peaks have many scans, a jump of the background for this few is electrical.
const LONGEST_SPIKE: usize = 2;
/// A real peak also lifts the scans on its flanks to over this many times the background.
const RAISED: f64 = 2.0;

/// The settings of a [`Picker`] that are the same for every run.
#[derive(Clone, Copy)]
pub(crate) struct Picking {
    pub tolerance: MzTolerance,
    pub cleaning: Cleaning,
    pub method: PeakMethod,
}

/// Finds and describes the peaks in the regions of one run.
pub(crate) struct Picker<'a> {
    picking: Picking,
    scans: &'a Scans,
    /// The typical peak's width, in scans.
    width: f64,
    scatter: Scatter,
    finest: Scale,
}

impl<'a> Picker<'a> {
    pub fn new(picking: Picking, scans: &'a Scans, width: f64, scatter: Scatter) -> Self {
        Self { picking, scans, width, scatter, finest: Scale::up_to(NARROWEST * width / SUITED_WIDTH) }
    }

    pub fn peaks(&self, region: &Region) -> Vec<Peak> {
        // The widest peak that a region can hold needs this much room for its feet.
        let region = region.padded(region.scans().len() / 4, self.scans.len());
        let trace = Scales::of(self.picking.cleaning.trace(&region));
        let fine = trace.at(self.finest);
        let candidates = self.candidates(&trace);
        let certain: Vec<usize> =
            candidates.iter().filter(|each| each.is_certain).map(|each| each.apex).collect();
        let mut outlines: Vec<Outline> = Vec::new();
        for candidate in &candidates {
            let free = free_around(candidate.apex, fine, &certain, &outlines);
            let Some(outline) = free.and_then(|free| self.outline(&trace, candidate, free)) else { continue };
            // At the coarser of their scales, the higher peak would spill into the valley between them.
            let finer = |higher: &Outline| trace.at(outline.scale.min(higher.scale));
            match outlines.iter_mut().find(|higher| outline.is_shoulder_of(higher, finer(higher))) {
                Some(higher) => higher.take_in(&outline),
                None => outlines.push(outline),
            }
        }
        outlines.iter().filter_map(|outline| self.describe(&region, &trace, outline)).collect()
    }

    /// The candidate at the coarsest scale that suits it and at which it is a peak.
    fn outline(&self, trace: &Scales, candidate: &Candidate, free: RangeInclusive<usize>) -> Option<Outline> {
        let noise = &candidate.noise;
        let sharp = trace.at(self.finest)[candidate.apex];
        let (mut start, mut best) = (candidate.apex, None);
        for scale in self.finest.and_coarser() {
            let stretch = FreeStretch { smooth: trace.at(scale), scale, free: free.clone(), noise };
            let Some(outline) = stretch.outline(start) else { break };
            let loss = sharp - stretch.smooth[candidate.apex];
            let share = if outline.width() > BROAD * self.width { MOST_BROAD_LOSS } else { MOST_LOSS };
            let may_lose = share * outline.height() + 3.0 * noise.at(outline.top, self.finest);
            if loss > may_lose || SUITED_WIDTH * scale.sigma() > WIDEST * self.width {
                break;
            }
            let is_suited = scale == self.finest || outline.width() >= SUITED_WIDTH * scale.sigma();
            let holds_it = (outline.bounds[0]..=outline.bounds[1]).contains(&(candidate.apex as f64));
            if is_suited && holds_it && self.is_peak(&outline, &candidate.near_noise) {
                best = Some(outline);
            }
            start = outline.apex;
        }
        best
    }

    fn is_peak(&self, outline: &Outline, noise: &Noise) -> bool {
        let falls_far = outline.higher_foot() <= FAR_FALL * outline.top;
        noise.stands_out(outline.top, outline.higher_foot(), outline.scale)
            && outline.width() <= self.width * if falls_far { WIDEST } else { BROAD }
    }

    fn describe(&self, region: &Region, trace: &Scales, outline: &Outline) -> Option<Peak> {
        let Outline { centre, half, bounds, .. } = *outline;
        let points = |[from, to]: [f64; 2]| from.floor() as usize..to.ceil() as usize + 1;
        let (front, back) = ((centre - half[0]).max(0.5), (half[1] - centre).max(0.5));
        // The half-widths are of the smoothed peak.
        let blur = (WIDTH_IN_SIGMAS * outline.scale.sigma() / outline.width()).powi(2);
        let sharpening = (1.0 - blur).max(0.4).sqrt();
        let model = |index: usize| {
            let from_centre = (index as f64 - centre) / sharpening;
            (-(from_centre / if from_centre < 0.0 { front } else { back }).powi(2)).exp2()
        };
        let shape = pearson(&trace.raw()[points(bounds)], &points(bounds).map(model).collect::<Vec<_>>());
        let mz = region.mz_within(points(half));
        if !(shape >= LEAST_SHAPE && mz.is_finite()) {
            return None;
        }
        // The scans are read again, because the region ends where its ion is lost and hides what lies beside it.
        let time = |position: f64| time_at(&self.scans.times[region.scans()], position);
        let [start, end] = bounds.map(time);
        let window = Window { mz, mz_tolerance: self.picking.tolerance.at(mz), start, end };
        let reading = window.read(self.scans, self.picking.cleaning);
        let mut peak = Peak::new(mz, time(centre), outline.top - reading.baseline);
        (peak.rt_start, peak.rt_end, peak.width) = (start, end, time(half[1]) - time(half[0]));
        (peak.area, peak.shape) = (reading.area, shape);
        peak.snr = peak.height / reading.noise(self.scans).max(f64::MIN_POSITIVE);
        let share = outline.width() / self.width;
        let is_chance = share < NARROW && peak.snr * share.sqrt() < NARROW_SNR;
        let is_spike = share < NARROW && self.is_spike(&trace.raw()[points(bounds)], outline.higher_foot());
        (peak.height > 0.0 && peak.area > 0.0 && !is_chance && !is_spike).then_some(peak)
    }

    /// Whether `points` are a spike that cleaning has missed: a low one, or two in a row.
    fn is_spike(&self, points: &[f64], foot: f64) -> bool {
        let raised = points.iter().filter(|&&point| point > RAISED * foot).count();
        self.picking.cleaning.removes_spikes && foot > 0.0 && (1..=LONGEST_SPIKE).contains(&raised)
    }
}

/// The stretch around `apex` up to the peaks already `found` and the valleys before `certain` apexes.
/// `None` if it lies within a peak.
fn free_around(
    apex: usize,
    fine: &[f64],
    certain: &[usize],
    found: &[Outline],
) -> Option<RangeInclusive<usize>> {
    let (mut first, mut last) = (0, fine.len() - 1);
    for other in found {
        match other.bounds {
            [_, end] if end < apex as f64 => first = first.max(end as usize),
            [start, _] if start > apex as f64 => last = last.min(start.ceil() as usize),
            _ => return None,
        }
    }
    if let Some(&before) = certain.iter().filter(|other| (first..apex).contains(other)).max() {
        first = lowest_between(fine, before, apex);
    }
    if let Some(&after) = certain.iter().filter(|other| (apex + 1..=last).contains(other)).min() {
        last = lowest_between(fine, apex, after);
    }
    Some(first..=last)
}

/// The time at a position between scans.
pub(crate) fn time_at(times: &[f64], position: f64) -> f64 {
    let before = (position as usize).min(times.len() - 1);
    let step = times.get(before + 1).map_or(0.0, |after| after - times[before]);
    times[before] + step * (position - before as f64)
}
