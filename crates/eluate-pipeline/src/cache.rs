//! Keeps the work done on each file, by the file's content and the settings, and shares it among machines.

mod folder;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::SystemTime;

use eluate_core::{Error, Result};
pub use folder::{CacheFolder, CacheUsage};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::checksum::{Checksum, Stamp, hex, sha256};

/// The user's own cache: `ELUATE_CACHE`, or else the folder `eluate` among the system's caches.
pub fn default_cache() -> Option<PathBuf> {
    let set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let in_home = || {
        Some(std::env::home_dir()?.join(if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" }))
    };
    set("ELUATE_CACHE").or_else(|| {
        Some(set("XDG_CACHE_HOME").or_else(|| set("LOCALAPPDATA")).or_else(in_home)?.join("eluate"))
    })
}

/// One of several shares of a study's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Share `number` of `count`, counted from 1.
    pub fn new(number: usize, count: usize) -> Result<Self> {
        if (1..=count).contains(&number) {
            return Ok(Self { number, count });
        }
        Err(Error::setting(format!("there is no shard {number} of {count}"))
            .fix("count from 1, as in 1/4 to 4/4"))
    }

    /// The share that a Slurm job array, `srun` or `mpirun` gives this process.
    pub fn from_scheduler() -> Result<Self> {
        Self::from_variables(|name| std::env::var(name).ok()?.trim().parse().ok())
    }

    fn from_variables(get: impl Fn(&str) -> Option<usize>) -> Result<Self> {
        let pair = |rank: &str, size: &str| Some((get(rank)?, get(size)?));
        let array = pair("SLURM_ARRAY_TASK_ID", "SLURM_ARRAY_TASK_COUNT").and_then(|(id, count)| {
            let step = get("SLURM_ARRAY_TASK_STEP").unwrap_or(1);
            Some((id.checked_sub(get("SLURM_ARRAY_TASK_MIN")?)?.checked_div(step)?, count))
        });
        let ranks =
            pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE").or_else(|| pair("PMI_RANK", "PMI_SIZE"));
        // A batch script sees SLURM_PROCID too; only a step that srun started has a number of tasks of its own.
        let ranks = ranks.or_else(|| pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"));
        if array.is_none() && ranks.is_none() {
            return Err(Error::setting("no Slurm or MPI variable says which shard this is")
                .fix("start it with srun, mpirun or a job array, or give ⟨shard⟩ I/N"));
        }
        let ((task, tasks), (rank, size)) = (array.unwrap_or((0, 1)), ranks.unwrap_or((0, 1)));
        Self::new(
            task.saturating_mul(size).saturating_add(rank).saturating_add(1),
            tasks.saturating_mul(size),
        )
    }

    pub(crate) fn owns(self, row: usize) -> bool {
        row % self.count == self.number - 1
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

/// A folder of entries, each with a checksum of its own so that damage is seen.
pub(crate) struct Cache {
    folder: PathBuf,
    program: OnceLock<String>,
    /// How many results for files were found in it, and how many had to be computed.
    pub reused: AtomicUsize,
    pub computed: AtomicUsize,
}

impl Cache {
    pub fn at(folder: &Path) -> Self {
        Self { folder: folder.into(), program: OnceLock::new(), reused: 0.into(), computed: 0.into() }
    }

    /// The entry for work that depends on `key`. Another build of the program never finds it.
    pub fn entry(&self, key: &impl Serialize) -> Option<Entry> {
        let program = self.program.get_or_init(|| {
            let sum = (BUILD.get().cloned())
                .or_else(|| std::env::current_exe().ok())
                .and_then(|path| self.known_checksum(&path).or_else(|| self.learn(&path)));
            format!("{} {}", env!("CARGO_PKG_VERSION"), sum.unwrap_or_default())
        });
        self.named(&(program, key))
    }

    /// To be called when a run is over. A shard never does, as the others still need its entries.
    pub fn keep_within_limit(&self) {
        if self.computed.load(Ordering::Relaxed) > 0 {
            let folder = CacheFolder::at(&self.folder);
            // A cache that cannot be written has been reported already.
            let _ = folder.cut_to(folder.limit());
        }
    }

    fn named(&self, key: &impl Serialize) -> Option<Entry> {
        let name = hex(&sha256(&serde_json::to_vec(key).ok()?));
        Some(Entry(self.folder.join(&name[..2]).join(&name[2..])))
    }

    /// The checksum that a file had when it last looked as it does now. It spares a shard the reading of others' files.
    pub fn known_checksum(&self, path: &Path) -> Option<String> {
        self.by_looks(path)?.read()
    }

    pub fn remember_checksum(&self, path: &Path, sum: &str) -> Result<()> {
        self.by_looks(path).map_or(Ok(()), |entry| entry.write(&sum))
    }

    fn learn(&self, path: &Path) -> Option<String> {
        let sum = Checksum::of(path).ok()?.sha256;
        // It is only a short cut.
        let _ = self.remember_checksum(path, &sum);
        Some(sum)
    }

    fn by_looks(&self, path: &Path) -> Option<Entry> {
        self.named(&(path.canonicalize().ok()?.to_string_lossy(), Stamp::of(path)?))
    }
}

/// The file that holds eluate's code, if that is not the program's own.
static BUILD: OnceLock<PathBuf> = OnceLock::new();

/// Names the library by which the cache tells this build from others, where another program has loaded it.
pub fn identify_build(library: PathBuf) {
    BUILD.get_or_init(|| library);
}

pub(crate) struct Entry(PathBuf);

impl Entry {
    /// `None` if it is absent or damaged.
    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        let bytes = fs::read(&self.0).ok()?;
        let (content, sum) = bytes.split_last_chunk()?;
        let value = (self.seal(content) == *sum).then(|| postcard::from_bytes(content).ok())??;
        // Many disks do not note a reading by themselves. A cache that is only readable works without it.
        let now = fs::FileTimes::new().set_accessed(SystemTime::now());
        let _ = fs::File::options().write(true).open(&self.0).and_then(|file| file.set_times(now));
        Some(value)
    }

    pub fn write(&self, value: &impl Serialize) -> Result<()> {
        let mut bytes = postcard::to_allocvec(value)
            .map_err(|error| Error::input(format!("cannot be stored: {error}")))?;
        bytes.extend(self.seal(&bytes));
        self.0
            .parent()
            .iter()
            .try_for_each(|folder| fs::create_dir_all(folder).map_err(|error| Error::io(folder, &error)))?;
        eluate_io::write_file(&self.0, bytes)
    }

    /// It covers the name too, so that an entry under another's name counts as damage.
    fn seal(&self, content: &[u8]) -> [u8; 32] {
        sha256(&[self.0.file_name().unwrap_or_default().as_encoded_bytes(), &sha256(content)].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shard(variables: &[(&str, usize)]) -> Option<String> {
        let get =
            |name: &str| variables.iter().find(|variable| variable.0 == name).map(|variable| variable.1);
        Shard::from_variables(get).ok().map(|shard| shard.to_string())
    }

    #[test]
    fn schedulers_give_the_shard() {
        assert_eq!(shard(&[("OMPI_COMM_WORLD_RANK", 0), ("OMPI_COMM_WORLD_SIZE", 4)]).unwrap(), "1/4");
        assert_eq!(shard(&[("SLURM_PROCID", 2), ("SLURM_STEP_NUM_TASKS", 3)]).unwrap(), "3/3");
        let array = [
            ("SLURM_ARRAY_TASK_ID", 12),
            ("SLURM_ARRAY_TASK_MIN", 10),
            ("SLURM_ARRAY_TASK_COUNT", 5),
            ("SLURM_PROCID", 0),
        ];
        assert_eq!(shard(&array).unwrap(), "3/5");
        assert_eq!(shard(&[("SLURM_PROCID", 0)]), None);
    }
}
