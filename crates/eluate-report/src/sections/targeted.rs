//! Concentrations against their limits, their expected values and their reference ranges.

use eluate_core::{Platform, Table, keys};

use crate::draw::{grouped, heat_map, histogram, number, only, texts, thinned, thinning};
use crate::figure::palette::{RED, SKY, group};
use crate::figure::{Axis, Figure, Layer, Mark, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{shown, slug};

/// The most features that get a figure each, and the most points in all of those.
const MOST_FEATURES: usize = 200;
const MOST_POINTS: usize = 200_000;
/// The usual limits of bioanalytical guidelines, in percent.
const TOLERANCE: f64 = 15.0;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("concentrations", "Concentrations");
    let holds_areas = scope.data.table(keys::FEATURE_TRACES).is_some() && !is_calibrated(scope);
    if scope.data.platform() != Platform::Targeted || holds_areas {
        return section;
    }
    let kept = scope.data.kept_columns();
    let most = (MOST_POINTS / scope.rows.len().max(1)).clamp(1, MOST_FEATURES);
    let drawn = thinned(&kept, most);
    let each = |make: fn(&Scope, usize) -> Option<Figure>| {
        let figures =
            drawn.iter().filter_map(|&column| Some((scope.feature(column).id.clone(), make(scope, column)?)));
        figures
            .map(|(name, figure)| (name, figure.remark(thinning(kept.len(), most, "features"))))
            .collect::<Vec<_>>()
    };
    overview(scope, &kept, &mut section);
    section.figure(censored_along_run(scope, &kept));
    section.choice("Feature", each(against_limits));
    section.choice("Feature", each(spread));
    if let Some(table) = scope.data.table(keys::ACCURACY_PRECISION).filter(|table| table.rows() > 0) {
        section.heading("Accuracy and precision");
        accuracy(table, &mut section);
    }
    if let Some(table) = scope
        .data
        .table(keys::BATCH_LIMITS)
        .filter(|table| texts(table, "batch").iter().any(|batch| batch != "1"))
    {
        section.heading("Merging the limits of the batches");
        merging(table, &mut section);
    }
    let ranges = each(against_range);
    if !ranges.is_empty() {
        section.heading("Reference ranges");
        section.choice("Feature", ranges);
        outside_ranges(scope, &kept, &mut section);
    }
    section
}

/// Whether the concentrations come from eluate's own curves, so that what was extracted is areas.
fn is_calibrated(scope: &Scope) -> bool {
    scope.data.table(keys::CALIBRATION).is_some()
}

fn known(scope: &Scope, column: usize, metric: &str) -> Option<f64> {
    scope.feature(column).get(metric).number()
}

fn percent(share: Option<f64>) -> String {
    share.map(|share| format!("{:.0}", 100.0 * share)).unwrap_or_default()
}

fn amount(scope: &Scope, column: usize) -> String {
    match &*scope.feature(column).get(keys::UNIT).to_string() {
        "" | "noUnit" => "Amount (no unit)".into(),
        unit => format!("Concentration ({unit})"),
    }
}

fn overview(scope: &Scope, kept: &[usize], section: &mut Section) {
    let values = scope.data.kept_values();
    let count = |side: f64| values.iter().filter(|&&value| value == side).count();
    section.text(format!(
        "Of {} values, {} are below a limit and {} above one. They are written -inf and inf, and take no part in RSDs or the PCA.",
        values.len(),
        count(f64::NEG_INFINITY),
        count(f64::INFINITY)
    ));
    let line = |&column: &usize| {
        let cells =
            ["feature", "unit", keys::QUANTIFICATION_TYPE, keys::LOD, keys::LLOQ, keys::ULOQ, keys::RSD_QC]
                .map(|name| shown(&scope.feature(column).get(name)));
        [&cells[..], &["below_limit", "above_limit"].map(|name| percent(known(scope, column, name)))].concat()
    };
    let headings =
        ["Feature", "Unit", "Quantification", "LOD", "LLOQ", "ULOQ", "QC RSD (%)", "Below (%)", "Above (%)"];
    section.table("Features and their limits", &headings, kept.iter().map(line));
}

fn censored_along_run(scope: &Scope, kept: &[usize]) -> Option<Figure> {
    let values = scope.data.values();
    let share = |row: usize| {
        let own = || kept.iter().map(|&column| values[[row, column]]).filter(|value| !value.is_nan());
        100.0 * own().filter(|value| value.is_infinite()).count() as f64 / own().count() as f64
    };
    scope.rows.iter().find(|&&row| share(row) > 0.0)?;
    let y = Axis::from_zero("Features beyond a limit (%)");
    let figure = scope.along_run("censored-by-sample", "Censored values by sample", y, share);
    Some(
        figure.wide().read_as(
            "A sample far above the rest is dilute or failed; a step means that the limits changed.",
        ),
    )
}

