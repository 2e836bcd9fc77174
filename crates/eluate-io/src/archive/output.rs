//! Where a zip archive is written to.

use std::io::{self, Seek, SeekFrom, Write};

/// An output that keeps its first failure for [`finish`](Self::finish), and discards what follows.
///
/// A `ZipWriter` that has seen a failure prints it when it is dropped.
pub(crate) struct Output<W> {
    inner: io::Result<W>,
    position: u64,
    length: u64,
}

impl<W> Output<W> {
    /// `inner` must be empty.
    pub fn new(inner: W) -> Self {
        Self { inner: Ok(inner), position: 0, length: 0 }
    }

    pub fn finish(self) -> io::Result<()> {
        self.inner.map(drop)
    }

    fn attempt(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) {
        if let Ok(Err(error)) = self.inner.as_mut().map(action) {
            self.inner = Err(error);
        }
    }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|inner| inner.write_all(bytes));
        self.position += bytes.len() as u64;
        self.length = self.length.max(self.position);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(W::flush);
        Ok(())
    }
}

impl<W: Seek> Seek for Output<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.length.saturating_add_signed(step),
        };
        if std::mem::replace(&mut self.position, position) != position {
            self.attempt(|inner| inner.seek(SeekFrom::Start(position)).map(drop));
        }
        Ok(position)
    }
}
