//! The whole way from runs to a dataset, in two passes over the runs.

mod adoption;
mod assemble;
mod cells;
mod chromatogram;
mod ion_mode;
mod known;
mod measurement;

use std::collections::BTreeSet;
use std::sync::Arc;

use eluate_core::{Dataset, Error, Note, Peak, Polarity, Progress, Result, RunHeader, Sample, each_sample};
use serde::{Deserialize, Serialize};

use crate::alignment::{Spectra, landmark_spectra};
use crate::diagnostics::run_figures;
use crate::survey::{RunCache, Series};
use crate::{Detector, Extraction, Survey, SurveySource};
use ion_mode::IonMode;
use known::Known;

/// A peak of this share of the least signal to noise may still join a feature that others found.
const FAINT: f64 = 0.5;

/// What the first pass keeps of a run.
#[derive(Serialize, Deserialize)]
struct Detection {
    header: RunHeader,
    notes: Vec<Note>,
    series: Vec<SeriesPeaks>,
    figures: eluate_core::RunFigures,
}

/// The peaks of one polarity, in order of m/z.
#[derive(Serialize, Deserialize)]
struct SeriesPeaks {
    polarity: Polarity,
    peaks: Vec<Peak>,
    /// Of the highest of them, for alignment.
    spectra: Spectra,
}

/// Finds the features of a study, and measures each in every run.
///
/// The values are areas above the baseline, in intensity times seconds. The layer `filled` is 1 where a
/// value comes from no detected peak; `rt`, `rt_start`, `rt_end` and `height` describe each value's peak in its
/// own run; `saturated` and `doubtful` mark cells, if there are any such.
/// Also returns `settings` with the estimates filled in.
pub fn extract(
    samples: Vec<Sample>,
    runs: &impl SurveySource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    extract_onto(None, samples, runs, settings, progress)
}

/// The same as [`extract`] for runs that add to an `earlier` table, which was extracted with these `settings`.
///
/// The runs are aligned to that table, and its features are measured in them under their ids and between their
/// bounds. `eluate_align::extend` then joins the two tables.
pub fn extract_further(
    earlier: &Dataset,
    samples: Vec<Sample>,
    runs: &impl SurveySource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<Dataset> {
    let is_there = |name: &String| samples.iter().any(|sample| sample.name == *name);
    let settings = Extraction { reference: settings.reference.clone().filter(is_there), ..settings.clone() };
    Ok(extract_onto(Some(earlier), samples, runs, &settings, progress)?.0)
}

fn extract_onto(
    earlier: Option<&Dataset>,
    samples: Vec<Sample>,
    runs: &impl SurveySource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    settings.check()?;
    progress.begin("Finding peaks", samples.len());
    let cache = RunCache::new(runs, samples.len());
    let detector = Detector::for_study(&samples, &cache, settings)?;
    let key = ("lcms peaks", detector.numbers(), settings.peak_method, settings.polarity, settings.min_snr);
    let mut detections = each_run(&samples, progress, |row| {
        runs.share(row, &key, || cache.borrow(row)?.map(|run| detect(&run, &detector, settings)).transpose())
    })?;
    let mut modes = Vec::new();
    for polarity in polarities(&detections) {
        let known = earlier.map(|earlier| Known::of(earlier, &polarity, &detector));
        modes.push(IonMode::build(polarity, known, &samples, &mut detections, &detector, settings)?);
    }
    if modes.iter().all(|mode| mode.features.is_empty()) {
        return Err(Error::input(format!("no feature was found. {}", detector.note(settings).text))
            .fix("check that these are LC-MS runs of one study, or lower extract.min_snr")
            .after(detections.iter().flatten().flat_map(|run| run.notes.clone())));
    }
    progress.begin("Measuring features", samples.len());
    let measured = each_run(&samples, progress, |row| {
        let plans: Vec<_> =
            modes.iter().map(|mode| mode.measurement_plan(row, &detector, settings)).collect();
        let measure = |run: Arc<Survey>| {
            let each = plans.iter().map(|plan| plan.as_ref().map_or(Ok(None), |plan| plan.measure(&run)));
            each.collect::<Result<Vec<_>>>()
        };
        runs.share(row, &("lcms areas", &plans), || cache.take(row)?.map(measure).transpose())
    })?;
    let mut data = assemble::dataset(samples, &detections, &modes, &measured, detector.note(settings))?;
    detector.alternation_note().into_iter().for_each(|note| data.note(note));
    let used = Extraction {
        mz_ppm: Some(detector.tolerance().ppm()),
        mz_da: Some(detector.tolerance().da()),
        peak_width: Some(detector.peak_width()),
        noise_level: Some(detector.noise_level()),
        ..settings.clone()
    };
    Ok((data, used))
}

/// Does `work` for every sample, and reports the progress.
pub(crate) fn each_run<T: Send>(
    samples: &[Sample],
    progress: &dyn Progress,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    each_sample(samples, 0..samples.len(), |row| {
        progress.go_on()?;
        work(row).inspect(|_| progress.advance(&samples[row].name))
    })
}

fn detect(survey: &Survey, detector: &Detector, settings: &Extraction) -> Result<Detection> {
    let peaks = |series: &Series| {
        let peaks = detector.peaks_of(series, |peak| peak.snr >= FAINT * settings.min_snr)?;
        let spectra = landmark_spectra(&peaks, &survey.fragments, series.polarity, detector.tolerance());
        Ok(SeriesPeaks { polarity: series.polarity, peaks, spectra })
    };
    let wanted = survey.series.iter().filter(|series| settings.takes(series.polarity));
    Ok(Detection {
        header: survey.header().clone(),
        notes: survey.notes().to_vec(),
        series: wanted.map(peaks).collect::<Result<_>>()?,
        figures: run_figures(survey),
    })
}

/// The polarities to process. Files that state none join the others, if those agree.
fn polarities(detections: &[Option<Detection>]) -> Vec<Vec<Polarity>> {
    let all = detections.iter().flatten().flat_map(|run| run.series.iter().map(|series| series.polarity));
    let all: Vec<Polarity> = all.collect::<BTreeSet<_>>().into_iter().collect();
    match all[..] {
        [_, Polarity::Unknown] => vec![all],
        _ => all.into_iter().map(|polarity| vec![polarity]).collect(),
    }
}
