//! Integrating listed compounds between bounds that a person has set.

use eluate_core::{Analyte, Integration, Interval, Result, Run, keys};

use super::Quantification;
use super::integration::baseline;
use super::profile::Profile;
use super::signals::Tracing;
use crate::measure::integrate;

/// What lies in each interval of a run, on the quantifier of the one of `analytes` that its feature is named after.
/// `None` where the run has not recorded that.
#[doc(hidden)]
pub fn reintegrate_analytes(
    run: Run,
    analytes: &[Analyte],
    intervals: &[Interval],
    settings: &Quantification,
) -> Result<Vec<Option<Integration>>> {
    let moved = |(at, &Interval { feature, bounds: [start, end] }): (usize, &Interval)| {
        let mut analyte = analytes.iter().find(|analyte| analyte.name == feature.id)?.clone();
        (analyte.rt, analyte.rt_window) = (Some(start.midpoint(end)), Some(end - start));
        Some((at, analyte))
    };
    let (places, analytes): (Vec<usize>, Vec<Analyte>) =
        intervals.iter().enumerate().filter_map(moved).unzip();
    let recorded = Tracing::new(&analytes, settings).record(run)?;
    let mut found = vec![None; intervals.len()];
    for (compound, at) in places.into_iter().enumerate() {
        let Some(trace) = recorded.quantifier(compound).map(|trace| trace.unpack()) else { continue };
        let Interval { feature, bounds: [start, end] } = intervals[at];
        let profile =
            Profile::of(&trace, feature.metrics.number(keys::PEAK_WIDTH).unwrap_or((end - start) / 2.0));
        let level = baseline(&profile, &profile.summits(), start, end);
        let area = integrate(&trace.times, &trace.values, start, end, level);
        found[at] = Some(Integration::new(area, level, &trace.times, &trace.values, [start, end]));
    }
    Ok(found)
}
