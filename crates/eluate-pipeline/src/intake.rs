//! The parameters of the step `extract` that all platforms share.

use std::path::PathBuf;

use eluate_core::{Note, ReadOptions, Result, Sample};
use serde::{Deserialize, Serialize};
use toml::Table;

use crate::parameters::Parameters;

/// How files are read, and where facts about samples come from beside the sheets.
#[derive(Clone, Debug, Default)]
pub(crate) struct Intake {
    pub read: ReadOptions,
    pub study: StudyLayout,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StudyLayout {
    /// Whether a file that cannot be read is excluded, rather than an error.
    pub skip_bad_files: bool,
    /// `npc`, or a regular expression whose named groups are columns of a sheet.
    pub name_pattern: Option<String>,
    /// A folder of raw data from which times and instrument settings are taken.
    pub raw_folder: Option<PathBuf>,
    /// A pause longer than this starts a new batch.
    pub batch_gap_hours: Option<f64>,
    /// The run orders at which a new correction batch starts.
    pub new_batch_at: Option<Vec<f64>>,
}

impl Intake {
    pub fn keys() -> Vec<String> {
        [StudyLayout::keys(), ReadOptions::keys()].concat()
    }

    pub fn pick(table: &Table) -> Result<Self> {
        Ok(Self { read: ReadOptions::pick(table)?, study: StudyLayout::pick(table)? })
    }

    pub fn table(&self) -> Result<Table> {
        Ok(self.study.table()?.into_iter().chain(self.read.table()?).collect())
    }
}

impl StudyLayout {
    /// Adds what the names and the raw folder say. Sheets come afterwards, and win.
    pub fn describe(&self, samples: &mut [Sample]) -> Result<Vec<Note>> {
        let mut notes = match self.name_pattern.as_deref() {
            None => Vec::new(),
            Some("npc") => eluate_io::NamePattern::npc().describe(samples)?,
            Some(pattern) => eluate_io::NamePattern::new(pattern)?.describe(samples)?,
        };
        if let Some(folder) = &self.raw_folder {
            notes.extend(eluate_io::describe_from_raw(folder, samples)?);
        }
        Ok(notes)
    }

    /// Sets the run order and the batches, once the times of acquisition are known.
    pub fn sequence(&self, samples: &mut [Sample]) -> Result<Vec<Note>> {
        let mut notes: Vec<Note> = eluate_io::order_by_acquisition(samples).into_iter().collect();
        if let Some(hours) = self.batch_gap_hours {
            let untimed =
                || Note::warning("batch_gap_hours has no effect, as no sample has a time of acquisition");
            notes.push(eluate_io::infer_batches(samples, hours).unwrap_or_else(untimed));
        }
        self.new_batch_at
            .iter()
            .flatten()
            .try_for_each(|&order| eluate_io::start_batch_at(samples, order))?;
        Ok(notes)
    }
}
