//! When the sample of a flow injection passes the source.

use eluate_core::{Error, Note, Result, Run, RunSource, Sample, Spectrum, each_sample, keys, pilots};
use eluate_numeric::{mean, median, quantile};
use serde::{Deserialize, Serialize};

use crate::events::events;
use crate::inlet::{self, FEW_SCANS, FOOT};
use crate::{Extraction, has_sim_windows};

/// So many runs are looked at to find the plug of a study.
const PILOTS: usize = 5;
/// Ions that last for a greater share of the run are an infusion whose spray begins late or fades.
const LONGEST_SHARE: f64 = 2.0 / 3.0;
/// Salts can put out the spray for so many scans in the midst of a plug.
const LONGEST_GAP: usize = 2;
/// The level between plugs is this quantile of their course.
const RESTING_QUANTILE: f64 = 0.1;
/// A run's plug has moved if its middle is off by this share of the usual length. Less is the doubt about its ends.
const MOVED: f64 = 0.15;

/// A stretch of a run, in seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plug {
    pub start: f64,
    pub end: f64,
}

impl Plug {
    /// The time in which the strongest ions of either polarity rise and fall together, if they do.
    fn of_run(run: &Run) -> Option<Self> {
        if has_sim_windows(run) {
            return None;
        }
        let plugs = inlet::surveys(run).into_iter().filter_map(|cycles| Self::of_survey(&cycles));
        plugs.reduce(|a, b| Self { start: a.start.min(b.start), end: a.end.max(b.end) })
    }

    fn of_survey(cycles: &[Vec<&Spectrum>]) -> Option<Self> {
        if cycles.len() <= FEW_SCANS {
            return None;
        }
        // An empty scan at either end lets a plug begin with the run, or end with it.
        let padded = |mz: f64| [&[0.0], &inlet::trace(cycles, mz)[..], &[0.0]].concat();
        let traces = inlet::strongest_ions(cycles).into_iter().map(padded);
        let (peaks, traces): (Vec<_>, Vec<_>) =
            traces.filter_map(|trace| Some((inlet::lone_peak(&trace)?, trace))).unzip();
        let core = inlet::shared_stretch(&peaks, cycles.len() + 2)?;
        if core.len() as f64 > LONGEST_SHARE * cycles.len() as f64 {
            return None;
        }
        let own =
            peaks.iter().zip(&traces).filter(|(peak, _)| peak.start < core.end && core.start < peak.end);
        let own: Vec<_> = own.map(|(_, trace)| (trace, inlet::highest(trace))).collect();
        let level = |at: usize| mean(&own.iter().map(|(trace, top)| trace[at] / top).collect::<Vec<_>>());
        let course: Vec<f64> = (1..=cycles.len()).map(level).collect();
        let resting = quantile(&course, RESTING_QUANTILE);
        let foot = resting + FOOT * (inlet::highest(&course) - resting);
        let raised: Vec<usize> = (0..course.len()).filter(|&at| course[at] >= foot).collect();
        let in_core = |scans: &&[usize]| scans.iter().filter(|&at| core.contains(&(at + 1))).count();
        let scans = raised.chunk_by(|a, b| b - a <= LONGEST_GAP + 1).max_by_key(in_core)?;
        // It ends half way to the next scan.
        let time = |at: usize| cycles[at.min(cycles.len() - 1)][0].rt;
        let (first, last) = (scans[0], scans[scans.len() - 1]);
        let start = time(first).midpoint(time(first.saturating_sub(1)));
        let end = time(last).midpoint(time(last + 1));
        (start < end).then_some(Self { start, end })
    }

    fn middle(self) -> f64 {
        self.start.midpoint(self.end)
    }

    pub fn holds(self, scan: &Spectrum) -> bool {
        (self.start..=self.end).contains(&scan.rt)
    }

    /// Records it as the plug of `sample`.
    pub fn describe(self, sample: &mut Sample) {
        sample.metrics.set(keys::PLUG_START, self.start);
        sample.metrics.set(keys::PLUG_END, self.end);
    }

