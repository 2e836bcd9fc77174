//! What differs between the classes.

use eluate_chemometrics::{ComparisonOutput, ComparisonSummary, ModelOutput, SubjectMatrix};

use super::effects;
use super::volcano::{Hit, p_values, volcano};
use crate::draw::{MOST_POINTS, grouped, heat_map, histogram, only};
use crate::figure::palette::group;
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::counted;

const LISTED: usize = 15;

/// The linear model's hits are shown if there is one, and else those of the plain comparison.
pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("statistics", "Statistics");
    let model = ModelOutput::stored(scope.data);
    if let Some(model) = &model {
        effects::describe(scope, model, &mut section);
    }
    let Some(found) = ComparisonOutput::stored(scope.data) else { return section };
    if model.is_some() {
        section.heading("The classes alone");
    }
    let ComparisonSummary { classes, subjects, test, rank_test, max_q, rank_discoveries, .. } =
        &found.summary;
    let sizes: Vec<String> =
        classes.iter().zip(subjects).map(|(name, size)| format!("{name} ({size})")).collect();
    section.text(format!(
        "Classes and their subjects: {}. By {test}, {} of {} differ at a false discovery rate of {max_q}; by the {rank_test}, {rank_discoveries} do. statistics.csv has them all.",
        sizes.join(", "), counted(found.summary.discoveries, "feature"), found.features.len()
    ));
    if model.is_none() {
        hits(&found, &mut section);
    }
    discrimination(&found, &mut section);
    section.figure(clustered(&found.heat_map));
    section
}

fn hits(found: &ComparisonOutput, section: &mut Section) {
    let (classes, max_q) = (&found.summary.classes[..], found.summary.max_q);
    let mut lines: Vec<usize> =
        (0..found.features.len()).filter(|&line| !found.p_value[line].is_nan()).collect();
    lines.sort_by(|&a, &b| found.p_value[a].total_cmp(&found.p_value[b]));
    let has_folds = found.fold_change.iter().any(|fold| fold.is_finite());
    let compared = if let [reference, other] = classes {
        format!("{other} against {reference}")
    } else {
        "highest class against lowest".into()
    };
    let x =
        Axis::linear(format!("{}, {compared}", if has_folds { "log2 fold change" } else { "Difference" }));
    let hit = |&line: &usize| Hit {
        feature: &found.features[line],
        effect: if has_folds { found.fold_change[line].log2() } else { found.difference[line] },
        p_value: found.p_value[line],
        is_discovery: found.q_value[line] <= max_q,
        is_by_presence: false,
    };
    section.figure(volcano("volcano", x, &lines.iter().map(hit).collect::<Vec<_>>(), max_q, MOST_POINTS));
    section.figure(p_values("p-values", found.p_value.to_vec()));
    let line = |&line: &usize| {
        let figures = [&found.fold_change, &found.p_value, &found.q_value, &found.q_rank, &found.vip];
        [found.features[line].clone()].into_iter().chain(figures.map(|cells| short(cells[line]))).collect()
    };
    section.table(
        "The features with the lowest p-values",
        &["Feature", "Fold change", "p", "q", "q by ranks", "VIP"],
        lines.iter().take(LISTED).map(line),
    );
}

fn discrimination(output: &ComparisonOutput, section: &mut Section) {
    let (Some(model), Some(scores)) = (&output.summary.plsda, &output.plsda_scores) else { return };
    let (q2, p) = (model.q2, model.p);
    let (names, classes) = (&scores.subjects, &scores.classes);
    let score =
        |line: usize, component: usize| scores.values.get([line, component]).copied().unwrap_or(f64::NAN);
    let mut groups = grouped(0..names.len(), |&line| &classes[line]);
    groups.sort();
    let layers = groups.iter().enumerate().map(|(place, (class, lines))| {
        let points = lines.iter().map(|&line| (score(line, 0), score(line, 1)));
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
    let values = &output.shuffled_q2;
    let x = Axis::linear("Q² with shuffled classes")
        .within(values.iter().copied().fold(q2, f64::min) - 0.05, 1.0);
    let verdict = if model.is_significant() {
        "The classes can be told apart in subjects that the model did not see."
    } else {
        "The model does no better than chance."
    };
    let figure = histogram("permutations", "Permutation test", x, "Shuffles", only(values.to_vec()))
        .upright(Some(q2), "true");
    section.figure(figure.read_as(format!("The true classes give Q² {q2:.2} (p = {}). {verdict}", short(p))));
}

fn clustered(scores: &SubjectMatrix) -> Figure {
    let names =
        scores.classes.iter().zip(&scores.subjects).map(|(class, subject)| format!("{class}: {subject}"));
    let (x, y) = (Axis::of_names("Subject", names), Axis::of_names("Feature", &scores.columns));
    heat_map("clustered", "The features that differ most, clustered", x, y, |x, y| scores.values[[x, y]])
        .shaded_by("z-score", Some((-3.0, 3.0)))
        .wide()
        .read_as("Similar subjects and features stand together. The features were chosen for differing, so clusters by class prove nothing.")
}
