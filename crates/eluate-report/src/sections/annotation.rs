//! The compounds behind the features, and the candidates for them.

use eluate_core::{Value, keys, spectrum_from_text};

use crate::draw::{bars, grouped, number, texts};
use crate::figure::palette::{INK, group};
use crate::figure::{Axis, Figure, Layer, Mark};
use crate::page::Section;
use crate::scope::Scope;
use crate::words::{counted, shown, slug};

const MOST_MIRRORS: usize = 60;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("annotation", "Annotation");
    let kept: Vec<_> = scope.data.features().iter().filter(|feature| feature.is_included()).collect();
    if !scope.result(keys::GROUPING).is_null() {
        let compounds = grouped(&kept, |feature| feature.get(keys::COMPOUND_GROUP).to_string()).len();
        let having = |name: &str| {
            kept.iter()
                .filter(|feature| !matches!(feature.get(name), Value::Missing | Value::Flag(false)))
                .count()
        };
        section.text(format!(
            "The {} fall into {} of isotopologues and adducts; a compound may still be several. {} are fit for identification, and {} have a fragment spectrum.",
            counted(kept.len(), "kept feature"), counted(compounds, "group"), having(keys::FIT_FOR_IDENTIFICATION), having("spectrum")
        ));
        let kinds = grouped(&kept, |feature| {
            match (feature.metrics.number(keys::ISOTOPE), feature.get(keys::ADDUCT)) {
                (Some(1.0..), _) => "isotopologue".into(),
                (_, Value::Missing) => "unassigned".into(),
                (_, adduct) => adduct.to_string(),
            }
        });
        let mut counts: Vec<_> = kinds.into_iter().map(|(kind, all)| (kind, all.len() as f64)).collect();
        counts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let figure = bars("ions", "Kinds of ion", "Ion", Axis::from_zero("Kept features"), &counts);
        section
            .figure(figure.read_as("An ion is named only if another ion of the same molecule supports it."));
    }
    decoys(scope, &mut section);
    let Some(candidates) = scope.data.table(keys::CANDIDATES) else { return section };
    section.choice("Feature", mirrors(scope));
    let ids = texts(candidates, "feature");
    let mut best: Vec<usize> = (0..ids.len())
        .filter(|&line| number(candidates, "rank", line) == 1.0 && scope.column(&ids[line]).is_some())
        .collect();
    best.sort_by(|&a, &b| number(candidates, "score", b).total_cmp(&number(candidates, "score", a)));
    section.text(format!(
        "Features with a candidate: {}. A candidate is no identification: confirm it with a standard.",
        best.len()
    ));
    let columns = [
        ("feature", "Feature"),
        ("name", "Candidate"),
        (keys::ADDUCT, "Ion"),
        ("evidence", "Evidence"),
        ("score", "Score"),
        ("q_value", "q-value"),
        ("mz_error_ppm", "Error (ppm)"),
        ("isotope_fit", "Isotope fit"),
        ("shared_ions", "Shared ions"),
    ];
    let cell = |name: &str, line: usize| {
        candidates
            .columns()
            .find(|column| column.0 == name)
            .map(|column| shown(&column.1.get(line)))
            .unwrap_or_default()
    };
    section.table(
        "The best candidates",
        &columns.map(|column| column.1),
        best.iter().map(|&line| columns.map(|column| cell(column.0, line)).into()),
    );
    section
}

fn decoys(scope: &Scope, section: &mut Section) {
    let results = [keys::GROUPING, keys::IDENTIFICATION].map(|step| scope.result(step));
    let kinds = results.iter().flat_map(|result| result["labels"].as_array().into_iter().flatten());
    let row = |kind: &serde_json::Value| {
        let figure = |key: &str| kind[key].as_f64().unwrap_or_default();
        vec![
            kind["kind"].as_str().unwrap_or_default().to_owned(),
            format!("{:.0}", figure("labels")),
            format!("{:.1}", figure("by_chance")),
            format!("{:.0}", 100.0 * figure("false_share")),
            if kind["withheld"] == true { "withheld" } else { "given" }.into(),
        ]
    };
    let rows: Vec<_> = kinds.map(row).collect();
    if !rows.is_empty() {
        let caption = "Labels against decoys, whose masses are wrong by whole numbers. Decoys cannot show that a name is that of an isomer or a close relative";
        section.table(caption, &["Kind of label", "Found", "By chance", "False (%)", "Outcome"], rows);
    }
}

fn mirrors(scope: &Scope) -> Vec<(String, Figure)> {
    let Some(table) = scope.data.table(keys::CANDIDATE_SPECTRA) else { return Vec::new() };
    let entries = texts(table, "feature").iter().zip(texts(table, "name")).zip(texts(table, "spectrum"));
    let mut entries: Vec<_> = entries.enumerate().collect();
    entries.sort_by(|a, b| number(table, "score", b.0).total_cmp(&number(table, "score", a.0)));
    let sticks = |text: &str, sign: f64, style| {
        let points = spectrum_from_text(text).unwrap_or_default();
        let highest = points.iter().map(|point| point.1).fold(0.0, f64::max);
        Layer::new(
            Mark::Sticks,
            style,
            points
                .iter()
                .map(|point| (point.0, sign * 100.0 * point.1 / highest))
                .filter(|point| point.1.abs() >= 0.5),
        )
    };
    let figure = |(line, ((id, name), known)): (usize, ((&String, &String), &String))| {
        let own = scope.feature(scope.column(id)?).get(keys::SPECTRUM).to_string();
        let figure = Figure::new(
            format!("mirror-{line}-{}", slug(id)),
            format!("{id}: {name}?"),
            Axis::linear("m/z"),
            Axis::linear("Intensity (% of the highest)"),
        )
        .with([sticks(&own, 1.0, INK).named("Measured"), sticks(known, -1.0, group(1)).named("Library")])
        .level(Some(0.0), "")
        .read_as(format!(
            "The two should mirror each other. The score is {:.2}.",
            number(table, "score", line)
        ));
        Some((format!("{id}: {name}"), figure))
    };
    entries.into_iter().filter_map(figure).take(MOST_MIRRORS).collect()
}
