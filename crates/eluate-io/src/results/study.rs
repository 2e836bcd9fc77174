//! `study.eluate`: a zip of JSON and `.npy`. `docs/result-files.md` describes it.

use std::io::{self, Seek, Write};
use std::path::Path;

use eluate_core::{Dataset, Error, Result, Source};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::npy;
use super::records::DatasetRecord;
use crate::archive::{self, Archive, MANIFEST};
use crate::files;

const FILE_NAME: &str = "study.eluate";
const FORMAT: u64 = 1;

/// A study as extracted and as curated: what a report, an export or a later run needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// The dataset before any correction, filter or normalisation.
    pub extracted: Dataset,
    /// The dataset after the last step.
    pub curated: Dataset,
    /// The text of the SOP as it ran.
    pub sop: String,
    /// The summary of the run.
    pub summary: Json,
}

impl Study {
    /// A study with no SOP and no summary.
    pub fn new(extracted: Dataset, curated: Dataset) -> Self {
        Self { extracted, curated, sop: String::new(), summary: Json::Null }
    }

    /// Whether `source` is a stored study, of any format version, or a folder with a `study.eluate`.
    pub fn recognises(source: &Source) -> bool {
        // A truncated archive has lost its listing, but the manifest is its first entry.
        let starts_like_one = archive::has_zip_magic(source)
            && source.head().get(30..30 + MANIFEST.len()) == Some(MANIFEST.as_bytes());
        starts_like_one
            || archive::holds(source, MANIFEST)
            || (source.is_folder() && source.path().join(FILE_NAME).is_file())
    }

    /// Writes it, whole or not at all. The same study gives the same bytes.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_whole(path.as_ref(), |out| {
            let mut zip = ZipWriter::new(archive::Output::new(out));
            let manifest =
                json!({ "format": FORMAT, "written_by": concat!("eluate ", env!("CARGO_PKG_VERSION")) });
            add(&mut zip, MANIFEST, &serde_json::to_vec_pretty(&manifest)?)?;
            add(&mut zip, "sop.toml", self.sop.as_bytes())?;
            add(&mut zip, "summary.json", &serde_json::to_vec(&self.summary)?)?;
            for (stage, data) in [("extracted", &self.extracted), ("curated", &self.curated)] {
                let record = DatasetRecord::of(data, |name, values| {
                    let name = format!("{stage}/{name}.npy");
                    start(&mut zip, &name, size_of::<f64>() * values.len())?;
                    npy::write(values, &mut zip).map(|()| name)
                })?;
                add(&mut zip, &format!("{stage}/dataset.json"), &serde_json::to_vec(&record)?)?;
            }
            zip.finish()?.finish()
        })
    }

    /// Reads a `study.eluate`, or the one in a result folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.into() };
        if !Self::recognises(&Source::open(&path)?) {
            return Err(Error::input("is not a stored study")
                .in_file(path)
                .fix("give the study.eluate that `eluate run` wrote"));
        }
        let mut entries = Entries { archive: archive::open(&path, u64::MAX)?, path: &path };
        let manifest: Json = entries.json(MANIFEST)?;
        if manifest["format"] != FORMAT {
            let writer = manifest["written_by"].as_str().unwrap_or("another program");
            let cause = format!(
                "is a study of format {}, written by {writer}, and this version reads format {FORMAT}",
                manifest["format"]
            );
            return Err(Error::unsupported(cause).in_file(&path).fix("update eluate"));
        }
        Ok(Self {
            extracted: entries.dataset("extracted")?,
            curated: entries.dataset("curated")?,
            sop: String::from_utf8_lossy(&entries.bytes("sop.toml")?).into_owned(),
            summary: entries.json("summary.json")?,
        })
    }
}

fn add(zip: &mut ZipWriter<impl Write + Seek>, name: &str, bytes: &[u8]) -> io::Result<()> {
    start(zip, name, bytes.len())?;
    zip.write_all(bytes)
}

fn start(zip: &mut ZipWriter<impl Write + Seek>, name: &str, size: usize) -> io::Result<()> {
    let options = SimpleFileOptions::default()
        .last_modified_time(DateTime::default())
        .large_file(size as u64 >= 1 << 31);
    // Measured values hardly compress, and trying would take longer than the rest of the writing.
    let options = if name.ends_with(".npy") {
        options.compression_method(CompressionMethod::Stored)
    } else {
        options.compression_method(CompressionMethod::Deflated).compression_level(Some(1))
    };
    Ok(zip.start_file(name, options)?)
}

struct Entries<'a> {
    archive: Archive,
    path: &'a Path,
}

impl Entries<'_> {
    fn damaged(&self, name: &str, detail: impl std::fmt::Display) -> Error {
        archive::damaged(self.path, detail).at(name)
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let index =
            self.archive.index_for_name(name).ok_or_else(|| self.damaged(name, "the entry is absent"))?;
        let mut bytes = Vec::new();
        archive::copy_entry(&mut self.archive, index, &mut bytes)
            .map_err(|error| self.damaged(name, error))?;
        Ok(bytes)
    }

    fn json<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        serde_json::from_slice(&self.bytes(name)?).map_err(|error| self.damaged(name, error))
    }

    fn dataset(&mut self, stage: &str) -> Result<Dataset> {
        let record: DatasetRecord = self.json(&format!("{stage}/dataset.json"))?;
        let load = |name: &str| {
            npy::decode(&self.bytes(name)?).ok_or_else(|| self.damaged(name, "it is no matrix of floats"))
        };
        record.into_dataset(load).map_err(|error| error.in_file(self.path))
    }
}
