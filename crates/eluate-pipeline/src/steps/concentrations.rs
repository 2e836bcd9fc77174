//! The steps for the concentrations of targeted assays.

use std::path::PathBuf;

use eluate_core::{Dataset, Result};
use eluate_targeted::Assessment;
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;

impl Step for Assessment {
    const KIND: &str = "accuracy";
    const ABOUT: &str = "Measure accuracy and precision, and how much of each feature is beyond its limits";

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        eluate_targeted::assess(data, self)
    }

    fn method(&self, data: &Dataset) -> String {
        let has_levels = data.table("accuracy_precision").is_some_and(|table| table.rows() > 0);
        if has_levels { "Accuracy and precision were measured at each expected concentration." } else { "" }
            .into()
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Undilute {}

impl Step for Undilute {
    const KIND: &str = "undilute";
    const ABOUT: &str = "Multiply each sample by 100 over its dilution in percent";

    fn run(&self, data: &mut Dataset, name: &str, _: &Job) -> Result<()> {
        let changed = eluate_targeted::undilute(data);
        if changed > 0 {
            data.set_result("undiluted", serde_json::json!({ "step": name, "samples": changed }));
        }
        Ok(())
    }

    fn method(&self, data: &Dataset) -> String {
        data.results()
            .get("undiluted")
            .map_or("", |_| "Concentrations were corrected for the dilution of each sample.")
            .into()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct ReferenceRanges {
    /// A table with the columns compound, low, high and perhaps unit, which replace the vendor's ranges.
    file: Option<PathBuf>,
}

impl Step for ReferenceRanges {
    const KIND: &str = "reference_ranges";
    const ABOUT: &str = "Compare the study samples with the vendor's reference ranges, or with your own";

    fn run(&self, data: &mut Dataset, _: &str, job: &Job) -> Result<()> {
        let Some(path) = &self.file else { return eluate_targeted::compare_with_ranges(data, &[]) };
        let ranges = eluate_io::read_reference_ranges(&job.open(path)?)?;
        job.used(path, "reference ranges");
        eluate_targeted::compare_with_ranges(data, &ranges).map_err(|error| error.in_file(path))
    }

    fn method(&self, _: &Dataset) -> String {
        String::new()
    }
}
