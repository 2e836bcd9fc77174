//! The mass tolerance, noise level and peak width that a study's own runs show.

use eluate_core::{MzTolerance, Result};
pub(crate) use eluate_numeric::even_positions as spread;
use eluate_numeric::{mean, median, median_in_place, quantile, quantile_in_place, std_dev};
use eluate_signal::{Gaussian, crossings};

use crate::cleaning::Cleaning;
use crate::pick::{WIDTH_IN_SIGMAS, time_at};
use crate::region::{Tracing, trace};
use crate::{Region, Scans};

/// Scans of each run that are looked at, and points of each such scan.
const SAMPLED_SCANS: usize = 40;
const SAMPLED_POINTS: usize = 100;
/// An ion is followed this many scans each way to see its m/z scatter: fewer only if peaks have too few scans.
pub(crate) const CHAIN_REACHES: [usize; 3] = [3, 2, 1];
/// No instrument that centroids strays further, and neighbouring nominal masses are further apart.
const WIDEST_SCATTER: f32 = 0.35;
const TOLERANCE_IN_DEVIATIONS: f64 = 4.0;
/// Even the best instrument shifts this much with the intensity and company of an ion.
const LEAST_PPM: f64 = 5.0;
/// A point under this share of the strong ones is no noise, but what the smoothing of an ion trap's profile left.
const NUMERICAL_DUST: f64 = 1e-6;
const FEWEST_CHAINS: usize = 6;
/// Ions of each run that are looked at. The few most intense are often overloaded, and wider than the rest.
const STRONG_REGIONS: usize = 400;
/// An ion alternates if it changes this many times as much from one scan to the next as to the one after.
/// For noise the two are equal, and for a peak the first is less.
const ALTERNATION: f32 = 1.4;
/// The scans alternate if this share of the ions does.
const ALTERNATING_IONS: f64 = 0.25;
/// In fewer scans noise can do so by chance.
const FEWEST_TO_ALTERNATE: usize = 20;

fn intensity_quantile(scans: &Scans, fraction: f64) -> f64 {
    let sampled = spread(0..scans.intensity.len(), 4000).map(|point| f64::from(scans.intensity[point]));
    quantile_in_place(&mut sampled.collect::<Vec<_>>(), fraction)
}

/// The (m/z, standard deviation) of ions that are clear of the noise in `reach` scans before and after another.
pub(crate) fn mz_scatter(scans: &Scans, reach: usize) -> Vec<(f64, f64)> {
    let clear = (5.0 * intensity_quantile(scans, 0.25)).min(intensity_quantile(scans, 0.95)) as f32;
    let mut chains = Vec::new();
    for index in spread(reach..scans.len().saturating_sub(reach), SAMPLED_SCANS) {
        let scan = scans.scan(index);
        let strong: Vec<usize> = (0..scan.mz.len()).filter(|&point| scan.intensity[point] >= clear).collect();
        let mut cursors = vec![0; 2 * reach + 1];
        for point in spread(0..strong.len(), SAMPLED_POINTS).map(|at| strong[at]) {
            let (mz, intensity) = (scan.mz[point], scan.intensity[point]);
            let link = |(other, cursor): (usize, &mut usize)| {
                let other = scans.scan(other);
                let near = other.clearly_nearest(mz, cursor)?;
                let is_alike = (0.1..=10.0).contains(&(other.intensity[near] / intensity));
                (is_alike && (other.mz[near] - mz).abs() <= WIDEST_SCATTER).then(|| f64::from(other.mz[near]))
            };
            let chain: Option<Vec<f64>> = (index - reach..).zip(&mut cursors).map(link).collect();
            chains.extend(chain.map(|chain| (f64::from(mz), std_dev(&chain, 1))));
        }
    }
    chains
}

/// The absolute part comes from the lighter half of the ions, and the relative part from the heavier.
pub(crate) fn tolerance(mut chains: Vec<(f64, f64)>) -> Option<Result<MzTolerance>> {
    if chains.len() < FEWEST_CHAINS {
        return None;
    }
    chains.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (light, heavy) = chains.split_at(chains.len() / 2);
    let wide = |deviations: Vec<f64>| TOLERANCE_IN_DEVIATIONS * quantile(&deviations, 0.75);
    let da = wide(light.iter().map(|chain| chain.1).collect()).min(0.5);
    let ppm = wide(heavy.iter().map(|chain| 1e6 * chain.1 / chain.0).collect()).clamp(LEAST_PPM, 1000.0);
    Some(MzTolerance::new(rounded(ppm), rounded(da)))
}

