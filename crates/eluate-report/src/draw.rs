//! Layers and figures that several sections need.

use eluate_core::Table;
use eluate_numeric::{finite, quantile};
pub(crate) use eluate_numeric::{grouped, thinned};

use crate::figure::palette::{INK, Style};
use crate::figure::{Axis, Figure, Layer, Mark};

/// The most points of a scatter plot; a browser is slow with more.
pub(crate) const MOST_POINTS: usize = 4000;
const BINS: usize = 40;

pub(crate) const TIME: &str = "Retention time (s)";
pub(crate) const INTENSITY: &str = "Intensity (arbitrary units)";

/// A sentence that says so if only `most` of `total` are drawn.
pub(crate) fn thinning(total: usize, most: usize, what: &str) -> String {
    if total > most {
        format!("{most} of the {total} {what} are drawn, evenly chosen.")
    } else {
        String::new()
    }
}

/// At most `most` of `items`, in their order: those with the highest and the lowest of each of their `measures`, and
/// an even choice of the rest.
pub(crate) fn with_extremes<T: Clone, const N: usize>(
    items: &[T],
    most: usize,
    measures: impl Fn(&T) -> [f64; N],
) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    let (measured, mut is_chosen): (Vec<_>, _) =
        (items.iter().map(measures).collect(), vec![false; items.len()]);
    // The extremes take up to half of the room.
    let at_each_end = most / (4 * N);
    for measure in 0..N {
        let known = measured.iter().map(|own| own[measure]).zip(0..).filter(|own| !own.0.is_nan());
        let mut order: Vec<(f64, usize)> = known.collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ends = order.iter().take(at_each_end).chain(order.iter().rev().take(at_each_end));
        ends.for_each(|own| is_chosen[own.1] = true);
    }
    let rest: Vec<usize> = (0..items.len()).filter(|&at| !is_chosen[at]).collect();
    thinned(&rest, most - (items.len() - rest.len())).into_iter().for_each(|at| is_chosen[at] = true);
    items.iter().zip(is_chosen).filter(|item| item.1).map(|item| item.0.clone()).collect()
}

/// A sentence that says so if features were chosen by [`with_extremes`].
pub(crate) fn thinning_with_extremes(total: usize, most: usize) -> String {
    thinning(total, most, "features")
        .replace(", evenly chosen", ": the extremes, and an even choice of the rest")
}

/// A table's column of numbers; empty if there is none.
pub(crate) fn numbers<'a>(table: &'a Table, name: &str) -> &'a [f64] {
    table.numbers(name).unwrap_or_default()
}

/// A table's column of text; empty if there is none.
pub(crate) fn texts<'a>(table: &'a Table, name: &str) -> &'a [String] {
    table.text(name).unwrap_or_default()
}

/// The number in a row of a table; NaN if there is none.
pub(crate) fn number(table: &Table, name: &str, row: usize) -> f64 {
    numbers(table, name).get(row).copied().unwrap_or(f64::NAN)
}

/// A set of values to be counted into bins.
pub(crate) type Series = (String, Style, Vec<f64>);

/// Overlaid histograms on the same bins. Far outliers are counted in the end bins.
pub(crate) fn histogram(id: &str, title: &str, x: Axis, counted: &str, series: Vec<Series>) -> Figure {
    let is_log = x.is_log;
    let place = |value: f64| if is_log { value.log10() } else { value };
    let all = finite(series.iter().flat_map(|series| &series.2).map(|&value| place(value)));
    let [least, first, third, most] = [0.0, 0.25, 0.75, 1.0].map(|fraction| quantile(&all, fraction));
    let reach = if third > first { 6.0 * (third - first) } else { f64::INFINITY };
    let (low, high) = x.range.map_or((least.max(first - reach), most.min(third + reach)), |range| {
        (place(range.0), place(range.1))
    });
    let (low, high) = if high > low { (low, high) } else { (low - 0.5, low + 0.5) };
    let bins = ((2.0 * (all.len() as f64 / series.len() as f64).sqrt()) as usize).clamp(8, BINS);
    let edge = |bin: usize| {
        let at = low + (high - low) * bin as f64 / bins as f64;
        if is_log { 10f64.powf(at) } else { at }
    };
    let outline = |(name, style, values): Series| {
        let (values, mut counts) = (finite(values.into_iter().map(place)), vec![0.0; bins]);
        values.iter().for_each(|value| {
            counts[(((value - low) / (high - low) * bins as f64) as usize).min(bins - 1)] += 1.0
        });
        let steps =
            counts.iter().enumerate().flat_map(|(bin, &count)| [(edge(bin), count), (edge(bin + 1), count)]);
        let layer = Layer::new(
            Mark::Area,
            style,
            [(edge(0), 0.0)].into_iter().chain(steps).chain([(edge(bins), 0.0)]),
        );
        (!values.is_empty()).then(|| if name.is_empty() { layer } else { layer.named(name) })
    };
    let is_cut = least < low || most > high;
    Figure::new(id, title, x, Axis::from_zero(counted))
        .with(series.into_iter().filter_map(outline))
        .remark(if is_cut { "Values beyond the axis are counted in the end bins." } else { "" })
}

/// A series that needs no legend.
pub(crate) fn only(values: impl IntoIterator<Item = f64>) -> Vec<Series> {
    vec![(String::new(), INK, values.into_iter().collect())]
}

/// A heat map of `shade(column, row)`, with the first row at the top.
pub(crate) fn heat_map(
    id: &str,
    title: &str,
    x: Axis,
    y: Axis,
    shade: impl Fn(usize, usize) -> f64,
) -> Figure {
    let width = x.categories.len();
    let cells =
        (0..width * y.categories.len()).map(|at| (at % width, at / width, shade(at % width, at / width)));
    let cells: Vec<_> = cells.filter(|cell| cell.2.is_finite()).collect();
    let layer = Layer::new(Mark::Cells, INK, cells.iter().map(|cell| (cell.0 as f64, cell.1 as f64)));
    Figure::new(id, title, x, y.reversed()).with([layer.shaded(cells.iter().map(|cell| cell.2))])
}

/// A bar for each name.
pub(crate) fn bars(id: &str, title: &str, of: &str, y: Axis, heights: &[(String, f64)]) -> Figure {
    let layer =
        Layer::new(Mark::Bars(0.7), INK, heights.iter().enumerate().map(|(at, bar)| (at as f64, bar.1)));
    Figure::new(id, title, Axis::of_names(of, heights.iter().map(|bar| &bar.0)), y)
        .with([layer.labelled(heights.iter().map(|bar| &*bar.0))])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_both_ends_of_every_measure() {
        let items: Vec<usize> = (0..1000).collect();
        let odd_ones = |&item: &usize| [f64::from(item == 333) - f64::from(item == 777), item as f64];
        let chosen = with_extremes(&items, 40, odd_ones);
        assert!(chosen.len() == 40 && [0, 333, 777, 999].iter().all(|item| chosen.contains(item)));
    }

    #[test]
    fn a_histogram_counts_every_finite_value_once() {
        let values = (0..99).map(f64::from).chain([1e9, f64::NAN]);
        let figure = histogram("h", "", Axis::linear(""), "", only(values));
        assert_eq!(figure.layers[0].y.iter().sum::<f64>(), 2.0 * 100.0);
        assert!(figure.layers[0].x.iter().all(|&x| x < 1000.0) && figure.reading().contains("end bins"));
        assert!(histogram("h", "", Axis::log(""), "", only([0.0, f64::NAN])).is_empty());
    }
}
