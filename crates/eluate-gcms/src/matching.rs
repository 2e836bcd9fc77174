//! From the peaks of all runs to compounds.

use eluate_align::{GuideTree, Position, Progressive};
use eluate_core::{Component, Sample};

use crate::compound::{Compound, choose_quantifiers};
use crate::drift::Drift;
use crate::{Extraction, Fingerprint, SpectralSimilarity};

/// Consensus spectra with a greater cosine may be those of one compound.
const SAME_SPECTRUM: f64 = 0.6;
/// The parts of a split compound are within a peak's width, or this many tolerances,
const SPLIT_APART: f64 = 1.5;
/// and at most this share of the runs has both. A run with two peaks shows that there are two compounds.
const BOTH_IN_ONE_RUN: f64 = 0.25;
/// Of several partners the most alike is taken, and a peak's width of distance costs this much cosine.
const COST_OF_DISTANCE: f64 = 0.2;
/// Pieces of one broad peak are more alike than that, and within this share of its width.
const PIECES_SPECTRUM: f64 = 0.85;
const PIECES_APART: f64 = 0.7;
/// An area is taken from the highest point within half a width, so compounds this near would get the same.
const SAME_APEX: f64 = 0.6;
/// The tolerance in time covers this many deviations of what the correction of drift leaves.
const DRIFT_DEVIATIONS: f64 = 4.0;

/// One guide tree, with the names of what it aligned and of its leaves.
pub(crate) struct Stage {
    pub name: String,
    pub leaves: Vec<String>,
    pub tree: GuideTree,
}

pub(crate) struct Matching {
    /// In order of time.
    pub compounds: Vec<Compound>,
    pub drift: Drift,
    pub stages: Vec<Stage>,
    pub rt_tolerance: f64,
    pub peak_width: f64,
}

/// The runs of each class, in order of appearance. Runs without a class are grouped by their type.
fn classes(samples: &[Sample]) -> Vec<(String, Vec<usize>)> {
    eluate_numeric::grouped(0..samples.len(), |&run| {
        let sample = &samples[run];
        sample.class.as_deref().or(sample.sample_type.map(|kind| kind.name())).unwrap_or("study").to_owned()
    })
}

pub(crate) fn match_runs(
    samples: &[Sample],
    peaks: &[Vec<Component>],
    peak_width: f64,
    settings: &Extraction,
) -> Matching {
    let of_run = |peaks: &Vec<Component>| peaks.iter().map(|peak| Fingerprint::new(peak, settings)).collect();
    let mut prints: Vec<Vec<Fingerprint>> = peaks.iter().map(of_run).collect();
    let drift = Drift::fit(samples, &prints, settings.max_shift, peak_width);
    for (run, warp) in prints.iter_mut().zip(&drift.warps) {
        run.iter_mut().for_each(|peak| peak.time = warp.to_common(peak.time));
    }
    let rt_tolerance = settings.rt_tolerance.unwrap_or(peak_width.max(DRIFT_DEVIATIONS * drift.residual));

    let mut stages = Vec::new();
    let aligner = |tolerance, gap| Progressive::new(&prints, SpectralSimilarity::new(tolerance), gap);
    let mut align_runs = |name: &str, runs: &[usize]| {
        let aligner = aligner(rt_tolerance, settings.gap);
        let (positions, tree) = aligner.align(runs.iter().map(|&run| aligner.single(run)).collect());
        stages.push(Stage {
            name: name.into(),
            leaves: runs.iter().map(|&run| samples[run].name.clone()).collect(),
            tree,
        });
        positions
    };
    let mut classes = classes(samples);
    let positions = if let Some(tolerance) = settings.class_rt_tolerance {
        let within = classes.iter().map(|(name, runs)| {
            let mut positions = align_runs(name, runs);
            positions.retain(|position| position.members.len() >= settings.peaks_needed(runs.len()));
            positions
        });
        let (positions, tree) =
            aligner(tolerance, settings.class_gap.unwrap_or(settings.gap)).align(within.collect());
        stages.push(Stage {
            name: "classes".into(),
            leaves: classes.iter().map(|class| class.0.clone()).collect(),
            tree,
        });
        positions
    } else {
        align_runs("runs", &(0..samples.len()).collect::<Vec<_>>())
    };

    let describe = |position: Position| Compound::new(position, peaks, peak_width, settings);
    let mut compounds: Vec<Compound> = positions.into_iter().map(describe).collect();
    if settings.merge_duplicates {
        compounds = merge_duplicates(compounds, rt_tolerance, !settings.deconvolve, describe);
    }
    if settings.class_rt_tolerance.is_none() {
        // What only blanks have is of no interest, but a class of one blank would always pass.
        if !samples.iter().all(Sample::is_blank) {
            classes.iter_mut().for_each(|class| class.1.retain(|&run| !samples[run].is_blank()));
        }
        compounds.retain(|compound| {
            let found = |runs: &[usize]| runs.iter().filter(|&&run| compound.peak_in(run).is_some()).count();
            classes.iter().any(|(_, runs)| found(runs) >= settings.peaks_needed(runs.len()))
        });
    }
    choose_quantifiers(&mut compounds, settings);
    if settings.merge_duplicates {
        drop_same_signal(&mut compounds);
    }
    Matching { compounds, drift, stages, rt_tolerance, peak_width }
}

