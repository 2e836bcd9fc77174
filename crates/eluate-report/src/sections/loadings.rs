//! A PCA's loadings in the shape of the platform's data.

use eluate_core::Platform;
use eluate_numeric::{finite, quantile, std_dev};

use super::multivariate::Model;
use crate::draw::{TIME, bars, numbers, texts};
use crate::figure::palette::INK;
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::scope::Scope;
use crate::spectrum::{outline, shift_axis, stretches};

const MOST_COMPONENTS: usize = 5;
const MOST_POINTS: usize = 2000;
const MOST_BARS: usize = 25;
const SPECTRUM_POINTS: usize = 3000;
const LOADING: &str = "Loading (no unit)";

/// A figure for each of the first components.
pub(super) fn figures(scope: &Scope, model: &Model) -> Vec<(String, Figure)> {
    let Some(table) = scope.data.table(&format!("{}_loadings", model.name)) else { return Vec::new() };
    let figure = |component: usize| {
        let cells = texts(table, "feature").iter().zip(numbers(table, &format!("pc{component}")));
        let loadings = cells.filter_map(|(id, &loading)| Some((scope.column(id)?, loading))).collect();
        (
            format!("PC{component}"),
            shaped(scope, &format!("loadings-{component}"), &format!("Loadings of PC{component}"), loadings),
        )
    };
    (1..=model.components().min(MOST_COMPONENTS)).map(figure).collect()
}

fn shaped(scope: &Scope, id: &str, title: &str, mut loadings: Vec<(usize, f64)>) -> Figure {
    let all_have = |name: &str| loadings.iter().all(|loading| scope.of_feature(loading.0, name).is_finite());
    let (has_mz, has_rt) = (all_have("mz"), all_have("rt"));
    if all_have("ppm") && scope.data.platform() == Platform::Nmr {
        let shifts: Vec<f64> = loadings.iter().map(|loading| scope.of_feature(loading.0, "ppm")).collect();
        let (rows, power) = (scope.data.kept_rows(), scope.limit("pca", "scaling").unwrap_or(0.0));
        let spread =
            |column: usize| std_dev(&finite(rows.iter().map(|&row| scope.data.values()[[row, column]])), 1);
        let heights: Vec<f64> =
            loadings.iter().map(|&(column, loading)| loading * spread(column).powf(power)).collect();
        let points = outline(&shifts, &stretches(&shifts, SPECTRUM_POINTS), |at| heights[at]);
        let figure = Figure::new(id, title, shift_axis(), Axis::linear("Loading, scaled back")).wide();
        return figure
            .with([Layer::new(Mark::Line, INK, points)])
            .read_as("The scaling of the PCA is undone, so that the loadings look like a spectrum. Signals on one side of 0 rise together.");
    }
    let total = loadings.len();
    loadings.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let is_named = scope.data.platform() == Platform::Targeted || !(has_mz || has_rt);
    loadings.truncate(if is_named { MOST_BARS } else { MOST_POINTS });
    let remark = if loadings.len() < total {
        format!("The {} largest of {total} are drawn.", loadings.len())
    } else {
        String::new()
    };
    if is_named {
        let heights: Vec<_> =
            loadings.iter().map(|&(column, loading)| (scope.feature(column).id.clone(), loading)).collect();
        return bars(id, title, "Feature", Axis::from_zero(LOADING), &heights)
            .read_as("Features far from 0 drive the component.")
            .remark(remark);
    }
    loadings.reverse();
    let ids = loadings.iter().map(|loading| &*scope.feature(loading.0).id);
    let figure = if has_mz && has_rt && scope.data.platform() != Platform::Gcms {
        let points = loadings
            .iter()
            .map(|loading| (scope.of_feature(loading.0, "rt"), scope.of_feature(loading.0, "mz")));
        let reach = quantile(&finite(loadings.iter().map(|loading| loading.1.abs())), 0.99);
        Figure::new(id, title, Axis::linear(TIME), Axis::linear("m/z"))
            .with([Layer::new(Mark::Points, INK, points)
                .labelled(ids)
                .shaded(loadings.iter().map(|loading| loading.1))])
            .shaded_by("Loading", Some((-reach, reach)))
            .read_as(
                "Strongly coloured features drive the component. If they share a time, one compound does.",
            )
    } else {
        let (place, axis) = if has_rt { ("rt", TIME) } else { ("mz", "m/z") };
        let sticks = loadings.iter().map(|loading| (scope.of_feature(loading.0, place), loading.1));
        Figure::new(id, title, Axis::linear(axis), Axis::from_zero(LOADING))
            .with([Layer::new(Mark::Sticks, INK, sticks).labelled(ids)])
            .read_as("Long sticks drive the component.")
    };
    figure.remark(remark)
}
