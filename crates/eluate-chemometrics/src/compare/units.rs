//! The independent observations of a comparison: study samples, with repeat injections as one.

use std::collections::BTreeMap;

use eluate_core::ndarray::Array2;
use eluate_core::{Dataset, Error, Facts, Note, Result, Sample, suggest};

use super::{Comparison, FEWEST_IN_CLASS};
use crate::censoring::stand_in;
use crate::reference::control_among;

pub(super) struct Units {
    /// The reference is first.
    pub class_names: Vec<String>,
    pub names: Vec<String>,
    pub classes: Vec<usize>,
    /// Equal for the units of one subject.
    pub subjects: Vec<usize>,
    pub notes: Vec<Note>,
    rows: Vec<Vec<usize>>,
}

impl Units {
    pub fn of(samples: &[Sample], settings: &Comparison) -> Result<Self> {
        let facts = Facts::names(samples.iter().map(|sample| &sample.facts));
        let spelt = |wanted: &str| {
            facts.iter().find(|name| name.eq_ignore_ascii_case(wanted)).map(|name| name.to_string())
        };
        let by = spelt(&settings.by).filter(|_| settings.by != "class").unwrap_or(settings.by.clone());
        let subject = spelt(&settings.subject);
        for (column, default) in [(&settings.by, "class"), (&settings.subject, "subject")] {
            if column != default
                && !column.is_empty()
                && spelt(column).is_none()
                && samples.iter().all(|sample| sample.get(column).is_missing())
            {
                return Err(Error::setting(format!("the sample sheet has no column {column:?}"))
                    .fix(suggest(column, &facts)));
            }
        }
        // By class, then by subject: the units and their rows.
        let mut found: BTreeMap<String, BTreeMap<String, Vec<usize>>> = BTreeMap::new();
        for (row, sample) in samples
            .iter()
            .enumerate()
            .filter(|(_, sample)| sample.is_included() && sample.is_study() && !sample.get(&by).is_missing())
        {
            let own =
                subject.as_ref().map(|column| sample.get(column).to_string()).filter(|name| !name.is_empty());
            found
                .entry(sample.get(&by).to_string())
                .or_default()
                .entry(own.unwrap_or(sample.name.clone()))
                .or_default()
                .push(row);
        }
        let small: Vec<String> =
            found.extract_if(.., |_, units| units.len() < FEWEST_IN_CLASS).map(|class| class.0).collect();
        let mut class_names: Vec<String> = found.keys().cloned().collect();
        let reference = match &settings.reference {
            Some(wanted) if class_names.len() > 1 => {
                let absent = || {
                    Error::setting(format!("there is no class {wanted:?} to compare with"))
                        .fix(suggest(wanted, &class_names))
                };
                Some(class_names.iter().position(|name| name == wanted).ok_or_else(absent)?)
            }
            _ => control_among(&class_names),
        };
        reference.into_iter().for_each(|at| class_names[..=at].rotate_right(1));

        let of_class = |(class, name): (usize, &String)| {
            found[name].iter().map(move |(unit, rows)| (class, unit.clone(), rows.clone()))
        };
        let mut all: Vec<_> = class_names.iter().enumerate().flat_map(of_class).collect();
        all.sort_by_key(|unit| unit.2[0]);
        let mut numbers = BTreeMap::new();
        let number = |name: &String| {
            let next = numbers.len();
            *numbers.entry(name.clone()).or_insert(next)
        };
        let subjects: Vec<usize> = all.iter().map(|unit| &unit.1).map(number).collect();
        let mut notes = Vec::new();
        if !small.is_empty() {
            notes.push(Note::info(format!(
                "classes with fewer than {FEWEST_IN_CLASS} subjects are not compared: {}",
                Note::list(&small)
            )));
        }
        if numbers.len() < all.len() {
            let note = Note::warning(
                "some subjects are in several classes, but statistics.csv takes the classes as independent",
            );
            notes.push(note.advise("use effects.csv from the step `model`, which pairs them"));
        }
        let (names, classes) = all.iter().map(|unit| (unit.1.clone(), unit.0)).unzip();
        Ok(Self {
            class_names,
            names,
            classes,
            subjects,
            notes,
            rows: all.into_iter().map(|unit| unit.2).collect(),
        })
    }

    /// A row for each of `columns`, with each unit's mean. A censored value counts as its stand-in.
    pub fn values(&self, data: &Dataset, columns: &[usize]) -> Array2<f64> {
        let mut values = Array2::zeros((columns.len(), self.rows.len()));
        for (mut out, &column) in values.rows_mut().into_iter().zip(columns) {
            let stand_in = stand_in(data, column);
            for (cell, rows) in out.iter_mut().zip(&self.rows) {
                let known =
                    rows.iter().map(|&row| data.values()[[row, column]]).filter(|value| !value.is_nan());
                let mut known = known.map(stand_in).peekable();
                let first = known.peek().copied().unwrap_or(f64::NAN);
                let (sum, count, are_equal) = known
                    .fold((0.0, 0.0, true), |(sum, count, are_equal), value| {
                        (sum + value, count + 1.0, are_equal && value == first)
                    });
                // The rounding of a mean would break ties among stand-ins.
                *cell = if are_equal { first } else { sum / count };
            }
        }
        values
    }

    /// Whether any value of a feature is neither missing nor censored.
    pub fn is_measured(&self, data: &Dataset, column: usize) -> bool {
        self.rows.iter().flatten().any(|&row| data.values()[[row, column]].is_finite())
    }

    /// At most `most` units, evenly chosen within the classes, in their order.
    pub fn thinned(&self, most: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by_key(|&unit| self.classes[unit]);
        let mut chosen = eluate_numeric::thinned(&order, most);
        chosen.sort_unstable();
        chosen
    }
}
