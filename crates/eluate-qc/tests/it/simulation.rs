//! Studies whose values before any technical error are known.

use eluate_core::ndarray::{Array1, Array2};
use eluate_core::{Dataset, Feature, Platform, Sample};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub const FEATURES: usize = 240;
/// The features before this one differ between the classes.
pub const CHANGED: usize = 60;
/// By how much, on the log scale: up in the even features, down in the odd ones.
pub const EFFECT: f64 = 0.5;
const BATCH: usize = 21;

/// The spreads are on the log scale.
pub struct Design {
    pub seed: u64,
    /// For each batch, the share of its study samples that are cases. Each has 5 QCs.
    pub cases: [f64; 4],
    /// The spread of the batch levels and of the slopes.
    pub drift: f64,
    /// The spread of a technical pattern that changes from one injection to the next.
    pub pattern: f64,
    /// Whether that pattern moves the very features that differ between the classes, and the same way.
    pub pattern_mimics_class: bool,
}

impl Default for Design {
    fn default() -> Self {
        Self { seed: 1, cases: [0.5; 4], drift: 0.25, pattern: 0.08, pattern_mimics_class: false }
    }
}

pub fn effect(feature: usize) -> f64 {
    if feature < CHANGED { [EFFECT, -EFFECT][feature % 2] } else { 0.0 }
}

impl Design {
    /// The study, and the logarithms that a perfect instrument would give.
    pub fn simulate(&self) -> (Dataset, Array2<f64>) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut draw =
            |sd: f64| Array1::from_shape_simple_fn(FEATURES, || sd * random.sample::<f64, _>(StandardNormal));
        let (base, effects) = (draw(1.0) + 10.0, Array1::from_shape_fn(FEATURES, effect));
        let pattern = if self.pattern_mimics_class { draw(0.7) + &effects * 3.0 } else { draw(1.0) };
        let mut truth = Array2::zeros((BATCH * self.cases.len(), FEATURES));
        let (mut samples, mut logs) = (Vec::new(), truth.clone());
        for (batch, share) in self.cases.into_iter().enumerate() {
            let (level, slope, mut owed) = (draw(self.drift), draw(self.drift), 0.5);
            for place in 0..BATCH {
                let row = samples.len();
                let (mut sample, biology) = if place % 5 == 0 {
                    (Sample::pool(format!("Q{row}")), &effects * 0.5)
                } else {
                    let is_case = owed + share >= 1.0;
                    owed += share - f64::from(is_case);
                    let mut sample = Sample::study(format!("S{row}"));
                    sample.class = Some(if is_case { "case" } else { "control" }.into());
                    (sample, draw(0.25) + &effects * f64::from(is_case))
                };
                (sample.batch, sample.run_order) = (Some(batch.to_string()), Some(row as f64));
                samples.push(sample);
                truth.row_mut(row).assign(&(&base + biology));
                let drift = &level + &slope * (place as f64 / BATCH as f64 - 0.5);
                let error = drift + &pattern * draw(self.pattern)[0] + draw(0.05);
                logs.row_mut(row).assign(&(error + truth.row(row)));
            }
        }
        let features = (0..FEATURES).map(|column| Feature::new(format!("F{column}"))).collect();
        (Dataset::new(Platform::Table, samples, features, logs.mapv(f64::exp)).unwrap(), truth)
    }
}
