//! How each run's times map onto those of one reference run.

use eluate_align::{Aligner, Warp};
use eluate_core::Peak;
use eluate_numeric::{interpolate, median, thinned};
use rayon::prelude::*;

use super::picking::{self, CLEAR_SNR};
use super::trace::Trace;
use super::{Assay, tracking};

/// A peak this many times as high as any other on its trace cannot be mistaken.
const DOMINANT: f64 = 3.0;
/// A peak this many times as wide as usual is no landmark: its time is vague, and such compounds drift on their own.
const BROAD: f64 = 2.0;
/// A peak is paired with the nearest one within this many widths of where the aligner puts it.
const PAIRING_WIDTHS: f64 = 3.0;
/// A bend of the map must be shown by most of this many pairs in a row,
const NEIGHBOURS: usize = 15;
/// which agree within this share of a width. True pairs do so, and false ones scatter.
const AGREEMENT: f64 = 0.25;
/// Peaks of different runs that lie within this share of a width are one.
const SAME_PEAK: f64 = 0.3;
/// It is a landmark if at least one run in this many has it,
const RARE: usize = 8;
/// of so many runs at most.
const MOST_RUNS: usize = 64;
/// So many pairs are enough for the slope.
const MOST_PAIRS: usize = 200;

/// The map of each run.
pub(super) fn warps(assay: &Assay) -> Vec<Warp> {
    let rows = 0..assay.samples.len();
    let clear: Vec<Vec<Vec<Peak>>> =
        rows.clone().into_par_iter().map(|row| clear_peaks(assay, row)).collect();
    // The run that shows the most compounds, and a calibrant or a pool rather than any other that shows as many.
    let richness = |&row: &usize| {
        let shown = clear[row].iter().filter(|peaks| !peaks.is_empty()).count();
        (assay.samples[row].is_included(), shown, assay.is_calibrant(row), assay.samples[row].is_qc())
    };
    let (Some(reference), Some(tolerance)) =
        (rows.clone().max_by_key(richness), picking::stand_in_tolerance())
    else {
        return vec![Warp::default(); rows.len()];
    };
    let aligner =
        Aligner::new(&clear[reference].concat(), tolerance, assay.peak_width, assay.settings.max_shift);
    let standards: Vec<usize> = (0..assay.analytes.len()).filter(|&at| assay.is_standard(at)).collect();
    let first_map = |own: &Vec<Vec<Peak>>| {
        let rough = aligner.align(&own.concat())?.warp;
        Some(stiffened(&rough, own, &times_of(&clear[reference]), assay.peak_width))
    };
    let first_maps: Vec<Option<Warp>> = clear.par_iter().map(first_map).collect();
    let shared = shared_times(assay, &clear, &first_maps);
    let warp = |(own, first): (&Vec<Vec<Peak>>, &Option<Warp>)| match first {
        Some(first) => Some(stiffened(first, own, &shared, assay.peak_width)),
        None => by_standards(assay, &standards, own, &clear[reference]),
    };
    let mut maps: Vec<Option<Warp>> = clear.par_iter().zip(&first_maps).map(warp).collect();
    maps[reference].get_or_insert_default();
    tracking::fill(assay, &mut maps, &clear, &clear[reference]);
    maps.into_iter().map(Option::unwrap_or_default).collect()
}

fn times_of(peaks: &[Vec<Peak>]) -> Vec<Vec<f64>> {
    peaks.iter().map(|own| own.iter().map(|peak| peak.rt).collect()).collect()
}

/// For each compound, the common times of the peaks that several runs have on its trace.
///
/// A calibrant, which is often the reference, lacks the peaks of the matrix. Those are the best landmarks of a sample.
fn shared_times(assay: &Assay, clear: &[Vec<Vec<Peak>>], maps: &[Option<Warp>]) -> Vec<Vec<f64>> {
    let aligned: Vec<_> =
        clear.iter().zip(maps).filter_map(|(peaks, map)| Some((peaks, map.as_ref()?))).collect();
    let aligned = thinned(&aligned, MOST_RUNS);
    let fewest = aligned.len().div_ceil(RARE).max(2);
    let of_compound = |compound: usize| {
        let times =
            aligned.iter().flat_map(|(peaks, map)| peaks[compound].iter().map(|peak| map.to_common(peak.rt)));
        let mut times: Vec<f64> = times.collect();
        times.sort_by(f64::total_cmp);
        let clusters = times.chunk_by(|a, b| b - a <= SAME_PEAK * assay.peak_width);
        clusters.filter(|cluster| cluster.len() >= fewest).map(median).collect()
    };
    (0..assay.analytes.len()).map(of_compound).collect()
}

