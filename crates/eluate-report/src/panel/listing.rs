//! The columns of the feature table.

use eluate_core::{Facts, Platform, Value, keys};
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use crate::figure::number;
use crate::scope::Scope;

/// The columns of `features.csv` that are shown at first, if any feature has them. The others can be added.
const SHOWN: &[(&str, &str)] = &[
    (keys::UNIT, "Unit"),
    ("mz", "m/z"),
    (keys::RT, "Time (s)"),
    (keys::ADDUCT, "Ion"),
    (keys::MEDIAN_INTENSITY, "Median"),
    (keys::RSD_QC, "QC RSD (%)"),
    (keys::DETECTION_RATE, "Detected"),
    ("fold_change", "Fold"),
    ("p_value", "p"),
    ("q_value", "q"),
    (keys::EFFECT, "Effect (log2)"),
    (keys::EFFECT_Q, "q by the model"),
    (keys::EXCLUSION, "Excluded for"),
];
/// What the plain comparison found gives way to the linear model.
const OF_COMPARISON: [&str; 3] = ["fold_change", "p_value", "q_value"];
const OTHERS: &[(&str, &str)] = &[
    ("product_mz", "Product m/z"),
    ("ppm", "Shift (ppm)"),
    ("rsd_study", "Study RSD (%)"),
    ("d_ratio", "D-ratio"),
    (keys::CANDIDATE, "Candidate"),
    (keys::PEAK_QUALITY, "Peak quality"),
    (keys::SNR, "Signal to noise"),
    (keys::PEAK_WIDTH, "Width (s)"),
    (keys::EFFECT_P, "p by the model"),
];
/// Columns that are drawn instead.
const SPECTRA: [&str; 2] = [keys::SPECTRUM, keys::ISOTOPE_PATTERN];
const DIGITS: i32 = 6;

/// The table of `columns`, column by column.
pub(super) fn of(scope: &Scope, columns: &[usize], flags: &[String]) -> Json {
    let features = || columns.iter().map(|&column| scope.feature(column));
    let mut names: Vec<&str> = SHOWN.iter().map(|column| column.0).collect();
    for name in Facts::names(features().flat_map(|feature| [&feature.metrics, &feature.facts])) {
        if !names.contains(&name) && !SPECTRA.contains(&name) {
            names.push(name);
        }
    }
    let has_model = features().any(|feature| !feature.get(keys::EFFECT_Q).is_missing());
    let listed = |&name: &&str| {
        let cells: Vec<Json> = features().map(|feature| cell(name, feature.get(name))).collect();
        let heading = SHOWN.iter().chain(OTHERS).find(|known| known.0 == name).map_or(name, |known| known.1);
        let is_shown =
            SHOWN.iter().any(|known| known.0 == name) && !(has_model && OF_COMPARISON.contains(&name));
        (!cells.iter().all(Json::is_null))
            .then(|| json!({ "name": name, "heading": heading, "isShown": is_shown, "cells": cells }))
    };
    let listed: Vec<Json> = names.par_iter().filter_map(listed).collect();
    json!({
        "columns": listed,
        "numbers": columns,
        "ids": features().map(|feature| &*feature.id).collect::<Vec<_>>(),
        "labels": columns.iter().map(|&column| scope.label(column)).collect::<Vec<_>>(),
        "names": features().map(|feature| crate::names::name(scope.data, feature)).collect::<Vec<_>>(),
        "flags": columns.iter().map(|&column| &*flags[column]).collect::<Vec<_>>(),
        "mzPlaces": mz_places(scope),
    })
}

fn cell(column: &str, value: Value) -> Json {
    match value {
        Value::Missing => Json::Null,
        Value::Text(text) if text.is_empty() => Json::Null,
        // An edit finds its feature again by these two.
        Value::Number(exact) if column == "mz" || column == keys::RT => exact.into(),
        Value::Number(value) if value.is_finite() => number(value, DIGITS),
        other => other.to_string().into(),
    }
}

/// How many decimals of an m/z mean something.
pub(super) fn mz_places(scope: &Scope) -> usize {
    let masses = || scope.data.features().iter().filter_map(|feature| feature.mz);
    let exact = (0..=2).find(|&places| masses().all(|mz| crate::words::has_places(mz, places)));
    let tolerance = scope.extracted.history().first().and_then(|step| step.parameters["mz_da"].as_f64());
    // An instrument that scatters by a twentieth of a dalton resolves only nominal masses.
    let is_nominal = scope.data.platform() == Platform::Lcms && tolerance.is_some_and(|da| da >= 0.05);
    let is_quadrupole = scope.data.features().iter().any(|feature| !feature.get("product_mz").is_missing());
    exact.unwrap_or(if is_nominal || is_quadrupole { 2 } else { 4 })
}
