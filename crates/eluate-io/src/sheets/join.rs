//! Joins any number of sheets onto the samples of a study.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use eluate_core::{AssayRole, Error, Facts, Note, Registry, Result, Sample, SampleType, Source};

use super::overlay::overlay;
use super::{instrument, npc, pattern};
use crate::columns::{self, words};
use crate::grid::key;
use crate::names;

/// Facts by which a sheet about specimens or subjects is joined, as keys.
const LINKS: &[&str] = &["sampleid", "samplingid", "subjectid", "subject"];
const NAME_EXPERIMENTS: &str =
    "where a folder holds several spectra, add the experiment's number, as in urine7/10";

/// Sample sheets, in the order in which they were given. Where two differ, the later one wins.
///
/// ```
/// use eluate_core::Sample;
///
/// let mut sheets = eluate_io::Sheets::new();
/// sheets.push(vec![Sample::pool("runs/QC1.mzML"), Sample::study("lost")]);
/// let mut samples = [Sample::new("qc1"), Sample::new("extra")];
/// let outcome = sheets.describe(&mut samples)?;
/// assert!(samples[0].is_qc());
/// assert_eq!((outcome.undescribed, &*outcome.unmatched[0].name), (vec![1], "lost"));
/// # Ok::<(), eluate_core::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sheets(Vec<Sheet>);

#[derive(Clone, Debug)]
struct Sheet {
    path: Option<PathBuf>,
    rows: Vec<Sample>,
}

/// What [`Sheets::describe`] found on one side only.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Described {
    /// The positions of the samples that no sheet lists.
    pub undescribed: Vec<usize>,
    /// The rows that name no sample.
    pub unmatched: Vec<Sample>,
    /// What was assumed.
    pub notes: Vec<Note>,
}

impl Sheets {
    /// No sheets.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads and adds a sheet.
    pub fn read(&mut self, registry: &Registry, source: &Source) -> Result<()> {
        let mut rows = registry.read_sheet(source)?;
        instrument::continue_order(&mut rows, self.0.iter().flat_map(|sheet| &sheet.rows));
        self.0.push(Sheet { path: Some(source.path().into()), rows });
        Ok(())
    }

    /// Adds the rows of a sheet.
    pub fn push(&mut self, rows: Vec<Sample>) {
        self.0.push(Sheet { path: None, rows });
    }

    /// Whether there is no sheet.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Every name in any sheet, once.
    pub fn names(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let names = self.0.iter().flat_map(|sheet| &sheet.rows).map(|row| &row.name);
        names.filter(|&name| seen.insert(name)).cloned().collect()
    }

    /// Copies what the sheets say onto `samples`, and excludes only what a sheet excludes.
    ///
    /// A sheet that names no sample is joined through a `Sample ID` or `Subject ID` that another brought.
    /// If that fails too, it is an error.
    pub fn describe(&self, samples: &mut [Sample]) -> Result<Described> {
        let mut outcome = Described::default();
        let mut listed = vec![false; samples.len()];
        let mut linked = Vec::new();
        for sheet in &self.0 {
            let rows = sheet.rows_by_name(samples).map_err(|error| sheet.blame(error))?;
            if rows.iter().all(Option::is_none) {
                linked.push(sheet);
                continue;
            }
            sheet.copy(&rows, samples);
            listed.iter_mut().zip(&rows).for_each(|(listed, row)| *listed |= row.is_some());
            let used: HashSet<_> = rows.into_iter().flatten().collect();
            for (_, row) in sheet.rows.iter().enumerate().filter(|(row, _)| !used.contains(row)) {
                match outcome.unmatched.iter_mut().find(|known| known.name == row.name) {
                    Some(known) => overlay(known, row),
                    None => outcome.unmatched.push(row.clone()),
                }
            }
        }
        let has_list = linked.len() < self.0.len();
        while let Some(&first) = linked.first() {
            let mut joins =
                linked.iter().enumerate().filter_map(|(at, sheet)| Some((at, sheet.rows_by_link(samples)?)));
            let (at, rows) = joins.next().ok_or_else(|| first.strangers(samples))?;
            linked.remove(at).copy(&rows, samples);
        }
        outcome.undescribed = (0..samples.len()).filter(|&at| has_list && !listed[at]).collect();
        outcome.unmatched.retain(|row| samples.iter().all(|sample| sample.name != row.name));
        let crowded = crowded_folders(&outcome.unmatched, samples);
        if !crowded.is_empty() {
            let text =
                format!("rows of the sheet name a folder of several spectra: {}", Note::list(&crowded));
            outcome.notes.push(Note::warning(text).advise(NAME_EXPERIMENTS));
        }
        let described =
            samples.iter_mut().zip(&listed).filter(|(_, listed)| **listed).map(|(sample, _)| sample);
        outcome.notes.extend(assume_types(described.collect()));
        let is_untyped = |(sample, listed): &(&Sample, bool)| {
            *listed && sample.sample_type.is_none() && sample.exclusions.is_empty()
        };
        let untyped: Vec<_> =
            samples.iter().zip(listed).filter(is_untyped).map(|(sample, _)| &sample.name).collect();
        if !untyped.is_empty() {
            let text = format!(
                "neither study samples nor QCs, since the sheet gives them no type: {}",
                Note::list(&untyped)
            );
            outcome.notes.push(Note::warning(text).advise("fill in their sample_type"));
        }
        Ok(outcome)
    }
}

