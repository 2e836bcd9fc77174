//! The step that takes in what a user's own function, outside the engine, has made of the values.

use std::collections::HashMap;

use eluate_core::ndarray::Array2;
use eluate_core::{Context, Dataset, Error, Result, Scale, Step};
use serde::Serialize;

/// New values for some of the kept samples and features. The others are excluded.
#[derive(Serialize)]
pub struct Replacement {
    /// The function's name.
    pub function: String,
    /// What it was given beside the dataset, as text.
    pub arguments: String,
    /// Its sentence for the methods; by default one that names it.
    #[serde(skip)]
    pub method: String,
    /// What the new values are, if that has changed.
    pub scale: Option<Scale>,
    /// The names of the rows of `values`.
    #[serde(skip)]
    pub samples: Vec<String>,
    /// The ids of its columns.
    #[serde(skip)]
    pub features: Vec<String>,
    /// The numbers.
    #[serde(skip)]
    pub values: Array2<f64>,
}

impl Step for Replacement {
    const KIND: &str = "python_function";
    const ABOUT: &str = "A function of the user's own, which only their script can repeat";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        let kept_samples = data.kept_rows().into_iter().map(|row| (&*data.samples()[row].name, row));
        let kept_features =
            data.kept_columns().into_iter().map(|column| (&*data.features()[column].id, column));
        let (rows, lost_rows) = places("sample", &self.samples, kept_samples.collect())?;
        let (columns, lost_columns) = places("feature", &self.features, kept_features.collect())?;
        if self.values.dim() != (rows.len(), columns.len()) {
            return Err(Error::input("the function's values do not fit their labels"));
        }

        let cells = || self.values.indexed_iter().map(|((i, j), &value)| ([rows[i], columns[j]], value));
        let old = data.values();
        let is_same = |(at, new): ([usize; 2], f64)| old[at] == new || (old[at].is_nan() && new.is_nan());
        if !cells().all(is_same) {
            // What the function did not see would be left on the old scale.
            let mut values = Array2::from_elem(old.dim(), f64::NAN);
            cells().for_each(|(at, value)| values[at] = value);
            data.set_values(values)?;
        }
        self.scale.into_iter().for_each(|scale| data.set_scale(scale));
        let reason = format!("left out by {}", self.function);
        lost_rows.into_iter().for_each(|row| data.samples_mut()[row].exclude(Self::KIND, &reason));
        lost_columns.into_iter().for_each(|column| data.features_mut()[column].exclude(Self::KIND, &reason));
        Ok(())
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        match self.method.is_empty() {
            true => format!("A custom function ({}) was applied.", self.function),
            false => self.method.clone(),
        }
    }
}

/// The place of each of `names` among the `kept` ones, and the places of the kept ones that are not named.
fn places(what: &str, names: &[String], mut kept: HashMap<&str, usize>) -> Result<(Vec<usize>, Vec<usize>)> {
    let place = |name: &String| {
        kept.remove(&**name).ok_or_else(|| {
            Error::input(format!(
                "the function gives the {what} {name:?} twice, or the dataset has not kept it"
            ))
            .fix("give a frame with the labels of the intensities: samples as rows, and features as columns")
        })
    };
    Ok((names.iter().map(place).collect::<Result<_>>()?, kept.into_values().collect()))
}
