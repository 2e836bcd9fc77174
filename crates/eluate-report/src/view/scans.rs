//! The scans of a run, packed so that the page can draw any of them and trace any ion through them.

use eluate_core::Spectrum;
use serde_json::{Value as Json, json};

use crate::figure::numbers;
use crate::packing::packed_words;

/// However weak a scan is, this many of its highest points are kept.
const FEWEST_POINTS: usize = 30;
/// An intensity keeps the upper 20 of its 32 bits, which is right to one part in 4,000.
const DROPPED_BITS: u32 = 12;

/// The intensity above which `scans` have about `most` points; 0 if they have no more than that.
pub(super) fn floor(scans: &[&Spectrum], most: usize) -> f64 {
    let mut all: Vec<f32> =
        scans.iter().flat_map(|scan| scan.intensity()).map(|&point| point as f32).collect();
    if all.len() <= most {
        return 0.0;
    }
    f64::from(*all.select_nth_unstable_by(most, |a, b| b.total_cmp(a)).1).max(0.0)
}

/// The points of a scan that the page holds.
pub(super) fn kept_points(scan: &Spectrum, floor: f64) -> Vec<(f64, f64)> {
    let mut points: Vec<(f64, f64)> = scan.points().filter(|point| point.1 > 0.0).collect();
    let count = points.iter().filter(|point| point.1 > floor).count().max(FEWEST_POINTS);
    if count < points.len() {
        points.select_nth_unstable_by(count, |a, b| b.1.total_cmp(&a.1));
        points.truncate(count);
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

/// Numbers are the bits of 32-bit floats. Each m/z is the difference of those from the one before.
pub(super) fn packed(scans: &[&Spectrum], floor: f64) -> Json {
    let (mut sizes, mut masses, mut intensities, mut before) = (Vec::new(), Vec::new(), Vec::new(), 0u32);
    for scan in scans {
        let points = kept_points(scan, floor);
        sizes.push(points.len());
        for (mz, intensity) in points {
            let bits = (mz as f32).to_bits();
            masses.push(bits.wrapping_sub(std::mem::replace(&mut before, bits)));
            let rounded = (intensity as f32).to_bits() + (1 << (DROPPED_BITS - 1));
            intensities.push(rounded >> DROPPED_BITS << DROPPED_BITS);
        }
    }
    let (masses, intensities) = rayon::join(|| packed_words(&masses), || packed_words(&intensities));
    json!({ "times": numbers(scans.iter().map(|scan| scan.rt), 7), "sizes": sizes, "masses": masses, "intensities": intensities })
}
