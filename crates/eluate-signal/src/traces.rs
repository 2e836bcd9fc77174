//! Filters along time on many traces at once.

use eluate_numeric::median_in_place;

/// How many traces are filtered together, so that their work stays in the cache.
const BLOCK: usize = 16;

type Lanes = [f64; BLOCK];

/// Traces of equal length, stored point after point: a matrix of scans by ions, or a single signal.
///
/// Each filter works in place, on a block of traces with each instruction.
///
/// ```
/// let mut two_ions = [5.0, 1.0, 9.0, 1.0, 5.0, 1.0];
/// eluate_signal::Traces::new(&mut two_ions, 2).top_hat(3);
/// assert_eq!(two_ions, [0.0, 0.0, 4.0, 0.0, 0.0, 0.0]);
/// ```
#[derive(Debug)]
pub struct Traces<'a> {
    cells: &'a mut [f64],
    count: usize,
}

impl<'a> Traces<'a> {
    /// `count` traces. Cells past the last whole point are left alone.
    pub fn new(cells: &'a mut [f64], count: usize) -> Self {
        Self { cells, count: count.max(1) }
    }

    /// `work` is compiled for the processor's widest vectors only if it is always inlined.
    fn filter(&mut self, mut work: impl FnMut(&[Lanes], &mut [Lanes])) -> &mut Self {
        let points = self.cells.len() / self.count;
        let (mut input, mut output) = (vec![[0.0; BLOCK]; points], vec![[0.0; BLOCK]; points]);
        for first in (0..self.count).step_by(BLOCK) {
            let width = BLOCK.min(self.count - first);
            for (lanes, row) in input.iter_mut().zip(self.cells.chunks_exact(self.count)) {
                lanes[..width].copy_from_slice(&row[first..first + width]);
            }
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || work(&input, &mut output),
            );
            for (lanes, row) in output.iter().zip(self.cells.chunks_exact_mut(self.count)) {
                row[first..first + width].copy_from_slice(&lanes[..width]);
            }
        }
        self
    }

    /// The weighted sum of the points around each, with zeros beyond the ends.
    pub fn convolve(&mut self, weights: &[f64]) -> &mut Self {
        let wing = weights.len() / 2;
        self.filter(
            #[inline(always)]
            |input, output| {
                for (point, out) in output.iter_mut().enumerate() {
                    let terms = input[point.saturating_sub(wing)..]
                        .iter()
                        .zip(&weights[wing.saturating_sub(point)..]);
                    let mut sum = [0.0; BLOCK];
                    for (lanes, weight) in terms {
                        sum = each(&sum, lanes, |a, b| a + weight * b);
                    }
                    *out = sum;
                }
            },
        )
    }

    /// The mean of each point and `wing` on each side, cut short at the ends.
    pub fn moving_mean(&mut self, wing: usize) -> &mut Self {
        self.filter(
            #[inline(always)]
            |input, output| {
                for (point, out) in output.iter_mut().enumerate() {
                    let window = around(input, point, wing);
                    let sum = window.iter().fold([0.0; BLOCK], |sum, lanes| each(&sum, lanes, |a, b| a + b));
                    *out = sum.map(|sum| sum / window.len() as f64);
                }
            },
        )
    }

    /// The median of each point and `wing` on each side, cut short at the ends.
    pub fn moving_median(&mut self, wing: usize) -> &mut Self {
        let (mut window, width) = (Vec::new(), self.count);
        self.filter(
            #[inline(always)]
            |input, output| {
                for (point, out) in output.iter_mut().enumerate() {
                    for (lane, median) in out.iter_mut().enumerate().take(width) {
                        window.clear();
                        window.extend(around(input, point, wing).iter().map(|lanes| lanes[lane]));
                        *median = median_in_place(&mut window);
                    }
                }
            },
        )
    }

    /// Removes the baseline: whatever a level bar of `points` can reach from below.
    ///
    /// The time taken does not depend on `points`.
    pub fn top_hat(&mut self, points: usize) -> &mut Self {
        let length = self.cells.len() / self.count;
        let before = (points / 2).min(length);
        let after = (points.saturating_sub(1) / 2).min(length);
        let (mut eroded, mut scratch) = (vec![[0.0; BLOCK]; length], Vec::new());
        let least = |a: f64, b: f64| if a < b { a } else { b };
        let greatest = |a: f64, b: f64| if a > b { a } else { b };
        self.filter(
            #[inline(always)]
            |input, output| {
                extreme(input, (before, after), (f64::INFINITY, least), &mut scratch, &mut eroded);
                extreme(&eroded, (after, before), (f64::NEG_INFINITY, greatest), &mut scratch, output);
                output.iter_mut().zip(input).for_each(|(out, lanes)| *out = each(lanes, out, |a, b| a - b));
            },
        )
    }
}

