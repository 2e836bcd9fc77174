//! One raw run as a page, with the peaks that its platform finds, or one NMR spectrum.

use std::path::{Path, PathBuf};

use eluate_core::{Error, Note, Peak, Polarity, Registry, Result, Run, Source, Transition};
use eluate_io::BrukerExperiment;
use eluate_lcms::{Detector, Extraction, Survey};
use eluate_report::{Report, RunView};

use crate::inspect::{experiment_at, spectrum_at};
use crate::listing::children;

/// Reads the run at `path`, and shows it with the chromatograms of `ions`. Of an NMR experiment it shows the spectrum.
///
/// `window` is in Da; by default it follows from the run's own precision.
pub fn view(path: &Path, ions: &[f64], window: Option<f64>, registry: &Registry) -> Result<Report> {
    if let Some(bad) = ions.iter().chain(&window).find(|value| !(value.is_finite() && **value > 0.0)) {
        return Err(
            Error::setting(format!("an m/z or its window cannot be {bad}")).fix("give a positive number")
        );
    }
    if let Some(folder) = experiment_in(path)? {
        if !ions.is_empty() || window.is_some() {
            return Err(Error::setting("is an NMR spectrum, which has no ions")
                .in_file(path)
                .fix("leave out ⟨mz⟩ and ⟨window⟩"));
        }
        return view_spectrum(&folder, path);
    }
    let (name, source) = (eluate_io::sample_name(path), Source::open(path)?);
    if registry.identify(&source).is_ok_and(|reader| reader.format().name() == eluate_io::PEAK_LIST) {
        if !ions.is_empty() {
            return Err(Error::setting("is a list of peaks, which has no ion chromatograms")
                .in_file(path)
                .fix("give the run, or leave out ⟨mz⟩"));
        }
        return Ok(Report::of_peak_lists(&name, &eluate_io::read_peak_lists(&source)?));
    }
    let run = registry.open_run(path)?.with_vendor_peaks()?;
    if run.is_of_transitions() {
        let mut view = RunView::default();
        (view.ions, view.window) = (ions.to_vec(), window.unwrap_or(Transition::TOLERANCE));
        if run.transitions().all(|(transition, _)| !view.shows(transition)) {
            return Err(Error::setting("has no transition with that precursor")
                .in_file(path)
                .fix("leave out ⟨mz⟩ to see them all"));
        }
        return Ok(Report::of_run(&name, &run, &view));
    }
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

/// The NMR experiment that `path` is or is part of, or the only one in that folder.
fn experiment_in(path: &Path) -> Result<Option<PathBuf>> {
    let processed = || path.ancestors().take(2).find(|part| part.ends_with("pdata"))?.parent();
    if let Some(folder) = experiment_at(path).or_else(processed).filter(|_| path.exists()) {
        return Ok(Some(if folder == Path::new("") { ".".into() } else { folder.into() }));
    }
    let mut inside = if path.is_dir() { children(path)? } else { Vec::new() };
    inside.retain(|child| child.join("acqus").is_file());
    if inside.len() > 1 {
        let names: Vec<_> =
            inside.iter().filter_map(|child| child.file_name()).map(|name| name.to_string_lossy()).collect();
        return Err(Error::input(format!("holds several NMR experiments: {}", Note::list(&names)))
            .in_file(path)
            .fix("give the folder of one"));
    }
    Ok(inside.pop())
}

fn view_spectrum(folder: &Path, given: &Path) -> Result<Report> {
    let experiment = BrukerExperiment::open(folder)?;
    let processed = Some(given.join("1r")).filter(|file| file.is_file());
    let (spectrum, is_transformed) = spectrum_at(&experiment, folder, processed.as_deref().unwrap_or(given))?;
    let facts = [
        Some(experiment.pulse_program().to_owned()).filter(|program| !program.is_empty()),
        experiment.header().acquired.map(|time| format!("acquired {time}")),
        is_transformed.then(|| "transformed from the fid".into()),
    ];
    let whole = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let part = |path: Option<&Path>| {
        path.and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned()
    };
    let name = format!("{}/{}", part(whole.parent()), part(Some(&whole)));
    Ok(Report::of_nmr_spectrum(&name, &spectrum, &facts.into_iter().flatten().collect::<Vec<_>>()))
}

/// The clear peaks of a run, and how far an ion at `mz` strays.
fn lcms_peaks(run: &Run, mz: f64) -> Result<(Vec<(Polarity, Peak)>, f64)> {
    let (surveys, settings) = ([Survey::from_run(run.clone())?], Extraction::default());
    let detector = Detector::estimate(&surveys, &settings)?;
    Ok((detector.clear_peaks(&surveys[0], &settings)?, (detector.tolerance().at(mz) * 1e3).ceil() / 1e3))
}
