//! A proposed peak with its shape, and which proposals are no compound of their own.

use eluate_numeric::{median_in_place, quantile};
use eluate_signal::Gaussian;

use super::apex::{Apex, UPPER_PART, position};
use crate::ion_trace::{IonTrace, NoiseScale, reach};
use crate::profile::{Profile, Unmixer, dot};

/// An ion is clear enough to give the shape if it has this share of the best signal to noise,
const CLEAR_SHARE: f64 = 0.3;
/// or at least this much.
const CLEAR_SNR: f64 = 30.0;
/// This quantile of their widths is that of the sharp ions; the very narrowest may be so by noise.
const SHARP: f64 = 0.25;
/// An ion that is wider than those by more than this factor is shared with a neighbour, or saturated.
const AS_SHARP: f64 = 1.08;
/// Beyond this signal to noise an ion shows the shape no better.
const AMPLE_SNR: f64 = 100.0;
/// A shape ends at this share of its height, which is also as precise as it gets,
const FOOT: f64 = 0.01;
/// or this many widths from its apex. What is left of a tail there is as good as a straight line.
const LONGEST_SIDE: f64 = 3.0;
/// A peak of this many typical widths is smoothed further, or its shape would end at its first ripple:
const BROAD: f64 = 3.0;
/// by a bell whose sigma is this share of its width, which widens it by 3%.
const BROAD_SMOOTHING: f64 = 0.1;
/// Noise lifts a shape no higher than this over its apex; more is a neighbour.
const HIGHEST: f64 = 1.2;
/// The top of a shape is what lies within this many deviations of its highest point.
const TOP_DEVIATIONS: f64 = 8.0;
/// Shapes with a greater cosine, as two bells 0.6 sigma apart have, cannot be told apart.
const SAME_SHAPE: f64 = 0.92;
/// A shape that its neighbours explain but for this share of its length is their mixture.
const MIXTURE: f64 = 0.15;
/// How many peaks on each side can overlap one.
const NEIGHBOURS: usize = 3;

/// Positions and widths are in scans.
#[derive(Clone, PartialEq)]
pub(super) struct Candidate {
    /// The middle of its upper part, on which its ions agree.
    pub at: f64,
    /// Its highest point, which is earlier if it tails.
    pub top: f64,
    pub width: f64,
    /// The ions with an apex here.
    pub ions: Vec<usize>,
    /// Grows with their number and their signal to noise.
    evidence: f64,
    /// Whether it is a peak of the total ion current and, clearly, of one ion.
    pub lifts_total: bool,
    pub profile: Profile,
}

impl Candidate {
    /// The shape of a group, from the sharpest of its clear ions: a neighbour can only widen an ion.
    pub fn of(group: &[Apex], traces: &[IonTrace], scale: NoiseScale) -> Option<Self> {
        let best = group.iter().map(|apex| apex.snr).fold(0.0, f64::max);
        let mut models: Vec<&Apex> =
            group.iter().filter(|apex| apex.snr >= (CLEAR_SHARE * best).min(CLEAR_SNR)).collect();
        let spread = |apex: &Apex| apex.width / apex.clearance;
        let sharp = quantile(&models.iter().map(|apex| spread(apex)).collect::<Vec<_>>(), SHARP);
        models.retain(|apex| spread(apex) <= AS_SHARP * sharp);
        let mean = |of: fn(&Apex) -> f64| {
            let weight = |apex: &&Apex| apex.snr.min(AMPLE_SNR);
            models.iter().map(|apex| weight(apex) * of(apex)).sum::<f64>()
                / models.iter().map(weight).sum::<f64>()
        };
        let (at, width) = (mean(|apex| apex.at), mean(|apex| apex.width));
        let noise = FOOT + 1.0 / mean(|apex| apex.snr);
        let models: Vec<&[f64]> = models.iter().map(|apex| &traces[apex.ion].values[..]).collect();
        let profile = profile(&models, at.round() as usize, width, noise, scale)?;
        let top = top(&profile, (TOP_DEVIATIONS * noise).min(UPPER_PART))
            .filter(|top| (top - at).abs() < width / 2.0);
        // At half its height an ion may go on into a neighbour; the shape ends at the valley between them.
        let width = width.min(profile.values.iter().filter(|&&value| value >= 0.5).count() as f64 + 1.0);
        let evidence = group.iter().map(|apex| apex.snr.ln_1p()).sum();
        Some(Self {
            at,
            top: top.unwrap_or(at),
            width,
            ions: group.iter().map(|apex| apex.ion).collect(),
            evidence,
            lifts_total: false,
            profile,
        })
    }

