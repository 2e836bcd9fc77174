//! A simulated study as the files that an instrument and its operator would leave.

use std::path::Path;

use eluate_core::{Error, Progress, Result, Sample};
use rayon::prelude::*;

/// Makes `folder`, with `samples.csv` and whatever `write_one` writes for the sample at each position.
pub(crate) fn write_study(
    folder: &Path,
    samples: &[Sample],
    progress: &dyn Progress,
    write_one: impl Fn(usize, &Sample) -> Result<()> + Sync,
) -> Result<()> {
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder, &error))?;
    progress.begin("Simulating", samples.len());
    let write =
        |(index, sample): (usize, &Sample)| write_one(index, sample).map(|()| progress.advance(&sample.name));
    samples.par_iter().enumerate().try_for_each(write)?;
    eluate_io::write_sheet(samples, folder.join("samples.csv"))
}
