//! What a PCA finds, and the result and tables that a dataset keeps it in.

use std::collections::HashMap;

use eluate_core::ndarray::{Array1, Array2, ArrayView2, Axis};
use eluate_core::{Dataset, Error, Note, Result, Scale, Step, StepRecord, Table};
use eluate_numeric::{finite, std_dev};
use serde::{Deserialize, Serialize};

use crate::stored::{matrix, number_or_nan, numbered, numbers_or_nan, vector, with_matrix};
use crate::{Association, Pca, PcaModel, Projection};

/// What applying a [`Pca`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PcaOutput {
    /// The name that it is stored under: [`Pca::output`].
    pub name: String,
    /// The names of the samples: first those that the model was fitted to, then those that were only projected.
    pub samples: Vec<String>,
    /// The ids of the features in the model.
    pub features: Vec<String>,
    /// A row for each sample, a column for each component.
    pub scores: Array2<f64>,
    /// A row for each feature, a column of unit length for each component.
    pub loadings: Array2<f64>,
    /// Each sample's Hotelling's T²: how far it is from the centre, within the model.
    pub t2: Array1<f64>,
    /// Each sample's distance from the model, relative to that of the typical fitted sample.
    pub dmodx: Array1<f64>,
    /// The share of the variance that each component explains.
    pub r2x: Array1<f64>,
    /// A test of each usable column of the sample sheet against each component.
    pub associations: Vec<Association>,
    /// The figures of the fit, its limits and its outliers.
    pub summary: PcaSummary,
    /// For each component, the score at which it alone reaches the limit of T².
    pub(super) t2_axes: Array1<f64>,
    /// [`Pca::scaling`], unless the output was read from a dataset that did not record the step.
    pub(super) scaling: Option<f64>,
    /// A dataset does not store the centres and divisors, so an output that was read back has no model.
    pub(super) fitted: Option<Fitted>,
}

/// A model, and the scale of the values that it was fitted to.
#[derive(Clone, Debug)]
pub(super) struct Fitted {
    pub model: PcaModel,
    pub scale: Scale,
}

/// The figures of a PCA, as `summary.json` gives them. One that could not be computed is NaN.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PcaSummary {
    /// The number of components.
    pub components: usize,
    /// The number of samples that the model was fitted to.
    pub samples: usize,
    /// The number of features in the model.
    pub features: usize,
    /// The share of the variance that the first 1, 2, ... components explain together.
    #[serde(deserialize_with = "numbers_or_nan")]
    pub r2x: Vec<f64>,
    /// The share that they predict in nPYc's cross-validation, which is optimistic.
    #[serde(deserialize_with = "numbers_or_nan")]
    pub q2: Vec<f64>,
    /// The same for every number of components that was tried.
    #[serde(deserialize_with = "numbers_or_nan")]
    pub q2_tried: Vec<f64>,
    /// For every number that was tried, the share that they predict when no value helps to predict itself. It is
    /// empty in a result from before this was computed.
    #[serde(default, deserialize_with = "numbers_or_nan")]
    pub q2_predicted: Vec<f64>,
    /// The confidence of the limits for T² and DModX.
    pub confidence: f64,
    /// The limit for T².
    #[serde(deserialize_with = "number_or_nan")]
    pub t2_critical: f64,
    /// The limit for DModX.
    #[serde(deserialize_with = "number_or_nan")]
    pub dmodx_critical: f64,
    /// The limit for the sum of a sample's absolute scores.
    #[serde(deserialize_with = "number_or_nan")]
    pub strong_critical: f64,
    /// For each component, the half-axis of Hotelling's ellipse in a plot of two components.
    #[serde(deserialize_with = "numbers_or_nan")]
    pub ellipse: Vec<f64>,
    /// The samples above the limit for T².
    pub t2_outliers: Vec<String>,
    /// The samples above the limit for DModX.
    pub dmodx_outliers: Vec<String>,
    /// The samples above the limit for the summed scores.
    pub strong_outliers: Vec<String>,
}