    /// Drops the scans outside it.
    fn cut(self, spectra: &mut Vec<Spectrum>, notes: &mut Vec<Note>) -> Result<()> {
        let windows =
            |spectra: &[Spectrum]| events(spectra.iter()).iter().filter(|event| event.is_sim).count();
        let (before, last) = (windows(spectra), spectra.last().map_or(0.0, |scan| scan.rt));
        spectra.retain(|scan| self.holds(scan));
        if spectra.is_empty() {
            return Err(Error::input(format!("has no scan in the plug, {self}; its last is at {last:.1} s"))
                .fix("check that the run is whole, and that extract.plug_seconds is in seconds"));
        }
        if self.end - last > MOVED * (self.end - self.start) {
            let note = Note::warning("the run ends well before its plug does, so its means may be off");
            notes.push(note.advise("check that it is whole, and extract.plug_seconds"));
        }
        if windows(spectra) < before {
            let note = Note::warning("some SIM windows were not scanned during the plug, and are left out");
            notes.push(note.advise("widen extract.plug_seconds"));
        }
        Ok(())
    }
}

impl std::fmt::Display for Plug {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:.1} to {:.1} s", self.start, self.end)
    }
}

/// How the plug of each run of a study is placed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) enum Placing {
    /// No plug is looked for.
    Off,
    /// The study shows none.
    NoneFound,
    /// The user's.
    Given(Plug),
    /// That of the pilot runs.
    Usual(Plug),
}

impl Placing {
    /// A study has a plug if half of its pilot runs show one. Blanks may not.
    pub fn of(samples: &[Sample], runs: &impl RunSource, settings: &Extraction) -> Result<Self> {
        if let Some([start, end]) = settings.plug_seconds {
            return Ok(Self::Given(Plug { start, end }));
        }
        if !settings.find_plug.unwrap_or(!settings.scans.strict_events) {
            return Ok(Self::Off);
        }
        let mut rows: Vec<usize> = (0..samples.len()).filter(|&row| samples[row].is_included()).collect();
        if rows.iter().any(|&row| !samples[row].is_blank()) {
            rows.retain(|&row| !samples[row].is_blank());
        }
        let look = |row| runs.with_pilot_run(row, &"dims plug", |run| Ok(Plug::of_run(&run)));
        let seen = each_sample(samples, pilots(rows.len(), PILOTS).map(|at| rows[at]), look)?;
        let plugs: Vec<Plug> = seen.iter().flatten().flatten().copied().collect();
        if plugs.is_empty() || 2 * plugs.len() < seen.iter().flatten().count() {
            return Ok(Self::NoneFound);
        }
        let usual = |of: fn(&Plug) -> f64| median(&plugs.iter().map(of).collect::<Vec<_>>());
        let (start, length) = (usual(|plug| plug.start), usual(|plug| plug.end - plug.start));
        // Rounded outwards to a tenth of a second.
        let (start, end) = ((10.0 * start).floor() / 10.0, (10.0 * (start + length)).ceil() / 10.0);
        Ok(Self::Usual(Plug { start, end }))
    }

    /// The scans of `run` that hold the sample, and the plug if those are not all.
    pub fn scans(self, run: Run, notes: &mut Vec<Note>) -> Result<(Vec<Spectrum>, Option<Plug>)> {
        let plug = self.within(&run, notes);
        let mut spectra = run.into_spectra();
        plug.map(|plug| plug.cut(&mut spectra, notes)).transpose()?;
        Ok((spectra, plug))
    }

    /// The stretch of `run` to use, if not all. It is equally long in every run, so that their means compare.
    fn within(self, run: &Run, notes: &mut Vec<Note>) -> Option<Plug> {
        match self {
            Self::Off => None,
            Self::Given(plug) => Some(plug),
            Self::NoneFound => {
                notes.extend(Plug::of_run(run).map(|_| {
                    Note::warning(
                        "the ions come as a plug, unlike those of most runs, and all scans are averaged",
                    )
                    .advise("check the spray or, if these are flow injections, give extract.plug_seconds")
                }));
                None
            }
            Self::Usual(usual) => {
                let shift = Plug::of_run(run).map_or(0.0, |own| own.middle() - usual.middle());
                if shift.abs() <= MOVED * (usual.end - usual.start) {
                    return Some(usual);
                }
                let note = Note::warning("the plug comes at another time than usual, and was followed");
                notes.push(note.advise("see plug_start in samples.csv, and check the flow"));
                Some(Plug { start: usual.start + shift, end: usual.end + shift })
            }
        }
    }

    /// What the user is told.
    pub fn note(self) -> Option<Note> {
        match self {
            Self::Off | Self::NoneFound => None,
            Self::Given(plug) => Some(Note::info(format!("The scans from {plug} are taken as the plug."))),
            Self::Usual(plug) => {
                Some(Note::info(format!("These are flow injections, whose plug lasts from {plug}.")).advise(
                    "Set it with extract.plug_seconds, or average all scans with extract.find_plug = false.",
                ))
            }
        }
    }
}
