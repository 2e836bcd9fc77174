//! The values of a flow injection: each feature's mean in the plug, less its level in the solvent outside it.

use eluate_core::ndarray::Array2;
use eluate_core::{
    Dataset, Note, Polarity, Progress, Result, Run, RunSource, Sample, Spectrum, centroid_profiles,
    each_sample, keys,
};
use eluate_numeric::{grouped, mean, median};
use serde::{Deserialize, Serialize};

use crate::Extraction;
use crate::events::{self, Event, by_polarity};
use crate::plug::Plug;

/// An ion is read within this many clustering cuts of its feature, as its own run may be off by one.
const READING_CUTS: f64 = 1.5;
/// It must be seen in so many of the plug's scans, and in this share of them. Noise hardly recurs at one m/z so often.
const FEWEST_SCANS: f64 = 3.0;
const FEWEST_SHARE: f64 = 0.1;
/// Of the scans before or after the plug, one in so many, those nearest to it, hold its flank.
const FLANK: usize = 4;
/// Fewer scans give no level.
const FEWEST_BLANK_SCANS: usize = 2;

/// Where a feature is read.
#[derive(Serialize)]
struct Target {
    polarity: Polarity,
    /// Empty if the events are stitched.
    event: String,
    mz: f64,
    low: f64,
    high: f64,
}

/// The mean intensities of an ion that a run's plug holds.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Reading {
    plug: f64,
    /// `None` if there are no scans outside the plug.
    solvent: Option<f64>,
}

/// Reads every feature of `data` in each of `files`, which have those `plugs`, and replaces the values.
///
/// An ion that is too faint to be detected in one run is read there too, and marked as filled.
pub(crate) fn measure(
    data: &mut Dataset,
    files: &[Sample],
    plugs: &[Option<Plug>],
    runs: &impl RunSource,
    settings: &Extraction,
    progress: &dyn Progress,
) -> Result<()> {
    let targets = targets(data, settings.scans.cut());
    progress.begin("Measuring the plugs", files.len());
    let read_file = |row: usize| {
        let Some(plug) = plugs[row] else { return Ok(None) };
        let key = ("dims flow", &settings.scans, plug, &targets);
        runs.with_run(row, &key, |run| read(run, plug, &targets, settings))
    };
    let readings = each_sample(files, 0..files.len(), |row| {
        read_file(row).inspect(|_| progress.advance(&files[row].name))
    })?;
    let lacks_blank =
        |own: &Option<Vec<Option<Reading>>>| own.iter().flatten().flatten().any(|r| r.solvent.is_none());
    let bare: Vec<_> =
        files.iter().zip(&readings).filter(|pair| lacks_blank(pair.1)).map(|pair| &pair.0.name).collect();
    if !bare.is_empty() {
        let text =
            format!("too few scans lie outside the plug to tell the solvent's ions: {}", Note::list(&bare));
        data.note(Note::warning(text).advise("narrow extract.plug_seconds, or inject blanks"));
    }
    store(data, files, &readings, settings)
}

/// The window of each feature ends half way to its neighbours, so that no point counts twice.
fn targets(data: &Dataset, ppm: f64) -> Vec<Target> {
    let target = |feature: &eluate_core::Feature| {
        let mz = feature.mz.unwrap_or(0.0);
        let reach = 1e-6 * READING_CUTS * ppm * mz;
        let event = feature.get("event").to_string();
        Target { polarity: feature.polarity(), event, mz, low: mz - reach, high: mz + reach }
    };
    let mut targets: Vec<Target> = data.features().iter().map(target).collect();
    for (_, mut ion_mode) in
        grouped(0..targets.len(), |&at| (targets[at].polarity, targets[at].event.clone()))
    {
        ion_mode.sort_by(|&a, &b| targets[a].mz.total_cmp(&targets[b].mz));
        for pair in ion_mode.windows(2) {
            let border = targets[pair[0]].mz.midpoint(targets[pair[1]].mz);
            targets[pair[0]].high = targets[pair[0]].high.min(border);
            targets[pair[1]].low = targets[pair[1]].low.max(border);
        }
    }
    targets
}

fn read(run: Run, plug: Plug, targets: &[Target], settings: &Extraction) -> Result<Vec<Option<Reading>>> {
    let mut readings = vec![None; targets.len()];
    for (polarity, mut spectra) in by_polarity(run.into_spectra(), &settings.scans) {
        centroid_profiles(&mut spectra, eluate_signal::centroid)?;
        for event in events::chosen(&spectra, &settings.scans, &mut Vec::new())? {
            let course = Course::of(&event, plug, settings.scans.min_fraction);
            let is_own = |target: &Target| {
                target.polarity == polarity
                    && (target.event.is_empty() || target.event == event.header)
                    && (event.bounds.0..event.bounds.1).contains(&target.mz)
            };
            for (target, reading) in targets.iter().zip(&mut readings).filter(|pair| is_own(pair.0)) {
                *reading = reading.or_else(|| course.read(target));
            }
        }
    }
    Ok(readings)
}

/// The scans of one event, by their place in the injection.
struct Course<'a> {
    /// Each with its share of the plug's time, so that the mean does not jump as a scan crosses an end of the plug.
    plug: Vec<(&'a Spectrum, f64)>,
    /// Those before the plug, and those after it, where there are enough.
    outside: Vec<Vec<&'a Spectrum>>,
    /// How many of the plug's scans must have an ion.
    fewest: usize,
}

