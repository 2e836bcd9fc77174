//! Finding a file, and writing one whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result};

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
        let file = tempfile::Builder::new().prefix(".eluate-").make_in(parent(path), create)?;
        let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
        fill(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    // tempfile's message would name the hidden file.
    write().map_err(|error: io::Error| match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied => Error::io(path, &error.kind().into()),
        _ => Error::io(path, &error),
    })
}

/// The entry of `folder` that has this name in any letter case.
pub(crate) fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten();
    entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path()).max()
}
