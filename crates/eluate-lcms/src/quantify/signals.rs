//! Finds each listed signal in a run: among its stored chromatograms, or in its scans.

use std::borrow::Cow;

use eluate_core::{
    Analyte, Chromatogram, MzTolerance, Note, Polarity, Result, Run, RunHeader, ScanKind, Spectrum,
    Transition,
};
use serde::{Deserialize, Serialize};

use super::Quantification;
use super::tolerance::NOMINAL_DA;
use super::trace::PackedTrace;
use crate::cleaning::Cleaning;
use crate::{Region, Scans, Survey, estimate};

/// Seconds of a trace that are kept beyond where the apex may lie, for the peak's tail and the baseline beside it.
const MARGIN: f64 = 60.0;
/// Scans are of selected ions, whatever the file says, if this share of them have as many points as the one before,
const STEADY_SHARE: f64 = 0.9;
/// and those are no more than this.
const MOST_SELECTED: usize = 60;

/// What is kept of a run.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Recorded {
    pub header: RunHeader,
    pub notes: Vec<Note>,
    /// The time of its last point.
    pub end: f64,
    compounds: Vec<Option<Signals>>,
}

#[derive(Serialize, Deserialize)]
struct Signals {
    /// The quantifier, as the run has it.
    transition: Transition,
    quantifier: PackedTrace,
    qualifiers: Vec<Option<PackedTrace>>,
}

impl Recorded {
    fn signals(&self, compound: usize) -> Option<&Signals> {
        self.compounds.get(compound)?.as_ref()
    }

    pub fn transition(&self, compound: usize) -> Option<Transition> {
        Some(self.signals(compound)?.transition)
    }

    pub fn quantifier(&self, compound: usize) -> Option<&PackedTrace> {
        Some(&self.signals(compound)?.quantifier)
    }

    pub fn qualifier(&self, compound: usize, qualifier: usize) -> Option<&PackedTrace> {
        self.signals(compound)?.qualifiers.get(qualifier)?.as_ref()
    }
}

/// All that the traces of a run depend on.
#[derive(Serialize)]
pub(super) struct Tracing<'a> {
    analytes: &'a [Analyte],
    settings: Quantification,
}

/// When a compound is expected, and how far from that it may be.
#[derive(Clone, Copy)]
struct Wanted {
    rt: Option<f64>,
    window: f64,
    /// How far from `rt` its trace is kept.
    reach: f64,
}

impl Wanted {
    fn holds(&self, time: f64) -> bool {
        self.rt.is_none_or(|rt| (time - rt).abs() <= self.reach)
    }

    fn trace(&self, points: impl Iterator<Item = (f64, f64)>) -> Option<PackedTrace> {
        PackedTrace::of(
            points.filter(|point| self.holds(point.0)),
            self.rt.map(|rt| [rt - self.window, rt + self.window]),
        )
    }
}

impl<'a> Tracing<'a> {
    pub fn new(analytes: &'a [Analyte], settings: &Quantification) -> Self {
        // These two bear on no trace, so that a change of them must not empty the cache.
        Self {
            analytes,
            settings: Quantification { peak_width: None, qualifier_tolerance: 0.0, ..*settings },
        }
    }

    pub fn record(&self, run: Run) -> Result<Recorded> {
        let content = Content::of(run, self.analytes, &self.settings)?;
        let signals = |analyte: &Analyte| {
            let window = analyte.rt_window.unwrap_or(self.settings.rt_window);
            let wanted = Wanted { rt: analyte.rt, window, reach: window + self.settings.max_shift + MARGIN };
            let mut ions = [analyte.quantifier].into_iter().chain(analyte.alternative);
            let (transition, quantifier) = ions.find_map(|ion| content.trace(ion, wanted))?;
            let qualifiers = analyte.qualifiers.iter().map(|qualifier| {
                Some(content.trace(qualifier.transition.with_polarity(transition.polarity), wanted)?.1)
            });
            Some(Signals { transition, quantifier, qualifiers: qualifiers.collect() })
        };
        let compounds = self.analytes.iter().map(signals).collect();
        Ok(Recorded { compounds, end: content.end, header: content.run.header, notes: content.run.notes })
    }
}

