//! Holds the guess at a plain table's layout against its numbers.
//!
//! A column of row numbers, charges or masses under a heading that we do not know looks like a sample until its
//! values are compared with those of the others.

use std::collections::HashMap;

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Error, Note, Result};
use eluate_numeric::{median, quantile, spearman, thinned};

use super::wide::known_samples;
use crate::grid::{Field, Grid, is_missing, words};
use crate::table_signs::{is_like_a_feature, is_like_a_sample};

/// Fewer values than this are constant, or count upwards, by chance.
const FEWEST_VALUES: usize = 5;
/// Fewer values than this say nothing by repeating, or by their correlation.
const FEWEST_FOR_SHARES: usize = 12;
/// So many values of each sample are enough to judge it.
const MOST_VALUES: usize = 2000;
/// Measured values are nearly all different. With less than this share of different ones, they are codes.
const LEAST_DISTINCT_SHARE: f64 = 0.25;
/// No sample is so many times larger or smaller than the usual one, unless it is a blank.
const FOREIGN_SCALE: f64 = 1000.0;
/// A column is suspect from this ratio on if it also fails to rise and fall with the others.
const SUSPECT_SCALE: f64 = 20.0;
/// The rank correlation with the other samples that even a poor sample reaches, where they agree.
const LEAST_AGREEMENT: f64 = 0.3;
/// The usual sample's rank correlation above which the samples do agree.
const CLEAR_AGREEMENT: f64 = 0.7;
/// Features differ in level far more than samples do. If it is the other way by this factor, the table is turned.
const TURNED_SPREAD: f64 = 3.0;
/// Nor is a table called turned unless its samples' middle half spans this many powers of ten.
const TURNED_DECADES: f64 = 0.5;
/// Names of injections that are rightly unlike the others.
const CONTROL_WORDS: &[&str] = &[
    "blk", "solvent", "water", "meoh", "methanol", "acn", "buffer", "wash", "medium", "media", "std",
    "standard",
];

/// A name without its numbers, so that `KO_15` and `KO_16` are alike.
fn stem(name: &str) -> String {
    name.chars().filter(|c| !c.is_ascii_digit()).collect()
}

/// For each name, whether it is numbered like another.
fn in_a_series(names: &[&str]) -> Vec<bool> {
    let mut counts: HashMap<String, usize> = HashMap::new();
    names.iter().for_each(|name| *counts.entry(stem(name)).or_default() += 1);
    names.iter().map(|name| counts[&stem(name)] > 1).collect()
}

fn distinct(values: &[f64]) -> usize {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted.len()
}

/// What one supposed sample's values are like. Zeros are left out, as many tools write them for missing.
struct Profile {
    values: Vec<f64>,
    given: Vec<f64>,
}

impl Profile {
    fn of(row: ArrayView1<f64>, columns: &[usize]) -> Self {
        let values: Vec<f64> = columns.iter().map(|&column| row[column]).collect();
        let given = values.iter().copied().filter(|value| value.is_finite() && *value != 0.0).collect();
        Self { values, given }
    }

    fn level(&self) -> f64 {
        median(&self.given.iter().map(|value| value.abs()).collect::<Vec<_>>())
    }

    fn distinct_share(&self) -> f64 {
        distinct(&self.given) as f64 / self.given.len() as f64
    }

    fn agreement(&self, usual: &[f64]) -> f64 {
        let pairs = self.values.iter().zip(usual).filter(|(own, usual)| own.is_finite() && usual.is_finite());
        let (own, usual): (Vec<f64>, Vec<f64>) = pairs.map(|(own, usual)| (*own, *usual)).unzip();
        if own.len() < FEWEST_FOR_SHARES { f64::NAN } else { spearman(&own, &usual) }
    }
}

fn counts_upwards(values: ArrayView1<f64>) -> bool {
    let values = values.to_vec();
    values.len() >= FEWEST_VALUES
        && values.windows(2).all(|pair| pair[0].fract() == 0.0 && pair[1] == pair[0] + 1.0)
}

