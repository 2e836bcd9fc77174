//! Cleveland's robust locally weighted regression.

use eluate_numeric::median;

const NEGLIGIBLE: f64 = 1e-12;

/// The smoothed `y` at each `x`, which must be ascending.
///
/// Each point takes its value from a straight line through its `neighbours` nearest points (itself
/// included, kept within 2 and all) with tricube weights. `robust_passes` more fits, usually 3, weigh
/// down the points with large residuals. If the slices differ in length, the longer is cut.
///
/// ```
/// let x = [1.0, 2.0, 3.0, 4.0, 5.0];
/// let smooth = eluate_signal::lowess(&x, &x.map(|x| 2.0 * x), 4, 3);
/// assert!((smooth[2] - 6.0).abs() < 1e-9);
/// ```
pub fn lowess(x: &[f64], y: &[f64], neighbours: usize, robust_passes: usize) -> Vec<f64> {
    let count = x.len().min(y.len());
    let (x, y) = (&x[..count], &y[..count]);
    let mut smooth = y.to_vec();
    if count < 2 {
        return smooth;
    }
    let size = neighbours.clamp(2, count);
    let (mut trust, mut weights) = (vec![1.0; count], vec![0.0; size]);
    for pass in 0..=robust_passes {
        if pass > 0 {
            set_trust(y, &smooth, &mut trust);
        }
        let mut left = 0;
        for (index, &at) in x.iter().enumerate() {
            while left + size < count && at > (x[left] + x[left + size]) / 2.0 {
                left += 1;
            }
            let near = left..left + size;
            let radius = (at - x[left]).max(x[near.end - 1] - at);
            for (weight, other) in weights.iter_mut().zip(near.clone()) {
                let distance = if radius > 0.0 { (x[other] - at).abs() / radius } else { 0.0 };
                *weight = (1.0 - distance.powi(3)).powi(3) * trust[other];
            }
            smooth[index] = weighted_line(&x[near.clone()], &y[near], &weights, at).unwrap_or(y[index]);
        }
    }
    smooth
}

fn weighted_line(x: &[f64], y: &[f64], weights: &[f64], at: f64) -> Option<f64> {
    weights.iter().filter(|&&weight| weight > NEGLIGIBLE).nth(1)?;
    let scale = weights.iter().sum::<f64>().recip();
    let points = || weights.iter().zip(x).map(|(weight, &x)| (weight * scale, x));
    let centre: f64 = points().map(|(weight, x)| weight * x).sum();
    let spread = points().map(|(weight, x)| weight * (x - centre).powi(2)).sum::<f64>().max(NEGLIGIBLE);
    let lever = (at - centre) / spread;
    Some(points().zip(y).map(|((weight, x), y)| weight * (1.0 + lever * (x - centre)) * y).sum())
}

fn set_trust(y: &[f64], smooth: &[f64], trust: &mut [f64]) {
    trust.iter_mut().zip(y.iter().zip(smooth)).for_each(|(residual, (y, fit))| *residual = (y - fit).abs());
    let limit = 6.0 * median(trust);
    for residual in trust {
        let share = if limit > 0.0 { (*residual / limit).min(1.0) } else { f64::from(*residual > 0.0) };
        *residual = (1.0 - share * share).powi(2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn robust_passes_ignore_an_outlier() {
        let x: Vec<f64> = (0..21).map(f64::from).collect();
        let mut y: Vec<f64> = x.iter().map(|x| x + 0.1 * (x * 2.0).sin()).collect();
        y[10] = 60.0;
        assert!(lowess(&x, &y, 15, 0)[10] > 15.0);
        assert!((lowess(&x, &y, 15, 3)[10] - 10.0).abs() < 0.1);
    }
}
