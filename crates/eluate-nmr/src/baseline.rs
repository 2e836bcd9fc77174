//! Removal of the baseline under whole spectra.
//!
//! The baseline is a stiff cubic spline plus the two tails of the solvent's line, which fall as 1/d and 1/d² with the
//! distance d from it. It is fitted to the means of short blocks, again and again, with ever less weight on the blocks
//! that stand above it.

use eluate_core::ndarray::aview1;
use eluate_core::{Context, Dataset, Error, Note, Result, Step};
use eluate_numeric::{finite, mean, median, quantile, solve_normal_equations};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::scale::{Scale, noise};

/// The width of a block: a few lines, so that the gaps between multiplets have blocks of their own.
const BLOCK_PPM: f64 = 0.01;
/// Fewer blocks cannot tell signals from the baseline.
const FEWEST_BLOCKS: usize = 20;
/// A block is smooth if the bends between it and so many neighbours on each side are at most `ROUGH` times those of
/// the smoothest `SMOOTHEST_SHARE` of the spectrum, which are noise.
const NEIGHBOURS: usize = 5;
const ROUGH: f64 = 2.0;
const SMOOTHEST_SHARE: f64 = 0.1;
/// The cost of bending the spline, beside the weight of the blocks between two knots. A tenth of it lets the spline
/// climb into the crowded parts of urine.
const STIFFNESS: f64 = 3e-4;
const MOST_KNOTS: usize = 200;
/// Within this many ppm the solvent's line is no mere tail. The fit ignores those points.
const SOLVENT_CORE: f64 = 0.1;
/// The tails are fitted only if so many blocks within this many ppm of the solvent are smooth or negative. Where
/// signals crowd it, they would be taken for its tails.
const TAIL_BLOCKS: usize = 5;
const SOLVENT_REACH: f64 = 0.5;
/// A tail that dips must meet one of so many blocks next to the solvent.
const NEXT_BLOCKS: usize = 10;
/// The median distance of normal values from their mean is 1 / 1.5 of their standard deviation.
const MEDIAN_TO_SD: f64 = 1.5;
/// A block so many standard deviations from the baseline is off it.
const OFF: f64 = 3.0;
/// The weights have settled by then.
const ROUNDS: usize = 40;

/// Subtracts a smooth baseline, with the tails of the solvent's line, from each spectrum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BaselineCorrection {
    /// The distance between the knots of the baseline. It follows waves about four times as long.
    pub span_ppm: f64,
    /// Where the solvent's line is.
    pub solvent_ppm: f64,
    /// Whether broad, smooth humps are signal, as those of proteins are.
    pub broad_signals: bool,
}

impl Default for BaselineCorrection {
    fn default() -> Self {
        Self { span_ppm: 1.0, solvent_ppm: 4.8, broad_signals: false }
    }
}

impl BaselineCorrection {
    /// Fails if a setting cannot be used.
    pub fn check(&self) -> Result<()> {
        if !(0.1..=100.0).contains(&self.span_ppm) {
            return Err(Error::setting(format!("span_ppm is {}", self.span_ppm)).fix("use 0.1 to 100"));
        }
        if !self.solvent_ppm.is_finite() {
            return Err(
                Error::setting(format!("solvent_ppm is {}", self.solvent_ppm)).fix("give a shift in ppm")
            );
        }
        Ok(())
    }
}

/// Applies a [`BaselineCorrection`] to all points, and stores for each spectrum `baseline_share`: the size of its
/// baseline as a share of what is left. Excluded points take no part in the fit.
pub fn correct_baseline(data: &mut Dataset, settings: &BaselineCorrection) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Step for BaselineCorrection {
    const KIND: &str = "baseline";
    const ABOUT: &str = "Subtract the baseline of NMR spectra";
    type Output = ();

    fn validate(&self) -> Result<()> {
        self.check()
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        let scale = Scale::of(data)?;
        let model = Model::new(&scale, self);
        let correct = |row: usize| {
            let mut spectrum = data.values().row(row).to_vec();
            let baseline = model.baseline(&spectrum)?;
            spectrum.iter_mut().zip(&baseline).for_each(|(value, under)| *value -= under);
            let size = |values: &[f64]| {
                mean(&finite(
                    values.iter().zip(&scale.kept).filter(|point| *point.1).map(|point| point.0.abs()),
                ))
            };
            Some((size(&baseline) / size(&spectrum), spectrum))
        };
        let corrected: Vec<_> = (0..data.samples().len()).into_par_iter().map(correct).collect();
        if corrected.iter().all(Option::is_none) {
            return Err(
                Error::lacking("too few points are kept to find a baseline").fix("widen extract.bounds")
            );
        }
        let mut failed = Vec::new();
        for (row, outcome) in corrected.into_iter().enumerate() {
            if let Some((share, spectrum)) = outcome {
                data.values_mut().row_mut(row).assign(&aview1(&spectrum));
                data.samples_mut()[row].metrics.set("baseline_share", share);
            } else if data.samples()[row].is_included() {
                failed.push(data.samples()[row].name.clone());
            }
        }
        if !failed.is_empty() {
            let text =
                format!("the baseline is left as it was, for want of points, in {}", Note::list(&failed));
            data.note(Note::warning(text).advise("look at them with `eluate view`"));
        }
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        format!(
            "A baseline was subtracted: a penalised cubic spline with knots {} ppm apart, plus the tails of the solvent \
             at {} ppm, fitted with asymmetric weights.",
            self.span_ppm, self.solvent_ppm
        )
    }
}

