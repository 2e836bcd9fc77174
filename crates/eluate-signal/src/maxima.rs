//! Maxima of a signal, and where they end.

/// The points above both neighbours; of a flat top, its middle. The two ends never count.
pub fn local_maxima(signal: &[f64]) -> Vec<usize> {
    let mut maxima = Vec::new();
    let mut risen_to = None;
    for (index, pair) in signal.windows(2).enumerate() {
        if pair[1] > pair[0] {
            risen_to = Some(index + 1);
        } else if pair[1] != pair[0] {
            maxima.extend(risen_to.take().map(|first| (first + index) / 2));
        }
    }
    maxima
}

/// The higher of the two lowest values between `apex` and the next higher point, or the end, each way.
/// Of two equal maxima the earlier counts as higher.
fn saddle(signal: &[f64], apex: usize, ties_stop: bool) -> f64 {
    let top = signal[apex];
    let plateau = signal[..apex].iter().rev().take_while(|&&value| value == top).count();
    let before = signal[..apex - plateau].iter().rev();
    let left = before.take_while(|&&value| value < top || (value == top && !ties_stop));
    let right = signal[apex..].iter().take_while(|&&value| value <= top);
    left.fold(top, |low, &value| low.min(value)).max(right.fold(top, |low, &value| low.min(value)))
}

/// How far one must descend from `apex` to reach a higher point or an end. NaN outside the signal.
pub fn prominence(signal: &[f64], apex: usize) -> f64 {
    signal.get(apex).map_or(f64::NAN, |top| top - saddle(signal, apex, false))
}

/// The local maxima for which `stands_out(apex, valley)` holds, where `valley` is the highest level
/// to which one must descend to reach a higher point or an end.
pub fn prominent_maxima(signal: &[f64], stands_out: impl Fn(f64, f64) -> bool) -> Vec<usize> {
    let lowest = signal.iter().copied().fold(f64::INFINITY, f64::min);
    let mut maxima = local_maxima(signal);
    // The first test is cheap and settles most ripples.
    maxima.retain(|&apex| {
        stands_out(signal[apex], lowest) && stands_out(signal[apex], saddle(signal, apex, true))
    });
    maxima
}

/// The position of the lowest value from `first` to `last`; the earliest of equal ones.
pub fn lowest_between(signal: &[f64], first: usize, last: usize) -> usize {
    let end = signal.len().min(last.saturating_add(1));
    (first..end).min_by(|&a, &b| signal[a].total_cmp(&signal[b])).unwrap_or(first)
}

/// The fractional positions at which the signal first falls to `level` on each side of `apex`.
/// `None` for a side on which it never does.
pub fn crossings(signal: &[f64], apex: usize, level: f64) -> (Option<f64>, Option<f64>) {
    if signal.get(apex).is_none_or(|&top| top <= level) {
        return (None, None);
    }
    let share = |above: usize, below: usize| (signal[above] - level) / (signal[above] - signal[below]);
    let left = (0..apex).rev().find(|&index| signal[index] <= level);
    let right = (apex + 1..signal.len()).find(|&index| signal[index] <= level);
    (
        left.map(|below| (below + 1) as f64 - share(below + 1, below)),
        right.map(|below| (below - 1) as f64 + share(below - 1, below)),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flat_top_counts_once_and_the_ends_never() {
        assert_eq!(local_maxima(&[5.0, 0.0, 2.0, 2.0, 2.0, 2.0, 1.0, 3.0, 0.0, 4.0, 4.0]), [3, 7]);
    }

    #[test]
    fn ripples_on_a_peak_do_not_stand_out() {
        let signal = [0.0, 9.0, 8.0, 9.0, 2.0, 6.0, 0.0];
        assert_eq!(prominence(&signal, 5), 4.0);
        assert_eq!(prominent_maxima(&signal, |apex, valley| apex - valley > 3.0), [1, 5]);
    }

    #[test]
    fn crossings_are_interpolated() {
        assert_eq!(crossings(&[0.0, 4.0, 8.0, 7.0], 2, 2.0), (Some(0.5), None));
        assert_eq!(crossings(&[0.0, 8.0, 0.0], 1, 6.0), (Some(0.75), Some(1.25)));
    }
}
