//! The PCA of a dataset, as a step.

mod output;
mod warnings;

use eluate_core::ndarray::{Array2, ArrayView2, Axis, CowArray, s};
use eluate_core::{Context, Dataset, Error, Note, Result, Sample, Selection, Step, Table};
use eluate_numeric::{matrix_from_fn, quantile};
use output::Fitted;
pub use output::{PcaOutput, PcaSummary};
use serde::{Deserialize, Serialize};
pub use warnings::pca_warnings;

use crate::PcaModel;
use crate::association::associations;
use crate::validation::Validation;

/// Beyond this many cells, cross-validation would take minutes, and is done on a part.
const MOST_VALIDATED_CELLS: usize = 15_000_000;
const VALIDATED_ROWS: usize = 600;
const VALIDATED_COLUMNS: usize = 5000;

/// Two components and a residual need this many samples.
const LEAST_SAMPLES: usize = 4;
const MOST_COMPONENTS: usize = 100;

/// What DModX, a ratio of standard deviations, is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DmodxLimit {
    /// The square root of the F quantile.
    RootF,
    /// The F quantile itself, as in nPYc, which finds fewer outliers.
    F,
}

/// Principal component analysis of the features kept so far, with outliers and what each component follows.
///
/// With `output` as NAME, it stores the result NAME and the tables NAME, `NAME_scores`, `NAME_loadings` and
/// `NAME_associations`. It changes no value and excludes nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Pca {
    /// The name of the result and the start of its files' names. Each PCA of an SOP needs its own.
    pub output: String,
    /// Whether its tables are written as CSV files, besides being kept for the report.
    pub write: bool,
    /// The samples that the model is fitted to, such as `"qc"` for the pools alone.
    pub samples: Selection,
    /// Further samples that are placed in the model without shaping it.
    pub project: Selection,
    /// Each feature is divided by its standard deviation to this power: 1 unit variance, 0.5 Pareto, 0 none.
    pub scaling: f64,
    /// A feature that is missing or censored in a larger share of the samples than this is left out.
    pub max_missing: f64,
    /// The number of components. If not given, it is chosen by Q².
    pub components: Option<usize>,
    /// The most components that are tried.
    pub max_components: usize,
    /// A component is kept if it raises Q² by this share.
    pub min_gain: f64,
    /// Whether that is nPYc's optimistic Q², which adds components even while it is negative.
    pub npyc_q2: bool,
    /// The number of folds of the cross-validation.
    pub folds: usize,
    /// The confidence of the limits for T² and DModX.
    pub confidence: f64,
    /// The limit for DModX: `root_f`, or `f` as in nPYc.
    pub dmodx_limit: DmodxLimit,
    /// Samples whose summed absolute scores lie above this percentile are listed as strong outliers.
    pub strong_percentile: f64,
    /// A numeric column is flagged if its correlation with a component is larger than this, and significant.
    pub min_correlation: f64,
    /// The p-value below which an association is significant.
    pub max_p: f64,
    /// Columns of the sheet that describe the measurement, besides those known by name, such as `batch`.
    pub analytical: Vec<String>,
    /// Columns whose numbers are labels, not amounts.
    pub categorical: Vec<String>,
    /// Columns that are not tested.
    pub ignore: Vec<String>,
}

impl Default for Pca {
    fn default() -> Self {
        Self {
            output: "pca".into(),
            write: true,
            samples: Selection::study().or(Selection::qc()),
            project: Selection::default(),
            scaling: 1.0,
            max_missing: 0.5,
            components: None,
            max_components: 10,
            min_gain: 0.05,
            npyc_q2: false,
            folds: 7,
            confidence: 0.95,
            dmodx_limit: DmodxLimit::RootF,
            strong_percentile: 95.0,
            min_correlation: 0.3,
            max_p: 0.05,
            analytical: Vec::new(),
            categorical: Vec::new(),
            ignore: Vec::new(),
        }
    }
}

impl Pca {
    /// Fails if a setting cannot be used, or the samples lack what the step needs.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        self.validate()?;
        self.project.rows(data)?;
        match self.samples.rows(data)?.len() {
            LEAST_SAMPLES.. => Ok(()),
            count => Err(Error::lacking(format!(
                "a PCA of {} needs {LEAST_SAMPLES} of them, and the study has {count}",
                self.samples.in_words()
            ))),
        }
    }
}

