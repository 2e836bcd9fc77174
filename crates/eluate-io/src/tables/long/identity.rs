//! Which sample and which feature each record of a long table belongs to, and what they are called.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use eluate_core::{Error, Note, Result};
use unicode_normalization::UnicodeNormalization;

use crate::grid::{Field, key};
use crate::names;
use crate::tables::records::Records;

/// What tells apart the transitions and ions of one compound, in the order in which a name shows them.
const TRANSITION: &[&str] = &[
    "precursormz",
    "precursorion",
    "productmz",
    "production",
    "transition",
    "massinfo",
    "isotopelabeltype",
    "precursoradduct",
    "adduct",
    "polarity",
    "fragmention",
    "moleculelistname",
    "moleculelist",
    "proteinname",
    "protein",
];
/// What tells apart injections of one name, beside the other columns of names.
const INJECTION: &[&str] =
    &["sampleindex", "acquisitiondatetime", "acquiredtime", "acqdatetime", "runorder", "injectionorder"];
/// Where Skyline keeps the name when the molecule has only a made-up one.
const LIST_NAME: &[&str] = &["moleculelistname", "moleculelist"];

/// The records divided into groups, which are numbered as they first occur.
pub(super) struct Partition {
    groups: Vec<usize>,
    /// The first record of each group.
    firsts: Vec<usize>,
}

impl Partition {
    fn by_key<K: Eq + Hash>(count: usize, mut key: impl FnMut(usize) -> K) -> Self {
        let (mut numbers, mut firsts) = (HashMap::new(), Vec::new());
        let group = |record: usize| {
            *numbers.entry(key(record)).or_insert_with(|| {
                firsts.push(record);
                firsts.len() - 1
            })
        };
        let groups = (0..count).map(group).collect();
        Self { groups, firsts }
    }

    /// Groups the records that agree in all these columns.
    pub fn by(records: &Records, columns: &[usize]) -> Self {
        columns
            .iter()
            .fold(Self::by_key(records.count, |_| ()), |coarse, &column| coarse.split_by(records, column))
    }

    fn split_by(&self, records: &Records, column: usize) -> Self {
        Self::by_key(records.count, |record| (self.of(record), records.columns[column].cell(record).text))
    }

    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    pub fn of(&self, record: usize) -> usize {
        self.groups[record]
    }

    /// A cell for each group, if its records agree in the column wherever they say anything.
    pub fn constant_cells<'g>(&self, records: &Records<'g>, column: usize) -> Option<Field<'g>> {
        let (cells, mut chosen) = (&records.columns[column], self.firsts.clone());
        for record in (0..records.count).filter(|&record| !cells.text(record).is_empty()) {
            match cells.text(chosen[self.of(record)]) {
                "" => chosen[self.of(record)] = record,
                known if known != cells.text(record) => return None,
                _ => {}
            }
        }
        Some(records.field(column, &chosen))
    }
}

/// For each record, how many earlier ones are of the same sample and feature.
fn occurrences(samples: &Partition, features: &Partition) -> Vec<usize> {
    let mut seen: HashMap<(usize, usize), usize> = HashMap::new();
    let earlier = |record: usize| {
        let count = seen.entry((samples.of(record), features.of(record))).or_default();
        std::mem::replace(count, *count + 1)
    };
    (0..samples.groups.len()).map(earlier).collect()
}

fn repeats(samples: &Partition, features: &Partition) -> usize {
    occurrences(samples, features).into_iter().filter(|&earlier| earlier > 0).count()
}

/// Whether each group of `whole` is repeated in all its records alike, and some group is not repeated at all.
fn is_repeated_whole(whole: &Partition, occurrences: &[usize]) -> bool {
    let mut tallies: Vec<Vec<usize>> = vec![Vec::new(); whole.count()];
    for (record, &earlier) in occurrences.iter().enumerate() {
        let tally = &mut tallies[whole.of(record)];
        tally.resize(tally.len().max(earlier + 1), 0);
        tally[earlier] += 1;
    }
    tallies.iter().all(|tally| tally.iter().all(|count| *count == tally[0]))
        && tallies.iter().any(|tally| tally.len() == 1)
}

