//! Aligns a run to a reference through the peaks that both have.

use eluate_core::{MzTolerance, Peak};
use eluate_numeric::{MAD_TO_SD, median};

use crate::Warp;
use crate::coarse::{Vote, course};

const FEWEST_LANDMARKS: usize = 4;
/// One chance pair of compounds brings its isotopologues with it. So a curve needs this many peaks,
const BEYOND_CHANCE: usize = 12;
/// or else this share of the poorer run's.
const SHARE_BEYOND_CHANCE: f64 = 0.2;
/// The most intense peaks suffice, and are the best located.
const MOST_LANDMARKS: usize = 1500;
/// Instruments drift in mass from run to run by more than they scatter from scan to scan.
const MASS_DRIFT_PPM: f64 = 20.0;
/// The share of unambiguous pairs that must lie on the fitted curve for it to be believed.
const LEAST_AGREEMENT: f64 = 0.5;
/// On the curve is within a peak width of it, or within this many standard deviations,
const ON_CURVE: f64 = 2.5;
/// but never beyond this many widths: peaks that scatter more have kept no order.
const WIDEST_CURVE: f64 = 4.0;
/// The pairs are judged within this many times that distance, so that chance puts few on the curve,
const JUDGED_RANGE: f64 = 6.0;
/// and within this many seconds at least, unless isomers leave too few.
const JUDGED_SECONDS: f64 = 120.0;
/// A peak this many times lower than another at its m/z does not make that one ambiguous.
const NEGLIGIBLE: f64 = 5.0;

/// How one run maps onto the reference. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// The map of time.
    pub warp: Warp,
    /// How far the run's m/z lie above the reference's, in parts per million.
    pub mass_shift_ppm: f64,
    /// How many peaks the fit rests on.
    pub landmarks: usize,
    /// Their robust standard deviation about the fit, in seconds.
    pub residual: f64,
}

impl Alignment {
    /// A known correction that rests on no landmarks of its own.
    pub fn new(warp: Warp, mass_shift_ppm: f64) -> Self {
        Self { warp, mass_shift_ppm, ..Self::default() }
    }

    /// The peak on the reference's scales.
    pub fn apply(&self, mut peak: Peak) -> Peak {
        peak.mz /= 1.0 + self.mass_shift_ppm / 1e6;
        [peak.rt, peak.rt_start, peak.rt_end] =
            [peak.rt, peak.rt_start, peak.rt_end].map(|t| self.warp.to_common(t));
        peak
    }

    /// This correction followed by `next`, which was fitted to peaks that this one had been applied to.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        let mass_shift_ppm = 1e6 * (self.own_mz(next.own_mz(1.0)) - 1.0);
        Self { warp: self.warp.then(&next.warp), mass_shift_ppm, ..*next }
    }

    /// The m/z that this run shows for the reference's `mz`.
    pub fn own_mz(&self, mz: f64) -> f64 {
        mz * (1.0 + self.mass_shift_ppm / 1e6)
    }
}

/// Aligns runs to one reference run.
#[derive(Clone, Debug)]
pub struct Aligner {
    reference: Vec<Peak>,
    /// Where each of those stands among the peaks that were given.
    places: Vec<usize>,
    tolerance: MzTolerance,
    peak_width: f64,
    max_shift: f64,
}

impl Aligner {
    /// Looks for shifts of up to `max_shift` seconds between peaks about `peak_width` seconds wide.
    pub fn new(reference: &[Peak], tolerance: MzTolerance, peak_width: f64, max_shift: f64) -> Self {
        let (places, reference) = strongest(reference);
        Self { reference, places, tolerance, peak_width, max_shift }
    }

    /// `None` if the run shares too few peaks with the reference, or they agree on no curve.
    pub fn align(&self, peaks: &[Peak]) -> Option<Alignment> {
        self.align_with(peaks, |_, _| 1.0)
    }

