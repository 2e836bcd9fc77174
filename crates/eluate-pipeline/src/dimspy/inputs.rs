//! Reading each stage's files, and saying so if they are another stage's.

use std::path::{Path, PathBuf};

use eluate_core::{Error, Note, PeakList, PeakMatrix, Result, Source};
use eluate_io::dimspy::{self, Contents, FileList};

use super::listener::{Listener, warn};

/// The files of a folder that are not hidden and have one of `endings`, in order of name.
pub(super) fn files_in(folder: &Path, endings: &[&str]) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut paths: Vec<_> =
        entries.map_err(|error| Error::io(folder, &error))?.iter().map(|entry| entry.path()).collect();
    paths.retain(|path| {
        let name = file_name(path).to_lowercase();
        !name.starts_with('.') && endings.iter().any(|ending| name.ends_with(ending))
    });
    paths.sort();
    Ok(paths)
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// A file, or a folder of peak lists as text.
pub(super) fn contents(path: &Path) -> Result<Contents> {
    if !path.is_dir() {
        return dimspy::read(&Source::open(path)?);
    }
    let mut lists = Vec::new();
    for path in files_in(path, &[".txt", ".tsv", ".csv"])? {
        let text = eluate_io::read_text(&path)?;
        // File lists and reports often lie beside the peak lists.
        if text.trim_start_matches('"').to_lowercase().starts_with("mz")
            && let Contents::Lists(found) = dimspy::read(&Source::open(&path)?)?
        {
            lists.extend(found);
        }
    }
    if lists.is_empty() {
        return Err(Error::input("holds no peak lists as text")
            .in_file(path)
            .fix("for raw files, use process-scans"));
    }
    Ok(Contents::Lists(lists))
}

pub(super) fn lists(path: &Path) -> Result<Vec<PeakList>> {
    match contents(path)? {
        Contents::Lists(lists) => Ok(lists),
        Contents::Matrix(_) => Err(Error::input("holds a peak matrix, not peak lists")
            .in_file(path)
            .fix("give the file from before align-samples, or take its lists out with get-peaklists")),
    }
}

/// The lists of several files, whether they hold lists or a matrix.
pub(super) fn all_lists(paths: &[PathBuf]) -> Result<Vec<PeakList>> {
    let of_file = |path: &PathBuf| match contents(path)? {
        Contents::Lists(lists) => Ok(lists),
        Contents::Matrix(matrix) => eluate_dims::peak_lists(&matrix),
    };
    Ok(paths.iter().map(of_file).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// A matrix, with the tags of a table of `labels`.
pub(super) fn matrix(path: &Path, labels: Option<&Path>) -> Result<PeakMatrix> {
    let Contents::Matrix(mut matrix) = contents(path)? else {
        return Err(Error::input("holds peak lists, not a peak matrix")
            .in_file(path)
            .fix("align them with align-samples"));
    };
    let Some(path) = labels else { return Ok(matrix) };
    let labels = FileList::read_labels(&Source::open(path)?)?;
    for (id, tags) in matrix.ids().to_vec().iter().zip(matrix.tags_mut()) {
        let absent = || {
            Error::input(format!("has no row for {id}")).in_file(path).fix("name every sample of the matrix")
        };
        labels.row(id).ok_or_else(absent)?.tag(tags);
    }
    Ok(matrix)
}

/// Keeps the lists that a file list names, in their own order, and gives them its tags and metadata.
pub(super) fn apply_file_list(
    listener: &dyn Listener,
    lists: &mut Vec<PeakList>,
    path: Option<&Path>,
) -> Result<Option<FileList>> {
    let Some(path) = path else { return Ok(None) };
    let file_list = FileList::read(&Source::open(path)?)?;
    // A list that was written as text has lost its file's extension.
    let row_of = |id: &str| {
        let stem = dimspy::split_id(id).0;
        file_list.row(id).or_else(|| {
            file_list.rows().iter().find(|row| Path::new(row.name()).file_stem() == Some(stem.as_ref()))
        })
    };
    let unlisted: Vec<String> =
        lists.extract_if(.., |list| row_of(&list.id).is_none()).map(|list| list.id).collect();
    if lists.is_empty() {
        return Err(Error::input(format!(
            "filelist and peaklist do not match: it names none of {}",
            Note::list(&unlisted)
        ))
        .in_file(path)
        .fix("create-sample-list writes the IDs"));
    }
    let mut absent: Vec<&str> = file_list.rows().iter().map(|row| row.name()).collect();
    for list in lists {
        if let Some(row) = row_of(&list.id) {
            row.describe(list);
            absent.retain(|&name| name != row.name());
        }
    }
    warn(listener, "left out, as the file list does not name them", &unlisted);
    warn(listener, "in the file list, but not among the peak lists", &absent);
    Ok(Some(file_list))
}