/// For each compound.
fn clear_peaks(assay: &Assay, row: usize) -> Vec<Vec<Peak>> {
    let traces: Vec<Option<Trace>> = (0..assay.analytes.len()).map(|at| assay.trace(row, at)).collect();
    let mut peaks = picking::peaks(&traces.iter().map(Option::as_ref).collect::<Vec<_>>(), assay.peak_width);
    peaks.iter_mut().for_each(|own| own.retain(|peak| peak.snr >= CLEAR_SNR));
    peaks
}

/// The aligner is made for thousands of peaks. Among the few of a list, two or three interferences that stand in for
/// absent compounds can bend its curve. So the map is a robust line, and bends only where most pairs agree.
fn stiffened(rough: &Warp, own: &[Vec<Peak>], reference: &[Vec<f64>], peak_width: f64) -> Warp {
    let is_sharp = |peak: &&Peak| peak.width <= BROAD * peak_width;
    let mut pairs: Vec<(f64, f64)> = Vec::new();
    for (own, reference) in own.iter().zip(reference) {
        pairs.extend(reference.iter().filter_map(|&theirs| {
            let miss = |peak: &Peak, time: f64| (rough.to_common(peak.rt) - time).abs();
            let nearest =
                own.iter().filter(is_sharp).min_by(|a, b| miss(a, theirs).total_cmp(&miss(b, theirs)))?;
            let is_mutual = reference.iter().all(|&other| miss(nearest, other) >= miss(nearest, theirs));
            (is_mutual && miss(nearest, theirs) <= PAIRING_WIDTHS * peak_width)
                .then_some((nearest.rt, theirs - nearest.rt))
        }));
    }
    if pairs.is_empty() {
        return rough.clone();
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A peak counts once, though it lies on the trace of each of its isomers.
    pairs.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < AGREEMENT * peak_width / 2.0);
    // The median slope between pairs that lie well apart, after Theil and Sen.
    let few = thinned(&pairs, MOST_PAIRS);
    let slopes = few.iter().flat_map(|a| {
        let later = few.iter().filter(move |b| b.0 - a.0 > PAIRING_WIDTHS * peak_width);
        later.map(move |b| (b.1 - a.1) / (b.0 - a.0))
    });
    let slope = Some(median(&slopes.collect::<Vec<_>>())).filter(|slope| slope.is_finite()).unwrap_or(0.0);
    let left: Vec<f64> = pairs.iter().map(|(time, shift)| shift - slope * time).collect();
    let (count, reach) = (NEIGHBOURS.min(pairs.len()), AGREEMENT * peak_width);
    let overall = median(&largest_cluster(&left, reach));
    let knots = pairs.iter().enumerate().filter_map(|(at, &(time, _))| {
        let first = at.saturating_sub(count / 2).min(pairs.len() - count);
        let agreeing = largest_cluster(&left[first..first + count], reach);
        (2 * agreeing.len() > count).then(|| (time, median(&agreeing)))
    });
    let (times, bends): (Vec<f64>, Vec<f64>) = knots.unzip();
    let bend = |time: f64| if times.is_empty() { overall } else { interpolate(&times, &bends, time) };
    Warp::through(pairs.iter().map(|&(time, _)| (time, slope * time + bend(time))))
}

/// The most values that lie within `reach` of a middle.
fn largest_cluster(values: &[f64], reach: f64) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let from =
        |first: usize| &sorted[first..sorted.partition_point(|&value| value <= sorted[first] + 2.0 * reach)];
    (0..sorted.len()).map(from).max_by_key(|cluster| cluster.len()).unwrap_or_default().to_vec()
}

/// A blank, or a run of a short list, has too few peaks for the aligner. Its internal standards are still there.
fn by_standards(
    assay: &Assay,
    standards: &[usize],
    own: &[Vec<Peak>],
    reference: &[Vec<Peak>],
) -> Option<Warp> {
    let knot = |&standard: &usize| {
        let (own, theirs) = (dominant(&own[standard])?, dominant(&reference[standard])?);
        Some((own.rt, theirs.rt - own.rt)).filter(|knot| knot.1.abs() <= assay.settings.max_shift)
    };
    let mut knots: Vec<(f64, f64)> = standards.iter().filter_map(knot).collect();
    knots.sort_by(|a, b| a.0.total_cmp(&b.0));
    (!knots.is_empty()).then(|| Warp::through(knots))
}

/// The highest of the peaks, if no other comes near it.
pub(super) fn dominant(peaks: &[Peak]) -> Option<&Peak> {
    let highest = peaks.iter().max_by(|a, b| a.height.total_cmp(&b.height))?;
    (peaks.iter().filter(|peak| DOMINANT * peak.height > highest.height).count() == 1).then_some(highest)
}
