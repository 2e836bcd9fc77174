//! The apexes of single ions, and the groups of them that coincide.

use eluate_core::ndarray::{ArrayView1, s};
use eluate_numeric::median_in_place;
use eluate_signal::{crossings, prominence};

use crate::biller_biemann::apexes;
use crate::ion_trace::{IonTrace, NoiseScale};
use crate::profile::WIDTH_IN_SIGMAS;

/// The noise is that of the valley, but at least this share of that at the top. Otherwise a few counted ions
/// would be a peak wherever the baseline is empty.
const OWN_NOISE: f64 = 0.7;
/// No peak is narrower than this share of the typical width.
const NARROWEST: f64 = 0.4;
/// A peak comes half way down at least this many typical widths from each end of the run.
const EDGE: f64 = 0.5;
/// On a plateau of solvent or bleed an ion is far noisier than elsewhere. So a peak must rise by this many
/// times the bumps around it,
const ABOVE_BUMPS: f64 = 3.0;
/// within this many typical widths.
const SURROUNDINGS: f64 = 10.0;
/// A spike is one scan. A peak adds up to this many times its highest scan, however slow the scans are,
const FEWEST_SCANS: f64 = 1.15;
/// and to this share of the scans in a typical width.
const FILLED: f64 = 0.3;
/// A peak does not rise from nothing to this share of its height in one scan,
const JUMP: f64 = 0.6;
/// even if it has only this share of the typical width.
const NARROW: f64 = 0.6;
/// Noise moves the very top of a broad or faint peak more than the middle of this upper share of it,
pub(super) const UPPER_PART: f64 = 0.25;
/// which therefore gives the time wherever it spans this many scans.
const UPPER_SCANS: f64 = 2.5;
/// The apexes of one compound lie within this share of its width. Bells that near cannot be told apart.
const COINCIDENCE: f64 = 0.18;

/// The apex of one ion. Positions and widths are in scans.
#[derive(Clone, Copy)]
pub(super) struct Apex {
    pub ion: usize,
    pub at: f64,
    pub width: f64,
    /// Its height above the valley beside it.
    pub rise: f64,
    pub snr: f64,
    /// The rise as a share of its whole height.
    pub clearance: f64,
}

/// The points of `trace` that are the highest of `points` scans and rise by `min_snr` deviations.
pub(super) fn find(
    ion: usize,
    trace: &IonTrace,
    raw: ArrayView1<f64>,
    scale: NoiseScale,
    points: usize,
    min_snr: f64,
) -> Vec<Apex> {
    let values = &trace.values;
    let describe = |scan: usize| {
        let height = values[scan];
        if height < min_snr * trace.noise(scan, 0.0) {
            return None;
        }
        let rise = prominence(values, scan).min(height);
        let snr = rise / trace.noise(scan, height - rise);
        if snr < min_snr || rise < min_snr * OWN_NOISE * trace.noise(scan, height) {
            return None;
        }
        let (Some(left), Some(right)) = crossings(values, scan, height - rise / 2.0) else { return None };
        let (width, last) = (right - left, values.len() - 1);
        let recorded = raw.slice(s![(left as usize).saturating_sub(1)..=last.min(right as usize + 2)]);
        // Smoothing pulls a trace down at the ends of the run, which would make a peak of rising bleed.
        let is_whole = left > EDGE * scale.width && right < last as f64 - EDGE * scale.width;
        let is_peak = is_whole
            && width > NARROWEST * scale.width
            && !is_spike(recorded, scale)
            && !is_cut_off(recorded, scale);
        is_peak.then(|| Apex {
            ion,
            at: position(values, scan, UPPER_PART * rise),
            width,
            rise,
            snr,
            clearance: rise / height,
        })
    };
    apexes(values, points / 2)
        .into_iter()
        .filter_map(describe)
        .filter(|apex| is_above_bumps(apex, values, scale))
        .collect()
}