impl Compound {
    /// In seconds.
    fn apart(&self, other: &Self) -> f64 {
        (self.position.time - other.position.time).abs()
    }

    /// How alike the two are, if they are near and alike enough to be one compound.
    pub fn likeness(&self, other: &Self, tolerance: f64) -> Option<f64> {
        let (distance, width) = (self.apart(other), self.width.max(other.width));
        if distance > (SPLIT_APART * tolerance).max(width) {
            return None;
        }
        let cosine = other.fingerprint.cosine(&self.fingerprint);
        (cosine > SAME_SPECTRUM).then_some(cosine - COST_OF_DISTANCE * distance / width)
    }
}

/// Whether the two would be measured on one ion at one time.
pub(crate) fn is_same_signal(one: &Compound, other: &Compound) -> bool {
    one.quantifier == other.quantifier && one.apart(other) < SAME_APEX * one.width.max(other.width)
}

/// Dynamic programming keeps the order of elution, so two compounds that swap places leave one of them
/// split. So does a peak whose apex wanders because it is broad.
///
/// Without deconvolution, two peaks of one run `may_be_pieces` of the same broad one.
fn merge_duplicates(
    mut compounds: Vec<Compound>,
    tolerance: f64,
    may_be_pieces: bool,
    describe: impl Fn(Position) -> Compound,
) -> Vec<Compound> {
    compounds.sort_by_key(|compound| std::cmp::Reverse(compound.position.members.len()));
    let mut kept: Vec<Compound> = Vec::new();
    for compound in compounds {
        let likeness = |other: &Compound| {
            let likeness = compound.likeness(other, tolerance)?;
            let members = &compound.position.members;
            let shared = members.iter().filter(|member| other.peak_in(member.0).is_some()).count();
            let are_pieces = may_be_pieces
                && other.fingerprint.cosine(&compound.fingerprint) > PIECES_SPECTRUM
                && compound.apart(other) < PIECES_APART * other.width.max(compound.width);
            (are_pieces || shared as f64 <= BOTH_IN_ONE_RUN * members.len() as f64).then_some(likeness)
        };
        let twins = kept.iter().enumerate().filter_map(|(index, other)| Some((index, likeness(other)?)));
        match twins.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((index, _)) => kept[index] = describe(kept[index].position.join(&compound.position)),
            None => kept.push(compound),
        }
    }
    kept.sort_by(|a, b| a.position.time.total_cmp(&b.position.time));
    kept
}

/// Two compounds on one ion at one time would be the same numbers twice; the one seen less often goes,
/// or else the lower.
fn drop_same_signal(compounds: &mut Vec<Compound>) {
    let rank = |index: usize| (compounds[index].position.members.len(), compounds[index].height, index);
    let is_repeat = |index: usize| {
        let own = &compounds[index];
        compounds
            .iter()
            .enumerate()
            .any(|(number, other)| is_same_signal(own, other) && rank(number) > rank(index))
    };
    let mut repeats = (0..compounds.len()).map(is_repeat).collect::<Vec<_>>().into_iter();
    compounds.retain(|_| repeats.next() == Some(false));
}