impl<'a> Course<'a> {
    fn of(event: &Event<'a>, plug: Plug, min_fraction: f64) -> Self {
        let scans = &event.spectra;
        let time = |at: usize| scans[at.min(scans.len() - 1)].rt;
        let seconds = |at: usize| {
            let (from, to) = (time(at).midpoint(time(at.saturating_sub(1))), time(at).midpoint(time(at + 1)));
            let overlap = (to.min(plug.end) - from.max(plug.start)).max(0.0);
            // A lone scan has no length of its own.
            if plug.holds(scans[at]) { overlap.max(f64::EPSILON) } else { overlap }
        };
        let total: f64 = (0..scans.len()).map(seconds).sum();
        let inside =
            (0..scans.len()).filter(|&at| seconds(at) > 0.0).map(|at| (scans[at], seconds(at) / total));
        // An empty scan shows that there was no spray, and not that the solvent is clean.
        let sprayed = || scans.iter().copied().filter(|scan| !scan.mz().is_empty());
        let before: Vec<_> = sprayed().filter(|scan| scan.rt < plug.start).rev().collect();
        let after: Vec<_> = sprayed().filter(|scan| scan.rt > plug.end).collect();
        let beyond_flank = |side: Vec<&'a Spectrum>| side[side.len().div_ceil(FLANK)..].to_vec();
        let outside =
            [before, after].map(beyond_flank).into_iter().filter(|side| side.len() >= FEWEST_BLANK_SCANS);
        let count = scans.iter().filter(|scan| plug.holds(scan)).count() as f64;
        let fewest =
            FEWEST_SCANS.max(FEWEST_SHARE * count).min(min_fraction * count).ceil().max(1.0) as usize;
        Self { plug: inside.collect(), outside: outside.collect(), fewest }
    }

    fn read(&self, target: &Target) -> Option<Reading> {
        let height = |scan: &Spectrum| {
            let place = |limit: f64| scan.mz().partition_point(|&mz| mz < limit);
            let points = scan.intensity().get(place(target.low)..place(target.high)).unwrap_or_default();
            points.iter().copied().fold(0.0, f64::max)
        };
        let parts: Vec<f64> = self.plug.iter().map(|(scan, share)| share * height(scan)).collect();
        if parts.iter().filter(|&&part| part > 0.0).count() < self.fewest {
            return None;
        }
        let level = |side: &Vec<&Spectrum>| mean(&side.iter().map(|scan| height(scan)).collect::<Vec<_>>());
        let (plug, levels) = (parts.iter().sum(), self.outside.iter().map(level));
        // The sample tails, so the cleaner side is its blank. But no tail is higher than the plug: that is the wash's ion.
        let highest = levels.clone().reduce(f64::max).filter(|&highest| highest > plug);
        Some(Reading { plug, solvent: highest.or_else(|| levels.reduce(f64::min)) })
    }
}

fn store(
    data: &mut Dataset,
    files: &[Sample],
    readings: &[Option<Vec<Option<Reading>>>],
    settings: &Extraction,
) -> Result<()> {
    let net = |reading: &Reading| {
        let solvent = reading.solvent.unwrap_or(0.0);
        (reading.plug >= settings.min_plug_ratio * solvent && reading.plug > solvent)
            .then_some(reading.plug - solvent)
    };
    let replicates = settings.replicate_filter();
    let mut values = Array2::from_elem(data.values().dim(), f64::NAN);
    let mut filled = Array2::zeros(values.dim());
    for (row, sample) in data.samples().iter().enumerate() {
        let joined = format!(";{};", sample.facts.get("replicate_files"));
        let is_own = |file: &Sample| match replicates {
            Some(_) => joined.contains(&format!(";{};", file.name)),
            None => file.name == sample.name,
        };
        let own: Vec<_> =
            files.iter().zip(readings).filter(|pair| is_own(pair.0)).flat_map(|pair| pair.1).collect();
        for column in 0..values.ncols() {
            let is_detected = !data.values()[[row, column]].is_nan();
            let found: Vec<f64> = own.iter().filter_map(|readings| net(readings[column].as_ref()?)).collect();
            // What the replicate filter has rejected stays out.
            let is_enough = match &replicates {
                Some(filter) => is_detected && found.len() >= filter.min_present.max(1),
                None => !found.is_empty(),
            };
            if is_enough {
                (values[[row, column]], filled[[row, column]]) = (mean(&found), f64::from(!is_detected));
            }
        }
    }
    let reason = format!("in no plug is it {} times as high as in the solvent", settings.min_plug_ratio);
    for (column, feature) in data.features_mut().iter_mut().enumerate() {
        let seen = readings.iter().flatten().filter_map(|readings| readings[column]);
        let shares: Vec<f64> = seen.filter_map(|reading| Some(reading.solvent? / reading.plug)).collect();
        feature.metrics.set("solvent_share", median(&shares));
        if values.column(column).iter().all(|value| value.is_nan()) {
            feature.exclude("extract", &*reason);
        }
    }
    data.set_values(values)?;
    data.set_layer(keys::FILLED, filled)
}
