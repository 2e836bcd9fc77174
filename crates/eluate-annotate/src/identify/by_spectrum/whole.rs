//! The search of GC-MS spectra, which have no precursor and so are compared with every entry of a library.

use std::sync::OnceLock;

use eluate_compounds::{Reference, Screen, Screened};
use eluate_core::{Feature, keys};
use rayon::prelude::*;

use super::{Search, compared};
use crate::candidates::Candidate;
use crate::monitored::Monitored;

/// How far apart ions may be, in Da, unless it is set.
const UNIT_FRAGMENT_DA: f64 = 0.499;
/// A GC-MS scan begins at this m/z at the latest, so an ion above it that one spectrum lacks is a difference.
const LATEST_FIRST_MZ: f64 = 90.0;
/// So many entries stay in the processor's cache while every feature is held against them.
const ENTRIES_AT_ONCE: usize = 256;

type Points = [(f64, f64)];

fn moved(points: &Points, by: f64) -> Vec<(f64, f64)> {
    points.iter().map(|&(mz, height)| (mz + by, height)).collect()
}

/// One feature's spectrum, as it is searched for.
struct Query<'q> {
    spectrum: &'q Points,
    shift: f64,
    shifted: Vec<(f64, f64)>,
    index: Option<f64>,
    monitored: Option<Monitored>,
    /// Of the shifted spectrum from each of its ions on.
    screens: Vec<OnceLock<Screen>>,
}

/// An entry, prepared from each of the ions on at which a comparison has begun.
struct Entry<'a> {
    reference: &'a Reference,
    screened: Vec<(usize, Screened)>,
}

impl Entry<'_> {
    fn screened_from(&mut self, first: usize) -> &Screened {
        let at = self.screened.iter().position(|known| known.0 == first).unwrap_or(self.screened.len());
        if at == self.screened.len() {
            self.screened.push((first, Screened::of(&self.reference.spectrum[first..])));
        }
        &self.screened[at].1
    }
}

impl Query<'_> {
    fn compare<'a>(&self, search: Search, entry: &mut Entry<'a>) -> Option<Candidate<'a>> {
        let (reference, window) = (entry.reference, search.settings.fragment_da.unwrap_or(UNIT_FRAGMENT_DA));
        let ri_error = self.index.zip(reference.ri).map_or(f64::NAN, |(found, expected)| found - expected);
        if self.spectrum.is_empty() || ri_error.abs() > search.settings.ri_window {
            return None;
        }
        let candidate = || Candidate { ri_error, ..Candidate::of(reference) };
        if let Some(monitored) = &self.monitored {
            let known = monitored.part_of(&moved(&reference.spectrum, -self.shift), window)?;
            return compared(search, candidate(), [self.spectrum, &known], (0.0, f64::INFINITY), window);
        }
        // Ions below the range that both were scanned in are no difference.
        let low = self.shifted.first()?.0.max(reference.spectrum.first()?.0).min(LATEST_FIRST_MZ) - window;
        let [own, other] =
            [&self.shifted, &reference.spectrum].map(|points| points.partition_point(|point| point.0 < low));
        let screen = self.screens.get(own)?.get_or_init(|| Screen::of(&self.shifted[own..], window));
        if screen.at_most(entry.screened_from(other)) < search.settings.min_score {
            return None;
        }
        compared(search, candidate(), [&self.shifted, &reference.spectrum], (low, f64::INFINITY), window)
    }
}

/// Each feature's candidates, in the library's order. With a `shift`, the decoys: the same entries against the
/// spectrum moved by that much.
pub(super) fn search<'a>(
    search: Search,
    features: &[Feature],
    spectra: &[Vec<(f64, f64)>],
    entries: &[&'a Reference],
    shift: f64,
) -> Vec<Vec<Candidate<'a>>> {
    let queries = features.iter().zip(spectra).map(|(feature, spectrum)| Query {
        spectrum,
        shift,
        shifted: moved(spectrum, shift),
        index: feature.get(keys::RI).number(),
        monitored: Monitored::of(feature),
        screens: vec![OnceLock::new(); spectrum.len()],
    });
    let queries: Vec<Query> = queries.collect();
    let among = |references: &[&'a Reference]| {
        let mut entries: Vec<Entry> =
            references.iter().map(|&reference| Entry { reference, screened: Vec::new() }).collect();
        let mut found = Vec::new();
        for (feature, query) in queries.iter().enumerate() {
            found.extend(
                entries.iter_mut().filter_map(|entry| Some((feature, query.compare(search, entry)?))),
            );
        }
        found
    };
    let mut candidates: Vec<Vec<Candidate>> = features.iter().map(|_| Vec::new()).collect();
    let found: Vec<_> = entries.par_chunks(ENTRIES_AT_ONCE).map(among).collect();
    found.into_iter().flatten().for_each(|(feature, candidate)| candidates[feature].push(candidate));
    candidates
}
