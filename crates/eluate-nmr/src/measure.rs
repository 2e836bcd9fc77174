//! The work on one spectrum.

use eluate_core::{Error, NmrSpectrum, Result};

use crate::trace::Trace;
use crate::{Extraction, Multiplicity, lines};

/// One calibrated spectrum on the common scale, with what was measured at its full resolution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// A value for each point of the common scale; NaN where the spectrum does not reach.
    pub values: Vec<f64>,
    /// The correction of the shifts, in whole points of the spectrum; `None` without calibration.
    pub delta_ppm: Option<f64>,
    /// The full width at half height, if the line was found.
    pub line_width_hz: Option<f64>,
    /// The sum over the fitted ERETIC line.
    pub eretic_integral: Option<f64>,
}

/// Calibrates a spectrum, measures its line width and any ERETIC line at `eretic_ppm`, and interpolates it.
pub fn measure(spectrum: &NmrSpectrum, eretic_ppm: Option<f64>, settings: &Extraction) -> Result<Measured> {
    settings.check()?;
    let mut trace = Trace::of(spectrum);
    if trace.values.iter().all(|&value| value == trace.values[0]) {
        return Err(Error::input("the spectrum is a flat line").fix("acquire or process it again"));
    }
    let eretic_integral = eretic_ppm.and_then(|ppm| lines::eretic_integral(&trace, ppm));
    let delta_ppm = calibrate(&mut trace, settings)?;
    Ok(Measured {
        values: settings.scale().map(|ppm| trace.at(ppm)).collect(),
        delta_ppm,
        line_width_hz: lines::width(&trace, settings),
        eretic_integral,
    })
}

/// Moves the scale so that the reference signal lies on its shift.
fn calibrate(trace: &mut Trace, settings: &Extraction) -> Result<Option<f64>> {
    let range = settings.calibration_range;
    let peak = match settings.calibration {
        Multiplicity::None => return Ok(None),
        Multiplicity::Singlet => trace.tallest(range).map(|index| index as f64),
        _ => trace.doublet(range).map(|[lower, upper]| ((lower + upper) as f64 / 2.0).round_ties_even()),
    };
    let peak = peak.ok_or_else(|| {
        let (lowest, highest) = (trace.lowest, trace.ppm(trace.values.len() - 1));
        Error::input(format!(
            "it spans {lowest:.2} to {highest:.2} ppm, and cannot be calibrated in {range:?}"
        ))
        .fix("change extract.calibration_range")
    })?;
    let target = trace.place(settings.calibrate_to).floor() + 1.0;
    trace.lowest = settings.calibrate_to - peak * trace.step;
    Ok(Some((target - peak) * trace.step))
}
