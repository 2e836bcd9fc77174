//! The maxima of a trace that may be peaks.

use std::cell::OnceCell;

use eluate_signal::{find_peaks_cwt, local_maxima, prominence, prominent_maxima};

use super::noise::Noise;
use super::scales::Scales;
use super::{Picker, WIDTH_IN_SIGMAS};
use crate::PeakMethod;

/// A maximum this many standard deviations above its valley is no jag, however wide its neighbour is.
const CERTAIN_RISE: f64 = 6.0;
/// Jaggedness is judged this many sigmas of the finest scale to each side: about a dozen scans.
const JAG_REACH: f64 = 17.0;
/// So few scans can be calm by chance, and a jag among them would pass for a peak's top. So it is
/// also judged this many times as far.
const FAR_JAG_REACHES: usize = 3;

/// A maximum at the finest scale.
pub(super) struct Candidate<'a> {
    pub apex: usize,
    /// The noise beside it, from which it must stand out.
    pub near_noise: Noise<'a>,
    /// The same, or more if a longer stretch is more jagged. This decides its scale and bounds.
    pub noise: Noise<'a>,
    /// Whether it is a peak of its own, whatever lies beside it.
    pub is_certain: bool,
}

impl Picker<'_> {
    /// The highest first.
    pub(super) fn candidates(&self, trace: &Scales) -> Vec<Candidate<'_>> {
        let (raw, fine) = (trace.raw(), trace.at(self.finest));
        let usual = Noise::of_run(&self.scatter, self.picking.cleaning.noise_level);
        let mut apexes = match self.picking.method {
            PeakMethod::Prominence => {
                prominent_maxima(fine, |apex, valley| usual.stands_out(apex, valley, self.finest))
            }
            PeakMethod::Cwt => self.ridge_apexes(raw, fine),
        };
        apexes.sort_by(|&a, &b| fine[b].total_cmp(&fine[a]));
        let reach = (JAG_REACH * self.finest.sigma()) as usize;
        let steady = OnceCell::new();
        let candidate = |apex: usize| {
            let around = |reach: usize| &raw[apex.saturating_sub(reach)..raw.len().min(apex + reach + 1)];
            let near_noise = usual.within(around(reach));
            let noise = near_noise.within(around(FAR_JAG_REACHES * reach));
            let is_certain_in = |smooth: &[f64], apex: usize| {
                let valley = smooth[apex] - prominence(smooth, apex);
                noise.stands_out(smooth[apex], valley, self.finest)
                    && noise.rise(smooth[apex], valley, self.finest) >= CERTAIN_RISE
            };
            let is_certain = is_certain_in(fine, apex) && {
                let steady = steady.get_or_init(|| Scales::of(without_dropouts(raw))).at(self.finest);
                is_certain_in(steady, summit(steady, apex))
            };
            Candidate { apex, near_noise, noise, is_certain }
        };
        apexes.into_iter().map(candidate).collect()
    }

    /// The maximum of the smoothed trace that is nearest to each ridge.
    fn ridge_apexes(&self, raw: &[f64], smooth: &[f64]) -> Vec<usize> {
        let sigma = (self.width / WIDTH_IN_SIGMAS).max(1.0);
        let widths: Vec<f64> = (2..10).map(|step| sigma * f64::from(step) / 4.0).collect();
        let maxima = local_maxima(smooth);
        let nearest = |ridge: usize| {
            let apex = maxima.iter().copied().min_by_key(|apex| apex.abs_diff(ridge))?;
            (apex.abs_diff(ridge) as f64 <= self.width / 2.0).then_some(apex)
        };
        let mut apexes: Vec<usize> = find_peaks_cwt(raw, &widths).into_iter().filter_map(nearest).collect();
        apexes.dedup();
        apexes
    }
}

/// The trace with every dip of a single scan filled in: the spray faltered there, and no peak ended.
fn without_dropouts(trace: &[f64]) -> Vec<f64> {
    let last = trace.len() - 1;
    (0..=last).map(|at| trace[at].max(trace[at.saturating_sub(1)].min(trace[last.min(at + 1)]))).collect()
}

/// The maximum on whose slope `at` lies.
fn summit(smooth: &[f64], mut at: usize) -> usize {
    let higher =
        |at: usize| [at.saturating_sub(1), at + 1].into_iter().find(|&to| smooth.get(to) > Some(&smooth[at]));
    while let Some(next) = higher(at) {
        at = next;
    }
    at
}
