//! Joining finished tables of the same specimens, such as those of positive and negative mode.

use std::collections::{HashMap, HashSet};

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::{Dataset, Error, Facts, Feature, Note, Polarity, Result, Sample, counted, keys};
use eluate_numeric::grouped;

use crate::extension::mark_not_measured;
use crate::merge::{MERGED_FROM, Part, carry_traces, common_platform, common_scale, lasting_layers};

/// Columns that tell how a specimen was injected, and may differ between the tables.
const OF_INJECTION: [&str; 3] = ["sample", "batch", "run_order"];
/// Columns that tell what it is, and must not.
const OF_SPECIMEN: [&str; 2] = ["sample_type", "class"];

/// A specimen, and its row in each part that kept it.
struct Specimen {
    key: String,
    rows: Vec<Option<usize>>,
}

/// One table with the kept features of all `parts`, and a row for each specimen.
///
/// Samples are one specimen if they have the same cell in the column `pair_by`. Without that they must have the same
/// name, but for letter case and a word such as `pos` or `neg`. The sheet is that of the first part that has the
/// specimen. A study sample that a part lacks is not measured in its features, and any other such sample is excluded.
/// The features' column `merged_from` names their parts, which also ends an id that several parts have.
pub fn merge_by_sample(parts: &[(&str, &Dataset)], pair_by: Option<&str>) -> Result<Dataset> {
    let mut notes = Vec::new();
    // Features are never compared with each other, so one part may be normalised and another not.
    let scale = common_scale(parts, &mut Vec::new())?;
    let specimens = specimens(parts, pair_by)?;
    let samples = specimens
        .iter()
        .map(|specimen| joined_sample(specimen, parts, pair_by))
        .collect::<Result<Vec<_>>>()?;
    let is_whole = |specimen: &Specimen| specimen.rows.iter().all(Option::is_some);
    let whole = specimens.iter().filter(|specimen| is_whole(specimen)).count();
    if whole == 0 {
        return Err(Error::input("the results share no specimen")
            .fix("name a column that all their sheets have, such as a specimen's id, with ⟨pair-by⟩"));
    }
    notes.push(Note::info(format!(
        "{whole} of {} are in all {} results",
        counted(specimens.len(), "specimen"),
        parts.len()
    )));
    let partial = specimens
        .iter()
        .zip(&samples)
        .filter(|(specimen, sample)| sample.is_included() && !is_whole(specimen));
    let partial: Vec<&str> = partial.map(|(_, sample)| &*sample.name).collect();
    if !partial.is_empty() {
        let text = format!(
            "not in every result, so some of their features are not measured: {}",
            Note::list(&partial)
        );
        notes.push(Note::warning(text).advise("check their names, and whether a result excluded them"));
    }

    let (sources, features) = joined_features(parts);
    let beside = |matrix: &dyn Fn(&Dataset) -> Option<ArrayView2<f64>>| {
        let matrices: Vec<_> = parts.iter().map(|part| matrix(part.1)).collect();
        let cell = |row: usize, (part, column): (usize, usize)| {
            Some(matrices[part]?[[specimens[row].rows[part]?, column]])
        };
        Array2::from_shape_fn((specimens.len(), sources.len()), |(row, at)| {
            cell(row, sources[at]).unwrap_or(f64::NAN)
        })
    };
    let mut merged =
        Dataset::new(common_platform(parts), samples, features, beside(&|data| Some(data.values())))?;
    merged.set_scale(scale);
    let merged_row = |part: usize, row: usize| specimens.iter().position(|own| own.rows[part] == Some(row));
    carry_traces(&mut merged, parts, merged_row, |column| &sources[column..=column])?;
    for name in lasting_layers(parts) {
        merged.set_layer(name, beside(&|data| data.layer(name)))?;
    }
    let gaps = beside(&|data| data.layer(keys::NOT_MEASURED));
    mark_not_measured(&mut merged, |(row, at)| {
        gaps[[row, at]] > 0.0 || specimens[row].rows[sources[at].0].is_none()
    })?;
    notes.into_iter().for_each(|note| merged.note(note));
    Ok(merged)
}

fn specimens(parts: &[Part], pair_by: Option<&str>) -> Result<Vec<Specimen>> {
    let mut members = Vec::new();
    for (part, (name, data)) in parts.iter().enumerate() {
        let column =
            pair_by.map(|column| data.sample_column(column)).transpose().map_err(|error| error.at(name))?;
        for row in data.kept_rows() {
            let sample = &data.samples()[row];
            let cell =
                column.as_ref().map(|column| sample.get(column).to_string()).filter(|cell| !cell.is_empty());
            members.push((cell.unwrap_or_else(|| without_polarity(&sample.name)), part, row));
        }
    }
    let specimen = |(_, members): (String, Vec<(String, usize, usize)>)| {
        let mut specimen = Specimen { key: members[0].0.clone(), rows: vec![None; parts.len()] };
        for (key, part, row) in members {
            if let Some(other) = specimen.rows[part].replace(row) {
                let [one, other] = [other, row].map(|row| &parts[part].1.samples()[row].name);
                return Err(Error::input(format!("{one} and {other} are both the specimen {key:?}"))
                    .at(parts[part].0)
                    .fix("use ⟨pair-by⟩ with a column that differs for each, or average the repeats first"));
            }
        }
        Ok(specimen)
    };
    grouped(members, |member| member.0.trim().to_lowercase()).into_iter().map(specimen).collect()
}

