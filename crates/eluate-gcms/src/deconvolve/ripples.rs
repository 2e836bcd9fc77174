//! The bumps on a ragged, overloaded or tailing peak, which have apexes but are no compounds of their own.

use eluate_core::{Component, ComponentIon};

use super::Signal;
use super::candidate::Candidate;
use crate::{Extraction, Fingerprint};

/// Spectra with a greater cosine, of their plain intensities, may be one compound's.
const SAME_SPECTRUM: f64 = 0.9;
/// Two isomers are parted by a valley under this share of the lower. Equal bells 3 sigma apart have one.
const VALLEY: f64 = 2.0 / 3.0;
/// Within this share of the larger one's height, no valley counts.
const HALF_HEIGHT: f64 = 0.5;
/// How many peaks on each side are looked at.
const NEARBY: usize = 12;
/// An ion is a major one from this share of the base peak.
const MAJOR: f64 = 0.25;

/// For each candidate, whether all its major ions are mostly something else's, or a larger candidate has its
/// spectrum and no valley lies between them.
pub(super) fn find(candidates: &[Candidate], spectra: &[Vec<ComponentIon>], signal: &Signal) -> Vec<bool> {
    let plain = Extraction { spectrum_power: 1.0, ..signal.settings.clone() };
    let prints: Vec<Fingerprint> =
        spectra.iter().map(|ions| Fingerprint::new(&Component::new(0, 0.0, ions.clone()), &plain)).collect();
    // By height alone a ripple could beat a broad peak, and by area alone a tail its apex.
    let size = |ions: &Vec<ComponentIon>| ions.iter().map(|ion| ion.intensity * ion.area).sum();
    let sizes: Vec<f64> = spectra.iter().map(size).collect();
    let is_ripple = |own: usize| {
        let strongest = spectra[own].iter().max_by(|a, b| a.intensity.total_cmp(&b.intensity))?;
        let values_of = |ion: &ComponentIon| {
            &signal.traces[signal.traces.partition_point(|trace| trace.mass < ion.mass)].values
        };
        let here = candidates[own].centre();
        let mut major = spectra[own].iter().filter(|ion| ion.intensity >= MAJOR * strongest.intensity);
        if major.all(|ion| ion.intensity < (1.0 - VALLEY) * values_of(ion)[here]) {
            return Some(true);
        }
        let values = values_of(strongest);
        let is_joined = |other: usize| {
            let there = candidates[other].centre();
            let valley = VALLEY * values[here].min(values[there]);
            candidates[other].profile.at(here) >= HALF_HEIGHT
                || values[here.min(there)..=here.max(there)].iter().all(|&value| value > valley)
        };
        let mut nearby = own.saturating_sub(NEARBY)..candidates.len().min(own + NEARBY + 1);
        Some(nearby.any(|other| {
            sizes[other] > sizes[own]
                && prints[own].cosine(&prints[other]) > SAME_SPECTRUM
                && is_joined(other)
        }))
    };
    (0..candidates.len()).map(|own| is_ripple(own) == Some(true)).collect()
}
