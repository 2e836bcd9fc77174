//! One raw run as a page, with the peaks that its platform finds.

use std::path::Path;

use eluate_core::{Error, Peak, Polarity, Registry, Result, Run, Source};
use eluate_lcms::{Detector, Extraction, Survey};
use eluate_report::{Report, RunView};

/// Reads the run at `path`, and shows it with the chromatograms of `ions`.
///
/// `window` is in Da; by default it follows from the run's own precision.
pub fn view(path: &Path, ions: &[f64], window: Option<f64>, registry: &Registry) -> Result<Report> {
    if let Some(bad) = ions.iter().chain(&window).find(|value| !(value.is_finite() && **value > 0.0)) {
        return Err(
            Error::setting(format!("an m/z or its window cannot be {bad}")).fix("give a positive number")
        );
    }
    let (name, source) = (eluate_io::sample_name(path), Source::open(path)?);
    if registry.identify(&source).is_ok_and(|reader| reader.format().name() == eluate_io::PEAK_LIST) {
        if !ions.is_empty() {
            return Err(Error::setting("is a list of peaks, which has no ion chromatograms")
                .in_file(path)
                .fix("give the run, or leave out --mz"));
        }
        return Ok(Report::of_peak_lists(&name, &eluate_io::read_peak_lists(&source)?));
    }
    let run = registry.open_run(path)?.with_vendor_peaks()?;
    if run.ms1().next().is_none() {
        return Err(Error::input("has no survey scans to show")
            .in_file(path)
            .fix("`eluate inspect` says what it holds"));
    }
    let mut view = RunView::default();
    view.ions = ions.to_vec();
    if eluate_gcms::is_gcms(&run) {
        view.window = window.unwrap_or(0.5);
        let settings = crate::platforms::gcms::settings_for(&run)?;
        let detector = eluate_gcms::Detector::new(&settings)?;
        let peaks = detector.matrix(run.clone()).and_then(|matrix| detector.peaks(matrix));
        return Ok(Report::of_run(&name, &run, &view)
            .with_components(&run, &peaks.map_err(|error| error.in_file(path))?));
    }
    // A run without chromatography has no peaks, and is still worth seeing.
    if let Ok((peaks, own_window)) = lcms_peaks(&run, ions.iter().copied().fold(0.0, f64::max)) {
        (view.peaks, view.window) = (peaks, view.window.max(own_window));
    }
    view.window = window.unwrap_or(view.window);
    Ok(Report::of_run(&name, &run, &view))
}

/// The clear peaks of a run, and how far an ion at `mz` strays.
fn lcms_peaks(run: &Run, mz: f64) -> Result<(Vec<(Polarity, Peak)>, f64)> {
    let (surveys, settings) = ([Survey::from_run(run.clone())?], Extraction::default());
    let detector = Detector::estimate(&surveys, &settings)?;
    Ok((detector.clear_peaks(&surveys[0], &settings)?, (detector.tolerance().at(mz) * 1e3).ceil() / 1e3))
}
