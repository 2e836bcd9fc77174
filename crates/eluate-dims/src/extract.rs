//! The whole way from runs, or from their peak lists, to a dataset.

use std::collections::BTreeMap;

use eluate_core::{
    Dataset, Datum, Error, Note, PeakList, Polarity, Progress, Result, Run, RunFigures, RunHeader, RunSource,
    Sample, Severity, Table, centroid_profiles, each_sample, keys,
};
use serde::{Deserialize, Serialize};

use crate::assemble::{self, IonMode, IonModes};
use crate::events::by_polarity;
use crate::plug::{Placing, Plug};
use crate::recognise::estimate_ppm;
use crate::scans::process_spectra;
use crate::{EventSummary, Extraction, ScanProcessing, continuum, flow};

/// What is remembered of one file.
#[derive(Default, Serialize, Deserialize)]
struct Infusion {
    header: RunHeader,
    figures: Option<RunFigures>,
    plug: Option<Plug>,
    ion_modes: IonModes,
    events: Vec<(Polarity, EventSummary)>,
    notes: Vec<Note>,
}

/// Processes each run, joins replicates if asked to, and aligns the samples. Each polarity stays apart.
///
/// Of a flow injection only the plug counts, and the scans outside it are its blank.
/// Also returns `settings` with the estimates filled in.
pub fn extract(
    mut samples: Vec<Sample>,
    runs: &impl RunSource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    settings.check()?;
    progress.begin("Processing scans", samples.len());
    let placing = Placing::of(&samples, runs, settings)?;
    if settings.continuum {
        return extract_continuum(samples, runs, settings, placing, progress);
    }
    let mut used = settings.clone();
    if used.scans.ppm.is_none() {
        used.scans.ppm = from_a_pilot(&samples, runs, "dims ppm", |run| {
            let mut spectra = run.into_spectra();
            centroid_profiles(&mut spectra, eluate_signal::centroid)?;
            Ok(estimate_ppm(&spectra))
        })?;
    }
    let found = each_sample(&samples, 0..samples.len(), |row| {
        let found = runs
            .with_run(row, &("dims peaks", &used.scans, placing), |run| process(run, &used.scans, placing));
        progress.advance(&samples[row].name);
        found
    })?;
    let table = window_table(&samples, &found)?;
    let figures =
        samples.iter().zip(&found).filter_map(|(sample, run)| Some((&*sample.name, run.as_ref()?.figures?)));
    let figures = RunFigures::table(&figures.collect::<Vec<_>>())?;
    let mut notes = Vec::from_iter(placing.note());
    if settings.scans.ppm.is_none() {
        notes.push(Note::info(format!("Peaks within {} ppm are taken as one ion.", used.scans.cut())));
    }
    let mut troubles: BTreeMap<String, Vec<String>> = BTreeMap::new();
    let plugs: Vec<Option<Plug>> = found.iter().map(|infusion| infusion.as_ref()?.plug).collect();
    let mut ion_modes = Vec::new();
    for (sample, infusion) in samples.iter_mut().zip(found) {
        ion_modes.push(infusion.map(|infusion| {
            sample.describe_from(&infusion.header);
            infusion.plug.inspect(|plug| plug.describe(sample));
            for note in infusion.notes {
                match note.severity {
                    Severity::Warning => {
                        troubles.entry(note.to_string()).or_default().push(sample.name.clone())
                    }
                    _ => notes.push(note),
                }
            }
            infusion.ion_modes
        }));
    }
    notes
        .extend(troubles.iter().map(|(text, names)| Note::warning(format!("{}: {text}", Note::list(names)))));
    let mut data =
        assemble::dataset(samples.clone(), ion_modes, &used).map_err(|error| error.after(notes.clone()))?;
    data.prepend_notes(notes);
    if plugs.iter().any(Option::is_some) {
        flow::measure(&mut data, &samples, &plugs, runs, &used, progress)?;
    }
    data.set_table(keys::SCAN_WINDOWS, table);
    data.set_table(keys::RUN_FIGURES, figures);
    Ok((data, used))
}

/// Joins replicates and aligns peak lists that were made earlier, given for each sample.
///
/// A list called `<sample>#<event>` is aligned only with those of its event.
pub fn align_peak_lists(
    samples: Vec<Sample>,
    lists: &[Vec<PeakList>],
    settings: &Extraction,
) -> Result<Dataset> {
    settings.check()?;
    if samples.len() != lists.len() {
        return Err(Error::input(format!("peak lists of {} samples for {}", lists.len(), samples.len())));
    }
    let ion_mode = |list: &PeakList| {
        let header = match list.datum("header") {
            Some(Datum::List(headers)) => headers.first(),
            _ => None,
        };
        let polarity = match header {
            Some(Datum::Text(header)) if header.contains(" + ") => Polarity::Positive,
            Some(Datum::Text(header)) if header.contains(" - ") => Polarity::Negative,
            _ => Polarity::Unknown,
        };
        (IonMode::of(polarity, list), list.kept())
    };
    let mut ion_modes: Vec<Vec<_>> = lists.iter().map(|lists| lists.iter().map(ion_mode).collect()).collect();
    // Lists that have lost their metadata must still meet the others.
    if ion_modes.iter().flatten().any(|(ion_mode, _)| ion_mode.polarity == Polarity::Unknown) {
        ion_modes.iter_mut().flatten().for_each(|(ion_mode, _)| ion_mode.polarity = Polarity::Unknown);
    }
    assemble::dataset(
        samples,
        ion_modes.into_iter().map(|ion_modes| Some(ion_modes.into_iter().collect())).collect(),
        settings,
    )
}

