//! Pseudo-Voigt lines, and their fit to a multiplet on a straight baseline.

use std::f64::consts::{LN_2, PI};

use eluate_numeric::Line;

/// Slightly more than a Lorentzian is allowed, so that a pure one does not sit on the limit.
const MOST_LORENTZIAN: f64 = 1.1;
const MOST_ROUNDS: usize = 300;
/// The parameters before the centres: area, half width, Lorentzian share, and the baseline's level and slope.
const SHARED: usize = 5;

/// A mixture of a Gaussian and a Lorentzian line of the same width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PseudoVoigt {
    /// Its integral.
    pub area: f64,
    /// Where its apex is.
    pub centre: f64,
    /// Half its width at half its height.
    pub half_width: f64,
    /// The share of the area that is Lorentzian.
    pub lorentzian: f64,
}

impl PseudoVoigt {
    /// Its height at `x`.
    pub fn at(&self, x: f64) -> f64 {
        let (_, gauss, lorentz) = self.parts(x);
        self.area * ((1.0 - self.lorentzian) * gauss + self.lorentzian * lorentz)
    }

    /// The distance from the centre in half widths, and both shapes with an area of 1.
    fn parts(&self, x: f64) -> (f64, f64, f64) {
        let u = (x - self.centre) / self.half_width;
        let gauss =
            if u.abs() < 10.0 { (LN_2 / PI).sqrt() / self.half_width * (-LN_2 * u * u).exp() } else { 0.0 };
        (u, gauss, 1.0 / (PI * self.half_width * (1.0 + u * u)))
    }
}

/// Where one line of a multiplet is expected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineGuess {
    /// Its area relative to the other lines'.
    pub weight: f64,
    /// The first guess at its centre.
    pub centre: f64,
    /// The lowest and the highest centre allowed.
    pub limits: (f64, f64),
}

/// Lines that share their width and shape, on a baseline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Multiplet {
    /// A line for each guess.
    pub lines: Vec<PseudoVoigt>,
    /// What lies under them.
    pub baseline: Line,
}

/// The least-squares multiplet of `signal`, by a bounded Levenberg-Marquardt search.
///
/// The half width starts at `half_width` and stays below `widest`. `None` if there are too few points, or no line.
///
/// ```
/// use eluate_signal::{LineGuess, PseudoVoigt, fit_multiplet};
///
/// let line = PseudoVoigt { area: 500.0, centre: 41.3, half_width: 3.0, lorentzian: 0.8 };
/// let signal: Vec<f64> = (0..100).map(|x| line.at(x.into()) + 2.0).collect();
/// let guess = LineGuess { weight: 1.0, centre: 40.0, limits: (30.0, 50.0) };
/// let fit = fit_multiplet(&signal, &[guess], 5.0, 20.0).unwrap();
/// assert!((fit.lines[0].half_width - 3.0).abs() < 1e-6);
/// ```
pub fn fit_multiplet(
    signal: &[f64],
    guesses: &[LineGuess],
    half_width: f64,
    widest: f64,
) -> Option<Multiplet> {
    let (low, high) =
        signal.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |all, &y| (all.0.min(y), all.1.max(y)));
    let scale = high - low;
    if guesses.is_empty() || signal.len() <= SHARED + guesses.len() || !scale.is_normal() {
        return None;
    }
    let problem = Problem { signal: signal.iter().map(|y| (y - low) / scale).collect(), guesses };
    let free = (f64::NEG_INFINITY, f64::INFINITY);
    let mut limits =
        vec![(0.0, f64::INFINITY), (1e-3 * half_width, widest), (0.0, MOST_LORENTZIAN), free, free];
    limits.extend(guesses.iter().map(|guess| guess.limits));
    let mut start = vec![2.5 * half_width, half_width, 0.5, 0.0, 0.0];
    start.extend(guesses.iter().map(|guess| guess.centre));

    let best = problem.minimise(start, &limits)?;
    let slope = scale * best[4] / signal.len() as f64;
    (best[0] > 0.0).then(|| Multiplet {
        lines: problem
            .lines(&best)
            .into_iter()
            .map(|line| PseudoVoigt { area: line.area * scale, ..line })
            .collect(),
        baseline: Line { intercept: low + scale * best[3], slope },
    })
}

