//! Finding the samples that a step needs, and visiting their values feature by feature.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Error, Result, Selection};
use rayon::prelude::*;

/// The included rows of `selection`, or what the study lacks if there are fewer than `least`.
pub(crate) fn need(data: &Dataset, selection: &Selection, least: usize) -> Result<Vec<usize>> {
    let rows = selection.rows(data)?;
    if rows.len() >= least {
        return Ok(rows);
    }
    let (kind, fix) = match &*selection.to_string() {
        "qc" => ("pooled QCs".into(), "give them the sample_type `pool` in the sample sheet"),
        "blank" => ("blanks".into(), "give them the sample_type `blank` in the sample sheet"),
        "study" => ("study samples".into(), "give them the sample_type `study` in the sample sheet"),
        "dilution" => (
            "dilution samples".into(),
            "give them the assay_role `linearity_reference` and a `dilution` in the sample sheet",
        ),
        other => (format!("samples that are `{other}`"), "describe them in the sample sheet"),
    };
    Err(match rows.len() {
        0 => Error::lacking(format!("the study has no {kind}")).fix(format!("if there are any, {fix}")),
        count => Error::lacking(format!("{least} {kind} are needed, and the study has {count}"))
            .fix(format!("if there are more, {fix}")),
    })
}

/// `rows` grouped by `key`, in order of first appearance.
pub(crate) fn group_by(rows: &[usize], key: impl Fn(usize) -> String) -> Vec<(String, Vec<usize>)> {
    eluate_numeric::grouped(rows.iter().copied(), |&row| key(row))
}

/// `rows` grouped by a column of the sheet; one group if `column` is empty.
pub(crate) fn groups(data: &Dataset, rows: &[usize], column: &str) -> Result<Vec<(String, Vec<usize>)>> {
    if column.is_empty() {
        return Ok(vec![(String::new(), rows.to_vec())]);
    }
    let column = data.sample_column(column)?;
    Ok(group_by(rows, |row| data.samples()[row].get(&column).to_string()))
}

/// `rows` grouped by correction batch, each in run order.
pub(crate) fn batches(data: &Dataset, rows: &[usize]) -> Vec<(String, Vec<usize>)> {
    let batch = |row: usize| data.samples()[row].batch_to_correct().unwrap_or_default().to_owned();
    group_by(&in_run_order(data, rows), batch)
}

pub(crate) fn in_run_order(data: &Dataset, rows: &[usize]) -> Vec<usize> {
    let mut rows = rows.to_vec();
    rows.sort_by(|&a, &b| run_order(data, a).total_cmp(&run_order(data, b)));
    rows
}

pub(crate) fn run_order(data: &Dataset, row: usize) -> f64 {
    data.samples()[row].run_order.unwrap_or(0.0)
}

pub(crate) fn names<'a>(data: &'a Dataset, rows: &[usize]) -> Vec<&'a str> {
    rows.iter().map(|&row| &*data.samples()[row].name).collect()
}

/// A label or a name in lower case and with single spaces, as typed ones are compared.
pub(crate) fn folded(label: &str) -> String {
    label.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The columns of the kept features, other than internal standards.
pub(crate) fn analytes(data: &Dataset) -> Vec<usize> {
    let mut columns = data.kept_columns();
    columns.retain(|&column| !data.features()[column].is_internal_standard());
    columns
}

/// One answer for each feature, excluded ones too, from its value in every sample.
pub(crate) fn per_feature<T: Send>(data: &Dataset, answer: impl Fn(ArrayView1<f64>) -> T + Sync) -> Vec<T> {
    let values = data.values();
    (0..values.ncols()).into_par_iter().map(|column| answer(values.column(column))).collect()
}

/// The values in `rows` that are neither missing nor censored.
pub(crate) fn measured(column: ArrayView1<f64>, rows: &[usize]) -> Vec<f64> {
    eluate_numeric::finite(rows.iter().map(|&row| column[row]))
}

/// Ratios and multiplicative factors mean nothing on a logarithmic scale.
pub(crate) fn refuse_transformed(data: &Dataset) -> Result<()> {
    if !data.scale().is_linear() {
        return Err(Error::setting("this step needs intensities, but the values have been transformed")
            .fix("put it before the transform"));
    }
    Ok(())
}
