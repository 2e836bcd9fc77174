//! Which MS1 scans of a run are its survey.
//!
//! Only scans of one event belong in one trace. So the fittest event is taken first, and another joins it only
//! where it adds something: another stretch of m/z, or another stretch of time.

mod event;
mod setup;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use event::Event;
use setup::Setup;

use crate::{Note, Polarity, Result, Run, ScanKind, Spectrum};

/// No method has more events. Beyond it the file describes each scan on its own, and only their kind is believed.
const MOST_EVENTS: usize = 2000;
/// Fewer scans cannot trace a peak. Beside a real event they are strays.
const FEWEST_SCANS: usize = 5;
/// Full scans that come this many times more rarely than others beside them are of a lock mass or a calibrant.
const RARER: f64 = 8.0;
/// A warning is due if the survey leaves more than this share of the run's time unseen.
const UNSEEN_TIME: f64 = 0.1;
/// Limits that are written with six digits still match the points that they were taken from.
const LIMIT_ROUNDING: f64 = 1e-5;
const EVERY_MZ: Range<f64> = f64::NEG_INFINITY..f64::INFINITY;

/// The MS1 scans of one polarity, without their points. It serves eluate's platforms, and is no part of its interface.
#[doc(hidden)]
#[derive(Default)]
pub struct ScanLog {
    setups: Vec<Setup>,
    places: HashMap<Setup, usize>,
    scans: Vec<Logged>,
}

struct Logged {
    setup: usize,
    time: f64,
    /// The limits that it declares.
    window: Option<(f64, f64)>,
    /// Its lowest and highest point.
    ends: Option<(f64, f64)>,
}

impl Logged {
    fn have_limits_of_points<'a>(scans: impl ExactSizeIterator<Item = &'a Self>) -> bool {
        let count = scans.len();
        2 * scans.filter(|scan| scan.declares_its_own_ends()).count() > count
    }

    fn declares_its_own_ends(&self) -> bool {
        let is_same = |a: f64, b: f64| (a - b).abs() <= LIMIT_ROUNDING * b;
        self.window.zip(self.ends).is_some_and(|(a, b)| is_same(a.0, b.0) && is_same(a.1, b.1))
    }
}

/// The survey of a [`ScanLog`], whose scans are counted in the order in which they were logged.
#[doc(hidden)]
#[derive(Debug)]
#[non_exhaustive]
pub struct SurveyScans {
    /// The scans that make each spectrum of the survey, in order of time: one, or one of each window.
    pub cycles: Vec<Vec<usize>>,
    /// The m/z that counts of each scan, if any windows overlap. They are cut at the middle of the overlap.
    pub bounds: Option<Vec<Range<f64>>>,
    /// What was set aside.
    pub note: Option<Note>,
}

impl ScanLog {
    /// Adds an MS1 scan. They may come in any order.
    pub fn push(&mut self, spectrum: &Spectrum) {
        let setup = *self.places.entry(Setup::of(spectrum)).or_insert_with_key(|setup| {
            self.setups.push(setup.clone());
            self.setups.len() - 1
        });
        let ends = spectrum.mz().first().copied().zip(spectrum.mz().last().copied());
        self.scans.push(Logged { setup, time: spectrum.rt, window: spectrum.scan_window, ends });
    }

    /// Whether anything but their declared limits tells its scans apart.
    pub fn has_several_setups(&self) -> bool {
        self.setups.len() > 1
    }

    /// Whether the limits that its scans declare are only those of their own points.
    pub fn has_limits_of_points(&self) -> bool {
        Logged::have_limits_of_points(self.scans.iter())
    }

    /// Chooses the scans to trace ions in.
    pub fn survey(&self) -> SurveyScans {
        let (used, aside) = self.choose(self.events());
        let (cycles, bounds) = self.cycles(&used);
        SurveyScans { cycles, bounds, note: note(&used, &aside) }
    }

