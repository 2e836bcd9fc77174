//! Automatic phasing, in two stages.
//!
//! Around a symmetric signal the complex spectrum is its own mirror image but for the phase, so a weighted sum
//! over the signal points along that phase. Real lines lean, which leaves an error of some degrees. The baseline
//! removes it: any dispersion pulls part of it down, and so adds to the area above its floor.

use eluate_numeric::{mean, median, quantile_in_place};
use num_complex::Complex64;

/// The distance over which second differences are taken, and the reach of one signal to each side.
const LAG_HZ: f64 = 3.0;
const SIGNAL_HZ: f64 = 15.0;
/// The suppressed solvent at the carrier has a phase of its own.
const SOLVENT_HZ: f64 = 150.0;
/// A signal counts if it is this many times stronger than the typical one, which is noise.
const CLEAR: f64 = 5.0;
/// The baseline is averaged over blocks this wide, and the filter bends it beyond this share of the sweep.
const BLOCK_HZ: f64 = 12.0;
const EDGE: f64 = 0.45;
/// The quantile of the blocks that is taken as the floor.
const FLOOR: f64 = 0.02;
/// A phase that varies along the spectrum is believed if it leaves at most this share of the area.
const SLOPE_GAIN: f64 = 0.95;

/// Values with their distance from the carrier, as a share of the sweep.
type Placed = Vec<(f64, Complex64)>;

/// The phase in radians at the first point, and its change across the spectrum.
pub(crate) fn estimate(spectrum: &[Complex64], hz_per_point: f64) -> (f64, f64) {
    let size = spectrum.len();
    let points = |hertz: f64| ((hertz / hz_per_point).round() as usize).clamp(1, size);
    let is_usable = |&(along, _): &(f64, Complex64)| {
        (points(SOLVENT_HZ) as f64 / size as f64..EDGE).contains(&along.abs())
    };
    let signals =
        clear(signals(spectrum, points(LAG_HZ), points(SIGNAL_HZ)).into_iter().filter(is_usable).collect());
    let width = points(BLOCK_HZ);
    let block = |(at, block): (usize, &[Complex64])| {
        ((at as f64 + 0.5) * width as f64 / size as f64 - 0.5, block.iter().sum())
    };
    let blocks: Placed = spectrum.chunks_exact(width).enumerate().map(block).filter(is_usable).collect();

    let degrees =
        |reach: i32, step: f64| (-reach..=reach).map(move |count| (f64::from(count) * step).to_radians());
    let resultant = |slope: f64| -> Complex64 { turned(&signals, slope).sum() };
    let settle = |slope: f64| {
        let (start, level) = (resultant(slope).arg(), turned(&blocks, slope).collect::<Vec<_>>());
        let area = |angle: f64| {
            let turn = Complex64::cis(-angle);
            let mut real: Vec<f64> = level.iter().map(|value| (value * turn).re).collect();
            mean(&real) - quantile_in_place(&mut real, FLOOR)
        };
        let tried = degrees(75, 0.2).map(|change| (area(start + change), start + change, slope));
        tried.filter(|found| found.0.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((
            f64::NAN,
            start,
            slope,
        ))
    };
    let rough =
        degrees(180, 2.0).max_by(|a, b| resultant(*a).norm().total_cmp(&resultant(*b).norm())).unwrap_or(0.0);
    let sloping = degrees(10, 4.0).map(|change| settle(rough + change)).min_by(|a, b| a.0.total_cmp(&b.0));
    let level = settle(0.0);
    let (_, middle, slope) = sloping.filter(|sloping| sloping.0 < SLOPE_GAIN * level.0).unwrap_or(level);
    (middle - slope / 2.0, slope)
}

fn turned(values: &Placed, slope: f64) -> impl Iterator<Item = Complex64> {
    values.iter().map(move |(along, value)| value * Complex64::cis(-slope * along))
}

/// The phase and strength of each signal. Second differences take away baselines and neighbours' tails.
fn signals(spectrum: &[Complex64], lag: usize, reach: usize) -> Placed {
    let bends: Vec<Complex64> =
        spectrum.windows(2 * lag + 1).map(|around| 2.0 * around[lag] - around[0] - around[2 * lag]).collect();
    let around = |from: usize, to: usize| from..to.min(bends.len());
    let apex = |from: usize, to: usize| {
        around(from, to).max_by(|&a, &b| bends[a].norm_sqr().total_cmp(&bends[b].norm_sqr()))
    };
    let signal = |start: usize| {
        let top = apex(start, start + reach)?;
        let (from, to) = (top.saturating_sub(reach), top + reach + 1);
        let sum: Complex64 = bends[around(from, to)].iter().map(|bend| bend * bend.norm_sqr()).sum();
        let along = (top + lag) as f64 / spectrum.len() as f64 - 0.5;
        (apex(from, to) == Some(top)).then(|| (along, Complex64::from_polar(sum.norm().cbrt(), sum.arg())))
    };
    (0..bends.len()).step_by(reach).filter_map(signal).collect()
}

/// The signals that stand above the noise. Their strengths become roots, so that no one decides alone.
fn clear(mut signals: Placed) -> Placed {
    let least = CLEAR * median(&signals.iter().map(|signal| signal.1.norm()).collect::<Vec<_>>());
    if signals.iter().any(|signal| signal.1.norm() > least) {
        signals.retain(|signal| signal.1.norm() > least);
    }
    signals
        .into_iter()
        .map(|(along, value)| (along, Complex64::from_polar(value.norm().sqrt(), value.arg())))
        .collect()
}
