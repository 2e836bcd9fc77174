//! The clear peaks of a run, with what tells each from other ions of its m/z.

use eluate_align::Alignment;
use eluate_compounds::{CARBON_13_SHIFT, Similarity};
use eluate_core::{MzTolerance, Peak, Polarity};

use crate::evidence::Points;
use crate::fragments::{Fragments, assign};
use crate::measure::Window;

/// Peaks of one compound's ions are within this share of a width of each other.
const TOGETHER: f64 = 0.5;
/// Envelopes agree if the shares of their first heavy isotopologue differ by less than this factor.
const ALIKE_ENVELOPES: f64 = 1.5;
/// How much likelier two peaks are one ion if their envelopes agree, and less likely if they do not.
const ENVELOPE_ODDS: f64 = 2.0;
/// The same for MS2 spectra, which are far more particular.
const SPECTRUM_ODDS: f64 = 5.0;
/// Spectra with a higher cosine agree; those below the lower one do not.
const ALIKE_SPECTRA: f64 = 0.6;
const UNLIKE_SPECTRA: f64 = 0.2;
/// Fragments within this many Da are one ion: ion traps often take the MS2 of a high-resolution survey.
const FRAGMENT_DA: f64 = 0.3;
/// Spectra that are kept of a run, and ions of each: enough to tell compounds apart, and small for a long study.
const MOST_SPECTRA: usize = 500;
const MOST_IONS: usize = 20;

/// MS2 spectra, each after the index of its peak, in order of that.
pub(crate) type Spectra = Vec<(usize, Points)>;

/// The spectra of the highest `peaks` that have one.
pub(crate) fn landmark_spectra(
    peaks: &[Peak],
    all: &[Fragments],
    polarity: Polarity,
    tolerance: MzTolerance,
) -> Spectra {
    let window = |peak: &Peak| Window {
        mz: peak.mz,
        mz_tolerance: tolerance.at(peak.mz),
        start: peak.rt_start,
        end: peak.rt_end,
    };
    let mut spectra =
        assign(all, (0..).zip(peaks).map(|(index, peak)| (index, window(peak), peak.area)), polarity);
    spectra.sort_by(|a, b| peaks[b.0].height.total_cmp(&peaks[a.0].height));
    spectra.truncate(MOST_SPECTRA);
    spectra.sort_by_key(|spectrum| spectrum.0);
    for (_, points) in &mut spectra {
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        points.truncate(MOST_IONS);
        points.shrink_to_fit();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    spectra
}

pub(crate) struct Landmarks {
    /// In order of m/z.
    pub peaks: Vec<Peak>,
    envelopes: Vec<Option<Envelope>>,
    spectra: Spectra,
}

#[derive(Clone, Copy)]
struct Envelope {
    charge: u8,
    /// The height of the first heavy isotopologue, as a share of the peak's own.
    share: f64,
}

impl Landmarks {
    /// Those of `all`, which are in order of m/z, that are clear.
    pub fn of(
        all: &[Peak],
        spectra: Spectra,
        tolerance: MzTolerance,
        is_clear: impl Fn(&Peak) -> bool,
    ) -> Self {
        let chosen: Vec<usize> = (0..all.len()).filter(|&index| is_clear(&all[index])).collect();
        let renumbered = |(index, points)| Some((chosen.binary_search(&index).ok()?, points));
        Self {
            peaks: chosen.iter().map(|&index| all[index]).collect(),
            envelopes: chosen.iter().map(|&index| envelope(&all[index], all, tolerance)).collect(),
            spectra: spectra.into_iter().filter_map(renumbered).collect(),
        }
    }

    pub fn moved(&self, correction: &Alignment) -> Vec<Peak> {
        self.peaks.iter().map(|peak| correction.apply(*peak)).collect()
    }

    /// How much likelier envelopes and spectra make it that peak `own` is peak `other` of `run`.
    pub fn likeness(&self, own: usize, run: &Self, other: usize) -> f64 {
        let by_envelope = self.envelopes[own].zip(run.envelopes[other]).map_or(1.0, |(a, b)| {
            let agree = a.charge == b.charge && (a.share / b.share).ln().abs() < ALIKE_ENVELOPES.ln();
            if agree { ENVELOPE_ODDS } else { ENVELOPE_ODDS.recip() }
        });
        let spectra = self.spectrum(own).zip(run.spectrum(other));
        let by_spectrum = match spectra.map(|(a, b)| Similarity::of(&a, &b, FRAGMENT_DA).cosine) {
            Some(cosine) if cosine >= ALIKE_SPECTRA => SPECTRUM_ODDS,
            Some(cosine) if cosine < UNLIKE_SPECTRA => SPECTRUM_ODDS.recip(),
            _ => 1.0,
        };
        by_envelope * by_spectrum
    }

    fn spectrum(&self, peak: usize) -> Option<Vec<(f64, f64)>> {
        let at = self.spectra.binary_search_by_key(&peak, |spectrum| spectrum.0).ok()?;
        Some(self.spectra[at].1.iter().map(|&(mz, height)| (mz.into(), height.into())).collect())
    }
}

/// Higher charges are tried first, since their envelopes also have a peak where a single charge's is.
fn envelope(peak: &Peak, all: &[Peak], tolerance: MzTolerance) -> Option<Envelope> {
    let window = tolerance.at(peak.mz);
    (1..=3).rev().find_map(|charge: u8| {
        let spacing = CARBON_13_SHIFT / f64::from(charge);
        let mz = peak.mz + spacing;
        let near = all[all.partition_point(|other| other.mz < mz - window)..].iter();
        let heavy = near
            .take_while(|other| other.mz <= mz + window && (charge == 1 || 4.0 * window < spacing))
            .find(|other| (other.rt - peak.rt).abs() <= TOGETHER * peak.width)?;
        Some(Envelope { charge, share: heavy.height / peak.height })
    })
}