const SCORES: &str = "_scores";
const LOADINGS: &str = "_loadings";
const ASSOCIATIONS: &str = "_associations";

impl PcaOutput {
    /// Places new samples in the model. `values` has a row for each, and a column for each of
    /// [`features`](Self::features), in that order. A sample without any value gets NaN.
    ///
    /// Fails for an output that was read back with [`stored`](Self::stored), which has no model.
    pub fn project(&self, values: ArrayView2<f64>) -> Result<Projection> {
        let mut placed = self.fitted()?.model.project(values)?;
        for (row, cells) in values.rows().into_iter().enumerate() {
            if !cells.iter().any(|cell| cell.is_finite()) {
                placed.scores.row_mut(row).fill(f64::NAN);
                placed.t2[row] = f64::NAN;
            }
        }
        Ok(placed)
    }

    /// Places every sample of `data` in the model, excluded ones too. Features are matched by their ids.
    ///
    /// Fails if `data` lacks a feature of the model, or its values are on another scale.
    pub fn project_dataset(&self, data: &Dataset) -> Result<Projection> {
        let scale = self.fitted()?.scale;
        if data.scale() != scale {
            let cause = format!("the PCA was fitted to {scale}, and the new samples have {}", data.scale());
            return Err(Error::input(cause).fix("normalise and transform both alike"));
        }
        let columns = self.columns_in(data);
        let absent = self.features.iter().zip(&columns).filter(|(_, column)| column.is_none());
        let absent: Vec<&String> = absent.map(|(id, _)| id).collect();
        if !absent.is_empty() {
            let cause = format!("the new samples lack features of the PCA: {}", Note::list(&absent));
            return Err(Error::input(cause).fix("fit the PCA to the features that both have"));
        }
        let columns: Vec<usize> = columns.into_iter().flatten().collect();
        self.project(data.values().select(Axis(1), &columns).view())
    }

    fn fitted(&self) -> Result<&Fitted> {
        self.fitted.as_ref().ok_or_else(|| {
            Error::input(format!("the stored PCA {} has scores and loadings, but no model", self.name))
                .fix("apply the PCA again, and project with its output")
        })
    }

    /// The column of `data` that holds each of the model's features.
    fn columns_in(&self, data: &Dataset) -> Vec<Option<usize>> {
        let columns: HashMap<&str, usize> =
            data.features().iter().map(|feature| &*feature.id).zip(0..).collect();
        self.features.iter().map(|id| columns.get(&**id).copied()).collect()
    }

    /// The loadings with the scaling undone, so that those of a spectrum look like one.
    ///
    /// Each feature's spread is taken from the fitted samples in `data`; a feature that it lacks gets NaN.
    /// `None` if the scaling is not known, because the step is not in the history that this was read from.
    pub fn back_scaled_loadings(&self, data: &Dataset) -> Option<Array2<f64>> {
        let power = self.scaling?;
        let rows: HashMap<&str, usize> = data.samples().iter().map(|sample| &*sample.name).zip(0..).collect();
        let fitted = self.samples.iter().take(self.summary.samples);
        let fitted: Vec<usize> = fitted.filter_map(|name| rows.get(&**name).copied()).collect();
        let spread =
            |column: usize| std_dev(&finite(fitted.iter().map(|&row| data.values()[[row, column]])), 1);
        let mut loadings = self.loadings.clone();
        for (mut loading, column) in loadings.rows_mut().into_iter().zip(self.columns_in(data)) {
            loading *= column.map_or(f64::NAN, |column| spread(column).powf(power));
        }
        Some(loadings)
    }

    /// The associations that were flagged, those that account for the most variance first.
    pub fn flagged(&self) -> Vec<&Association> {
        let mut flagged: Vec<_> = self.associations.iter().filter(|test| test.is_flagged).collect();
        flagged.sort_by(|a, b| self.variance_explained_by(b).total_cmp(&self.variance_explained_by(a)));
        flagged
    }

