//! How much a point scatters, as a function of its intensity.

use eluate_numeric::{MAD_TO_SD, median_in_place};

use crate::Region;

/// One level for each doubling of intensity that an `f32` can hold.
const LEVELS: usize = 256;
const FEWEST_READINGS: usize = 30;
const MOST_READINGS: usize = 400;
/// The standard deviation of noise points, as a share of their mean.
pub(crate) const NOISE_SPREAD: f64 = 0.45;
/// Assumed when a run has too few points to tell.
const USUAL_SHARE: f64 = 0.1;

/// The relative standard deviation of a point at each level of intensity.
///
/// The logarithm of a Gaussian peak is a parabola, so its third differences are noise alone.
#[derive(Clone, Debug)]
pub(crate) struct Scatter {
    share: Vec<f64>,
}

fn level(intensity: f32) -> usize {
    (intensity.to_bits() >> 23) as usize % LEVELS
}

impl Scatter {
    /// Compares the means of `block` scans, and gives the scatter that single points would need to cause theirs.
    ///
    /// Many files are smoothed before they are written: their points scatter little, but their traces wander.
    pub fn of(regions: &[Region], block: usize) -> Self {
        let mut readings = vec![Vec::new(); LEVELS];
        for stretch in
            regions.iter().flat_map(|region| region.intensity().windows(4 * block).step_by(2 * block))
        {
            let four =
                [0, 1, 2, 3].map(|at| stretch[at * block..][..block].iter().sum::<f32>() / block as f32);
            let bin = &mut readings[level(four.iter().sum::<f32>() / 4.0)];
            if bin.len() < MOST_READINGS && stretch.iter().all(|&point| point > 0.0) {
                bin.push(f64::from(four[0] / four[3] * (four[2] / four[1]).powi(3)).ln().abs());
            }
        }
        let known = readings.iter_mut().enumerate().filter(|(_, bin)| bin.len() >= FEWEST_READINGS);
        let known: Vec<(usize, f64)> = known
            .map(|(level, bin)| (level, MAD_TO_SD * median_in_place(bin) * (block as f64 / 20.0).sqrt()))
            .collect();
        let share = |level: usize| match known.iter().min_by_key(|known| known.0.abs_diff(level)) {
            // Few ions reach the highest levels. Their scatter is taken to fall as that of counted ions does.
            Some(&(lower, share)) if lower < level => {
                (share / ((level - lower) as f64 / 2.0).exp2()).max(share.min(USUAL_SHARE))
            }
            Some(&(_, share)) => share,
            None => USUAL_SHARE,
        };
        Self { share: (0..LEVELS).map(share).collect() }
    }

    /// The standard deviation of a point of that intensity.
    pub fn at(&self, intensity: f64) -> f64 {
        self.share[level(intensity as f32)] * intensity
    }
}

/// The standard deviation of a sum of two independent noises. Intensities are far too small to need `hypot`, which is slow.
pub(crate) fn in_quadrature(one: f64, other: f64) -> f64 {
    (one * one + other * other).sqrt()
}
