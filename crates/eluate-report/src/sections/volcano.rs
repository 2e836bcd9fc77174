//! Each feature's effect against the evidence for it.

use crate::draw::{MOST_POINTS, histogram, only, thinned};
use crate::figure::palette::{GREY, INK, RED};
use crate::figure::{Axis, Figure, Layer, Mark};

/// This many of the surest are named in the figure.
const LABELLED: usize = 10;

/// One feature's outcome of a test.
#[derive(Clone)]
pub(super) struct Hit<'a> {
    pub feature: &'a str,
    /// Infinite if only its side is known.
    pub effect: f64,
    pub p_value: f64,
    pub is_discovery: bool,
    pub is_by_presence: bool,
}

/// `hits` are in order of p-value. At most `most` are drawn, and always the surest and the largest.
pub(super) fn volcano(id: &str, x: Axis, hits: &[Hit], max_q: f64, most: usize) -> Figure {
    let most = most.min(MOST_POINTS);
    let hits: Vec<&Hit> = hits.iter().filter(|hit| !hit.p_value.is_nan() && !hit.effect.is_nan()).collect();
    let (surest, rest) = hits.split_at(hits.len().min(most / 4));
    let mut rest = rest.to_vec();
    rest.sort_by(|a, b| b.effect.abs().total_cmp(&a.effect.abs()));
    let (largest, rest) = rest.split_at(rest.len().min(most / 4));
    let shown = [surest, largest, &thinned(rest, most / 2)].concat();

    let sizes = shown.iter().map(|hit| hit.effect.abs()).filter(|size| size.is_finite());
    let edge = 1.1 * sizes.fold(f64::MIN_POSITIVE, f64::max);
    let place = |hit: &Hit| (hit.effect.clamp(-edge, edge), -hit.p_value.max(1e-300).log10());
    let layer = |style, wanted: fn(&Hit) -> bool| {
        let own = || shown.iter().filter(|hit| wanted(hit));
        let points = own().map(|hit| place(hit));
        Layer::new(Mark::Points, style, points).of_features(own().map(|hit| hit.feature))
    };
    let has_presence = shown.iter().any(|hit| hit.is_discovery && hit.is_by_presence);
    Figure::new(id, "Volcano plot", x, Axis::from_zero("−log10 of the p-value"))
        .with([
            layer(GREY, |hit| !hit.is_discovery).named("No clear difference"),
            layer(INK, |hit| hit.is_discovery && !hit.is_by_presence).named(format!("q ≤ {max_q}")),
            layer(RED, |hit| hit.is_discovery && hit.is_by_presence).named("Differs in presence"),
        ])
        .calling_out(hits.iter().take(LABELLED).map(|hit| (place(hit).0, place(hit).1, hit.feature.to_owned())))
        .upright(Some(0.0), "")
        .read_as("Each point is a feature. Those high up differ surely, and those far to a side differ much. The surest are named.")
        .remark(if has_presence {
            "One that a group lacks may differ more than its place shows."
        } else {
            ""
        })
        .remark(if shown.len() < hits.len() {
            "Of those near the bottom centre, only some are drawn."
        } else {
            ""
        })
}

pub(super) fn p_values(id: &str, values: impl IntoIterator<Item = f64>) -> Figure {
    let x = Axis::linear("p-value").within(0.0, 1.0);
    histogram(id, "Distribution of p-values", x, "Features", only(values))
        .read_as("Without any difference this is level. Real differences add a peak at the left.")
}