    /// The scans in order of time, in groups of one `key`.
    fn grouped<K: Ord>(&self, key: impl Fn(&Logged) -> K) -> Vec<Vec<usize>> {
        let mut order: Vec<usize> = (0..self.scans.len()).collect();
        order.sort_by(|&a, &b| self.scans[a].time.total_cmp(&self.scans[b].time));
        let mut groups: BTreeMap<K, Vec<usize>> = BTreeMap::new();
        order.into_iter().for_each(|scan| groups.entry(key(&self.scans[scan])).or_default().push(scan));
        groups.into_values().collect()
    }

    fn events(&self) -> Vec<Event<'_>> {
        let setup_of = |scans: &[usize]| &self.setups[self.scans[scans[0]].setup];
        let by_setup = self.grouped(|scan| scan.setup).into_iter();
        let events: Vec<_> =
            by_setup.flat_map(|scans| Event::all_of(setup_of(&scans), scans, &self.scans)).collect();
        if events.len() <= MOST_EVENTS {
            return events;
        }
        let by_kind = self.grouped(|scan| self.setups[scan.setup].kind).into_iter();
        by_kind.map(|scans| Event::new(setup_of(&scans), scans, Vec::new(), &self.scans)).collect()
    }

    /// The events that are used, each with only the scans that it adds, and those that are set aside.
    fn choose<'a>(&self, events: Vec<Event<'a>>) -> (Vec<Event<'a>>, Vec<Event<'a>>) {
        let minor: Vec<bool> = events.iter().map(|event| is_minor(event, &events)).collect();
        let mut ranked: Vec<_> = minor.into_iter().zip(events).collect();
        ranked.sort_by(|(is_minor, a), (is_other_minor, b)| {
            let by_setup = (is_minor, a.setup.rank()).cmp(&(is_other_minor, b.setup.rank()));
            by_setup.then(b.width().total_cmp(&a.width())).then(a.span().0.total_cmp(&b.span().0))
        });
        let (mut used, mut aside) = (Vec::<Event>::new(), Vec::new());
        for (is_minor, event) in ranked {
            let Some(first) = used.first() else {
                used.push(event);
                continue;
            };
            let is_alike =
                (first.setup.kind, first.setup.analyser) == (event.setup.kind, event.setup.analyser);
            let rivals: Vec<_> = used.iter().filter(|other| other.competes_with(&event)).collect();
            let is_new =
                |scan: &usize| !rivals.iter().any(|rival| rival.is_running_at(self.scans[*scan].time));
            let added: Vec<usize> = event.scans.iter().copied().filter(is_new).collect();
            if is_minor || !is_alike || 2 * added.len() <= event.scans.len() {
                aside.push(event);
            } else {
                let ranges = if event.has_stated_ranges { event.ranges } else { Vec::new() };
                used.push(Event::new(event.setup, added, ranges, &self.scans));
            }
        }
        (used, aside)
    }

    /// Splits the scans into rounds through the windows that run side by side.
    fn cycles(&self, events: &[Event]) -> (Vec<Vec<usize>>, Option<Vec<Range<f64>>>) {
        let each = events.iter().enumerate();
        let mut scans: Vec<_> =
            each.flat_map(|(at, event)| event.scans.iter().map(move |&scan| (scan, at))).collect();
        scans.sort_by(|a, b| self.scans[a.0].time.total_cmp(&self.scans[b.0].time).then(a.cmp(b)));
        let mut rounds: Vec<Vec<(usize, usize)>> = Vec::new();
        for (scan, at) in scans {
            let is_beside = |&(_, other): &(usize, usize)| {
                other != at
                    && events[other].overlaps_in_time(&events[at])
                    && !events[other].competes_with(&events[at])
            };
            match rounds.last_mut().filter(|round| round.iter().all(is_beside)) {
                Some(round) => round.push((scan, at)),
                None => rounds.push(vec![(scan, at)]),
            }
        }
        let mut bounds = None;
        for round in &mut rounds {
            round.sort_by(|a, b| events[a.1].ranges[0].0.total_cmp(&events[b.1].ranges[0].0));
            for pair in round.windows(2) {
                let ranges = (&events[pair[0].1].ranges[..], &events[pair[1].1].ranges[..]);
                if let ([lower], [upper]) = ranges
                    && upper.0 < lower.1
                {
                    let bounds = bounds.get_or_insert_with(|| vec![EVERY_MZ; self.scans.len()]);
                    let border = upper.0.midpoint(lower.1);
                    (bounds[pair[0].0].end, bounds[pair[1].0].start) = (border, border);
                }
            }
        }
        let cycle = |round: Vec<(usize, usize)>| round.into_iter().map(|(scan, _)| scan).collect();
        (rounds.into_iter().map(cycle).collect(), bounds)
    }
}

