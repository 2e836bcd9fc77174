//! The cache as its owner sees it: how large it is, how large it may grow, and clearing it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use eluate_core::{Error, Result};

/// Holds the work on some ten thousand runs, and is a small part of a laptop's disk.
const USUAL_LIMIT_BYTES: u64 = 10_000_000_000;
/// The file in which a chosen limit is kept, so that it holds for every program that uses the folder.
const LIMIT_FILE: &str = "eluate-cache-limit.txt";

/// A folder in which the work on single files is kept. Files in it that are no entries are never touched.
#[derive(Clone, Debug)]
pub struct CacheFolder(PathBuf);

/// How much a cache holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheUsage {
    /// How many results for single files.
    pub entries: usize,
    /// Their size.
    pub bytes: u64,
}

struct Stored {
    path: PathBuf,
    bytes: u64,
    last_used: SystemTime,
}

/// The entries of `folder` that are named by so many hexadecimal digits.
fn named_in_hex(folder: &Path, digits: usize) -> impl Iterator<Item = fs::DirEntry> + use<> {
    folder.read_dir().into_iter().flatten().flatten().filter(move |entry| {
        let name = entry.file_name();
        name.len() == digits && name.as_encoded_bytes().iter().all(u8::is_ascii_hexdigit)
    })
}

impl CacheFolder {
    /// The cache in `folder`, which need not exist.
    pub fn at(folder: impl Into<PathBuf>) -> Self {
        Self(folder.into())
    }

    fn entries(&self) -> Vec<Stored> {
        let stored = |entry: fs::DirEntry| {
            let facts = entry.metadata().ok().filter(fs::Metadata::is_file)?;
            Some(Stored {
                path: entry.path(),
                bytes: facts.len(),
                last_used: facts.accessed().or_else(|_| facts.modified()).ok()?,
            })
        };
        named_in_hex(&self.0, 2).flat_map(|part| named_in_hex(&part.path(), 62)).filter_map(stored).collect()
    }

    /// What it holds now.
    pub fn usage(&self) -> CacheUsage {
        let entries = self.entries();
        CacheUsage { entries: entries.len(), bytes: entries.iter().map(|entry| entry.bytes).sum() }
    }

    /// The size in bytes to which it is cut down after each run.
    pub fn limit(&self) -> u64 {
        let chosen =
            fs::read_to_string(self.0.join(LIMIT_FILE)).ok().and_then(|text| text.trim().parse().ok());
        chosen.unwrap_or(USUAL_LIMIT_BYTES)
    }

    /// Sets that size, and cuts the cache down to it. Gives what was removed.
    pub fn set_limit(&self, bytes: u64) -> Result<CacheUsage> {
        fs::create_dir_all(&self.0).map_err(|error| Error::io(&self.0, &error))?;
        eluate_io::write_file(self.0.join(LIMIT_FILE), format!("{bytes}\n"))?;
        self.cut_to(bytes)
    }

    /// Removes every entry, and gives what was removed.
    pub fn clear(&self) -> Result<CacheUsage> {
        self.cut_to(0)
    }

    /// Removes the entries that were used longest ago, until the rest fit.
    pub(crate) fn cut_to(&self, limit: u64) -> Result<CacheUsage> {
        named_in_hex(&self.0, 2).for_each(|part| eluate_io::clear_abandoned(&part.path()));
        let mut entries = self.entries();
        entries.sort_by_key(|entry| entry.last_used);
        let (held, mut removed) =
            (entries.iter().map(|entry| entry.bytes).sum::<u64>(), CacheUsage::default());
        for entry in entries {
            if limit > 0 && held - removed.bytes <= limit {
                break;
            }
            match fs::remove_file(&entry.path) {
                // Another run may be cutting it down too.
                Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
                    return Err(Error::io(&entry.path, &error));
                }
                _ => {
                    removed = CacheUsage { entries: removed.entries + 1, bytes: removed.bytes + entry.bytes }
                }
            }
        }
        if limit == 0 {
            named_in_hex(&self.0, 2).for_each(|part| drop(fs::remove_dir(part.path())));
        }
        Ok(removed)
    }
}
