//! Location and spread.

/// Scales a median absolute deviation to the standard deviation of a normal distribution.
pub const MAD_TO_SD: f64 = 1.482_602_218_505_602;

/// The values that are neither NaN nor infinite, in their order.
pub fn finite(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    values.into_iter().filter(|value| value.is_finite()).collect()
}

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sum of squared deviations over `n - ddof`.
pub fn variance(values: &[f64], ddof: usize) -> f64 {
    if values.len() <= ddof {
        return f64::NAN;
    }
    let centre = mean(values);
    values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / (values.len() - ddof) as f64
}

/// The square root of [`variance`].
pub fn std_dev(values: &[f64], ddof: usize) -> f64 {
    variance(values, ddof).sqrt()
}

/// The sample standard deviation over the mean, as a fraction.
///
/// ```
/// assert_eq!(eluate_numeric::coefficient_of_variation(&[90.0, 100.0, 110.0]), 0.1);
/// ```
pub fn coefficient_of_variation(values: &[f64]) -> f64 {
    std_dev(values, 1) / mean(values)
}

/// The middle value, or the mean of the middle two.
pub fn median(values: &[f64]) -> f64 {
    median_in_place(&mut values.to_vec())
}

/// [`median`] without a copy; leaves `values` in another order.
pub fn median_in_place(values: &mut [f64]) -> f64 {
    quantile_in_place(values, 0.5)
}

/// The value at rank `fraction * (n - 1)`, interpolated linearly. NaN if any value is NaN.
pub fn quantile(values: &[f64], fraction: f64) -> f64 {
    quantile_in_place(&mut values.to_vec(), fraction)
}

/// [`quantile`] without a copy; leaves `values` in another order.
pub fn quantile_in_place(values: &mut [f64], fraction: f64) -> f64 {
    if values.is_empty() || fraction.is_nan() || values.iter().any(|value| value.is_nan()) {
        return f64::NAN;
    }
    let rank = fraction.clamp(0.0, 1.0) * (values.len() - 1) as f64;
    let weight = rank.fract();
    let (_, &mut below, rest) = values.select_nth_unstable_by(rank as usize, f64::total_cmp);
    if weight == 0.0 {
        return below;
    }
    let above = rest.iter().copied().fold(f64::INFINITY, f64::min);
    if above == below { below } else { below * (1.0 - weight) + above * weight }
}

/// The median absolute deviation from the median, times [`MAD_TO_SD`].
pub fn mad(values: &[f64]) -> f64 {
    let mut work = values.to_vec();
    let centre = median_in_place(&mut work);
    work.iter_mut().for_each(|value| *value = (*value - centre).abs());
    MAD_TO_SD * median_in_place(&mut work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_between_ranks() {
        let values = [4.0, 1.0, 3.0, 2.0];
        assert_eq!(median(&values), 2.5);
        assert_eq!(quantile(&values, 0.25), 1.75);
        assert_eq!((quantile(&values, 0.0), quantile(&values, 1.0)), (1.0, 4.0));
    }

    #[test]
    fn spread_of_known_values() {
        let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0];
        assert_eq!(std_dev(&values, 0), 2.0);
        assert_eq!(variance(&values, 1), 32.0 / 7.0);
        assert_eq!(mad(&values), 0.5 * MAD_TO_SD);
    }

    #[test]
    fn too_little_input_gives_nan() {
        for answer in [mean(&[]), median(&[]), mad(&[]), std_dev(&[1.0], 1), median(&[1.0, f64::NAN])] {
            assert!(answer.is_nan());
        }
    }
}