    /// The same, with what else is known of the peaks, such as their spectra.
    ///
    /// `likeness` is given the index of one of `peaks` and of a reference peak at its m/z. It returns how much
    /// more likely that knowledge makes them one ion: 1 if it says nothing, and less if it speaks against it.
    pub fn align_with(&self, peaks: &[Peak], likeness: impl Fn(usize, usize) -> f64) -> Option<Alignment> {
        let (places, peaks) = strongest(peaks);
        let likeness = |own: usize, other: usize| likeness(places[own], self.places[other]);
        let course = course(&self.votes(&peaks, likeness), self.peak_width)?;
        let wide = |mz: f64| self.drifted_tolerance(mz);
        let rough = Alignment::new(course.warp, 0.0);
        let first_fit =
            |reach| self.fit(&self.near_their_neighbours(&self.pairs(&peaks, &rough, wide, reach)));
        let mut alignment = course.reaches.into_iter().find_map(first_fit)?;
        // Once the drift is roughly known, isomers are no longer ambiguous and can join in.
        for _ in 0..2 {
            let reach = self.peak_width.max(4.0 * alignment.residual);
            alignment = self.fit(&self.pairs(&peaks, &alignment, |mz| self.tolerance.at(mz), reach))?;
        }
        self.is_credible(&peaks, &alignment).then_some(alignment)
    }

    fn drifted_tolerance(&self, mz: f64) -> f64 {
        self.tolerance.at(mz).max(MASS_DRIFT_PPM * mz / 1e6)
    }

    /// Every pair of equal m/z within the greatest shift. A peak with several partners shares its vote among them.
    fn votes(&self, peaks: &[Peak], likeness: impl Fn(usize, usize) -> f64) -> Vec<Vote> {
        let mut votes = Vec::new();
        for (own, peak) in peaks.iter().enumerate() {
            let partners: Vec<usize> =
                around(&self.reference, peak, self.drifted_tolerance(peak.mz), self.max_shift).collect();
            votes.extend(partners.iter().map(|&other| {
                let partner = &self.reference[other];
                let alike_in_height =
                    (peak.height.min(partner.height) / peak.height.max(partner.height)).sqrt();
                let weight = alike_in_height * likeness(own, other) / partners.len() as f64;
                Vote { time: peak.rt, shift: partner.rt - peak.rt, weight }
            }));
        }
        votes.retain(|vote| vote.weight > 0.0 && vote.weight.is_finite());
        votes
    }

    /// Whether the pairs that are unambiguous in a wide range lie on the curve.
    fn is_credible(&self, peaks: &[Peak], alignment: &Alignment) -> bool {
        let band = self.peak_width.max((ON_CURVE * alignment.residual).min(WIDEST_CURVE * self.peak_width));
        let within = |judged: f64| self.pairs(peaks, alignment, |mz| self.drifted_tolerance(mz), judged);
        let mut pairs = within(JUDGED_SECONDS.max(JUDGED_RANGE * band));
        if pairs.len() < FEWEST_LANDMARKS {
            pairs = within(JUDGED_RANGE * band);
        }
        let on_curve =
            pairs.iter().filter(|(own, other)| (alignment.apply(*own).rt - other.rt).abs() <= band).count();
        let share = (SHARE_BEYOND_CHANCE * peaks.len().min(self.reference.len()) as f64) as usize;
        on_curve >= share.clamp(FEWEST_LANDMARKS, BEYOND_CHANCE)
            && on_curve as f64 >= LEAST_AGREEMENT * pairs.len() as f64
    }

    /// The (own, reference) peaks that have each other as their only candidates of comparable height.
    fn pairs(
        &self,
        peaks: &[Peak],
        known: &Alignment,
        window: impl Fn(f64) -> f64,
        reach: f64,
    ) -> Vec<(Peak, Peak)> {
        let moved: Vec<Peak> = peaks.iter().map(|peak| known.apply(*peak)).collect();
        let dominant = |among: &[Peak], peak: &Peak| {
            let near = around(among, peak, window(peak.mz), reach);
            let best = near.clone().max_by(|&a, &b| among[a].height.total_cmp(&among[b].height))?;
            near.clone()
                .all(|index| index == best || NEGLIGIBLE * among[index].height < among[best].height)
                .then_some(best)
        };
        let pair = |(own, peak): (usize, &Peak)| {
            let other = self.reference[dominant(&self.reference, peak)?];
            (dominant(&moved, &other)? == own).then_some((peaks[own], other))
        };
        moved.iter().enumerate().filter_map(pair).collect()
    }

    /// Drops the pairs whose shift is far from the running median: unrelated ions of equal m/z.
    fn near_their_neighbours(&self, pairs: &[(Peak, Peak)]) -> Vec<(Peak, Peak)> {
        let mut pairs = pairs.to_vec();
        pairs.sort_by(|a, b| a.0.rt.total_cmp(&b.0.rt));
        let shifts: Vec<f64> = pairs.iter().map(|(own, other)| other.rt - own.rt).collect();
        let reach = (pairs.len() / 20).max(6);
        let typical =
            |index: usize| median(&shifts[index.saturating_sub(reach)..shifts.len().min(index + reach + 1)]);
        let near =
            (0..pairs.len()).filter(|&index| (shifts[index] - typical(index)).abs() <= 1.5 * self.peak_width);
        near.map(|index| pairs[index]).collect()
    }