#[inline(always)]
fn each(a: &Lanes, b: &Lanes, of: impl Fn(f64, f64) -> f64) -> Lanes {
    let mut out = *a;
    for lane in 0..BLOCK {
        out[lane] = of(a[lane], b[lane]);
    }
    out
}

fn around(input: &[Lanes], point: usize, wing: usize) -> &[Lanes] {
    &input[point.saturating_sub(wing)..input.len().min(point.saturating_add(wing).saturating_add(1))]
}

/// The running minimum or maximum, by van Herk's method: with the signal cut into pieces as long as the
/// window, each window is the end of one piece and the start of the next.
#[inline(always)]
fn extreme(
    input: &[Lanes],
    (before, after): (usize, usize),
    (neutral, pick): (f64, impl Fn(f64, f64) -> f64 + Copy),
    ends: &mut Vec<Lanes>,
    output: &mut [Lanes],
) {
    let (window, neutral) = (before + after + 1, [neutral; BLOCK]);
    let padded = |at: usize| input.get(at.wrapping_sub(before)).unwrap_or(&neutral);
    ends.resize(window, neutral);
    for (piece, output) in output.chunks_mut(window).enumerate() {
        let mut running = neutral;
        for (offset, end) in ends.iter_mut().enumerate().rev() {
            running = each(&running, padded(piece * window + offset), pick);
            *end = running;
        }
        running = neutral;
        for (offset, (out, end)) in output.iter_mut().zip(&*ends).enumerate() {
            *out = each(&running, end, pick);
            running = each(&running, padded((piece + 1) * window + offset), pick);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn windows_are_cut_short_or_padded_at_the_ends() {
        let filtered = |filter: fn(&mut Traces)| {
            let mut signal = [1.0, 2.0, 9.0, 4.0];
            filter(&mut Traces::new(&mut signal, 1));
            signal
        };
        assert_eq!(filtered(|signal| _ = signal.moving_mean(1)), [1.5, 4.0, 5.0, 6.5]);
        assert_eq!(filtered(|signal| _ = signal.moving_median(1)), [1.5, 2.0, 4.0, 6.5]);
        assert_eq!(filtered(|signal| _ = signal.convolve(&[1.0, 0.0, 10.0])), [20.0, 91.0, 42.0, 9.0]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn the_convolution_of_each_trace_is_as_defined(
            cells in prop::collection::vec(-9.0..9.0f64, 0..400), count in 1..20usize, weights in prop::array::uniform5(-1.0..1.0f64),
        ) {
            let mut filtered = cells.clone();
            Traces::new(&mut filtered, count).convolve(&weights);
            let whole = &cells[..cells.len() / count * count];
            for (cell, filtered) in filtered.iter().enumerate().take(whole.len()) {
                let term = |k: usize| Some(weights[k] * whole.get((cell + k * count).checked_sub(2 * count)?)?);
                prop_assert_eq!(*filtered, (0..5).filter_map(term).sum::<f64>());
            }
        }

        #[test]
        fn the_top_hat_of_each_trace_is_as_defined(
            cells in prop::collection::vec(-9.0..9.0f64, 0..400), count in 1..20usize, points in 1..30usize,
        ) {
            let mut filtered = cells.clone();
            Traces::new(&mut filtered, count).top_hat(points);
            let (length, a, b) = (cells.len() / count, points / 2, (points - 1) / 2);
            let window = |at: usize, before, after: usize| at.saturating_sub(before)..length.min(at + after + 1);
            for (at, trace) in (0..length * count).map(|cell| (cell / count, cell % count)) {
                let eroded = |at| window(at, a, b).map(|i| cells[i * count + trace]).fold(f64::MAX, f64::min);
                let opened = window(at, b, a).map(eroded).fold(f64::MIN, f64::max);
                prop_assert_eq!(filtered[at * count + trace], cells[at * count + trace] - opened);
            }
        }
    }
}