/// Where each sample's value is drawn, and the rows that are quantified, below a limit and above one.
///
/// The values are as they were measured, before any dilution was undone, since the limits apply to those.
fn as_measured(scope: &Scope, column: usize) -> Option<(Vec<f64>, [Vec<usize>; 3])> {
    let data = if is_calibrated(scope) { scope.data } else { scope.extracted };
    let id = &scope.feature(column).id;
    let own = data.features().iter().position(|feature| feature.id == *id)?;
    let uloq = known(scope, column, keys::ULOQ);
    let (mut places, mut sides) =
        (vec![f64::NAN; scope.data.samples().len()], [Vec::new(), Vec::new(), Vec::new()]);
    for (at, sample) in data.samples().iter().enumerate() {
        let Some(row) = scope.row(&sample.name).filter(|&row| scope.sample(row).is_included()) else {
            continue;
        };
        let value = data.values()[[at, own]];
        let measured =
            data.layer(keys::UNCENSORED).map(|layer| layer[[at, own]]).filter(|value| value.is_finite());
        let (side, place) = match value {
            f64::NEG_INFINITY => (1, measured.unwrap_or(0.0)),
            f64::INFINITY => (2, measured.or(uloq).unwrap_or(f64::NAN)),
            _ if is_calibrated(scope) => (0, measured.unwrap_or(value)),
            _ => (0, value),
        };
        places[row] = place;
        sides[side].push(row);
    }
    Some((places, sides))
}

fn with_limits(scope: &Scope, column: usize, figure: Figure) -> Figure {
    [keys::LOD, keys::LLOQ, keys::ULOQ]
        .iter()
        .fold(figure, |figure, limit| figure.level(known(scope, column, limit), limit.to_uppercase()))
}

fn spread(scope: &Scope, column: usize) -> Option<Figure> {
    let (id, (places, [quantified, below, above])) = (&scope.feature(column).id, as_measured(scope, column)?);
    let figure = scope.spread_by_kind(
        &format!("spread-{column}-{}", slug(id)),
        &format!("{id} by type of sample"),
        Axis::from_zero(amount(scope, column)),
        &quantified,
        |row| places[row],
    );
    let reading = format!(
        "Quantified values only: {} below a limit and {} above one are not drawn.",
        below.len(),
        above.len()
    );
    Some(with_limits(scope, column, figure).wide().read_as(reading))
}

fn against_limits(scope: &Scope, column: usize) -> Option<Figure> {
    let (id, (places, sides)) = (&scope.feature(column).id, as_measured(scope, column)?);
    let point = |row: usize| (scope.position(row), places[row]);
    let censored = [(&sides[1], SKY, "Below the limit"), (&sides[2], RED, "Above the limit")].map(
        |(rows, style, name)| {
            Layer::new(Mark::Points, style, rows.iter().map(|&row| point(row)))
                .labelled(rows.iter().map(|&row| &*scope.sample(row).name))
                .named(name)
        },
    );
    let figure = Figure::new(
        format!("limits-{column}-{}", slug(id)),
        format!("{id} along the run"),
        scope.run_axis(),
        Axis::from_zero(amount(scope, column)),
    );
    let figure = with_limits(scope, column, figure.with(scope.by_kind(&sides[0], point)).with(censored));
    let reading = "Values between the dashed limits are quantified. Censored ones are drawn where the instrument put them, or at 0 if it gave no number.";
    Some(scope.with_batch_starts(figure).wide().read_as(reading))
}

fn accuracy(table: &Table, section: &mut Section) {
    let (groups, features) = (texts(table, "group"), texts(table, "feature"));
    let rows: Vec<usize> = (0..groups.len().min(features.len())).collect();
    let by_feature = grouped(rows.iter().copied().filter(|&row| groups[row] == "all"), |&row| &features[row]);
    let levels = by_feature.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0);
    let figure = |metric: &str, title: &str, y: Axis| {
        let layer = |level: usize| {
            let rows: Vec<_> = by_feature
                .iter()
                .enumerate()
                .filter_map(|(place, (_, rows))| Some((place, *rows.get(level)?)))
                .collect();
            Layer::new(
                Mark::Points,
                group(level),
                rows.iter().map(|&(place, row)| (place as f64, number(table, metric, row))),
            )
            .labelled(
                rows.iter().map(|&(_, row)| format!("expected {}", short(number(table, "expected", row)))),
            )
            .named(format!("Level {}", level + 1))
        };
        Figure::new(metric, title, Axis::of_names("Feature", by_feature.iter().map(|group| group.0)), y)
            .with((0..levels).map(layer))
    };
    let accuracy = figure("accuracy", "Accuracy", Axis::linear("Mean (% of the expected)"))
        .level(Some(100.0 - TOLERANCE), "85%")
        .level(Some(100.0 + TOLERANCE), "115%");
    section.figure(accuracy.read_as("A point for each expected concentration, the lowest being level 1. A level with a censored value has none."));
    let precision =
        figure("precision", "Precision", Axis::from_zero("RSD (%)")).level(Some(TOLERANCE), "15%");
    section.figure(precision.read_as("Guidelines commonly allow 15%, and 20% at the LLOQ."));
    let line = |&row: &usize| {
        let cell = |name: &str| {
            Some(number(table, name, row)).filter(|value| value.is_finite()).map_or("censored".into(), short)
        };
        [
            vec![groups[row].clone(), features[row].clone()],
            ["expected", "accuracy", "precision", "samples"].map(cell).into(),
        ]
        .concat()
    };
    section.table(
        "By type of sample",
        &["Samples", "Feature", "Expected", "Accuracy (%)", "RSD (%)", "Count"],
        rows.iter().map(line),
    );
}

