//! Cleveland's robust locally weighted regression.

use eluate_numeric::{interpolate, median};

const NEGLIGIBLE: f64 = 1e-12;
/// Points that are fitted side by side. Each sum keeps its order, as exact fits make the next pass feel rounding.
const LANES: usize = 4;

type Lanes = [f64; LANES];

/// One neighbour of each point in a block.
#[derive(Clone, Copy, Default)]
struct Neighbours {
    x: Lanes,
    y: Lanes,
    weight: Lanes,
}

/// The smoothed `y` at each `x`, which must be ascending.
///
/// Each point takes its value from a straight line through its `neighbours` nearest points (itself
/// included, kept within 2 and all) with tricube weights. `robust_passes` more fits, usually 3, weigh
/// down the points with large residuals. If the slices differ in length, the longer is cut.
///
/// ```
/// let x = [1.0, 2.0, 3.0, 4.0, 5.0];
/// let smooth = eluate_signal::lowess(&x, &x.map(|x| 2.0 * x), 4, 3);
/// assert!((smooth[2] - 6.0).abs() < 1e-9);
/// ```
pub fn lowess(x: &[f64], y: &[f64], neighbours: usize, robust_passes: usize) -> Vec<f64> {
    lowess_at_every(1, x, y, neighbours, robust_passes)
}

/// The same with a line fitted only at every `stride`th point, and interpolation between those.
pub(crate) fn lowess_at_every(
    stride: usize,
    x: &[f64],
    y: &[f64],
    neighbours: usize,
    robust_passes: usize,
) -> Vec<f64> {
    let count = x.len().min(y.len());
    let (x, y) = (&x[..count], &y[..count]);
    let mut smooth = y.to_vec();
    if count < 2 {
        return smooth;
    }
    let size = neighbours.clamp(2, count);
    let (mut trust, mut near) = (vec![1.0; count], vec![Neighbours::default(); size]);
    let fitted: Vec<usize> = (0..count - 1).step_by(stride).chain([count - 1]).collect();
    for pass in 0..=robust_passes {
        if pass > 0 {
            set_trust(y, &smooth, &mut trust);
        }
        let mut left = 0;
        for block in fitted.chunks(LANES) {
            let (mut at, mut radius) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                at[lane] = x[block[lane.min(block.len() - 1)]];
                while left + size < count && at[lane] > (x[left] + x[left + size]) / 2.0 {
                    left += 1;
                }
                radius[lane] = (at[lane] - x[left]).max(x[left + size - 1] - at[lane]);
                let points = x[left..].iter().zip(&y[left..]).zip(&trust[left..]);
                for (near, ((&x, &y), &trust)) in near.iter_mut().zip(points) {
                    (near.x[lane], near.y[lane], near.weight[lane]) = (x, y, trust);
                }
            }
            let fits = pulp::Arch::new().dispatch(
                #[inline(always)]
                || weighted_lines(&mut near, at, radius),
            );
            block.iter().zip(fits).for_each(|(&index, fit)| smooth[index] = fit.unwrap_or(y[index]));
        }
        for ends in fitted.windows(2) {
            let (line_x, line_y) = ([x[ends[0]], x[ends[1]]], [smooth[ends[0]], smooth[ends[1]]]);
            (ends[0] + 1..ends[1]).for_each(|index| smooth[index] = interpolate(&line_x, &line_y, x[index]));
        }
    }
    smooth
}

/// The height of each lane's line at `at`; `None` where fewer than two points have a weight.
#[inline(always)]
fn weighted_lines(near: &mut [Neighbours], at: Lanes, radius: Lanes) -> [Option<f64>; LANES] {
    let [mut weighted, mut total, mut centre, mut spread, mut height] = [[0.0; LANES]; 5];
    let radius = radius.map(|radius| if radius > 0.0 { radius } else { f64::INFINITY });
    for Neighbours { x, weight, .. } in near.iter_mut() {
        for lane in 0..LANES {
            weight[lane] *= (1.0 - ((x[lane] - at[lane]).abs() / radius[lane]).powi(3)).powi(3);
            weighted[lane] += if weight[lane] > NEGLIGIBLE { 1.0 } else { 0.0 };
            total[lane] += weight[lane];
        }
    }
    let scale = total.map(f64::recip);
    for Neighbours { x, weight, .. } in near.iter_mut() {
        for lane in 0..LANES {
            weight[lane] *= scale[lane];
            centre[lane] += weight[lane] * x[lane];
        }
    }
    for Neighbours { x, weight, .. } in near.iter() {
        for lane in 0..LANES {
            spread[lane] += weight[lane] * (x[lane] - centre[lane]).powi(2);
        }
    }
    let lever: Lanes = std::array::from_fn(|lane| (at[lane] - centre[lane]) / spread[lane].max(NEGLIGIBLE));
    for Neighbours { x, y, weight } in near.iter() {
        for lane in 0..LANES {
            height[lane] += weight[lane] * (1.0 + lever[lane] * (x[lane] - centre[lane])) * y[lane];
        }
    }
    std::array::from_fn(|lane| (weighted[lane] >= 2.0).then_some(height[lane]))
}

fn set_trust(y: &[f64], smooth: &[f64], trust: &mut [f64]) {
    trust.iter_mut().zip(y.iter().zip(smooth)).for_each(|(residual, (y, fit))| *residual = (y - fit).abs());
    let limit = 6.0 * median(trust);
    for residual in trust {
        let share = if limit > 0.0 { (*residual / limit).min(1.0) } else { f64::from(*residual > 0.0) };
        *residual = (1.0 - share * share).powi(2);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn each_point_is_on_the_weighted_line_of_its_neighbours(
            points in prop::collection::vec((0.5..2.0f64, -9.0..9.0f64), 6..30),
            size in 5..7usize,
        ) {
            let x: Vec<f64> = (1..=points.len()).map(|end| points[..end].iter().map(|point| point.0).sum()).collect();
            let y: Vec<f64> = points.iter().map(|point| point.1).collect();
            for (at, fit) in x.iter().zip(lowess(&x, &y, size, 0)) {
                let mut near: Vec<(f64, f64)> = x.iter().zip(&y).map(|(x, &y)| (x - at, y)).collect();
                near.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
                let weight = |offset: f64| (1.0 - (offset / near[size - 1].0).abs().powi(3)).powi(3);
                let sum = |term: fn(f64, f64) -> f64| near[..size].iter().map(|&(x, y)| weight(x) * term(x, y)).sum::<f64>();
                let (w, wx, wxx) = (sum(|_, _| 1.0), sum(|x, _| x), sum(|x, _| x * x));
                let plain = (wxx * sum(|_, y| y) - wx * sum(|x, y| x * y)) / (w * wxx - wx * wx);
                prop_assert!((fit - plain).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn robust_passes_ignore_an_outlier() {
        let x: Vec<f64> = (0..21).map(f64::from).collect();
        let mut y: Vec<f64> = x.iter().map(|x| x + 0.1 * (x * 2.0).sin()).collect();
        y[10] = 60.0;
        assert!(lowess(&x, &y, 15, 0)[10] > 15.0);
        assert!((lowess(&x, &y, 15, 3)[10] - 10.0).abs() < 0.1);
    }
}
