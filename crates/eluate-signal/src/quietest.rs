//! The noise of a signal, from its quietest stretch.

/// The rounded quartile of the normal distribution with which PyMS defines this estimate.
const QUARTILE: f64 = 0.6745;

/// The least robust standard deviation of any `window` points in a row, and at most the signal's range.
///
/// Every position is tried, so the answer is always the same. A shorter signal is one window.
pub fn quietest_noise(signal: &[f64], window: usize) -> f64 {
    let window = window.min(signal.len());
    if window == 0 {
        return f64::NAN;
    }
    let range =
        signal.iter().copied().fold(f64::MIN, f64::max) - signal.iter().copied().fold(f64::MAX, f64::min);
    let mut sorted = signal[..window].to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut least = median_deviation(&sorted);
    for (leaving, &entering) in signal.iter().zip(&signal[window..]) {
        sorted.remove(sorted.partition_point(|value| value.total_cmp(leaving).is_lt()));
        sorted.insert(sorted.partition_point(|value| value.total_cmp(&entering).is_lt()), entering);
        least = least.min(median_deviation(&sorted));
    }
    range.min(least / QUARTILE)
}

/// Walks outwards from the median, which meets the deviations in ascending order.
fn median_deviation(sorted: &[f64]) -> f64 {
    let (low, high) = ((sorted.len() - 1) / 2, sorted.len() / 2);
    let centre = (sorted[low] + sorted[high]) / 2.0;
    let mut below = sorted[..high].iter().rev().map(|value| centre - value).peekable();
    let mut above = sorted[high..].iter().map(|value| value - centre).peekable();
    let ascending = std::iter::from_fn(|| match (below.peek(), above.peek()) {
        (Some(one), Some(other)) if one < other => below.next(),
        _ => above.next().or_else(|| below.next()),
    });
    ascending.take(high + 1).skip(low).sum::<f64>() / (high - low + 1) as f64
}

#[cfg(test)]
mod tests {
    use eluate_numeric::{MAD_TO_SD, mad};

    use super::*;

    #[test]
    fn it_is_the_least_over_all_windows() {
        let signal: Vec<f64> =
            (0..90).map(|at| f64::from((at * at * 37) % 101) * f64::from(at - 40)).collect();
        for window in [7, 16] {
            let least = signal.windows(window).map(mad).fold(f64::MAX, f64::min) / MAD_TO_SD / QUARTILE;
            assert!((quietest_noise(&signal, window) - least).abs() < 1e-9);
        }
        assert!(quietest_noise(&[], 256).is_nan());
    }
}