impl Step for Pca {
    const KIND: &str = "pca";
    const ABOUT: &str = "Principal component analysis, with outliers and associations";
    type Output = PcaOutput;

    fn validate(&self) -> Result<()> {
        let most = MOST_COMPONENTS as f64;
        let ranges = [
            ("scaling", self.scaling, 0.0, 1.0),
            ("max_missing", self.max_missing, 0.0, 1.0),
            ("components", self.components.unwrap_or(1) as f64, 1.0, most),
            ("max_components", self.max_components as f64, 1.0, most),
            ("min_gain", self.min_gain, 0.0, 1.0),
            ("folds", self.folds as f64, 2.0, 1000.0),
            ("confidence", self.confidence, 0.5, 0.999_999),
            ("strong_percentile", self.strong_percentile, 0.0, 100.0),
            ("min_correlation", self.min_correlation, 0.0, 1.0),
            ("max_p", self.max_p, 0.0, 1.0),
        ];
        if let Some((key, value, low, high)) = ranges.into_iter().find(|r| !(r.2..=r.3).contains(&r.1)) {
            return Err(Error::setting(format!("{key} is {value}")).fix(format!("use {low} to {high}")));
        }
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        if !self.output.starts_with("pca") || !self.output.chars().all(is_plain) {
            return Err(Error::setting(format!("output is {:?}", self.output))
                .fix("use letters, digits and `_`, starting with `pca`, as in `pca_pools`"));
        }
        Ok(())
    }

    fn requires(&self, samples: &[Sample]) -> Result<()> {
        self.check(&Dataset::of_samples(samples.to_vec())?)
    }

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<PcaOutput> {
        self.check(data)?;
        let output = fit(data, self)?;
        output.store(data, &if self.write { Table::published() } else { Table::stored() }, self.npyc_q2)?;
        if is_validated_in_part(output.summary.samples, output.summary.features) {
            data.note(Note::info(format!("the table is large, so Q² is from up to {VALIDATED_ROWS} samples and {VALIDATED_COLUMNS} features")));
        }
        let left_out = data.kept_columns().len() - output.features.len();
        if left_out > 0 && self.write {
            let name = &self.output;
            let features = eluate_core::counted(left_out, "feature");
            data.note(Note::info(format!("the step {name} leaves out {features} with too many gaps")));
        }
        Ok(output)
    }

    fn method(&self, output: &PcaOutput, data: &Dataset) -> String {
        if !self.write {
            return String::new();
        }
        let last = |shares: &[f64]| shares.last().copied().unwrap_or(f64::NAN);
        let scaling = match self.scaling {
            1.0 => "unit-variance scaling".into(),
            0.5 => "Pareto scaling".into(),
            0.0 => "centring only".into(),
            power => format!("scaling by the standard deviation to the power {power}"),
        };
        let (samples, count) = (self.samples.in_words_for(data), output.summary.components);
        let q2 = if self.npyc_q2 { &output.summary.q2 } else { &output.summary.q2_predicted[..count] };
        // In a small study it can lie anywhere below 0, and how far says nothing more.
        let q2 = if last(q2) < 0.0 { "below 0".into() } else { format!("{:.2}", last(q2)) };
        format!(
            "A PCA of {samples} with {scaling} had {} (R²X {:.2}, {}-fold Q² {q2}).",
            eluate_core::counted(count, "component"),
            last(&output.summary.r2x),
            self.folds.min(output.summary.samples),
        )
    }
}

/// Applies a [`Pca`], for what it stores in `data`. [`Dataset::apply`] also gives the [`PcaOutput`].
pub fn pca(data: &mut Dataset, settings: &Pca) -> Result<()> {
    data.apply(settings).map(drop)
}

fn is_validated_in_part(samples: usize, features: usize) -> bool {
    samples * features > MOST_VALIDATED_CELLS
}

