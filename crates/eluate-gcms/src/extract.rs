//! The whole way from runs to a dataset.

use eluate_core::{
    Component, Dataset, Error, Note, Progress, Result, RunSource, Sample, each_sample, pilots, traces,
};
use eluate_numeric::{finite, median};

use crate::matching::{Matching, match_runs};
use crate::passes::{self, Outline, Target};
use crate::{Detector, Extraction, Quantity, assemble, known};

/// How many runs the peak width is measured in.
const SURVEYED_RUNS: usize = 3;
/// The width that is assumed for peak lists that give none, in seconds: that of a capillary column.
const USUAL_SECONDS: f64 = 2.5;

/// Finds the compounds of a study, and measures each in every run.
///
/// The layer `filled` is 1 where a value comes from no detected peak, and `rt` has the time of each
/// detected one. Also returns `settings` with the estimates filled in.
pub fn extract(
    samples: Vec<Sample>,
    runs: &impl RunSource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    extract_onto(None, samples, runs, settings, progress)
}

/// The same as [`extract`] for runs that add to an `earlier` table, which was extracted with these `settings`.
///
/// The runs are aligned to that table, and its compounds are measured in them under their ids and on their ions.
/// `eluate_align::extend` then joins the two tables.
pub fn extract_further(
    earlier: &Dataset,
    samples: Vec<Sample>,
    runs: &impl RunSource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<Dataset> {
    Ok(extract_onto(Some(earlier), samples, runs, settings, progress)?.0)
}

fn extract_onto(
    earlier: Option<&Dataset>,
    samples: Vec<Sample>,
    runs: &impl RunSource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    settings.check()?;
    progress.begin("Finding peaks", samples.len());
    let mut used = settings.clone();
    let needs_width =
        settings.deconvolve || settings.smoothing_window.is_none() || settings.quantity == Quantity::Ion;
    if needs_width && settings.peak_width.is_none() {
        used.peak_width = peak_width(&samples, runs, settings)?;
    }
    let found = each_sample(&samples, 0..samples.len(), |row| {
        progress.go_on()?;
        let found = runs.with_run(row, &("gcms peaks", &used), |run| passes::detect(run, &used));
        progress.advance(&samples[row].name);
        found
    })?;
    let (peaks, outlines): (Vec<_>, Vec<_>) = found
        .into_iter()
        .map(|found| found.map_or((Vec::new(), None), |(peaks, outline)| (peaks, Some(outline))))
        .unzip();
    let notes = || outlines.iter().flatten().flat_map(|outline| outline.notes.clone());
    let mut matching =
        match_study(&samples, &peaks, &used, earlier.is_some()).map_err(|error| error.after(notes()))?;
    let unaligned = earlier.and_then(|earlier| known::bring_onto(&mut matching, earlier, &used));

    let (areas, chromatograms): (Vec<_>, Vec<_>) = if settings.quantity == Quantity::Ion {
        progress.begin("Measuring compounds", samples.len());
        let read: Vec<usize> = (0..samples.len()).filter(|&row| outlines[row].is_some()).collect();
        let traced = traces::traced_runs(&samples, &read);
        let areas = each_sample(&samples, 0..samples.len(), |row| {
            progress.go_on()?;
            let targets = targets(row, &peaks[row], &matching, settings, &traced);
            let key = ("gcms areas", &used, &targets);
            let areas = runs.with_run(row, &key, |run| passes::areas(run, &targets, &used));
            progress.advance(&samples[row].name);
            areas
        })?;
        areas.into_iter().map(Option::unwrap_or_default).unzip()
    } else {
        (total_areas(&peaks, &matching), Vec::new())
    };
    used.rt_tolerance = Some(matching.rt_tolerance);
    let mut data = assemble::dataset(samples, &peaks, &outlines, &matching, &areas)?;
    unaligned.into_iter().for_each(|note| data.note(note));
    let by_row = chromatograms.iter().enumerate();
    traces::store(
        &mut data,
        by_row.flat_map(|(row, own)| own.iter().map(move |(column, trace)| (row, *column, trace))),
    )?;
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
    let matching = match_study(&samples, peaks, settings, false)?;
    let outlines: Vec<_> = peaks.iter().map(|_| Some(Outline::default())).collect();
    let mut data = assemble::dataset(samples, peaks, &outlines, &matching, &total_areas(peaks, &matching))?;
    if settings.quantity == Quantity::Ion {
        let note =
            Note::info("Peak lists hold no raw data, so the values are total areas and gaps stay empty.");
        data.note(note.advise("Give the runs themselves to quantify on single ions."));
    }
    Ok(data)
}

fn match_study(
    samples: &[Sample],
    peaks: &[Vec<Component>],
    settings: &Extraction,
    may_be_empty: bool,
) -> Result<Matching> {
    let listed = || median(&finite(peaks.iter().flatten().filter_map(|peak| peak.width)));
    let width = [settings.peak_width.unwrap_or_else(listed), settings.rt_tolerance.unwrap_or(USUAL_SECONDS)];
    let matching = match_runs(samples, peaks, finite(width)[0], settings);
    if may_be_empty || !matching.compounds.is_empty() {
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

/// One width for all runs, so that all are smoothed alike.
fn peak_width(samples: &[Sample], runs: &impl RunSource, settings: &Extraction) -> Result<Option<f64>> {
    let mut rows: Vec<usize> = (0..samples.len()).collect();
    let others: Vec<usize> = rows.iter().copied().filter(|&row| !samples[row].is_blank()).collect();
    let chosen: Vec<usize> = pilots(others.len(), SURVEYED_RUNS).map(|at| others[at]).collect();
    // The rest serve only if all that were chosen are skipped.
    rows.sort_by_key(|row| (samples[*row].is_blank(), !chosen.contains(row)));
    for rows in rows.chunks(SURVEYED_RUNS) {
        let widths =
            |row| runs.with_pilot_run(row, &("gcms widths", settings), |run| passes::widths(run, settings));
        let (widths, steps): (Vec<_>, Vec<_>) =
            each_sample(samples, rows.iter().copied(), widths)?.into_iter().flatten().unzip();
        if let Some(&step) = steps.first() {
            let width = Detector::typical_width(&widths.concat(), step);
            return Ok(Some(((100.0 * width).round() / 100.0).clamp(0.01, 600.0)));
        }
    }
    Ok(None)
}

fn total_areas(peaks: &[Vec<Component>], matching: &Matching) -> Vec<Vec<Option<f64>>> {
    let of_run = |(run, peaks): (usize, &Vec<Component>)| {
        matching.compounds.iter().map(|compound| Some(peaks[compound.peak_in(run)?].area)).collect()
    };
    peaks.iter().enumerate().map(of_run).collect()
}

/// Where each compound is to be measured in a run; `None` where its gap is to stay empty.
fn targets(
    run: usize,
    peaks: &[Component],
    matching: &Matching,
    settings: &Extraction,
    traced: &[usize],
) -> Vec<Option<Target>> {
    let targets = matching.compounds.iter().map(|compound| {
        let (mass, peak) = (compound.quantifier, compound.peak_in(run).map(|index| &peaks[index]));
        let expected = || matching.drift.warps[run].to_own(compound.position.time);
        let ion = peak.and_then(|peak| peak.ions.iter().find(|ion| settings.is_among(&[mass], ion.mass)));
        (peak.is_some() || settings.fill_gaps).then(|| Target {
            mass,
            time: peak.map_or_else(expected, |peak| peak.rt),
            width: peak.and_then(|peak| peak.width).unwrap_or(0.0).max(compound.width),
            fitted: ion.map(|ion| ion.area),
            // A compound that none of the traced runs has is shown in the first that does.
            is_traced: traced.contains(&run)
                || (compound.position.members.first().is_some_and(|member| member.0 == run)
                    && traced.iter().all(|&other| compound.peak_in(other).is_none())),
        })
    });
    targets.collect()
}
