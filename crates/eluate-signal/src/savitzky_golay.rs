//! Smoothing by local polynomials on evenly spaced points.

use crate::correlate::correlate;

/// A Savitzky-Golay filter.
///
/// ```
/// let filter = eluate_signal::SavitzkyGolay::new(5, 2).unwrap();
/// let smooth = filter.smooth(&[0.0, 0.0, 35.0, 0.0, 0.0]);
/// assert!((smooth[2] - 17.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug)]
pub struct SavitzkyGolay {
    /// Orthonormal polynomials over the window.
    basis: Vec<Vec<f64>>,
    centre_weights: Vec<f64>,
}

impl SavitzkyGolay {
    /// `None` unless `window` is odd and greater than `degree`.
    pub fn new(window: usize, degree: usize) -> Option<Self> {
        if window.is_multiple_of(2) || degree >= window {
            return None;
        }
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut next = vec![1.0; window];
        for _ in 0..=degree {
            for known in &basis {
                let shared = dot(known, &next);
                next.iter_mut().zip(known).for_each(|(value, known)| *value -= shared * known);
            }
            let length = dot(&next, &next).sqrt();
            basis.push(next.iter().map(|value| value / length).collect());
            next.iter_mut()
                .enumerate()
                .for_each(|(at, value)| *value *= (at as f64 - (window / 2) as f64) / length);
        }
        let weight = |at: usize| basis.iter().map(|polynomial| polynomial[window / 2] * polynomial[at]).sum();
        Some(Self { centre_weights: (0..window).map(weight).collect(), basis })
    }

    /// The weights that give the fitted value at the centre of the window.
    pub fn weights(&self) -> &[f64] {
        &self.centre_weights
    }

    /// The smoothed signal. The ends follow the polynomials of the first and last full windows.
    ///
    /// A signal shorter than the window is smoothed with the longest window that fits.
    pub fn smooth(&self, signal: &[f64]) -> Vec<f64> {
        let window = self.centre_weights.len();
        if signal.len() < window {
            let shorter = signal.len().saturating_sub(1) | 1;
            let filter = Self::new(shorter, self.basis.len() - 1).filter(|_| !signal.is_empty());
            return filter.map_or_else(|| signal.to_vec(), |filter| filter.smooth(signal));
        }
        let fitted = |points: &[f64], at: usize| -> f64 {
            self.basis.iter().map(|polynomial| polynomial[at] * dot(polynomial, points)).sum()
        };
        let start = (0..window / 2).map(|at| fitted(&signal[..window], at));
        let middle = correlate(signal, &self.centre_weights);
        let end = (window / 2 + 1..window).map(|at| fitted(&signal[signal.len() - window..], at));
        start.chain(middle).chain(end).collect()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_passes_unchanged_at_any_length() {
        for length in 0..14 {
            let cubic: Vec<f64> = (0..length).map(|x| f64::from(x * x * x - 4 * x)).collect();
            let smooth = SavitzkyGolay::new(7, 3).unwrap().smooth(&cubic);
            assert_eq!(smooth.len(), cubic.len());
            assert!(smooth.iter().zip(&cubic).all(|(a, b)| (a - b).abs() < 1e-9));
        }
        assert!(SavitzkyGolay::new(4, 2).is_none());
    }
}
