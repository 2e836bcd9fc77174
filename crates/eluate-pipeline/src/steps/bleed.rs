//! The step that keeps the peaks of the instrument itself out of a GC-MS table.

use eluate_core::{Dataset, Error, Platform, Result};
use serde::{Deserialize, Serialize};

use super::Step;
use crate::job::Job;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Bleed {
    /// If false, the features are only marked.
    exclude: bool,
}

impl Default for Bleed {
    fn default() -> Self {
        Self { exclude: true }
    }
}

impl Step for Bleed {
    const KIND: &str = "bleed";
    const ABOUT: &str = "Mark and exclude the GC-MS features that are column bleed or siloxanes";

    fn run(&self, data: &mut Dataset, _: &str, _: &Job) -> Result<()> {
        if data.platform() != Platform::Gcms {
            return Err(Error::lacking("the features have no GC-MS spectra"));
        }
        let marked = eluate_gcms::mark_bleed(data);
        for column in marked.into_iter().filter(|_| self.exclude) {
            data.features_mut()[column]
                .exclude(Self::KIND, "its spectrum is that of column bleed or a siloxane");
        }
        Ok(())
    }

    fn method(&self, _: &Dataset) -> String {
        let done = if self.exclude { "excluded" } else { "marked" };
        format!("Features with the spectrum of column bleed or a siloxane were {done}.")
    }
}
