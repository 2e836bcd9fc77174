//! How the features respond to the dilution series.

use eluate_core::{Table, keys};

use super::features::{QC_RSD, detector_voltage, extracted_totals, kept_and_excluded};
use crate::draw::{
    INTENSITY, heat_map, histogram, number, numbers, texts, thinning_with_extremes, with_extremes,
};
use crate::figure::palette::group;
use crate::figure::{Axis, Figure, short};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::slug;

const CORRELATION: &str = "Correlation with dilution (r)";
const MOST_FEATURES: usize = 300;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("dilution", "Dilution series");
    let rows: Vec<usize> =
        scope.rows.iter().copied().filter(|&row| scope.sample(row).is_dilution()).collect();
    if !rows.is_empty() {
        let totals = extracted_totals(scope);
        let y = Axis::from_zero("Sum of intensities (arbitrary units)");
        let figure =
            Figure::new("dilution-total", "Total intensity of the dilution series", concentration(), y);
        let by = by_batch(scope, &rows);
        let figure = scope.coloured(figure, &rows, by, |row| (scope.of_sample(row, "dilution"), totals[row]));
        section.figure(figure.read_as("The total should rise with the concentration. If it levels off, the detector or the source is saturated."));
        section.choice("Colour by", along_run(scope, &rows, &totals));
        section.choice("Feature", examples(scope, &rows));
    }
    let limit = scope.limit("dilution", "min");
    let axis = || Axis::linear(CORRELATION).within(-1.0, 1.0);
    let figure = kept_and_excluded(
        scope,
        "dilution-correlation",
        "Correlation with dilution",
        axis(),
        keys::DILUTION_CORRELATION,
    );
    section.figure(
        figure
            .upright(limit, "limit")
            .read_as("A feature that comes from the sample follows its concentration, and lies near 1."),
    );
    let figure = Figure::new(
        "rsd-by-correlation",
        "RSD against correlation",
        Axis::linear(CORRELATION),
        Axis::log(QC_RSD),
    );
    let figure = scope.scatter(figure, |column| {
        (scope.of_feature(column, keys::DILUTION_CORRELATION), scope.of_feature(column, keys::RSD_QC))
    });
    let figure = figure.upright(limit, "").level(scope.limit("rsd", "max"), "limit");
    section.figure(figure.read_as("Features at the lower right are both precise and responsive."));
    let x = Axis::log(format!("Median {}", INTENSITY.to_lowercase()));
    let figure = Figure::new(
        "correlation-by-abundance",
        "Correlation against abundance",
        x,
        Axis::linear(CORRELATION),
    );
    let figure = scope.scatter(figure, |column| {
        (
            scope.of_feature(column, keys::MEDIAN_INTENSITY),
            scope.of_feature(column, keys::DILUTION_CORRELATION),
        )
    });
    section.figure(
        figure
            .level(limit, "limit")
            .read_as("Weak features may fail. Strong ones that do are background, or saturated."),
    );
    section.figure(scope.data.table(keys::DILUTION_SATURATION).map(saturation));

    let Some(table) = scope.data.table(keys::DILUTION_SERIES) else { return section };
    let names: Vec<&str> = table.columns().skip(1).map(|column| column.0).collect();
    if names.len() > 1 {
        let series = names
            .iter()
            .enumerate()
            .map(|(at, name)| (name.to_string(), group(at), numbers(table, name).to_vec()));
        let figure =
            histogram("dilution-by-series", "Correlation by series", axis(), "Features", series.collect());
        section.figure(
            figure.read_as("The series should agree. One that differs was badly prepared or injected."),
        );
        let ids = texts(table, "feature");
        let mut lines: Vec<(usize, usize)> =
            ids.iter().enumerate().filter_map(|(line, id)| Some((line, scope.column(id)?))).collect();
        let mean = |line: &(usize, usize)| scope.of_feature(line.1, keys::DILUTION_CORRELATION);
        lines.sort_by(|a, b| mean(b).total_cmp(&mean(a)));
        let drawn = with_extremes(&lines, MOST_FEATURES, |line| [mean(line)]);
        let x = Axis::of_names("Feature, by falling mean correlation", drawn.iter().map(|line| &ids[line.0]));
        let figure = heat_map(
            "dilution-by-feature",
            "Correlation by feature and series",
            x,
            Axis::of_names("Series", &names),
            |x, y| number(table, names[y], drawn[x].0),
        );
        let figure = figure
            .shaded_by("r", Some((-1.0, 1.0)))
            .wide()
            .read_as("A feature whose colour changes between the series responds in some only.");
        section.figure(figure.remark(thinning_with_extremes(lines.len(), MOST_FEATURES)));
    }
    section
}

