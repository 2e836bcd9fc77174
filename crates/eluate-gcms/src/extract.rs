//! The whole way from runs to a dataset.

use eluate_core::{
    Component, Dataset, Error, IntensityMatrix, Note, Progress, Result, Run, RunHeader, Sample,
};
use eluate_numeric::{finite, median};
use rayon::prelude::*;

use crate::ion_trace::NoiseScale;
use crate::matching::{Matching, match_runs};
use crate::{Detector, Extraction, Quantity, assemble, measure};

/// How many runs the peak width is measured in.
const SURVEYED_RUNS: usize = 3;
/// The most points of a total ion current that is kept for the report.
const CURVE_POINTS: usize = 1500;

/// Gives the run of the sample at a position, or `None` to skip it. Each is asked for up to three times.
pub type LoadRun<'a> = dyn Fn(usize) -> Result<Option<Run>> + Sync + 'a;

/// What is kept of a run beside its peaks.
#[derive(Default)]
pub(crate) struct Outline {
    pub header: RunHeader,
    pub notes: Vec<Note>,
    /// The total ion current: the highest point of each short stretch.
    pub curve: Vec<(f64, f64)>,
}

/// Finds the compounds of a study, and measures each in every run.
///
/// The layer `filled` is 1 where a value comes from no detected peak, and `rt` has the time of each
/// detected one. Also returns `settings` with the estimates filled in.
pub fn extract(
    samples: Vec<Sample>,
    load: &LoadRun,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    let runs = Runs { samples: &samples, load, detector: Detector::new(settings)? };
    progress.begin("Finding peaks", samples.len());
    let mut used = settings.clone();
    let needs_width =
        settings.deconvolve || settings.smoothing_window.is_none() || settings.quantity == Quantity::Ion;
    if needs_width && settings.peak_width.is_none() {
        used.peak_width = runs.peak_width()?;
    }
    let detector = Detector::new(&used)?;
    let found = runs.each(0..samples.len(), |row, matrix, mut outline| {
        outline.curve = curve(&matrix);
        let peaks = detector.peaks(matrix)?;
        progress.advance(&samples[row].name);
        Ok((peaks, Some(outline)))
    })?;
    let (peaks, outlines): (Vec<_>, Vec<_>) = found.into_iter().map(Option::unwrap_or_default).unzip();
    let matching = match_study(&samples, &peaks, &used)?;

    let areas = if settings.quantity == Quantity::Ion {
        progress.begin("Measuring compounds", samples.len());
        let areas = runs.each(0..samples.len(), |row, matrix, _| {
            let areas = ion_areas(&matrix, row, &peaks[row], &matching, &used);
            progress.advance(&samples[row].name);
            areas
        })?;
        areas.into_iter().map(Option::unwrap_or_default).collect()
    } else {
        total_areas(&peaks, &matching)
    };
    used.rt_tolerance = Some(matching.rt_tolerance);
    let mut data = assemble::dataset(samples, &peaks, &outlines, &matching, &areas)?;
    if let (None, Some(width)) = (settings.peak_width, used.peak_width) {
        data.note(Note::info(format!("Peaks are about {width} s wide at half height.")));
    }
    Ok((data, used))
}

/// Aligns peaks that were found earlier, a list for each sample. The values are their total areas.
pub fn align_peak_lists(
    samples: Vec<Sample>,
    peaks: &[Vec<Component>],
    settings: &Extraction,
) -> Result<Dataset> {
    settings.check()?;
    if samples.len() != peaks.len() {
        return Err(Error::input(format!("{} peak lists for {} samples", peaks.len(), samples.len())));
    }
    let matching = match_study(&samples, peaks, settings)?;
    let outlines: Vec<_> = peaks.iter().map(|_| Some(Outline::default())).collect();
    let mut data = assemble::dataset(samples, peaks, &outlines, &matching, &total_areas(peaks, &matching))?;
    if settings.quantity == Quantity::Ion {
        let note =
            Note::info("Peak lists hold no raw data, so the values are total areas and gaps stay empty.");
        data.note(note.advise("Give the runs themselves to quantify on single ions."));
    }
    Ok(data)
}

fn match_study(samples: &[Sample], peaks: &[Vec<Component>], settings: &Extraction) -> Result<Matching> {
    let listed = || median(&finite(peaks.iter().flatten().filter_map(|peak| peak.width)));
    let width = [settings.peak_width.unwrap_or_else(listed), settings.rt_tolerance.unwrap_or(2.5)];
    let matching = match_runs(samples, peaks, finite(width)[0], settings);
    if !matching.compounds.is_empty() {
        return Ok(matching);
    }
    let count: usize = peaks.iter().map(Vec::len).sum();
    let threshold = if settings.deconvolve { "min_snr" } else { "min_intensity" };
    Err(Error::input(format!(
        "no compound was found: the runs have {count} peaks, and none is in enough of them"
    ))
    .fix(format!(
        "check that these are GC-MS runs of one study, or lower extract.{threshold}, min_ions or min_peaks"
    )))
}