/// A run, sorted by the kinds of signal that it has.
struct Content {
    /// With its stored chromatograms, and no spectra.
    run: Run,
    /// The survey scans of each polarity, with how their lost points are filled in.
    survey: Vec<(Scans, Cleaning)>,
    /// The scans of selected ions, and of the fragments of selected precursors.
    selected: Vec<Spectrum>,
    end: f64,
    tolerance: MzTolerance,
    transition_da: f64,
}

impl Content {
    fn of(mut run: Run, analytes: &[Analyte], settings: &Quantification) -> Result<Self> {
        let mut spectra = Vec::new();
        run = run.stream(&mut |spectrum| {
            spectra.push(spectrum);
            Ok(())
        })?;
        let stored_ends = run.transitions().filter_map(|(_, stored)| stored.time().last().copied());
        let end = stored_ends.chain(spectra.last().map(|scan| scan.rt)).fold(0.0, f64::max);
        let is_survey = |scan: &Spectrum| scan.ms_level == 1 && scan.settings.kind != ScanKind::Sim;
        let (surveyed, mut selected): (Vec<_>, Vec<_>) = spectra.into_iter().partition(is_survey);
        let qualifiers = analytes.iter().flat_map(|analyte| &analyte.qualifiers).map(|each| each.transition);
        let wants_fragments =
            analytes.iter().map(|each| each.quantifier).chain(qualifiers).any(|ion| ion.product_mz.is_some());
        selected.retain(|scan| scan.ms_level == 1 || (scan.ms_level == 2 && wants_fragments));
        run.notes.extend(eluate_core::centroid_profiles(&mut selected, eluate_signal::centroid)?);
        let tolerance = settings.tolerance()?.map_or_else(|| MzTolerance::new(0.0, NOMINAL_DA), Ok)?;
        let with_cleaning = |scans: Cow<Scans>| {
            let noise_level = estimate::noise_level(&scans, tolerance);
            (scans.into_owned(), Cleaning { noise_level, alternates: false, removes_spikes: false })
        };
        let mut survey = Vec::new();
        if !surveyed.is_empty() {
            let whole = Survey::from_run(Run::new(surveyed))?;
            run.notes.extend_from_slice(whole.notes());
            survey.extend(whole.scans()?.into_iter().map(with_cleaning));
        }
        Ok(Self { run, survey, selected, end, tolerance, transition_da: settings.transition_da })
    }

    /// The most selective record of a signal, with its transition as the run has it.
    fn trace(&self, ion: Transition, wanted: Wanted) -> Option<(Transition, PackedTrace)> {
        self.stored(ion, wanted)
            .or_else(|| self.in_selected(ion, wanted))
            .or_else(|| self.in_survey(ion, wanted))
    }

    /// A scheduled method records one transition several times, each for a part of the run.
    fn stored(&self, ion: Transition, wanted: Wanted) -> Option<(Transition, PackedTrace)> {
        // The lowest is the best: by time, then by mass and energy, and then by how central the compound is.
        let rank = |own: &Transition, stored: &Chromatogram| {
            let [first, last] = recorded_span(stored)?;
            let room = wanted.rt.map_or(last - first, |rt| (rt - first).min(last - rt));
            let is_outside = room < 0.0;
            let energies = ion.collision_energy.zip(own.collision_energy);
            let rank = [
                f64::from(is_outside),
                (ion.distance(own) * 1e3).round(),
                energies.map_or(0.0, |(listed, own)| (listed - own).abs()),
                -room,
            ];
            // Zeros at the ends only rank a chromatogram: a blank's may be all zeros.
            let (start, end) = (stored.time().first()?, stored.time().last()?);
            wanted
                .rt
                .is_none_or(|rt| rt + wanted.window > *start && rt - wanted.window < *end)
                .then_some(rank)
        };
        let near = self.run.transitions().filter(|(own, _)| ion.distance(own) <= self.transition_da);
        let ranked = near.filter_map(|(own, stored)| Some((rank(&own, stored)?, own, stored)));
        let (_, own, stored) = ranked.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
        Some((own, wanted.trace(stored.points())?))
    }