fn fit(data: &Dataset, settings: &Pca) -> Result<PcaOutput> {
    let (mut rows, mut columns) = (settings.samples.rows(data)?, data.kept_columns());
    let (fitted, all) = (rows.len(), data.values());
    let mut gaps = vec![0; all.ncols()];
    for &row in &rows {
        gaps.iter_mut().zip(all.row(row)).for_each(|(gaps, value)| *gaps += usize::from(!value.is_finite()));
    }
    columns.retain(|&column| {
        gaps[column] as f64 <= settings.max_missing * fitted as f64 && gaps[column] < fitted
    });
    if columns.len() < 2 {
        return Err(Error::lacking("a PCA needs 2 features that have a value in most samples"));
    }
    let mut projected = settings.project.rows(data)?;
    projected.retain(|row| rows.binary_search(row).is_err());
    rows.extend(projected);
    let values = matrix_from_fn((rows.len(), columns.len()), |i, j| all[[rows[i], columns[j]]]);
    let training = values.slice(s![..fitted, ..]);

    let most = settings.components.unwrap_or(settings.max_components).min(fitted - 2).min(columns.len());
    let is_thinned = is_validated_in_part(fitted, columns.len());
    let tried = Validation::of(
        if is_thinned { thinned(training).into() } else { CowArray::from(training) }.view(),
        settings.scaling,
        most,
        settings.folds,
    )?;
    let count = match settings.components {
        Some(_) => most,
        None if settings.npyc_q2 => tried.components_as_npyc(settings.min_gain),
        None => tried.components_that_predict(settings.min_gain),
    };
    let model = PcaModel::fit(training, settings.scaling, count)?;
    let (placed, count) = (model.project(values.view())?, model.r2x().len());

    let t2_limit = model.t2_limit(count, settings.confidence);
    let power = if settings.dmodx_limit == DmodxLimit::F { 2 } else { 1 };
    let dmodx_limit = model.dmodx_limit(settings.confidence).powi(power);
    let axes = |limit: f64| model.score_variances().iter().map(|v| (v * limit).sqrt()).collect::<Vec<_>>();
    let samples: Vec<String> = rows.iter().map(|&row| data.samples()[row].name.clone()).collect();
    let above = |values: &[f64], limit: f64| -> Vec<String> {
        samples
            .iter()
            .zip(values)
            .filter(|(_, value)| **value > limit)
            .map(|(name, _)| name.clone())
            .collect()
    };
    let sizes = placed.scores.mapv(f64::abs).sum_axis(Axis(1)).to_vec();
    let strong_limit = quantile(&sizes[..fitted], settings.strong_percentile / 100.0);
    let summary = PcaSummary {
        components: count,
        samples: fitted,
        features: columns.len(),
        r2x: (1..=count).map(|end| model.r2x()[..end].iter().sum()).collect(),
        q2: tried.projected[..count].to_vec(),
        q2_tried: tried.projected,
        q2_predicted: tried.predicted,
        confidence: settings.confidence,
        t2_critical: t2_limit,
        dmodx_critical: dmodx_limit,
        strong_critical: strong_limit,
        ellipse: axes(model.t2_limit(2, settings.confidence)),
        t2_outliers: above(&placed.t2, t2_limit),
        dmodx_outliers: above(&placed.dmodx, dmodx_limit),
        strong_outliers: above(&sizes, strong_limit),
    };
    Ok(PcaOutput {
        name: settings.output.clone(),
        samples,
        features: columns.iter().map(|&column| data.features()[column].id.clone()).collect(),
        associations: associations(data, &rows[..fitted], placed.scores.slice(s![..fitted, ..]), settings)?,
        scores: placed.scores,
        loadings: model.loadings().to_owned(),
        t2: placed.t2.into(),
        dmodx: placed.dmodx.into(),
        r2x: model.r2x().to_vec().into(),
        summary,
        t2_axes: axes(t2_limit).into(),
        scaling: Some(settings.scaling),
        fitted: Some(Fitted { model, scale: data.scale() }),
    })
}

/// The part of a large table that is cross-validated. The rows are drawn, as pools may recur at any interval.
fn thinned(values: ArrayView2<f64>) -> Array2<f64> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut rows: Vec<usize> = (0..values.nrows()).collect();
    rows.sort_by_cached_key(|_| random.u32(..));
    let width = values.ncols().min(VALIDATED_COLUMNS);
    Array2::from_shape_fn((rows.len().min(VALIDATED_ROWS), width), |(i, j)| {
        values[[rows[i], j * values.ncols() / width]]
    })
}
