//! A spectrum in one cell of a table, as in `73:100 147.0655:74.9`.

/// Writes (m/z, intensity) points: m/z to five decimals, and intensities to six digits.
pub fn spectrum_to_text(points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let rounded = |value: f64, places: i32| (value * 10f64.powi(places)).round() / 10f64.powi(places);
    let pair = |(mz, intensity): (f64, f64)| {
        format!(
            "{}:{}",
            rounded(mz, 5),
            rounded(intensity, (5 - intensity.log10().floor().max(-9.0) as i32).max(0))
        )
    };
    points.into_iter().map(pair).collect::<Vec<_>>().join(" ")
}

/// Reads what [`spectrum_to_text`] writes, in order of m/z; `None` for any other text.
pub fn spectrum_from_text(text: &str) -> Option<Vec<(f64, f64)>> {
    let number = |text: &str| text.parse().ok().filter(|number: &f64| (0.0..f64::INFINITY).contains(number));
    let point =
        |pair: &str| pair.split_once(':').and_then(|(mz, intensity)| Some((number(mz)?, number(intensity)?)));
    let mut points: Vec<(f64, f64)> = text.split_whitespace().map(point).collect::<Option<_>>()?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Some(points)
}
