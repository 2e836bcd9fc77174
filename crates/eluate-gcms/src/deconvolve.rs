//! Separates overlapping peaks, after Dromey and others (Anal. Chem. 48:1368, 1976).
//!
//! Ions that reach their apex together propose a peak. The sharpest of them give its shape. Every ion is then
//! fitted with the shapes of the peak and its neighbours, so one that they share is divided among them.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Component, ComponentIon, IntensityMatrix};
use eluate_numeric::quantile;
use eluate_signal::{crossings, prominence};

use crate::Extraction;
use crate::biller_biemann::apexes;
use crate::ion_trace::{IonTrace, NoiseScale, reach};
use crate::profile::{Profile, Unmixer, dot};

/// Shapes with a greater cosine, as two bells 0.6 sigma apart have, cannot be told apart.
const SAME_SHAPE: f64 = 0.92;
/// A shape that its neighbours explain but for this share of its length is their mixture.
const MIXTURE: f64 = 0.15;
/// How many peaks on each side can overlap one.
const NEIGHBOURS: usize = 3;

/// The apex of one ion. Positions and widths are in scans.
#[derive(Clone, Copy)]
struct Apex {
    ion: usize,
    at: f64,
    width: f64,
    snr: f64,
    /// The share of its height that is above the valley beside it.
    clearance: f64,
}

struct Candidate {
    at: f64,
    width: f64,
    /// The ions with an apex here.
    ions: Vec<usize>,
    evidence: f64,
    profile: Profile,
}

pub(crate) fn deconvolve(
    raw: &IntensityMatrix,
    traces: &[IonTrace],
    scale: NoiseScale,
    settings: &Extraction,
) -> Vec<Component> {
    let values = raw.values();
    let of_ion = |(ion, trace)| ion_apexes(ion, trace, values.column(ion), scale, settings);
    let mut found: Vec<Apex> = traces.iter().enumerate().flat_map(of_ion).collect();
    found.sort_by(|a, b| a.at.total_cmp(&b.at));
    let groups = group(&found, settings);
    let mut candidates: Vec<Candidate> = groups.iter().filter_map(|group| model(group, traces)).collect();
    candidates.sort_by(|a, b| a.at.total_cmp(&b.at));
    drop_explained(&mut candidates);
    (0..candidates.len()).map(|index| component(index, &candidates, traces, raw)).collect()
}

fn ion_apexes(
    ion: usize,
    trace: &IonTrace,
    raw: ArrayView1<f64>,
    scale: NoiseScale,
    settings: &Extraction,
) -> Vec<Apex> {
    let values = &trace.values;
    let describe = |scan: usize| {
        let height = values[scan];
        if height < settings.min_snr * trace.noise(scan, 0.0) {
            return None;
        }
        let rise = prominence(values, scan).min(height);
        let snr = rise / trace.noise(scan, height - rise);
        let is_spike = raw[scan - 1].max(raw[scan + 1]) < 0.15 * raw[scan];
        let (Some(left), Some(right)) = crossings(values, scan, height - rise / 2.0) else { return None };
        let (before, after) = (height - values[scan - 1], height - values[scan + 1]);
        let top =
            scan as f64 + if before + after > 0.0 { 0.5 * (before - after) / (before + after) } else { 0.0 };
        // Noise moves the very top of a broad or faint peak more than the middle of its upper part.
        let upper = crossings(values, scan, height - rise * 0.25);
        let at = upper
            .0
            .zip(upper.1)
            .filter(|(left, right)| right - left > 2.5)
            .map_or(top, |(left, right)| (left + right) / 2.0);
        let is_peak = snr >= settings.min_snr && !is_spike && right - left > 0.4 * scale.width;
        is_peak.then_some(Apex { ion, at, width: right - left, snr, clearance: rise / height })
    };
    apexes(values, settings.points / 2).into_iter().filter_map(describe).collect()
}

/// Gathers apexes, where they are densest first. An ion that two peaks share has its apex somewhere between
/// them, so starting from the strongest ion would join the two.
fn group(found: &[Apex], settings: &Extraction) -> Vec<Vec<Apex>> {
    let tolerance = |apex: &Apex| (settings.scans as f64 / 2.0).max(0.18 * apex.width);
    let within = |at: f64, distance: f64| {
        found.partition_point(|apex| apex.at < at - distance)
            ..found.partition_point(|apex| apex.at <= at + distance)
    };
    let density = |seed: &Apex| {
        let distance = settings.scans as f64 / 2.0;
        let vote = |apex: &Apex| {
            apex.snr.ln_1p() * apex.clearance * (1.0 - ((apex.at - seed.at) / distance).powi(2))
        };
        found[within(seed.at, distance)].iter().map(vote).sum::<f64>()
    };
    let mut seeds: Vec<(f64, usize)> = found.iter().map(density).zip(0..).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut taken, mut groups) = (vec![false; found.len()], Vec::new());
    for (_, seed) in seeds {
        if taken[seed] {
            continue;
        }
        let (at, near) = (found[seed].at, tolerance(&found[seed]));
        let belongs = |&index: &usize| {
            let apex = &found[index];
            !taken[index] && (apex.at - at).abs() <= near.min(tolerance(apex)).hypot(apex.width / apex.snr)
        };
        let members: Vec<usize> = within(at, 2.0 * near).filter(belongs).collect();
        if members.len() >= settings.min_ions {
            members.iter().for_each(|&index| taken[index] = true);
            groups.push(members.into_iter().map(|index| found[index]).collect());
        }
    }
    groups
}

