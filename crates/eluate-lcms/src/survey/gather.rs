//! Packs survey scans as they are read, so that a run is never in memory at full size.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use eluate_core::{Note, Polarity, Result, ScanLog, Spectrum, SpectrumMode};

use super::series::{Chunk, Outline, Series};
use super::shelf::Shelf;
use crate::Scans;
use crate::fragments::Fragments;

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
    log: ScanLog,
}

impl Lane {
    /// Moves the latest scans to disk, if there is room.
    fn set_aside(&mut self, shelf: &OnceLock<Option<Arc<Shelf>>>) {
        let chunk = Chunk::held(std::mem::take(&mut self.latest));
        let shelved = shelf.get_or_init(Shelf::new).as_ref().and_then(|shelf| chunk.shelved(shelf));
        self.earlier.push(shelved.unwrap_or(chunk));
    }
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
            lane.log.push(&spectrum);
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
            let mut survey = lane.log.survey();
            self.notes.extend(survey.note.take());
            let band_points = self.held_points.unwrap_or(HELD_POINTS) / 4;
            all.push(Series::new(polarity, lane.earlier, lane.outlines, survey, band_points)?);
        }
        Ok((all, self.notes))
    }
}
