//! Temporary folders that a later run clears away if their own was killed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use tempfile::TempDir;

/// How a hidden file or folder that is still being written begins its name.
pub(crate) const STAGING: &str = ".eluate-partial-";
/// The same for a zip's files in the system's temporary folder.
pub(crate) const UNPACKED: &str = "eluate-unpacked-";
/// A file in each such folder, which is locked for as long as its process lives.
pub(crate) const LOCK: &str = ".eluate-running";
/// What has no lock to tell by is left alone for this long.
const GRACE: Duration = Duration::from_secs(24 * 3600);

/// A folder that goes when this is dropped.
#[derive(Debug)]
pub(crate) struct Scratch {
    /// Declared first, since Windows removes no folder with an open file in it.
    lock: Option<File>,
    folder: TempDir,
}

impl Scratch {
    pub fn new(parent: &Path, prefix: &str) -> io::Result<Self> {
        clear_abandoned(parent);
        // tempfile's message would name the hidden folder.
        let folder =
            tempfile::Builder::new().prefix(prefix).tempdir_in(parent).map_err(|error| error.kind())?;
        let mut lock = File::create(folder.path().join(LOCK))?;
        // It is filled only once it is locked, so an empty one says nothing. Some network file systems have no locks.
        if lock.try_lock().is_ok() {
            lock.write_all(b"1")?;
        }
        Ok(Self { lock: Some(lock), folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Removes the lock, so that the folder can take its place among the user's.
    pub fn release(&mut self) -> io::Result<()> {
        // The name goes first: another process must never find the file with its lock free.
        let removed = fs::remove_file(self.path().join(LOCK));
        self.lock = None;
        removed
    }
}

fn is_abandoned(path: &Path) -> bool {
    let lock = File::open(if path.is_dir() { path.join(LOCK) } else { path.into() });
    match lock.ok().filter(|file| file.metadata().is_ok_and(|facts| facts.len() > 0)) {
        Some(file) => file.try_lock().is_ok(),
        None => path
            .metadata()
            .and_then(|facts| facts.modified())
            .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > GRACE)),
    }
}

/// Removes what killed runs have left in `folder`. What a living run is writing stays.
#[doc(hidden)]
pub fn clear_abandoned(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        let is_ours =
            [STAGING, UNPACKED].iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()));
        if is_ours && !entry.path().is_symlink() && is_abandoned(&entry.path()) {
            // It may be another user's.
            let _ = fs::remove_dir_all(entry.path()).or_else(|_| fs::remove_file(entry.path()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_no_process_holds_is_cleared() {
        let parent = tempfile::tempdir().unwrap();
        let living = Scratch::new(parent.path(), STAGING).unwrap();
        let [killed, starting, users] = [&format!("{UNPACKED}a"), &format!("{STAGING}b"), "eluate-results"]
            .map(|name| parent.path().join(name));
        for (folder, lock) in [(&killed, "1"), (&starting, ""), (&users, "1")] {
            fs::create_dir(folder).unwrap();
            fs::write(folder.join(LOCK), lock).unwrap();
        }
        clear_abandoned(parent.path());
        assert_eq!([living.path(), &killed, &starting, &users].map(Path::exists), [true, false, true, true]);
    }
}
