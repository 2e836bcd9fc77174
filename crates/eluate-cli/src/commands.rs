//! The subcommands. A new one is a file here and an entry in the list below.

use std::path::Path;

use eluate::Result;
use eluate::pipeline::{Engine, Overwrite};

/// The flag of the commands that write single files.
#[derive(clap::Args)]
struct Force {
    /// Replace a file even if eluate did not write it
    #[arg(long, global = true)]
    force: bool,
}

impl Force {
    fn for_inputs(&self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Overwrite {
        Overwrite::new(inputs, self.force)
    }
}

/// A command that runs no SOP is given the engine's readers alone.
macro_rules! commands {
    ($($(#[$about:meta])* $variant:ident => $module:ident $(with $part:ident)?,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($(#[$about])* $variant($module::Arguments),)*
        }

        impl Command {
            pub fn execute(self, engine: &Engine) -> Result<()> {
                match self {
                    $(Self::$variant(arguments) => $module::execute(arguments, engine$(.$part())?),)*
                }
            }
        }
    };
}

mod cache;
mod completions;
mod convert;
mod correlate;
mod demo;
mod diff;
mod dimspy;
mod export;
mod inspect;
mod merge;
mod mid;
mod report;
mod run;
mod sheet;
mod simulate;
mod sop;
mod suitability;
mod view;

commands! {
    /// Process a study: from raw files or a table to a curated table and a report
    Run => run,
    /// Simulate a study into real files, then run it
    Demo => demo,
    /// Make a result's report again, or write its figures as pictures
    Report => report with readers,
    /// Show one raw run or NMR spectrum as a page
    View => view with readers,
    /// Join finished results by m/z and time, keeping their batches
    Merge => merge,
    /// Correlate a result's features with one of them, with another result's, or with a column of the sheet
    Correlate => correlate with readers,
    /// Say what a file holds
    Inspect => inspect with readers,
    /// Draft a sample sheet from file names and times of acquisition
    Sheet => sheet,
    /// List, show or check SOPs
    Sop => sop,
    /// Judge system-suitability runs, or follow spiked standards through the pools
    Suitability => suitability with readers,
    /// Write the tables of a result in another form
    Export => export with readers,
    /// Write a raw run as mzML, as a matrix of scans by masses, or as a chromatogram
    Convert => convert with readers,
    /// Say how two raw runs differ
    Diff => diff with readers,
    /// Measure 13C mass isotopomer distributions in GC-MS runs, and correct them
    Mid => mid with readers,
    /// Do a step of direct infusion with the command line and the files of DIMSpy
    Dimspy => dimspy with readers,
    /// Write a simulated study with its truth
    Simulate => simulate with readers,
    /// Show, limit or clear the cache of work done on single files
    Cache => cache with readers,
    /// Print a script that completes this command in a shell
    Completions => completions with readers,
}
