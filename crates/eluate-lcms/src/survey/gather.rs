//! Packs survey scans as they are read, so that a run is never in memory at full size.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use eluate_core::{Note, Polarity, Result, ScanLog, Spectrum, SpectrumMode};

use super::series::{Chunk, Outline, Series};
use super::spill::SpillFile;
use crate::Scans;
use crate::fragments::Fragments;

/// Spectra that may be profiles are judged and centroided in lots of this many points.
const LOT_POINTS: usize = 4_000_000;
/// More points of one polarity than this go to disk, and are worked on in bands of a quarter as many.
const HELD_POINTS: usize = 8_000_000;

#[derive(Default)]
pub(super) struct Gatherer {
    pub fragment_spectra: usize,
    pub fragment_figures: eluate_core::FragmentFigures,
    pub fragments: Vec<Fragments>,
    waiting: Vec<Spectrum>,
    waiting_points: usize,
    by_polarity: BTreeMap<Polarity, PartialSeries>,
    notes: Vec<Note>,
    held_points: Option<usize>,
    spill: OnceLock<Option<Arc<SpillFile>>>,
}

/// The spectra of one polarity so far.
#[derive(Default)]
struct PartialSeries {
    earlier: Vec<Chunk>,
    latest: Scans,
    outlines: Vec<Outline>,
    log: ScanLog,
}

impl PartialSeries {
    /// Moves the latest scans to disk, if there is room.
    fn set_aside(&mut self, spill: &OnceLock<Option<Arc<SpillFile>>>) {
        let chunk = Chunk::held(std::mem::take(&mut self.latest));
        let spilled = spill.get_or_init(SpillFile::new).as_ref().and_then(|spill| chunk.spilled(spill));
        self.earlier.push(spilled.unwrap_or(chunk));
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
            self.fragment_figures.add(&spectrum);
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
            let series = self.by_polarity.entry(spectrum.polarity).or_default();
            if series.latest.mz.len() > self.held_points.unwrap_or(HELD_POINTS) {
                series.set_aside(&self.spill);
            }
            series.latest.push(&spectrum);
            series.outlines.push(Outline::of(&series.latest, series.latest.len() - 1));
            series.log.push(&spectrum);
        }
        self.waiting_points = 0;
        Ok(())
    }

    /// The scans of each polarity in order of time, and what the user should know.
    pub fn finish(mut self) -> Result<(Vec<Series>, Vec<Note>)> {
        self.pack()?;
        let mut all = Vec::new();
        for (polarity, mut series) in self.by_polarity {
            if series.earlier.is_empty() {
                series.earlier.push(Chunk::held(std::mem::take(&mut series.latest)));
            } else {
                series.set_aside(&self.spill);
            }
            let mut survey = series.log.survey();
            self.notes.extend(survey.note.take());
            let band_points = self.held_points.unwrap_or(HELD_POINTS) / 4;
            all.push(Series::new(polarity, series.earlier, series.outlines, survey, band_points)?);
        }
        Ok((all, self.notes))
    }
}
