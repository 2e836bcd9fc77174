//! Integrating features between bounds that a person has set.

use eluate_core::{Integration, Interval, Polarity, Result, Sample, keys};

use crate::measure::Window;
use crate::{Detector, Extraction, Survey};

/// What lies in each interval of a `sample`'s run, by the rule and the `settings` that it was extracted with.
/// `None` where the run has no scans of the feature's polarity.
#[doc(hidden)]
pub fn reintegrate(
    run: Survey,
    sample: &Sample,
    intervals: &[Interval],
    settings: &Extraction,
) -> Result<Vec<Option<Integration>>> {
    let detector = Detector::estimate(std::slice::from_ref(&run), settings)?;
    let integrate = |&Interval { feature, bounds }: &Interval| {
        let polarity = feature.polarity();
        let is_own = |other: Polarity| other == polarity || [other, polarity].contains(&Polarity::Unknown);
        let Some((series, mz)) = run.series.iter().find(|series| is_own(series.polarity)).zip(feature.mz)
        else {
            return Ok(None);
        };
        let shifts =
            [keys::MASS_SHIFT_PPM.to_owned(), format!("{}_{}", keys::MASS_SHIFT_PPM, polarity.name())];
        let mz = mz * (1.0 + shifts.iter().find_map(|name| sample.metrics.number(name)).unwrap_or(0.0) / 1e6);
        let mz_tolerance = detector.tolerance().at(mz);
        let scans = series.band(mz - 2.0 * mz_tolerance..mz + 2.0 * mz_tolerance)?;
        let reading =
            Window { mz, mz_tolerance, start: bounds[0], end: bounds[1] }.read(&scans, detector.cleaning());
        Ok(Some(Integration::new(reading.area, reading.baseline, reading.times, &reading.trace, bounds)))
    };
    intervals.iter().map(integrate).collect()
}
