//! Separates overlapping peaks, after Dromey and others (Anal. Chem. 48:1368, 1976).
//!
//! 1. Ions that reach their apex together propose a peak ([`apex`]), once the time that a scan takes from one
//!    mass to the next is allowed for ([`skew`]).
//! 2. The sharpest of them give its shape, and shapes that others explain are dropped ([`candidate`]).
//! 3. Every ion is fitted with the shapes of the peak and its neighbours. The spectrum is each ion's share,
//!    whether or not it has an apex there ([`spectrum`]).
//! 4. Bumps on a ragged or tailing peak are dropped ([`ripples`]).
//! 5. A clear peak of one ion, or of the total ion current, that these leave unexplained is proposed too. So a
//!    compound is found that is broad, ragged or faint, and whose ions agree on no apex.

mod apex;
mod candidate;
mod ripples;
mod skew;
mod spectrum;

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Component, ComponentIon, IntensityMatrix};

use self::apex::Apex;
use self::candidate::{Candidate, neighbours};
use crate::Extraction;
use crate::ion_trace::{IonTrace, NoiseScale};

/// The total ion current needs this share of `min_snr`, since the ions must still confirm its peaks.
const TOTAL_SNR: f64 = 0.6;
/// An apex is clear from this many times `min_snr`: by default 10, the usual limit of quantification.
const CLEAR_SNR: f64 = 2.0;
/// It must also rise by this share of its height; less is a ripple on another peak.
const CLEAR_RISE: f64 = 0.5;
/// To propose a peak alone, it needs as much signal to noise as the usual three ions together,
const LONE_SNR: f64 = 3.0;
/// and this share of the typical width, since the noise of one ion is narrower than a peak.
const LONE_WIDTH: f64 = 0.75;
/// A clear ion that also lifts the total ion current needs this many fewer to follow it. An aromatic
/// hydrocarbon gives little but its molecular ion.
const TOTAL_AS_IONS: usize = 2;
/// A peak is explained by compounds that make up this share of its rise.
const EXPLAINED: f64 = 0.5;

/// The candidates that have been kept so far, in order of time, each with its spectrum.
#[derive(Default)]
struct Model {
    candidates: Vec<Candidate>,
    spectra: Vec<Vec<ComponentIon>>,
}

/// One run, as every stage sees it.
struct Signal<'a> {
    traces: &'a [IonTrace],
    scale: NoiseScale,
    settings: &'a Extraction,
    /// How many ions must follow a shape for it to be a compound.
    fewest_ions: usize,
}

/// The peaks of `raw`, given the `traces` of its masses.
pub(crate) fn deconvolve(
    raw: &IntensityMatrix,
    mut traces: Vec<IonTrace>,
    scale: NoiseScale,
    fewest_ions: usize,
    settings: &Extraction,
) -> Vec<Component> {
    let values = raw.values();
    let of_ion =
        |(ion, trace)| apex::find(ion, trace, values.column(ion), scale, settings.points, settings.min_snr);
    let mut apexes: Vec<Apex> = traces.iter().enumerate().flat_map(of_ion).collect();
    apexes.sort_by(|a, b| a.at.total_cmp(&b.at));
    skew::remove(&mut traces, &mut apexes, settings);
    let signal = Signal { traces: &traces, scale, settings, fewest_ions };
    let propose = |apexes: &[Apex], fewest: usize| -> Vec<Candidate> {
        let groups = apex::group(apexes, settings.scans, fewest);
        groups.iter().filter_map(|group| Candidate::of(group, &traces, scale)).collect()
    };
    let model = Model::default().with(propose(&apexes, settings.min_ions), &signal);

    let mut clear = apexes;
    clear.retain(|apex| apex.snr >= CLEAR_SNR * settings.min_snr && apex.clearance >= CLEAR_RISE);
    clear.retain(|apex| !model.explains(apex, Some(traces[apex.ion].mass)));
    let mut lone = clear.clone();
    lone.retain(|apex| apex.snr >= LONE_SNR * settings.min_snr && apex.width >= LONE_WIDTH * scale.width);
    let model = model.with(propose(&lone, 1), &signal);

    let (total, apexes) = total_peaks(raw, &signal);
    let of_total = |apex: &Apex| {
        let within = clear.iter().filter(|ion| (ion.at - apex.at).abs() < apex.width.min(ion.width) / 2.0);
        let shape = Candidate::of(&[*apex], std::slice::from_ref(&total), scale)?;
        Some(shape.of_total(within.map(|ion| ion.ion).collect()))
    };
    let unexplained = apexes.iter().filter(|apex| !model.explains(apex, None)).filter_map(of_total).collect();
    let model = model.with(unexplained, &signal);

    let mut peaks: Vec<Component> = model
        .candidates
        .iter()
        .zip(model.spectra)
        .map(|(candidate, ions)| component(candidate, ions, raw))
        .collect();
    peaks.sort_by(|a, b| a.rt.total_cmp(&b.rt));
    peaks
}

