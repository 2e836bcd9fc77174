//! Which facts about the samples the scores follow.

use std::collections::BTreeMap;

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Dataset, Result, Sample, Table, Value};
use eluate_numeric::{pearson, ranks, variance};

use crate::Pca;
use crate::distributions::{chi_squared_p, correlation_p};

const NOT_FACTS: [&str; 3] = ["sample", "included", "exclusion"];
/// A column with one of these words in its name holds labels, even if they are numbers.
const LABEL_WORDS: [&str; 8] = ["class", "batch", "plate", "id", "subject", "group", "series", "serial"];
/// A column with one of these words in its name is about the measurement, not about the subject.
const ANALYTICAL_WORDS: [&str; 24] = [
    "run",
    "order",
    "batch",
    "role",
    "acquired",
    "acquisition",
    "dilution",
    "plate",
    "well",
    "position",
    "rack",
    "detector",
    "instrument",
    "column",
    "voltage",
    "capillary",
    "cone",
    "desolvation",
    "resolution",
    "collision",
    "injection",
    "operator",
    "backing",
    "source",
];
const LEAST_SAMPLES: usize = 4;

/// How far the scores of one component follow one column of the sample sheet.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Association {
    /// The name of the column.
    pub column: String,
    /// Whether the column is about the measurement, and not about the subject.
    pub is_analytical: bool,
    /// How it was tested.
    pub test: AssociationTest,
    /// The component, counted from 1.
    pub component: usize,
    /// Pearson's r, or the Kruskal-Wallis H.
    pub statistic: f64,
    /// Its p-value.
    pub p: f64,
    /// The share of the component's variance that the column explains.
    pub explained: f64,
    /// Whether it passes the limits of the [`Pca`].
    pub is_flagged: bool,
}

/// The test of an [`Association`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AssociationTest {
    /// Pearson's correlation, for a column of amounts.
    Correlation,
    /// The Kruskal-Wallis test, for a column of labels.
    KruskalWallis,
}

impl AssociationTest {
    const ALL: [Self; 2] = [Self::Correlation, Self::KruskalWallis];

    fn name(self) -> &'static str {
        match self {
            Self::Correlation => "correlation",
            Self::KruskalWallis => "kruskal_wallis",
        }
    }
}

impl Association {
    pub(crate) fn to_table(all: &[Self], empty: Table) -> Result<Table> {
        let kind = |one: &Self| if one.is_analytical { "analytical" } else { "biological" };
        empty
            .with_text("column", all.iter().map(|one| &one.column))?
            .with_text("kind", all.iter().map(kind))?
            .with_text("test", all.iter().map(|one| one.test.name()))?
            .with_numbers("component", all.iter().map(|one| one.component as f64))?
            .with_numbers("statistic", all.iter().map(|one| one.statistic))?
            .with_numbers("p", all.iter().map(|one| one.p))?
            .with_numbers("explained", all.iter().map(|one| one.explained))?
            .with_text("flagged", all.iter().map(|one| one.is_flagged.to_string()))
    }

    pub(crate) fn from_table(table: &Table) -> Option<Vec<Self>> {
        let read = |row: usize| {
            let test = &table.text("test")?[row];
            Some(Self {
                column: table.text("column")?[row].clone(),
                is_analytical: table.text("kind")?[row] == "analytical",
                test: AssociationTest::ALL.into_iter().find(|known| known.name() == test)?,
                component: table.numbers("component")?[row] as usize,
                statistic: table.numbers("statistic")?[row],
                p: table.numbers("p")?[row],
                explained: table.numbers("explained")?[row],
                is_flagged: table.text("flagged")?[row].parse().ok()?,
            })
        };
        (0..table.rows()).map(read).collect()
    }
}

