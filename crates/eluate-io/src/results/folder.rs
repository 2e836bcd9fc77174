//! An output folder that appears whole or not at all, and replaces nothing but an earlier result.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Note, Result};

use super::written::{LISTING, Standing, Written};
use crate::files::{self, files_under};
use crate::scratch::{STAGING, Scratch};

/// A result while it is written. Dropping it without [`commit`](Self::commit) leaves no trace.
///
/// ```
/// let parent = tempfile::tempdir()?;
/// let out = eluate_io::OutputFolder::begin(parent.path().join("out"))?;
/// out.write("notes.txt", "all well")?;
/// assert!(!parent.path().join("out").exists());
/// assert_eq!(out.commit()?, ["notes.txt"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct OutputFolder {
    target: PathBuf,
    staging: Scratch,
}

pub(super) fn is_plain_name(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', ':', '\n'])
}

/// What file managers and spreadsheets leave in a folder by being pointed at it.
fn is_litter(name: &str) -> bool {
    let name = name.rsplit('/').next().unwrap_or(name);
    [".DS_Store", "Thumbs.db", "desktop.ini", LISTING].contains(&name)
        || ["._", ".~lock.", "~$"].iter().any(|start| name.starts_with(start))
}

/// Whether the folder has to stay where it is: the working directory or a mount point.
fn is_pinned(folder: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let device = |path: &Path| path.metadata().ok().map(|metadata| metadata.dev());
        if device(folder).is_some_and(|own| Some(own) != device(files::parent(folder))) {
            return true;
        }
    }
    std::env::current_dir().and_then(fs::canonicalize).is_ok_and(|current| current.starts_with(folder))
}

/// Makes `new` like the folder `old` in owner, group and permissions, and says whether that was possible.
#[cfg(unix)]
fn take_after(old: &Path, new: &Path) -> bool {
    use std::os::unix::fs::{MetadataExt, chown};
    let Ok(facts) = old.metadata() else { return true };
    #[cfg(target_os = "linux")]
    for list in ["system.posix_acl_access", "system.posix_acl_default"] {
        if rustix::fs::getxattr(old, list, &mut [0u8; 0][..]).is_ok_and(|length| length > 0) {
            return false;
        }
    }
    chown(new, Some(facts.uid()), Some(facts.gid())).is_ok()
        && fs::set_permissions(new, facts.permissions()).is_ok()
}

/// On Windows a folder keeps its permissions only by staying where it is.
#[cfg(not(unix))]
fn take_after(old: &Path, _: &Path) -> bool {
    !old.exists()
}

/// A name such as `features.edited.csv` that is not taken.
fn name_for_edit(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let (stem, extension) =
        name.rsplit_once('.').filter(|parts| !parts.1.contains('/')).unwrap_or((name, "txt"));
    let numbered = (2..).map(|number| format!("{stem}.edited-{number}.{extension}"));
    let mut names = [format!("{stem}.edited.{extension}")].into_iter().chain(numbered);
    names.find(|name| !is_taken(name)).unwrap_or_default()
}

impl OutputFolder {
    /// Fails unless `path` is absent, empty, or holds nothing but an earlier result.
    pub fn check(path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let refuse = |cause: String| {
            Err(Error::input(cause).in_file(path).fix("choose a new or empty folder for the output"))
        };
        if !path.exists() {
            return Ok(());
        }
        if !path.is_dir() {
            return refuse("is a file, where the output folder is to be".into());
        }
        let written = Written::read(path);
        let mut others = files_under(path).map_err(|error| Error::io(path, &error))?;
        others.retain(|name| !is_litter(name) && !written.has(name));
        if others.is_empty() {
            return Ok(());
        }
        refuse(format!("holds files that are not from an earlier result: {}", Note::list(&others)))
    }

    /// Whether `file` was written as part of the folder that holds it.
    pub(crate) fn owns(file: &Path) -> bool {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        name == "study.eluate" || Written::read(files::parent(file)).has(&name)
    }

    /// What `file` is to the result that it lies in; `None` if it is part of none.
    #[doc(hidden)]
    pub fn standing(file: &Path) -> Option<Standing> {
        let (folder, name) = (files::parent(file), file.file_name()?.to_string_lossy());
        Written::read(folder).standings(folder, |own| own == name).pop().map(|found| found.1)
    }

    /// Records that `file`, if it lies in a result, has been written by eluate and not edited.
    #[doc(hidden)]
    pub fn adopt(file: &Path) -> Result<()> {
        let (folder, name) = (files::parent(file), file.file_name().unwrap_or_default().to_string_lossy());
        let mut written = Written::read(folder);
        if !written.has("study.eluate") {
            return Ok(());
        }
        // The list's own time is what tells the edits in a result of the first release.
        let time = folder.join(LISTING).metadata().and_then(|facts| facts.modified());
        let restore = || fs::File::options().write(true).open(folder.join(LISTING))?.set_modified(time?);
        let updated = written.add(folder, &[name.into()]).and_then(|()| written.write(folder));
        updated.and_then(|()| restore()).map_err(|error| Error::io(folder, &error))
    }

