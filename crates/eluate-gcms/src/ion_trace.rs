//! One ion over time, with its noise.
//!
//! The noise is taken from the scatter between neighbouring scans. The spread of a trace will not do: an ion
//! that most compounds give, such as m/z 73, is seldom at its baseline, and its peaks would pass for noise.

use eluate_core::IntensityMatrix;
use eluate_numeric::{mean, quantile, quantile_in_place};

use crate::profile::dot;

/// The noise is taken as constant over this many peak widths.
const STRETCH_IN_WIDTHS: f64 = 80.0;
/// The scatter is measured in blocks of this many scans, few enough for most to lie between peaks.
const BLOCK: usize = 16;
/// Narrow peaks add to the scatter, so the true one is taken from this quantile of the blocks.
const QUIET: f64 = 1.0 / 3.0;
/// A single ion may have peaks in most of its blocks.
const QUIET_IN_ONE_ION: f64 = 0.25;
/// The scans of a run that are looked at for what all its ions have in common.
const SAMPLED_SCANS: usize = 300;
/// A trace has gaps if more than this share of its scans is 0.
const GAPS: f64 = 0.1;
/// The default filter averages over this share of a peak's width.
const AVERAGED: f64 = 0.75;
/// This quantile of the recorded points is a weak one, just over the threshold.
const WEAK: f64 = 0.25;
/// An ion that flickers across the recording threshold has this share of a weak point as its deviation.
const FLICKER: f64 = 0.7;
/// A baseline wanders, so its spread may be this many times the scatter. Any more is peaks.
const WANDER: f64 = 2.0;
/// Where narrow peaks leave no quiet block, the valleys between them still show the noise. It is at most this
/// many times their spread, which few points give and the top-hat narrows.
const VALLEYS: f64 = 4.0;
/// The top-hat runs along the bottom of the noise, at most this many deviations under its middle.
const NOISE_DEPTH: f64 = 3.0;
/// However strong a signal is, it ripples by this share with the flow and the ion source.
const RIPPLE: f64 = 0.02;
/// A rise of this many deviations after a valley is another peak.
const NEW_PEAK: f64 = 4.0;
/// Chance never takes an ion from this many times the noise of a gap down to nothing.
const STRONG: f64 = 8.0;
/// The quartiles and the ninth decile of a normal distribution, in deviations from its middle.
const QUARTILE: f64 = 0.674;
const NINTH_DECILE: f64 = 1.282;
/// The least noise of data that has none, as a share of its highest point.
const ROUNDING: f64 = 1e-8;
/// The fewest scans that a peak is taken to be wide.
const NARROWEST: f64 = 1.5;

/// What the noise of all ions of a run has in common.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseScale {
    /// The typical width of a peak, in scans.
    pub width: f64,
    /// The share of the scatter that smoothing leaves.
    damping: f64,
    /// The intensity that one counted ion gives. The variance of a signal is this times its level.
    count: f64,
    /// The least noise of a trace with gaps. Instruments record nothing below a threshold, which hides
    /// the noise; the weak points that they did record show where that threshold is.
    floor: f64,
    /// The least noise of any trace.
    pub least: f64,
}

impl NoiseScale {
    pub fn of(raw: &IntensityMatrix, peak_width: f64) -> Self {
        let (width, ions) = ((peak_width / raw.time_step()).max(NARROWEST), raw.masses().len());
        let every = (raw.times().len() / SAMPLED_SCANS).max(1);
        let scans = raw.cells().chunks(ions).step_by(every);
        let mut recorded: Vec<f64> = scans.flatten().copied().filter(|&value| value > 0.0).collect();
        let least = ROUNDING * recorded.iter().copied().fold(1e-30, f64::max);
        let weak = quantile_in_place(&mut recorded, WEAK);

        let blocks = raw.cells().chunks_exact(BLOCK * ions).flat_map(|scans| {
            let has_no_gap = move |&ion: &usize| (0..BLOCK).all(|scan| scans[scan * ions + ion] > 0.0);
            (0..ions).filter(has_no_gap).map(move |ion| std::array::from_fn(|scan| scans[scan * ions + ion]))
        });
        let mut counts: Vec<f64> =
            blocks.map(|block: [f64; BLOCK]| scatter(&block).powi(2) / mean(&block)).collect();
        let count = quantile_in_place(&mut counts, QUIET).max(0.0);
        let damping = (AVERAGED * width).sqrt().recip();
        Self { width, damping, count, floor: (damping * count.max(FLICKER * weak)).max(least), least }
    }

    /// About the least intensity that is recorded.
    pub fn weak(self) -> f64 {
        self.floor / self.damping
    }

    /// The intensity from which an ion cannot vanish by chance.
    pub fn strong(self) -> f64 {
        STRONG * self.weak()
    }
}

/// The standard deviation about a smooth curve. Fourth differences leave next to nothing of a peak.
fn scatter(values: &[f64]) -> f64 {
    const WEIGHTS: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
    let differences = values.windows(WEIGHTS.len()).map(|window| dot(window, &WEIGHTS).powi(2));
    let count = differences.len().max(1) as f64;
    (differences.sum::<f64>() / count / dot(&WEIGHTS, &WEIGHTS)).sqrt()
}

