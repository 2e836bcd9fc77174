//! Each compound's mean trace over the aligned runs, and the peaks on it that may be the compound.

use eluate_align::Warp;
use eluate_core::Peak;
use eluate_numeric::{median, pearson};
use rayon::prelude::*;

use super::picking::{self, CLEAR_SNR};
use super::trace::{FEWEST_POINTS, Trace};
use super::{Assay, model};

/// A lower peak of the mean trace is taken for noise.
const LEAST_SNR: f64 = 4.0;
/// A peak follows the calibrants' concentration if its lowest height among them is under this share of its highest,
const RESPONDS: f64 = 0.25;
/// and belongs to the background if that is over this share.
const STEADY: f64 = 0.5;
/// What is left of the weight of a peak that the calibrants or the qualifiers speak against.
const DOUBTED: f64 = 0.1;
/// A peak under this share of the highest is too weak to speak against it.
const SLIGHT: f64 = 0.05;

/// A peak of the mean trace, on the common clock.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub peak: Peak,
    /// Up to 1: how far the calibrants and the qualifiers agree that it is the compound.
    pub support: f64,
}

/// For each compound, in order of time. `warps` holds the map of each run.
///
/// The calibrants hold the compound for certain and little else. So only where they show nothing are all runs asked.
pub(super) fn candidates(assay: &Assay, warps: &[Warp]) -> Vec<Vec<Candidate>> {
    let included = (0..assay.samples.len()).filter(|&row| assay.samples[row].is_included());
    let (all, calibrants): (Vec<usize>, Vec<usize>) =
        (included.clone().collect(), included.filter(|&row| assay.is_calibrant(row)).collect());
    let [of_calibrants, of_all] = [calibrants, all].map(|rows| among(assay, &rows, warps));
    let better = |((compound, of_calibrants), of_all): ((usize, Vec<Candidate>), _)| {
        let reach = assay.window(compound) + assay.settings.max_shift;
        let is_near =
            |peak: &Peak| assay.analytes[compound].rt.is_none_or(|rt| (peak.rt - rt).abs() <= reach);
        let shows = of_calibrants.iter().any(|own| own.peak.snr >= CLEAR_SNR && is_near(&own.peak));
        if shows { of_calibrants } else { of_all }
    };
    (0..).zip(of_calibrants).zip(of_all).map(better).collect()
}

fn among(assay: &Assay, rows: &[usize], warps: &[Warp]) -> Vec<Vec<Candidate>> {
    // The compound's quantifier, or one of its qualifiers, in each run.
    let aligned = |compound: usize, qualifier: Option<usize>| -> Vec<Trace> {
        let of_run = |&row: &usize| {
            let own =
                qualifier.map_or_else(|| assay.trace(row, compound), |at| assay.qualifier(row, compound, at));
            let (mut trace, warp) = (own?, &warps[row]);
            trace.times.iter_mut().for_each(|time| *time = warp.to_common(*time));
            Some(trace)
        };
        rows.iter().filter_map(of_run).collect()
    };
    let compounds = (0..assay.analytes.len()).into_par_iter();
    let means: Vec<Option<Trace>> = compounds.clone().map(|at| mean_of(&aligned(at, None))).collect();
    let peaks = picking::peaks(&means.iter().map(Option::as_ref).collect::<Vec<_>>(), assay.peak_width);
    let weigh = |((compound, mean), mut peaks): ((usize, &Option<Trace>), Vec<Peak>)| {
        let Some(mean) = mean else { return Vec::new() };
        peaks.retain(|peak| peak.snr >= LEAST_SNR);
        let peaks: Vec<Peak> =
            peaks.iter().flat_map(|peak| model::models(peak, mean, assay.peak_width)).collect();
        let qualifiers = 0..assay.analytes[compound].qualifiers.len();
        let qualifiers: Vec<Trace> =
            qualifiers.filter_map(|at| mean_of(&aligned(compound, Some(at)))).collect();
        let is_series = !assay.is_standard(compound) && rows.iter().all(|&row| assay.is_calibrant(row));
        let series = if is_series { aligned(compound, None) } else { Vec::new() };
        let candidate = |(peak, response): (&Peak, f64)| Candidate {
            peak: *peak,
            support: response * agreement(peak, mean, &qualifiers),
        };
        peaks.iter().zip(responses(&peaks, &series)).map(candidate).collect()
    };
    compounds.zip(&means).zip(peaks).map(weigh).collect()
}

/// A run that is higher than most counts by the root of its excess, so that no single one decides.
fn mean_of(traces: &[Trace]) -> Option<Trace> {
    let typical = |of: &dyn Fn(&Trace) -> f64| median(&traces.iter().map(of).collect::<Vec<_>>());
    let top = |trace: &Trace| trace.values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let most_points = traces.iter().map(|trace| trace.times.len()).max()?;
    let [start, end] = [0, 1].map(|side| typical(&|trace| trace.span()[side]));
    let points = (((end - start) / typical(&Trace::interval)).round() as usize + 1)
        .clamp(FEWEST_POINTS, 2 * most_points);
    let times: Vec<f64> =
        (0..points).map(|at| start + (end - start) * at as f64 / (points - 1) as f64).collect();
    let (usual_top, mut values, mut total) = (typical(&top).max(1.0), vec![0.0; points], 0.0);
    for trace in traces {
        let weight = (usual_top / top(trace)).min(1.0).sqrt();
        values.iter_mut().zip(&times).for_each(|(sum, &time)| *sum += weight * trace.at(time));
        total += weight;
    }
    (end > start).then(|| Trace { times, values: values.into_iter().map(|sum| sum / total).collect() })
}

/// Beside a peak that grows along the calibration series, one that stays as it is belongs to the background.
fn responses(peaks: &[Peak], series: &[Trace]) -> Vec<f64> {
    let lowest_share = |peak: &Peak| {
        let height = |trace: &Trace| trace.at(peak.rt) - trace.at(peak.rt_start).min(trace.at(peak.rt_end));
        let heights = || series.iter().map(height);
        heights().fold(f64::INFINITY, f64::min) / heights().fold(f64::MIN_POSITIVE, f64::max)
    };
    let shares: Vec<f64> = peaks.iter().map(lowest_share).collect();
    let highest = peaks.iter().map(|peak| peak.height).fold(0.0, f64::max);
    let responds = |(peak, &share): (&Peak, &f64)| {
        share < RESPONDS && peak.snr >= CLEAR_SNR && peak.height >= SLIGHT * highest
    };
    let any_responds = peaks.iter().zip(&shares).any(responds);
    shares.iter().map(|&share| if any_responds && share > STEADY { DOUBTED } else { 1.0 }).collect()
}

/// How well the qualifiers rise and fall with the peak.
fn agreement(peak: &Peak, quantifier: &Trace, qualifiers: &[Trace]) -> f64 {
    let within = quantifier.between(peak.rt_start, peak.rt_end);
    let correlation = |qualifier: &Trace| {
        let values: Vec<f64> =
            quantifier.times[within.clone()].iter().map(|&time| qualifier.at(time)).collect();
        pearson(&quantifier.values[within.clone()], &values).max(0.0).powi(2).max(DOUBTED)
    };
    qualifiers.iter().map(correlation).product()
}