    /// The share of all variance that a column accounts for through one component.
    pub(super) fn variance_explained_by(&self, test: &Association) -> f64 {
        test.explained * self.r2x.get(test.component.wrapping_sub(1)).unwrap_or(&f64::NAN)
    }

    /// Every PCA that `data` holds, in the order in which they were fitted.
    pub fn all_stored(data: &Dataset) -> Vec<Self> {
        // A study that was stored without a history has its PCAs all the same, so every result is tried.
        let mut all: Vec<Self> = data.results().keys().filter_map(|name| Self::stored(data, name)).collect();
        all.sort_by_key(|pca| recorded(data, &pca.name).map(|(position, _)| position));
        all
    }

    /// The PCA that `data` holds under `name`, if it has one.
    pub fn stored(data: &Dataset, name: &str) -> Option<Self> {
        let table = |suffix: &str| data.table(&format!("{name}{suffix}"));
        let (components, scores, loadings) = (table("")?, table(SCORES)?, table(LOADINGS)?);
        Some(Self {
            name: name.into(),
            samples: scores.text("sample")?.to_vec(),
            features: loadings.text("feature")?.to_vec(),
            scores: matrix(scores, numbered("pc", components.rows()))?,
            loadings: matrix(loadings, numbered("pc", components.rows()))?,
            t2: vector(scores, "t2")?,
            dmodx: vector(scores, "dmodx")?,
            r2x: vector(components, "r2x")?,
            associations: Association::from_table(table(ASSOCIATIONS)?)?,
            summary: PcaSummary::deserialize(data.results().get(name)?).ok()?,
            t2_axes: vector(components, "t2_axis")?,
            scaling: recorded(data, name).and_then(|(_, step)| step.parameters["scaling"].as_f64()),
            fitted: None,
        })
    }

    /// Stores the result and the tables, each of which starts as `empty`. `as_npyc` keeps to nPYc's columns.
    pub(super) fn store(&self, data: &mut Dataset, empty: &Table, as_npyc: bool) -> Result<()> {
        let (summary, count) = (&self.summary, self.summary.components);
        let mut components = empty
            .clone()
            .with_numbers("component", (1..=count).map(|number| number as f64))?
            .with_numbers("r2x", self.r2x.to_vec())?
            .with_numbers("r2x_cumulative", summary.r2x.clone())?
            .with_numbers("q2x_cumulative", summary.q2.clone())?
            .with_numbers("t2_axis", self.t2_axes.to_vec())?
            .with_numbers("t2_critical", vec![summary.t2_critical; count])?
            .with_numbers("dmodx_critical", vec![summary.dmodx_critical; count])?;
        if !as_npyc {
            components =
                components.with_numbers("q2x_predicted", summary.q2_predicted.iter().copied().take(count))?;
        }
        let scores = empty.clone().with_text("sample", &self.samples)?;
        let scores = with_matrix(scores, numbered("pc", count), self.scores.view())?
            .with_numbers("t2", self.t2.to_vec())?
            .with_numbers("dmodx", self.dmodx.to_vec())?;
        let loadings = empty.clone().with_text("feature", &self.features)?;
        let loadings = with_matrix(loadings, numbered("pc", count), self.loadings.view())?;
        let tests = Association::to_table(&self.associations, empty.clone())?;
        data.set_result(&self.name, serde_json::json!(summary));
        for (suffix, table) in
            [("", components), (SCORES, scores), (LOADINGS, loadings), (ASSOCIATIONS, tests)]
        {
            data.set_table(format!("{}{suffix}", self.name), table);
        }
        Ok(())
    }
}

/// The step that last stored a PCA under `name`, with its position in the history.
fn recorded<'a>(data: &'a Dataset, name: &str) -> Option<(usize, &'a StepRecord)> {
    let mut steps = data.history().iter().enumerate();
    steps.rfind(|(_, step)| {
        step.kind == Pca::KIND && step.skipped.is_none() && step.parameters["output"] == name
    })
}