/// Fails if a column that was taken for a sample holds something else. A sheet, a file's extension or a name in a
/// series is better evidence than the values, since a failed injection can look like anything.
pub(super) fn check_samples(grid: &Grid, data: &Dataset) -> Result<()> {
    let names: Vec<&str> = data.samples().iter().map(|sample| &*sample.name).collect();
    let (listed, numbered) = (known_samples(grid, &names), in_a_series(&names));
    let is_vouched_for = |row: usize| {
        let sample = &data.samples()[row];
        let is_control = words(&stem(&sample.name)).iter().any(|word| CONTROL_WORDS.contains(&&**word));
        let is_described = sample.class.is_some() || sample.sample_type.is_some() || !sample.is_included();
        listed[row] || numbered[row] || is_control || is_described || is_like_a_sample(&sample.name)
    };
    let doubted: Vec<usize> = (0..names.len()).filter(|&row| !is_vouched_for(row)).collect();
    if doubted.is_empty() || names.len() < 2 {
        return Ok(());
    }
    let columns = thinned(&data.kept_columns(), MOST_VALUES);
    let profiles: Vec<Profile> =
        data.values().rows().into_iter().map(|row| Profile::of(row, &columns)).collect();
    // The samples that are vouched for set the standard, if there are any.
    let mut standard: Vec<&Profile> = (0..names.len())
        .filter(|row| doubted.binary_search(row).is_err())
        .map(|row| &profiles[row])
        .collect();
    if standard.len() < 2 {
        standard = profiles.iter().collect();
    }
    let usual = |figure: &dyn Fn(&Profile) -> f64| {
        median(&eluate_numeric::finite(standard.iter().map(|profile| figure(profile))))
    };
    let pattern: Vec<f64> = (0..columns.len()).map(|at| usual(&|profile| profile.values[at])).collect();
    let (level, variety) = (usual(&Profile::level), usual(&Profile::distinct_share));
    let do_agree = usual(&|profile| profile.agreement(&pattern)) > CLEAR_AGREEMENT;
    let do_vary = standard.iter().any(|profile| distinct(&profile.given) > 1);
    let fault = |row: usize| {
        let own = &profiles[row];
        let ratio = (own.level() / level).max(level / own.level());
        let is_unrelated = do_agree && own.agreement(&pattern) < LEAST_AGREEMENT;
        if counts_upwards(data.values().row(row)) {
            Some("counts the rows".to_owned())
        } else if own.given.len() >= FEWEST_VALUES && distinct(&own.given) == 1 && do_vary {
            Some("has one value throughout".to_owned())
        } else if own.given.len() >= FEWEST_FOR_SHARES
            && own.distinct_share() < LEAST_DISTINCT_SHARE.min(variety / 2.0)
        {
            Some(format!("repeats {} values", distinct(&own.given)))
        } else if own.given.len() > 1 && (ratio >= FOREIGN_SCALE || (ratio >= SUSPECT_SCALE && is_unrelated))
        {
            Some(format!(
                "is {ratio:.0} times {} than the others",
                if own.level() > level { "larger" } else { "smaller" }
            ))
        } else {
            None
        }
    };
    let faults: Vec<(&str, String)> =
        doubted.iter().filter_map(|&row| Some((names[row], fault(row)?))).collect();
    let Some((first, _)) = faults.first() else { return Ok(()) };
    let reasons: Vec<_> = faults.iter().map(|(name, fault)| format!("{name:?} {fault}")).collect();
    let headings: Vec<_> = faults.iter().map(|fault| fault.0).collect();
    Err(Error::input(format!("not every column of numbers looks like a sample: {}", Note::list(&reasons))).fix(format!(
        "if such columns describe the features, use ⟨set⟩ \"extract.facts={}\"; if {first:?} is a sample, list it in a \
         sample sheet, or name the first sample with ⟨set⟩ extract.first_sample=HEADING",
        headings.join(",")
    )))
}