/// The terms that are not 0 at one shift, each with the place of its coefficient: four of the spline, and two tails.
type Terms = [(usize, f64); 6];

struct Block {
    ppm: f64,
    level: f64,
    /// Whether it shows no sign of a signal.
    is_smooth: bool,
}

struct Model<'a> {
    scale: &'a Scale,
    settings: &'a BaselineCorrection,
    /// The points of a block.
    width: usize,
    /// The pieces of the spline. It has three more coefficients, and those of the tails follow.
    pieces: usize,
}

impl<'a> Model<'a> {
    fn new(scale: &'a Scale, settings: &'a BaselineCorrection) -> Self {
        let pieces = ((scale.len() - 1) as f64 * scale.step / settings.span_ppm).round() as usize;
        Self { scale, settings, width: scale.points(BLOCK_PPM).max(1), pieces: pieces.clamp(1, MOST_KNOTS) }
    }

    fn baseline(&self, spectrum: &[f64]) -> Option<Vec<f64>> {
        let (blocks, noise) = (self.blocks(spectrum), noise(spectrum));
        if blocks.len() < FEWEST_BLOCKS {
            return None;
        }
        let shows_tail = |block: &&Block| {
            (block.ppm - self.settings.solvent_ppm).abs() < SOLVENT_REACH
                && (block.is_smooth || block.level < -OFF * noise)
        };
        let has_tails = blocks.iter().filter(shows_tail).count() >= TAIL_BLOCKS;
        let mut fit = self.fit(&blocks, noise, has_tails, &[]);
        let pins =
            Vec::from_iter([-1.0, 1.0].into_iter().filter_map(|side| self.pin(side, &fit, &blocks, noise)));
        if !pins.is_empty() {
            fit = self.fit(&blocks, noise, has_tails, &pins);
        }
        let baseline = (0..spectrum.len()).map(|point| value(&self.terms(self.scale.ppm(point), true), &fit));
        fit.iter().all(|coefficient| coefficient.is_finite()).then(|| baseline.collect())
    }

    fn blocks(&self, spectrum: &[f64]) -> Vec<Block> {
        let levels: Vec<f64> = spectrum.chunks_exact(self.width).map(mean).collect();
        let bends: Vec<f64> = levels.windows(3).map(|y| (y[0] - 2.0 * y[1] + y[2]).powi(2)).collect();
        let roughness = |at: usize| {
            let near = bends.get(at.saturating_sub(NEIGHBOURS + 1)..bends.len().min(at + NEIGHBOURS));
            mean(near.unwrap_or_default()).sqrt()
        };
        let limit = ROUGH * quantile(&finite((0..levels.len()).map(roughness)), SMOOTHEST_SHARE);
        let block = |(at, &level): (usize, &f64)| {
            let (first, last) = (at * self.width, (at + 1) * self.width - 1);
            let ppm = self.scale.ppm(first).midpoint(self.scale.ppm(last));
            let is_usable = level.is_finite()
                && !self.scale.kept[first..=last].contains(&false)
                && (ppm - self.settings.solvent_ppm).abs() > SOLVENT_CORE;
            is_usable.then(|| Block {
                ppm,
                level,
                is_smooth: !self.settings.broad_signals && roughness(at) <= limit,
            })
        };
        levels.iter().enumerate().filter_map(block).collect()
    }