/// The shape of a group, from the sharpest of its clear ions: a neighbour can only widen an ion.
fn model(group: &[Apex], traces: &[IonTrace]) -> Option<Candidate> {
    let best = group.iter().map(|apex| apex.snr).fold(0.0, f64::max);
    let mut models: Vec<&Apex> = group.iter().filter(|apex| apex.snr >= (0.3 * best).min(30.0)).collect();
    let spread = |apex: &Apex| apex.width / apex.clearance;
    let sharp = quantile(&models.iter().map(|apex| spread(apex)).collect::<Vec<_>>(), 0.25);
    models.retain(|apex| spread(apex) <= 1.08 * sharp);
    let mean = |of: fn(&Apex) -> f64| {
        let weight = |apex: &&Apex| apex.snr.min(100.0);
        models.iter().map(|apex| weight(apex) * of(apex)).sum::<f64>()
            / models.iter().map(weight).sum::<f64>()
    };
    let (at, width) = (mean(|apex| apex.at), mean(|apex| apex.width));
    let (centre, last) = (at.round() as usize, traces[0].values.len() - 1);
    // The median of the shapes, since one ion may be free on this side and another on that.
    let heights: Vec<f64> =
        models.iter().map(|apex| traces[apex.ion].values[centre].max(f64::MIN_POSITIVE)).collect();
    let shape = |scan: usize| {
        let shares = models.iter().zip(&heights).map(|(apex, height)| traces[apex.ion].values[scan] / height);
        quantile(&shares.collect::<Vec<_>>(), 0.5).min(1.2)
    };
    let noise = 1.0 / mean(|apex| apex.snr) + 0.01;
    let has_ended = |distance: usize, value: f64| value < 0.01 || distance as f64 > 3.0 * width;
    let start = centre - reach((0..=centre).rev().map(shape), |_| noise, has_ended);
    let end = centre + reach((centre..=last).map(shape), |_| noise, has_ended);
    let profile = Profile { start, values: (start..=end).map(|scan| shape(scan).max(0.0)).collect() };
    let evidence = group.iter().map(|apex| apex.snr.ln_1p()).sum();
    let ions = group.iter().map(|apex| apex.ion).collect();
    (end > start + 1 && profile.values[centre - start] > 0.0).then_some(Candidate {
        at,
        width,
        ions,
        evidence,
        profile,
    })
}

fn neighbours(index: usize, candidates: &[Candidate]) -> impl Iterator<Item = usize> {
    let own = candidates[index].profile.scans();
    (index.saturating_sub(NEIGHBOURS)..candidates.len().min(index + NEIGHBOURS + 1)).filter(move |&other| {
        let scans = candidates[other].profile.scans();
        other != index && scans.start < own.end && own.start < scans.end
    })
}

/// Removes the candidates that are only the shared ions of two others, or a part of a better one.
fn drop_explained(candidates: &mut Vec<Candidate>) {
    let is_mixture = |index: usize, candidates: &[Candidate]| {
        let own = &candidates[index].profile;
        let fits = |left: usize, right: usize| {
            let shapes = [left, right].map(|other| candidates[other].profile.over(own.scans()));
            candidates[index].width > candidates[left].width.min(candidates[right].width)
                && Unmixer::new(shapes.into()).fit(&own.values).1
                    < MIXTURE.powi(2) * dot(&own.values, &own.values)
        };
        let (earlier, later): (Vec<usize>, Vec<usize>) =
            neighbours(index, candidates).partition(|&other| other < index);
        earlier.iter().any(|&left| later.iter().any(|&right| fits(left, right)))
    };
    let mut index = 0;
    while index < candidates.len() {
        let own = &candidates[index];
        let twin = neighbours(index, candidates).find(|&other| {
            candidates[other].evidence >= own.evidence
                && own.profile.overlap(&candidates[other].profile) > SAME_SHAPE
        });
        if twin.is_some() || is_mixture(index, candidates) {
            let ions = own.ions.clone();
            twin.into_iter().for_each(|twin| candidates[twin].ions.extend(&ions));
            candidates.remove(index);
        } else {
            index += 1;
        }
    }
}

fn component(
    index: usize,
    candidates: &[Candidate],
    traces: &[IonTrace],
    raw: &IntensityMatrix,
) -> Component {
    let own = &candidates[index];
    let (scans, shape, centre) = (own.profile.scans(), &own.profile.values, own.at.round() as usize);
    let mut shapes = vec![shape.clone(), vec![1.0; shape.len()]];
    shapes.extend(neighbours(index, candidates).map(|other| candidates[other].profile.over(scans.clone())));
    let unmixer = Unmixer::new(shapes);
    let ion = |(ion, trace): (usize, &IonTrace)| {
        let noise = trace.noise(centre, 0.0);
        if trace.values[centre] < 3.0 * noise {
            return None;
        }
        let values = &trace.values[scans.clone()];
        let (shares, left) = unmixer.fit(values);
        let height = shares[0];
        // The slightest error in the shape of a much larger neighbour would pass for a share.
        let is_own = own.ions.contains(&ion)
            || (height > 3.0 * noise.max((left / values.len() as f64).sqrt())
                && values.iter().all(|value| height > 0.1 * value));
        let others: f64 =
            values.iter().zip(shape).map(|(value, shape)| (value - height * shape).powi(2)).sum();
        let mut ion = ComponentIon::new(trace.mass, height);
        ion.area = height * shape.iter().sum::<f64>();
        ion.purity = 1.0 - (others / dot(values, values)).sqrt().min(1.0);
        (is_own && height > 0.0).then_some(ion)
    };
    let times = raw.times();
    let before = (own.at as usize).min(times.len() - 2);
    let rt = times[before] + (own.at - before as f64) * (times[before + 1] - times[before]);
    let mut peak = Component::new(centre, rt, traces.iter().enumerate().filter_map(ion).collect());
    peak.width = Some(own.width * raw.time_step());
    peak
}
