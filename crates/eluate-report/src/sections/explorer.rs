//! The feature table, in which choosing a row shows that feature across the run.

use eluate_core::ndarray::ArrayView2;
use eluate_core::{Platform, Value, keys};
use eluate_qc::CorrectionSummary;
use rayon::prelude::*;
use serde_json::{Map, Value as Json, json};

use super::correction::{curated, with_trend};
use super::lcms::chromatograms;
use crate::draw::{thinned, thinning};
use crate::figure::short;
use crate::page::{Block, Section, drawable};
use crate::scope::Scope;

/// The most values that the page holds, at two bytes each.
const MOST_VALUES: usize = 3_000_000;
const MOST_FEATURES: usize = 25_000;
/// Rather than thin the samples to fewer than this, the values before correction are left out.
const FEWEST_SAMPLES: usize = 300;

/// The columns of `features.csv` that are shown if any feature has them, with their decimal places.
const COLUMNS: &[(&str, &str, Option<usize>)] = &[
    ("name", "Name", None),
    ("unit", "Unit", None),
    ("mz", "m/z", Some(4)),
    ("rt", "Time (s)", Some(1)),
    (keys::ADDUCT, "Ion", None),
    (keys::MEDIAN_INTENSITY, "Median", None),
    (keys::RSD_QC, "QC RSD (%)", Some(1)),
    ("rsd_study", "Study RSD (%)", Some(1)),
    ("d_ratio", "D-ratio", Some(2)),
    (keys::DETECTION_RATE, "Detected", Some(2)),
    ("fold_change", "Fold", Some(2)),
    ("q_value", "q", None),
    (keys::CANDIDATE, "Candidate", None),
    ("exclusion", "Excluded for", None),
];

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("table", "Feature table");
    // The points of a spectrum mean nothing one by one.
    if scope.data.platform() == Platform::Nmr && scope.columns.len() > 2000 {
        return section;
    }
    let mut columns = scope.columns.clone();
    columns.sort_by_key(|&column| !scope.feature(column).is_included());
    columns.truncate(MOST_FEATURES);
    if columns.is_empty() {
        return section;
    }
    let traces = chromatograms(scope);
    let strength = |column: &usize| {
        (scope.feature(*column).is_included(), scope.of_feature(*column, keys::MEDIAN_INTENSITY).max(0.0))
    };
    let strongest = traces
        .iter()
        .map(|trace| trace.0)
        .max_by(|a, b| strength(a).partial_cmp(&strength(b)).unwrap_or(std::cmp::Ordering::Equal));
    if let Some(place) =
        columns.iter().position(|column| Some(*column) == strongest && scope.feature(*column).is_included())
    {
        columns[..=place].rotate_right(1);
    }
    let first = columns[0];

    let has_room = 3 * columns.len() * scope.rows.len().min(FEWEST_SAMPLES) <= MOST_VALUES;
    let is_corrected = CorrectionSummary::stored(scope.data).is_some_and(|summary| summary.applied);
    let layers = super::correction::layers(scope).filter(|_| has_room && is_corrected);
    let mut matrices = vec![("values", scope.data.values())];
    matrices
        .extend(layers.into_iter().flat_map(|[values, trend]| [("uncorrected", values), ("trend", trend)]));
    let most_rows = MOST_VALUES / matrices.len() / columns.len();
    let rows = thinned(&scope.rows, most_rows);

    let name = &scope.feature(first).id;
    let mut figures = vec![curated(scope, "feature-values", name, &rows, first).remark(thinning(
        scope.rows.len(),
        most_rows,
        "samples",
    ))];
    figures.extend(layers.map(|layers| with_trend(scope, "feature-uncorrected", name, &rows, first, layers)));
    figures.extend(traces.iter().find(|trace| trace.0 == first).map(|trace| trace.1.clone()));
    if figures.len() % 2 == 1 {
        figures[0].is_wide = true;
    }
    let mut places = vec![None; scope.data.features().len()];
    columns.iter().enumerate().for_each(|(place, &column)| places[column] = Some(place));
    let own: Vec<_> = traces
        .par_iter()
        .filter_map(|(column, figure)| Some((places[*column]?.to_string(), drawable(figure))))
        .collect();

    section.text("Search, or click a heading to sort. Choose a row to see that feature across the run.");
    if !traces.is_empty() && traces.len() < columns.len() {
        section.text(format!(
            "Chromatograms are kept for {} of the features; `eluate view` shows any ion in a raw run.",
            traces.len()
        ));
    }
    if columns.len() < scope.columns.len() {
        section.text(format!("The first {MOST_FEATURES} features are listed; features.csv has all."));
    }
    let (headings, lines) = listing(scope, &columns);
    let mut data = json!({
        "headings": headings,
        "kept": columns.iter().filter(|&&column| scope.feature(column).is_included()).count(),
        "first": 0,
        "samples": rows.len(),
    });
    data["rows"] = lines;
    data["matrices"] =
        matrices.iter().map(|(name, values)| (*name, packed(values, &rows, &columns))).collect();
    data["figures"]["feature-chromatograms"] = Map::from_iter(own).into();
    section.blocks.push(Block::Widget("features", data, figures));
    section
}

fn listing(scope: &Scope, columns: &[usize]) -> (Vec<(&'static str, Option<usize>)>, Json) {
    let is_used = |name: &str| columns.iter().any(|&column| !scope.feature(column).get(name).is_missing());
    let used: Vec<_> = COLUMNS.iter().filter(|column| is_used(column.0)).collect();
    let cell = |value: Value, places: Option<usize>| match value {
        Value::Missing => Json::Null,
        Value::Number(number) => {
            let text = places.map_or_else(|| short(number), |places| format!("{number:.places$}"));
            text.parse::<f64>().map_or(Json::Null, Json::from)
        }
        other => other.to_string().into(),
    };
    let line = |&column: &usize| -> Json {
        let feature = scope.feature(column);
        [feature.id.as_str().into()]
            .into_iter()
            .chain(used.iter().map(|(name, _, places)| cell(feature.get(name), *places)))
            .collect::<Vec<Json>>()
            .into()
    };
    (
        [("Feature", None)].into_iter().chain(used.iter().map(|column| (column.1, column.2))).collect(),
        columns.par_iter().map(line).collect::<Vec<_>>().into(),
    )
}

/// Each value as 16 bits between its feature's limits, which is finer than any plot; 0 is no value.
fn packed(values: &ArrayView2<f64>, rows: &[usize], columns: &[usize]) -> Json {
    let pack = |&column: &usize| {
        let own = || rows.iter().map(|&row| values[[row, column]]);
        let known = || own().filter(|value| value.is_finite());
        let (low, high) = (known().fold(f64::NAN, f64::min), known().fold(f64::NAN, f64::max));
        let code = |value: f64| {
            if value.is_finite() { 1 + ((value - low) / (high - low) * 65534.0).round() as u16 } else { 0 }
        };
        (
            own().flat_map(|value| code(value).to_le_bytes()).collect::<Vec<u8>>(),
            [low as f32, high as f32].map(|limit| limit.to_string().parse::<f64>().unwrap_or(0.0)),
        )
    };
    let (codes, limits): (Vec<_>, Vec<_>) = columns.par_iter().map(pack).unzip();
    let mut matrix = json!({ "limits": limits });
    matrix["codes"] = base64_simd::STANDARD.encode_to_string(codes.concat()).into();
    matrix
}
