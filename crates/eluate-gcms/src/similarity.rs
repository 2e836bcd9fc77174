//! How alike two peaks are, by spectrum and time.

use eluate_align::Similarity;
use eluate_core::Component;

use crate::Extraction;

/// A peak as it is compared: its time, and its spectrum as a vector of length 1.
#[derive(Clone, Debug)]
pub struct Fingerprint {
    pub(crate) time: f64,
    blocks: Vec<Block>,
    weights: Vec<f64>,
}

/// 64 neighbouring bins, of which at least one has a weight.
#[derive(Clone, Copy, Debug)]
struct Block {
    number: u32,
    /// A bit for each bin that has one.
    filled: u64,
    /// The position of the first.
    first: u32,
}

impl Block {
    /// The position of the weight of the lowest bin in `bins`.
    #[inline(always)]
    fn position(self, bins: u64) -> usize {
        (self.first + (self.filled & (bins - 1) & !bins).count_ones()) as usize
    }
}

impl Fingerprint {
    /// That of `peak`, with the bins, the power and the common masses of `settings`.
    pub fn new(peak: &Component, settings: &Extraction) -> Self {
        let is_common = |mass| settings.is_among(&settings.common_masses, mass);
        let has_other = peak.ions.iter().any(|ion| !is_common(ion.mass));
        let ions = peak.ions.iter().filter(|ion| ion.intensity > 0.0 && !(has_other && is_common(ion.mass)));
        let binned = ions.map(|ion| {
            ((ion.mass / settings.bin_width).round() as u32, ion.intensity.powf(settings.spectrum_power))
        });
        Self::of_bins(peak.rt, binned.collect())
    }

    fn of_bins(time: f64, mut bins: Vec<(u32, f64)>) -> Self {
        bins.sort_by_key(|bin| bin.0);
        let (mut blocks, mut weights) = (Vec::<Block>::new(), Vec::<f64>::new());
        for ions in bins.chunk_by(|a, b| a.0 == b.0) {
            let (number, bit) = (ions[0].0 / u64::BITS, 1 << (ions[0].0 % u64::BITS));
            match blocks.last_mut().filter(|block| block.number == number) {
                Some(block) => block.filled |= bit,
                None => blocks.push(Block { number, filled: bit, first: weights.len() as u32 }),
            }
            weights.push(ions.iter().map(|ion| ion.1).sum());
        }
        let length = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        weights.iter_mut().for_each(|weight| *weight /= length);
        Self { time, blocks, weights }
    }

    /// The cosine of the two spectra.
    pub fn cosine(&self, other: &Self) -> f64 {
        // Counting bits is one instruction where the processor has it.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let (mut i, mut j, mut sum) = (0, 0, 0.0);
                while let (Some(own), Some(others)) = (self.blocks.get(i), other.blocks.get(j)) {
                    let mut shared = if own.number == others.number { own.filled & others.filled } else { 0 };
                    while shared != 0 {
                        sum += self.weights[own.position(shared)] * other.weights[others.position(shared)];
                        shared &= shared - 1;
                    }
                    i += usize::from(own.number <= others.number);
                    j += usize::from(others.number <= own.number);
                }
                sum
            },
        )
    }
}

/// The cosine of two spectra, times a bell in the distance of their times.
#[derive(Clone, Copy, Debug)]
pub struct SpectralSimilarity {
    tolerance: f64,
    farthest: f64,
}

impl SpectralSimilarity {
    /// A bell whose sigma is `tolerance` seconds, cut off at a thousandth.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, farthest: tolerance * (-2.0 * 1e-3f64.ln()).sqrt() }
    }
}

impl Similarity<Fingerprint> for SpectralSimilarity {
    fn time(&self, peak: &Fingerprint) -> f64 {
        peak.time
    }

    fn between(&self, one: &Fingerprint, other: &Fingerprint) -> f64 {
        let distance = (one.time - other.time).abs();
        if distance > self.farthest {
            0.0
        } else {
            one.cosine(other) * (-0.5 * (distance / self.tolerance).powi(2)).exp()
        }
    }

    fn reach(&self, least: f64) -> f64 {
        self.tolerance * (-2.0 * least.ln()).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn spectrum() -> impl Strategy<Value = Vec<(u32, f64)>> {
        prop::collection::vec((0..400u32, 0.1..9.0f64), 1..120)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn the_cosine_is_that_of_the_full_vectors(one in spectrum(), other in spectrum()) {
            let [a, b] = [&one, &other].map(|ions| {
                let mut full = [0.0; 400];
                ions.iter().for_each(|&(bin, weight)| full[bin as usize] += weight);
                full
            });
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            let cosine = Fingerprint::of_bins(0.0, one).cosine(&Fingerprint::of_bins(0.0, other));
            prop_assert!((cosine - dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()).abs() < 1e-12);
        }
    }
}
