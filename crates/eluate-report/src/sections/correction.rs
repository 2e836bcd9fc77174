//! What the drift correction did, judged on QCs that it did not see.

use eluate_core::Step;
use eluate_core::ndarray::ArrayView2;
use eluate_qc::{Correction, CorrectionSummary};

use super::features::against_diagonal;
use crate::draw::{INTENSITY, grouped, histogram};
use crate::figure::palette::{INK, group};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("correction", "Correction");
    let (Some(summary), Some([uncorrected, trend])) = (CorrectionSummary::stored(scope.data), layers(scope))
    else {
        let skipped = scope
            .data
            .history()
            .iter()
            .filter(|step| step.kind == Correction::KIND)
            .find_map(|step| step.skipped.as_ref());
        skipped.into_iter().for_each(|reason| section.text(format!("Drift was not corrected: {reason}.")));
        return section;
    };
    if !summary.applied {
        section.text("A correction was tried on held-out QCs. It gained too little in the average feature, so the values were left as they were.");
        return section;
    }
    section.text("Each QC is corrected by a fit that did not see it, so the RSDs here are what a study sample can expect.");
    let [before, after] = [Correction::RSD_UNCORRECTED, Correction::RSD_HELD_OUT];
    let series = vec![
        ("Before".into(), group(3), scope.of_features(before)),
        ("After".into(), INK, scope.of_features(after)),
    ];
    let figure = histogram(
        "held-out-rsd",
        "Held-out RSD before and after",
        Axis::log("RSD of held-out QCs (%)"),
        "Features",
        series,
    );
    section.figure(figure.read_as("A correction that helps moves the features to the left."));
    let figure = Figure::new(
        "held-out-rsd-by-feature",
        "Held-out RSD by feature",
        Axis::log("RSD before (%)"),
        Axis::log("RSD after (%)"),
    );
    let figure = against_diagonal(scope, figure, [before, after], "No change");
    section.figure(figure.map(|figure| figure.read_as("Features below the line were improved.")));

    let gain = |column: usize| scope.of_feature(column, before) - scope.of_feature(column, after);
    let mut columns = scope.data.kept_columns();
    columns.retain(|&column| gain(column).is_finite());
    columns.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
    let last = columns.len().saturating_sub(1);
    let mut examples = vec![
        (0, "most", "the most improved"),
        (last / 2, "typical", "typical"),
        (last, "least", "the least improved"),
    ];
    examples.dedup_by_key(|example| example.0);
    for (column, slug, which) in
        examples.into_iter().filter_map(|(at, slug, which)| Some((*columns.get(at)?, slug, which)))
    {
        let name = format!("{} ({which})", scope.label(column));
        let figure = with_trend(
            scope,
            &format!("correction-{slug}-before"),
            &name,
            &scope.rows,
            column,
            [uncorrected, trend],
        );
        section.figure(figure);
        section.figure(curated(scope, &format!("correction-{slug}-after"), &name, &scope.rows, column));
    }
    let lines = summary.batches.iter().map(|batch| {
        let name = if batch.batch.is_empty() { "All samples" } else { &batch.batch };
        vec![name.to_owned(), batch.samples.to_string(), batch.references.to_string()]
    });
    section.table("What each batch's correction rests on", &["Batch", "Samples", "Reference samples"], lines);
    section
}

/// The values before the correction, and the trend that it fitted.
pub(crate) fn layers<'a>(scope: &Scope<'a>) -> Option<[ArrayView2<'a, f64>; 2]> {
    Some([scope.data.layer(Correction::UNCORRECTED)?, scope.data.layer(Correction::TREND)?])
}

/// A feature before correction, with the trend that was fitted in each batch.
pub(crate) fn with_trend(
    scope: &Scope,
    id: &str,
    name: &str,
    rows: &[usize],
    column: usize,
    [values, trend]: [ArrayView2<f64>; 2],
) -> Figure {
    let follows_trend = |row: &usize| scope.sample(*row).is_included();
    let batches =
        grouped(rows.iter().copied().filter(follows_trend), |&row| scope.sample(row).batch_to_correct());
    let lines = batches.iter().enumerate().map(|(place, (_, own))| {
        let line =
            Layer::new(Mark::Line, INK, own.iter().map(|&row| (scope.position(row), trend[[row, column]])));
        Layer { is_in_legend: place == 0, ..line.called("Fitted trend") }
    });
    let figure =
        Figure::new(id, format!("{name}: before correction"), scope.run_axis(), Axis::from_zero(INTENSITY));
    let figure =
        figure.with(scope.by_kind(rows, |row| (scope.position(row), values[[row, column]]))).with(lines);
    scope
        .with_batch_starts(figure)
        .read_as("The line is the drift that was taken out; it should follow the pooled QCs.")
}

/// A feature as the final table has it.
pub(crate) fn curated(scope: &Scope, id: &str, name: &str, rows: &[usize], column: usize) -> Figure {
    let figure = Figure::new(id, format!("{name}: final values"), scope.run_axis(), scope.value_axis(column));
    let figure =
        figure.with(scope.by_kind(rows, |row| (scope.position(row), scope.data.values()[[row, column]])));
    scope
        .with_batch_starts(figure)
        .read_as("Pooled QCs should lie level and close together, among the study samples.")
}
