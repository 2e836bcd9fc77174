//! Gaussian smoothing.

use crate::correlate::correlate;

/// A Gaussian kernel that reaches four standard deviations each way.
#[derive(Clone, Debug)]
pub struct Gaussian {
    weights: Vec<f64>,
}

impl Gaussian {
    /// A kernel of `sigma` points, at most 10,000. One that is not positive leaves the signal as it is.
    pub fn new(sigma: f64) -> Self {
        if sigma.is_nan() || sigma <= 0.0 {
            return Self { weights: vec![1.0] };
        }
        let sigma = sigma.min(1e4);
        let reach = (4.0 * sigma).round() as i32;
        let bell: Vec<f64> =
            (-reach..=reach).map(|k| (-0.5 * (f64::from(k) / sigma).powi(2)).exp()).collect();
        let total: f64 = bell.iter().sum();
        Self { weights: bell.iter().map(|weight| weight / total).collect() }
    }

    /// The weights, which sum to 1.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The factor by which smoothing shrinks independent noise.
    pub fn noise_gain(&self) -> f64 {
        self.weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt()
    }

    /// The smoothed signal, which is mirrored at both ends with the end point repeated.
    pub fn smooth(&self, signal: &[f64]) -> Vec<f64> {
        let (count, reach) = (signal.len() as isize, (self.weights.len() / 2) as isize);
        if count == 0 {
            return Vec::new();
        }
        let mirrored = |index: isize| {
            let folded = index.rem_euclid(2 * count);
            signal[folded.min(2 * count - 1 - folded) as usize]
        };
        let mut padded = Vec::with_capacity(signal.len() + self.weights.len());
        padded.extend((-reach..0).map(mirrored));
        padded.extend_from_slice(signal);
        padded.extend((count..count + reach).map(mirrored));
        correlate(&padded, &self.weights)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_spike_becomes_the_bell() {
        let mut spike = [0.0; 21];
        spike[10] = 1.0;
        let smooth = Gaussian::new(1.0).smooth(&spike);
        assert!((smooth[10] - 0.398_943).abs() < 1e-6 && (smooth[9] - 0.241_971).abs() < 1e-6);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn mirroring_keeps_the_sum(signal in prop::collection::vec(0.0..100.0f64, 0..40), sigma in 0.0..9.0f64) {
            let smooth = Gaussian::new(sigma).smooth(&signal);
            prop_assert!((smooth.iter().sum::<f64>() - signal.iter().sum::<f64>()).abs() < 1e-8);
        }
    }
}
