//! What a step has to say while it works.

use std::path::Path;

use eluate_core::{Note, Result};
use eluate_io::dimspy::{Contents, write_hdf5};

/// Is told what happens as it happens, so that nothing is lost if the step then fails.
pub trait Listener {
    /// Notes that belong together, such as those of one run. There may be none.
    fn notes(&self, notes: &[Note]);
    /// An HDF5 file has been written.
    fn wrote(&self, path: &Path, contents: &Contents);
}

/// Warns of `names`, if there are any.
pub(super) fn warn(listener: &dyn Listener, what: &str, names: &[impl AsRef<str>]) {
    if !names.is_empty() {
        listener.notes(&[Note::warning(format!("{what}: {}", Note::list(names)))]);
    }
}

/// Writes an HDF5 file, and says so.
pub(super) fn save(listener: &dyn Listener, contents: &Contents, path: &Path) -> Result<()> {
    listener.notes(&write_hdf5(contents, path)?);
    listener.wrote(path, contents);
    Ok(())
}
