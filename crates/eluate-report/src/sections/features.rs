//! The features' abundance, precision and completeness.

use eluate_core::{Facts, Platform, keys};
use eluate_numeric::{finite, quantile};

use crate::draw::{INTENSITY, MOST_POINTS, TIME, histogram, only, thinning_with_extremes, with_extremes};
use crate::figure::palette::{BLUE, EXCLUDED, GREEN, GREY, INK, ORANGE, PINK};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::panel::Hits;
use crate::scope::Scope;
use crate::words::{slug, spoken};

pub(super) const QC_RSD: &str = "RSD in pooled QCs (%)";

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("features", "Features");
    // Concentrations in different units have no sum.
    if scope.data.platform() != Platform::Targeted {
        totals(scope, &mut section);
    }
    let abundance = kept_and_excluded(
        scope,
        "abundance",
        "Abundance",
        Axis::log(format!("Median {}", INTENSITY.to_lowercase())),
        keys::MEDIAN_INTENSITY,
    );
    section.figure(abundance.read_as(
        "How many features have each median intensity. Weak ones are the likeliest to be excluded.",
    ));
    precision(scope, &mut section);
    if !scope.options.abridged {
        let widths = kept_and_excluded(
            scope,
            "peak-widths",
            "Peak widths",
            Axis::linear("Peak width (s)"),
            keys::PEAK_WIDTH,
        );
        section.figure(widths.read_as(
            "Widths should form one hump. Very narrow peaks are often spikes, and very wide ones background.",
        ));
        missing(scope, &mut section);
    }
    let has_times = scope.columns.iter().any(|&column| scope.feature(column).rt.is_some());
    section.figure(if has_times { ion_map(scope) } else { mass_spectrum(scope) });
    section
}

/// A histogram of a metric, with kept and excluded features apart.
pub(super) fn kept_and_excluded(scope: &Scope, id: &str, title: &str, x: Axis, metric: &str) -> Figure {
    let of = |is_kept: bool| {
        let columns = scope.columns.iter().filter(|&&column| scope.feature(column).is_included() == is_kept);
        columns.map(|&column| scope.of_feature(column, metric)).collect()
    };
    histogram(
        id,
        title,
        x,
        "Features",
        vec![("Excluded".into(), EXCLUDED, of(false)), ("Kept".into(), INK, of(true))],
    )
}

/// The sum of each sample's values as extracted, by the rows of the curated dataset.
pub(super) fn extracted_totals(scope: &Scope) -> Vec<f64> {
    let mut totals = vec![f64::NAN; scope.data.samples().len()];
    for (sample, values) in scope.extracted.samples().iter().zip(scope.extracted.values().rows()) {
        let total = values.iter().copied().filter(|value| value.is_finite()).reduce(|sum, value| sum + value);
        scope.row(&sample.name).into_iter().for_each(|row| totals[row] = total.unwrap_or(f64::NAN));
    }
    totals
}

/// The column that holds the detector's voltage, if that varies among `rows`.
pub(super) fn detector_voltage<'a>(scope: &Scope<'a>, rows: &[usize]) -> Option<&'a str> {
    let settings = Facts::names(rows.iter().map(|&row| &scope.sample(row).facts));
    settings
        .into_iter()
        .find(|name| name.to_lowercase().starts_with("detector") && scope.levels(rows, name).len() > 1)
}

fn totals(scope: &Scope, section: &mut Section) {
    let totals = extracted_totals(scope);
    let y = || Axis::from_zero("Sum of intensities (arbitrary units)");
    let voltage = detector_voltage(scope, &scope.rows);
    let batch = Some("batch").filter(|batch| scope.levels(&scope.rows, batch).len() > 1);
    let figures = ["sample_type"].into_iter().chain(batch).chain(voltage).map(|column| {
        let figure = Figure::new(format!("total-by-{}", slug(column)), "Total intensity as extracted", scope.run_axis(), y());
        let figure = scope.coloured(figure, &scope.rows, column, |row| (scope.position(row), totals[row]));
        let reading = "A slope or a step in the pooled QCs is drift of the instrument; one low sample is a failed injection.";
        (spoken(column).to_owned(), scope.with_batch_starts(figure).read_as(reading))
    });
    section.choice("Colour by", figures);
    let total = |row: usize| {
        if scope.sample(row).is_included() { scope.of_sample(row, keys::TOTAL_INTENSITY) } else { f64::NAN }
    };
    let curated = scope.along_run("total-curated", "Total intensity after curation", y(), total);
    section.figure(curated.read_as(
        "The same for the kept features, corrected and normalised. The pooled QCs should now lie level.",
    ));
    let stages: [(_, &dyn Fn(usize) -> f64); 2] =
        [("as extracted", &|row| totals[row]), ("after curation", &total)];
    let spreads = stages.map(|(stage, value)| {
        let (id, title) =
            (format!("total-spread-{}", slug(stage)), format!("Spread of total intensity {stage}"));
        let figure = scope.spread_by_kind(&id, &title, y(), &scope.rows, value);
        (stage.to_owned(), figure.read_as("The pooled QCs should spread least."))
    });
    section.choice("Stage", spreads);
}

