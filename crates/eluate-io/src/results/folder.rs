//! An output folder that appears whole or not at all, and replaces nothing but an earlier result.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Note, Result};
use tempfile::TempDir;

use crate::files::{self, STAGING};

/// The list of the files that were written, by which a later run knows them for its own.
const LISTING: &str = ".eluate-files";

/// A result while it is written. Dropping it without [`commit`](Self::commit) leaves no trace.
///
/// ```
/// let parent = tempfile::tempdir()?;
/// let out = eluate_io::OutputFolder::begin(parent.path().join("out"))?;
/// out.write("notes.txt", "all well")?;
/// assert!(!parent.path().join("out").exists());
/// assert_eq!(out.commit()?, ["notes.txt"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct OutputFolder {
    target: PathBuf,
    /// Held while the run lives, which tells its staging folder from that of a killed one.
    lock: File,
    staging: TempDir,
}

pub(super) fn is_plain_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', ':', '\n'])
}

/// What file managers and spreadsheets leave in a folder by being pointed at it.
fn is_litter(name: &str) -> bool {
    let name = name.rsplit('/').next().unwrap_or(name);
    [".DS_Store", "Thumbs.db", "desktop.ini", LISTING].contains(&name)
        || ["._", ".~lock.", "~$"].iter().any(|start| name.starts_with(start))
}

/// The files under `folder`, relative to it and in order. Links are not followed.
fn files_under(folder: &Path) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !entry.file_type()?.is_dir() {
            found.push(name);
        } else if !name.starts_with(STAGING) {
            found.extend(files_under(&entry.path())?.into_iter().map(|inner| format!("{name}/{inner}")));
        }
    }
    found.sort();
    Ok(found)
}

/// Whether the folder has to stay where it is: the working directory or a mount point.
fn is_pinned(folder: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let device = |path: &Path| path.metadata().ok().map(|metadata| metadata.dev());
        if device(folder).is_some_and(|own| Some(own) != device(files::parent(folder))) {
            return true;
        }
    }
    std::env::current_dir().and_then(fs::canonicalize).is_ok_and(|current| current.starts_with(folder))
}

fn stage_in(parent: &Path) -> io::Result<(TempDir, File)> {
    let entries = parent.read_dir().into_iter().flatten().flatten();
    for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(STAGING)) {
        let listing = entry.path().join(LISTING);
        // A run that has only just made its folder, or is moving it into place, holds no lock either.
        let is_old = listing
            .metadata()
            .and_then(|file| file.modified())
            .is_ok_and(|time| time.elapsed().is_ok_and(|age| age.as_secs() > 60));
        if is_old && File::open(&listing).is_ok_and(|file| file.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
    // tempfile's message would name the hidden folder.
    let staging = tempfile::Builder::new()
        .prefix(STAGING)
        .tempdir_in(parent)
        .map_err(|error| io::Error::from(error.kind()))?;
    let lock = File::create(staging.path().join(LISTING))?;
    // Some network file systems have no locks; there a killed run's folder is just never cleared.
    let _ = lock.try_lock();
    Ok((staging, lock))
}

impl OutputFolder {
    /// Fails unless `path` is absent, empty, or holds nothing but an earlier result.
    pub fn check(path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let refuse = |cause: String| {
            Err(Error::input(cause).in_file(path).fix("choose a new or empty folder for the output"))
        };
        if !path.exists() {
            return Ok(());
        }
        if !path.is_dir() {
            return refuse("is a file, where the output folder is to be".into());
        }
        let listing = fs::read_to_string(path.join(LISTING)).unwrap_or_default();
        let mut others = files_under(path).map_err(|error| Error::io(path, &error))?;
        others.retain(|name| !is_litter(name) && !listing.lines().any(|own| own == name));
        if others.is_empty() {
            return Ok(());
        }
        refuse(format!("holds files that are not from an earlier result: {}", Note::list(&others)))
    }

    /// Whether `file` was written as part of the folder that holds it.
    pub(crate) fn owns(file: &Path) -> bool {
        let listing = fs::read_to_string(files::parent(file).join(LISTING)).unwrap_or_default();
        file.file_name().is_some_and(|name| name == "study.eluate" || listing.lines().any(|own| name == own))
    }

    /// Starts a result that will become `path`.
    pub fn begin(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::check(path)?;
        let begin = || {
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let parent = files::parent(&target);
            fs::create_dir_all(parent)?;
            let beside = if is_pinned(&target) { stage_in(&target) } else { stage_in(parent) };
            let (staging, lock) =
                beside.or_else(|error| if target.is_dir() { stage_in(&target) } else { Err(error) })?;
            Ok(Self { target, lock, staging })
        };
        begin().map_err(|error: io::Error| Error::io(path, &error))
    }

    /// The hidden folder into which the files are to be written.
    pub fn path(&self) -> &Path {
        self.staging.path()
    }

    /// Writes one file.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        if !is_plain_name(name) {
            return Err(Error::setting(format!("{name:?} is not a plain file name")));
        }
        fs::write(self.path().join(name), bytes).map_err(|error| Error::io(self.target.join(name), &error))
    }

    /// Puts the result in place, and gives the names of its files.
    pub fn commit(self) -> Result<Vec<String>> {
        let Self { target, lock, staging } = self;
        let failed = |error: io::Error| Error::io(&target, &error);
        let mut names = files_under(staging.path()).map_err(failed)?;
        names.retain(|name| name != LISTING);
        drop(lock);
        fs::write(staging.path().join(LISTING), names.join("\n") + "\n").map_err(failed)?;
        Self::check(&target)?;
        if staging.path().starts_with(&target) {
            move_files(staging.path(), &target, &names).map_err(failed)?;
        } else if target.exists() {
            exchange(staging.path(), &target).map_err(failed)?;
        } else {
            fs::rename(staging.path(), &target).map_err(failed)?;
        }
        Ok(names)
    }
}

/// Swaps two folders, in one step where the system can.
fn exchange(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, old, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let aside = new.with_extension("earlier");
    fs::rename(old, &aside)?;
    fs::rename(new, old).inspect_err(|_| drop(fs::rename(&aside, old)))?;
    fs::rename(aside, new)
}

/// Replaces the content of a folder that cannot itself be replaced. The earlier files all go first, so
/// that an interruption never leaves a mixture of two results.
fn move_files(staging: &Path, target: &Path, names: &[String]) -> io::Result<()> {
    files_under(target)?
        .iter()
        .filter(|name| !is_litter(name))
        .try_for_each(|name| fs::remove_file(target.join(name)))?;
    for name in [LISTING].into_iter().chain(names.iter().map(String::as_str)) {
        fs::create_dir_all(files::parent(&target.join(name)))?;
        fs::rename(staging.join(name), target.join(name))?;
    }
    Ok(())
}
