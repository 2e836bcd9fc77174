//! A temporary file for what does not belong in memory. It has no name, so not even a kill leaves it behind.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use eluate_core::{Error, Result};

/// It takes at most this part of the space that was free.
const SHARE_OF_DISK: u64 = 4;

#[derive(Debug)]
pub(crate) struct SpillFile {
    /// The file, and how much of it is used.
    file: Mutex<(File, u64)>,
    room: u64,
}

/// Bytes that lie in a spill file.
#[derive(Clone, Debug)]
pub(crate) struct SpilledBytes {
    spill: Arc<SpillFile>,
    start: u64,
    length: usize,
}

impl SpillFile {
    /// `None` if there is no temporary folder to write to.
    pub fn new() -> Option<Arc<Self>> {
        let room = fs4::available_space(std::env::temp_dir()).ok()? / SHARE_OF_DISK;
        Some(Arc::new(Self { file: Mutex::new((tempfile::tempfile().ok()?, 0)), room }))
    }

    /// `None` if there is no room, which costs the caller memory or time but changes no result.
    pub fn put(self: &Arc<Self>, bytes: &[u8]) -> Option<SpilledBytes> {
        let (file, used) = &mut *self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let (start, end) = (*used, *used + bytes.len() as u64);
        if end > self.room {
            return None;
        }
        // Even after a failure, so that a full disk is not tried again and again.
        *used = self.room;
        file.seek(SeekFrom::Start(start)).and_then(|_| file.write_all(bytes)).ok()?;
        *used = end;
        Some(SpilledBytes { spill: self.clone(), start, length: bytes.len() })
    }
}

impl SpilledBytes {
    /// Fills `into` from `offset` on.
    pub fn read_at(&self, offset: usize, into: &mut [u8]) -> Result<()> {
        let (file, _) = &mut *self.spill.file.lock().unwrap_or_else(PoisonError::into_inner);
        let outcome =
            file.seek(SeekFrom::Start(self.start + offset as u64)).and_then(|_| file.read_exact(into));
        outcome.map_err(|error| unreadable(&error))
    }

    pub fn read(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.length];
        self.read_at(0, &mut bytes).map(|()| bytes)
    }
}

pub(crate) fn unreadable(error: &io::Error) -> Error {
    Error::io(std::env::temp_dir(), error).fix("set TMPDIR to a folder on a sound disk")
}
