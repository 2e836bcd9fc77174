//! Samples by features: where all platforms meet.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};
use serde::{Deserialize, Serialize};

use crate::{Error, Feature, Note, Result, Sample, Scale, StepRecord, Table, Value};

/// Where a dataset came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Platform {
    /// Liquid chromatography with mass spectrometry.
    Lcms,
    /// Gas chromatography with mass spectrometry.
    Gcms,
    /// Direct-infusion mass spectrometry.
    Dims,
    /// Nuclear magnetic resonance; each feature is a point of the spectrum, or a sum of points.
    Nmr,
    /// Concentrations of named compounds.
    Targeted,
    /// Another tool's feature table.
    Table,
}

/// A matrix of samples by features, with what is known about both and what was done to it.
///
/// A missing value is NaN, never 0. A value below or above the limits of quantification is `-inf` or
/// `inf`. Filters exclude samples and features but delete nothing, so indices stay valid.
#[derive(Clone, Debug)]
pub struct Dataset {
    platform: Platform,
    samples: Vec<Sample>,
    features: Vec<Feature>,
    /// Shared with clones and layers until it is changed.
    values: Arc<Array2<f64>>,
    scale: Scale,
    layers: BTreeMap<String, Arc<Array2<f64>>>,
    tables: BTreeMap<String, Arc<Table>>,
    results: BTreeMap<String, serde_json::Value>,
    history: Vec<StepRecord>,
    notes: Vec<Note>,
}

impl Dataset {
    /// Fails unless `values` has a row per sample and a column per feature, and names are unique.
    pub fn new(
        platform: Platform,
        samples: Vec<Sample>,
        features: Vec<Feature>,
        values: Array2<f64>,
    ) -> Result<Self> {
        check_shape(&values, (samples.len(), features.len()))?;
        check_unique("samples", samples.iter().map(|sample| &*sample.name))?;
        check_unique("features", features.iter().map(|feature| &*feature.id))?;
        Ok(Self {
            platform,
            samples,
            features,
            values: Arc::new(row_by_row(values)),
            scale: Scale::Raw,
            layers: BTreeMap::new(),
            tables: BTreeMap::new(),
            results: BTreeMap::new(),
            history: Vec::new(),
            notes: Vec::new(),
        })
    }

    /// A table of these samples and no features, on which a step's needs can be checked.
    pub fn of_samples(samples: Vec<Sample>) -> Result<Self> {
        let values = Array2::zeros((samples.len(), 0));
        Self::new(Platform::Table, samples, Vec::new(), values)
    }

    /// Where it came from.
    pub fn platform(&self) -> Platform {
        self.platform
    }

    /// Every sample, excluded ones too.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The samples, to describe or exclude them.
    pub fn samples_mut(&mut self) -> &mut [Sample] {
        &mut self.samples
    }

    /// Every feature, excluded ones too.
    pub fn features(&self) -> &[Feature] {
        &self.features
    }

    /// The features, to describe or exclude them.
    pub fn features_mut(&mut self) -> &mut [Feature] {
        &mut self.features
    }

