//! How far the list's times lie from those of the runs.

use eluate_align::Warp;
use eluate_core::Peak;
use eluate_numeric::median;

use super::Assay;
use super::consensus::Candidate;
use super::drift::dominant;
use super::picking::CLEAR_SNR;

/// So many compounds can show that the list's times are off as a whole,
const FEWEST_WITNESSES: usize = 3;
/// if this share of them agree
const AGREEING: f64 = 0.6;
/// within this many peak widths.
const AGREEMENT_WIDTHS: f64 = 2.0;
/// So many can also show how exact the list's times are,
const FEWEST_FOR_SCATTER: usize = 8;
/// which is taken as this many times their median error, or a peak's width if that is more.
const SCATTER_IN_ERRORS: f64 = 3.0;
/// An offset of the whole list must bring this many times as much onto peaks as the list's own times do.
const BETTER: f64 = 1.5;
/// It must also do so for this share of the compounds. Many are not the highest peak of their trace, and count less.
const SUPPORTED: f64 = 0.4;
/// So many offsets are tried each way.
const OFFSETS: i32 = 100;

pub(super) struct ListDrift {
    /// From the list's times to the common clock.
    pub warp: Warp,
    /// How many seconds the corrected times commonly lie from their peaks, if enough compounds show that.
    pub scatter: Option<f64>,
}

/// The list was written on another day, and perhaps for another column.
pub(super) fn of(assay: &Assay, candidates: &[Vec<Candidate>], groups: &[Vec<usize>]) -> ListDrift {
    let offset = common_offset(assay, candidates);
    let witness = |compound: usize| {
        let (rt, window) = (assay.analytes[compound].rt?, assay.window(compound));
        let within = |reach: f64| -> Vec<Peak> {
            let peaks = candidates[compound].iter().map(|candidate| candidate.peak);
            peaks.filter(|peak| peak.snr >= CLEAR_SNR && (peak.rt - rt - offset).abs() <= reach).collect()
        };
        let near = within(window);
        let peaks = if near.is_empty() { within(window + assay.settings.max_shift) } else { near };
        Some((compound, (rt, dominant(&peaks)?.rt - rt)))
    };
    // An isomer may be mistaken for its neighbour, and so is no witness.
    let alone = groups.iter().filter(|group| group.len() == 1);
    let witnesses: Vec<(usize, (f64, f64))> = alone.filter_map(|group| witness(group[0])).collect();
    let pairs: Vec<(f64, f64)> = witnesses.iter().map(|witness| witness.1).collect();
    if pairs.len() >= FEWEST_WITNESSES {
        let warp = Warp::fit(&pairs, assay.peak_width);
        let agrees =
            |pair: &&(f64, f64)| (warp.shift(pair.0) - pair.1).abs() <= AGREEMENT_WIDTHS * assay.peak_width;
        let agreeing = pairs.iter().filter(agrees).count();
        if agreeing >= FEWEST_WITNESSES && agreeing as f64 >= AGREEING * pairs.len() as f64 {
            let errors: Vec<f64> = pairs.iter().map(|pair| (warp.shift(pair.0) - pair.1).abs()).collect();
            let scatter = (SCATTER_IN_ERRORS * median(&errors)).max(assay.peak_width);
            return ListDrift { warp, scatter: (agreeing >= FEWEST_FOR_SCATTER).then_some(scatter) };
        }
    }
    let mut knots: Vec<_> =
        witnesses.into_iter().filter(|own| assay.is_standard(own.0)).map(|own| own.1).collect();
    knots.sort_by(|a, b| a.0.total_cmp(&b.0));
    ListDrift {
        warp: Warp::through(if knots.is_empty() { vec![(0.0, offset)] } else { knots }),
        scatter: None,
    }
}

/// The offset that brings most listed times onto high peaks; 0 unless that is plain.
fn common_offset(assay: &Assay, candidates: &[Vec<Candidate>]) -> f64 {
    // For each compound that has a time and clear peaks: their offsets, each with a weight of up to 1.
    let of_compound = |(compound, own): (usize, &Vec<Candidate>)| {
        let rt = assay.analytes[compound].rt?;
        let clear = own.iter().map(|candidate| candidate.peak).filter(|peak| peak.snr >= CLEAR_SNR);
        let highest = clear.clone().map(|peak| peak.height).reduce(f64::max)?;
        Some(clear.map(|peak| (peak.rt - rt, (peak.height / highest).sqrt())).collect())
    };
    let votes: Vec<Vec<(f64, f64)>> = candidates.iter().enumerate().filter_map(of_compound).collect();
    let support = |offset: f64| -> f64 {
        let nearness = |own: f64| (-((own - offset) / assay.peak_width).powi(2) / 2.0).exp();
        votes.iter().map(|own| own.iter().map(|vote| vote.1 * nearness(vote.0)).fold(0.0, f64::max)).sum()
    };
    let offsets =
        (-OFFSETS..=OFFSETS).map(|step| assay.settings.max_shift * f64::from(step) / f64::from(OFFSETS));
    let best = offsets.map(|offset| (offset, support(offset))).max_by(|a, b| a.1.total_cmp(&b.1));
    let least =
        (BETTER * support(0.0)).max(SUPPORTED * votes.len() as f64).max(FEWEST_WITNESSES as f64 - 0.5);
    best.filter(|best| best.1 >= least).map_or(0.0, |best| best.0)
}
