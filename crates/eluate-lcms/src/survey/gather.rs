//! Packs survey scans as they are read, so that a run is never in memory at full size.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use eluate_core::{Note, Polarity, Result, Spectrum, SpectrumMode};

use super::series::{Chunk, Outline, Series};
use super::shelf::Shelf;
use crate::Scans;
use crate::evidence::Fragments;

/// More scan windows than this are not a method, but limits that follow each spectrum's own points.
const MOST_WINDOWS: usize = 8;
/// Spectra that may be profiles are judged and centroided in lots of this many points.
const LOT_POINTS: usize = 4_000_000;
/// More points of one polarity than this go to disk, and are worked on in bands of a quarter as many.
const HELD_POINTS: usize = 8_000_000;

#[derive(Default)]
pub(super) struct Gatherer {
    pub fragment_spectra: usize,
    pub ms2_spectra: usize,
    pub fragments: Vec<Fragments>,
    waiting: Vec<Spectrum>,
    waiting_points: usize,
    lanes: BTreeMap<Polarity, Lane>,
    notes: Vec<Note>,
    held_points: Option<usize>,
    shelf: OnceLock<Option<Arc<Shelf>>>,
}

/// The spectra of one polarity so far.
#[derive(Default)]
struct Lane {
    earlier: Vec<Chunk>,
    latest: Scans,
    outlines: Vec<Outline>,
    events: Vec<Event>,
}

impl Lane {
    /// Moves the latest scans to disk, if there is room.
    fn set_aside(&mut self, shelf: &OnceLock<Option<Arc<Shelf>>>) {
        let chunk = Chunk::held(std::mem::take(&mut self.latest));
        let shelved = shelf.get_or_init(Shelf::new).as_ref().and_then(|shelf| chunk.shelved(shelf));
        self.earlier.push(shelved.unwrap_or(chunk));
    }
}

/// How a spectrum was acquired.
#[derive(Clone, Copy)]
struct Event {
    /// Waters' number for the experiment.
    function: Option<u32>,
    window: Option<(f64, f64)>,
}

impl Gatherer {
    #[cfg(test)]
    pub fn holding(points: usize) -> Self {
        Self { held_points: Some(points), ..Self::default() }
    }

    pub fn add(&mut self, spectrum: Spectrum) -> Result<()> {
        if spectrum.ms_level != 1 {
            self.fragment_spectra += 1;
            self.ms2_spectra += usize::from(spectrum.ms_level == 2);
            let mut alone = [spectrum];
            eluate_core::centroid_profiles(&mut alone, eluate_signal::centroid)?;
            self.fragments.extend(Fragments::of(&alone[0]));
            return Ok(());
        }
        self.waiting_points += spectrum.mz().len();
        let is_plain = spectrum.mode == SpectrumMode::Centroid && self.waiting.is_empty();
        self.waiting.push(spectrum);
        if is_plain || self.waiting_points >= LOT_POINTS { self.pack() } else { Ok(()) }
    }

    fn pack(&mut self) -> Result<()> {
        for note in eluate_core::centroid_profiles(&mut self.waiting, eluate_signal::centroid)? {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        for spectrum in self.waiting.drain(..) {
            let lane = self.lanes.entry(spectrum.polarity).or_default();
            if lane.latest.mz.len() > self.held_points.unwrap_or(HELD_POINTS) {
                lane.set_aside(&self.shelf);
            }
            lane.latest.push(&spectrum);
            lane.outlines.push(Outline::of(&lane.latest, lane.latest.len() - 1));
            let function =
                spectrum.id.split(' ').find_map(|part| part.strip_prefix("function=")?.parse().ok());
            lane.events.push(Event { function, window: spectrum.scan_window });
        }
        self.waiting_points = 0;
        Ok(())
    }

    /// The scans of each polarity in order of time, and what the user should know.
    pub fn finish(mut self) -> Result<(Vec<Series>, Vec<Note>)> {
        self.pack()?;
        let mut all = Vec::new();
        for (polarity, mut lane) in self.lanes {
            if lane.earlier.is_empty() {
                lane.earlier.push(Chunk::held(std::mem::take(&mut lane.latest)));
            } else {
                lane.set_aside(&self.shelf);
            }
            let Lane { earlier: chunks, outlines, events, .. } = lane;
            let mut order: Vec<usize> = (0..events.len()).collect();
            order.sort_by(|&a, &b| outlines[a].time.total_cmp(&outlines[b].time));
            self.notes.extend(keep_first_function(&mut order, &events));
            let cycles = cycles(&order, &events);
            let is_as_read = cycles.len() == events.len() && order.is_sorted();
            let cycles = (!is_as_read).then(|| cycles.into_iter().map(<[_]>::to_vec).collect());
            all.push(Series::new(
                polarity,
                chunks,
                outlines,
                cycles,
                self.held_points.unwrap_or(HELD_POINTS) / 4,
            ));
        }
        Ok((all, self.notes))
    }
}

/// Waters files label their high-energy and lock-mass functions as MS1 too; mixed in, they break every trace.
fn keep_first_function(order: &mut Vec<usize>, events: &[Event]) -> Option<Note> {
    let first = events.iter().filter_map(|event| event.function).min()?;
    order.retain(|&scan| events[scan].function.is_none_or(|number| number == first));
    let text =
        format!("Only function {first} is used: the other MS1 functions hold fragments or the lock mass.");
    (order.len() < events.len()).then(|| Note::info(text))
}

/// Splits the spectra into rounds through the method's scan windows; one spectrum each if it has one window.
fn cycles<'a>(order: &'a [usize], events: &[Event]) -> Vec<&'a [usize]> {
    let mut windows = Vec::new();
    for &scan in order {
        if !windows.contains(&events[scan].window) {
            windows.push(events[scan].window);
        }
        if windows.len() > MOST_WINDOWS {
            return order.chunks(1).collect();
        }
    }
    let (mut cycles, mut start) = (Vec::new(), 0);
    for (place, &scan) in order.iter().enumerate() {
        if order[start..place].iter().any(|&earlier| events[earlier].window == events[scan].window) {
            cycles.push(&order[start..place]);
            start = place;
        }
    }
    cycles.push(&order[start..]);
    cycles
}
