//! What the user asks for.

use std::path::{Path, PathBuf};

use eluate_core::{Error, Result};

use crate::Sop;

/// The inputs and choices of one run. Only the inputs are needed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Folders, files, zips, a feature table or an earlier result.
    pub inputs: Vec<PathBuf>,
    /// Sample sheets, joined in this order. If there are none, one beside the inputs is used.
    pub sheets: Vec<PathBuf>,
    /// The name or the path of the SOP. If `None`, it follows from the inputs.
    pub sop: Option<String>,
    /// Changes to the SOP, each as `STEP.KEY=VALUE`.
    pub settings: Vec<String>,
    /// The last step to run.
    pub until: Option<String>,
    /// The folder in which the work on each file is kept for later runs, such as [`default_cache`](crate::default_cache).
    pub cache: Option<PathBuf>,
    /// An earlier result that the inputs are added to. They are extracted as it was, and its features keep their
    /// names and values. Its own runs may be among the inputs, and are then measured for the new features.
    pub extend: Option<PathBuf>,
    /// A `review.csv`, whose edits are applied to the table as it is extracted.
    pub review: Option<PathBuf>,
    pub(crate) given_sop: Option<Sop>,
}

impl Request {
    /// A request to process `inputs` with the defaults.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Follows `sop`, in the place of one that is named.
    #[must_use]
    pub fn with_sop(self, sop: Sop) -> Self {
        Self { given_sop: Some(sop), ..self }
    }

    /// Fails if a result in the folder `output` would take the place of one of its files.
    ///
    /// A result can be run again in place, since all that it was made from is stored in it.
    pub fn check_output(&self, output: &Path) -> Result<()> {
        let Ok(output) = output.canonicalize() else { return Ok(()) };
        let is_lost = |input: &&PathBuf| {
            input.canonicalize().is_ok_and(|input| {
                let stored = output.join("study.eluate");
                input.starts_with(&output) && !(stored.is_file() && [&output, &stored].contains(&&input))
            })
        };
        match self.inputs.iter().chain(&self.sheets).chain(&self.review).find(is_lost) {
            Some(input) => {
                Err(Error::input("is the output folder or inside the output folder, which would be replaced")
                    .in_file(input)
                    .fix("choose another folder for the output"))
            }
            None => Ok(()),
        }
    }
}