    fn terms(&self, ppm: f64, has_tails: bool) -> Terms {
        let length = (self.scale.len() - 1) as f64 * self.scale.step;
        let place = (self.scale.ppm(0) - ppm) / length * self.pieces as f64;
        let piece = (place as usize).min(self.pieces - 1);
        let (t, u) = (place - piece as f64, 1.0 - (place - piece as f64));
        let inner = |t: f64| 2.0 / 3.0 - t * t + t.powi(3) / 2.0;
        let distance = (ppm - self.settings.solvent_ppm) / SOLVENT_CORE;
        // Across the core, the tails are joined by a straight line.
        let tail = if distance.abs() < 1.0 { distance } else { 1.0 / distance };
        let tails = if has_tails { [tail, 1.0 / distance.powi(2).max(1.0)] } else { [0.0; 2] };
        [
            (piece, u.powi(3) / 6.0),
            (piece + 1, inner(t)),
            (piece + 2, inner(u)),
            (piece + 3, t.powi(3) / 6.0),
            (self.pieces + 3, tails[0]),
            (self.pieces + 4, tails[1]),
        ]
    }

    /// The coefficients. The blocks at `pins` keep their whole weight.
    fn fit(&self, blocks: &[Block], noise: f64, has_tails: bool, pins: &[usize]) -> Vec<f64> {
        let terms: Vec<Terms> = blocks.iter().map(|block| self.terms(block.ppm, has_tails)).collect();
        let (mut weights, mut fit) = (vec![1.0; blocks.len()], Vec::new());
        for _ in 0..ROUNDS {
            let mut equations = self.penalty();
            for ((block, terms), weight) in blocks.iter().zip(&terms).zip(&weights) {
                add(&mut equations, terms, block.level, *weight);
            }
            fit = solve_normal_equations(equations);
            let heights: Vec<f64> =
                blocks.iter().zip(&terms).map(|(block, terms)| block.level - value(terms, &fit)).collect();
            // Signals lie above the baseline, so what lies below shows how well it fits.
            let depths: Vec<f64> =
                heights.iter().filter(|&&height| height < 0.0).map(|height| -height).collect();
            let scatter = noise.max(MEDIAN_TO_SD * median(&depths));
            weights =
                blocks.iter().zip(heights).map(|(block, height)| weight(block, height / scatter)).collect();
            pins.iter().for_each(|&pin| weights[pin] = 1.0);
        }
        fit
    }

    /// The equations that hold the spline straight where no block does.
    fn penalty(&self) -> Vec<Vec<f64>> {
        /// Keeps the equations solvable where a term meets no block.
        const TRACE: f64 = 1e-6;
        let unknowns = self.pieces + 5;
        let mut equations = vec![vec![0.0; unknowns + 1]; unknowns];
        let stiffness = STIFFNESS * (self.scale.len() / self.width) as f64 / self.pieces as f64;
        for knot in 0..=self.pieces {
            add(&mut equations, &[(knot, 1.0), (knot + 1, -2.0), (knot + 2, 1.0)], 0.0, stiffness);
        }
        (unknowns - 2..unknowns).for_each(|tail| add(&mut equations, &[(tail, 1.0)], 0.0, TRACE));
        equations
    }

    /// The lowest block next to the solvent on one `side`, if the tail dips below them all, as nothing there opposes it.
    fn pin(&self, side: f64, fit: &[f64], blocks: &[Block], noise: f64) -> Option<usize> {
        let solvent = self.settings.solvent_ppm;
        let dips = value(&self.terms(solvent + side * SOLVENT_CORE, true)[4..], fit) < 0.0;
        let distance = |at: usize| side * (blocks[at].ppm - solvent);
        let height = |at: usize| blocks[at].level - value(&self.terms(blocks[at].ppm, true), fit);
        let mut beside: Vec<usize> = (0..blocks.len()).filter(|&at| distance(at) > 0.0).collect();
        beside.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let lowest = beside.into_iter().take(NEXT_BLOCKS).min_by(|&a, &b| height(a).total_cmp(&height(b)))?;
        (dips && height(lowest) > OFF * noise).then_some(lowest)
    }
}

/// How much a block counts that is `height` standard deviations above the baseline.
fn weight(block: &Block, height: f64) -> f64 {
    if height < 0.0 {
        // A negative spike must not drag the baseline down.
        1.0 / (-height / OFF).max(1.0)
    } else if block.is_smooth {
        // It keeps pulling, or the baseline would rest on the troughs of a wave.
        1.0 / height.max(1.0)
    } else {
        1.0 / (1.0 + height * height).powi(2)
    }
}

fn value(terms: &[(usize, f64)], fit: &[f64]) -> f64 {
    terms.iter().map(|&(place, term)| term * fit[place]).sum()
}

/// Adds to the normal equations that the sum of `terms` should be `target`.
fn add(equations: &mut [Vec<f64>], terms: &[(usize, f64)], target: f64, weight: f64) {
    let right = equations.len();
    for &(row, one) in terms {
        terms.iter().for_each(|&(column, other)| equations[row][column] += weight * one * other);
        equations[row][right] += weight * one * target;
    }
}
