//! Finding a file, and writing one whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result};

use crate::scratch::{LOCK, STAGING, Scratch};

/// The folder that holds `path`.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a file whole or not at all.
pub fn write_file(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    write_whole(path.as_ref(), |out| io::Write::write_all(out, bytes.as_ref()))
}

/// Writes beside `path` under a hidden name, and renames the file once `fill` has succeeded.
pub(crate) fn write_whole(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<()> {
    let write = || {
        // A file made this way gets the usual permissions, unlike tempfile's private ones.
        let create = |name: &Path| File::create_new(name);
        let file = tempfile::Builder::new().prefix(STAGING).make_in(parent(path), create)?;
        // The lock tells it from what a killed run has left.
        let _ = file.as_file().try_lock();
        inherit_permissions(path, file.path());
        let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
        fill(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    // The user knows neither the hidden folder, nor the hidden file that tempfile's message would name.
    let is_staging =
        |folder: &&Path| folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with(STAGING));
    let shown =
        path.ancestors().find(is_staging).and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path);
    write().map_err(|error: io::Error| match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied => Error::io(shown, &error.kind().into()),
        _ => Error::io(shown, &error),
    })
}

/// Gives a new file the permissions of the one that it replaces, where the file system has any.
pub(crate) fn inherit_permissions(old: &Path, new: &Path) {
    if let Some(facts) = old.metadata().ok().filter(|facts| cfg!(unix) && facts.is_file()) {
        let _ = fs::set_permissions(new, facts.permissions());
    }
}

/// The files under `folder`, relative to it and in order. Links are not followed.
pub(crate) fn files_under(folder: &Path) -> io::Result<Vec<String>> {
    let mut found = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(STAGING) || name == LOCK {
            continue;
        }
        if entry.file_type()?.is_dir() {
            found.extend(files_under(&entry.path())?.into_iter().map(|inner| format!("{name}/{inner}")));
        } else {
            found.push(name);
        }
    }
    found.sort();
    Ok(found)
}

/// Files that are written aside, so that their names are known before any takes its place in a folder.
#[doc(hidden)]
#[derive(Debug)]
pub struct Staged {
    folder: PathBuf,
    scratch: Scratch,
}

impl Staged {
    /// For `folder`, which is made when the files are placed.
    pub fn new(folder: &Path) -> Result<Self> {
        let nearest = folder.ancestors().find(|above| above.is_dir()).unwrap_or(Path::new("."));
        let scratch = Scratch::new(nearest, STAGING).map_err(|error| Error::io(folder, &error))?;
        Ok(Self { folder: folder.into(), scratch })
    }

    /// Where the files are to be written.
    pub fn path(&self) -> &Path {
        self.scratch.path()
    }

    /// Where those that have been written will go.
    pub fn targets(&self) -> Result<Vec<PathBuf>> {
        Ok(self.names()?.iter().map(|name| self.folder.join(name)).collect())
    }

    fn names(&self) -> Result<Vec<String>> {
        files_under(self.path()).map_err(|error| Error::io(&self.folder, &error))
    }

    /// Moves them there, over any files of those names.
    pub fn place(self) -> Result<()> {
        let names = self.names()?;
        let inner = |name: &String| {
            Path::new(name)
                .ancestors()
                .skip(1)
                .filter(|part| part.file_name().is_some())
                .map(|part| self.folder.join(part))
                .collect::<Vec<_>>()
        };
        if let Some(link) = names.iter().flat_map(inner).find(|folder| folder.is_symlink()) {
            return Err(Error::input("is a link, which may lead out of the folder")
                .in_file(link)
                .fix("choose a new folder"));
        }
        names.iter().try_for_each(|name| {
            let (new, target) = (self.path().join(name), self.folder.join(name));
            inherit_permissions(&target, &new);
            let moved = fs::create_dir_all(parent(&target)).and_then(|()| fs::rename(&new, &target));
            moved.map_err(|error| Error::io(&target, &error))
        })
    }
}

/// The entry of `folder` that has this name in any letter case.
pub(crate) fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten();
    entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path()).max()
}