    fn in_selected(&self, ion: Transition, wanted: Wanted) -> Option<(Transition, PackedTrace)> {
        let mz = ion.product_mz.unwrap_or(ion.mz);
        let reach = self.tolerance.at(mz);
        let is_own = |scan: &&Spectrum| match (ion.product_mz, scan.precursor) {
            _ if !(wanted.holds(scan.rt) && ion.allows(scan.polarity)) => false,
            (Some(_), Some(from)) => {
                (from.isolation_target.unwrap_or(from.mz) - ion.mz).abs() <= self.transition_da
            }
            _ => ion.product_mz.is_none() && scan.ms_level == 1,
        };
        let mut polarity = None;
        let point = |scan: &Spectrum| {
            let near = scan.points().filter(|point| (point.0 - mz).abs() <= reach);
            let is_scanned = scan.scan_window.is_some_and(|(low, high)| (low..=high).contains(&mz));
            let intensity = near.map(|point| point.1).reduce(f64::max).or(is_scanned.then_some(0.0))?;
            (*polarity.get_or_insert(scan.polarity) == scan.polarity).then_some((scan.rt, intensity))
        };
        let trace = wanted.trace(self.selected.iter().filter(is_own).filter_map(point))?;
        Some((ion.with_polarity(polarity.unwrap_or_default()), trace))
    }

    /// Of a run that switches polarity, an ion of no stated sign is taken in the one where it is higher.
    fn in_survey(&self, ion: Transition, wanted: Wanted) -> Option<(Transition, PackedTrace)> {
        let of_polarity = |(scans, cleaning): &(Scans, Cleaning)| {
            let all = 0..scans.len();
            let range = wanted.rt.map_or(all, |rt| scans.between(rt - wanted.reach, rt + wanted.reach));
            let region = Region::around(scans, range.clone(), ion.mz, self.tolerance.at(ion.mz));
            let values = cleaning.trace(&region);
            let values = || values.iter().copied();
            // A mass that a run of selected ions lacks was not monitored then, which is not the same as 0.
            let is_selective = is_of_selected_ions(scans);
            let points = scans.times[range].iter().copied().zip(values());
            let trace = wanted.trace(points.filter(|point| !is_selective || point.1 > 0.0))?;
            Some((values().fold(0.0, f64::max), scans.polarity, trace))
        };
        let allowed =
            self.survey.iter().filter(|(scans, _)| ion.product_mz.is_none() && ion.allows(scans.polarity));
        let (_, polarity, trace) = allowed.filter_map(of_polarity).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((if polarity == Polarity::Unknown { ion } else { ion.with_polarity(polarity) }, trace))
    }
}

fn is_of_selected_ions(scans: &Scans) -> bool {
    let points = |scan: usize| scans.points_of(scan).len();
    let is_steady =
        |&scan: &usize| (1..=MOST_SELECTED).contains(&points(scan)) && points(scan) == points(scan - 1);
    (1..scans.len()).filter(is_steady).count() as f64 >= STEADY_SHARE * scans.len() as f64
}

/// From its first to its last signal: some converters fill the time outside a scheduled window with zeros.
pub(super) fn recorded_span(stored: &Chromatogram) -> Option<[f64; 2]> {
    let mut signal = stored.points().filter(|point| point.1 != 0.0).map(|point| point.0);
    let (first, last) = (signal.next(), signal.last());
    match first.zip(last) {
        Some(ends) => Some(ends.into()),
        None => Some([*stored.time().first()?, *stored.time().last()?]),
    }
}
