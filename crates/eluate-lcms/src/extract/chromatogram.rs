//! The stretch of a feature's signal that is kept for the report.

use eluate_core::traces::Trace;

use crate::cleaning::Cleaning;
use crate::measure::{SHORTEST_FLANK, Window};
use crate::{Region, Scans};

/// The signal in `window` and for as long again on each side, which shows a neighbour or a tail that was cut off.
pub(super) fn around(scans: &Scans, window: &Window, apex: f64, cleaning: Cleaning) -> Option<Trace> {
    let inner = scans.between(window.start, window.end);
    let flank = inner.len().max(SHORTEST_FLANK);
    let range = inner.start.saturating_sub(flank)..scans.len().min(inner.end + flank);
    let region = Region::around(scans, range.clone(), window.mz, window.mz_tolerance);
    Trace::new(&scans.times[range], &cleaning.trace(&region), [window.start, window.end], apex)
}
