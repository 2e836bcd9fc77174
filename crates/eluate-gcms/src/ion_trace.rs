//! One ion over time, with its noise.

use eluate_core::IntensityMatrix;
use eluate_core::ndarray::{ArrayView1, s};
use eluate_numeric::quantile_in_place;

/// The noise is taken as constant over this many peak widths.
const STRETCH_IN_WIDTHS: f64 = 80.0;

/// What the noise of all ions of a run has in common.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseScale {
    /// The typical width of a peak, in scans.
    pub width: f64,
    /// The least noise of a trace with gaps. Instruments record nothing below a threshold, which hides
    /// the noise; the weak points that they did record show where that threshold is.
    floor: f64,
    /// The least noise of any trace, for data that has none.
    least: f64,
}

impl NoiseScale {
    pub fn of(raw: &IntensityMatrix, peak_width: f64) -> Self {
        let width = (peak_width / raw.time_step()).max(1.5);
        let every = (raw.times().len() / 300).max(1);
        let scans = raw.cells().chunks(raw.masses().len()).step_by(every);
        let mut recorded: Vec<f64> = scans.flatten().copied().filter(|&value| value > 0.0).collect();
        let least = 1e-8 * recorded.iter().copied().fold(1e-30, f64::max);
        let weak = quantile_in_place(&mut recorded, 0.25);
        Self { width, floor: (0.8 * weak / width.sqrt()).max(least), least }
    }
}

/// A smoothed trace whose noise is centred on 0.
pub(crate) struct IonTrace {
    pub mass: f64,
    pub values: Vec<f64>,
    stretch: usize,
    /// The standard deviation in each stretch.
    noise: Vec<f64>,
}

impl IonTrace {
    /// `values` are `raw` after smoothing and the top-hat.
    pub fn new(mass: f64, mut values: Vec<f64>, raw: ArrayView1<f64>, scale: NoiseScale) -> Self {
        let stretches = (values.len() as f64 / (STRETCH_IN_WIDTHS * scale.width)).round().max(1.0);
        let stretch = values.len().div_ceil(stretches as usize);
        // Smoothed neighbours say much the same.
        let every = (scale.width / 2.0) as usize + 1;
        let (mut noise, mut sorted) = (Vec::new(), Vec::new());
        for (number, part) in values.chunks_mut(stretch).enumerate() {
            sorted.clear();
            sorted.extend(part.iter().step_by(every));
            sorted.sort_unstable_by(f64::total_cmp);
            let [low, middle, high, top] =
                [25, 50, 75, 90].map(|percent| sorted[sorted.len() * percent / 100]);
            let recorded = raw.slice(s![number * stretch..number * stretch + part.len();every]);
            let has_gaps = recorded.iter().filter(|&&value| value == 0.0).count() * 10 > recorded.len();
            let core = ((high - low) / 1.349).max(if has_gaps { scale.floor } else { scale.least });
            // Counting noise has a long upper tail. The cap keeps crowded peaks from passing for one.
            noise.push(((top - middle) / 1.282).clamp(core, 3.0 * core));
            // The top-hat runs along the bottom of the noise and not through it.
            part.iter_mut().for_each(|value| *value -= middle);
        }
        Self { mass, values, stretch, noise }
    }

    /// The standard deviation at `scan`, on top of a signal of `level`.
    pub fn noise(&self, scan: usize, level: f64) -> f64 {
        let (base, level) = (self.noise[scan / self.stretch], level.max(0.0));
        (base * base + 0.25 * base * level + (0.02 * level).powi(2)).sqrt()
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
        } else if value - valley.1 > 4.0 * noise(valley.1) {
            return valley.0;
        }
        last = distance;
        if has_ended(distance, value) {
            break;
        }
    }
    last
}
