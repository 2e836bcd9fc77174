//! What a comparison finds, and the result, tables and metrics that a dataset keeps it in.

use eluate_core::ndarray::{Array1, Array2};
use eluate_core::{Dataset, Result, Table};
use serde::{Deserialize, Serialize};

use crate::stored::{matrix, number_or_nan, numbered, vector, with_matrix};

/// The name of the result and of the main table.
const STATISTICS: &str = "statistics";
const HEAT_MAP: &str = "statistics_heat_map";
const PLSDA_SCORES: &str = "plsda_scores";
const PLSDA_PERMUTATIONS: &str = "plsda_permutations";

/// What applying a [`Comparison`](crate::Comparison) gives.
///
/// Each array has an entry for each of [`features`](Self::features), which is NaN if it could not be computed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComparisonOutput {
    /// The ids of the features that were compared.
    pub features: Vec<String>,
    /// The ratio of means: the other class over the reference or, among more than two, the highest over the
    /// lowest. NaN if the values are not on a linear scale.
    pub fold_change: Array1<f64>,
    /// The difference of the same means.
    pub difference: Array1<f64>,
    /// By Welch's t-test or, among more than two classes, by analysis of variance.
    pub p_value: Array1<f64>,
    /// The same after the correction of Benjamini and Hochberg.
    pub q_value: Array1<f64>,
    /// By the Mann-Whitney test or, among more than two classes, by the Kruskal-Wallis test.
    pub p_rank: Array1<f64>,
    /// The same after the correction of Benjamini and Hochberg.
    pub q_rank: Array1<f64>,
    /// The variable importance in the PLS-DA's projection.
    pub vip: Array1<f64>,
    /// A row for each feature, and a column for each of the [classes](ComparisonSummary::classes).
    pub means: Array2<f64>,
    /// The PLS-DA's scores, if there is one, with the columns `lv1`, `lv2` and so on.
    pub plsda_scores: Option<SubjectMatrix>,
    /// The PLS-DA's Q² under each shuffle of the classes.
    pub shuffled_q2: Vec<f64>,
    /// The z-scores of the features that differ most. Subjects and features are in the order in which they cluster.
    pub heat_map: SubjectMatrix,
    /// The classes, the tests and the number of discoveries.
    pub summary: ComparisonSummary,
}

/// A matrix with a row for each subject, and named columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SubjectMatrix {
    /// The name of each subject.
    pub subjects: Vec<String>,
    /// The class of each subject.
    pub classes: Vec<String>,
    /// The name of each column.
    pub columns: Vec<String>,
    /// The numbers.
    pub values: Array2<f64>,
}

/// The figures of a comparison, as `summary.json` gives them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ComparisonSummary {
    /// The names of the classes, the reference first.
    pub classes: Vec<String>,
    /// The number of subjects in each class.
    pub subjects: Vec<usize>,
    /// The name of the test of means.
    pub test: String,
    /// The name of the test of ranks.
    pub rank_test: String,
    /// The q-value up to which a feature counts as a discovery.
    pub max_q: f64,
    /// The number of discoveries by the test of means.
    pub discoveries: usize,
    /// The number of discoveries by the test of ranks.
    pub rank_discoveries: usize,
    /// The PLS-DA, if the study allowed one.
    pub plsda: Option<PlsdaSummary>,
}

/// How well a PLS-DA tells the classes apart.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlsdaSummary {
    /// The number of components.
    pub components: usize,
    /// The number of subjects that it was fitted to.
    pub subjects: usize,
    /// The share of the variance of class membership that it explains.
    #[serde(deserialize_with = "number_or_nan")]
    pub r2y: f64,
    /// The share that it predicts in cross-validation.
    #[serde(deserialize_with = "number_or_nan")]
    pub q2: f64,
    /// How often the classes were shuffled.
    pub permutations: usize,
    /// The p-value of Q² among those shuffles.
    pub p: f64,
}

impl PlsdaSummary {
    /// Whether it predicts the classes at all, and better than shuffled ones at the usual level of 5%.
    pub fn is_significant(&self) -> bool {
        self.p <= 0.05 && self.q2 > 0.0
    }
}

