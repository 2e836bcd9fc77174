//! How far from a listed m/z an ion is looked for in scans.

use eluate_core::{MzTolerance, Result, Run, RunSource, Sample, Spectrum, each_sample, pilots};

use crate::{Survey, estimate};

/// An ion of unit resolution is traced this far each way, in Da: a listed 91 must find 91.3.
pub(super) const NOMINAL_DA: f64 = 0.5;
/// Masses that scatter by more than this many Da are of unit resolution,
const COARSE_DA: f64 = 0.05;
/// and so are those that are all stored in steps of this size.
const STORED_STEP: f64 = 0.05;
/// A listed m/z also meets the error of the instrument's calibration. So the tolerance that follows an ion from scan to
/// scan is doubled, but widened by this many ppm at most. Where none can be estimated, it is this.
const CALIBRATION_PPM: f64 = 10.0;
/// The runs from which the tolerance is estimated.
const PILOTS: usize = 3;

/// The widest that a few of the runs call for; `None` if they have no scans.
pub(super) fn of_study(samples: &[Sample], runs: &impl RunSource) -> Result<Option<MzTolerance>> {
    let rows = pilots(samples.len(), PILOTS);
    let of_pilot = |row| runs.with_pilot_run(row, &"quantify tolerance", of_run);
    let found = each_sample(samples, rows, of_pilot)?.into_iter().flatten().flatten();
    let widest = found.reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])]);
    widest.map(|[ppm, da]| MzTolerance::new(ppm, da)).transpose()
}

/// In ppm and Da.
fn of_run(run: Run) -> Result<Option<[f64; 2]>> {
    let is_stored_step = |mz: &f64| (mz / STORED_STEP - (mz / STORED_STEP).round()).abs() < 0.01;
    let nominal = [0.0, NOMINAL_DA];
    if run.spectra().is_empty() {
        return Ok(None);
    }
    if run.ms1().next().is_none() || run.ms1().flat_map(Spectrum::mz).all(is_stored_step) {
        return Ok(Some(nominal));
    }
    let survey = Survey::from_run(run)?;
    let scans = survey.scans()?;
    let of_reach = |reach| {
        estimate::tolerance(scans.iter().flat_map(|scans| estimate::mz_scatter(scans, reach)).collect())
    };
    let own = estimate::CHAIN_REACHES.into_iter().find_map(of_reach).transpose()?;
    Ok(Some(match own {
        Some(own) if own.da() > COARSE_DA => nominal,
        Some(own) => {
            let ppm = own.ppm() + own.ppm().min(CALIBRATION_PPM);
            [ppm, own.da() * ppm / own.ppm()].map(estimate::rounded)
        }
        None => [CALIBRATION_PPM, 0.0],
    }))
}
