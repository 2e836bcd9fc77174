//! The sliding weighted sum behind every smoother and wavelet.

/// Sums that are worked on together, so that they stay in registers.
const BLOCK: usize = 16;

/// The sum of `weights` times each full window of `signal`.
///
/// It uses the widest vectors that the processor has. Each sum keeps its order, so all give the same bits.
pub(crate) fn correlate(signal: &[f64], weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; (signal.len() + 1).saturating_sub(weights.len())];
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            if sums.len() < BLOCK {
                for (offset, weight) in weights.iter().enumerate().take(signal.len()) {
                    sums.iter_mut().zip(&signal[offset..]).for_each(|(sum, value)| *sum += weight * value);
                }
                return;
            }
            // The last block overlaps the one before.
            let last = sums.len() - BLOCK;
            for start in (0..last).step_by(BLOCK).chain([last]) {
                let mut block = [0.0; BLOCK];
                for (weight, values) in weights.iter().zip(signal[start..].array_windows::<BLOCK>()) {
                    for lane in 0..BLOCK {
                        block[lane] += weight * values[lane];
                    }
                }
                sums[start..start + BLOCK].copy_from_slice(&block);
            }
        },
    );
    sums
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn it_equals_one_sum_after_another(
            signal in prop::collection::vec(-9.0..9.0f64, 0..90),
            weights in prop::collection::vec(-1.0..1.0f64, 1..20),
        ) {
            let sum = |window: &[f64]| window.iter().zip(&weights).map(|(value, weight)| weight * value).sum();
            prop_assert_eq!(correlate(&signal, &weights), signal.windows(weights.len()).map(sum).collect::<Vec<f64>>());
        }
    }
}
