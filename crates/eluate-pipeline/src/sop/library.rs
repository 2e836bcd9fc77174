//! Where SOPs are found: a path, the laboratory's folders, or built in.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eluate_core::{Error, Result, suggest};

use super::Sop;
use crate::steps::{self, StepKind};

/// The SOP files of the folders in `ELUATE_SOPS`, by name.
fn laboratory() -> Vec<(String, PathBuf)> {
    let folders = std::env::var_os("ELUATE_SOPS").unwrap_or_default();
    let entries =
        std::env::split_paths(&folders).flat_map(|folder| folder.read_dir().into_iter().flatten().flatten());
    let is_sop = |path: &PathBuf| {
        path.extension().is_some_and(|extension| {
            ["toml", "json"].iter().any(|known| extension.eq_ignore_ascii_case(known))
        })
    };
    entries.map(|entry| entry.path()).filter(is_sop).map(|path| (stem(&path), path)).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The text of an SOP, and its file unless it is built in.
fn find(name: &str) -> Result<(String, Option<PathBuf>)> {
    let own = laboratory().into_iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| known.1);
    let built_in = eluate_sops::ALL.iter().find(|known| known.0.eq_ignore_ascii_case(name));
    let is_path = Path::new(name).is_file() || name.contains(['/', '\\', '.']);
    match (own, built_in) {
        (Some(path), _) => Ok((eluate_io::read_text(&path)?, Some(path))),
        (None, Some((_, text))) => Ok(((*text).into(), None)),
        (None, None) if is_path => Ok((eluate_io::read_text(name)?, Some(name.into()))),
        (None, None) => {
            Err(Error::setting(format!("there is no SOP called {name:?}")).fix(suggest(name, &Sop::names())))
        }
    }
}

impl Sop {
    /// The names of the built-in SOPs and of those in the folders of `ELUATE_SOPS`.
    pub fn names() -> Vec<String> {
        let built_in = eluate_sops::ALL.iter().map(|known| known.0.to_owned());
        built_in
            .chain(laboratory().into_iter().map(|known| known.0))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// The SOP of that name or path as it is written, comments included.
    pub fn source(name: &str) -> Result<String> {
        find(name).map(|found| found.0)
    }

    /// Reads the SOP of that name or path, which may be one of nPYc's in JSON.
    pub fn load(name: &str) -> Result<Self> {
        Self::load_with(name, steps::ALL)
    }

    pub(crate) fn load_with(name: &str, kinds: &[StepKind]) -> Result<Self> {
        let (text, path) = find(name)?;
        let sop = match &path {
            Some(path) if text.trim_start().starts_with('{') => Self::from_npyc(&text, &stem(path), path),
            _ => Self::parse_with(&text, &stem(name.as_ref()), Some(kinds)),
        };
        sop.map_err(|error| path.into_iter().fold(error, Error::in_file))
    }
}
