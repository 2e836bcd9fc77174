//! One trace, smoothed more and more.

use std::sync::LazyLock;

use crate::cleaning::averaged;

/// Each scale averages the one before with itself moved this many scans each way, by weights of 1, 2 and 1.
/// That costs the same at every scale, and gives nearly a Gaussian that widens by about 1.4 a step.
const STEPS: [usize; 16] = [1, 1, 2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181];

static SIGMAS: LazyLock<[f64; STEPS.len()]> = LazyLock::new(|| {
    std::array::from_fn(|scale| {
        (STEPS[..=scale].iter().map(|step| step * step).sum::<usize>() as f64 / 2.0).sqrt()
    })
});
static NOISE_GAINS: LazyLock<[f64; STEPS.len()]> =
    LazyLock::new(|| SIGMAS.map(|sigma| (2.0 * std::f64::consts::PI.sqrt() * sigma).sqrt().recip()));

/// How far a trace is smoothed. The finest scale is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Scale(usize);

impl Scale {
    /// The coarsest whose kernel has a standard deviation of at most `sigma` scans, or else the finest.
    pub fn up_to(sigma: f64) -> Self {
        Self(0).and_coarser().take_while(|scale| scale.sigma() <= sigma).last().unwrap_or(Self(0))
    }

    pub fn and_coarser(self) -> impl Iterator<Item = Self> {
        (self.0..STEPS.len()).map(Self)
    }

    /// The standard deviation of its kernel, in scans.
    pub fn sigma(self) -> f64 {
        SIGMAS[self.0]
    }

    /// The factor by which it shrinks independent noise.
    pub fn noise_gain(self) -> f64 {
        NOISE_GAINS[self.0]
    }
}

/// A trace at each scale, smoothed on first use.
pub(crate) struct Scales {
    raw: Vec<f64>,
    smooth: [std::cell::OnceCell<Vec<f64>>; STEPS.len()],
}

impl Scales {
    pub fn of(raw: Vec<f64>) -> Self {
        Self { raw, smooth: Default::default() }
    }

    pub fn raw(&self) -> &[f64] {
        &self.raw
    }

    pub fn at(&self, scale: Scale) -> &[f64] {
        self.smooth[scale.0].get_or_init(|| {
            let finer = scale.0.checked_sub(1).map_or(self.raw(), |finer| self.at(Scale(finer)));
            averaged(finer, STEPS[scale.0])
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scale_spreads_a_spike_and_shrinks_noise_as_it_says() {
        let scales = Scales::of((0..401).map(|at| f64::from(at == 200)).collect());
        for scale in Scale(0).and_coarser().take(9) {
            let kernel = scales.at(scale);
            let variance: f64 = (-200..).zip(kernel).map(|(at, weight)| f64::from(at * at) * weight).sum();
            let gain = kernel.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
            assert!((variance.sqrt() - scale.sigma()).abs() < 1e-9);
            assert!((gain / scale.noise_gain() - 1.0).abs() < 0.05, "{scale:?}");
        }
    }
}
