//! Peaks as ridges of a continuous wavelet transform (Du, Kibbe and Lin, 2006).

use std::f64::consts::PI;

use eluate_numeric::quantile;

use crate::correlate::correlate;

struct Ridge {
    /// The latest point, which is in the narrowest row so far.
    row: usize,
    column: usize,
    points: usize,
    misses: usize,
}

/// The positions of peaks, ascending, from Ricker wavelets of the given ascending `widths` in points.
/// Widths that are not positive are ignored. The marks are those of SciPy's `find_peaks_cwt`.
///
/// ```
/// let bell: Vec<f64> = (0..61).map(|i| (-((i as f64 - 30.0) / 4.0).powi(2)).exp()).collect();
/// assert!(eluate_signal::find_peaks_cwt(&bell, &[1.0, 2.0, 3.0, 4.0]).iter().any(|i| i.abs_diff(30) <= 1));
/// ```
pub fn find_peaks_cwt(signal: &[f64], widths: &[f64]) -> Vec<usize> {
    let widths: Vec<f64> = widths.iter().copied().filter(|&width| width > 0.0).collect();
    if signal.len() < 3 || widths.is_empty() {
        return Vec::new();
    }
    let rows: Vec<Vec<f64>> = widths.iter().map(|&width| transform(signal, width)).collect();
    let window = signal.len().div_ceil(20);
    let is_peak = |ridge: &Ridge| {
        let end = signal.len().min(ridge.column + window.div_ceil(2));
        let noise = quantile(&rows[0][ridge.column.saturating_sub(window / 2)..end], 0.1);
        ridge.points >= rows.len().div_ceil(4) && (rows[ridge.row][ridge.column] / noise).abs() >= 1.0
    };
    let mut peaks: Vec<usize> =
        ridges(&rows, &widths).into_iter().filter(is_peak).map(|r| r.column).collect();
    peaks.sort_unstable();
    peaks.dedup();
    peaks
}

fn transform(signal: &[f64], width: f64) -> Vec<f64> {
    let length = ((10.0 * width).ceil() as usize).clamp(1, signal.len());
    let scale = 2.0 / ((3.0 * width).sqrt() * PI.powf(0.25));
    let weight = |k: usize| {
        let square = ((k as f64 - (length - 1) as f64 / 2.0) / width).powi(2);
        scale * (1.0 - square) * (-square / 2.0).exp()
    };
    let padded = [&vec![0.0; length / 2], signal, &vec![0.0; (length - 1) / 2]].concat();
    correlate(&padded, &(0..length).map(weight).collect::<Vec<_>>())
}

fn ridges(rows: &[Vec<f64>], widths: &[f64]) -> Vec<Ridge> {
    let longest_gap = widths[0].ceil() as usize;
    let (mut open, mut closed): (Vec<Ridge>, Vec<Ridge>) = (Vec::new(), Vec::new());
    for (row, values) in rows.iter().enumerate().rev() {
        let before: Vec<usize> = open.iter().map(|ridge| ridge.column).collect();
        open.iter_mut().for_each(|ridge| ridge.misses += 1);
        let tops =
            (1..values.len() - 1).filter(|&at| values[at] > values[at - 1] && values[at] > values[at + 1]);
        for column in tops {
            let nearest = (0..before.len()).min_by_key(|&ridge| before[ridge].abs_diff(column));
            match nearest.filter(|&ridge| before[ridge].abs_diff(column) as f64 <= widths[row] / 4.0) {
                Some(ridge) => open[ridge] = Ridge { row, column, points: open[ridge].points + 1, misses: 0 },
                None => open.push(Ridge { row, column, points: 1, misses: 0 }),
            }
        }
        closed.extend(open.extract_if(.., |ridge| ridge.misses > longest_gap));
    }
    closed.extend(open);
    closed
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn the_transform_is_the_middle_of_the_convolution(signal in prop::collection::vec(0.0..9.0f64, 3..70), width in 0.5..6.0f64) {
            let length = ((10.0 * width).ceil() as usize).min(signal.len());
            let mut full = vec![0.0; signal.len() + length - 1];
            for k in 0..length {
                let x = (k as f64 - (length - 1) as f64 / 2.0) / width;
                let ricker = 2.0 / (3.0 * width * PI.sqrt()).sqrt() * (1.0 - x * x) * (-x * x / 2.0).exp();
                signal.iter().enumerate().for_each(|(at, value)| full[at + k] += ricker * value);
            }
            let row = transform(&signal, width);
            prop_assert_eq!(row.len(), signal.len());
            prop_assert!(row.iter().zip(&full[(length - 1) / 2..]).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
