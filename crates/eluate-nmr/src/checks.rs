//! Flags the spectra that differ from the rest of their set.

use eluate_core::{Dataset, Note, keys};
use eluate_numeric::{finite, mean, quantile_in_place, std_dev};
use serde_json::json;

use crate::settings::holds;
use crate::{Extraction, Measured, Multiplicity, Region};

/// Corrections that differ by less than this many ppm are equal but for rounding.
const SAME_SHIFT: f64 = 1e-6;
/// Up to this many values, none can lie beyond three standard deviations of their mean.
const TOO_FEW_SHIFTS: usize = 10;

/// A verdict on each spectrum; `None` where it was not judged.
type Flags = Vec<Option<bool>>;

pub(crate) fn flag(data: &mut Dataset, spectra: &[Option<Measured>], settings: &Extraction) {
    let shifts: Vec<f64> = spectra.iter().flatten().filter_map(|spectrum| spectrum.delta_ppm).collect();
    let (centre, reach) = (mean(&shifts), (3.0 * std_dev(&shifts, 0)).max(SAME_SHIFT));
    let calibration = spectra.iter().map(|one| Some((one.as_ref()?.delta_ppm? - centre).abs() >= reach));
    let width = spectra.iter().map(|one| {
        let spectrum = one.as_ref().filter(|_| settings.line_shape != Multiplicity::None)?;
        Some(spectrum.line_width_hz.is_none_or(|width| width >= settings.max_line_width_hz))
    });
    let (baseline, baseline_limits) = pooled(spectra, &settings.baseline_regions, true, settings);
    let (solvent, solvent_limits) = pooled(spectra, &settings.solvent_regions, false, settings);

    let too_wide = format!("the line is {} Hz or wider, or was not found,", settings.max_line_width_hz);
    let verdicts: [(&str, Flags, &str, &str); 4] = [
        (
            "calibration_fail",
            calibration.collect(),
            "calibration moved the scale unusually far",
            "see whether the right signal was found",
        ),
        (
            "line_width_fail",
            width.collect(),
            &too_wide,
            "shim and acquire again, or check that the SOP suits the matrix",
        ),
        ("baseline_fail", baseline, "the baseline is off", "check the phase and the receiver gain"),
        ("solvent_fail", solvent, "the solvent is poorly suppressed", "acquire again"),
    ];
    for (metric, flags, fault, advice) in verdicts {
        let failed = data.samples().iter().zip(&flags).filter(|pair| *pair.1 == Some(true));
        let names: Vec<_> = failed.map(|pair| &pair.0.name).collect();
        if !names.is_empty() {
            data.note(Note::warning(format!("{fault} in {} ({metric})", Note::list(&names))).advise(advice));
        }
        data.set_sample_metric(metric, flags);
    }

    let count = spectra.iter().flatten().count();
    let least = (1.0 / settings.alpha - 1.0).ceil() as usize;
    let blind = [
        (!shifts.is_empty() && count <= TOO_FEW_SHIFTS)
            .then(|| format!("calibration (it needs {})", TOO_FEW_SHIFTS + 1)),
        (!baseline_limits.is_empty() && count < least).then(|| format!("the baseline ({least})")),
        (!solvent_limits.is_empty() && count < least).then(|| format!("the solvent ({least})")),
    ];
    let blind: Vec<String> = blind.into_iter().flatten().collect();
    if !blind.is_empty() {
        let text = format!("the pooled checks cannot judge a set of only {count}: {}", blind.join(", "));
        data.note(
            Note::warning(text).advise("a pass means little here, so look at the spectra in the report"),
        );
    }
    let limits = json!({
        "delta_ppm": [centre - reach, centre + reach],
        "baseline": baseline_limits,
        "solvent": solvent_limits,
    });
    data.set_result(keys::NMR_LIMITS, limits);
}

/// Fails a spectrum if nearly all its points in a region are extreme among all spectra's points there.
fn pooled(
    spectra: &[Option<Measured>],
    regions: &[Region],
    is_two_sided: bool,
    settings: &Extraction,
) -> (Flags, Vec<serde_json::Value>) {
    let (mut flags, mut limits) = (vec![None; spectra.len()], Vec::new());
    for region in regions {
        let columns: Vec<usize> = settings
            .scale()
            .enumerate()
            .filter(|point| holds(region, point.1))
            .map(|point| point.0)
            .collect();
        let inside = |spectrum: &Measured| finite(columns.iter().map(|&column| spectrum.values[column]));
        let mut all: Vec<f64> = spectra.iter().flatten().flat_map(inside).collect();
        if all.is_empty() {
            continue;
        }
        let high = quantile_in_place(&mut all, 1.0 - settings.alpha);
        let low = if is_two_sided { quantile_in_place(&mut all, settings.alpha) } else { f64::NEG_INFINITY };
        for (flag, spectrum) in flags.iter_mut().zip(spectra) {
            let Some(values) = spectrum.as_ref().map(inside).filter(|values| !values.is_empty()) else {
                continue;
            };
            let extreme = values.iter().filter(|&&value| value > high || value < low).count();
            *flag.get_or_insert(false) |= extreme as f64 > (1.0 - settings.alpha) * values.len() as f64;
        }
        limits.push(json!({ "from": region[0], "to": region[1], "low": low, "high": high }));
    }
    (flags, limits)
}
