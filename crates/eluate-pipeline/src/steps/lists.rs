//! The steps whose settings name a list in a file. Each reads it, and leaves the work to its crate's own step.

use std::path::PathBuf;

use eluate_core::{Context, Dataset, NamedRegion, Result, Step};
use eluate_nmr::{Integration, RegionIntegration};
use eluate_targeted::{Calibration, RangeComparison};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Integrate {
    /// A list with the columns name, ppm_low, ppm_high and optionally protons. If unset, regions are found.
    regions: Option<PathBuf>,
    #[serde(flatten)]
    settings: Integration,
}

impl Step for Integrate {
    const KIND: &str = RegionIntegration::KIND;
    const ABOUT: &str = RegionIntegration::ABOUT;
    /// The regions that were listed.
    type Output = Vec<NamedRegion>;

    fn validate(&self) -> Result<()> {
        self.settings.check()
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Vec<NamedRegion>> {
        let read = |path: &PathBuf| eluate_io::read_regions(&context.open(path, "region list")?);
        let regions = self.regions.as_ref().map(read).transpose()?.unwrap_or_default();
        RegionIntegration::of(&regions, &self.settings).run(data, context)?;
        Ok(regions)
    }

    fn method(&self, regions: &Vec<NamedRegion>, data: &Dataset) -> String {
        RegionIntegration::of(regions, &self.settings).method(&(), data)
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ReferenceRanges {
    /// A table with the columns compound, low, high and perhaps unit, which replace the vendor's ranges.
    file: Option<PathBuf>,
}

impl Step for ReferenceRanges {
    const KIND: &str = RangeComparison::KIND;
    const ABOUT: &str = RangeComparison::ABOUT;
    type Output = ();

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<()> {
        let Some(path) = &self.file else { return RangeComparison::with(&[]).run(data, context) };
        let ranges = eluate_io::read_reference_ranges(&context.open(path, "reference ranges")?)?;
        RangeComparison::with(&ranges).run(data, context).map_err(|error| error.in_file(path))
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        String::new()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Calibrate {
    /// A table of the calibrants' concentrations by compound. If unset, the sheet's column concentration holds for all.
    concentrations: Option<PathBuf>,
    #[serde(flatten)]
    settings: Calibration,
}

impl Step for Calibrate {
    const KIND: &str = Calibration::KIND;
    const ABOUT: &str = Calibration::ABOUT;
    type Output = ();

    fn validate(&self) -> Result<()> {
        self.settings.validate()
    }

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<()> {
        let read = |path: &PathBuf| {
            eluate_io::read_concentrations(&super::open_list(context, path, "concentrations")?)
        };
        let mut settings = self.settings.clone();
        settings.known = self.concentrations.as_ref().map(read).transpose()?;
        settings.run(data, context)
    }

    fn method(&self, _: &(), data: &Dataset) -> String {
        self.settings.method(&(), data)
    }
}
