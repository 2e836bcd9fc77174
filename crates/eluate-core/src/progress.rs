//! How long jobs report to whoever shows progress.

/// Receives the progress of a job, from any thread.
pub trait Progress: Sync {
    /// A stage of `total` items begins, and ends the one before it.
    fn begin(&self, stage: &str, total: usize);
    /// The item called `item` is done.
    fn advance(&self, item: &str);
}

/// Shows nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _stage: &str, _total: usize) {}
    fn advance(&self, _item: &str) {}
}
