//! The hidden list by which a later run knows a folder's files for its own, and sees which were edited since.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::time::Duration;

use rayon::prelude::*;

use crate::Study;
use crate::scratch::{Scratch, UNPACKED};

/// Each line has a file's name and, after a tab, its [`fingerprint`] or [`KEPT`]. The first release wrote names only.
pub(super) const LISTING: &str = ".eluate-files";
/// Marks the user's edited copy of an earlier file.
const KEPT: &str = "kept";

/// What a file is to the result that it lies in.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// As it was written.
    Unchanged,
    /// Written with the result, and changed since.
    Edited,
    /// The user's edit of an earlier result's file.
    Kept,
}

#[derive(Default)]
pub(super) struct Written(BTreeMap<String, String>);

/// The size and the CRC, which is enough to notice an edit and far quicker than a hash.
fn fingerprint(path: &Path) -> io::Result<String> {
    let (mut file, mut crc, mut size) =
        (BufReader::with_capacity(1 << 18, File::open(path)?), flate2::Crc::new(), 0);
    loop {
        let chunk = file.fill_buf()?;
        let length = chunk.len();
        if length == 0 {
            return Ok(format!("{size} {:08x}", crc.sum()));
        }
        crc.update(chunk);
        file.consume(length);
        size += length;
    }
}

impl Written {
    /// Empty if the folder has no list.
    pub fn read(folder: &Path) -> Self {
        let text = fs::read_to_string(folder.join(LISTING)).unwrap_or_default();
        let entries = text.lines().map(|line| line.rsplit_once('\t').unwrap_or((line, "")));
        Self(entries.map(|(name, mark)| (name.to_owned(), mark.to_owned())).collect())
    }

    /// Lists these files of `folder` as they are now.
    pub fn add(&mut self, folder: &Path, names: &[String]) -> io::Result<()> {
        let entry = |name: &String| Ok((name.clone(), fingerprint(&folder.join(name))?));
        self.0.extend(names.par_iter().map(entry).collect::<io::Result<Vec<_>>>()?);
        Ok(())
    }

    pub fn add_kept(&mut self, name: &str) {
        self.0.insert(name.into(), KEPT.into());
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let line = |(name, mark): (&String, &String)| {
            if mark.is_empty() { format!("{name}\n") } else { format!("{name}\t{mark}\n") }
        };
        fs::write(folder.join(LISTING), self.0.iter().map(line).collect::<String>())
    }

    /// The listed files that are still in `folder`, and are `wanted`.
    pub fn standings(&self, folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<(String, Standing)> {
        let present: Vec<_> =
            self.0.iter().filter(|(name, _)| wanted(name) && folder.join(name).is_file()).collect();
        let is_doubted =
            |(name, mark): &(&String, &String)| mark.is_empty() && age_gap(folder, name).is_some();
        let again = present.iter().any(is_doubted).then(|| written_again(folder)).flatten();
        let standing = |&(name, mark): &(&String, &String)| {
            let now = || fingerprint(&folder.join(name)).ok();
            let is_edited = match (
                &**mark,
                again.as_ref().and_then(|again| fingerprint(&again.path().join(name)).ok()),
            ) {
                (KEPT, _) => return (name.clone(), Standing::Kept),
                ("", Some(original)) => age_gap(folder, name).is_some() && now() != Some(original),
                ("", None) => age_gap(folder, name).is_some_and(|gap| gap > COPYING),
                (mark, _) => now().as_deref() != Some(mark),
            };
            (name.clone(), if is_edited { Standing::Edited } else { Standing::Unchanged })
        };
        present.par_iter().map(standing).collect()
    }
}

/// Copying a folder makes some of its files newer than its list, by up to about this much.
const COPYING: Duration = Duration::from_secs(60);

/// How much newer than the list a file is, unless it is older.
fn age_gap(folder: &Path, name: &str) -> Option<Duration> {
    let modified = |name: &str| folder.join(name).metadata().and_then(|facts| facts.modified()).ok();
    modified(name)?.duration_since(modified(LISTING)?).ok()
}

/// The text files of a result whose list has no fingerprints, made anew from its `study.eluate` for comparison.
fn written_again(folder: &Path) -> Option<Scratch> {
    let (study, scratch) = (Study::read(folder).ok()?, Scratch::new(&std::env::temp_dir(), UNPACKED).ok()?);
    super::write_results(&study.curated, scratch.path()).ok()?;
    fs::write(scratch.path().join("sop.toml"), &study.sop).ok()?;
    Some(scratch)
}
