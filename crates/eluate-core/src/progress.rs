//! How long jobs report to whoever shows progress, and how they are stopped.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// Receives the progress of a job, from any thread.
pub trait Progress: Sync {
    /// A stage of `total` items begins, and ends the one before it.
    fn begin(&self, stage: &str, total: usize);
    /// The item called `item` is done.
    fn advance(&self, item: &str);

    /// Asked before each file and each step. An error, such as [`Error::cancelled`], ends the job.
    fn go_on(&self) -> Result<()> {
        Ok(())
    }
}

/// Shows nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _stage: &str, _total: usize) {}
    fn advance(&self, _item: &str) {}
}

/// Shows nothing, and stops the job once it or any of its clones is cancelled.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Ends the job before its next file or step. It may be called from any thread.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Progress for Cancellation {
    fn begin(&self, _stage: &str, _total: usize) {}
    fn advance(&self, _item: &str) {}

    fn go_on(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }
}
