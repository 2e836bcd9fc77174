//! The features that differ most, in the order in which they and the samples cluster.

use eluate_core::ndarray::{Array2, ArrayView2, Axis};

use super::SubjectMatrix;
use super::units::Units;
use crate::scaling::{Scaling, gap_to_zero};

const MOST_FEATURES: usize = 30;
const MOST_UNITS: usize = 120;

/// The z-scores of the features with the lowest p-values. `values` has a row for each of `ids`.
pub(super) fn clustered(
    units: &Units,
    values: ArrayView2<f64>,
    ids: &[String],
    p_values: &[f64],
) -> SubjectMatrix {
    let mut best: Vec<usize> = (0..ids.len()).filter(|&at| !p_values[at].is_nan()).collect();
    best.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    best.truncate(MOST_FEATURES);
    let (values, shown) = (values.select(Axis(0), &best).reversed_axes(), units.thinned(MOST_UNITS));
    let scores = Scaling::of(values.view(), &shown, 1.0).apply(values.view(), &shown);
    let (rows, columns) = (leaf_order(scores.view()), leaf_order(scores.t()));
    SubjectMatrix {
        subjects: rows.iter().map(|&row| units.names[shown[row]].clone()).collect(),
        classes: rows.iter().map(|&row| units.class_names[units.classes[shown[row]]].clone()).collect(),
        columns: columns.iter().map(|&column| ids[best[column]].clone()).collect(),
        values: Array2::from_shape_fn(scores.dim(), |(row, column)| scores[[rows[row], columns[column]]]),
    }
}

/// The rows as the leaves of their average-linkage tree, by Euclidean distance.
fn leaf_order(values: ArrayView2<f64>) -> Vec<usize> {
    let count = values.nrows();
    let apart = |a: usize, b: usize| {
        values
            .row(a)
            .iter()
            .zip(values.row(b))
            .map(|(&x, &y)| (gap_to_zero(x) - gap_to_zero(y)).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let mut distances: Vec<f64> = (0..count).flat_map(|a| (a + 1..count).map(move |b| apart(a, b))).collect();
    let mut clusters: Vec<Vec<usize>> = (0..count).map(|leaf| vec![leaf]).collect();
    for step in kodama::linkage(&mut distances, count, kodama::Method::Average).steps() {
        clusters.push([&clusters[step.cluster1][..], &clusters[step.cluster2]].concat());
    }
    clusters.pop().unwrap_or_default()
}
