//! The noise of a signal, from its second differences.

use eluate_numeric::{mad, median, std_dev};

const SLICES: usize = 5;
const SHORTEST_SLICE: usize = 200;

/// The standard deviation of the noise at each point, constant within each of up to five slices.
///
/// Second differences remove the slow signal, and the largest are left out until the rest centre on 0,
/// which removes the peaks. This is TidyMS's estimate.
pub fn estimate_noise(signal: &[f64]) -> Vec<f64> {
    let length = (signal.len() / SLICES).max(SHORTEST_SLICE);
    let mut noise = Vec::with_capacity(signal.len());
    while noise.len() < signal.len() {
        let rest = &signal[noise.len()..];
        let slice = if rest.len() < length + SHORTEST_SLICE { rest } else { &rest[..length] };
        noise.resize(noise.len() + slice.len(), slice_noise(slice));
    }
    noise
}

fn slice_noise(slice: &[f64]) -> f64 {
    let mut bends: Vec<f64> = slice.windows(3).map(|p| (p[2] - p[1]) - (p[1] - p[0])).collect();
    if bends.len() < 2 {
        return 0.0;
    }
    bends.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let mut spread = 0.0;
    for kept in (3..=9).rev().map(|tenths| &bends[..tenths * bends.len() / 10]) {
        if kept.len() <= 2 {
            break;
        }
        spread = mad(kept);
        if spread == 0.0 || median(kept).abs() <= spread {
            break;
        }
    }
    if spread > 2e-8 { spread / 2.0 } else { std_dev(&bends, 0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slope_and_a_peak_leave_the_noise_alone() {
        let ripple = |i: usize| 3.5 * ((i as f64 * 12.9898).sin() * 43_758.545).rem_euclid(1.0);
        let quiet: Vec<f64> = (0..300).map(ripple).collect();
        let peak = |i: usize| 900.0 * (-((i as f64 - 150.0) / 3.0).powi(2)).exp();
        let busy: Vec<f64> = (0..300).map(|i| ripple(i) + i as f64 + peak(i)).collect();
        let (quiet, busy) = (estimate_noise(&quiet)[0], estimate_noise(&busy)[0]);
        assert!(quiet > 0.5 && (busy / quiet - 1.0).abs() < 0.2, "{quiet} {busy}");
    }
}