/// A smoothed trace whose noise is centred on 0.
pub(crate) struct IonTrace {
    pub mass: f64,
    pub values: Vec<f64>,
    stretch: usize,
    /// The standard deviation of the baseline in each stretch.
    noise: Vec<f64>,
    /// The variance that each unit of signal adds.
    counting: f64,
}

impl IonTrace {
    /// `values` are `raw` after smoothing and the top-hat.
    pub fn new(mass: f64, values: Vec<f64>, raw: &[f64], scale: NoiseScale) -> Self {
        Self::no_noisier_than(|_| f64::INFINITY, mass, values, raw, scale)
    }

    /// The sum of all `ions`. It is so crowded with peaks that its own scatter may overstate its noise.
    pub fn total(ions: &[Self], raw: &[f64], scale: NoiseScale) -> Self {
        let mut sums = vec![0.0; raw.len()];
        for ion in ions {
            sums.iter_mut().zip(&ion.values).for_each(|(sum, value)| *sum += value);
        }
        let of_ions = |stretch: usize| ions.iter().map(|ion| ion.noise[stretch].powi(2)).sum::<f64>().sqrt();
        Self::no_noisier_than(of_ions, f64::NAN, sums, raw, scale)
    }

    fn no_noisier_than(
        limit: impl Fn(usize) -> f64,
        mass: f64,
        mut values: Vec<f64>,
        raw: &[f64],
        scale: NoiseScale,
    ) -> Self {
        let stretches = (values.len() as f64 / (STRETCH_IN_WIDTHS * scale.width)).round().max(1.0);
        let stretch = values.len().div_ceil(stretches as usize);
        let mut noise = Vec::new();
        for (part, recorded) in values.chunks_mut(stretch).zip(raw.chunks(stretch)) {
            let Spread { low, middle, spread, valleys } = Spread::of(part, scale);
            let mut scatters: Vec<f64> = recorded.chunks_exact(BLOCK).map(scatter).collect();
            let most = WANDER * scale.damping * quantile_in_place(&mut scatters, QUIET_IN_ONE_ION);
            let gaps = recorded.iter().filter(|&&value| value == 0.0).count();
            // Along a slope the top-hat leaves no valleys, so they never put the noise under that of counting.
            let counted = WANDER * scale.damping * (scale.count * quantile(recorded, WEAK)).sqrt();
            let (least, most) = match gaps as f64 > GAPS * recorded.len() as f64 {
                true => (scale.floor, most),
                false => (scale.least, most.min(counted.max(VALLEYS * valleys))),
            };
            let deviation = spread.min(most).min(limit(noise.len())).max(least);
            noise.push(deviation);
            // Where peaks crowd, the median is among them, and the lower quartile is nearer the baseline.
            let baseline = middle.min(low + QUARTILE * deviation).min(NOISE_DEPTH * deviation);
            part.iter_mut().for_each(|value| *value -= baseline);
        }
        Self { mass, values, stretch, noise, counting: scale.count * scale.damping.powi(2) }
    }

    /// The standard deviation at `scan`, on top of a signal of `level`.
    pub fn noise(&self, scan: usize, level: f64) -> f64 {
        let (base, level) = (self.noise[scan / self.stretch], level.max(0.0));
        (base * base + self.counting * level + (RIPPLE * level).powi(2)).sqrt()
    }
}

/// The distribution of a stretch of a trace.
struct Spread {
    /// The lower quartile.
    low: f64,
    middle: f64,
    /// The standard deviation that its quantiles imply.
    spread: f64,
    /// The one that its lowest quarter implies.
    valleys: f64,
}

impl Spread {
    fn of(values: &[f64], scale: NoiseScale) -> Self {
        // Smoothed neighbours say much the same.
        let mut sorted: Vec<f64> = values.iter().step_by((scale.width / 2.0) as usize + 1).copied().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let [bottom, low, middle, high, top] =
            [10, 25, 50, 75, 90].map(|percent| sorted[sorted.len() * percent / 100]);
        // Counting noise has a long upper tail.
        let valleys = (low - bottom) / (NINTH_DECILE - QUARTILE);
        Self {
            low,
            middle,
            valleys,
            spread: ((high - low) / (2.0 * QUARTILE)).max((top - middle) / NINTH_DECILE),
        }
    }
}

/// How far a peak reaches along `outwards`, which begins at its apex: to the valley before a rise that
/// `noise` at that level does not explain, or else to where `has_ended` holds for the distance and the value.
pub(crate) fn reach(
    outwards: impl Iterator<Item = f64>,
    noise: impl Fn(f64) -> f64,
    has_ended: impl Fn(usize, f64) -> bool,
) -> usize {
    let (mut valley, mut last) = ((0, f64::INFINITY), 0);
    for (distance, value) in outwards.enumerate() {
        if value < valley.1 {
            valley = (distance, value);
        } else if value - valley.1 > NEW_PEAK * noise(valley.1) {
            return valley.0;
        }
        last = distance;
        if has_ended(distance, value) {
            break;
        }
    }
    last
}
