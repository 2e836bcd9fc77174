//! The peak picker of untargeted LC-MS, applied to traces.

use eluate_core::{MzTolerance, Peak};
use eluate_numeric::{median, quantile, thinned};
use eluate_signal::crossings;

use super::Assay;
use super::profile::Profile;
use super::trace::Trace;
use crate::cleaning::{Cleaning, averaged};
use crate::detector::BLOCKS_IN_WIDTH;
use crate::pick::{Picker, Picking, time_at};
use crate::scatter::Scatter;
use crate::{PeakMethod, Region, Scans, estimate};

/// A peak this many times as high as the noise is beyond doubt.
pub(super) const CLEAR_SNR: f64 = 10.0;
/// The typical width, in seconds, of a study that has no peak to show it.
const USUAL_WIDTH: f64 = 5.0;
/// A width is also measured at this share of the height, and scaled as for a bell.
const UPPER: f64 = 0.7;
/// The runs in which widths are measured.
const MOST_RUNS: usize = 32;
/// This quantile of a trace is taken off before picking, as some transitions have a high and steady background.
const BACKGROUND: f64 = 0.05;

/// The picker and the aligner tell signals apart by m/z. So each compound's position stands in for one.
pub(super) fn stand_in_mz(compound: usize) -> f64 {
    (compound + 1) as f64
}

/// A tolerance that keeps those apart.
pub(super) fn stand_in_tolerance() -> Option<MzTolerance> {
    MzTolerance::new(0.0, 0.25).ok()
}

/// The peaks of each of the traces, one for each compound, in order of time. They are about `width` seconds wide.
pub(super) fn peaks(traces: &[Option<&Trace>], width: f64) -> Vec<Vec<Peak>> {
    let as_scans = |(compound, trace): (usize, &Option<&Trace>)| {
        let (trace, mz) = ((*trace)?, stand_in_mz(compound));
        let signal = above_background(trace);
        let scans = Scans::of_trace(&trace.times, &signal, mz);
        Some((Region::around(&scans, 0..scans.len(), mz, 0.0), scans, Profile::of(trace, width).noise))
    };
    let all: Vec<_> = traces.iter().enumerate().map(as_scans).collect();
    let scans_wide = |scans: &Scans| (width / scans.interval()).min(scans.len() as f64);
    let regions: Vec<Region> = all.iter().flatten().map(|own| own.0.clone()).collect();
    let typical = median(&all.iter().flatten().map(|own| scans_wide(&own.1)).collect::<Vec<_>>());
    let scatter = Scatter::of(&regions, ((typical / BLOCKS_IN_WIDTH).round() as usize).max(1));
    let pick = |own: &Option<(Region, Scans, f64)>| {
        let (region, scans, noise_level) = own.as_ref()?;
        let cleaning = Cleaning { noise_level: *noise_level, alternates: false, removes_spikes: false };
        let picking = Picking { tolerance: stand_in_tolerance()?, cleaning, method: PeakMethod::Prominence };
        let mut peaks = Picker::new(picking, scans, scans_wide(scans), scatter.clone()).peaks(region);
        // The picker judges the noise on a peak's flanks, where an isomer often lies.
        peaks.iter_mut().for_each(|peak| peak.snr = peak.height / noise_level);
        peaks.sort_by(|a, b| a.rt.total_cmp(&b.rt));
        Some(peaks)
    };
    all.iter().map(|own| pick(own).unwrap_or_default()).collect()
}

/// Less its level and any slope that all four quarters of it show.
fn above_background(trace: &Trace) -> Vec<f64> {
    let ([first, last], count) = (trace.span(), trace.values.len());
    let levels =
        [0, 1, 2, 3].map(|at| quantile(&trace.values[at * count / 4..(at + 1) * count / 4], BACKGROUND));
    let rises = || levels.windows(2).map(|pair| pair[1] - pair[0]);
    let rise =
        rises().fold(f64::INFINITY, f64::min).max(0.0) + rises().fold(f64::NEG_INFINITY, f64::max).min(0.0);
    let slope = 4.0 * rise / (last - first);
    let level: Vec<f64> =
        trace.times.iter().zip(&trace.values).map(|(time, value)| value - slope * (time - first)).collect();
    let background = quantile(&level, BACKGROUND);
    level.into_iter().map(|value| value - background).collect()
}

/// The median width of the compounds' highest peaks. The weaker half are left out, as they may be noise.
pub(super) fn typical_width(assay: &Assay) -> f64 {
    let rows = thinned(&(0..assay.samples.len()).collect::<Vec<_>>(), MOST_RUNS);
    let of_compound = |compound: usize| {
        let (rt, window) = (assay.analytes[compound].rt, assay.window(compound));
        let in_run = |&row: &usize| {
            let mut trace = assay.trace(row, compound)?;
            trace.values = averaged(&above_background(&trace), 1);
            let [start, end] = rt.map_or(trace.span(), |rt| [rt - window, rt + window]);
            let apex = trace.highest(start, end)?;
            let (top, background) = (trace.values[apex], median(&trace.values));
            let width_at = |share: f64| {
                let (front, back) = crossings(&trace.values, apex, background + share * (top - background));
                Some(time_at(&trace.times, back?) - time_at(&trace.times, front?))
            };
            // At half height an unresolved neighbour may count as part of the peak.
            let of_top = width_at(UPPER)? / (UPPER.ln() / 0.5f64.ln()).sqrt();
            Some((top - background, width_at(0.5)?.min(of_top)))
        };
        rows.iter().filter_map(in_run).max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut peaks: Vec<(f64, f64)> = (0..assay.analytes.len()).filter_map(of_compound).collect();
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let width = median(&peaks[peaks.len() / 2..].iter().map(|peak| peak.1).collect::<Vec<_>>());
    if width > 0.0 { estimate::rounded(width) } else { USUAL_WIDTH }
}
