//! Every file under the inputs, for the formats that vendors bury deep in folders.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Note};

use crate::listing::children;

/// How far below an input folder files are looked for.
const DEEPEST: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Tree {
    /// In order of path.
    pub files: Vec<PathBuf>,
    /// Why some folders could not be searched.
    closed: Vec<Error>,
    /// Links may lead to a folder again.
    seen: HashSet<PathBuf>,
}

impl Tree {
    pub fn under<'a>(roots: impl IntoIterator<Item = &'a Path>) -> Self {
        let (mut tree, mut roots) = (Self::default(), Vec::from_iter(roots));
        roots.sort();
        roots.into_iter().for_each(|root| tree.add(root.into(), DEEPEST));
        tree.files.sort();
        tree.files.dedup();
        tree
    }

    fn add(&mut self, path: PathBuf, depth: usize) {
        if !path.is_dir() {
            self.files.push(path);
        } else if depth > 0 && self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            match children(&path) {
                Ok(paths) => paths.into_iter().for_each(|path| self.add(path, depth - 1)),
                Err(error) => self.closed.push(error),
            }
        }
    }

    pub fn xml_files(&self) -> impl Iterator<Item = &PathBuf> {
        let is_xml = |name: String| name.ends_with(".xml") || name.ends_with(".xml.gz");
        self.files.iter().filter(move |path| is_xml(path.to_string_lossy().to_lowercase()))
    }

    pub fn warnings(&self) -> impl Iterator<Item = Note> {
        self.closed.iter().map(|error| Note::warning(format!("a folder was not searched: {error}")))
    }
}
