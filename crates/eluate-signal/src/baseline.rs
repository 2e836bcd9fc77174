//! The baseline under the peaks of a signal.

use eluate_numeric::interpolate;

use crate::local_maxima;

/// The two-sided 5% point of the normal distribution.
const SIGNIFICANT: f64 = 1.959_963_984_540_054;

/// A baseline that follows `signal` where it is only noise, and runs straight under its peaks.
///
/// A stretch between two extrema is a peak's flank when its rise is more than `noise` explains.
/// Points past the end of `noise` are taken as noiseless.
pub fn estimate_baseline(signal: &[f64], noise: &[f64]) -> Vec<f64> {
    let Some(last) = signal.len().checked_sub(1) else { return Vec::new() };
    let mut anchors = vec![0];
    let mut extrema = local_maxima(signal);
    if !extrema.is_empty() {
        extrema.extend(local_maxima(&signal.iter().map(|value| -value).collect::<Vec<_>>()));
        extrema.extend([0, last]);
        extrema.sort_unstable();
        let flanks: Vec<bool> =
            extrema.windows(2).map(|ends| is_flank(signal, noise, ends[0], ends[1])).collect();
        for (stretch, ends) in extrema.windows(2).enumerate() {
            if !flanks[stretch.saturating_sub(1)..flanks.len().min(stretch + 2)].contains(&true) {
                anchors.extend(ends[0]..=ends[1]);
            }
        }
    }
    anchors.push(last);
    anchors.dedup();
    let (x, y): (Vec<f64>, Vec<f64>) = anchors.iter().map(|&index| (index as f64, signal[index])).unzip();
    signal.iter().enumerate().map(|(index, value)| interpolate(&x, &y, index as f64).min(*value)).collect()
}

fn is_flank(signal: &[f64], noise: &[f64], first: usize, last: usize) -> bool {
    let foot = signal[first].min(signal[last]);
    let rise: f64 = signal[first..=last].iter().map(|value| value - foot).sum();
    let variance: f64 = noise.iter().take(last + 1).skip(first).map(|noise| noise * noise).sum();
    rise > SIGNIFICANT * variance.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_under_a_peak_and_along_the_noise() {
        let mut signal: Vec<f64> = (0..41).map(|index| f64::from(10 + index % 2)).collect();
        signal[19..22].copy_from_slice(&[50.0, 90.0, 50.0]);
        let baseline = estimate_baseline(&signal, &[1.0; 41]);
        assert_eq!(baseline[..10], signal[..10]);
        assert!((10.0..=11.0).contains(&baseline[20]));
    }
}