    /// Every value: a row per sample, stored row by row.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// The values, to change them.
    pub fn values_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        Arc::make_mut(&mut self.values).view_mut()
    }

    /// Replaces every value. Fails unless there is a row per sample and a column per feature.
    pub fn set_values(&mut self, values: Array2<f64>) -> Result<()> {
        check_shape(&values, self.values.dim())?;
        self.values = Arc::new(row_by_row(values));
        Ok(())
    }

    /// What the values are; raw unless a step or [`set_scale`](Self::set_scale) has said otherwise.
    pub fn scale(&self) -> Scale {
        self.scale
    }

    /// Says what the values are, without changing them.
    pub fn set_scale(&mut self, scale: Scale) {
        self.scale = scale;
    }

    /// Stores the values as they are now as a layer, without a copy.
    pub fn keep_values_as(&mut self, layer: impl Into<String>) {
        self.layers.insert(layer.into(), self.values.clone());
    }

    /// The rows of the included samples for which `wanted` holds.
    pub fn rows_where(&self, wanted: impl Fn(&Sample) -> bool) -> Vec<usize> {
        let rows = 0..self.samples.len();
        rows.filter(|&row| self.samples[row].is_included() && wanted(&self.samples[row])).collect()
    }

    /// The rows of the included samples.
    pub fn kept_rows(&self) -> Vec<usize> {
        self.rows_where(|_| true)
    }

    /// The columns of the included features.
    pub fn kept_columns(&self) -> Vec<usize> {
        (0..self.features.len()).filter(|&column| self.features[column].is_included()).collect()
    }

    /// The values of the included samples and features.
    pub fn kept_values(&self) -> Array2<f64> {
        let (rows, columns) = (self.kept_rows(), self.kept_columns());
        Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| self.values[[rows[i], columns[j]]])
    }

    /// Sets one metric of every sample, in order.
    pub fn set_sample_metric(&mut self, name: &str, cells: impl IntoIterator<Item = impl Into<Value>>) {
        let name: Arc<str> = name.into();
        self.samples.iter_mut().zip(cells).for_each(|(sample, cell)| sample.metrics.set(name.clone(), cell));
    }

    /// Sets one metric of every feature, in order.
    pub fn set_feature_metric(&mut self, name: &str, cells: impl IntoIterator<Item = impl Into<Value>>) {
        let name: Arc<str> = name.into();
        self.features.iter_mut().zip(cells).for_each(|(item, cell)| item.metrics.set(name.clone(), cell));
    }

    /// Appends samples that have no values, such as rows of a sheet whose files are absent.
    pub fn append_empty_samples(&mut self, samples: Vec<Sample>) -> Result<()> {
        if samples.is_empty() {
            return Ok(());
        }
        check_unique("samples", self.samples.iter().chain(&samples).map(|sample| &*sample.name))?;
        let shape = (self.samples.len() + samples.len(), self.features.len());
        let grown = |old: &Array2<f64>| Array2::from_shape_fn(shape, |at| *old.get(at).unwrap_or(&f64::NAN));
        self.values = Arc::new(grown(&self.values));
        self.layers.values_mut().for_each(|layer| *layer = Arc::new(grown(layer)));
        self.samples.extend(samples);
        Ok(())
    }

    /// Stores a further number for each cell, such as 1 where a gap was filled.
    pub fn set_layer(&mut self, name: impl Into<String>, layer: Array2<f64>) -> Result<()> {
        check_shape(&layer, self.values.dim())?;
        self.layers.insert(name.into(), Arc::new(layer));
        Ok(())
    }

    /// The layer of that name.
    pub fn layer(&self, name: &str) -> Option<ArrayView2<'_, f64>> {
        self.layers.get(name).map(|layer| layer.view())
    }

    /// Every layer, in order of name.
    pub fn layers(&self) -> impl Iterator<Item = (&str, ArrayView2<'_, f64>)> {
        self.layers.iter().map(|(name, layer)| (name.as_str(), layer.view()))
    }

    /// Stores a step's own table.
    pub fn set_table(&mut self, name: impl Into<String>, table: Table) {
        self.tables.insert(name.into(), Arc::new(table));
    }

    /// The table of that name.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.get(name).map(|table| &**table)
    }

    /// Every table, in order of name.
    pub fn tables(&self) -> impl Iterator<Item = (&str, &Table)> {
        self.tables.iter().map(|(name, table)| (name.as_str(), &**table))
    }

    /// Stores a step's headline figures; `summary.json` gives them under `name`.
    pub fn set_result(&mut self, name: impl Into<String>, result: serde_json::Value) {
        self.results.insert(name.into(), result);
    }

    /// The headline figures by name.
    pub fn results(&self) -> &BTreeMap<String, serde_json::Value> {
        &self.results
    }

    /// Adds a step to the history.
    pub fn record(&mut self, step: StepRecord) {
        self.history.push(step);
    }

    /// The steps that have run, in order.
    pub fn history(&self) -> &[StepRecord] {
        &self.history
    }

    /// Adds a message for the user, unless it is there already.
    pub fn note(&mut self, note: Note) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Puts messages before those that it has.
    pub fn prepend_notes(&mut self, notes: Vec<Note>) {
        let later = std::mem::take(&mut self.notes);
        notes.into_iter().chain(later).for_each(|note| self.note(note));
    }

    /// The messages for the user, in order.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

fn row_by_row(values: Array2<f64>) -> Array2<f64> {
    if values.is_standard_layout() {
        return values;
    }
    // In strips of columns, which stay in the cache on both sides.
    const STRIP: usize = 32;
    let mut rows = Array2::zeros(values.dim());
    for (mut to, from) in
        rows.axis_chunks_iter_mut(Axis(1), STRIP).zip(values.axis_chunks_iter(Axis(1), STRIP))
    {
        to.rows_mut().into_iter().zip(from.rows()).for_each(|(mut to, from)| to.assign(&from));
    }
    rows
}

fn check_shape(values: &Array2<f64>, wanted: (usize, usize)) -> Result<()> {
    let (rows, columns) = values.dim();
    if (rows, columns) == wanted {
        return Ok(());
    }
    Err(Error::input(format!(
        "{rows} by {columns} values for {} samples and {} features",
        wanted.0, wanted.1
    )))
}

fn check_unique<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> Result<()> {
    let mut seen = HashMap::new();
    for (number, name) in (1..).zip(names) {
        if let Some(first) = seen.insert(name, number) {
            let cause = format!("{what} {first} and {number} are both called {name:?}");
            return Err(Error::input(cause).fix("give each its own name"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn dataset(names: &[&str]) -> Result<Dataset> {
        let samples = names.iter().copied().map(Sample::study).collect();
        Dataset::new(Platform::Table, samples, vec![Feature::new("F")], array![[1.0], [2.0]])
    }

    #[test]
    fn wrong_shapes_and_repeated_names_are_refused() {
        assert!(dataset(&["a"]).unwrap_err().to_string().contains("2 by 1 values for 1 samples"));
        assert!(dataset(&["a", "a"]).unwrap_err().to_string().contains("samples 1 and 2"));
    }

    #[test]
    fn appended_samples_are_missing_in_every_layer() {
        let mut data = dataset(&["a", "b"]).unwrap();
        data.set_layer("filled", array![[0.0], [1.0]]).unwrap();
        data.append_empty_samples(vec![Sample::new("c")]).unwrap();
        assert_eq!(data.values()[[1, 0]], 2.0);
        assert!(data.values()[[2, 0]].is_nan() && data.layer("filled").unwrap()[[2, 0]].is_nan());
    }
}
