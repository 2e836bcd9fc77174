//! The PCA models: their fit, scores, outliers and ties to the metadata.

use std::f64::consts::TAU;

use eluate_core::{Note, Table};
use serde_json::Value as Json;

use super::loadings;
use crate::draw::{bars, grouped, heat_map, histogram, number, numbers, only, texts};
use crate::figure::palette::{GREY, INK};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{slug, spoken};

/// The most score plots that associations may flag, and the most rows of their heat maps.
const MOST_FLAGGED: usize = 6;
const MOST_COLUMNS: usize = 30;

/// A PCA as its step stored it.
pub(crate) struct Model<'a> {
    pub name: &'a str,
    pub result: &'a Json,
    summary: &'a Table,
    scores: &'a Table,
    /// For each row of the dataset, its line in `scores`.
    lines: Vec<Option<usize>>,
}

/// A component that follows a column of the sheet.
pub(crate) struct Tie<'a> {
    pub column: &'a str,
    pub is_analytical: bool,
    pub component: usize,
    pub explained: f64,
}

/// The models in the order in which they were fitted.
pub(crate) fn models<'a>(scope: &Scope<'a>) -> Vec<Model<'a>> {
    let model = |name: &'a str| {
        let (summary, scores) = (scope.data.table(name)?, scope.data.table(&format!("{name}_scores"))?);
        let mut lines = vec![None; scope.data.samples().len()];
        texts(scores, "sample")
            .iter()
            .enumerate()
            .for_each(|(line, name)| scope.row(name).into_iter().for_each(|row| lines[row] = Some(line)));
        Some(Model { name, result: scope.result(name), summary, scores, lines })
    };
    let mut models: Vec<_> = scope
        .data
        .results()
        .iter()
        .filter(|result| result.1["t2_critical"].is_number())
        .filter_map(|result| model(result.0))
        .collect();
    models.sort_by_key(|model| {
        scope
            .data
            .history()
            .iter()
            .rposition(|step| step.kind == "pca" && step.parameters["output"] == model.name)
    });
    models
}

