//! What extraction needs of a run.

use std::collections::BTreeMap;

use eluate_core::{Error, NaiveDateTime, Note, Polarity, Result, Run, RunHeader, Spectrum, Value};
use serde::{Deserialize, Serialize};

use crate::Scans;

/// More scan windows than this are not a method, but limits that follow each spectrum's own points.
const MOST_WINDOWS: usize = 8;

/// The survey scans of one run, centroided and split by polarity.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    header: RunHeader,
    notes: Vec<Note>,
    scans: Vec<Scans>,
}

/// Gives the runs of a study on request, so that only as many are in memory as there are threads.
pub trait SurveySource: Sync {
    /// The run of the sample at that position; `None` if it is skipped. Each is asked for up to three times.
    fn load(&self, sample: usize) -> Result<Option<Survey>>;
}

impl SurveySource for Vec<Survey> {
    fn load(&self, sample: usize) -> Result<Option<Survey>> {
        Ok(self.get(sample).cloned())
    }
}

/// The part of [`Survey::to_bytes`] that is written as JSON.
#[derive(Serialize, Deserialize)]
struct Outline {
    acquired: Option<NaiveDateTime>,
    instrument: Option<String>,
    /// Each fact's name, its text, and whether that is a number.
    facts: Vec<(String, String, bool)>,
    notes: Vec<Note>,
    scans: Vec<(Polarity, Vec<f64>, Vec<usize>)>,
}

impl Survey {
    /// Fails if the run has no survey scans.
    pub fn from_run(mut run: Run) -> Result<Self> {
        let (header, mut notes) = (std::mem::take(&mut run.header), std::mem::take(&mut run.notes));
        if run.ms1().next().is_none() {
            let holds = format!(
                "{} other spectra and {} chromatograms",
                run.spectra().len(),
                run.chromatograms.len()
            );
            return Err(Error::input(format!("holds no MS1 spectra, only {holds}")).fix(
                "untargeted extraction needs full scans; convert the file again without an MS level filter",
            ));
        }
        let mut spectra = run.into_spectra();
        spectra.retain(|spectrum| spectrum.ms_level == 1);
        notes.extend(eluate_core::centroid_profiles(&mut spectra, eluate_signal::centroid)?);
        let mut by_polarity: BTreeMap<Polarity, Vec<Spectrum>> = BTreeMap::new();
        for spectrum in spectra {
            by_polarity.entry(spectrum.polarity).or_default().push(spectrum);
        }
        let mut scans = Vec::new();
        for (polarity, mut spectra) in by_polarity {
            notes.extend(keep_first_function(&mut spectra));
            scans.push(Scans::pack(polarity, &cycles(&spectra)));
        }
        Ok(Self { header, notes, scans })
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

    /// A form to keep for a while on disk. Only the same version of this crate reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let fact = |(name, value): (&str, &Value)| {
            (name.to_owned(), value.to_string(), matches!(value, Value::Number(_)))
        };
        let outline = Outline {
            acquired: self.header.acquired,
            instrument: self.header.instrument.clone(),
            facts: self.header.facts.iter().map(fact).collect(),
            notes: self.notes.clone(),
            scans: self.scans.iter().map(|s| (s.polarity, s.times.clone(), s.ends.clone())).collect(),
        };
        let mut bytes = serde_json::to_vec(&outline).unwrap_or_default();
        bytes.push(b'\n');
        bytes.reserve_exact(self.scans.iter().map(|scans| 8 * scans.mz.len()).sum());
        for values in self.scans.iter().flat_map(|scans| [&scans.mz, &scans.intensity]) {
            bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        }
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::parse(bytes)
            .ok_or_else(|| Error::input("the stored scans of a run are damaged").fix("run again"))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (outline, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        let outline: Outline = serde_json::from_slice(outline).ok()?;
        let mut words = rest.as_chunks::<4>().0;
        let mut take = |count: usize| -> Option<Vec<f32>> {
            Some(words.split_off(..count)?.iter().map(|word| f32::from_le_bytes(*word)).collect())
        };
        let mut survey = Self { notes: outline.notes, ..Self::default() };
        for (polarity, times, ends) in outline.scans {
            let count = *ends.last().filter(|_| ends.is_sorted() && ends.len() == times.len())?;
            survey.scans.push(Scans { polarity, times, ends, mz: take(count)?, intensity: take(count)? });
        }
        (survey.header.acquired, survey.header.instrument) = (outline.acquired, outline.instrument);
        for (name, text, is_number) in outline.facts {
            let value: Value = if is_number { text.parse::<f64>().ok()?.into() } else { text.into() };
            survey.header.facts.set(name, value);
        }
        Some(survey)
    }
}

/// Waters files label their high-energy and lock-mass functions as MS1 too; mixed in, they break every trace.
fn keep_first_function(spectra: &mut Vec<Spectrum>) -> Option<Note> {
    let function = |spectrum: &Spectrum| {
        spectrum.id.split(' ').find_map(|part| part.strip_prefix("function=")?.parse::<u32>().ok())
    };
    let first = spectra.iter().filter_map(function).min()?;
    let before = spectra.len();
    spectra.retain(|spectrum| function(spectrum).is_none_or(|number| number == first));
    let text =
        format!("Only function {first} is used: the other MS1 functions hold fragments or the lock mass.");
    (spectra.len() < before).then(|| Note::info(text))
}

/// Splits the spectra into rounds through the method's scan windows; one spectrum each if it has one window.
fn cycles(spectra: &[Spectrum]) -> Vec<&[Spectrum]> {
    let mut windows = Vec::new();
    for spectrum in spectra {
        if !windows.contains(&spectrum.scan_window) {
            windows.push(spectrum.scan_window);
        }
        if windows.len() > MOST_WINDOWS {
            return spectra.chunks(1).collect();
        }
    }
    let (mut cycles, mut start) = (Vec::new(), 0);
    for (index, spectrum) in spectra.iter().enumerate() {
        if spectra[start..index].iter().any(|earlier| earlier.scan_window == spectrum.scan_window) {
            cycles.push(&spectra[start..index]);
            start = index;
        }
    }
    cycles.push(&spectra[start..]);
    cycles
}
