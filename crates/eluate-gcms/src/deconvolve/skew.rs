//! Spectral skew: a scanning instrument reads the masses one after another, so in slow scans the light and the
//! heavy ions of one compound reach their apex in different scans.

use eluate_numeric::median;

use super::apex::{Apex, group};
use crate::Extraction;
use crate::ion_trace::IonTrace;

/// Only an ion of this signal to noise has its apex placed to a small part of a scan.
const CLEAR_SNR: f64 = 10.0;
/// Two ions show the skew if they are this far apart in mass.
const FAR_APART: f64 = 50.0;
/// It is the median over this many compounds or more, since one may be a mixture of two.
const FEWEST_COMPOUNDS: usize = 5;
/// A skew over all masses of less than this many scans is left alone.
const NEGLIGIBLE: f64 = 0.1;
/// The masses of one scan are never further apart than a whole scan.
const WHOLE_SCAN: f64 = 1.0;

/// Measures the skew in `apexes`, and moves them and `traces` as if all masses were read at once.
/// The apexes are in order of time, and stay so.
pub(super) fn remove(traces: &mut [IonTrace], apexes: &mut [Apex], settings: &Extraction) {
    let clear: Vec<Apex> = apexes.iter().filter(|apex| apex.snr >= CLEAR_SNR).copied().collect();
    let slopes: Vec<f64> =
        group(&clear, settings.scans, 2).iter().filter_map(|group| slope(group, traces)).collect();
    let ([first, .., last], FEWEST_COMPOUNDS..) = (&*traces, slopes.len()) else { return };
    let range = last.mass - first.mass;
    let skew = (median(&slopes) * range).clamp(-WHOLE_SCAN, WHOLE_SCAN);
    if skew.abs() < NEGLIGIBLE {
        return;
    }
    let middle = median(&clear.iter().map(|apex| traces[apex.ion].mass).collect::<Vec<_>>());
    let lag = |trace: &IonTrace| skew * (trace.mass - middle) / range;
    for apex in apexes.iter_mut() {
        let trace = &traces[apex.ion];
        apex.at = (apex.at - lag(trace)).clamp(0.0, (trace.values.len() - 1) as f64);
    }
    apexes.sort_by(|a, b| a.at.total_cmp(&b.at));
    traces.iter_mut().for_each(|trace| trace.values = advanced(&trace.values, lag(trace)));
}

/// How many scans later an apex of this group is for each unit of mass: the median over all distant pairs.
fn slope(group: &[Apex], traces: &[IonTrace]) -> Option<f64> {
    let pairs = group.iter().flat_map(|light| group.iter().map(move |heavy| (light, heavy)));
    let slopes = pairs.filter_map(|(light, heavy)| {
        let apart = traces[heavy.ion].mass - traces[light.ion].mass;
        (apart >= FAR_APART).then(|| (heavy.at - light.at) / apart)
    });
    Some(median(&slopes.collect::<Vec<_>>())).filter(|slope| slope.is_finite())
}

/// The values at `lag` scans after each scan, on a Catmull-Rom cubic: straight lines would widen a narrow peak.
fn advanced(values: &[f64], lag: f64) -> Vec<f64> {
    let (whole, part) = (lag.floor() as isize, lag - lag.floor());
    let weights = [
        -0.5 * part * (1.0 - part).powi(2),
        1.0 - 2.5 * part.powi(2) + 1.5 * part.powi(3),
        0.5 * part + 2.0 * part.powi(2) - 1.5 * part.powi(3),
        -0.5 * part.powi(2) * (1.0 - part),
    ];
    let value = |scan: usize| {
        let [before, left, right, after] =
            [-1, 0, 1, 2].map(|step| values[scan.saturating_add_signed(whole + step).min(values.len() - 1)]);
        let cubic = weights[0] * before + weights[1] * left + weights[2] * right + weights[3] * after;
        // A cubic dips at the foot of a steep peak, and the dip would make an apex of the baseline beside it.
        cubic.max(left.min(right))
    };
    (0..values.len()).map(value).collect()
}