/// The Kruskal-Wallis H of `values` in groups that share a label, corrected for ties, and its p-value.
///
/// ```
/// let (h, p) = eluate_chemometrics::kruskal_wallis(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[0, 0, 0, 1, 1, 1]);
/// assert!((h - 27.0 / 7.0).abs() < 1e-12 && (p - 0.049535).abs() < 1e-6);
/// ```
pub fn kruskal_wallis<T: Ord>(values: &[f64], labels: &[T]) -> (f64, f64) {
    let ranks = ranks(&values[..values.len().min(labels.len())]);
    let (middle, mut groups) = ((ranks.len() + 1) as f64 / 2.0, BTreeMap::new());
    for (label, rank) in labels.iter().zip(&ranks) {
        let (sum, count) = groups.entry(label).or_insert((0.0, 0.0));
        (*sum, *count) = (*sum + rank - middle, *count + 1.0);
    }
    let h = groups.values().map(|(sum, count)| sum * sum / count).sum::<f64>() / variance(&ranks, 1);
    (h, chi_squared_p(h, groups.len().saturating_sub(1)))
}

fn has_word(column: &str, words: &[&str]) -> bool {
    column.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word))
}

fn cell(sample: &Sample, column: &str) -> Value {
    match column {
        "acquired" => sample.acquired_utc().map(|time| time.and_utc().timestamp() as f64).into(),
        _ => sample.get(column),
    }
}

/// A test of every usable column against every component; `scores` has a row for each of `rows`.
pub(crate) fn associations(
    data: &Dataset,
    rows: &[usize],
    scores: ArrayView2<f64>,
    settings: &Pca,
) -> Result<Vec<Association>> {
    let exact =
        |names: &[String]| names.iter().map(|name| data.sample_column(name)).collect::<Result<Vec<_>>>();
    let (analytical, categorical) = (exact(&settings.analytical)?, exact(&settings.categorical)?);
    let (ignored, samples) = (exact(&settings.ignore)?, rows.iter().map(|&row| &data.samples()[row]));
    let mut columns = data.sample_columns();
    columns.retain(|column| !NOT_FACTS.contains(column) && !ignored.iter().any(|name| name == column));
    let mut found = Vec::new();
    for (position, &column) in columns.iter().enumerate() {
        let is_analytical = column == "sample_type"
            || has_word(column, &ANALYTICAL_WORDS)
            || analytical.iter().any(|name| name == column)
            || samples.clone().any(|sample| !sample.metrics.get(column).is_missing());
        // QCs have a class of their own, which would make any biological column look important.
        let cells = samples.clone().enumerate().filter(|(_, sample)| is_analytical || sample.is_study());
        let (places, cells): (Vec<usize>, Vec<Value>) = cells
            .map(|(place, sample)| (place, cell(sample, column)))
            .filter(|(_, c)| !c.is_missing())
            .unzip();
        let labels: Vec<String> = cells.iter().map(Value::to_string).collect();
        let levels = labels.iter().collect::<std::collections::BTreeSet<_>>().len();
        let is_labels = has_word(column, &LABEL_WORDS) || categorical.iter().any(|name| name == column);
        let amounts = cells.iter().map(Value::number).collect::<Option<Vec<f64>>>().filter(|_| !is_labels);
        let is_testable =
            cells.len() >= LEAST_SAMPLES && levels > 1 && (amounts.is_some() || 2 * levels <= cells.len());
        if !is_testable || columns[..position].contains(&column) {
            continue;
        }
        for (component, scores) in (1..).zip(scores.columns()) {
            let scores: Vec<f64> = places.iter().map(|&place| scores[place]).collect();
            let (test, (statistic, p)) = match &amounts {
                Some(amounts) => {
                    let r = pearson(amounts, &scores);
                    (AssociationTest::Correlation, (r, correlation_p(r, scores.len())))
                }
                None => (AssociationTest::KruskalWallis, kruskal_wallis(&scores, &labels)),
            };
            let (explained, is_large) = match test {
                AssociationTest::Correlation => {
                    (statistic * statistic, statistic.abs() > settings.min_correlation)
                }
                AssociationTest::KruskalWallis => (statistic / (scores.len() - 1) as f64, true),
            };
            let is_flagged = is_large && p < settings.max_p;
            let column = column.into();
            found.push(Association {
                column,
                is_analytical,
                test,
                component,
                statistic,
                p,
                explained,
                is_flagged,
            });
        }
    }
    Ok(found)
}
