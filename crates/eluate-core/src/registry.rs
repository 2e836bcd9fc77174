//! Finds the reader for a file.

use std::path::Path;
use std::sync::Arc;

use crate::{
    Dataset, Error, ForeignFormat, Format, Result, Run, RunReader, Sample, SheetReader, Source, TableReader,
};

/// A registered format, by what it holds.
#[non_exhaustive]
pub enum Reader {
    /// Raw runs.
    Run(Box<dyn RunReader>),
    /// Feature tables.
    Table(Box<dyn TableReader>),
    /// Sample sheets.
    Sheet(Box<dyn SheetReader>),
    /// Nothing that is read.
    Foreign(Box<dyn ForeignFormat>),
}

impl Reader {
    /// Its name and its test.
    pub fn format(&self) -> &dyn Format {
        match self {
            Self::Run(reader) => reader.as_ref(),
            Self::Table(reader) => reader.as_ref(),
            Self::Sheet(reader) => reader.as_ref(),
            Self::Foreign(format) => format.as_ref(),
        }
    }

    /// The error for a file of this format that was given where `wanted` is needed.
    pub fn refuse(&self, source: &Source, wanted: &str) -> Error {
        let name = self.format().name();
        let other =
            |holds: &str, fix: &str| Error::input(format!("is {holds} ({name}), not {wanted}")).fix(fix);
        match self {
            Self::Run(_) => other("a raw run", "give it as an input of `eluate run`"),
            Self::Table(_) => other("a feature table", "give it as the input of `eluate run`"),
            Self::Sheet(_) => other("a sample sheet", "give it to `eluate run` with ⟨samples⟩"),
            Self::Foreign(format) => {
                Error::unsupported(format!("is {name}, which is not read as {wanted}")).fix(format.advice())
            }
        }
        .in_file(source.path())
    }
}

/// The formats that are known. The one registered last is asked first.
#[derive(Clone, Default)]
pub struct Registry {
    readers: Vec<Arc<Reader>>,
}

impl Registry {
    /// A registry with no formats.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a format of raw runs.
    pub fn register_run(&mut self, reader: impl RunReader + 'static) -> &mut Self {
        self.add(Reader::Run(Box::new(reader)))
    }

    /// Adds a format of feature tables.
    pub fn register_table(&mut self, reader: impl TableReader + 'static) -> &mut Self {
        self.add(Reader::Table(Box::new(reader)))
    }

    /// Adds a format of sample sheets.
    pub fn register_sheet(&mut self, reader: impl SheetReader + 'static) -> &mut Self {
        self.add(Reader::Sheet(Box::new(reader)))
    }

    /// Adds a format that is refused with advice.
    pub fn register_foreign(&mut self, format: impl ForeignFormat + 'static) -> &mut Self {
        self.add(Reader::Foreign(Box::new(format)))
    }

    fn add(&mut self, reader: Reader) -> &mut Self {
        self.readers.push(Arc::new(reader));
        self
    }

    /// Every format, in the order in which they are asked.
    pub fn readers(&self) -> impl Iterator<Item = &Reader> {
        self.readers.iter().rev().map(|reader| &**reader)
    }

    /// The format that the source's options name, or else the first that recognises it.
    pub fn identify(&self, source: &Source) -> Result<&Reader> {
        if let Some(name) = &source.options().format {
            let named = self.readers().find(|reader| reader.format().name().eq_ignore_ascii_case(name));
            let unknown = || Error::setting(format!("there is no format called {name:?}"));
            return named.ok_or_else(|| unknown().fix(format!("choose from {}", self.names())));
        }
        self.readers().find(|reader| reader.format().recognises(source)).ok_or_else(|| {
            let objection = self.readers().find_map(|reader| reader.format().objection(source));
            objection.unwrap_or_else(|| unknown(source)).in_file(source.path())
        })
    }

    fn names(&self) -> String {
        let read = self.readers().filter(|reader| !matches!(reader, Reader::Foreign(_)));
        read.map(|reader| reader.format().name()).collect::<Vec<_>>().join(", ")
    }