/// Whether an apex of `values` is well above their usual rise or fall over one typical width, on its calmer side.
fn is_above_bumps(apex: &Apex, values: &[f64], scale: NoiseScale) -> bool {
    let (left, right) =
        ((apex.at - apex.width / 2.0) as usize, values.len().min((apex.at + apex.width / 2.0) as usize + 1));
    let (step, length) = (scale.width.round() as usize, (SURROUNDINGS * scale.width) as usize);
    let usual = |side: &[f64]| {
        median_in_place(
            &mut side.windows(step + 1).map(|span| (span[step] - span[0]).abs()).collect::<Vec<_>>(),
        )
    };
    let (before, after) =
        (&values[left.saturating_sub(length)..left], &values[right..values.len().min(right + length)]);
    // A side that is too short gives NaN, which `min` and `max` pass over.
    apex.rise > ABOVE_BUMPS * usual(before).min(usual(after)).max(0.0)
}

/// Whether the recorded points are one or a few stray counts, which smoothing has given the shape of a peak.
fn is_spike(recorded: ArrayView1<f64>, scale: NoiseScale) -> bool {
    let (low, high) =
        recorded.fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    let scans = (recorded.sum() - low * recorded.len() as f64) / (high - low);
    scans < FEWEST_SCANS.max(FILLED * scale.width)
}

/// Whether a strong ion jumps between nothing and most of its height, as one does that flickers beside a solvent.
fn is_cut_off(recorded: ArrayView1<f64>, scale: NoiseScale) -> bool {
    // What a narrow bell has left one scan beyond that height. The jump counts if even this would be recorded.
    let sigma = NARROW * scale.width / WIDTH_IN_SIGMAS;
    let left = (-(-2.0 * JUMP.ln()).sqrt() / sigma - 0.5 / sigma.powi(2)).exp();
    let highest = recorded.fold(0.0, |high, value| value.max(high));
    let jump = (JUMP * highest).max(scale.strong()).max(scale.weak() / left);
    let jumps = |pair: ArrayView1<f64>| pair[0].min(pair[1]) == 0.0 && pair[0].max(pair[1]) > jump;
    recorded.windows(2).into_iter().any(jumps)
}

/// The place of the apex at `scan`, to a fraction of a scan: the middle of what is within `depth` of its top.
pub(super) fn position(values: &[f64], scan: usize, depth: f64) -> f64 {
    let (before, after) = (values[scan] - values[scan - 1], values[scan] - values[scan + 1]);
    match crossings(values, scan, values[scan] - depth) {
        (Some(left), Some(right)) if right - left > UPPER_SCANS => left.midpoint(right),
        // The top of the parabola through three scans.
        _ if before + after > 0.0 => scan as f64 + 0.5 * (before - after) / (before + after),
        _ => scan as f64,
    }
}

/// Gathers apexes, which are in order of time, where they are densest first. An ion that two peaks share has
/// its apex somewhere between them, so starting from the strongest ion would join the two.
///
/// Those within `scans` always coincide, and a group has at least `fewest`.
pub(super) fn group(found: &[Apex], scans: usize, fewest: usize) -> Vec<Vec<Apex>> {
    let least = scans as f64 / 2.0;
    let tolerance = |apex: &Apex| least.max(COINCIDENCE * apex.width);
    let within = |at: f64, distance: f64| {
        found.partition_point(|apex| apex.at < at - distance)
            ..found.partition_point(|apex| apex.at <= at + distance)
    };
    let density = |seed: &Apex| {
        let vote =
            |apex: &Apex| apex.snr.ln_1p() * apex.clearance * (1.0 - ((apex.at - seed.at) / least).powi(2));
        found[within(seed.at, least)].iter().map(vote).sum::<f64>()
    };
    let mut seeds: Vec<(f64, usize)> = found.iter().map(density).zip(0..).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut taken, mut groups) = (vec![false; found.len()], Vec::new());
    for (_, seed) in seeds {
        if taken[seed] {
            continue;
        }
        let (at, near) = (found[seed].at, tolerance(&found[seed]));
        // Noise moves an apex by about its width over its signal to noise.
        let belongs = |&index: &usize| {
            let apex = &found[index];
            !taken[index] && (apex.at - at).abs() <= near.min(tolerance(apex)).hypot(apex.width / apex.snr)
        };
        let members: Vec<usize> = within(at, 2.0 * near).filter(belongs).collect();
        if members.len() >= fewest {
            members.iter().for_each(|&index| taken[index] = true);
            groups.push(members.into_iter().map(|index| found[index]).collect());
        }
    }
    groups
}
