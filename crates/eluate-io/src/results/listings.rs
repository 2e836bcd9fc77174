//! The columns of the tables of samples and of features, in whatever form they are written.

use eluate_core::{Facts, Feature, Sample, Value};

use crate::grid::key;

const SHEET_COLUMNS: &[&str] = &["sample", "sample_type", "assay_role", "class", "batch", "run_order"];
const OPTIONAL_SAMPLE_COLUMNS: &[&str] = &["correction_batch", "dilution", "acquired"];
const FEATURE_COLUMNS: &[&str] = &["feature", "mz", "rt"];
const VERDICT_COLUMNS: &[&str] = &["included", "exclusion"];

/// Headings with their cells. The first column holds the names.
pub(crate) type Listing = Vec<(String, Vec<Value>)>;

/// Where the cells of a column come from.
enum Origin<'a> {
    Typed,
    Metric,
    Fact(&'a str),
}

/// The columns `first`, the metrics, `later`, then the facts, renamed where their name is taken.
fn origins<'a>(first: &[&str], later: &[&str], rows: &[(&'a Facts, &'a Facts)]) -> Vec<(String, Origin<'a>)> {
    let typed =
        |names: &[&str]| names.iter().map(|&name| (name.to_owned(), Origin::Typed)).collect::<Vec<_>>();
    let mut columns = typed(first);
    let metrics = Facts::names(rows.iter().map(|(metrics, _)| *metrics));
    let is_new = |name: &&str| !first.contains(name) && !later.contains(name);
    columns.extend(metrics.iter().copied().filter(is_new).map(|name| (name.to_owned(), Origin::Metric)));
    columns.extend(typed(later));
    // A fact named as a metric is that metric from an earlier run.
    for name in
        Facts::names(rows.iter().map(|(_, facts)| *facts)).into_iter().filter(|name| !metrics.contains(name))
    {
        let mut heading = name.to_owned();
        while columns.iter().any(|(known, origin)| {
            *known == heading || (matches!(origin, Origin::Typed) && key(known) == key(&heading))
        }) {
            heading.push_str("_imported");
        }
        columns.push((heading, Origin::Fact(name)));
    }
    columns
}

fn listing(
    (first, later): (&[&str], &[&str]),
    rows: &[(&Facts, &Facts)],
    typed: impl Fn(usize, &str) -> Value,
) -> Listing {
    let column = |(heading, origin): (String, Origin)| {
        let cells = rows.iter().enumerate().map(|(row, (metrics, facts))| match origin {
            Origin::Typed => typed(row, &heading),
            Origin::Metric => metrics.get(&heading).clone(),
            Origin::Fact(name) => facts.get(name).clone(),
        });
        let cells = cells.collect();
        (heading, cells)
    };
    origins(first, later, rows).into_iter().map(column).collect()
}

pub(crate) fn samples(samples: &[Sample], with_verdict: bool) -> Listing {
    let first = [SHEET_COLUMNS, if with_verdict { VERDICT_COLUMNS } else { &[] }].concat();
    let is_used = |name: &&str| samples.iter().any(|sample| !sample.get(name).is_missing());
    let mut later: Vec<_> = OPTIONAL_SAMPLE_COLUMNS.iter().copied().filter(is_used).collect();
    if samples.iter().any(|sample| sample.utc_offset_minutes.is_some_and(|minutes| minutes != 0)) {
        later.push("utc_offset_minutes");
    }
    let rows: Vec<_> = samples.iter().map(|sample| (&sample.metrics, &sample.facts)).collect();
    listing((&first, &later), &rows, |row, name| samples[row].get(name))
}

pub(crate) fn features(features: &[Feature]) -> Listing {
    let first = [FEATURE_COLUMNS, VERDICT_COLUMNS].concat();
    let rows: Vec<_> = features.iter().map(|feature| (&feature.metrics, &feature.facts)).collect();
    listing((&first, &[]), &rows, |row, name| features[row].get(name))
}