struct Problem<'a> {
    signal: Vec<f64>,
    guesses: &'a [LineGuess],
}

/// The sum of squares at one set of parameters, with its normal equations.
struct Linearised {
    cost: f64,
    descent: Vec<f64>,
    /// Only the lower triangle is filled.
    curvature: Vec<Vec<f64>>,
}

impl Problem<'_> {
    fn lines(&self, at: &[f64]) -> Vec<PseudoVoigt> {
        let line = |(guess, &centre): (&LineGuess, &f64)| PseudoVoigt {
            area: at[0] * guess.weight,
            centre,
            half_width: at[1],
            lorentzian: at[2],
        };
        self.guesses.iter().zip(&at[SHARED..]).map(line).collect()
    }

    fn linearise(&self, at: &[f64]) -> Linearised {
        let (count, lines) = (at.len(), self.lines(at));
        let mut sums =
            Linearised { cost: 0.0, descent: vec![0.0; count], curvature: vec![vec![0.0; count]; count] };
        let mut slopes = vec![0.0; count];
        for (x, y) in self.signal.iter().enumerate() {
            let along = x as f64 / self.signal.len() as f64;
            slopes[..SHARED].copy_from_slice(&[0.0, 0.0, 0.0, 1.0, along]);
            for (index, (line, guess)) in lines.iter().zip(self.guesses).enumerate() {
                let (u, gauss, lorentz) = line.parts(x as f64);
                let (g, l) = ((1.0 - line.lorentzian) * gauss, line.lorentzian * lorentz);
                let by_centre = 2.0 * u * (LN_2 * g + l / (1.0 + u * u)) * line.area / line.half_width;
                slopes[0] += guess.weight * (g + l);
                slopes[1] += u * by_centre - line.area * (g + l) / line.half_width;
                slopes[2] += line.area * (lorentz - gauss);
                slopes[SHARED + index] = by_centre;
            }
            let residual = y - at[0] * slopes[0] - at[3] - at[4] * along;
            sums.cost += residual * residual;
            for (row, slope) in slopes.iter().enumerate() {
                sums.descent[row] += slope * residual;
                sums.curvature[row][..=row]
                    .iter_mut()
                    .zip(&slopes)
                    .for_each(|(sum, other)| *sum += slope * other);
            }
        }
        sums
    }

    fn minimise(&self, mut at: Vec<f64>, limits: &[(f64, f64)]) -> Option<Vec<f64>> {
        let confine = |value: f64, index: usize| value.max(limits[index].0).min(limits[index].1);
        (0..at.len()).for_each(|index| at[index] = confine(at[index], index));
        let (mut here, mut damping) = (self.linearise(&at), 1e-2);
        for _ in 0..MOST_ROUNDS {
            // A parameter that presses on its limit is held, so that the others take a full step.
            let is_free = |&index: &usize| {
                let limit = if here.descent[index] < 0.0 { limits[index].0 } else { limits[index].1 };
                at[index] != limit && here.curvature[index][index] > 0.0
            };
            let free: Vec<usize> = (0..at.len()).filter(is_free).collect();
            let mut next = at.clone();
            for (&index, step) in free.iter().zip(here.step(&free, damping)) {
                next[index] = confine(at[index] + step, index);
            }
            let there = self.linearise(&next);
            let gain = here.cost - there.cost;
            if gain > 0.0 {
                (at, here, damping) = (next, there, (damping / 5.0).max(1e-12));
            } else {
                damping *= 5.0;
            }
            if gain.abs() <= 1e-10 * here.cost || damping > 1e10 {
                return here.cost.is_finite().then_some(at);
            }
        }
        None
    }
}

impl Linearised {
    /// Solves the damped equations of the `free` parameters.
    fn step(&self, free: &[usize], damping: f64) -> Vec<f64> {
        let cell = |a: usize, b: usize| {
            self.curvature[a.max(b)][a.min(b)] * if a == b { 1.0 + damping } else { 1.0 }
        };
        let equation =
            |&row: &usize| free.iter().map(|&column| cell(row, column)).chain([self.descent[row]]).collect();
        eluate_numeric::solve_normal_equations(free.iter().map(equation).collect())
    }
}