    fn fit(&self, pairs: &[(Peak, Peak)]) -> Option<Alignment> {
        if pairs.len() < FEWEST_LANDMARKS {
            return None;
        }
        let shifts: Vec<(f64, f64)> = pairs.iter().map(|(own, other)| (own.rt, other.rt - own.rt)).collect();
        let warp = Warp::fit(&shifts, self.peak_width / 2.0);
        let misses: Vec<f64> = shifts.iter().map(|&(time, shift)| (warp.shift(time) - shift).abs()).collect();
        let ppm: Vec<f64> = pairs.iter().map(|(own, other)| 1e6 * (own.mz / other.mz - 1.0)).collect();
        let residual = MAD_TO_SD * median(&misses);
        Some(Alignment { warp, mass_shift_ppm: median(&ppm), landmarks: pairs.len(), residual })
    }
}

/// The indices of the peaks `among`, which are in order of m/z, that lie within `window` and `reach` of `peak`.
fn around(among: &[Peak], peak: &Peak, window: f64, reach: f64) -> impl Iterator<Item = usize> + Clone {
    let first = among.partition_point(|other| other.mz < peak.mz - window);
    let near = (first..among.len()).take_while(move |&index| among[index].mz <= peak.mz + window);
    near.filter(move |&index| (among[index].rt - peak.rt).abs() <= reach)
}

/// The most intense peaks in order of m/z, after their indices.
fn strongest(peaks: &[Peak]) -> (Vec<usize>, Vec<Peak>) {
    let mut peaks: Vec<(usize, Peak)> = peaks.iter().copied().enumerate().collect();
    peaks.sort_by(|(_, a), (_, b)| b.height.total_cmp(&a.height));
    peaks.truncate(MOST_LANDMARKS);
    peaks.sort_by(|(_, a), (_, b)| a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt)));
    peaks.into_iter().unzip()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(time: impl Fn(f64) -> f64, ppm: f64) -> Vec<Peak> {
        let peak = |n: f64| Peak::new((100.0 + 3.0 * n) * (1.0 + ppm / 1e6), time(10.0 * n), 1e4);
        (0..60).map(f64::from).map(peak).collect()
    }

    fn aligner() -> Aligner {
        Aligner::new(&run(|time| time, 0.0), MzTolerance::new(5.0, 0.0).unwrap(), 4.0, 60.0)
    }

    #[test]
    fn recovers_drift_in_time_and_a_mass_shift_wider_than_the_tolerance() {
        let drifted = run(|time| time + 15.0 * (time / 120.0).sin(), 12.0);
        let alignment = aligner().align(&drifted).unwrap();
        assert!((alignment.mass_shift_ppm - 12.0).abs() < 1e-6);
        assert!((alignment.apply(drifted[20]).rt - 200.0).abs() < 0.5);
    }

    #[test]
    fn what_else_is_known_tells_which_of_two_isomers_a_peak_is() {
        let reference = [run(|time| time, 0.0), run(|time| time + 150.0, 0.0)].concat();
        let aligner = Aligner::new(&reference, MzTolerance::new(5.0, 0.0).unwrap(), 4.0, 200.0);
        let shift = |isomer: usize| {
            let likeness = |_, other: usize| if other / 60 == isomer { 3.0 } else { 1.0 };
            aligner.align_with(&run(|time| time + 70.0, 0.0), likeness).unwrap().warp.shift(300.0)
        };
        assert_eq!([shift(0), shift(1)], [-70.0, 80.0]);
    }

    #[test]
    fn one_shared_envelope_does_not_align_unrelated_runs() {
        let mut unrelated = run(|time| time, 500.0);
        unrelated.extend(&run(|time| time + 20.0, 0.0)[30..35]);
        assert_eq!(aligner().align(&unrelated), None);
    }

    #[test]
    fn scrambled_times_are_not_aligned() {
        assert_eq!(aligner().align(&run(|time| time + 55.0 * (time * time).sin(), 0.0)), None);
        assert_eq!(aligner().align(&[]), None);
    }
}
