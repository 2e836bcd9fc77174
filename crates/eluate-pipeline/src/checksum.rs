//! What identifies the content of a file or folder.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::time::SystemTime;

use eluate_core::{Error, Result};
use sha2::{Digest, Sha256};

use crate::listing::children;

#[derive(Clone, Debug)]
pub(crate) struct Checksum {
    pub bytes: u64,
    pub sha256: String,
}

impl Checksum {
    /// Of a file, or of a folder's files in order of name.
    pub fn of(path: &Path) -> Result<Self> {
        let mut hasher = Sha256::new();
        let bytes = feed(path, &mut hasher)?;
        Ok(Self { bytes, sha256: hex(&hasher.finalize()) })
    }
}

/// What the file system says of a file, or of a folder's files. It changes whenever they do.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Stamp(Vec<(u64, SystemTime, [i64; 3])>);

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        if path.is_dir() {
            let inner =
                children(path).ok()?.into_iter().filter(|child| !(child.is_symlink() && child.is_dir()));
            let stamps = inner.map(|child| Some(Self::of(&child)?.0)).collect::<Option<Vec<_>>>()?;
            return Some(Self(stamps.concat()));
        }
        let facts = path.metadata().ok()?;
        // A copy can keep the size and the time of modification, but not these.
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            [facts.ino().cast_signed(), facts.ctime(), facts.ctime_nsec()]
        };
        #[cfg(not(unix))]
        let identity = [0; 3];
        Some(Self(vec![(facts.len(), facts.modified().ok()?, identity)]))
    }
}

pub(crate) fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Counts the bytes.
fn feed(path: &Path, hasher: &mut Sha256) -> Result<u64> {
    if path.is_dir() {
        let inner = children(path)?.into_iter().filter(|child| !(child.is_symlink() && child.is_dir()));
        return inner.map(|child| feed(&child, hasher)).sum();
    }
    let failed = |error| Error::io(path, &error);
    let mut file = BufReader::with_capacity(1 << 16, File::open(path).map_err(failed)?);
    let mut total = 0;
    loop {
        let chunk = file.fill_buf().map_err(failed)?;
        let length = chunk.len();
        if length == 0 {
            return Ok(total);
        }
        hasher.update(chunk);
        file.consume(length);
        total += length as u64;
    }
}