struct Runs<'a> {
    samples: &'a [Sample],
    load: &'a LoadRun<'a>,
    detector: Detector<'a>,
}

impl Runs<'_> {
    /// Does `work` on those runs in parallel. Of several errors, the first sample's is given.
    fn each<T: Send>(
        &self,
        rows: impl IntoIterator<Item = usize>,
        work: impl Fn(usize, IntensityMatrix, Outline) -> Result<T> + Sync,
    ) -> Result<Vec<Option<T>>> {
        let one = |row: usize| {
            let Some(mut run) = (self.load)(row)? else { return Ok(None) };
            let outline = Outline {
                header: run.header.clone(),
                notes: std::mem::take(&mut run.notes),
                curve: Vec::new(),
            };
            let done = self.detector.matrix(run).and_then(|matrix| work(row, matrix, outline));
            done.map(Some).map_err(|error| error.at(format!("sample {}", self.samples[row].name)))
        };
        let rows: Vec<usize> = rows.into_iter().collect();
        rows.into_par_iter().with_max_len(1).map(one).collect::<Vec<_>>().into_iter().collect()
    }

    /// One width for all runs, so that all are smoothed alike.
    fn peak_width(&self) -> Result<Option<f64>> {
        let mut rows: Vec<usize> = (0..self.samples.len()).collect();
        let every = (rows.len() / SURVEYED_RUNS).max(1);
        rows.sort_by_key(|&row| (self.samples[row].is_blank(), row % every));
        for rows in rows.chunks(SURVEYED_RUNS) {
            let widths = |_, matrix: IntensityMatrix, _| {
                Ok((self.detector.clear_widths(&matrix)?, matrix.time_step()))
            };
            let (widths, steps): (Vec<_>, Vec<_>) =
                self.each(rows.iter().copied(), widths)?.into_iter().flatten().unzip();
            if let Some(&step) = steps.first() {
                let width = Detector::typical_width(&widths.concat(), step);
                return Ok(Some(((100.0 * width).round() / 100.0).clamp(0.01, 600.0)));
            }
        }
        Ok(None)
    }
}

fn curve(matrix: &IntensityMatrix) -> Vec<(f64, f64)> {
    let total = matrix.total_ion_chromatogram();
    let points: Vec<(f64, f64)> =
        total.time().iter().copied().zip(total.intensity().iter().copied()).collect();
    let stretches = points.chunks(points.len().div_ceil(CURVE_POINTS));
    stretches.filter_map(|stretch| stretch.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))).collect()
}

fn total_areas(peaks: &[Vec<Component>], matching: &Matching) -> Vec<Vec<Option<f64>>> {
    let of_run = |(run, peaks): (usize, &Vec<Component>)| {
        matching.compounds.iter().map(|compound| Some(peaks[compound.peak_in(run)?].area)).collect()
    };
    peaks.iter().enumerate().map(of_run).collect()
}

fn ion_areas(
    raw: &IntensityMatrix,
    run: usize,
    peaks: &[Component],
    matching: &Matching,
    settings: &Extraction,
) -> Result<Vec<Option<f64>>> {
    let detector = Detector::new(settings)?;
    let scale = NoiseScale::of(raw, detector.peak_width(raw)?);
    let quantifiers: Vec<f64> = matching.compounds.iter().map(|compound| compound.quantifier).collect();
    let Ok(wanted) = raw.select_masses(|mass| settings.is_among(&quantifiers, mass)) else {
        return Ok(Vec::new());
    };
    let (traces, step, times) = (detector.ion_traces(&wanted, scale)?, raw.time_step(), raw.times());
    let areas = matching.compounds.iter().map(|compound| {
        let trace = traces.iter().find(|trace| settings.is_among(&[compound.quantifier], trace.mass))?;
        let peak = compound.peak_in(run).map(|index| &peaks[index]);
        let time =
            peak.map_or_else(|| matching.drift.warps[run].to_own(compound.position.time), |peak| peak.rt);
        if !(peak.is_some() || settings.fill_gaps) || !(times[0]..=times[times.len() - 1]).contains(&time) {
            return None;
        }
        let width = peak.and_then(|peak| peak.width).unwrap_or(0.0).max(compound.width) / step;
        // A detected peak whose ion is buried in a neighbour's flank still has the share that was fitted to it.
        let fitted = || Some(peak?.ions.iter().find(|ion| ion.mass == trace.mass)?.area);
        Some(step * measure::area(trace, raw.nearest_scan(time), width).or_else(fitted)?)
    });
    Ok(areas.collect())
}