fn extract_continuum(
    mut samples: Vec<Sample>,
    runs: &impl RunSource,
    settings: &Extraction,
    placing: Placing,
    progress: &dyn Progress,
) -> Result<(Dataset, Extraction)> {
    let mut used = settings.clone();
    if used.continuum_ppm.is_none() {
        used.continuum_ppm =
            from_a_pilot(&samples, runs, "dims spacing", |run| Ok(continuum::spacing(&run)))?;
    }
    let ppm = used.continuum_ppm.unwrap_or(1.0);
    let found = each_sample(&samples, 0..samples.len(), |row| {
        let work = |run: Run| {
            let header = run.header.clone();
            let (spectra, plug) = placing.scans(run, &mut Vec::new())?;
            Ok((header, plug, continuum::trace(spectra, &used.scans, ppm)?))
        };
        let found = runs.with_run(row, &("dims continuum", &used.scans, ppm, placing), work);
        progress.advance(&samples[row].name);
        found
    })?;
    let described = |(sample, found): (&mut Sample, Option<(RunHeader, Option<Plug>, _)>)| {
        let (header, plug, trace) = found?;
        sample.describe_from(&header);
        plug.inspect(|plug| plug.describe(sample));
        Some(trace)
    };
    let traces: Vec<_> = samples.iter_mut().zip(found).map(described).collect();
    let mut data = continuum::dataset(samples, &traces, ppm)?;
    data.prepend_notes(Vec::from_iter(placing.note()));
    Ok((data, used))
}

/// An estimate from the first run that can be read, a blank's only if there is no other.
fn from_a_pilot(
    samples: &[Sample],
    runs: &impl RunSource,
    key: &str,
    estimate: impl Fn(Run) -> Result<f64>,
) -> Result<Option<f64>> {
    let mut rows: Vec<usize> = (0..samples.len()).collect();
    rows.sort_by_key(|&row| (!samples[row].is_included(), samples[row].is_blank()));
    rows.into_iter().find_map(|row| runs.with_pilot_run(row, &key, &estimate).transpose()).transpose()
}

fn process(mut run: Run, settings: &ScanProcessing, placing: Placing) -> Result<Infusion> {
    let (header, notes) = (run.header.clone(), std::mem::take(&mut run.notes));
    let mut infusion = Infusion { header, notes, figures: Some(RunFigures::of(&run)), ..Infusion::default() };
    let (spectra, plug) = placing.scans(run, &mut infusion.notes)?;
    infusion.plug = plug;
    for (polarity, spectra) in by_polarity(spectra, settings) {
        let processed = process_spectra("", spectra, settings, true)?;
        infusion
            .ion_modes
            .extend(processed.lists.iter().map(|list| (IonMode::of(polarity, list), list.kept())));
        infusion.events.extend(processed.events.into_iter().map(|event| (polarity, event)));
        infusion.notes.extend(processed.notes);
    }
    Ok(infusion)
}

fn window_table(samples: &[Sample], found: &[Option<Infusion>]) -> Result<Table> {
    let mut rows = Vec::new();
    for (sample, infusion) in samples.iter().zip(found) {
        rows.extend(
            infusion.iter().flat_map(|infusion| &infusion.events).map(|(sign, event)| (sample, sign, event)),
        );
    }
    let numbers = |of: fn(&EventSummary) -> f64| rows.iter().map(move |row| of(row.2));
    Table::published()
        .with_text("sample", rows.iter().map(|row| &row.0.name))?
        .with_text("event", rows.iter().map(|row| &row.2.header))?
        .with_text("polarity", rows.iter().map(|row| row.1.name()))?
        .with_numbers("mz_low", numbers(|event| event.window.0))?
        .with_numbers("mz_high", numbers(|event| event.window.1))?
        .with_numbers("precursor_mz", numbers(|event| event.precursor.unwrap_or(f64::NAN)))?
        .with_numbers("scans", numbers(|event| event.scans as f64))?
        .with_numbers("injection_time_ms", numbers(|event| event.injection_time_ms))?
        .with_numbers("peaks", numbers(|event| event.peaks as f64))?
        .with_numbers("median_rsd", numbers(|event| event.median_rsd.unwrap_or(f64::NAN)))
}