fn merging(table: &Table, section: &mut Section) {
    let (batches, features) = (texts(table, "batch"), texts(table, "feature"));
    let rows = || 0..batches.len().min(features.len());
    let (across, down) = (grouped(rows(), |&row| &batches[row]), grouped(rows(), |&row| &features[row]));
    let beyond = |row: usize, limits: &str| {
        ["below", "above"].map(|side| number(table, &format!("{side}_{limits}"), row)).iter().sum::<f64>()
    };
    let lost = |x: usize, y: usize| {
        let row = down[y].1.iter().find(|&&row| batches[row] == *across[x].0);
        row.map_or(f64::NAN, |&row| beyond(row, "merged") - beyond(row, "own"))
    };
    let (x, y) = (
        Axis::of_names("Batch", across.iter().map(|one| one.0)),
        Axis::of_names("Feature", down.iter().map(|one| one.0)),
    );
    let figure =
        heat_map("merged-limits", "Values lost to the merged limits", x, y, lost).shaded_by("Values", None);
    section.figure(figure.read_as("Values within their own batch's limits, but beyond the strictest of any batch. One poor curve can cost the other batches many."));
    let line = |row: usize| {
        let limits = [keys::LLOQ, keys::ULOQ].map(|name| shown(&number(table, name, row).into()));
        let counts = [number(table, "samples", row), beyond(row, "own"), beyond(row, "merged")].map(short);
        [&[features[row].clone(), batches[row].clone()][..], &limits, &counts].concat()
    };
    let headings =
        ["Feature", "Batch", "LLOQ", "ULOQ", "Samples", "Beyond its own limits", "Beyond the merged limits"];
    section.table(
        "The limits of each batch",
        &headings,
        down.iter().flat_map(|one| &one.1).map(|&row| line(row)),
    );
}

fn against_range(scope: &Scope, column: usize) -> Option<Figure> {
    let [low, high] = [keys::REFERENCE_LOW, keys::REFERENCE_HIGH].map(|end| known(scope, column, end));
    low.or(high)?;
    let rows = scope.data.rows_where(|sample| sample.is_study());
    let values: Vec<f64> = rows.iter().map(|&row| scope.data.values()[[row, column]]).collect();
    let censored = values.iter().filter(|value| value.is_infinite()).count();
    let all = values.iter().copied().chain(low).chain(high).filter(|value| value.is_finite());
    let (least, most) =
        all.fold((0.0, 0.0), |(least, most): (f64, f64), value| (least.min(value), most.max(value)));
    let (id, axis) =
        (&scope.feature(column).id, Axis::linear(amount(scope, column)).within(least, 1.05 * most));
    let figure = histogram(
        &format!("range-{column}-{}", slug(id)),
        &format!("{id} against its reference range"),
        axis,
        "Study samples",
        only(values),
    );
    let remark =
        if censored > 0 { format!("{censored} censored values are not drawn.") } else { String::new() };
    let figure = figure.upright(low, "lower").upright(high, "upper");
    Some(
        figure
            .read_as("The dashed lines are the reference range. Bruker's holds 95% of its population.")
            .remark(remark),
    )
}

fn outside_ranges(scope: &Scope, kept: &[usize], section: &mut Section) {
    let line = |&column: &usize| {
        known(scope, column, keys::REFERENCE_LOW).or(known(scope, column, keys::REFERENCE_HIGH))?;
        let cells = ["feature", "unit", keys::REFERENCE_LOW, keys::REFERENCE_HIGH]
            .map(|name| shown(&scope.feature(column).get(name)));
        Some(
            [
                &cells[..],
                &[keys::BELOW_REFERENCE, keys::ABOVE_REFERENCE]
                    .map(|name| percent(known(scope, column, name))),
            ]
            .concat(),
        )
    };
    section.table(
        "Study samples outside the ranges",
        &["Feature", "Unit", "Lower", "Upper", "Below (%)", "Above (%)"],
        kept.iter().filter_map(line),
    );
}