impl SubjectMatrix {
    pub(super) fn of_scores(subjects: Vec<String>, classes: Vec<String>, scores: &[Array1<f64>]) -> Self {
        let values =
            Array2::from_shape_fn((subjects.len(), scores.len()), |(row, column)| scores[column][row]);
        Self { subjects, classes, columns: numbered("lv", scores.len()).collect(), values }
    }

    fn to_table(&self, empty: Table) -> Result<Table> {
        let table = empty.with_text("sample", &self.subjects)?.with_text("class", &self.classes)?;
        with_matrix(table, self.columns.clone(), self.values.view())
    }

    fn from_table(table: &Table) -> Option<Self> {
        let columns: Vec<String> = table.columns().skip(2).map(|(name, _)| name.into()).collect();
        Some(Self {
            subjects: table.text("sample")?.to_vec(),
            classes: table.text("class")?.to_vec(),
            values: matrix(table, columns.clone())?,
            columns,
        })
    }
}

impl ComparisonSummary {
    fn mean_columns(&self) -> impl Iterator<Item = String> {
        self.classes.iter().map(|class| format!("mean_{class}"))
    }
}

impl ComparisonOutput {
    /// The last comparison that `data` holds, if it has one.
    pub fn stored(data: &Dataset) -> Option<Self> {
        let summary = ComparisonSummary::deserialize(data.results().get(STATISTICS)?).ok()?;
        let table = data.table(STATISTICS)?;
        // The tables of an earlier comparison's PLS-DA stay in the dataset if the last one had none.
        let of_plsda = |name: &str| data.table(name).filter(|_| summary.plsda.is_some());
        let shuffled_q2 = of_plsda(PLSDA_PERMUTATIONS).and_then(|table| table.numbers("q2"));
        Some(Self {
            features: table.text("feature")?.to_vec(),
            fold_change: vector(table, "fold_change")?,
            difference: vector(table, "difference")?,
            p_value: vector(table, "p_value")?,
            q_value: vector(table, "q_value")?,
            p_rank: vector(table, "p_rank")?,
            q_rank: vector(table, "q_rank")?,
            vip: vector(table, "vip")?,
            means: matrix(table, summary.mean_columns())?,
            plsda_scores: of_plsda(PLSDA_SCORES).and_then(SubjectMatrix::from_table),
            shuffled_q2: shuffled_q2.unwrap_or_default().to_vec(),
            heat_map: SubjectMatrix::from_table(data.table(HEAT_MAP)?)?,
            summary,
        })
    }

    /// Stores the result, the tables and the metrics. The features are in `columns` of `data`.
    pub(super) fn store(&self, data: &mut Dataset, columns: &[usize]) -> Result<()> {
        let table = Table::published()
            .with_text("feature", &self.features)?
            .with_numbers("fold_change", self.fold_change.to_vec())?
            .with_numbers("difference", self.difference.to_vec())?
            .with_numbers("p_value", self.p_value.to_vec())?
            .with_numbers("q_value", self.q_value.to_vec())?
            .with_numbers("p_rank", self.p_rank.to_vec())?
            .with_numbers("q_rank", self.q_rank.to_vec())?
            .with_numbers("vip", self.vip.to_vec())?;
        data.set_table(STATISTICS, with_matrix(table, self.summary.mean_columns(), self.means.view())?);
        data.set_table(HEAT_MAP, self.heat_map.to_table(Table::stored())?);
        if let Some(scores) = &self.plsda_scores {
            data.set_table(PLSDA_SCORES, scores.to_table(Table::published())?);
            data.set_table(PLSDA_PERMUTATIONS, Table::stored().with_numbers("q2", self.shuffled_q2.clone())?);
        }
        let metrics = [
            ("fold_change", &self.fold_change),
            ("p_value", &self.p_value),
            ("q_value", &self.q_value),
            ("vip", &self.vip),
        ];
        for (name, cells) in metrics {
            let mut all = vec![f64::NAN; data.features().len()];
            columns.iter().zip(cells).for_each(|(&column, &cell)| all[column] = cell);
            data.set_feature_metric(name, all);
        }
        data.set_result(STATISTICS, serde_json::json!(self.summary));
        Ok(())
    }
}
