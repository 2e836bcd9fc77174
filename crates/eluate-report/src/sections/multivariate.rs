//! The PCA models: their fit, scores, outliers and ties to the metadata.

use std::f64::consts::TAU;

use eluate_chemometrics::{Pca, PcaOutput};
use eluate_core::ndarray::Array1;
use eluate_core::{Note, Step};

use super::loadings;
use crate::draw::{bars, grouped, heat_map, histogram, only};
use crate::figure::palette::{GREEN, GREY, INK};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{slug, spoken};

/// The most score plots that associations may flag, and the most rows of their heat maps.
const MOST_FLAGGED: usize = 6;
const MOST_COLUMNS: usize = 30;

/// A PCA, and where the report's samples are in it.
struct Model {
    pca: PcaOutput,
    /// For each row of the dataset that is shown, its row in the scores.
    lines: Vec<Option<usize>>,
}

impl Model {
    fn new(scope: &Scope, pca: PcaOutput) -> Self {
        let mut lines = vec![None; scope.data.samples().len()];
        for (line, name) in pca.samples.iter().enumerate() {
            if let Some(row) = scope.row(name) {
                lines[row] = Some(line);
            }
        }
        Self { pca, lines }
    }

    fn components(&self) -> usize {
        self.pca.r2x.len()
    }

    /// The share of the variance that a component, counted from 1, explains.
    fn share(&self, component: usize) -> f64 {
        self.pca.r2x.get(component.wrapping_sub(1)).copied().unwrap_or(f64::NAN)
    }

    /// A sample's score on a component, counted from 1; NaN if it has none.
    fn score(&self, row: usize, component: usize) -> f64 {
        let score = self.lines[row].and_then(|line| self.pca.scores.get([line, component.wrapping_sub(1)]));
        score.copied().unwrap_or(f64::NAN)
    }

    fn rows(&self, scope: &Scope) -> Vec<usize> {
        scope.rows.iter().copied().filter(|&row| self.lines[row].is_some()).collect()
    }

    fn axis(&self, component: usize) -> Axis {
        Axis::linear(format!("PC{component} ({:.1}% of the variance)", 100.0 * self.share(component)))
    }

