//! What extraction needs of a run.

mod gather;

use std::io::{self, BufRead, Write};

use eluate_core::{Error, Note, Polarity, Result, Run, RunHeader, Spectrum};
use gather::Gatherer;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Scans;
use crate::evidence::Fragments;

/// Numbers that are converted to or from bytes at a time.
const BLOCK: usize = 1 << 14;

/// The survey scans of one run, centroided and split by polarity.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    header: RunHeader,
    notes: Vec<Note>,
    scans: Vec<Scans>,
    pub(crate) ms2_spectra: usize,
    /// In order of precursor.
    pub(crate) fragments: Vec<Fragments>,
}

/// Gives the runs of a study on request, so that only as many are in memory as there are threads.
pub trait SurveySource: Sync {
    /// The run of the sample at that position; `None` if it is skipped. Each is asked for up to three times.
    fn load(&self, sample: usize) -> Result<Option<Survey>>;

    /// Does `work` on a sample's run, under the terms of [`RunSource::with_run`](eluate_core::RunSource::with_run).
    fn with_survey<T: Serialize + DeserializeOwned>(
        &self,
        sample: usize,
        _key: &impl Serialize,
        work: impl FnOnce(&Survey) -> T,
    ) -> Result<Option<T>> {
        Ok(self.load(sample)?.map(|survey| work(&survey)))
    }

    /// Does `work`, which depends only on `key` and the runs of `samples`, unless its result is known.
    fn estimate<T: Serialize + DeserializeOwned>(
        &self,
        _samples: &[usize],
        _key: &impl Serialize,
        work: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        work()
    }
}

impl SurveySource for Vec<Survey> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        Ok(self.get(sample).cloned())
    }
}

/// The first line of what [`Survey::write`] writes.
#[derive(Serialize, Deserialize)]
struct Outline {
    header: RunHeader,
    notes: Vec<Note>,
    scans: Vec<(Polarity, Vec<f64>, Vec<usize>)>,
    ms2_spectra: usize,
    fragments: Vec<Fragments>,
}

impl Survey {
    /// Fails if the run has no survey scans.
    pub fn from_run(run: Run) -> Result<Self> {
        Self::from_spectra(|each| run.stream(each))
    }

    /// The same from a function like [`Registry::read_spectra`](eluate_core::Registry::read_spectra), which
    /// takes less memory.
    pub fn from_spectra(
        read: impl FnOnce(&mut dyn FnMut(Spectrum) -> Result<()>) -> Result<Run>,
    ) -> Result<Self> {
        let mut gatherer = Gatherer::default();
        let run = read(&mut |spectrum| gatherer.add(spectrum))?;
        let holds = format!(
            "{} other spectra and {} chromatograms",
            gatherer.fragment_spectra,
            run.chromatograms.len()
        );
        let (ms2_spectra, mut fragments) = (gatherer.ms2_spectra, std::mem::take(&mut gatherer.fragments));
        fragments.sort_by(|a, b| a.precursor.total_cmp(&b.precursor));
        let (scans, notes) = gatherer.finish()?;
        if scans.is_empty() {
            return Err(Error::input(format!("holds no MS1 spectra, only {holds}")).fix(
                "untargeted extraction needs full scans; convert the file again without an MS level filter",
            ));
        }
        Ok(Self { header: run.header, notes: [run.notes, notes].concat(), scans, ms2_spectra, fragments })
    }

    /// What the file says about the acquisition.
    pub fn header(&self) -> &RunHeader {
        &self.header
    }

    /// What the user should know about how the run was read.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The scans of each polarity that the run has.
    pub fn scans(&self) -> &[Scans] {
        &self.scans
    }

    /// How many points it holds, at 8 bytes each.
    pub fn points(&self) -> usize {
        self.scans.iter().map(|scans| scans.mz.len()).sum()
    }

    /// Writes a form to keep for a while on disk. Only the same version of this crate reads it.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let scans = self
            .scans
            .iter()
            .map(|scans| (scans.polarity, scans.times.clone(), scans.ends.clone()))
            .collect();
        let mut bytes = serde_json::to_vec(&Outline {
            header: self.header.clone(),
            notes: self.notes.clone(),
            scans,
            ms2_spectra: self.ms2_spectra,
            fragments: self.fragments.clone(),
        })?;
        bytes.push(b'\n');
        for block in self
            .scans
            .iter()
            .flat_map(|scans| [&scans.mz, &scans.intensity])
            .flat_map(|values| values.chunks(BLOCK))
        {
            bytes.extend(block.iter().flat_map(|value| value.to_le_bytes()));
            out.write_all(&bytes)?;
            bytes.clear();
        }
        out.write_all(&bytes)
    }

    /// Reads what [`write`](Self::write) wrote.
    pub fn read(mut input: impl BufRead) -> io::Result<Self> {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line)?;
        let outline: Outline = serde_json::from_slice(&line)?;
        let mut block = vec![0; 4 * BLOCK];
        let mut take = |count: usize| -> io::Result<Vec<f32>> {
            let mut values = Vec::new();
            values.try_reserve_exact(count)?;
            while values.len() < count {
                let bytes = &mut block[..4 * BLOCK.min(count - values.len())];
                input.read_exact(bytes)?;
                values.extend(bytes.as_chunks().0.iter().map(|word| f32::from_le_bytes(*word)));
            }
            Ok(values)
        };
        let mut survey = Self {
            header: outline.header,
            notes: outline.notes,
            scans: Vec::new(),
            ms2_spectra: outline.ms2_spectra,
            fragments: outline.fragments,
        };
        for (polarity, times, ends) in outline.scans {
            let count = *ends
                .last()
                .filter(|_| ends.is_sorted() && ends.len() == times.len())
                .ok_or(io::ErrorKind::InvalidData)?;
            let (mz, intensity) = (take(count)?, take(count)?);
            survey.scans.push(Scans { polarity, times, ends, mz, intensity, ..Scans::default() });
        }
        Ok(survey)
    }
}
