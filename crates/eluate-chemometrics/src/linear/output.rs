//! What a linear model finds, and the result, table and metrics that a dataset keeps it in.

use std::collections::HashMap;

use eluate_core::{Dataset, Result, Table, keys};
use serde::{Deserialize, Serialize};

use super::hypothesis::OVERALL;

const RESULT: &str = "model";
const TABLE: &str = "effects";

/// What applying a [`LinearModel`](crate::LinearModel) gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelOutput {
    /// The formula, the tests and their numbers of discoveries.
    pub summary: ModelSummary,
    /// For each of the summary's [tests](ModelSummary::tests), the effect on each feature, by rising p-value.
    pub effects: Vec<Vec<Effect>>,
}

/// The figures of a linear model, as `summary.json` gives them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelSummary {
    /// With every term spelt out.
    pub formula: String,
    /// How many samples have all that the formula needs.
    pub samples: usize,
    /// How many subjects those are, if there is a random intercept.
    pub subjects: Option<usize>,
    /// Whether the variances were moderated.
    pub moderated: bool,
    /// The q-value up to which a feature counts as a discovery.
    pub max_q: f64,
    /// Each contrast and overall test, term by term.
    pub tests: Vec<TestSummary>,
}

/// One question that was asked of every feature.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestSummary {
    /// Such as `class` or `class:time`.
    pub term: String,
    /// Such as `treated vs control`; `overall` for the term as a whole.
    pub contrast: String,
    /// How many features have a p-value.
    pub tested: usize,
    /// How many of them are discoveries.
    pub discoveries: usize,
}

impl TestSummary {
    /// Whether it tests a whole term, and so has no estimates.
    pub fn is_overall(&self) -> bool {
        self.contrast == OVERALL
    }
}

/// The answer for one feature. A number that could not be computed is NaN.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effect {
    /// The feature's id.
    pub feature: String,
    /// In log2. If only one group has the feature, it is the least that the difference can be.
    pub estimate: f64,
    /// Its 95% confidence interval.
    pub interval: [f64; 2],
    /// Two-sided.
    pub p_value: f64,
    /// The same after the correction of Benjamini and Hochberg among the features.
    pub q_value: f64,
    /// What the p-value rests on.
    pub basis: Basis,
    /// How many samples have a value of the feature.
    pub samples: usize,
    /// The share of subjects that have it, in the group that is compared and in its reference.
    pub present: [f64; 2],
}

/// What a p-value rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// How much there is of the feature, where it was measured.
    Amount,
    /// Whether it is there at all.
    Presence,
}

impl Basis {
    /// The word used in `effects.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Amount => "amount",
            Self::Presence => "presence",
        }
    }
}

impl Effect {
    pub(super) fn untested() -> Self {
        Self {
            feature: String::new(),
            estimate: f64::NAN,
            interval: [f64::NAN; 2],
            p_value: f64::NAN,
            q_value: f64::NAN,
            basis: Basis::Amount,
            samples: 0,
            present: [f64::NAN; 2],
        }
    }

    /// Lower for stronger evidence, and last without any.
    pub(super) fn rank(&self) -> f64 {
        if self.p_value.is_nan() { f64::INFINITY } else { self.p_value }
    }
}

impl ModelOutput {
    /// The last model that `data` holds, if it has one.
    pub fn stored(data: &Dataset) -> Option<Self> {
        let summary = ModelSummary::deserialize(data.results().get(RESULT)?).ok()?;
        let table = data.table(TABLE)?;
        let [features, terms, contrasts, bases] =
            ["feature", "term", "contrast", "test"].map(|name| table.text(name));
        let (features, terms, contrasts, bases) = (features?, terms?, contrasts?, bases?);
        let names = [
            "estimate",
            "ci_low",
            "ci_high",
            "p_value",
            "q_value",
            "samples",
            "present",
            "present_reference",
        ];
        let numbers: Vec<&[f64]> =
            names.into_iter().map(|name| table.numbers(name)).collect::<Option<_>>()?;
        let mut effects = vec![Vec::new(); summary.tests.len()];
        for row in 0..table.rows() {
            let is_own = |test: &TestSummary| test.term == terms[row] && test.contrast == contrasts[row];
            let [estimate, low, high, p_value, q_value, samples, present, of_reference] =
                std::array::from_fn(|column| numbers[column][row]);
            effects[summary.tests.iter().position(is_own)?].push(Effect {
                feature: features[row].clone(),
                estimate,
                interval: [low, high],
                p_value,
                q_value,
                basis: if bases[row] == Basis::Presence.name() { Basis::Presence } else { Basis::Amount },
                samples: samples as usize,
                present: [present, of_reference],
            });
        }
        Some(Self { summary, effects })
    }

    /// Stores the result and the table, and the features' metrics by the test in `main`.
    pub(super) fn store(&self, data: &mut Dataset, main: usize) -> Result<()> {
        let columns: HashMap<&str, usize> =
            data.features().iter().map(|feature| &*feature.id).zip(0..).collect();
        let tests = self.summary.tests.iter().zip(&self.effects);
        let mut rows: Vec<(&TestSummary, &Effect)> =
            tests.flat_map(|(test, effects)| effects.iter().map(move |effect| (test, effect))).collect();
        rows.sort_by(|a, b| a.1.rank().total_cmp(&b.1.rank()));
        let features = || rows.iter().map(|row| &data.features()[columns[&*row.1.feature]]);
        let numbers = |of: fn(&Effect) -> f64| rows.iter().map(move |row| of(row.1));
        let basis = |effect: &Effect| if effect.p_value.is_nan() { "" } else { effect.basis.name() };
        let table = Table::published()
            .with_text("feature", rows.iter().map(|row| &row.1.feature))?
            .with_text("name", features().map(|feature| feature.get(keys::NAME).to_string()))?
            .with_numbers("mz", features().map(|feature| feature.mz.unwrap_or(f64::NAN)))?
            .with_numbers("rt", features().map(|feature| feature.rt.unwrap_or(f64::NAN)))?
            .with_text("term", rows.iter().map(|row| &row.0.term))?
            .with_text("contrast", rows.iter().map(|row| &row.0.contrast))?
            .with_numbers("estimate", numbers(|effect| effect.estimate))?
            .with_numbers("ci_low", numbers(|effect| effect.interval[0]))?
            .with_numbers("ci_high", numbers(|effect| effect.interval[1]))?
            .with_numbers("p_value", numbers(|effect| effect.p_value))?
            .with_numbers("q_value", numbers(|effect| effect.q_value))?
            .with_numbers("samples", numbers(|effect| effect.samples as f64))?
            .with_text("test", rows.iter().map(|row| basis(row.1)))?
            .with_numbers("present", numbers(|effect| effect.present[0]))?
            .with_numbers("present_reference", numbers(|effect| effect.present[1]))?;

        let mut metrics = vec![[f64::NAN; 3]; data.features().len()];
        for effect in self.effects.get(main).into_iter().flatten() {
            metrics[columns[&*effect.feature]] = [effect.estimate, effect.p_value, effect.q_value];
        }
        for (at, name) in [keys::EFFECT, keys::EFFECT_P, keys::EFFECT_Q].into_iter().enumerate() {
            data.set_feature_metric(name, metrics.iter().map(|own| own[at]));
        }
        data.set_table(TABLE, table);
        data.set_result(RESULT, serde_json::json!(self.summary));
        Ok(())
    }
}
