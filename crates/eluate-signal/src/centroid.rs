//! From a profile spectrum to one point for each ion.

use crate::{estimate_baseline, estimate_noise, local_maxima, lowest_between, prominence, prominent_maxima};

/// Two maxima are one ion unless the signal between them falls below this share of the lower.
const VALLEY: f64 = 0.7;
/// A step in m/z this many times its neighbour is a stretch of zeros that the file leaves out.
const GAP: f64 = 2.5;

/// The (m/z, intensity) of each ion of a profile spectrum, however weak. `mz` must ascend.
///
/// An ion reaches from valley to valley. Its intensity is the sum of its points, and its m/z their
/// weighted mean above half its height, which a neighbour's tail does not pull aside.
///
/// ```
/// let mz = [100.00, 100.01, 100.02, 100.03, 100.04, 100.05, 100.06];
/// let (centres, sums) = eluate_signal::centroid(&mz, &[0.0, 4.0, 8.0, 4.0, 0.0, 3.0, 0.0]);
/// assert!((centres[0] - 100.02).abs() < 1e-9 && sums == [16.0, 3.0]);
/// ```
pub fn centroid(mz: &[f64], intensity: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let count = mz.len().min(intensity.len());
    let step =
        |after: usize| if (1..count).contains(&after) { mz[after] - mz[after - 1] } else { f64::INFINITY };
    let mut ions = (Vec::new(), Vec::new());
    let (mut start, mut padded) = (0, Vec::new());
    for end in 1..=count {
        let is_last = end == count || step(end) > GAP * step(end - 1).min(step(end + 1));
        if intensity[start] <= 0.0 {
            start = end;
        } else if is_last || intensity[end] <= 0.0 {
            padded.clear();
            padded.extend([0.0].iter().chain(&intensity[start..end]).chain(&[0.0]));
            split_island(&mz[start..end], &padded, &mut ions);
            start = end;
        }
    }
    ions
}

/// `padded` holds the intensities at `mz` between two zeros.
fn split_island(mz: &[f64], padded: &[f64], ions: &mut (Vec<f64>, Vec<f64>)) {
    let apexes = prominent_maxima(padded, |apex, valley| valley < VALLEY * apex);
    let mut first = 1;
    for (number, &apex) in apexes.iter().enumerate() {
        let last = apexes.get(number + 1).map_or(mz.len(), |&next| lowest_between(padded, apex, next));
        let weights = (first..=last).map(|at| (mz[at - 1], (padded[at] - padded[apex] / 2.0).max(0.0)));
        ions.0.push(weighted_mean(weights));
        ions.1.push(padded[first..=last].iter().sum());
        first = last + 1;
    }
}

fn weighted_mean(points: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (moment, total) = points.fold((0.0, 0.0), |sum, (mz, weight)| (sum.0 + mz * weight, sum.1 + weight));
    moment / total
}

/// The (m/z, intensity) of the ions that rise more than `min_snr` times the noise above the baseline.
///
/// This is TidyMS's method, which uses 10: an ion reaches to where the signal meets the baseline.
pub fn centroid_above_noise(mz: &[f64], intensity: &[f64], min_snr: f64) -> (Vec<f64>, Vec<f64>) {
    let signal = &intensity[..mz.len().min(intensity.len())];
    let noise = estimate_noise(signal);
    let baseline = estimate_baseline(signal, &noise);
    let rise = |at: usize| signal[at] - baseline[at];
    let mut apexes = spaced_maxima(signal);
    apexes.retain(|&at| rise(at) > min_snr * noise[at] && prominence(signal, at) >= 3.0 * noise[at]);
    let is_floor = |at: &usize| rise(*at) < noise[*at];
    let foot = |&apex: &usize| {
        (
            (0..apex).rfind(is_floor).unwrap_or(0),
            (apex..signal.len()).find(is_floor).unwrap_or(signal.len() - 1),
        )
    };
    let mut bounds: Vec<(usize, usize)> = apexes.iter().map(foot).collect();
    for next in 1..bounds.len() {
        if bounds[next - 1].1 >= bounds[next].0 {
            let valley = lowest_between(signal, apexes[next - 1], apexes[next]);
            (bounds[next - 1].1, bounds[next].0) = (valley, valley);
        }
    }
    let ion = |(first, last): (usize, usize)| {
        (
            weighted_mean((first..=last).map(|at| (mz[at], signal[at]))),
            signal[first..=last].iter().sum::<f64>(),
        )
    };
    bounds.into_iter().map(ion).unzip()
}

/// The local maxima that have no higher one within two points.
fn spaced_maxima(signal: &[f64]) -> Vec<usize> {
    let mut maxima = local_maxima(signal);
    maxima.sort_by(|&a, &b| signal[b].total_cmp(&signal[a]).then(b.cmp(&a)));
    let mut kept = vec![false; signal.len() + 2];
    for apex in maxima {
        kept[apex] = !kept[apex.saturating_sub(2)..=apex + 2].contains(&true);
    }
    (0..signal.len()).filter(|&at| kept[at]).collect()
}
