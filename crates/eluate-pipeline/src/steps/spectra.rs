//! The optional steps for NMR spectra.

use std::path::PathBuf;

use eluate_core::{Dataset, Result};
use eluate_nmr::{Alignment, BaselineCorrection, Bucketing, Integration};
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;

impl Step for BaselineCorrection {
    const KIND: &str = "baseline";
    const ABOUT: &str = "Subtract the baseline of NMR spectra";
    const IS_ON_ONCE_SET: bool = true;

    fn check(&self) -> Result<()> {
        Self::check(self)
    }

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_nmr::correct_baseline(data, self)
    }

    fn method(&self, _: &Dataset) -> String {
        format!(
            "A baseline was subtracted: a penalised cubic spline with knots {} ppm apart, plus the tails of the solvent \
             at {} ppm, fitted with asymmetric weights.",
            self.span_ppm, self.solvent_ppm
        )
    }
}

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

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Integrate {
    /// A list with the columns name, ppm_low, ppm_high and optionally protons. If unset, regions are found.
    regions: Option<PathBuf>,
    #[serde(flatten)]
    settings: Integration,
}

impl Step for Integrate {
    const KIND: &str = "integrate";
    const ABOUT: &str = "Integrate regions of NMR spectra, and make concentrations of them";
    const IS_ON_ONCE_SET: bool = true;

    fn check(&self) -> Result<()> {
        self.settings.check()
    }

    fn run(&self, data: &mut Dataset, _: &str, job: &Job) -> Result<()> {
        let mut regions = Vec::new();
        if let Some(path) = &self.regions {
            regions = eluate_io::read_regions(&job.open(path)?)?;
            job.used(path, "region list");
        }
        eluate_nmr::integrate(data, &regions, &self.settings)
    }

    fn method(&self, data: &Dataset) -> String {
        let Integration { local_baseline, reference, reference_mm, .. } = &self.settings;
        let source =
            if self.regions.is_some() { "listed regions" } else { "regions found in the mean spectrum" };
        let floor = if *local_baseline { ", each above a straight local baseline" } else { "" };
        let mut text = format!("The spectra were integrated in {} {source}{floor}.", data.features().len());
        if !reference.is_empty() {
            let known = reference_mm.map(|mm| format!(" ({mm} mM)")).unwrap_or_default();
            text +=
                &format!(" Concentrations follow from the area per proton, relative to {reference}{known}.");
        }
        text
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Review {}

impl Step for Review {
    const KIND: &str = "review_spectra";
    const ABOUT: &str = "Say whether NMR spectra need the steps baseline or align_spectra";

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_nmr::review(data);
        Ok(())
    }

    fn method(&self, _: &Dataset) -> String {
        String::new()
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
