//! Zip archives, opened within limits.

mod output;

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result, Source};
pub(crate) use output::Output;
use zip::ZipArchive;

use crate::limits;
use crate::scratch::{LOCK, Scratch, UNPACKED};

/// The entry by which a `study.eluate` is told from other archives.
pub(crate) const MANIFEST: &str = "eluate.json";

pub(crate) type Archive = ZipArchive<BufReader<File>>;

pub(crate) fn damaged(path: &Path, detail: impl std::fmt::Display) -> Error {
    let error = Error::input(format!("the archive is cut short, damaged or encrypted ({detail})"));
    error.in_file(path).fix("copy the file again from its origin")
}

pub(crate) fn has_zip_magic(source: &Source) -> bool {
    source.head().starts_with(b"PK\x03\x04") && !source.is_gzipped()
}

/// Whether the source is a zip archive with an entry of that name.
pub(crate) fn holds(source: &Source, entry: &str) -> bool {
    let listing = || ZipArchive::new(BufReader::new(File::open(source.path()).ok()?)).ok();
    has_zip_magic(source) && listing().is_some_and(|archive| archive.index_for_name(entry).is_some())
}

/// Opens an archive, unless it declares more than `limit` bytes or is past the limits on all archives.
pub(crate) fn open(path: &Path, limit: u64) -> Result<Archive> {
    within(path, limit)?
        .map_err(|excess| Error::input(excess).in_file(path).fix("unpack or split it yourself"))
}

/// A sound archive, or else how it is past a limit.
fn within(path: &Path, limit: u64) -> Result<Result<Archive, String>> {
    let file = File::open(path).map_err(|error| Error::io(path, &error))?;
    let packed = file.metadata().map_err(|error| Error::io(path, &error))?.len();
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(path, error))?;
    if archive.len() > limits::ZIP_ENTRIES {
        return Ok(Err(format!("has more than {} entries, the limit", limits::ZIP_ENTRIES)));
    }
    let limit = limit.min(limits::unpacked_bytes(packed));
    let mut total = 0u64;
    for index in 0..archive.len() {
        total =
            total.saturating_add(archive.by_index_raw(index).map_err(|error| damaged(path, error))?.size());
    }
    if total > limit {
        return Ok(Err(format!("unpacks to more than {} MB, the limit for its size", limit / 1_000_000)));
    }
    Ok(Ok(archive))
}

/// Whether the source is a sound archive that [`open`] refuses.
pub(crate) fn is_past(source: &Source, limit: u64) -> bool {
    has_zip_magic(source) && matches!(within(source.path(), limit), Ok(Err(_)))
}

/// Copies an entry, which must have the size and checksum that it declares.
pub(crate) fn copy_entry(archive: &mut Archive, index: usize, out: &mut impl io::Write) -> io::Result<()> {
    let entry = archive.by_index(index).map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))?;
    let declared = entry.size();
    if io::copy(&mut entry.take(declared.saturating_add(1)), out)? != declared {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "an entry is not of its declared size"));
    }
    Ok(())
}

/// Whether the source is a zip of files, as opposed to a workbook or a `study.eluate`.
#[doc(hidden)]
pub fn is_zip(source: &Source) -> bool {
    let documents = ["[Content_Types].xml", "META-INF/manifest.xml", MANIFEST];
    has_zip_magic(source) && !documents.iter().any(|entry| holds(source, entry))
}

/// The files of an archive in a temporary folder, which goes when this is dropped.
#[derive(Debug)]
pub struct Unpacked {
    root: PathBuf,
    folder: Scratch,
}

impl Unpacked {
    /// The folder with the files. If the archive held just one folder, it is that one.
    pub fn path(&self) -> &Path {
        &self.root
    }
}

/// Unpacks a zip archive. Links and entries that point outside it are refused.
pub fn unpack_zip(path: impl AsRef<Path>) -> Result<Unpacked> {
    let path = path.as_ref();
    let mut archive = open(path, u64::MAX)?;
    let folder = Scratch::new(&std::env::temp_dir(), UNPACKED);
    let folder = folder.map_err(|error| Error::io(std::env::temp_dir(), &error))?;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(|error| damaged(path, error))?;
        let Some(name) = entry.enclosed_name().filter(|_| !entry.is_symlink()) else {
            let name = String::from_utf8_lossy(entry.name_raw());
            let error = Error::input(format!("the entry {name:?} is a link or points outside the archive"));
            return Err(error.in_file(path).fix("make the archive again from the files themselves"));
        };
        let is_skipped = entry.is_dir() || name.starts_with("__MACOSX") || name == Path::new(LOCK);
        drop(entry);
        if is_skipped {
            continue;
        }
        let target = folder.path().join(&name);
        let create =
            fs::create_dir_all(crate::files::parent(&target)).and_then(|()| File::create_new(&target));
        let mut file = create.map_err(|error| Error::io(path, &error).at(name.display()))?;
        copy_entry(&mut archive, index, &mut file).map_err(|error| match error.raw_os_error() {
            Some(_) => Error::io(&target, &error),
            None => damaged(path, error).at(name.display()),
        })?;
    }
    let entries = folder.path().read_dir().into_iter().flatten().flatten();
    let entries: Vec<_> = entries.filter(|entry| entry.file_name() != LOCK).collect();
    let root = match &entries[..] {
        [only] if only.path().is_dir() => only.path(),
        _ => folder.path().into(),
    };
    Ok(Unpacked { root, folder })
}

/// Unpacks a zip archive into `folder`, which is made if need be. Nothing is written unless all of it is sound.
pub fn unpack_zip_into(path: impl AsRef<Path>, folder: impl AsRef<Path>) -> Result<()> {
    copy_tree(unpack_zip(path)?.folder.path(), folder.as_ref())
}

fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        return crate::files::write_whole(to, |out| io::copy(&mut File::open(from)?, out).map(drop));
    }
    fs::create_dir_all(to).map_err(|error| Error::io(to, &error))?;
    for entry in from.read_dir().map_err(|error| Error::io(from, &error))? {
        let entry = entry.map_err(|error| Error::io(from, &error))?;
        if entry.file_name() == LOCK {
            continue;
        }
        let target = to.join(entry.file_name());
        if target.is_symlink() {
            return Err(Error::input("is a link, which may lead out of the folder")
                .in_file(target)
                .fix("unpack into a new folder"));
        }
        copy_tree(&entry.path(), &target)?;
    }
    Ok(())
}