fn precision(scope: &Scope, section: &mut Section) {
    let kinds = [
        ("rsd_study", "Study sample", BLUE),
        ("rsd_external_reference", "External reference", ORANGE),
        ("rsd_method_reference", "Method reference", PINK),
        (keys::RSD_QC, "Pooled QC", GREEN),
    ];
    let kept = scope.data.kept_columns();
    let series = kinds.map(|(metric, name, style)| {
        (name.to_owned(), style, kept.iter().map(|&column| scope.of_feature(column, metric)).collect())
    });
    let limit = scope.limit("rsd", "max");
    let by_type = histogram(
        "rsd-by-type",
        "RSD by type of sample",
        Axis::log("RSD (%)"),
        "Kept features",
        series.into(),
    );
    section.figure(by_type.read_as(
        "Pooled QCs should lie well to the left of the study samples: the gap between them is biology.",
    ));

    let figure = Figure::new(
        "rsd-by-abundance",
        "RSD against abundance",
        Axis::log(format!("Median {}", INTENSITY.to_lowercase())),
        Axis::log(QC_RSD),
    );
    let figure = scope.scatter(figure, |column| {
        (scope.of_feature(column, keys::MEDIAN_INTENSITY), scope.of_feature(column, keys::RSD_QC))
    });
    if figure.is_empty() && scope.data.platform() != Platform::Nmr {
        section
            .text("Precision is not shown: it needs pooled QCs in the sample sheet, and the step `metrics`.");
    }
    section.figure(
        figure
            .level(limit, "limit")
            .read_as("Each point is a feature. Precision normally improves with intensity."),
    );
    if !scope.options.abridged {
        let y = Axis::log("RSD in study samples (%)");
        let figure =
            Figure::new("rsd-study-by-qc", "Biological against analytical RSD", Axis::log(QC_RSD), y);
        let reading = "A feature on the line varies as much in repeat injections as between samples, and shows no biology.";
        section.figure(
            against_diagonal(scope, figure, [keys::RSD_QC, "rsd_study"], "Equal")
                .map(|figure| figure.read_as(reading)),
        );
    }
}

/// Two metrics of each feature on logarithmic axes, with the line on which they are equal.
pub(super) fn against_diagonal(
    scope: &Scope,
    figure: Figure,
    [x, y]: [&str; 2],
    line: &str,
) -> Option<Figure> {
    let figure = scope.scatter(figure, |column| (scope.of_feature(column, x), scope.of_feature(column, y)));
    let known = scope.of_features(x).into_iter().filter(|value| value.is_finite() && *value > 0.0);
    let ends = [known.clone().fold(f64::NAN, f64::min), known.fold(f64::NAN, f64::max)];
    let diagonal = Layer::new(Mark::Line, GREY, ends.map(|end| (end, end))).called(line);
    (!figure.is_empty()).then(|| figure.with([diagonal]))
}

fn missing(scope: &Scope, section: &mut Section) {
    let share = |row: usize| 100.0 * scope.of_sample(row, keys::MISSING_SHARE);
    if !scope.rows.iter().any(|&row| share(row) > 0.0) {
        if scope.rows.iter().any(|&row| share(row) == 0.0) {
            section.text("No value of a kept feature is missing.");
        }
        return;
    }
    let figure = scope.along_run(
        "missing-by-sample",
        "Missing values by sample",
        Axis::from_zero("Features without a value (%)"),
        share,
    );
    section.figure(figure.read_as(
        "Blanks lack most features. Any other sample that stands out was probably not injected well.",
    ));
    let rates = scope.of_features(keys::DETECTION_RATE).into_iter().map(|rate| 100.0 * rate);
    let figure = histogram(
        "detection-rate",
        "Missing values by feature",
        Axis::linear("Samples in which it is detected (%)").within(0.0, 100.0),
        "Features",
        only(rates),
    );
    section.figure(figure.read_as(
        "Features at the left are found in few samples: noise, or compounds that only some subjects have.",
    ));
}

/// The ion map of features that have no time.
fn mass_spectrum(scope: &Scope) -> Figure {
    let point =
        |column: usize| (scope.of_feature(column, "mz"), scope.of_feature(column, keys::MEDIAN_INTENSITY));
    let y = Axis::log(format!("Median {}", INTENSITY.to_lowercase()));
    scope
        .scatter(Figure::new("ion-map", "Features by m/z", Axis::linear("m/z"), y), point)
        .wide()
        .read_as("Each point is a feature. A stretch of m/z that is bare, or all excluded, suggests a failed scan window.")
}

fn ion_map(scope: &Scope) -> Figure {
    let strength = |column: usize| scope.of_feature(column, keys::MEDIAN_INTENSITY).log10();
    let hits = Hits::of(scope);
    let measures = |&column: &usize| {
        [
            strength(column),
            hits.p_value(column),
            scope.of_feature(column, keys::RT),
            scope.of_feature(column, "mz"),
        ]
    };
    let drawn = with_extremes(&scope.columns, MOST_POINTS, measures);
    let (mut kept, excluded): (Vec<usize>, Vec<usize>) =
        drawn.iter().partition(|&&column| scope.feature(column).is_included());
    kept.sort_by(|&a, &b| strength(a).total_cmp(&strength(b)));
    let point = |column: usize| (scope.of_feature(column, keys::RT), scope.of_feature(column, "mz"));
    let shades = finite(kept.iter().map(|&column| strength(column)));
    let mut layer = scope.feature_points(&kept, INK, point).named("Kept");
    if !shades.is_empty() {
        layer = layer.shaded(kept.iter().map(|&column| strength(column)));
    }
    Figure::new("ion-map", "Ion map", Axis::linear(TIME), Axis::linear("m/z"))
        .with([scope.feature_points(&excluded, EXCLUDED, point).named("Excluded"), layer])
        .shaded_by("log10 of median intensity", Some((quantile(&shades, 0.02), quantile(&shades, 0.98))))
        .wide()
        .read_as("Each point is a feature. An upright row is one compound's ions; a level row is background, or isomers.")
        .remark(thinning_with_extremes(scope.columns.len(), MOST_POINTS))
}