impl Model {
    /// The model of other `candidates`. Most have the neighbours that they had here, and keep their spectra.
    fn refit(&self, candidates: Vec<Candidate>, signal: &Signal) -> Self {
        let spectrum = |index: usize| {
            let before = self.candidates.partition_point(|old| old.at < candidates[index].at);
            let is_unchanged =
                self.candidates.get(before) == Some(&candidates[index])
                    && neighbours(before, &self.candidates)
                        .map(|other| &self.candidates[other])
                        .eq(neighbours(index, &candidates).map(|other| &candidates[other]));
            match is_unchanged {
                true => self.spectra[before].clone(),
                false => spectrum::fit(index, &candidates, signal.traces, signal.scale),
            }
        };
        Self { spectra: (0..candidates.len()).map(spectrum).collect(), candidates }
    }

    /// The model with those of `proposed` that prove to be compounds. The rest would only take from their
    /// neighbours, so the spectra are fitted again without them.
    fn with(&self, proposed: Vec<Candidate>, signal: &Signal) -> Self {
        let mut candidates = [self.candidates.clone(), proposed].concat();
        candidates.sort_by(|a, b| a.at.total_cmp(&b.at));
        candidate::drop_explained(&mut candidates);
        let trial = self.refit(candidates, signal);
        let ripples = ripples::find(&trial.candidates, &trial.spectra, signal);
        let is_compound = |&index: &usize| {
            let credit = if trial.candidates[index].lifts_total { TOTAL_AS_IONS } else { 0 };
            let ions = trial.spectra[index].len();
            ions > 0 && ions + credit >= signal.fewest_ions && !ripples[index]
        };
        let kept = (0..ripples.len()).filter(is_compound).map(|index| trial.candidates[index].clone());
        trial.refit(kept.collect(), signal)
    }

    /// Whether the compounds within a peak of one `mass`, or of all together, account for it.
    fn explains(&self, apex: &Apex, mass: Option<f64>) -> bool {
        let before = |at: f64| self.candidates.partition_point(|candidate| candidate.at < at);
        let spectra = &self.spectra[before(apex.at - apex.width / 2.0)..before(apex.at + apex.width / 2.0)];
        let ions = spectra.iter().flatten().filter(|ion| mass.is_none_or(|mass| ion.mass == mass));
        ions.map(|ion| ion.intensity).sum::<f64>() >= EXPLAINED * apex.rise
    }
}

/// The total ion current, and its apexes.
fn total_peaks(raw: &IntensityMatrix, signal: &Signal) -> (IonTrace, Vec<Apex>) {
    let Signal { traces, scale, settings, .. } = *signal;
    let recorded = raw.total_ion_chromatogram();
    let total = IonTrace::total(traces, recorded.intensity(), scale);
    let least = TOTAL_SNR * settings.min_snr;
    let apexes = apex::find(0, &total, ArrayView1::from(recorded.intensity()), scale, settings.points, least);
    (total, apexes)
}

fn component(candidate: &Candidate, ions: Vec<ComponentIon>, raw: &IntensityMatrix) -> Component {
    let times = raw.times();
    let before = (candidate.top as usize).min(times.len() - 2);
    let rt = times[before] + (candidate.top - before as f64) * (times[before + 1] - times[before]);
    let mut peak = Component::new(candidate.centre(), rt, ions);
    peak.width = Some(candidate.width * raw.time_step());
    peak
}
