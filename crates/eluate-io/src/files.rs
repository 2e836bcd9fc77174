//! Finding a file, and writing one whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result};

/// How the hidden folder in which a result is put together begins its name.
pub(crate) const STAGING: &str = ".eluate-partial-";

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

/// The entry of `folder` that has this name in any letter case.
pub(crate) fn child(folder: &Path, name: &str) -> Option<PathBuf> {
    let entries = folder.read_dir().ok()?.flatten();
    entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path()).max()
}
