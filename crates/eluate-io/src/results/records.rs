//! The JSON of format 1. These types are the format, so they stay as they are when the data model grows.

use std::borrow::Cow;
use std::collections::BTreeMap;

use eluate_core::ndarray::{Array2, ArrayView2};
use eluate_core::{
    AssayRole, Column, Dataset, Error, Exclusion, Facts, Feature, NaiveDateTime, Note, Platform, Result,
    Sample, SampleType, Scale, StepRecord, Table, Value, keys,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Value as Json, json};

/// JSON has no infinity, and the text `inf` could be somebody's text.
fn to_json(value: &Value) -> Json {
    match value {
        Value::Missing => Json::Null,
        Value::Flag(flag) => (*flag).into(),
        Value::Number(number) if number.is_infinite() => json!({ "number": number.to_string() }),
        Value::Number(number) => (*number).into(),
        other => other.to_string().into(),
    }
}

fn from_json(json: Json) -> Value {
    match json {
        Json::Bool(flag) => flag.into(),
        Json::Number(number) => number.as_f64().into(),
        Json::String(text) => text.into(),
        other => other["number"].as_str().and_then(|text| text.parse::<f64>().ok()).into(),
    }
}

struct FactsRecord<'a>(Cow<'a, Facts>);

impl Serialize for FactsRecord<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, value)| (name, to_json(value))))
    }
}

impl<'de> Deserialize<'de> for FactsRecord<'_> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let mut facts = Facts::default();
        serde_json::Map::deserialize(input)?
            .into_iter()
            .for_each(|(name, json)| facts.set(name, from_json(json)));
        Ok(Self(Cow::Owned(facts)))
    }
}

#[derive(Serialize, Deserialize)]
struct SampleRecord<'a> {
    sample: String,
    sample_type: Option<SampleType>,
    assay_role: Option<AssayRole>,
    class: Option<String>,
    batch: Option<String>,
    correction_batch: Option<String>,
    run_order: Option<f64>,
    dilution: Option<f64>,
    acquired: Option<NaiveDateTime>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    utc_offset_minutes: Option<i32>,
    exclusions: Cow<'a, [Exclusion]>,
    metrics: FactsRecord<'a>,
    facts: FactsRecord<'a>,
}

impl<'a> SampleRecord<'a> {
    fn of(sample: &'a Sample) -> Self {
        Self {
            sample: sample.name.clone(),
            sample_type: sample.sample_type,
            assay_role: sample.assay_role,
            class: sample.class.clone(),
            batch: sample.batch.clone(),
            correction_batch: sample.correction_batch.clone(),
            run_order: sample.run_order,
            dilution: sample.dilution,
            acquired: sample.acquired,
            utc_offset_minutes: sample.utc_offset_minutes,
            exclusions: Cow::Borrowed(&sample.exclusions),
            metrics: FactsRecord(Cow::Borrowed(&sample.metrics)),
            facts: FactsRecord(Cow::Borrowed(&sample.facts)),
        }
    }

    fn into_sample(self) -> Sample {
        let mut sample = Sample::new(self.sample);
        (sample.sample_type, sample.assay_role, sample.class) =
            (self.sample_type, self.assay_role, self.class);
        (sample.batch, sample.correction_batch) = (self.batch, self.correction_batch);
        (sample.run_order, sample.dilution, sample.acquired) = (self.run_order, self.dilution, self.acquired);
        sample.utc_offset_minutes = self.utc_offset_minutes;
        sample.exclusions = self.exclusions.into_owned();
        (sample.metrics, sample.facts) = (self.metrics.0.into_owned(), self.facts.0.into_owned());
        sample
    }
}

#[derive(Serialize, Deserialize)]
struct FeatureRecord<'a> {
    feature: Cow<'a, str>,
    mz: Option<f64>,
    rt: Option<f64>,
    exclusions: Cow<'a, [Exclusion]>,
    metrics: FactsRecord<'a>,
    facts: FactsRecord<'a>,
}

impl<'a> FeatureRecord<'a> {
    fn of(feature: &'a Feature) -> Self {
        Self {
            feature: Cow::Borrowed(&feature.id),
            mz: feature.mz,
            rt: feature.rt,
            exclusions: Cow::Borrowed(&feature.exclusions),
            metrics: FactsRecord(Cow::Borrowed(&feature.metrics)),
            facts: FactsRecord(Cow::Borrowed(&feature.facts)),
        }
    }

    fn into_feature(self) -> Feature {
        let mut feature = Feature::new(self.feature);
        (feature.mz, feature.rt, feature.exclusions) = (self.mz, self.rt, self.exclusions.into_owned());
        (feature.metrics, feature.facts) = (self.metrics.0.into_owned(), self.facts.0.into_owned());
        feature
    }
}

/// A column of text, or the next column of the table's `.npy` matrix.
#[derive(Serialize, Deserialize)]
struct ColumnRecord<'a> {
    name: Cow<'a, str>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    text: Option<Cow<'a, [String]>>,
}

#[derive(Serialize, Deserialize)]
struct TableRecord<'a> {
    name: Cow<'a, str>,
    published: bool,
    numbers: String,
    columns: Vec<ColumnRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
