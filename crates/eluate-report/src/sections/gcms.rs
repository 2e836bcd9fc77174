//! The peaks of the GC-MS runs, and how they were aligned.

use eluate_core::{Component, Platform, Table, keys};

use super::lcms::lines_by_kind;
use crate::components::{marked, picker};
use crate::draw::{INTENSITY, TIME, grouped, heat_map, number, numbers, texts, thinned, thinning};
use crate::figure::palette::INK;
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::slug;

/// The most runs whose chromatograms are drawn.
const MOST_CURVES: usize = 24;
/// The most runs and compounds in the map of gaps.
const MOST_RUNS: usize = 60;
const MOST_COMPOUNDS: usize = 400;

/// A sample's name with its times and total intensities.
type RunCurve<'a> = (&'a str, Vec<f64>, Vec<f64>);

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("extraction", "Peaks and alignment");
    if scope.data.platform() != Platform::Gcms {
        return section;
    }
    let all =
        scope.data.table(keys::TOTAL_ION_CURRENTS).map(|table| curves(scope, table)).unwrap_or_default();
    let (curves, remark) = (thinned(&all, MOST_CURVES), thinning(all.len(), MOST_CURVES, "runs"));
    let lines = curves
        .iter()
        .map(|(name, times, totals)| (*name, times.iter().copied().zip(totals.iter().copied()).collect()));
    let overlay = chromatogram("tic", "Total ion chromatograms").with(lines_by_kind(scope, lines));
    section.figure(
        overlay
            .read_as("The runs should share one outline. Hover over one that does not to see its name.")
            .remark(&remark),
    );
    if let Some(peaks) = scope.data.table(keys::PEAKS) {
        section.choice(
            "Run",
            curves
                .iter()
                .enumerate()
                .map(|(number, run)| (run.0.into(), detected(number, run, peaks).remark(&remark))),
        );
    }
    compounds(scope, &all, &mut section);
    section.figure(gaps(scope));
    let spread = Figure::new(
        "time-spread",
        "Agreement in time",
        Axis::linear(TIME),
        Axis::from_zero("SD of the aligned times (s)"),
    );
    let spread = scope.scatter(spread, |column| {
        (scope.of_feature(column, keys::RT), scope.of_feature(column, keys::RT_SPREAD))
    });
    section.figure(spread.read_as("A compound far above the others is broad, or joins the peaks of two."));
    let found = scope.along_run(
        "peaks-found",
        "Compounds detected in each run",
        Axis::from_zero("Compounds"),
        |row| scope.of_sample(row, keys::FEATURES_DETECTED),
    );
    section.figure(found.read_as(
        "Peaks found before gaps were filled. Only blanks and dilutions should be far below the rest.",
    ));
    if let Some(joins) = scope.data.table(keys::GUIDE_TREE) {
        let stages = texts(joins, "stage");
        let tree = |(number, (stage, rows)): (usize, (&String, Vec<usize>))| {
            (stage.clone(), guide_tree(format!("guide-tree-{}-{}", number + 1, slug(stage)), joins, &rows))
        };
        section.choice(
            "Alignment of",
            grouped(0..stages.len(), |&row| &stages[row]).into_iter().enumerate().map(tree),
        );
    }
    section
}

fn chromatogram(id: impl Into<String>, title: impl Into<String>) -> Figure {
    Figure::new(id, title, Axis::linear(TIME), Axis::from_zero(INTENSITY)).wide()
}

fn curves<'a>(scope: &Scope, table: &'a Table) -> Vec<RunCurve<'a>> {
    let names = texts(table, "sample");
    let mut runs = grouped(0..names.len(), |&line| &*names[line]);
    runs.retain(|run| scope.row(run.0).is_some());
    let column = |name: &str, lines: &[usize]| lines.iter().map(|&line| number(table, name, line)).collect();
    runs.into_iter().map(|(name, lines)| (name, column("rt", &lines), column("tic", &lines))).collect()
}

fn detected(number: usize, (name, times, totals): &RunCurve, peaks: &Table) -> Figure {
    let rows = texts(peaks, "sample").iter().zip(texts(peaks, "feature")).zip(numbers(peaks, "rt"));
    let label =
        |feature: &String| if feature.is_empty() { "in too few runs".into() } else { feature.clone() };
    let marks: Vec<_> =
        rows.filter(|row| row.0.0 == name).map(|((_, feature), &time)| (label(feature), time)).collect();
    let [line, points] = marked((times, totals), &marks, "Detected peaks");
    chromatogram(format!("peaks-{}-{}", number + 1, slug(name)), format!("{name}: detected peaks"))
        .with([line, Layer { is_of_features: true, ..points }])
        .read_as("Every clear peak should have a mark. One with several holds overlapping compounds.")
}