pub(super) struct Identities {
    pub samples: Partition,
    pub features: Partition,
    pub sample_names: Vec<String>,
    pub feature_names: Vec<String>,
    /// The columns that the names were taken from.
    pub name_columns: [usize; 2],
}

impl Identities {
    /// Fails unless each record is the only one of its sample and feature. Records are never summed or averaged.
    pub fn of(
        records: &Records,
        sample_columns: &[usize],
        feature_column: usize,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let mut samples = Partition::by(records, &sample_columns[..1]);
        let mut features = Partition::by(records, &[feature_column]);
        let mut left = repeats(&samples, &features);
        // A column is used only if it tells repeated records apart: an m/z may be measured anew in each sample.
        let transitions = records.with_keys(TRANSITION);
        let injections = [&sample_columns[1..], &records.with_keys(INJECTION)].concat();
        for &column in &transitions {
            let finer = (left > 0).then(|| features.split_by(records, column));
            if let Some((now, finer)) =
                finer.map(|finer| (repeats(&samples, &finer), finer)).filter(|now| now.0 < left)
            {
                (left, features) = (now, finer);
            }
        }
        for &column in &injections {
            let finer = (left > 0).then(|| samples.split_by(records, column));
            if let Some((now, finer)) =
                finer.map(|finer| (repeats(&finer, &features), finer)).filter(|now| now.0 < left)
            {
                (left, samples) = (now, finer);
            }
        }
        let earlier = occurrences(&samples, &features);
        if let Some(record) = earlier.iter().position(|&earlier| earlier > 0) {
            let apart = |coarse: &Partition| {
                Partition::by_key(records.count, |record| (coarse.of(record), earlier[record]))
            };
            match (is_repeated_whole(&samples, &earlier), is_repeated_whole(&features, &earlier)) {
                (true, false) => samples = apart(&samples),
                (false, true) => features = apart(&features),
                _ => {
                    let is_same = |other: &usize| {
                        (samples.of(*other), features.of(*other)) == (samples.of(record), features.of(record))
                    };
                    let first = (0..record).find(is_same).unwrap_or(0);
                    return Err(repeated(records, [first, record], sample_columns[0], feature_column));
                }
            }
        }
        notes.extend(spelt_two_ways(&records.field(sample_columns[0], &samples.firsts)));
        notes.extend(spelt_two_ways(&records.field(feature_column, &features.firsts)));
        let (sample_column, sample_names) = sample_names(records, &samples, sample_columns, notes)?;
        let feature_names = feature_names(records, &features, feature_column, &transitions, notes)?;
        Ok(Self {
            samples,
            features,
            sample_names,
            feature_names,
            name_columns: [sample_column, feature_column],
        })
    }
}

fn repeated(records: &Records, [first, second]: [usize; 2], sample: usize, feature: usize) -> Error {
    let cell = |column: usize, record: usize| records.columns[column].cell(record);
    let differing = records.columns.iter().filter(|column| column.text(first) != column.text(second));
    let differing: Vec<&str> = differing.map(|column| &*column.heading).collect();
    let how = if differing.is_empty() {
        String::new()
    } else {
        format!(", with another {}", Note::list(&differing))
    };
    Error::input(format!(
        "{:?} is there twice for {:?}{how}",
        cell(feature, first).text,
        cell(sample, first).text
    ))
    .at(format!(
        "rows {} and {}",
        cell(sample, first).row.max(cell(feature, first).row),
        cell(sample, second).row.max(cell(feature, second).row)
    ))
    .fix(format!("give each injection and each feature a name of its own, or {}", super::HOW_TO_NAME))
}

