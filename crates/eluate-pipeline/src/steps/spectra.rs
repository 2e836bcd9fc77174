//! The optional steps for NMR spectra.

use eluate_core::{Dataset, Result};
use eluate_nmr::{Alignment, Bucketing};

use super::Step;
use crate::job::Job;

impl Step for Alignment {
    const KIND: &str = "align_spectra";
    const ABOUT: &str = "Align the shifted signals of NMR spectra, segment by segment";

    fn check(&self) -> Result<()> {
        Self::check(self)
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_nmr::align(data, self)
    }

    fn method(&self, _: &Dataset) -> String {
        format!(
            "Segments of about {} ppm were shifted by up to {} ppm to correlate best with the most typical spectrum.",
            self.segment_ppm, self.max_shift_ppm
        )
    }
}

impl Step for Bucketing {
    const KIND: &str = "bucket";
    const ABOUT: &str = "Sum the points of NMR spectra in buckets";

    fn check(&self) -> Result<()> {
        Self::check(self)
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_nmr::bucket(data, self)
    }

    fn method(&self, data: &Dataset) -> String {
        format!("The points were summed in {} buckets of {} ppm.", data.features().len(), self.width_ppm)
    }
}