/// The compounds on the run that has most of them, each with its consensus spectrum.
fn compounds(scope: &Scope, curves: &[RunCurve], section: &mut Section) {
    let found =
        |run: &RunCurve| scope.row(run.0).map_or(0.0, |row| scope.of_sample(row, keys::FEATURES_DETECTED));
    let Some((name, times, totals)) = curves.iter().max_by(|a, b| found(a).total_cmp(&found(b))) else {
        return;
    };
    let consensus = |&column: &usize| {
        let feature = scope.feature(column);
        let mut peak = Component::new(
            0,
            feature.rt?,
            Component::parse_spectrum(&feature.get(keys::SPECTRUM).to_string())?,
        );
        peak.area = scope.extracted.values().column(column).fold(0.0, |most, &value| value.max(most));
        Some((feature.id.clone(), peak))
    };
    let spectra: Vec<_> = scope.columns.iter().filter_map(consensus).collect();
    let marks: Vec<_> = spectra.iter().map(|(id, peak)| (id.clone(), peak.rt)).collect();
    let [line, points] = marked((times, totals), &marks, "Compounds");
    let overview = chromatogram("compounds", "Compounds of the study")
        .with([line, Layer { is_of_features: true, ..points }])
        .read_as(format!(
            "Click a mark to see its compound whole, or elsewhere for the nearest consensus spectrum. They are drawn on {name}, which need not have them all."
        ));
    let named: Vec<_> = spectra
        .iter()
        .map(|(id, peak)| (scope.column(id).map_or(&**id, |column| scope.label(column)).to_owned(), peak))
        .collect();
    section.blocks.extend(picker(overview, "Intensity (% of the strongest ion)", &named));
}

fn gaps(scope: &Scope) -> Option<Figure> {
    let filled = scope.data.layer(keys::FILLED)?;
    let mut columns = scope.columns.clone();
    columns.sort_unstable();
    let (rows, columns) = (thinned(&scope.rows, MOST_RUNS), thinned(&columns, MOST_COMPOUNDS));
    let x =
        Axis::of_names("Compound, in order of time", columns.iter().map(|&column| &scope.feature(column).id));
    let y = Axis::of_names("", rows.iter().map(|&row| &scope.sample(row).name));
    let figure = heat_map("gaps", "Gaps in the alignment", x, y, |column, row| {
        filled[[rows[row], columns[column]]]
    })
    .shaded_by("Filled", Some((0.0, 1.0)))
    .wide()
    .read_as(
        "Dark cells are detected peaks, yellow ones were filled from the raw data, and white ones are empty.",
    );
    Some(figure.remark(thinning(scope.rows.len(), MOST_RUNS, "runs")).remark(thinning(
        scope.columns.len(),
        MOST_COMPOUNDS,
        "compounds",
    )))
}

/// The joins of one stage. A side is a leaf's name, or `#3` for the third join.
fn guide_tree(id: String, joins: &Table, rows: &[usize]) -> Figure {
    let side = |name: &str, join: usize| texts(joins, name).get(rows[join]).map_or("", String::as_str);
    let earlier = |side: &str, join: usize| {
        side.strip_prefix('#')?.parse::<usize>().ok()?.checked_sub(1).filter(|&other| other < join)
    };
    // Leaves are listed depth first, so that no branches cross.
    let (mut leaves, mut waiting) = (Vec::new(), vec![("right", rows.len() - 1), ("left", rows.len() - 1)]);
    while let Some((name, join)) = waiting.pop().filter(|_| leaves.len() <= rows.len()) {
        match earlier(side(name, join), join) {
            Some(other) => waiting.extend([("right", other), ("left", other)]),
            None => leaves.push(side(name, join)),
        }
    }
    let (mut nodes, mut points) = (Vec::<(f64, f64)>::new(), Vec::new());
    for (join, &row) in rows.iter().enumerate() {
        let [left, right] = [side("left", join), side("right", join)].map(|side| {
            let leaf =
                || (0.0, leaves.iter().position(|&leaf| leaf == side).map_or(f64::NAN, |place| place as f64));
            earlier(side, join).map_or_else(leaf, |other| nodes[other])
        });
        let distance = number(joins, "distance", row);
        points.extend([left, (distance, left.1), (distance, right.1), right, (f64::NAN, f64::NAN)]);
        nodes.push((distance, (left.1 + right.1) / 2.0));
    }
    Figure::new(id, "Guide tree", Axis::from_zero("Distance between peak lists"), Axis::of_names("", leaves).reversed())
        .with([Layer::new(Mark::Line, INK, points)])
        .read_as("The order in which peak lists were aligned, the most alike first. A run that joins last differs from all.")
}