    /// Reads the raw run at `path`.
    pub fn open_run(&self, path: impl AsRef<Path>) -> Result<Run> {
        self.read_run(&Source::open(path)?)
    }

    /// Reads a raw run.
    pub fn read_run(&self, source: &Source) -> Result<Run> {
        match self.identify(source)? {
            Reader::Run(reader) => reader.read_run(source).map_err(|error| error.in_file(source.path())),
            other => Err(other.refuse(source, "a raw run")),
        }
    }

    /// Reads a raw run spectrum by spectrum, as [`RunReader::read_spectra`] does.
    pub fn read_spectra(
        &self,
        source: &Source,
        each: &mut dyn FnMut(crate::Spectrum) -> Result<()>,
    ) -> Result<Run> {
        match self.identify(source)? {
            Reader::Run(reader) => {
                reader.read_spectra(source, each).map_err(|error| error.in_file(source.path()))
            }
            other => Err(other.refuse(source, "a raw run")),
        }
    }

    /// Reads a feature table.
    pub fn read_table(&self, source: &Source) -> Result<Dataset> {
        match self.identify(source)? {
            Reader::Table(reader) => reader.read_table(source).map_err(|error| error.in_file(source.path())),
            other => Err(other.refuse(source, "a feature table")),
        }
    }

    /// Reads a sample sheet. A file that could be a sheet or something else is taken as a sheet.
    pub fn read_sheet(&self, source: &Source) -> Result<Vec<Sample>> {
        let is_sheet = |reader: &&Reader| matches!(reader, Reader::Sheet(sheet) if sheet.recognises(source));
        match self.readers().find(is_sheet).map_or_else(|| self.identify(source), Ok)? {
            Reader::Sheet(reader) => reader.read_sheet(source).map_err(|error| error.in_file(source.path())),
            other => Err(other.refuse(source, "a sample sheet")),
        }
    }
}

/// Says what a file seems to be that no format recognises.
fn unknown(source: &Source) -> Error {
    let head = source.head();
    let what = match head.trim_ascii_start().first() {
        _ if source.is_folder() => "a folder that is no run and no set of tables",
        None => return Error::unsupported("is empty").fix("copy the file again from its origin"),
        _ if head.iter().all(|&byte| byte == 0) => "zeros at its start, as after a failed copy",
        _ if head.contains(&0) => "binary data of an unknown kind",
        Some(b'<') => "XML or a web page, of no known kind",
        Some(b'{' | b'[') => "JSON",
        Some(b'%') if head.starts_with(b"%PDF") => "a PDF",
        _ => "text of an unknown kind",
    };
    Error::unsupported(format!("is in no format that is read: it holds {what}"))
        .fix("convert a run to mzML, or save a table as CSV or xlsx")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::Spectrum;

    struct OneScan;

    impl Format for OneScan {
        fn name(&self) -> &str {
            "one scan"
        }
        fn recognises(&self, source: &Source) -> bool {
            source.head().starts_with(b"SCAN")
        }
    }

    impl RunReader for OneScan {
        fn read_run(&self, source: &Source) -> Result<Run> {
            let length = source.bytes(100)?.len() as f64;
            Ok(Run::new(vec![Spectrum::new(length, vec![], vec![])?]))
        }
    }

    #[test]
    fn a_registered_format_is_read_through_gzip_and_refused_as_a_table() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut packed = flate2::write::GzEncoder::new(file.as_file(), flate2::Compression::fast());
        packed.write_all(b"SCAN 1").unwrap();
        packed.finish().unwrap();
        let mut registry = Registry::new();
        registry.register_run(OneScan);
        assert_eq!(registry.open_run(file.path()).unwrap().spectra()[0].rt, 6.0);
        let refusal = registry.read_table(&Source::open(file.path()).unwrap()).unwrap_err().to_string();
        assert!(refusal.contains("is a raw run (one scan), not a feature table"), "{refusal}");
    }
}