impl Model<'_> {
    pub fn components(&self) -> usize {
        self.summary.rows()
    }

    /// The share of the variance that a component, counted from 1, explains.
    pub fn share(&self, component: usize) -> f64 {
        number(self.summary, "r2x", component.wrapping_sub(1))
    }

    /// The names under a key of the result, such as `t2_outliers`.
    pub fn names(&self, key: &str) -> Vec<&str> {
        self.result[key].as_array().into_iter().flatten().filter_map(Json::as_str).collect()
    }

    pub fn value(&self, row: usize, column: &str) -> f64 {
        self.lines[row].map_or(f64::NAN, |line| number(self.scores, column, line))
    }

    fn rows(&self, scope: &Scope) -> Vec<usize> {
        scope.rows.iter().copied().filter(|&row| self.lines[row].is_some()).collect()
    }

    /// The associations that the step flagged, the strongest first.
    pub fn ties<'a>(&self, scope: &Scope<'a>) -> Vec<Tie<'a>> {
        let Some(table) = scope.data.table(&format!("{}_associations", self.name)) else { return Vec::new() };
        let described =
            texts(table, "column").iter().zip(texts(table, "kind")).zip(texts(table, "flagged")).enumerate();
        let tie = |(line, ((column, kind), _)): (usize, ((&'a String, &String), _))| Tie {
            column,
            is_analytical: kind == "analytical",
            component: number(table, "component", line) as usize,
            explained: number(table, "explained", line),
        };
        let mut ties: Vec<_> = described.filter(|line| line.1.1 == "true").map(tie).collect();
        ties.sort_by(|a, b| {
            (b.explained * self.share(b.component)).total_cmp(&(a.explained * self.share(a.component)))
        });
        ties
    }

    fn axis(&self, component: usize) -> Axis {
        Axis::linear(format!("PC{component} ({:.1}% of the variance)", 100.0 * self.share(component)))
    }

    /// The scores of `component` and a neighbour, or of the only one along the run.
    fn scores(&self, scope: &Scope, id: &str, title: &str, component: usize, column: &str) -> Figure {
        let [across, up] = if component <= 2 { [1, 2] } else { [1, component] };
        let [x, y] = [across, up].map(|component| format!("pc{component}"));
        if self.components() < 2 {
            let figure = Figure::new(id, title, scope.run_axis(), self.axis(1));
            return scope.coloured(figure, &self.rows(scope), column, |row| {
                (scope.position(row), self.value(row, &x))
            });
        }
        let [width, height] =
            [across, up].map(|component| self.result["ellipse"][component - 1].as_f64().unwrap_or(f64::NAN));
        let outline = (0..=72)
            .map(|step| TAU * f64::from(step) / 72.0)
            .map(|angle| (width * angle.cos(), height * angle.sin()));
        let figure = Figure::new(id, title, self.axis(across), self.axis(up)).with([Layer::new(
            Mark::Line,
            GREY,
            outline,
        )
        .called("Hotelling's ellipse")]);
        let confidence = 100.0 * self.result["confidence"].as_f64().unwrap_or(f64::NAN);
        scope
            .coloured(figure, &self.rows(scope), column, |row| (self.value(row, &x), self.value(row, &y)))
            .remark(format!("The ellipse is Hotelling's {confidence:.0}% limit."))
    }
}

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("multivariate", "Multivariate");
    let models = models(scope);
    let Some(last) = models.last() else {
        let skipped = scope
            .data
            .history()
            .iter()
            .rev()
            .filter(|step| step.kind == "pca")
            .find_map(|step| step.skipped.as_ref());
        skipped.into_iter().for_each(|reason| section.text(format!("There is no PCA: {reason}.")));
        return section;
    };
    for model in models.iter().skip(if scope.options.abridged { models.len() - 1 } else { 0 }) {
        let (title, reading) = match model.name {
            "pca_before" => (
                "Scores before curation".into(),
                "Similar samples lie close together. Pooled QCs that are spread out show drift.",
            ),
            "pca" => (
                "Scores after curation".into(),
                "Pooled QCs should form one tight cluster, much smaller than the study samples' spread.",
            ),
            other => (format!("Scores of {other}"), "Similar samples lie close together."),
        };
        let columns = ["sample_type"].into_iter().chain(scope.metadata(&model.rows(scope))).enumerate();
        let figures = columns.map(|(place, column)| {
            let id = format!("{}-scores-{place}-{}", slug(model.name), slug(column));
            (spoken(column).to_owned(), model.scores(scope, &id, &title, 1, column).read_as(reading))
        });
        section.choice("Colour by", figures);
    }
    section.figure(scree(last));
    if scope.options.abridged {
        return section;
    }
    let further = (3..=last.components()).map(|component| {
        let title = format!("Scores of PC{component}");
        let figure = last.scores(scope, &format!("scores-{component}"), &title, component, "sample_type");
        (
            format!("PC{component}"),
            figure.read_as("Pooled QCs should lie close together in the later components too."),
        )
    });
    section.choice("Component", further);
    section.choice("Component", loadings::figures(scope, last));
    outliers(scope, last, &mut section);
    associations(scope, last, &mut section);
    section
}

fn scree(model: &Model) -> Figure {
    let percent = |column: &str| {
        numbers(model.summary, column)
            .iter()
            .enumerate()
            .map(|(at, share)| (at as f64, 100.0 * share))
            .collect::<Vec<_>>()
    };
    let x = Axis::of_names("Components", 1..=model.components());
    let q2 = percent("q2x_cumulative");
    Figure::new("scree", "Variance explained and predicted", x, Axis::from_zero("Cumulative share of the variance (%)"))
        .with([
            Layer::new(Mark::Bars(0.6), GREY, percent("r2x_cumulative")).named("R², fitted"),
            Layer::new(Mark::Line, INK, q2.clone()),
            Layer::new(Mark::Points, INK, q2).named("Q², cross-validated"),
        ])
        .read_as("A component that raises R² but not Q² describes noise. Q² is optimistic, as a held-out sample is placed by its own values.")
}