fn along_run(scope: &Scope, rows: &[usize], totals: &[f64]) -> Vec<(String, Figure)> {
    let figure = |column: &str| {
        let y = Axis::from_zero("Sum of intensities (arbitrary units)");
        let id = format!("dilution-total-by-{}", slug(column));
        let figure = Figure::new(id, "The dilution series along the run", scope.run_axis(), y);
        let figure = scope.coloured(figure, rows, column, |row| (scope.position(row), totals[row]));
        (column.to_owned(), figure.read_as("One injection that stands apart from its like can be excluded."))
    };
    ["dilution"].into_iter().chain(detector_voltage(scope, rows)).map(figure).collect()
}

/// The features at the top, the middle and the bottom of the correlation, as they were extracted.
fn examples(scope: &Scope, rows: &[usize]) -> Vec<(String, Figure)> {
    let correlation = |column: usize| scope.of_feature(column, keys::DILUTION_CORRELATION);
    let mut columns: Vec<usize> =
        scope.columns.iter().copied().filter(|&column| correlation(column).is_finite()).collect();
    columns.sort_by(|&a, &b| correlation(b).total_cmp(&correlation(a)));
    let (extracted, last) = (scope.extracted, columns.len().saturating_sub(1));
    let figure = |(at, which): (usize, &str)| {
        let id = &scope.feature(*columns.get(at)?).id;
        let column = extracted.features().iter().position(|feature| feature.id == *id)?;
        let value = |row: usize| {
            let own = extracted.samples().iter().position(|sample| sample.name == scope.sample(row).name);
            own.map_or(f64::NAN, |own| extracted.values()[[own, column]])
        };
        let title = format!("{id}: r = {:.2}", correlation(columns[at]));
        let figure =
            Figure::new(format!("dilution-{which}"), title, concentration(), Axis::from_zero(INTENSITY));
        let figure = scope.coloured(figure, rows, by_batch(scope, rows), |row| {
            (scope.of_sample(row, "dilution"), value(row))
        });
        Some((which.to_owned(), figure.read_as("A feature that comes from the sample rises along a line.")))
    };
    [(last / 2, "typical"), (0, "best"), (last, "worst")].into_iter().filter_map(figure).collect()
}

fn concentration() -> Axis {
    Axis::from_zero("Concentration (% of the pool)")
}

fn by_batch(scope: &Scope, rows: &[usize]) -> &'static str {
    if scope.levels(rows, "batch").len() > 1 { "batch" } else { "sample_type" }
}

fn saturation(table: &Table) -> Figure {
    let steps = numbers(table, "from")
        .iter()
        .zip(numbers(table, "to"))
        .map(|(from, to)| format!("{} to {}", short(*from), short(*to)));
    let tiers = ["strong", "middle", "weak"];
    let (x, y) = (
        Axis::of_names("Step in concentration (%)", steps),
        Axis::of_names("Features by intensity", ["Strongest quarter", "Middle half", "Weakest quarter"]),
    );
    heat_map("saturation", "Saturation", x, y, |x, y| 100.0 * number(table, tiers[y], x))
        .shaded_by("Features that do not rise (%)", Some((0.0, 100.0)))
        .read_as("Strong features that stop rising at high concentrations are saturated; weak ones that do not rise at low ones are in the noise.")
}
