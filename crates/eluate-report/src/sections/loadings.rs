//! A PCA's loadings in the shape of the platform's data.

use eluate_chemometrics::PcaOutput;
use eluate_core::{Platform, keys};
use eluate_numeric::{finite, quantile};

use crate::draw::{TIME, bars};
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
pub(super) fn figures(scope: &Scope, pca: &PcaOutput) -> Vec<(String, Figure)> {
    let columns: Vec<Option<usize>> = pca.features.iter().map(|id| scope.column(id)).collect();
    let is_spectrum = scope.data.platform() == Platform::Nmr
        && columns.iter().flatten().all(|&column| scope.of_feature(column, keys::PPM).is_finite());
    let back_scaled = is_spectrum.then(|| pca.back_scaled_loadings(scope.data)).flatten();
    let matrix = back_scaled.as_ref().unwrap_or(&pca.loadings);
    let figure = |component: usize| {
        let cells = columns.iter().zip(matrix.column(component - 1));
        let loadings: Vec<_> = cells.filter_map(|(&column, &loading)| Some((column?, loading))).collect();
        let (id, title) = (format!("loadings-{component}"), format!("Loadings of PC{component}"));
        let figure = match is_spectrum {
            true => as_spectrum(scope, &id, &title, &loadings, back_scaled.is_some()),
            false => shaped(scope, &id, &title, loadings),
        };
        (format!("PC{component}"), figure)
    };
    (1..=matrix.ncols().min(MOST_COMPONENTS)).map(figure).collect()
}

fn as_spectrum(
    scope: &Scope,
    id: &str,
    title: &str,
    loadings: &[(usize, f64)],
    is_back_scaled: bool,
) -> Figure {
    let shifts: Vec<f64> = loadings.iter().map(|loading| scope.of_feature(loading.0, keys::PPM)).collect();
    let points = outline(&shifts, &stretches(&shifts, SPECTRUM_POINTS), |at| loadings[at].1);
    let (y, undone) = match is_back_scaled {
        true => (
            "Loading, scaled back",
            "The scaling of the PCA is undone, so that the loadings look like a spectrum. ",
        ),
        false => (LOADING, ""),
    };
    Figure::new(id, title, shift_axis(), Axis::linear(y))
        .wide()
        .with([Layer::new(Mark::Line, INK, points).with_fine(loadings.iter().map(|loading| loading.1))])
        .with_fine_x(shifts)
        .read_as(format!("{undone}Signals on one side of 0 rise together."))
}

fn shaped(scope: &Scope, id: &str, title: &str, mut loadings: Vec<(usize, f64)>) -> Figure {
    let all_have = |name: &str| loadings.iter().all(|loading| scope.of_feature(loading.0, name).is_finite());
    let (has_mz, has_rt) = (all_have("mz"), all_have("rt"));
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
            .map(|loading| (scope.of_feature(loading.0, keys::RT), scope.of_feature(loading.0, "mz")));
        let reach = quantile(&finite(loadings.iter().map(|loading| loading.1.abs())), 0.99);
        Figure::new(id, title, Axis::linear(TIME), Axis::linear("m/z"))
            .with([Layer::new(Mark::Points, INK, points)
                .of_features(ids)
                .shaded(loadings.iter().map(|loading| loading.1))])
            .shaded_by("Loading", Some((-reach, reach)))
            .read_as(
                "Strongly coloured features drive the component. If they share a time, one compound does.",
            )
    } else {
        let (place, axis) = if has_rt { ("rt", TIME) } else { ("mz", "m/z") };
        let sticks = loadings.iter().map(|loading| (scope.of_feature(loading.0, place), loading.1));
        Figure::new(id, title, Axis::linear(axis), Axis::from_zero(LOADING))
            .with([Layer::new(Mark::Sticks, INK, sticks).of_features(ids)])
            .read_as("Long sticks drive the component.")
    };
    figure.remark(remark)
}