/// Fails if the supposed samples differ in level as features do, and the supposed features as samples do.
pub(super) fn check_orientation(data: &Dataset) -> Result<()> {
    let values = data.values();
    if values.nrows().min(values.ncols()) < FEWEST_VALUES {
        return Ok(());
    }
    let decades = |lines: Vec<ArrayView1<f64>>| {
        let all: Vec<usize> = (0..lines.first().map_or(0, ArrayView1::len)).collect();
        let (places, lines) = (thinned(&all, MOST_VALUES), thinned(&lines, MOST_VALUES));
        let levels =
            eluate_numeric::finite(lines.into_iter().map(|line| Profile::of(line, &places).level().log10()));
        quantile(&levels, 0.75) - quantile(&levels, 0.25)
    };
    let samples = decades(values.rows().into_iter().collect());
    let features = decades(values.columns().into_iter().collect());
    if samples > TURNED_DECADES && samples > TURNED_SPREAD * features {
        let names: Vec<_> = data.samples().iter().map(|sample| &sample.name).collect();
        let cause = format!("the supposed samples ({}) differ in scale as features do", Note::list(&names));
        return Err(
            Error::input(cause).fix("say how the samples lie with ⟨set⟩ extract.samples_in=rows or columns")
        );
    }
    Ok(())
}

/// Fails if most rows repeat an earlier row's name, as in a table with a row for each feature in each sample.
pub(super) fn check_names_differ(names: &Field) -> Result<()> {
    let given: Vec<&str> =
        names.cells.iter().map(|cell| cell.text).filter(|text| !is_missing(text)).collect();
    let mut counts: HashMap<&str, usize> = HashMap::new();
    given.iter().for_each(|name| *counts.entry(name).or_default() += 1);
    // An untargeted table may call most of its features `Unknown`; in a long table, most names repeat.
    let repeated = counts.values().filter(|&&count| count > 1).count();
    if given.len() < FEWEST_VALUES || repeated < 2 || (repeated as f64) < LONG_SHARE * counts.len() as f64 {
        return Ok(());
    }
    let cause = format!(
        "its {} rows have only {} names under {:?}, as if there were a row for each feature in each sample",
        given.len(),
        counts.len(),
        names.heading
    );
    Err(Error::input(cause).fix(format!(
        "{}; if each row is one sample or one feature, use ⟨set⟩ extract.samples_in=rows or columns",
        super::long::HOW_TO_NAME
    )))
}

/// The share of the names that repeat in a long table, where a feature may be found in one sample alone.
const LONG_SHARE: f64 = 0.9;

/// For each supposed feature of a table with samples in rows, whether it holds codes: whole numbers with hardly a
/// gap between them, such as 0 and 1, or the numbers of visits.
pub(super) fn coded(grid: &Grid, header: usize, rows: &[usize], columns: &[usize]) -> Vec<bool> {
    /// If more of the columns are like that, it is a table of counts.
    const MOST_CODED_SHARE: f64 = 0.34;
    let is_coded = |&column: &usize| {
        let texts = rows.iter().map(|&row| grid.text(row, column)).filter(|text| !is_missing(text));
        let codes: Option<Vec<f64>> =
            texts.map(|text| crate::grid::whole(text).parse::<u32>().ok().map(f64::from)).collect();
        codes.filter(|codes| codes.len() > FEWEST_VALUES).is_some_and(|codes| {
            let span = quantile(&codes, 1.0) - quantile(&codes, 0.0) + 1.0;
            let count = distinct(&codes);
            count > 1 && span <= count as f64 + 1.0
        })
    };
    let found: Vec<bool> = columns.iter().map(is_coded).collect();
    let is_rare = found.iter().filter(|&&is| is).count() as f64 <= MOST_CODED_SHARE * columns.len() as f64;
    let headings: Vec<_> = columns.iter().map(|&column| grid.text(header, column)).collect();
    let numbered = in_a_series(&headings);
    (0..columns.len())
        .map(|at| found[at] && is_rare && !numbered[at] && !is_like_a_feature(headings[at]))
        .collect()
}
