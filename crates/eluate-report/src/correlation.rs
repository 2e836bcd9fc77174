//! The page of a correlation with one driver.

use eluate_core::Table;
use serde_json::json;

use crate::Report;
use crate::draw::{TIME, number, numbers, texts, thinning_with_extremes, with_extremes};
use crate::figure::palette::{INK, SEQUENTIAL, Style};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::spectrum::{peaks, shift_axis, stretches};

const MOST_POINTS: usize = 20_000;
const MOST_LISTED: usize = 100;
/// Where each colour begins.
const LEVELS: [f64; 6] = [0.0, 0.3, 0.5, 0.7, 0.9, 1.0];

impl Report {
    /// The page of a table with the columns `feature`, `ppm`, `mz`, `rt`, `r`, `covariance`, `p`, `q` and `samples`.
    ///
    /// A table of each feature's best partners has `partner` and `rank` in place of `covariance`.
    pub fn of_correlation(driver: &str, coefficient: &str, table: &Table) -> Self {
        let mut section = Section::new("correlation", "Correlation");
        let has_partners = table.text("partner").is_some();
        section.figure(if has_partners { best_partners(driver, table) } else { plot(driver, table) }.wide());
        let (r, ids) = (numbers(table, "r"), texts(table, "feature"));
        let mut rows: Vec<usize> = (0..r.len().min(ids.len())).filter(|&row| r[row].is_finite()).collect();
        let p = |row: usize| number(table, "p", row);
        rows.sort_by(|&a, &b| p(a).total_cmp(&p(b)).then(r[b].abs().total_cmp(&r[a].abs())));
        let line = |&row: &usize| {
            let figure = |name| short(number(table, name, row));
            let second = texts(table, "partner").get(row).cloned().unwrap_or_else(|| figure("covariance"));
            [ids[row].clone(), second].into_iter().chain(["r", "p", "q", "samples"].map(figure)).collect()
        };
        let second = if has_partners { "Partner" } else { "Covariance" };
        let headings = ["Feature", second, "r", "p", "False discovery rate", "Samples"];
        section.table("The surest correlations", &headings, rows.iter().take(MOST_LISTED).map(line));
        Self {
            title: format!("Correlation with {driver}"),
            top: json!({ "subtitle": format!("By {coefficient}.") }),
            sections: vec![section],
        }
    }
}

/// Each feature's coefficient with its best partner.
fn best_partners(others: &str, table: &Table) -> Figure {
    let (ids, partners) = (texts(table, "feature"), texts(table, "partner"));
    let best: Vec<usize> = (0..ids.len()).filter(|&row| number(table, "rank", row) == 1.0).collect();
    let rows = with_extremes(&best, crate::draw::MOST_POINTS, |&row| [number(table, "r", row)]);
    let places = [("ppm", shift_axis()), ("rt", Axis::linear(TIME)), ("mz", Axis::linear("m/z"))];
    let place =
        places.into_iter().find(|(name, _)| rows.iter().all(|&row| number(table, name, row).is_finite()));
    let (name, axis) = place.unzip();
    let x = |at: usize, row: usize| name.map_or(at as f64, |name| number(table, name, row));
    let points = rows.iter().enumerate().map(|(at, &row)| (x(at, row), number(table, "r", row)));
    let labels = rows.iter().map(|&row| format!("{} with {}", ids[row], partners[row]));
    let axis = axis.unwrap_or_else(|| Axis::of_names("Feature", rows.iter().map(|&row| &ids[row])));
    Figure::new("correlation", format!("Best correlation with {others}"), axis, Axis::linear("Correlation (r)"))
        .with([Layer::new(Mark::Points, INK, points).labelled(labels)])
        .read_as("Each point is a feature with its best partner. The best of many is high by chance, so go by the false discovery rate.")
        .remark(thinning_with_extremes(best.len(), rows.len()))
}

fn plot(driver: &str, table: &Table) -> Figure {
    let cell = |name: &'static str| move |row: usize| number(table, name, row);
    let level = |row: usize| LEVELS[1..5].iter().filter(|&&start| cell("r")(row).abs() >= start).count();
    let coloured = |mark: Mark, level: usize, points: Vec<(f64, f64)>| {
        let name = format!("|r| {} to {}", LEVELS[level], LEVELS[level + 1]);
        Layer::new(mark, Style { colour: SEQUENTIAL[level], ..INK }, points).named(name)
    };
    let has = |name: &str| {
        !numbers(table, name).is_empty() && numbers(table, name).iter().all(|value| value.is_finite())
    };
    let frame = |x: Axis, y: &str| {
        Figure::new("correlation", format!("Correlation with {driver}"), x, Axis::linear(y))
    };
    if has("ppm") {
        let drawn = peaks(&stretches(numbers(table, "ppm"), MOST_POINTS), cell("covariance"));
        let line = |wanted: usize| {
            let (mut points, mut last) = (Vec::new(), None);
            let point = |row: usize| (cell("ppm")(row), cell("covariance")(row));
            for (from, to) in drawn.windows(2).filter_map(|pair| pair[0].zip(pair[1])) {
                if level(from).max(level(to)) == wanted {
                    if last.replace(to) != Some(from) {
                        points.extend([(f64::NAN, f64::NAN), point(from)]);
                    }
                    points.push(point(to));
                }
            }
            coloured(Mark::Line, wanted, points)
        };
        return frame(shift_axis(), "Covariance with the driver").with((0..5).map(line)).read_as(
            "Height is covariance, and colour is correlation. Signals of the driver's own molecule are bright and point up; related ones may point either way.",
        );
    }
    let ids = texts(table, "feature");
    let (place, axis) = match (has("rt"), has("mz")) {
        (true, _) => (Some("rt"), Axis::linear(TIME)),
        (_, true) => (Some("mz"), Axis::linear("m/z")),
        _ => (None, Axis::of_names("Feature", ids)),
    };
    let sticks = |wanted: usize| {
        let rows: Vec<usize> = (0..ids.len()).filter(|&row| level(row) == wanted).collect();
        let points =
            rows.iter().map(|&row| (place.map_or(row as f64, |name| cell(name)(row)), cell("r")(row)));
        let mark = if place.is_some() { Mark::Sticks } else { Mark::Points };
        coloured(mark, wanted, points.collect()).labelled(rows.iter().map(|&row| &*ids[row]))
    };
    frame(axis, "Correlation (r)")
        .with((0..5).map(sticks))
        .read_as("Features far from 0 rise or fall with the driver.")
}
