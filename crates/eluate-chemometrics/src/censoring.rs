//! What a test takes in place of a value beyond the limits of quantification.

use eluate_core::{Dataset, keys};

/// Gives half the lower limit for a value below it, and the upper limit for one above. Without a known limit, or on
/// a transformed scale, the value stays infinite.
pub(crate) fn stand_in(data: &Dataset, column: usize) -> impl Fn(f64) -> f64 + Copy {
    let limit = |name: &str| data.features()[column].get(name).number().filter(|_| data.scale().is_linear());
    let low = limit(keys::LLOQ).or(limit(keys::LOD)).map_or(f64::NEG_INFINITY, |limit| limit / 2.0);
    let high = limit(keys::ULOQ).unwrap_or(f64::INFINITY);
    move |value| match value {
        f64::NEG_INFINITY => low,
        f64::INFINITY => high,
        _ => value,
    }
}
