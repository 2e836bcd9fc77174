//! Aligns a run to a reference through the peaks that both have.

use eluate_core::{MzTolerance, Peak};
use eluate_numeric::{MAD_TO_SD, median};

use crate::Warp;

const FEWEST_LANDMARKS: usize = 4;
/// The most intense peaks suffice, and are the best located.
const MOST_LANDMARKS: usize = 1500;
/// Instruments drift in mass from run to run by more than they scatter from scan to scan.
const MASS_DRIFT_PPM: f64 = 20.0;
/// The share of unambiguous pairs that must lie on the fitted curve for it to be believed.
const LEAST_AGREEMENT: f64 = 0.5;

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

    /// The m/z that this run shows for the reference's `mz`.
    pub fn own_mz(&self, mz: f64) -> f64 {
        mz * (1.0 + self.mass_shift_ppm / 1e6)
    }
}

/// Aligns runs to one reference run.
#[derive(Clone, Debug)]
pub struct Aligner {
    reference: Vec<Peak>,
    tolerance: MzTolerance,
    peak_width: f64,
    max_shift: f64,
}

impl Aligner {
    /// Looks for shifts of up to `max_shift` seconds between peaks about `peak_width` seconds wide.
    pub fn new(reference: &[Peak], tolerance: MzTolerance, peak_width: f64, max_shift: f64) -> Self {
        Self { reference: strongest(reference), tolerance, peak_width, max_shift }
    }

    /// `None` if the run shares too few peaks with the reference, or they agree on no curve.
    pub fn align(&self, peaks: &[Peak]) -> Option<Alignment> {
        let peaks = strongest(peaks);
        let wide = |mz: f64| self.tolerance.at(mz).max(MASS_DRIFT_PPM * mz / 1e6);
        let certain = self.pairs(&peaks, &Alignment::default(), wide, self.max_shift);
        let mut alignment = self.fit(&self.near_their_neighbours(&certain))?;
        // Once the drift is roughly known, isomers are no longer ambiguous and can join in.
        for _ in 0..2 {
            let reach = self.peak_width.max(4.0 * alignment.residual);
            alignment = self.fit(&self.pairs(&peaks, &alignment, |mz| self.tolerance.at(mz), reach))?;
        }
        let agrees =
            |(own, other): &&(Peak, Peak)| (alignment.apply(*own).rt - other.rt).abs() <= self.peak_width;
        let agreeing = certain.iter().filter(agrees).count();
        (agreeing as f64 >= LEAST_AGREEMENT * certain.len() as f64).then_some(alignment)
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
        let dominant = |among: &[Peak], around: &Peak| {
            let first = among.partition_point(|peak| peak.mz < around.mz - window(around.mz));
            let near =
                (first..among.len()).take_while(|&index| among[index].mz <= around.mz + window(around.mz));
            let near = near.filter(|&index| (among[index].rt - around.rt).abs() <= reach);
            let best = near.clone().max_by(|&a, &b| among[a].height.total_cmp(&among[b].height))?;
            near.clone()
                .all(|index| index == best || 5.0 * among[index].height < among[best].height)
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

/// The most intense peaks, in order of m/z.
fn strongest(peaks: &[Peak]) -> Vec<Peak> {
    let mut peaks = peaks.to_vec();
    peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
    peaks.truncate(MOST_LANDMARKS);
    peaks.sort_by(|a, b| a.mz.total_cmp(&b.mz).then(a.rt.total_cmp(&b.rt)));
    peaks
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
    fn scrambled_times_are_not_aligned() {
        assert_eq!(aligner().align(&run(|time| time + 55.0 * (time * time).sin(), 0.0)), None);
        assert_eq!(aligner().align(&[]), None);
    }
}