    /// The same shape as one of the total ion current, in which these `ions` have a clear apex.
    pub fn of_total(self, ions: Vec<usize>) -> Self {
        Self { lifts_total: !ions.is_empty(), ions, evidence: 0.0, ..self }
    }

    pub fn centre(&self) -> usize {
        self.at.round() as usize
    }
}

/// The median of the traces around `centre`, since one may be free on this side and another on that.
fn profile(traces: &[&[f64]], centre: usize, width: f64, noise: f64, scale: NoiseScale) -> Option<Profile> {
    let wing = (LONGEST_SIDE * width) as usize + 1;
    let scans = centre.saturating_sub(wing)..traces.first()?.len().min(centre + wing + 1);
    let around = |values: &&[f64]| match width > BROAD * scale.width {
        true => Gaussian::new(BROAD_SMOOTHING * width).smooth(&values[scans.clone()]),
        false => values[scans.clone()].to_vec(),
    };
    let (models, centre): (Vec<_>, _) = (traces.iter().map(around).collect(), centre - scans.start);
    let shape = |scan: usize| {
        let shares = models.iter().map(|values| values[scan] / values[centre].max(f64::MIN_POSITIVE));
        median_in_place(&mut shares.collect::<Vec<_>>()).max(0.0)
    };
    let has_ended = |distance: usize, value: f64| value < FOOT || distance as f64 > LONGEST_SIDE * width;
    let start = centre - reach((0..=centre).rev().map(shape), |_| noise, has_ended);
    let end = centre + reach((centre..scans.len()).map(shape), |_| noise, has_ended);
    // What is still there at both ends is the tail or the hump that the peak stands on.
    let foot = shape(start).min(shape(end));
    let height = shape(centre) - foot;
    let values = (start..=end).map(|scan| (shape(scan).min(HIGHEST) - foot).max(0.0) / height);
    (end > start + 1 && height > 0.0)
        .then(|| Profile { start: scans.start + start, values: values.collect() })
}

/// The middle of what is within `depth` of the highest point of a shape.
fn top(profile: &Profile, depth: f64) -> Option<f64> {
    let values = &profile.values;
    let highest = (1..values.len() - 1).max_by(|&a, &b| values[a].total_cmp(&values[b]))?;
    Some(profile.start as f64 + position(values, highest, depth))
}

/// The candidates whose shapes overlap that at `index`. All are in order of time.
pub(super) fn neighbours(index: usize, candidates: &[Candidate]) -> impl Iterator<Item = usize> {
    let own = candidates[index].profile.scans();
    (index.saturating_sub(NEIGHBOURS)..candidates.len().min(index + NEIGHBOURS + 1)).filter(move |&other| {
        let scans = candidates[other].profile.scans();
        other != index && scans.start < own.end && own.start < scans.end
    })
}

/// Removes the candidates that are only the shared ions of two others, or a part of a better one.
pub(super) fn drop_explained(candidates: &mut Vec<Candidate>) {
    let mut index = 0;
    while index < candidates.len() {
        let own = &candidates[index];
        let twin = neighbours(index, candidates).find(|&other| {
            candidates[other].evidence >= own.evidence
                && own.profile.overlap(&candidates[other].profile) > SAME_SHAPE
        });
        if twin.is_some() || is_mixture(index, candidates) {
            let ions = own.ions.clone();
            twin.into_iter().for_each(|twin| candidates[twin].ions.extend(&ions));
            candidates.remove(index);
        } else {
            index += 1;
        }
    }
}

fn is_mixture(index: usize, candidates: &[Candidate]) -> bool {
    let (own, shape) = (&candidates[index], &candidates[index].profile);
    let fits = |left: &Candidate, right: &Candidate| {
        let shapes = [left, right].map(|other| other.profile.over(shape.scans()));
        own.width > left.width.min(right.width)
            && Unmixer::new(shapes.into()).fit(&shape.values).1
                < MIXTURE.powi(2) * dot(&shape.values, &shape.values)
    };
    let (earlier, later): (Vec<usize>, Vec<usize>) =
        neighbours(index, candidates).partition(|&other| other < index);
    earlier.iter().any(|&left| later.iter().any(|&right| fits(&candidates[left], &candidates[right])))
}