/// Whether `event` is a few strays, or the lock mass of another.
fn is_minor(event: &Event, all: &[Event]) -> bool {
    all.iter().any(|other| {
        let is_stray =
            event.scans.len() < FEWEST_SCANS && other.scans.len() >= FEWEST_SCANS * event.scans.len();
        let is_reference = [event, other].iter().all(|one| one.setup.kind == ScanKind::Full)
            && event.setup.analyser == other.setup.analyser
            && event.overlaps_in_time(other)
            && event.interval > RARER * other.interval
            && event.scans.len() < other.scans.len();
        is_stray || is_reference
    })
}

/// It holds no counts, so that the runs of one method give one note.
fn note(used: &[Event], aside: &[Event]) -> Option<Note> {
    let first = used.first().filter(|_| !aside.is_empty())?;
    let setups: Vec<&Setup> = used.iter().chain(aside).map(|event| event.setup).collect();
    let list = |events: &[Event]| {
        let mut names: Vec<String> = Vec::new();
        for event in events {
            let mut name = event.setup.describe(&setups);
            if let ([(low, high)], true) = (&event.ranges[..], event.has_stated_ranges)
                && event.setup.kind == ScanKind::Full
            {
                name += &format!(" (m/z {low:.0} to {high:.0})");
            }
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Note::list(&names)
    };
    let text = format!("Ions are traced in the {}. Set aside: {}.", list(used), list(aside));
    let duration = |events: &mut dyn Iterator<Item = &Event>| {
        let span = events.map(Event::span).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        span.map_or(0.0, |(start, end)| end - start)
    };
    let misses_time =
        duration(&mut used.iter()) < (1.0 - UNSEEN_TIME) * duration(&mut used.iter().chain(aside));
    // Another voltage lets other ions through, which the table then lacks.
    let misses_ions =
        aside.iter().any(|event| event.setup.compensation_voltage != first.setup.compensation_voltage);
    let note = if misses_time || misses_ions { Note::warning(text) } else { Note::info(text) };
    Some(note.advise("To process those instead, convert the runs again with only those scans."))
}

impl Run {
    /// The run with nothing but its survey: a spectrum for each cycle, and a note of the MS1 scans that are set aside.
    #[doc(hidden)]
    pub fn into_survey(mut self) -> Result<Self> {
        let mut lanes: BTreeMap<Polarity, (ScanLog, Vec<Spectrum>)> = BTreeMap::new();
        for spectrum in self.take_spectra().into_iter().filter(|spectrum| spectrum.ms_level == 1) {
            let (log, spectra) = lanes.entry(spectrum.polarity).or_default();
            log.push(&spectrum);
            spectra.push(spectrum);
        }
        let mut kept = Vec::new();
        for (log, mut spectra) in lanes.into_values() {
            let SurveyScans { cycles, bounds, note } = log.survey();
            self.notes.extend(note);
            for cycle in cycles {
                if let [only] = cycle[..] {
                    kept.push(std::mem::take(&mut spectra[only]));
                    continue;
                }
                let points = cycle.iter().flat_map(|&scan| {
                    let bounds = bounds.as_ref().map_or(EVERY_MZ, |bounds| bounds[scan].clone());
                    spectra[scan].points().filter(move |point| bounds.contains(&point.0))
                });
                let (mz, intensity) = points.unzip();
                let mut joined = spectra[cycle[0]].with_points(mz, intensity)?;
                joined.rt = cycle.iter().map(|&scan| spectra[scan].rt).sum::<f64>() / cycle.len() as f64;
                (joined.scan_window, joined.filter, joined.vendor_peaks) = (None, None, None);
                kept.push(joined);
            }
        }
        Ok(self.with_spectra(kept))
    }
}
