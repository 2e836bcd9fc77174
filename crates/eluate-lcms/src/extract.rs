//! The whole way from runs to a dataset, in two passes over the runs.

mod assemble;
mod lane;

use std::collections::BTreeSet;

use eluate_core::{Dataset, Error, Note, Peak, Polarity, Progress, Result, RunHeader, Sample};
use rayon::prelude::*;

use crate::{Detector, Extraction, Survey, SurveySource};
use lane::Lane;

/// A peak of this share of the least signal to noise may still join a feature that others found.
const FAINT: f64 = 0.5;

/// What the first pass keeps of a run.
struct Detection {
    header: RunHeader,
    notes: Vec<Note>,
    peaks: Vec<(Polarity, Vec<Peak>)>,
}

/// Finds the features of a study, and measures each in every run.
///
/// The values are areas above the baseline, in intensity times seconds. The layer `filled` is 1 where a
/// value comes from no detected peak. Also returns `settings` with the estimates filled in.
pub fn extract(
    samples: Vec<Sample>,
    runs: &dyn SurveySource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    settings.check()?;
    progress.begin("Finding peaks", samples.len());
    let detector = Detector::for_study(&samples, runs, settings)?;
    let mut detections = each_run(&samples, runs, progress, |_, survey| detect(survey, &detector, settings))?;
    let mut lanes = Vec::new();
    for polarity in polarities(&detections) {
        lanes.push(Lane::build(polarity, &samples, &mut detections, &detector, settings)?);
    }
    if lanes.iter().all(|lane| lane.features.is_empty()) {
        return Err(Error::input(format!("no feature was found. {}", detector.note(settings).text))
            .fix("check that these are LC-MS runs of one study, or lower extract.min_snr"));
    }
    progress.begin("Measuring features", samples.len());
    let measure = |row: usize, survey: &Survey| {
        lanes.iter().map(|lane| lane.measure(row, survey, &detector, settings)).collect::<Vec<_>>()
    };
    let measured = each_run(&samples, runs, progress, measure)?;
    let data = assemble::dataset(samples, &detections, &lanes, &measured, detector.note(settings))?;
    let used = Extraction {
        mz_ppm: Some(detector.tolerance().ppm()),
        mz_da: Some(detector.tolerance().da()),
        peak_width: Some(detector.peak_width()),
        noise_level: Some(detector.noise_level()),
        ..settings.clone()
    };
    Ok((data, used))
}

/// Does `work` on every run in parallel; `None` for a skipped one. Of several errors, the first sample's is given.
pub(crate) fn each_run<T: Send>(
    samples: &[Sample],
    runs: &dyn SurveySource,
    progress: &dyn Progress,
    work: impl Fn(usize, &Survey) -> T + Sync,
) -> Result<Vec<Option<T>>> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let first_failure = AtomicUsize::new(usize::MAX);
    let one = |(row, sample): (usize, &Sample)| {
        if row > first_failure.load(Relaxed) {
            return Ok(None);
        }
        let survey = runs.load(row).inspect_err(|_| _ = first_failure.fetch_min(row, Relaxed))?;
        let result = survey.map(|survey| work(row, &survey));
        progress.advance(&sample.name);
        Ok(result)
    };
    samples.par_iter().enumerate().with_max_len(1).map(one).collect::<Vec<_>>().into_iter().collect()
}

fn detect(survey: &Survey, detector: &Detector, settings: &Extraction) -> Detection {
    let wanted =
        survey.scans().iter().filter(|scans| settings.polarity.is_none_or(|only| only == scans.polarity));
    let peaks = wanted.map(|scans| {
        let mut peaks = detector.peaks(scans, &detector.regions(scans));
        peaks.retain(|peak| peak.snr >= FAINT * settings.min_snr);
        peaks.shrink_to_fit();
        (scans.polarity, peaks)
    });
    Detection { header: survey.header().clone(), notes: survey.notes().to_vec(), peaks: peaks.collect() }
}

/// The polarities to process. Files that state none join the others, if those agree.
fn polarities(detections: &[Option<Detection>]) -> Vec<Vec<Polarity>> {
    let all = detections.iter().flatten().flat_map(|run| run.peaks.iter().map(|peaks| peaks.0));
    let all: Vec<Polarity> = all.collect::<BTreeSet<_>>().into_iter().collect();
    match all[..] {
        [_, Polarity::Unknown] => vec![all],
        _ => all.into_iter().map(|polarity| vec![polarity]).collect(),
    }
}