    /// Starts a result that will become `path`.
    pub fn begin(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::check(path)?;
        let begin = || {
            let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
            let parent = files::parent(&target);
            fs::create_dir_all(parent)?;
            crate::clear_abandoned(&target);
            let inside = || Scratch::new(&target, STAGING);
            let staging = match (!is_pinned(&target)).then(|| Scratch::new(parent, STAGING)) {
                Some(Ok(beside)) if take_after(&target, beside.path()) => beside,
                Some(Err(error)) if !target.is_dir() => return Err(error),
                _ => inside()?,
            };
            Ok(Self { target, staging })
        };
        begin().map_err(|error: io::Error| Error::io(path, &error))
    }

    /// The hidden folder into which the files are to be written.
    pub fn path(&self) -> &Path {
        self.staging.path()
    }

    /// Writes one file.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        if !is_plain_name(name) {
            return Err(Error::setting(format!("{name:?} is not a plain file name")));
        }
        fs::write(self.path().join(name), bytes).map_err(|error| Error::io(self.target.join(name), &error))
    }

    /// Puts the result in place, and gives the names of its files.
    ///
    /// A file of the earlier result that has been edited is kept, as `features.edited.csv` for `features.csv`.
    pub fn commit(self) -> Result<Vec<String>> {
        Ok(self.commit_with_notes()?.0)
    }

    /// The same, with a warning that names such files.
    pub fn commit_with_notes(self) -> Result<(Vec<String>, Vec<Note>)> {
        let Self { target, mut staging } = self;
        let failed = |error: io::Error| Error::io(&target, &error);
        let mut names = files_under(staging.path()).map_err(failed)?;
        names.retain(|name| name != LISTING);
        let mut written = Written::default();
        written.add(staging.path(), &names).map_err(failed)?;
        Self::check(&target)?;
        names
            .iter()
            .for_each(|name| files::inherit_permissions(&target.join(name), &staging.path().join(name)));
        let (kept, notes) = keep_edits(&target, staging.path(), &mut written).map_err(failed)?;
        written.write(staging.path()).map_err(failed)?;
        staging.release().map_err(failed)?;
        if staging.path().starts_with(&target) {
            move_files(staging.path(), &target, &names, &kept).map_err(failed)?;
        } else if target.exists() {
            exchange(staging.path(), &target).map_err(failed)?;
        } else {
            fs::rename(staging.path(), &target).map_err(failed)?;
        }
        Ok((names, notes))
    }
}

/// Copies the user's edits from the earlier result into the new one, and gives their names there.
fn keep_edits(earlier: &Path, staging: &Path, written: &mut Written) -> io::Result<(Vec<String>, Vec<Note>)> {
    let listed = Written::read(earlier);
    let (mut kept, mut notes) = (Vec::new(), Vec::new());
    for (name, standing) in listed.standings(earlier, |_| true) {
        let new = match standing {
            Standing::Unchanged => continue,
            Standing::Kept if !written.has(&name) => name.clone(),
            _ => name_for_edit(&name, |other| written.has(other) || earlier.join(other).exists()),
        };
        fs::create_dir_all(files::parent(&staging.join(&new)))?;
        fs::copy(earlier.join(&name), staging.join(&new))?;
        if new != name {
            notes.push(Note::warning(format!(
                "{name} of the earlier result had been edited, and is kept as {new}"
            )));
        }
        written.add_kept(&new);
        kept.push(new);
    }
    Ok((kept, notes))
}

/// Swaps two folders, in one step where the system can.
fn exchange(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, old, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let aside = new.with_extension("earlier");
    fs::rename(old, &aside)?;
    fs::rename(new, old).inspect_err(|_| drop(fs::rename(&aside, old)))?;
    fs::rename(aside, new)
}

/// Replaces the content of a folder that cannot itself be replaced. The earlier files all go first, so
/// that an interruption never leaves a mixture of two results.
fn move_files(staging: &Path, target: &Path, names: &[String], kept: &[String]) -> io::Result<()> {
    let place = |name: &str| {
        fs::create_dir_all(files::parent(&target.join(name)))?;
        fs::rename(staging.join(name), target.join(name))
    };
    // Windows removes no file that a spreadsheet has open, and that must show before any other is gone.
    for name in files_under(target)?.iter().filter(|name| cfg!(windows) && !is_litter(name)) {
        let opened = fs::File::options().write(true).open(target.join(name));
        opened.map_err(|error| {
            io::Error::new(error.kind(), format!("{name} is open in another program, or protected"))
        })?;
    }
    // The user's edits are in place before their originals go.
    kept.iter().try_for_each(|name| place(name))?;
    files_under(target)?
        .iter()
        .filter(|name| !is_litter(name) && !kept.contains(name))
        .try_for_each(|name| fs::remove_file(target.join(name)))?;
    [LISTING].into_iter().chain(names.iter().map(String::as_str)).try_for_each(place)
}
