//! The parameters of the step `extract` that all platforms share.

use std::path::PathBuf;

use eluate_core::{Note, ReadOptions, Result, Sample, counted};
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
    /// What `npc` stands for, if not the built-in convention: the `filenameSpec` of an nPYc SOP.
    pub npc_pattern: Option<String>,
    /// A folder of raw data from which times and instrument settings are taken.
    pub raw_folder: Option<PathBuf>,
    /// A pause longer than this starts a new batch.
    pub batch_gap_hours: Option<f64>,
    /// Whether a sample without a batch takes the one that its neighbours in the run share. By default only with NPC names.
    pub fill_batches: Option<bool>,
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
        let mut notes = match (self.name_pattern.as_deref(), self.npc_pattern.as_deref()) {
            (None, _) => Vec::new(),
            (Some("npc"), None) => eluate_io::NamePattern::npc().describe(samples)?,
            (Some("npc"), Some(pattern)) | (Some(pattern), _) => {
                eluate_io::NamePattern::new(pattern)?.describe(samples)?
            }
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
        if self.fill_batches.unwrap_or(self.name_pattern.as_deref() == Some("npc")) {
            notes.extend(fill_batches(samples));
        }
        self.new_batch_at
            .iter()
            .flatten()
            .try_for_each(|&order| eluate_io::start_batch_at(samples, order))?;
        Ok(notes)
    }
}

/// Gives a sample that has no batch the one of the samples before and after it in the run, if they agree.
fn fill_batches(samples: &mut [Sample]) -> Option<Note> {
    let mut run: Vec<(f64, usize)> =
        samples.iter().zip(0..).filter_map(|(sample, row)| Some((sample.run_order?, row))).collect();
    run.sort_by(|a, b| a.0.total_cmp(&b.0));
    let known: Vec<usize> = (0..run.len()).filter(|&at| samples[run[at].1].batch.is_some()).collect();
    let mut filled = 0;
    for ends in known.windows(2) {
        let batch = samples[run[ends[0]].1].batch.clone();
        if batch == samples[run[ends[1]].1].batch {
            run[ends[0] + 1..ends[1]].iter().for_each(|&(_, row)| samples[row].batch.clone_from(&batch));
            filled += ends[1] - ends[0] - 1;
        }
    }
    (filled > 0).then(|| {
        Note::info(format!("{} took the batch of those before and after", counted(filled, "sample")))
    })
}