/// The mean intensity of the points that have no neighbour in the scans before and after.
pub(crate) fn noise_level(scans: &Scans, tolerance: MzTolerance) -> f64 {
    let mut lonely = Vec::new();
    for index in spread(1..scans.len().saturating_sub(1), SAMPLED_SCANS) {
        let scan = scans.scan(index);
        for point in spread(0..scan.mz.len(), SAMPLED_POINTS) {
            let (mz, window) = (scan.mz[point], tolerance.at(f64::from(scan.mz[point])) as f32);
            if [index - 1, index + 1].iter().all(|&other| scans.highest(other, mz, window).is_none()) {
                lonely.push(f64::from(scan.intensity[point]));
            }
        }
    }
    let least = NUMERICAL_DUST * intensity_quantile(scans, 0.95);
    lonely.retain(|&intensity| intensity > least);
    if lonely.len() < 20 {
        // The noise was cut away when the file was made; what is left begins at the cut.
        return intensity_quantile(scans, 0.02).max(least);
    }
    let spikes = 5.0 * median(&lonely);
    lonely.retain(|&intensity| intensity <= spikes);
    mean(&lonely)
}

/// The regions of the most intense ions.
pub(crate) fn strong_regions(scans: &Scans, tolerance: MzTolerance, noise_level: f64) -> Vec<Region> {
    let seed_intensity =
        (5.0 * noise_level).min(intensity_quantile(scans, 0.95)).max(intensity_quantile(scans, 0.5));
    let regions = trace(scans, Tracing { tolerance, seed_intensity, longest_gap: 3, padding: 3 });
    regions.take(STRONG_REGIONS).collect()
}

/// Whether the scans are high and low by turns.
pub(crate) fn alternates<'a>(regions: impl Iterator<Item = &'a Region>) -> bool {
    let long = regions.map(Region::intensity).filter(|points| points.len() >= FEWEST_TO_ALTERNATE);
    let votes = long.map(|points| {
        let change = |lag: usize| points.iter().zip(&points[lag..]).map(|(a, b)| (a - b).abs()).sum::<f32>();
        f64::from(change(1) > ALTERNATION * change(2))
    });
    mean(&votes.collect::<Vec<_>>()) >= ALTERNATING_IONS
}

/// The widths at half height, in seconds, of the highest peak of each region, if it comes down on both sides.
pub(crate) fn peak_widths(scans: &Scans, regions: &[Region], cleaning: Cleaning) -> Vec<f64> {
    let width_of = |region: &Region| {
        let raw = cleaning.trace(region);
        // Noise ends a finely sampled peak early, so it is smoothed again by its first measure.
        let (mut sigma, mut seconds) = (0.6, 0.0);
        for _ in 0..2 {
            let smooth = Gaussian::new(sigma).smooth(&raw);
            let apex = (0..smooth.len()).max_by(|&a, &b| smooth[a].total_cmp(&smooth[b]))?;
            let (Some(left), Some(right)) = crossings(&smooth, apex, smooth[apex] / 2.0) else { return None };
            let (Some(from), Some(to)) = crossings(&smooth, apex, smooth[apex] / 5.0) else { return None };
            let scans_wide = ((right - left).powi(2) - (WIDTH_IN_SIGMAS * sigma).powi(2)).max(1.0).sqrt();
            let times = &scans.times[region.scans()];
            seconds = (time_at(times, right) - time_at(times, left)) * scans_wide / (right - left);
            sigma = (0.5 * scans_wide / WIDTH_IN_SIGMAS).max(0.6);
            if to - from > 4.0 * (right - left) {
                return None;
            }
        }
        (seconds > 0.0).then_some(seconds)
    };
    regions.iter().filter_map(width_of).collect()
}

/// The median, rounded; `None` if there are no values.
pub(crate) fn typical(mut values: Vec<f64>) -> Option<f64> {
    values.retain(|value| value.is_finite());
    (!values.is_empty()).then(|| rounded(median_in_place(&mut values)))
}

/// Three digits, so that what is printed is exactly what was used.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
