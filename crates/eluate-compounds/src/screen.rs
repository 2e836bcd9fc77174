//! A quick upper bound on how alike two spectra are, by which most of a library is passed over.
//!
//! Each pair's share of the entropy similarity is at most the root of the product of its weighted shares. So both
//! scores are at most a sum of such products, over every pair of ions that could be paired.

use crate::similarity::{shares, weighted};

/// Ions are looked up in bins of a quarter of a Dalton, so that neighbouring nominal masses never share one.
const BINS_PER_DA: f64 = 4.0;
/// Heavier ions share the last bin, which only loosens the bound.
const LAST_BIN: usize = 8000;
/// Covers the rounding of single precision.
const SLACK: f64 = 1e-3;

fn bin(mz: f64) -> usize {
    ((mz * BINS_PER_DA) as usize).min(LAST_BIN)
}

/// The roots of each ion's plain and weighted share.
fn roots(points: &[(f64, f64)]) -> impl Iterator<Item = [f32; 2]> {
    let plain = shares(points.iter().map(|point| point.1.max(0.0)).collect());
    let raised = weighted(plain.clone());
    plain.into_iter().zip(raised).map(|(plain, raised)| [plain.sqrt() as f32, raised.sqrt() as f32])
}

/// A library's spectrum, prepared for [`Screen::at_most`]. It serves eluate's search, and is no part of its interface.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Screened(Vec<(u32, [f32; 2])>);

impl Screened {
    /// From (m/z, intensity) points.
    pub fn of(points: &[(f64, f64)]) -> Self {
        Self(points.iter().map(|point| bin(point.0) as u32).zip(roots(points)).collect())
    }
}

/// The spectrum that is searched for, spread over the bins that its ions can pair with.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Screen(Vec<[f32; 2]>);

impl Screen {
    /// From (m/z, intensity) points in order of m/z, whose ions pair within `window`.
    pub fn of(points: &[(f64, f64)], window: f64) -> Self {
        let mut bins = vec![[0.0; 2]; points.last().map_or(0, |last| bin(last.0 + window) + 1)];
        for (point, roots) in points.iter().zip(roots(points)) {
            for sums in bins.iter_mut().take(bin(point.0 + window) + 1).skip(bin(point.0 - window)) {
                *sums = [sums[0] + roots[0], sums[1] + roots[1]];
            }
        }
        Self(bins)
    }

    /// What the mean of the cosine and the entropy [`Similarity`](crate::Similarity) cannot exceed.
    pub fn at_most(&self, other: &Screened) -> f64 {
        let mut sums = [0.0f32; 2];
        for (bin, roots) in &other.0 {
            let own = self.0.get(*bin as usize).unwrap_or(&[0.0; 2]);
            sums = [sums[0] + own[0] * roots[0], sums[1] + own[1] * roots[1]];
        }
        f64::from(sums[0].midpoint(sums[1])) + SLACK
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Similarity;

    #[test]
    fn the_bound_holds_and_tells_unlike_spectra() {
        let spectrum = |seed: u32| -> Vec<(f64, f64)> {
            let draw = |at: u32| (f64::from(seed * 131 + at) * 12.9898).sin().abs() * 43758.5 % 1.0;
            let ions = (0..3 + seed * 2).filter(|&at| draw(at) < 0.6);
            ions.map(|at| (40.0 + f64::from(at) + 0.7 * draw(at + 500), draw(at + 1000).powi(6))).collect()
        };
        for (one, other) in (0..40).flat_map(|one| (0..40).map(move |other| (spectrum(one), spectrum(other))))
        {
            let exact = Similarity::of(&one, &other, 0.499);
            assert!(
                Screen::of(&one, 0.499).at_most(&Screened::of(&other))
                    >= exact.cosine.midpoint(exact.entropy)
            );
        }
        let (own, unlike) = ([(73.0, 9.0), (147.0, 1.0)], [(74.0, 9.0), (146.0, 1.0)]);
        assert!(Screen::of(&own, 0.499).at_most(&Screened::of(&unlike)) < 0.01);
    }
}
