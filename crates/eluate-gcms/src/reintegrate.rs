//! Integrating compounds between bounds that a person has set.

use eluate_core::{Error, Integration, Interval, Result, Run};

use crate::passes::QuantifierTraces;
use crate::{Extraction, Quantity};

/// What lies in each interval of a run, on its compound's ion and above that ion's baseline. `None` where the run has
/// not recorded the ion.
#[doc(hidden)]
pub fn reintegrate(
    run: Run,
    intervals: &[Interval],
    settings: &Extraction,
) -> Result<Vec<Option<Integration>>> {
    if settings.quantity != Quantity::Ion {
        return Err(Error::lacking("the values are sums over many ions, each with bounds of its own"));
    }
    let masses: Vec<f64> = intervals.iter().filter_map(|interval| interval.feature.mz).collect();
    let ions = QuantifierTraces::of(run, &masses, settings)?;
    let integrate = |&Interval { feature, bounds }: &Interval| {
        let (times, values) = (ions.raw.times(), &ions.at(feature.mz?, settings)?.values);
        let sum: f64 =
            values.get(ions.raw.nearest_scan(bounds[0])..=ions.raw.nearest_scan(bounds[1]))?.iter().sum();
        Some(Integration::new(sum * ions.raw.time_step(), 0.0, times, values, bounds))
    };
    Ok(intervals.iter().map(integrate).collect())
}
