//! A column of the sample sheet as a variable of a model: groups, or a number.

use eluate_core::{Error, Result, Sample};
use eluate_numeric::{grouped, mean, std_dev};

use super::References;
use super::formula::Name;
use crate::reference::control_among;

/// Columns that divide the samples into blocks. Their numbers are labels, and their levels interest nobody.
const BLOCKS: &[&str] = &["batch", "correction_batch", "subject", "subject_id", "subject id", "plate"];
/// A column `class` of numbers is an outcome, such as a dose or an age, if it has more values than this.
const MOST_NUMBERED_CLASSES: usize = 12;
/// What R, pandas and spreadsheets write into a cell that has no value.
const UNKNOWN: &[&str] = &["", "na", "n/a", "#n/a", "<na>", "nan", "null"];

pub(super) struct Variable {
    pub name: String,
    pub kind: Kind,
}

/// Each has an entry for every sample of the model.
pub(super) enum Kind {
    /// The reference is level 0.
    Factor { levels: Vec<String>, codes: Vec<usize> },
    /// The values are standardised, so that a date such as 20240131 loses no digits in a sum of squares.
    Number { values: Vec<f64>, centre: f64, spread: f64 },
}

/// A sample's cell in `column`, unless it has no value.
pub(super) fn cell(sample: &Sample, column: &str) -> Option<String> {
    let text = sample.get(column).to_string().trim().to_owned();
    (!UNKNOWN.contains(&&*text.to_lowercase())).then_some(text)
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Whether the cells of a column of classes are a quantity rather than the names of groups.
pub(super) fn is_outcome(cells: &[String]) -> bool {
    cells.iter().all(|cell| number(cell).is_some())
        && grouped(cells, |cell| *cell).len() > MOST_NUMBERED_CLASSES
}

impl Variable {
    /// Every one of `samples` has a value in the column. A level among `references` becomes the reference.
    pub fn of(name: &Name, samples: &[&Sample], references: References) -> Result<Self> {
        let column = &name.column;
        let cells: Vec<String> = samples.iter().filter_map(|sample| cell(sample, column)).collect();
        let mut levels: Vec<String> =
            grouped(&cells, |cell| *cell).into_iter().map(|level| level.0.clone()).collect();
        let numbers: Option<Vec<f64>> = cells.iter().map(|cell| number(cell)).collect();
        let is_factor = name.is_factor || is_block(column) || (column == "class" && !is_outcome(&cells));
        let numbers = numbers.filter(|_| !is_factor);
        if levels.len() < 2 || numbers.as_ref().is_some_and(|numbers| std_dev(numbers, 0) == 0.0) {
            return Err(Error::setting(format!("{column} is the same in all samples of the model"))
                .fix("take it out of the formula"));
        }
        if let Some(numbers) = numbers {
            let (centre, spread) = (mean(&numbers), std_dev(&numbers, 0));
            let values = numbers.iter().map(|value| (value - centre) / spread).collect();
            return Ok(Self { name: column.clone(), kind: Kind::Number { values, centre, spread } });
        }
        let numbered = levels.iter().filter(|level| number(level).is_some()).count();
        if !is_factor
            && 2 * numbered > levels.len()
            && let Some(at) = cells.iter().position(|cell| number(cell).is_none())
        {
            let cause = format!("{column} holds numbers, but {:?} for {}", cells[at], samples[at].name);
            return Err(Error::input(cause).fix(format!(
                "give a number or leave the cell empty; for groups, write `factor({column})`"
            )));
        }
        let size = |level: &str| number(level).unwrap_or(f64::INFINITY);
        levels.sort_by(|a, b| size(a).total_cmp(&size(b)).then_with(|| a.cmp(b)));
        let asked = references
            .asked
            .iter()
            .chain(references.inherited)
            .find_map(|wanted| level_named(&levels, wanted));
        if let Some(reference) = asked.or_else(|| control_among(&levels)) {
            levels[..=reference].rotate_right(1);
        }
        let codes = cells.iter().filter_map(|cell| levels.iter().position(|level| level == cell)).collect();
        Ok(Self { name: column.clone(), kind: Kind::Factor { levels, codes } })
    }

    /// Empty for a number.
    pub fn levels(&self) -> &[String] {
        match &self.kind {
            Kind::Factor { levels, .. } => levels,
            Kind::Number { .. } => &[],
        }
    }

    /// The level of each sample; empty for a number.
    pub fn codes(&self) -> &[usize] {
        match &self.kind {
            Kind::Factor { codes, .. } => codes,
            Kind::Number { .. } => &[],
        }
    }

    /// The columns that it takes in a design matrix: one for a number, and one for each level but the reference.
    pub fn width(&self) -> usize {
        self.levels().len().saturating_sub(1).max(1)
    }

    /// Which of those columns is not 0 in a sample, and its value there; `None` at the reference.
    pub fn entry(&self, sample: usize) -> Option<(usize, f64)> {
        match &self.kind {
            Kind::Factor { codes, .. } => Some((codes[sample].checked_sub(1)?, 1.0)),
            Kind::Number { values, .. } => Some((0, values[sample])),
        }
    }

    pub fn is_block(&self) -> bool {
        is_block(&self.name)
    }
}

fn is_block(column: &str) -> bool {
    BLOCKS.contains(&&*column.to_lowercase())
}

/// The level that was typed as `name`, in any letter case if no level has that very spelling.
pub(super) fn level_named(levels: &[String], name: &str) -> Option<usize> {
    let name = name.trim();
    let exact = levels.iter().position(|level| level == name);
    exact.or_else(|| levels.iter().position(|level| level.to_lowercase() == name.to_lowercase()))
}