/// A slip in one row's name makes a sample or a feature of its own, and leaves a gap in the right one.
fn spelt_two_ways(names: &Field) -> Option<Note> {
    let plain = |text: &str| {
        text.trim_end_matches('.').nfkc().filter(|c| !c.is_whitespace()).collect::<String>().to_lowercase()
    };
    let groups = eluate_numeric::grouped(names.cells.iter().map(|cell| cell.text), |text| plain(text));
    let pair = |(_, alike): &(String, Vec<&str>)| {
        Some(format!("{:?} and {:?}", alike[0], alike.iter().find(|text| **text != alike[0])?))
    };
    let pairs: Vec<String> = groups.iter().filter_map(pair).collect();
    let note =
        || Note::warning(format!("names that are nearly the same were kept apart: {}", Note::list(&pairs)));
    (!pairs.is_empty()).then(|| note().advise("if they are one, spell them alike"))
}

fn is_unique(names: &[String]) -> bool {
    names.iter().collect::<HashSet<_>>().len() == names.len()
}

fn check_named(field: &Field, what: &str) -> Result<()> {
    match field.cells.iter().find(|cell| cell.text.is_empty()) {
        Some(cell) => Err(Error::input(format!("a {what} has no name"))
            .at(cell.place())
            .fix("name it or delete the row")),
        None => Ok(()),
    }
}

/// The names from the first column that gives each sample its own, or else from the first, numbered.
fn sample_names(
    records: &Records,
    samples: &Partition,
    columns: &[usize],
    notes: &mut Vec<Note>,
) -> Result<(usize, Vec<String>)> {
    let names_in = |column: usize| {
        let cells = records.field(column, &samples.firsts).cells;
        (column, cells.iter().map(|cell| names::of_cell(cell.text).to_owned()).collect::<Vec<_>>())
    };
    let is_usable =
        |(_, names): &(usize, Vec<String>)| is_unique(names) && names.iter().all(|name| !name.is_empty());
    if let Some(found) = columns.iter().map(|&column| names_in(column)).find(is_usable) {
        return Ok(found);
    }
    check_named(&records.field(columns[0], &samples.firsts), "sample")?;
    let (column, mut names) = names_in(columns[0]);
    let repeated = names::number_repeats(&mut names);
    notes.push(Note::warning(format!(
        "injections that share a name were numbered: {}",
        Note::list(&repeated)
    )));
    Ok((column, names))
}

/// A compound's name, followed by its transition where it has several.
fn feature_names(
    records: &Records,
    features: &Partition,
    column: usize,
    transitions: &[usize],
    notes: &mut Vec<Note>,
) -> Result<Vec<String>> {
    let field = records.field(column, &features.firsts);
    check_named(&field, "feature")?;
    let list = records.with_keys(LIST_NAME).first().map(|&at| &records.columns[at]);
    let compound = |(cell, &record): (&crate::grid::Cell, &usize)| {
        let is_made_up = cell.text.starts_with("Molecule [") || cell.text.starts_with("Ion [");
        let listed = list.map(|list| list.text(record)).filter(|name| is_made_up && !name.is_empty());
        listed.unwrap_or(cell.text).to_owned()
    };
    let mut names: Vec<String> = field.cells.iter().zip(&features.firsts).map(compound).collect();
    for (_, alike) in eluate_numeric::grouped(0..names.len(), |&at| names[at].clone()) {
        let text = |column: usize, at: usize| records.columns[column].text(features.firsts[at]);
        for &column in transitions {
            let own: Vec<String> = alike.iter().map(|&at| names[at].clone()).collect();
            let differs = alike.iter().any(|&at| text(column, at) != text(column, alike[0]));
            if differs && !is_unique(&own) {
                let is_product = key(&records.columns[column].heading).starts_with("product");
                let mark = if is_product { " > " } else { " " };
                // A name must not depend on the decimal mark with which the file was saved.
                alike.iter().for_each(|&at| {
                    names[at] =
                        format!("{}{mark}{}", names[at], with_point(text(column, at))).trim_end().into()
                });
            }
        }
    }
    let repeated = names::number_repeats(&mut names);
    notes.extend((!repeated.is_empty()).then(|| {
        Note::warning(format!("features that share a name were numbered: {}", Note::list(&repeated)))
    }));
    Ok(names)
}

fn with_point(text: &str) -> String {
    text.replace(',', ".").parse::<f64>().map_or_else(|_| text.into(), |number| number.to_string())
}