/// The names of those `rows` that are the folder of several of the `samples`, and so say nothing of any.
fn crowded_folders<'a>(rows: &'a [Sample], samples: &[Sample]) -> Vec<&'a str> {
    let folders: Vec<&str> =
        samples.iter().filter_map(|sample| names::experiment_folder(&sample.name)).collect();
    let is_crowded = |name: &&str| {
        folders.iter().filter(|folder| folder.eq_ignore_ascii_case(names::without_zip(name))).count() > 1
    };
    rows.iter().map(|row| &*row.name).filter(is_crowded).collect()
}

fn fact_by_key(facts: &Facts, wanted: &str) -> String {
    facts.iter().find(|(name, _)| key(name) == wanted).map(|(_, value)| value.to_string()).unwrap_or_default()
}

impl Sheet {
    fn blame(&self, error: Error) -> Error {
        self.path.iter().fold(error, Error::in_file)
    }

    fn strangers(&self, samples: &[Sample]) -> Error {
        let list =
            |samples: &[Sample]| Note::list(&samples.iter().map(|sample| &sample.name).collect::<Vec<_>>());
        let cause = format!(
            "names none of the samples: it lists {}, and they are {}",
            list(&self.rows),
            list(samples)
        );
        let fix = match crowded_folders(&self.rows, samples).is_empty() {
            true => "name each sample as its file or its column is named",
            false => NAME_EXPERIMENTS,
        };
        self.blame(Error::input(cause).fix(fix))
    }

    /// The row of each sample, by the names or else by a column of file names.
    fn rows_by_name(&self, samples: &[Sample]) -> Result<Vec<Option<usize>>> {
        let names: Vec<_> = samples.iter().map(|sample| &*sample.name).collect();
        let mut found = names::match_names(&names, &self.rows)?;
        let count = |rows: &[Option<usize>]| rows.iter().flatten().count();
        for heading in columns::FILE {
            if count(&found) < samples.len().min(self.rows.len()) {
                let files: Vec<_> = self.rows.iter().map(|row| fact_by_key(&row.facts, heading)).collect();
                found = names::pair(&names, &files)
                    .ok()
                    .filter(|other| count(other) > count(&found))
                    .unwrap_or(found);
            }
        }
        // A worklist has one row for a sample and all its re-runs.
        if self.rows.iter().any(npc::is_from_worklist) {
            for (name, row) in names.iter().zip(&mut found).filter(|(_, row)| row.is_none()) {
                let base = pattern::npc_base_name(name);
                *row = base
                    .and_then(|base| self.rows.iter().position(|row| row.name.eq_ignore_ascii_case(base)));
            }
        }
        Ok(found)
    }

    fn rows_by_link(&self, samples: &[Sample]) -> Option<Vec<Option<usize>>> {
        let rows: HashMap<_, _> = self.rows.iter().enumerate().map(|(at, row)| (&*row.name, at)).collect();
        let by = |link| {
            samples.iter().map(|sample| rows.get(&*fact_by_key(&sample.facts, link)).copied()).collect()
        };
        LINKS.iter().map(|link| by(link)).find(|found: &Vec<_>| found.iter().any(Option::is_some))
    }

    fn copy(&self, rows: &[Option<usize>], samples: &mut [Sample]) {
        for (sample, row) in samples.iter_mut().zip(rows) {
            row.iter().for_each(|&row| overlay(sample, &self.rows[row]));
        }
    }
}

/// Where no sample is marked as of the study, those without a type are, unless their class is the likes of `QC`.
pub(crate) fn assume_types(samples: Vec<&mut Sample>) -> Option<Note> {
    let is_typed = |sample: &&mut Sample| sample.sample_type.is_some();
    if samples.iter().all(is_typed)
        || samples.iter().any(|sample| sample.sample_type == Some(SampleType::Study))
    {
        return None;
    }
    let is_partial = samples.iter().any(is_typed);
    let mut taken = Vec::new();
    for sample in samples.into_iter().filter(|sample| !is_typed(sample)) {
        let by_role =
            sample.assay_role.filter(|&role| role != AssayRole::Assay).map(|role| (SampleType::Pool, role));
        let by_class = sample.class.as_deref().and_then(words::kind_of_class);
        if let (Some(class), Some((sample_type, _))) = (&sample.class, by_class) {
            taken.push(format!("class {class} is taken as {}", sample_type.name()));
        }
        columns::set_kind(sample, by_role.or(by_class).unwrap_or((SampleType::Study, AssayRole::Assay)));
    }
    taken.sort();
    taken.dedup();
    taken.push(format!("{} are study samples", if taken.is_empty() { "all" } else { "the rest" }));
    if is_partial {
        let text = format!("of the samples that are given no type, {}", taken.join(", "));
        return Some(Note::info(text).advise("fill in their sample_type to say otherwise"));
    }
    let text = format!("no sample types are given: {}", taken.join(", "));
    Some(Note::info(text).advise("add a column sample_type to say otherwise"))
}
