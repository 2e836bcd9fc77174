//! The stretch of a compound's quantifier ion that is kept for the report.

use eluate_core::traces::Trace;

/// The fewest scans that are shown on each side of a peak.
const SHORTEST_FLANK: usize = 6;

/// The signal from the scan `first` to the scan `last`, and for as long again on each side.
pub(crate) fn around(times: &[f64], signal: &[f64], [first, last]: [usize; 2], apex: f64) -> Option<Trace> {
    let flank = (last - first).max(SHORTEST_FLANK);
    let range = first.saturating_sub(flank)..times.len().min(last + flank + 1);
    Trace::new(times.get(range.clone())?, signal.get(range)?, [*times.get(first)?, *times.get(last)?], apex)
}
