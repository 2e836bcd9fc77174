use eluate_core::ndarray::Array2;
use eluate_core::{AssayRole, Dataset, Feature, Platform, Sample, SampleType};
use serde::de::DeserializeOwned;

/// A table with a sample for each letter of `kinds`, in run order, and a feature `F0`, `F1`, ... for each column.
///
/// `q` is a QC, `z` a blank, `d` a dilution sample, and any other letter a study sample of that class.
pub fn table(kinds: &str, columns: &[&[f64]]) -> Dataset {
    let sample = |(row, kind): (usize, char)| {
        let name = format!("{kind}{row}");
        let mut sample = match kind {
            'q' => Sample::pool(name),
            'z' => Sample::of_kind(name, SampleType::Blank, AssayRole::Assay),
            'd' => Sample::of_kind(name, SampleType::Pool, AssayRole::LinearityReference),
            _ => Sample::study(name),
        };
        (sample.class, sample.run_order) = (Some(kind.into()), Some(row as f64));
        sample
    };
    let features = (0..columns.len()).map(|column| Feature::new(format!("F{column}"))).collect();
    let values = Array2::from_shape_fn((kinds.len(), columns.len()), |(row, column)| columns[column][row]);
    Dataset::new(Platform::Table, kinds.chars().enumerate().map(sample).collect(), features, values).unwrap()
}

/// Settings from JSON in which `'` stands for `"`.
pub fn with<T: DeserializeOwned>(pairs: &str) -> T {
    serde_json::from_str(&format!("{{{}}}", pairs.replace('\'', "\""))).unwrap()
}

pub fn metric(data: &Dataset, name: &str) -> Vec<f64> {
    data.features().iter().map(|feature| feature.metrics.number(name).unwrap_or(f64::NAN)).collect()
}

pub fn has_note(data: &Dataset, words: &str) -> bool {
    data.notes().iter().any(|note| note.to_string().contains(words))
}

#[track_caller]
pub fn assert_near<'a>(found: impl IntoIterator<Item = &'a f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    let is_near = |(a, b): (&f64, &f64)| a == b || (a - b).abs() < 1e-6 || (a.is_nan() && b.is_nan());
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?}");
}
