//! The distributions of several groups, side by side.

use eluate_numeric::{finite, quantile, std_dev};

use crate::draw::Series;
use crate::figure::{Axis, Figure, Layer, Mark};

/// Fewer values than this have no shape, and are drawn as they are.
const LEAST: usize = 8;
const STEPS: u32 = 48;
const HALF_WIDTH: f64 = 0.4;

/// A violin for each series that has a finite value, with a bar at its median.
pub(crate) fn violins(id: &str, title: &str, of: &str, y: Axis, series: Vec<Series>) -> Figure {
    let series = series.into_iter().map(|(name, style, values)| (name, style, finite(values)));
    let series: Vec<Series> = series.filter(|series| !series.2.is_empty()).collect();
    let layers = series.iter().enumerate().flat_map(|(place, (name, style, values))| {
        let (centre, median) = (place as f64, quantile(values, 0.5));
        let body = match outline(values) {
            Some(side) => {
                let right = side.iter().map(|&(width, value)| (centre + width, value));
                let left = side.iter().rev().map(|&(width, value)| (centre - width, value));
                Layer::new(Mark::Area, *style, right.clone().chain(left).chain(right.take(1)))
            }
            None => Layer::new(Mark::Points, *style, values.iter().map(|&value| (centre, value))),
        };
        let bar = [-0.5, 0.5].map(|side| (centre + side * HALF_WIDTH, median));
        [body.called(name), Layer::new(Mark::Line, *style, bar).called(format!("Median of {}", values.len()))]
    });
    Figure::new(id, title, Axis::of_names(of, series.iter().map(|series| &series.0)), y).with(layers).remark(
        format!("A shape is widest where most values lie, and ends at the extremes; the bar is the median. Fewer than {LEAST} values are drawn as points."),
    )
}

/// The (half width, value) of a Gaussian kernel density from the least value to the greatest.
fn outline(values: &[f64]) -> Option<Vec<(f64, f64)>> {
    let [least, first, third, most] = [0.0, 0.25, 0.75, 1.0].map(|fraction| quantile(values, fraction));
    if values.len() < LEAST || most <= least {
        return None;
    }
    let step = (most - least) / f64::from(STEPS);
    // Silverman's rule, but no value may fall between the steps unseen.
    let spread = std_dev(values, 1).min((third - first) / 1.34);
    let bandwidth = (0.9 * spread * (values.len() as f64).powf(-0.2)).max(step);
    let density =
        |at: f64| values.iter().map(|value| (-0.5 * ((value - at) / bandwidth).powi(2)).exp()).sum();
    let side: Vec<(f64, f64)> =
        (0..=STEPS).map(|at| least + step * f64::from(at)).map(|at| (density(at), at)).collect();
    let widest = side.iter().map(|point| point.0).fold(0.0, f64::max);
    Some(side.into_iter().map(|(density, at)| (HALF_WIDTH * density / widest, at)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::palette::INK;

    #[test]
    fn a_violin_spans_its_values_and_is_widest_where_they_crowd() {
        let side = outline(&[0.0, 11.0, 11.5, 12.0, 12.0, 12.0, 12.5, 13.0, 48.0]).unwrap();
        assert_eq!((side[0].1, side[12], side[48].1), (0.0, (HALF_WIDTH, 12.0), 48.0));
        assert!(side[30].0 < 1e-6 && side[48].0 > 0.01);
    }

    #[test]
    fn few_or_equal_values_are_points_and_censored_ones_nothing() {
        let series = [("few", vec![1.0, 2.0, 9.0]), ("none", vec![f64::INFINITY]), ("equal", vec![3.0; 20])];
        let series = series.map(|(name, values)| (name.to_owned(), INK, values));
        let figure = violins("v", "", "", Axis::linear(""), series.into());
        assert_eq!(figure.x.categories, ["few", "equal"]);
        assert_eq!([figure.layers[0].mark, figure.layers[2].mark], [Mark::Points; 2]);
        assert_eq!(figure.layers[1].y, [2.0, 2.0]);
    }
}
