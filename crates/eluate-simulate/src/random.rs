//! Seeded draws that are the same on every machine.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// Each `stream` of a seed is independent, so one run can be made without the others.
    pub fn new(seed: u64, stream: u64) -> Self {
        let study: u64 = Xoshiro256PlusPlus::seed_from_u64(seed).random();
        Self(Xoshiro256PlusPlus::seed_from_u64(study ^ stream))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random::<f64>() < probability
    }

    pub fn normal(&mut self, sd: f64) -> f64 {
        sd * self.0.sample::<f64, _>(StandardNormal)
    }

    /// A positive factor of median 1, whose logarithm has deviation `sd`.
    pub fn factor(&mut self, sd: f64) -> f64 {
        self.normal(sd).exp()
    }

    pub fn exponential(&mut self, mean: f64) -> f64 {
        mean * self.0.sample::<f64, _>(Exp1)
    }
}