struct LayerRecord<'a> {
    name: Cow<'a, str>,
    values: String,
}

/// A dataset but for its matrices, of which it has the names of the entries.
#[derive(Serialize, Deserialize)]
pub(super) struct DatasetRecord<'a> {
    platform: Platform,
    /// The first files of format 1 have none.
    scale: Option<Scale>,
    values: String,
    samples: Vec<SampleRecord<'a>>,
    features: Vec<FeatureRecord<'a>>,
    layers: Vec<LayerRecord<'a>>,
    tables: Vec<TableRecord<'a>>,
    results: Cow<'a, BTreeMap<String, Json>>,
    history: Cow<'a, [StepRecord]>,
    notes: Cow<'a, [Note]>,
}

/// The scale of a dataset that was stored without one, from the steps that it went through.
fn scale_by_history(history: &[StepRecord], results: &BTreeMap<String, Json>) -> Scale {
    let transform = results.get(keys::TRANSFORM);
    let lambda = transform.and_then(|result| result["lambda"].as_f64());
    let after = |scale: Scale, step: &StepRecord| {
        let (method, base) = (step.parameters["method"].as_str(), step.parameters["base"].as_f64());
        match (&*step.kind, method, base, lambda) {
            ("normalise", Some(method), ..) if method != "none" => scale.then(Scale::Normalised),
            ("transform", Some("sqrt"), ..) => scale.then(Scale::SquareRoot),
            ("transform", Some("log"), Some(base), _) => scale.then(Scale::Logarithm { base }),
            ("transform", _, Some(base), Some(lambda)) => {
                scale.then(Scale::GeneralisedLogarithm { base, lambda })
            }
            _ => scale,
        }
    };
    let scale = history.iter().filter(|step| step.skipped.is_none()).fold(Scale::Raw, after);
    // A program that called the transform itself left its result, but no history.
    if scale.is_linear() && transform.is_some() { Scale::Other } else { scale }
}

impl<'a> DatasetRecord<'a> {
    /// `store` keeps a matrix under a name like the one suggested, and gives the name.
    pub fn of<E>(
        data: &'a Dataset,
        mut store: impl FnMut(&str, ArrayView2<f64>) -> Result<String, E>,
    ) -> Result<Self, E> {
        let values = store("values", data.values())?;
        let mut layers = Vec::new();
        for (number, (name, layer)) in (1..).zip(data.layers()) {
            layers.push(LayerRecord { name: name.into(), values: store(&format!("layer{number}"), layer)? });
        }
        let mut tables = Vec::new();
        for (number, (name, table)) in (1..).zip(data.tables()) {
            let (mut columns, mut numbers) = (Vec::new(), Vec::new());
            for (name, column) in table.columns() {
                let text = match column {
                    Column::Text(cells) => Some(Cow::Borrowed(&cells[..])),
                    Column::Numbers(cells) => {
                        numbers.push(cells);
                        None
                    }
                };
                columns.push(ColumnRecord { name: name.into(), text });
            }
            let matrix =
                Array2::from_shape_fn((table.rows(), numbers.len()), |(row, column)| numbers[column][row]);
            let numbers = store(&format!("table{number}"), matrix.view())?;
            tables.push(TableRecord { name: name.into(), published: table.is_published(), numbers, columns });
        }
        Ok(Self {
            platform: data.platform(),
            scale: Some(data.scale()),
            values,
            samples: data.samples().iter().map(SampleRecord::of).collect(),
            features: data.features().iter().map(FeatureRecord::of).collect(),
            layers,
            tables,
            results: Cow::Borrowed(data.results()),
            history: data.history().into(),
            notes: data.notes().into(),
        })
    }

    pub fn into_dataset(self, mut load: impl FnMut(&str) -> Result<Array2<f64>>) -> Result<Dataset> {
        let samples = self.samples.into_iter().map(SampleRecord::into_sample).collect();
        let features = self.features.into_iter().map(FeatureRecord::into_feature).collect();
        let mut data = Dataset::new(self.platform, samples, features, load(&self.values)?)?;
        data.set_scale(self.scale.unwrap_or_else(|| scale_by_history(&self.history, &self.results)));
        for layer in self.layers {
            data.set_layer(layer.name, load(&layer.values)?)?;
        }
        for record in self.tables {
            let matrix = load(&record.numbers)?;
            let mut numbers = matrix.columns().into_iter().map(|column| Column::Numbers(column.to_vec()));
            let mut table = if record.published { Table::published() } else { Table::stored() };
            for column in record.columns {
                let cells =
                    column.text.map(|text| Column::Text(text.into_owned())).or_else(|| numbers.next());
                table =
                    table.with(column.name, cells.ok_or_else(|| Error::input("a table lacks a column"))?)?;
            }
            data.set_table(record.name, table);
        }
        self.results.into_owned().into_iter().for_each(|(name, result)| data.set_result(name, result));
        self.history.iter().for_each(|step| data.record(step.clone()));
        self.notes.iter().for_each(|note| data.note(note.clone()));
        Ok(data)
    }
}
