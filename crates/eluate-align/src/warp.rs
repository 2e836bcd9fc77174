//! A map from one run's clock to the common one.

use eluate_numeric::{interpolate, median, thinned};
use eluate_signal::lowess;

/// No stretch of time is squeezed to less than this share, so that the map can be inverted.
const LEAST_SLOPE: f64 = 0.2;
const NEIGHBOURS: [usize; 7] = [5, 7, 10, 16, 28, 50, 100];
const FOLDS: usize = 5;
const MOST_JOINED_KNOTS: usize = 500;

/// An increasing, piecewise linear map of time. The shift is constant beyond its ends; the default is none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Warp {
    own: Vec<f64>,
    common: Vec<f64>,
    shifts: Vec<f64>,
}

impl Warp {
    /// The map through (time, shift) knots in order of time.
    pub fn through(knots: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut warp = Self::default();
        for (time, shift) in knots {
            let mut common = time + shift;
            if let (Some(own_before), Some(common_before)) = (warp.own.last(), warp.common.last()) {
                if time <= *own_before {
                    continue;
                }
                common = common.max(common_before + LEAST_SLOPE * (time - own_before));
            }
            warp.own.push(time);
            warp.common.push(common);
            warp.shifts.push(common - time);
        }
        warp
    }

    /// A smooth map through noisy (time, shift) pairs, as flexible as cross-validation supports.
    ///
    /// Pairs within `resolution` seconds count once, since they are mostly ions of one compound.
    pub fn fit(pairs: &[(f64, f64)], resolution: f64) -> Self {
        let (times, shifts) = merge_simultaneous(pairs, resolution);
        let errors = NEIGHBOURS.map(|size| (held_out_error(&times, &shifts, Some(size)), Some(size)));
        let level = (held_out_error(&times, &shifts, None), None);
        let best =
            errors.into_iter().rev().fold(level, |best, next| if next.0 < best.0 { next } else { best });
        let size = best.1.filter(|_| times.len() > FOLDS);
        Self::through(times.iter().copied().zip(smooth(&times, &shifts, size)))
    }

    /// This map followed by `next`.
    pub(crate) fn then(&self, next: &Self) -> Self {
        let mut times: Vec<f64> =
            next.own.iter().map(|&time| self.to_own(time)).chain(self.own.clone()).collect();
        times.sort_by(f64::total_cmp);
        let shift = |time: f64| next.to_common(self.to_common(time)) - time;
        // Along a chain of runs the knots would pile up.
        Self::through(thinned(&times, MOST_JOINED_KNOTS).into_iter().map(|time| (time, shift(time))))
    }

    /// What must be added to the run's own `time`.
    pub fn shift(&self, time: f64) -> f64 {
        if self.own.is_empty() { 0.0 } else { interpolate(&self.own, &self.shifts, time) }
    }

    /// The common time of the run's own `time`.
    pub fn to_common(&self, time: f64) -> f64 {
        time + self.shift(time)
    }

    /// The run's own time of the common `time`.
    pub fn to_own(&self, time: f64) -> f64 {
        if self.own.is_empty() { time } else { time - interpolate(&self.common, &self.shifts, time) }
    }
}

fn merge_simultaneous(pairs: &[(f64, f64)], resolution: f64) -> (Vec<f64>, Vec<f64>) {
    let mut pairs = pairs.to_vec();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let (mut times, mut shifts) = (Vec::new(), Vec::new());
    let mut rest = &pairs[..];
    while let Some(first) = rest.first() {
        let (together, later) =
            rest.split_at(rest.partition_point(|pair| pair.0 <= first.0 + resolution).max(1));
        let (time, shift): (Vec<f64>, Vec<f64>) = together.iter().copied().unzip();
        times.push(median(&time));
        shifts.push(median(&shift));
        rest = later;
    }
    (times, shifts)
}

/// LOWESS over `neighbours`, or one constant shift.
fn smooth(times: &[f64], shifts: &[f64], neighbours: Option<usize>) -> Vec<f64> {
    neighbours.map_or_else(|| vec![median(shifts); shifts.len()], |size| lowess(times, shifts, size, 2))
}

fn held_out_error(times: &[f64], shifts: &[f64], neighbours: Option<usize>) -> f64 {
    let mut error = 0.0;
    for fold in 0..FOLDS {
        let (x, y): (Vec<f64>, Vec<f64>) = (0..times.len())
            .filter(|index| index % FOLDS != fold)
            .map(|index| (times[index], shifts[index]))
            .unzip();
        let fitted = smooth(&x, &y, neighbours);
        let held_out = (fold..times.len()).step_by(FOLDS);
        error +=
            held_out.map(|index| (interpolate(&x, &fitted, times[index]) - shifts[index]).abs()).sum::<f64>();
    }
    error
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_curve_past_wrong_pairs_and_inverts() {
        let drift = |time: f64| 8.0 * (time / 70.0).sin();
        let pair = |n: i32| {
            let time = f64::from(n) * 6.0;
            (time, drift(time) + 0.2 * f64::from(n * 7).sin() + if n % 17 == 8 { 30.0 } else { 0.0 })
        };
        let warp = Warp::fit(&(0..100).map(pair).collect::<Vec<_>>(), 3.0);
        for time in [20.0, 48.0, 150.0, 333.0, 570.0] {
            assert!((warp.shift(time) - drift(time)).abs() < 0.7, "{time}");
            assert!((warp.to_own(warp.to_common(time)) - time).abs() < 1e-9);
        }
    }

    #[test]
    fn time_never_runs_backwards() {
        let warp = Warp::through([(0.0, 0.0), (10.0, -30.0)]);
        assert_eq!(warp.to_common(10.0), 2.0);
    }
}
