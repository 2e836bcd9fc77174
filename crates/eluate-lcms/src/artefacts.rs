//! What the instrument does to strong ions: side lobes around them, and flat tops.

use eluate_numeric::pearson;
use eluate_signal::crossings;

use crate::measure::{Reading, Window};
use crate::pick::averaged;
use crate::{Region, Scans};

/// A side lobe lies within this many Da or parts per million of its ion, whichever is wider.
const LOBE_DA: f64 = 0.05;
const LOBE_PPM: f64 = 150.0;
/// It has at most this share of the ion's height.
const LOBE_SHARE: f64 = 0.025;
/// It rises and falls with the ion: their traces correlate at least this well.
const LOBE_LIKENESS: f64 = 0.7;
/// An instrument whose m/z tolerance is wider than this share of that reach cannot tell a lobe from its ion.
const RESOLVED: f64 = 0.25;
/// What nitrogen-15, deuterium and oxygen-18 add to a mass. Such isotopologues lie right beside the far stronger
/// carbon-13 ones and elute with them, but are real.
const RARE_ISOTOPES: [f64; 3] = [0.997_035, 1.006_277, 2.004_246];
/// A flat top is where the trace is above this share of its height.
const TOP: f64 = 0.95;
/// It takes up this share of the width at half height. A bell's top takes 0.27, and that of one cut by a fifth 0.55.
const FLAT_TOP: f64 = 0.5;
/// A top that spans fewer scans shows no shape.
const SHORTEST_TOP: f64 = 2.5;
/// A detector has one ceiling, so a saturated peak reaches at least this share of the run's highest.
const NEAR_CEILING: f64 = 0.7;

fn lobe_reach(mz: f64) -> f64 {
    LOBE_DA.max(LOBE_PPM * mz / 1e6)
}

/// How far below and above `mz` the scans are read to judge it, in Da.
pub(crate) fn reach(mz: f64) -> (f64, f64) {
    (lobe_reach(mz) + RARE_ISOTOPES[2], lobe_reach(mz))
}

/// Whether the signal only echoes a far stronger ion beside it, as the Fourier transform of an Orbitrap makes it.
pub(crate) fn is_side_lobe(scans: &Scans, window: &Window, reading: &Reading) -> bool {
    let reach = lobe_reach(window.mz);
    let Some(apex) = reading.apex().filter(|_| window.mz_tolerance <= RESOLVED * reach) else { return false };
    let (scan, own) = (reading.scans().start + apex, reading.trace[apex]);
    let Some((mz, height)) = scans.highest(scan, window.mz as f32, reach as f32) else { return false };
    let is_isotopologue = |shift: &f64| {
        let lightest = scans.highest(scan, (window.mz - shift) as f32, (window.mz_tolerance / 2.0) as f32);
        lightest.is_some_and(|lightest| lightest.1 > height)
    };
    if own > LOBE_SHARE * f64::from(height) || RARE_ISOTOPES.iter().any(is_isotopologue) {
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
