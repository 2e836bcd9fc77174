//! Lets a command replace the files that eluate wrote, and no others.
//!
//! A CSV file or a picture cannot say who wrote it. So the checksum of each file that a command writes is noted in the
//! user's cache folder, and a file is eluate's own as long as its content is noted there.

use std::fs;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result, Source};
use eluate_io::{OutputFolder, Staged, Standing};

use crate::checksum::Checksum;

/// The part of the cache folder that holds those notes. Clearing the cache leaves it.
const NOTES: &str = "written";
/// The one file of a result that can be made again by itself.
const REPORT: &str = "report.html";
/// What the start of a page or an mzTab-M holds if eluate wrote it, on whatever machine.
const SIGNATURES: &[&str] = &["<style>\n:root { --ink: ", "\tsoftware[1]\t[,, eluate, "];

/// The rule for one command's outputs.
#[doc(hidden)]
#[derive(Debug)]
pub struct Overwrite {
    inputs: Vec<PathBuf>,
    is_forced: bool,
}

fn note_of(file: &Path) -> Option<PathBuf> {
    Some(crate::default_cache()?.join(NOTES).join(Checksum::of(file).ok()?.sha256))
}

impl Overwrite {
    /// For a command that reads `inputs`. If it `is_forced`, any file may be replaced.
    pub fn new(inputs: impl IntoIterator<Item = impl AsRef<Path>>, is_forced: bool) -> Self {
        let inputs = inputs.into_iter().filter_map(|input| input.as_ref().canonicalize().ok());
        Self { inputs: inputs.collect(), is_forced }
    }

    /// The names of the inputs, as they are noted.
    fn origin(&self) -> String {
        let names = self.inputs.iter().map(|input| input.file_name().unwrap_or_default().to_string_lossy());
        names.collect::<Vec<_>>().join("\n")
    }

    /// Fails if `file` exists and must not be replaced.
    pub fn check(&self, file: &Path) -> Result<()> {
        let Some(real) = file.canonicalize().ok().filter(|real| real.is_file() && !self.is_forced) else {
            return Ok(());
        };
        let is_input = self
            .inputs
            .iter()
            .any(|input| *input == real || (real.starts_with(input) && is_raw_folder(input)));
        let cause = match OutputFolder::standing(file) {
            _ if is_input => "is the input itself",
            Some(Standing::Unchanged) if file.ends_with(REPORT) => return Ok(()),
            Some(Standing::Unchanged) => "is part of a result",
            Some(_) => "is part of a result, and has been edited",
            // Workflow managers make the output as an empty file first.
            None if real.metadata().is_ok_and(|facts| facts.len() == 0) => return Ok(()),
            None => match note_of(file).and_then(|note| fs::read_to_string(note).ok()) {
                Some(origin) if origin != self.origin() && self.is_beside_an_input(&real) => {
                    "was made from another file, and lies beside the input as if a wildcard had named both"
                }
                Some(_) => return Ok(()),
                None if is_signed(file) => return Ok(()),
                None => "exists, and is not as eluate wrote it",
            },
        };
        Err(Error::input(cause).in_file(file).fix("choose another name, or replace it with ⟨force⟩"))
    }

    fn is_beside_an_input(&self, file: &Path) -> bool {
        self.inputs
            .iter()
            .any(|input| input.parent() == file.parent() && input.extension() == file.extension())
    }

    /// Notes that `file` is eluate's own. Where that fails, replacing it later needs to be forced.
    pub fn record(&self, file: &Path) {
        if file.ends_with(REPORT) {
            let _ = OutputFolder::adopt(file);
        }
        if let Some(note) = note_of(file) {
            let _ = fs::create_dir_all(note.parent().unwrap_or(&note))
                .and_then(|()| fs::write(&note, self.origin()));
        }
    }

    /// Lets `write` make the one `file`.
    pub fn file<T>(&self, file: &Path, write: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check(file)?;
        eluate_io::clear_abandoned(folder_of(file));
        write().inspect(|_| self.record(file))
    }

    /// Lets `write` fill a hidden folder, whose files then go into `folder`: all, or none if one is in the way.
    /// Gives their paths.
    pub fn files<T>(
        &self,
        folder: &Path,
        write: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<(Vec<PathBuf>, T)> {
        let staged = Staged::new(folder)?;
        let outcome = write(staged.path()).map_err(|error| {
            match error
                .path()
                .and_then(|path| path.strip_prefix(staged.path()).ok())
                .map(|name| folder.join(name))
            {
                Some(shown) => error.moved_to(shown),
                None => error,
            }
        })?;
        let targets = staged.targets()?;
        targets.iter().try_for_each(|file| self.check(file))?;
        staged.place()?;
        targets.iter().for_each(|file| self.record(file));
        Ok((targets, outcome))
    }

    /// The same for files that are named after `path`, which `write` is given in the hidden folder.
    pub fn files_named<T>(
        &self,
        path: &Path,
        write: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<(Vec<PathBuf>, T)> {
        let name = path.file_name().ok_or_else(|| Error::setting("is no name for a file").in_file(path))?;
        self.files(path.parent().unwrap_or(Path::new("")), |hidden| write(&hidden.join(name)))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether it is one acquisition, such as an Agilent `.D` or an NMR experiment, and not a folder of files.
fn is_raw_folder(path: &Path) -> bool {
    path.join("acqus").is_file()
        || path
            .extension()
            .is_some_and(|ending| ["d", "raw"].iter().any(|raw| ending.eq_ignore_ascii_case(raw)))
}

fn is_signed(file: &Path) -> bool {
    Source::open(file).is_ok_and(|source| SIGNATURES.iter().any(|signature| source.head_contains(signature)))
}
