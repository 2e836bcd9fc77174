//! The features that the statistics single out: the linear model's, or else those of the plain comparison.

use eluate_chemometrics::{ComparisonOutput, ModelOutput};

use crate::scope::Scope;

/// This many with the lowest p-values are worth a look even if they are no discoveries.
const LEADS: usize = 50;

pub(crate) struct Hits {
    /// Each feature's lowest p-value; infinite if it was not tested.
    p_values: Vec<f64>,
    is_discovery: Vec<bool>,
    /// The highest p-value of a lead.
    last_lead: f64,
}

impl Hits {
    pub fn of(scope: &Scope) -> Self {
        let count = scope.data.features().len();
        let (mut p_values, mut is_discovery) = (vec![f64::INFINITY; count], vec![false; count]);
        let mut enter = |id: &str, p_value: f64, is_found: bool| {
            if let Some(column) = scope.column(id) {
                p_values[column] = p_values[column].min(p_value);
                is_discovery[column] |= is_found;
            }
        };
        if let Some(model) = ModelOutput::stored(scope.data) {
            let (tests, max_q) = (&model.summary.tests, model.summary.max_q);
            let asked = tests
                .iter()
                .zip(&model.effects)
                .filter(|(test, _)| crate::sections::is_asked(test, &tests[0]));
            for effect in asked.flat_map(|(_, effects)| effects) {
                enter(&effect.feature, effect.p_value, effect.q_value <= max_q);
            }
        } else if let Some(found) = ComparisonOutput::stored(scope.data) {
            for (line, id) in found.features.iter().enumerate() {
                enter(id, found.p_value[line], found.q_value[line] <= found.summary.max_q);
            }
        }
        let mut lowest = eluate_numeric::finite(p_values.iter().copied());
        lowest.sort_by(f64::total_cmp);
        let last_lead = lowest.iter().take(LEADS).next_back().copied().unwrap_or(f64::NEG_INFINITY);
        Self { p_values, is_discovery, last_lead }
    }

    pub fn p_value(&self, column: usize) -> f64 {
        self.p_values[column]
    }

    /// Whether it is a discovery, or has one of the lowest p-values.
    pub fn is_lead(&self, column: usize) -> bool {
        self.is_discovery[column] || self.p_values[column] <= self.last_lead
    }

    /// The columns of the discoveries, and of the lowest p-values, the surest first.
    pub fn lists(&self) -> [Vec<usize>; 2] {
        let mut leads: Vec<usize> = (0..self.p_values.len()).filter(|&column| self.is_lead(column)).collect();
        leads.sort_by(|&a, &b| self.p_values[a].total_cmp(&self.p_values[b]));
        let discoveries = leads.iter().copied().filter(|&column| self.is_discovery[column]).collect();
        leads.truncate(LEADS);
        [discoveries, leads]
    }
}
