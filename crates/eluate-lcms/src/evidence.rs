//! What the raw data say about a feature's identity: its isotope envelope.

use eluate_compounds::CARBON_13_SHIFT;

use crate::Scans;
use crate::measure::{Reading, Window};

const HEAVIEST: u8 = 3;
/// How far above its ion an envelope can reach, in Da.
pub(crate) const ENVELOPE_REACH: f64 = HEAVIEST as f64 + 1.0;

/// (m/z, intensity), in order of m/z.
pub(crate) type Points = Vec<(f32, f32)>;

pub(crate) fn total(points: &Points) -> f32 {
    points.iter().map(|point| point.1).sum()
}

/// The ion and the heavier forms that show in each of the three scans at its apex; empty if it does not itself.
pub(crate) fn envelope(scans: &Scans, window: &Window, reading: &Reading) -> Points {
    let inside = reading
        .times
        .iter()
        .zip(&reading.trace)
        .filter(|(time, _)| (window.start..=window.end).contains(*time));
    let Some((&apex, _)) = inside.max_by(|a, b| a.1.total_cmp(b.1)) else { return Vec::new() };
    let middle = scans.between(apex, apex).start;
    let around = middle.saturating_sub(1)..scans.len().min(middle + 2);
    // Sulfur and chlorine put the second isotopologue a little below two carbons.
    let at = |neutrons: u8, charge: f64| {
        let below = if neutrons > 1 { 0.0055 } else { 0.0 };
        let (mz, reach) = (
            window.mz + (f64::from(neutrons) * CARBON_13_SHIFT - below) / charge,
            window.mz_tolerance + below,
        );
        let points: Vec<_> =
            around.clone().map(|scan| scans.highest(scan, mz as f32, reach as f32)).collect::<Option<_>>()?;
        let height = total(&points);
        Some((points.iter().map(|point| point.0 * (point.1 / height)).sum(), height / points.len() as f32))
    };
    let Some(own) = at(0, 1.0) else { return Vec::new() };
    let is_plausible = |charge: f64| {
        at(1, charge)
            .is_some_and(|next| f64::from(next.1 / own.1) <= 2.0 * 0.0108 * window.mz * charge / 12.0)
    };
    let charge = [2.0, 1.0]
        .into_iter()
        .find(|&charge| (charge == 1.0 || window.mz_tolerance < 0.1) && is_plausible(charge));
    let heavier = charge.into_iter().flat_map(|charge| {
        (1..=HEAVIEST).map_while(move |neutrons| at(neutrons, charge).filter(|point| point.1 < 2.0 * own.1))
    });
    [own].into_iter().chain(heavier).collect()
}
