//! DIMSpy's blank filter as a step.

use eluate_core::{Dataset, Result, Sample};
use eluate_dims::{BlankFraction, BlankFunction};

use super::Step;
use crate::job::Job;

impl Step for BlankFraction {
    const KIND: &str = "blank_fraction";
    const ABOUT: &str = "Keep the features that stand above the blanks in enough samples, as DIMSpy does";

    fn check(&self) -> Result<()> {
        BlankFraction::check(self)
    }

    fn needs(&self, samples: &[Sample]) -> Result<()> {
        BlankFraction::needs(samples)
    }

    fn run(&self, data: &mut Dataset, _name: &str, _job: &Job) -> Result<()> {
        eluate_dims::filter_blank_fraction(data, self)
    }

    fn method(&self, _data: &Dataset) -> String {
        let level = match self.level {
            BlankFunction::Median => "median",
            BlankFunction::Max => "highest value",
            _ => "mean",
        };
        let percent = (1e4 * self.min).round() / 100.0;
        format!(
            "Features found in the blanks were kept if {percent}% of the other samples reached {} times the blanks' {level}.",
            self.fold
        )
    }
}