/// The polarity that a word of a name stands for, as `NEG` and `RPOS` do.
fn polarity_word(word: &str) -> Option<Polarity> {
    // The National Phenome Centre puts the column's letter in front: reversed phase, lipid or HILIC.
    const COLUMNS: [&str; 4] = ["", "r", "l", "h"];
    let word = word.to_lowercase();
    let is_named = |polarity: &Polarity| {
        let (long, short) = (polarity.name(), &polarity.name()[..3]);
        word == long || word.strip_suffix(short).is_some_and(|column| COLUMNS.contains(&column))
    };
    [Polarity::Positive, Polarity::Negative].into_iter().find(is_named)
}

fn is_separator(character: char) -> bool {
    ['_', '-', ' ', '.', '/'].contains(&character)
}

pub(crate) fn without_polarity(name: &str) -> String {
    let words = name.split_inclusive(is_separator);
    let rest: String =
        words.filter(|word| polarity_word(word.trim_end_matches(is_separator)).is_none()).collect();
    let rest = if rest.len() < name.len() { rest.trim_end_matches(is_separator) } else { name };
    if rest.is_empty() { name } else { rest }.into()
}

fn joined_sample(specimen: &Specimen, parts: &[Part], pair_by: Option<&str>) -> Result<Sample> {
    let own =
        parts.iter().zip(&specimen.rows).filter_map(|(part, row)| Some((part.0, &part.1.samples()[(*row)?])));
    let own: Vec<(&str, &Sample)> = own.collect();
    let (first_part, first) = own[0];
    let mut sample = first.clone();
    (sample.name, sample.metrics) = (specimen.key.clone(), Facts::default());
    for &(part, other) in &own {
        for column in OF_SPECIMEN {
            let [one, two] = [first, other].map(|sample| sample.get(column).to_string());
            if one != two && !one.is_empty() && !two.is_empty() {
                let cause = format!(
                    "{} has the {column} {one:?} in {first_part}, and {two:?} in {part}",
                    sample.name
                );
                let by = pair_by.unwrap_or("name");
                return Err(Error::input(cause)
                    .fix(format!("check the sheets, and that its {by} stands for one specimen")));
            }
        }
        sample.class = sample.class.take().or(other.class.clone());
        for (name, value) in other.facts.iter().filter(|(name, _)| first.facts.get(name).is_missing()) {
            sample.facts.set(name, value.clone());
        }
        for column in OF_INJECTION.into_iter().filter(|column| !other.get(column).is_missing()) {
            sample.facts.set(format!("{column}_{part}"), other.get(column));
        }
    }
    if own.len() < parts.len() && !sample.is_study() {
        sample.exclude("unpaired", "not in every result");
    }
    Ok(sample)
}

/// The kept features of all parts, after the part and the column of each.
fn joined_features(parts: &[Part]) -> (Vec<(usize, usize)>, Vec<Feature>) {
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for (_, data) in parts {
        data.kept_columns()
            .into_iter()
            .for_each(|column| *counts.entry(&data.features()[column].id).or_default() += 1);
    }
    let mut joined = Vec::new();
    for (part, (name, data)) in parts.iter().enumerate() {
        let polarity = named_polarity(name, data);
        for column in data.kept_columns() {
            let mut feature = data.features()[column].clone();
            if counts[&*feature.id] > 1 {
                feature.id = format!("{}_{name}", feature.id);
            }
            if let Some(polarity) =
                polarity.filter(|_| feature.polarity() == Polarity::Unknown && feature.mz.is_some())
            {
                feature.metrics.set(keys::POLARITY, polarity.name());
            }
            let group = feature.get(keys::COMPOUND_GROUP);
            if !group.is_missing() {
                feature.metrics.set(keys::COMPOUND_GROUP, format!("{group}_{name}"));
            }
            feature.facts.set(MERGED_FROM, *name);
            joined.push(((part, column), feature));
        }
    }
    joined.into_iter().unzip()
}

/// The polarity that a part's own name shows, or those of its samples, if they agree.
fn named_polarity(name: &str, data: &Dataset) -> Option<Polarity> {
    let names = [name].into_iter().chain(data.samples().iter().map(|sample| &*sample.name));
    let shown: HashSet<Polarity> =
        names.flat_map(|name| name.split(is_separator)).filter_map(polarity_word).collect();
    shown.iter().next().copied().filter(|_| shown.len() == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_for_the_polarity_leave_a_name() {
        let names =
            ["S1_POS", "neg-S1", "a_RPOS_ToF02_7", "repos_3", "negative", "S_1_"].map(without_polarity);
        assert_eq!(names, ["S1", "S1", "a_ToF02_7", "repos_3", "negative", "S_1_"]);
    }
}
