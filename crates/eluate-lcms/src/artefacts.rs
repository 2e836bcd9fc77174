//! What the instrument does to strong ions: side lobes around them, and flat tops.

use eluate_numeric::pearson;
use eluate_signal::{SideLobe, crossings};

use crate::cleaning::averaged;
use crate::measure::{Reading, Window};
use crate::{Region, Scans};

/// A side lobe rises and falls with its ion: their traces correlate at least this well.
const LOBE_LIKENESS: f64 = 0.7;
/// A flat top is where the trace is above this share of its height.
const TOP: f64 = 0.95;
/// It takes up this share of the width at half height. A bell's top takes 0.27, and that of one cut by a fifth 0.55.
const FLAT_TOP: f64 = 0.5;
/// A top that spans fewer scans shows no shape.
const SHORTEST_TOP: f64 = 2.5;
/// A detector has one ceiling, so a saturated peak reaches at least this share of the run's highest.
const NEAR_CEILING: f64 = 0.7;

/// Whether the signal only echoes a far stronger ion beside it, as the Fourier transform of an Orbitrap makes it.
pub(crate) fn is_side_lobe(scans: &Scans, window: &Window, reading: &Reading) -> bool {
    let Some(apex) = reading.apex() else { return false };
    let scan = reading.scans().start + apex;
    let highest = |mz: f64, reach: f64| scans.highest(scan, mz as f32, reach as f32);
    let Some((mz, height)) = highest(window.mz, SideLobe::reach(window.mz)) else { return false };
    let lobe = SideLobe { mz: window.mz, height: reading.trace[apex], tolerance: window.mz_tolerance };
    if !lobe.fits(height.into(), SideLobe::FAINT, |mz, reach| Some(highest(mz, reach)?.1.into())) {
        return false;
    }
    let strong = Region::around(scans, reading.scans(), mz.into(), window.mz_tolerance);
    let strong: Vec<f64> = strong.intensity().iter().copied().map(f64::from).collect();
    // A lobe wanders in m/z, and is missing from some scans.
    pearson(&averaged(&reading.trace, 1), &averaged(&strong, 1)) >= LOBE_LIKENESS
}

/// Whether the peak is cut flat near `ceiling`, the height of the run's highest peak.
pub(crate) fn is_saturated(reading: &Reading, ceiling: f64) -> bool {
    let Some(apex) = reading.apex().filter(|&apex| reading.trace[apex] >= NEAR_CEILING * ceiling) else {
        return false;
    };
    let width_at = |share: f64| {
        let (front, back) = crossings(&reading.trace, apex, reading.baseline + share * reading.height());
        Some(back? - front?)
    };
    width_at(TOP).zip(width_at(0.5)).is_some_and(|(top, half)| top >= SHORTEST_TOP.max(FLAT_TOP * half))
}
