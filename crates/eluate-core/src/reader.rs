//! What a file format implements.

use crate::{Dataset, Error, Result, Run, RunHeader, Sample, Source, Spectrum};

/// A file format that can be told by its content.
pub trait Format: Send + Sync {
    /// Its short name, such as `mzML`.
    fn name(&self) -> &str;
    /// Whether `source` is in this format. Called for every file, so it should be quick.
    fn recognises(&self, source: &Source) -> bool;
    /// What keeps `source` from being in this format, if it seems meant to be. Asked only about a file that no
    /// format recognises.
    fn objection(&self, _source: &Source) -> Option<Error> {
        None
    }
}

/// A format of raw mass-spectrometry runs.
pub trait RunReader: Format {
    /// Reads the whole run. A damaged or truncated file is an error, never a short run.
    fn read_run(&self, source: &Source) -> Result<Run>;

    /// Hands each spectrum to `each`, in any order, and gives the run without them. Worth overriding where a
    /// file can be larger than memory.
    fn read_spectra(&self, source: &Source, each: &mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run> {
        self.read_run(source)?.stream(each)
    }

    /// Reads only what describes the run. Worth overriding where that is cheaper than the whole.
    fn read_header(&self, source: &Source) -> Result<RunHeader> {
        Ok(self.read_run(source)?.header)
    }
}

/// A format of feature tables.
pub trait TableReader: Format {
    /// Reads the table, with whatever it says about its samples and features.
    fn read_table(&self, source: &Source) -> Result<Dataset>;
}

/// A format of sample sheets.
pub trait SheetReader: Format {
    /// Reads a sample for each row. What the sheet does not say stays `None`.
    fn read_sheet(&self, source: &Source) -> Result<Vec<Sample>>;
}

/// A format that is recognised only to tell the user what to do with it.
pub trait ForeignFormat: Format {
    /// What to convert it to, or which command takes it.
    fn advice(&self) -> String;
}
