//! Marks the internal standards, with those that a file lists.

use std::path::PathBuf;

use eluate_core::{Context, Dataset, Result, Step};
use eluate_qc::InternalStandards;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Listed {
    /// A list of the standards, or of the features each with its own.
    file: Option<PathBuf>,
    #[serde(flatten)]
    settings: InternalStandards,
}

impl Step for Listed {
    const KIND: &str = InternalStandards::KIND;
    const ABOUT: &str = InternalStandards::ABOUT;
    type Output = Vec<String>;

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<Vec<String>> {
        let Some(path) = &self.file else { return self.settings.run(data, context) };
        let list =
            eluate_io::read_standard_list(&super::open_list(context, path, "list of internal standards")?)?;
        let mut settings = self.settings.clone();
        settings.names.extend(list.names);
        settings.pairs = list.pairs;
        settings.run(data, context).map_err(|error| error.in_file(path))
    }

    fn method(&self, standards: &Vec<String>, data: &Dataset) -> String {
        self.settings.method(standards, data)
    }
}
