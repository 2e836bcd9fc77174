//! Reading a step's output back from the results and tables of a dataset.

use eluate_core::ndarray::{Array1, Array2, ArrayView2};
use eluate_core::{Result, Table};
use serde::{Deserialize, Deserializer};

/// JSON has no NaN, and writes null in its place.
pub(crate) fn number_or_nan<'de, D: Deserializer<'de>>(json: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(json)?.unwrap_or(f64::NAN))
}

/// The same for a list.
pub(crate) fn numbers_or_nan<'de, D: Deserializer<'de>>(json: D) -> Result<Vec<f64>, D::Error> {
    let numbers = Vec::<Option<f64>>::deserialize(json)?;
    Ok(numbers.into_iter().map(|number| number.unwrap_or(f64::NAN)).collect())
}

/// The column of numbers of that name.
pub(crate) fn vector(table: &Table, name: &str) -> Option<Array1<f64>> {
    Some(table.numbers(name)?.to_vec().into())
}

/// The columns of numbers of those names, side by side.
pub(crate) fn matrix(table: &Table, names: impl IntoIterator<Item = String>) -> Option<Array2<f64>> {
    let columns: Vec<&[f64]> = names.into_iter().map(|name| table.numbers(&name)).collect::<Option<_>>()?;
    Some(Array2::from_shape_fn((table.rows(), columns.len()), |(row, column)| columns[column][row]))
}

/// Adds each column of `matrix` to `table`, under the next of `names`.
pub(crate) fn with_matrix(
    mut table: Table,
    names: impl IntoIterator<Item = String>,
    matrix: ArrayView2<f64>,
) -> Result<Table> {
    for (name, cells) in names.into_iter().zip(matrix.columns()) {
        table = table.with_numbers(name, cells.to_vec())?;
    }
    Ok(table)
}

/// Names such as `pc1`, `pc2` and `pc3`.
pub(crate) fn numbered(prefix: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| format!("{prefix}{number}"))
}
