//! What differs between the classes.

use eluate_core::Table;
use serde_json::Value as Json;

use crate::draw::{MOST_POINTS, grouped, heat_map, histogram, number, numbers, only, texts, thinned};
use crate::figure::palette::{GREY, INK, group};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::counted;

const LISTED: usize = 15;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("statistics", "Statistics");
    let (result, Some(table)) = (scope.result("statistics"), scope.data.table("statistics")) else {
        return section;
    };
    let text = |value: &Json| value.as_str().unwrap_or_default().to_owned();
    let classes: Vec<String> = result["classes"].as_array().into_iter().flatten().map(text).collect();
    let sizes: Vec<String> =
        classes.iter().enumerate().map(|(at, name)| format!("{name} ({})", result["subjects"][at])).collect();
    let found = counted(result["discoveries"].as_u64().unwrap_or(0) as usize, "feature");
    section.text(format!(
        "Classes and their subjects: {}. By {}, {found} of {} differ at a false discovery rate of {}; by the {}, {} do. statistics.csv has them all.",
        sizes.join(", "), text(&result["test"]), table.rows(), result["max_q"], text(&result["rank_test"]), result["rank_discoveries"]
    ));
    let mut lines: Vec<usize> =
        (0..texts(table, "feature").len()).filter(|&line| !number(table, "p_value", line).is_nan()).collect();
    lines.sort_by(|&a, &b| number(table, "p_value", a).total_cmp(&number(table, "p_value", b)));
    section.figure(volcano(table, &lines, &classes, result["max_q"].as_f64().unwrap_or(0.0)));
    let figure = histogram(
        "p-values",
        "Distribution of p-values",
        Axis::linear("p-value").within(0.0, 1.0),
        "Features",
        only(numbers(table, "p_value").to_vec()),
    );
    section.figure(
        figure.read_as("Without any difference this is level. Real differences add a peak at the left."),
    );
    model(scope, &result["plsda"], &mut section);
    section.figure(scope.data.table("statistics_heat_map").map(clustered));
    let line = |&line: &usize| {
        [texts(table, "feature")[line].clone()]
            .into_iter()
            .chain(
                ["fold_change", "p_value", "q_value", "q_rank", "vip"]
                    .map(|name| short(number(table, name, line))),
            )
            .collect()
    };
    section.table(
        "The features with the lowest p-values",
        &["Feature", "Fold change", "p", "q", "q by ranks", "VIP"],
        lines.iter().take(LISTED).map(line),
    );
    section
}

fn volcano(table: &Table, lines: &[usize], classes: &[String], max_q: f64) -> Figure {
    let has_folds = numbers(table, "fold_change").iter().any(|fold| fold.is_finite());
    let compared = if let [reference, other] = classes {
        format!("{other} against {reference}")
    } else {
        "highest class against lowest".into()
    };
    let x =
        Axis::linear(format!("{}, {compared}", if has_folds { "log2 fold change" } else { "Difference" }));
    let effect = |line: usize| {
        if has_folds { number(table, "fold_change", line).log2() } else { number(table, "difference", line) }
    };
    let (found, others): (Vec<usize>, Vec<usize>) =
        lines.iter().partition(|&&line| number(table, "q_value", line) <= max_q);
    let layer = |lines: &[usize], style| {
        let lines = thinned(lines, MOST_POINTS / 2);
        let points =
            lines.iter().map(|&line| (effect(line), -number(table, "p_value", line).max(1e-300).log10()));
        Layer::new(Mark::Points, style, points)
            .labelled(lines.iter().map(|&line| &*texts(table, "feature")[line]))
    };
    Figure::new("volcano", "Volcano plot", x, Axis::from_zero("−log10 of the p-value"))
        .with([
            layer(&others, GREY).named("No clear difference"),
            layer(&found, INK).named(format!("q ≤ {max_q}")),
        ])
        .upright(Some(0.0), "")
        .read_as("Each point is a feature. Those high up differ surely, and those far to a side differ much.")
        .remark(if found.len().max(others.len()) > MOST_POINTS / 2 {
            "Only some features are drawn, evenly chosen."
        } else {
            ""
        })
}

fn model(scope: &Scope, result: &Json, section: &mut Section) {
    let (Some(scores), Some(shuffled)) =
        (scope.data.table("plsda_scores"), scope.data.table("plsda_permutations"))
    else {
        return;
    };
    let [q2, p] = ["q2", "p"].map(|key| result[key].as_f64().unwrap_or(f64::NAN));
    let (names, classes) = (texts(scores, "sample"), texts(scores, "class"));
    let mut groups = grouped(0..names.len().min(classes.len()), |&line| &classes[line]);
    groups.sort();
    let layers = groups.iter().enumerate().map(|(place, (class, lines))| {
        let points = lines.iter().map(|&line| (number(scores, "lv1", line), number(scores, "lv2", line)));
        Layer::new(Mark::Points, group(place), points)
            .named(*class)
            .labelled(lines.iter().map(|&line| &*names[line]))
    });
    let figure = Figure::new(
        "plsda-scores",
        "PLS-DA scores",
        Axis::linear("Component 1 (no unit)"),
        Axis::linear("Component 2 (no unit)"),
    )
    .with(layers);
    section.figure(figure.read_as(
        "PLS-DA separates even random classes, so believe this picture only if the permutation test does.",
    ));
    let values = numbers(shuffled, "q2");
    let x = Axis::linear("Q² with shuffled classes")
        .within(values.iter().copied().fold(q2, f64::min) - 0.05, 1.0);
    let verdict = if p <= 0.05 && q2 > 0.0 {
        "The classes can be told apart in subjects that the model did not see."
    } else {
        "The model does no better than chance."
    };
    let figure = histogram("permutations", "Permutation test", x, "Shuffles", only(values.to_vec()))
        .upright(Some(q2), "true");
    section.figure(figure.read_as(format!("The true classes give Q² {q2:.2} (p = {}). {verdict}", short(p))));
}

fn clustered(table: &Table) -> Figure {
    let columns: Vec<_> = table.columns().skip(2).collect();
    let names = texts(table, "class")
        .iter()
        .zip(texts(table, "sample"))
        .map(|(class, sample)| format!("{class}: {sample}"));
    let (x, y) =
        (Axis::of_names("Subject", names), Axis::of_names("Feature", columns.iter().map(|column| column.0)));
    heat_map("clustered", "The features that differ most, clustered", x, y, |x, y| columns[y].1.get(x).number().unwrap_or(f64::NAN))
        .shaded_by("z-score", Some((-3.0, 3.0)))
        .wide()
        .read_as("Similar subjects and features stand together. The features were chosen for differing, so clusters by class prove nothing.")
}