fn outliers(scope: &Scope, model: &Model, section: &mut Section) {
    section.heading("Outliers");
    for (key, title, unit, reading) in [
        (
            "t2",
            "Hotelling's T²",
            "T² (no unit)",
            "A sample above the limit is extreme in the directions that the model describes.",
        ),
        (
            "dmodx",
            "Distance to the model",
            "DModX (no unit)",
            "A sample above the limit has a pattern that the others lack.",
        ),
    ] {
        let figure = scope
            .along_run(&format!("outliers-{key}"), title, Axis::from_zero(unit), |row| model.value(row, key));
        section.figure(
            figure
                .level(model.result[format!("{key}_critical")].as_f64(), "limit")
                .read_as(reading)
                .remark("A few exceed it by chance."),
        );
    }
    let columns: Vec<_> = (1..=model.components()).map(|component| format!("pc{component}")).collect();
    let y = Axis::from_zero("Sum of absolute scores (no unit)");
    let summed = scope.along_run("outliers-summed", "Summed scores", y, |row| {
        columns.iter().map(|column| model.value(row, column).abs()).sum()
    });
    section.figure(summed.level(model.result["strong_critical"].as_f64(), "percentile").read_as(
        "How far each sample lies from the centre, over all components. The line is a percentile, so some always lie above it: look for those far above.",
    ));
    let lines = [("t2_outliers", "T²"), ("dmodx_outliers", "DModX")].into_iter().filter_map(|(key, name)| {
        let mut names = model.names(key);
        names.retain(|name| scope.row(name).is_some());
        let list = if names.len() <= 40 { names.join(", ") } else { Note::list(&names) };
        (!names.is_empty()).then(|| vec![name.to_owned(), names.len().to_string(), list])
    });
    section.table("Samples above a limit (they are not excluded)", &["Limit", "Count", "Samples"], lines);
}

fn associations(scope: &Scope, model: &Model, section: &mut Section) {
    let rows = model.rows(scope);
    let columns = scope.metadata(&rows);
    if columns.is_empty() {
        return;
    }
    section.heading("Metadata");
    if let Some(table) = scope.data.table(&format!("{}_associations", model.name)) {
        let (names, kinds) = (texts(table, "column"), texts(table, "kind"));
        for (kind, reading) in [
            (
                "analytical",
                "High values here mean that the measurement, not the biology, shapes a component.",
            ),
            ("biological", "High values here are what the study hopes to find."),
        ] {
            let lines = (0..names.len().min(kinds.len())).filter(|&line| kinds[line] == kind);
            let mut tested = grouped(lines, |&line| &*names[line]);
            tested.truncate(MOST_COLUMNS);
            let x = Axis::of_names(
                "Component",
                (1..=model.components()).map(|component| format!("PC{component}")),
            );
            let y = Axis::of_names("Column of the sheet", tested.iter().map(|column| spoken(column.0)));
            let explained = |x: usize, y: usize| {
                let line =
                    tested[y].1.iter().find(|&&line| number(table, "component", line) == x as f64 + 1.0);
                line.map_or(f64::NAN, |&line| number(table, "explained", line))
            };
            let figure = heat_map(
                &format!("associations-{kind}"),
                &format!("Scores and {kind} metadata"),
                x,
                y,
                explained,
            );
            section.figure(
                figure.shaded_by("Share of the component explained", Some((0.0, 1.0))).read_as(reading),
            );
        }
    }
    let ties = grouped(model.ties(scope), |tie| tie.column);
    let flagged = ties.iter().take(MOST_FLAGGED).enumerate().map(|(place, (column, ties))| {
        let (component, name) = (ties[0].component, spoken(column));
        let figure = model.scores(
            scope,
            &format!("flagged-{place}-{}", slug(column)),
            &format!("PC{component} follows {name}"),
            component,
            column,
        );
        (
            name.to_owned(),
            figure
                .read_as(format!("The column explains {:.0}% of this component.", 100.0 * ties[0].explained)),
        )
    });
    section.choice("Flagged", flagged);
    let distributions =
        columns.iter().filter(|column| **column != "run_order").enumerate().map(|(place, column)| {
            let (id, name) = (format!("distribution-{place}-{}", slug(column)), spoken(column));
            let title = format!("Distribution of {name}");
            let figure = if scope.is_numeric(&rows, column) {
                histogram(
                    &id,
                    &title,
                    Axis::linear(name),
                    "Samples",
                    only(rows.iter().map(|&row| scope.of_sample(row, column))),
                )
            } else {
                let counts: Vec<_> = scope
                    .levels(&rows, column)
                    .into_iter()
                    .map(|(level, rows)| (level, rows.len() as f64))
                    .collect();
                bars(&id, &title, name, Axis::from_zero("Samples"), &counts)
            };
            (
                name.to_owned(),
                figure.read_as(
                    "A very small group, or a lone extreme value, can make an association by itself.",
                ),
            )
        });
    section.choice("Column", distributions);
}