    /// The scores of `component` and a neighbour, or of the only one along the run.
    fn scores(&self, scope: &Scope, id: &str, title: &str, component: usize, column: &str) -> Figure {
        let [across, up] = if component <= 2 { [1, 2] } else { [1, component] };
        if self.components() < 2 {
            let figure = Figure::new(id, title, scope.run_axis(), self.axis(1));
            return scope.coloured(figure, &self.rows(scope), column, |row| {
                (scope.position(row), self.score(row, across))
            });
        }
        let [width, height] = [across, up]
            .map(|component| self.pca.summary.ellipse.get(component - 1).copied().unwrap_or(f64::NAN));
        let outline = (0..=72)
            .map(|step| TAU * f64::from(step) / 72.0)
            .map(|angle| (width * angle.cos(), height * angle.sin()));
        let figure = Figure::new(id, title, self.axis(across), self.axis(up)).with([Layer::new(
            Mark::Line,
            GREY,
            outline,
        )
        .called("Hotelling's ellipse")]);
        let confidence = 100.0 * self.pca.summary.confidence;
        scope
            .coloured(figure, &self.rows(scope), column, |row| (self.score(row, across), self.score(row, up)))
            .remark(format!("The ellipse is Hotelling's {confidence:.0}% limit."))
    }
}

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("multivariate", "Multivariate");
    let models: Vec<Model> =
        PcaOutput::all_stored(scope.data).into_iter().map(|pca| Model::new(scope, pca)).collect();
    let Some(last) = models.last() else {
        let skipped = scope
            .data
            .history()
            .iter()
            .rev()
            .filter(|step| step.kind == Pca::KIND)
            .find_map(|step| step.skipped.as_ref());
        skipped.into_iter().for_each(|reason| section.text(format!("There is no PCA: {reason}.")));
        return section;
    };
    for model in models.iter().skip(if scope.options.abridged { models.len() - 1 } else { 0 }) {
        let (title, reading) = match &*model.pca.name {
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
            let id = format!("{}-scores-{place}-{}", slug(&model.pca.name), slug(column));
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
    section.choice("Component", loadings::figures(scope, &last.pca));
    outliers(scope, last, &mut section);
    associations(scope, last, &mut section);
    section
}

fn scree(model: &Model) -> Figure {
    let percent = |shares: &[f64]| {
        shares.iter().enumerate().map(|(at, share)| (at as f64, 100.0 * share)).collect::<Vec<_>>()
    };
    let x = Axis::of_names("Components", 1..=model.components());
    let summary = &model.pca.summary;
    let mut layers = vec![Layer::new(Mark::Bars(0.6), GREY, percent(&summary.r2x)).named("R², fitted")];
    for (name, colour, shares) in
        [("Q², as in nPYc", INK, &summary.q2), ("Q², predicted", GREEN, &summary.q2_predicted)]
    {
        let mut q2 = percent(shares);
        q2.truncate(model.components());
        if !q2.is_empty() {
            layers.extend([
                Layer::new(Mark::Line, colour, q2.clone()),
                Layer::new(Mark::Points, colour, q2).named(name),
            ]);
        }
    }
    Figure::new("scree", "Variance explained and predicted", x, Axis::from_zero("Cumulative share of the variance (%)"))
        .with(layers)
        .read_as("A component that raises R² but not the predicted Q² describes noise. nPYc's Q² is optimistic, as a held-out sample is placed by its own values.")
}

fn known(limit: f64) -> Option<f64> {
    limit.is_finite().then_some(limit)
}

fn outliers(scope: &Scope, model: &Model, section: &mut Section) {
    section.heading("Outliers");
    let (pca, summary) = (&model.pca, &model.pca.summary);
    let distances = |id: &str, title: &str, unit: &str, values: &Array1<f64>, limit: f64| {
        let value = |row: usize| model.lines[row].map_or(f64::NAN, |line| values[line]);
        scope.along_run(id, title, Axis::from_zero(unit), value).level(known(limit), "limit")
    };
    let t2 = distances("outliers-t2", "Hotelling's T²", "T² (no unit)", &pca.t2, summary.t2_critical)
        .read_as("A sample above the limit is extreme in the directions that the model describes.");
    let dmodx = distances(
        "outliers-dmodx",
        "Distance to the model",
        "DModX (no unit)",
        &pca.dmodx,
        summary.dmodx_critical,
    )
    .read_as("A sample above the limit has a pattern that the others lack.");
    for figure in [t2, dmodx] {
        section.figure(figure.remark("A few exceed it by chance."));
    }
    let y = Axis::from_zero("Sum of absolute scores (no unit)");
    let summed = scope.along_run("outliers-summed", "Summed scores", y, |row| {
        (1..=model.components()).map(|component| model.score(row, component).abs()).sum()
    });
    section.figure(summed.level(known(summary.strong_critical), "percentile").read_as(
        "How far each sample lies from the centre, over all components. The line is a percentile, so some always lie above it: look for those far above.",
    ));
    let lines = [(&summary.t2_outliers, "T²"), (&summary.dmodx_outliers, "DModX")].into_iter().filter_map(
        |(names, name)| {
            let names: Vec<&str> =
                names.iter().map(String::as_str).filter(|name| scope.row(name).is_some()).collect();
            let list = if names.len() <= 40 { names.join(", ") } else { Note::list(&names) };
            (!names.is_empty()).then(|| vec![name.to_owned(), names.len().to_string(), list])
        },
    );
    section.table("Samples above a limit (they are not excluded)", &["Limit", "Count", "Samples"], lines);
}

fn associations(scope: &Scope, model: &Model, section: &mut Section) {
    let rows = model.rows(scope);
    let columns = scope.metadata(&rows);
    if columns.is_empty() {
        return;
    }
    section.heading("Metadata");
    for (is_analytical, kind, reading) in [
        (
            true,
            "analytical",
            "High values here mean that the measurement, not the biology, shapes a component.",
        ),
        (false, "biological", "High values here are what the study hopes to find."),
    ] {
        let tests = model.pca.associations.iter().filter(|test| test.is_analytical == is_analytical);
        let mut tested = grouped(tests, |&test| &*test.column);
        tested.truncate(MOST_COLUMNS);
        let x =
            Axis::of_names("Component", (1..=model.components()).map(|component| format!("PC{component}")));
        let y = Axis::of_names("Column of the sheet", tested.iter().map(|column| spoken(column.0)));
        let explained = |x: usize, y: usize| {
            let test = tested[y].1.iter().find(|test| test.component == x + 1);
            test.map_or(f64::NAN, |test| test.explained)
        };
        let figure = heat_map(
            &format!("associations-{kind}"),
            &format!("Scores and {kind} metadata"),
            x,
            y,
            explained,
        );
        section
            .figure(figure.shaded_by("Share of the component explained", Some((0.0, 1.0))).read_as(reading));
    }
    let ties = grouped(model.pca.flagged(), |&test| &*test.column);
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
