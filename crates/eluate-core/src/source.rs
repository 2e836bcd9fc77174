//! A file or folder about to be read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::{Error, ReadOptions, Result};

const HEAD_BYTES: u64 = 16 * 1024;
/// Gzip that unpacks to more than this is measured before it is kept.
const UNMEASURED_BYTES: u64 = 100_000_000;
const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A file or folder with its first bytes. Gzip is unpacked on the way.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    head: Vec<u8>,
    is_folder: bool,
    is_gzipped: bool,
    options: ReadOptions,
}

impl Source {
    /// Looks at `path` and reads its first bytes.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let failed = |error| Error::io(path, &error);
        let metadata = path.metadata().map_err(failed)?;
        let mut source = Self {
            path: path.into(),
            head: Vec::new(),
            is_folder: metadata.is_dir(),
            is_gzipped: false,
            options: ReadOptions::default(),
        };
        if source.is_folder {
            return Ok(source);
        }
        if !metadata.is_file() {
            return Err(Error::input("is a pipe or a device").in_file(path).fix("save it as a file first"));
        }
        source.head = source.read_head()?;
        if source.head.starts_with(&GZIP_MAGIC) {
            source.is_gzipped = true;
            source.head = source.read_head()?;
        }
        Ok(source)
    }

    fn read_head(&self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.reader()?.take(HEAD_BYTES).read_to_end(&mut head).map_err(|error| self.read_error(&error))?;
        Ok(head)
    }

    /// Attaches the user's choices.
    #[must_use]
    pub fn with_options(self, options: ReadOptions) -> Self {
        Self { options, ..self }
    }

    /// The user's choices.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Up to 16 KiB from the start of the unpacked content; nothing for a folder.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// Whether [`head`](Self::head) contains `text`.
    pub fn head_contains(&self, text: &str) -> bool {
        text.is_empty() || self.head.windows(text.len()).any(|window| window == text.as_bytes())
    }

    /// Whether it is a folder, as some vendors' runs are.
    pub fn is_folder(&self) -> bool {
        self.is_folder
    }

    /// Whether the file on disk is gzipped.
    pub fn is_gzipped(&self) -> bool {
        self.is_gzipped
    }

    /// The unpacked content from its start.
    pub fn reader(&self) -> Result<Box<dyn BufRead + Send>> {
        let file = File::open(&self.path).map_err(|error| Error::io(&self.path, &error))?;
        Ok(if self.is_gzipped {
            Box::new(BufReader::with_capacity(1 << 16, MultiGzDecoder::new(file)))
        } else {
            Box::new(BufReader::with_capacity(1 << 16, file))
        })
    }

    /// The whole unpacked content, refused if it is over `limit` bytes.
    pub fn bytes(&self, limit: u64) -> Result<Vec<u8>> {
        let too_large = || {
            let cause = format!("holds more than {} MB, the limit for its format", limit / 1_000_000);
            Error::input(cause).in_file(&self.path).fix("split it into smaller files")
        };
        let failed = |error| self.read_error(&error);
        let read = |expected: u64, most: u64| {
            if expected > limit {
                return Err(too_large());
            }
            let mut bytes = Vec::new();
            bytes.try_reserve_exact(expected as usize).map_err(|error| failed(error.into()))?;
            self.reader()?.take(most.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
            if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
        };
        let most = if self.is_gzipped { limit.min(UNMEASURED_BYTES) } else { limit };
        let bytes = read(self.path.metadata().map_err(failed)?.len(), most)?;
        if bytes.len() as u64 <= most {
            return Ok(bytes);
        }
        drop(bytes);
        let mut content = self.reader()?.take(limit.saturating_add(1));
        read(io::copy(&mut content, &mut io::sink()).map_err(failed)?, limit)
    }

    /// Words for a failure of [`reader`](Self::reader), telling damaged gzip from a failing disk.
    pub fn read_error(&self, error: &io::Error) -> Error {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        if self.is_gzipped && matches!(error.kind(), InvalidData | InvalidInput | UnexpectedEof) {
            let cause = "the gzip data is cut short or damaged";
            return Error::input(cause).in_file(&self.path).fix("copy the file again from its origin");
        }
        Error::io(&self.path, error)
    }
}
