//! Each feature's values, chromatograms and spectra, packed in bundles that the page opens one at a time.

use std::collections::HashMap;

use eluate_core::{keys, spectrum_from_text};
use eluate_qc::CorrectionSummary;
use rayon::prelude::*;
use serde_json::{Value as Json, json};

use super::remarks::Remarks;
use super::traces::{RunTrace, Traces};
use crate::draw::{grouped, texts, thinned};
use crate::figure::{number, numbers};
use crate::packing::packed_json;
use crate::scope::Scope;
use crate::sections::correction_layers;
use crate::words::shown;

const FEATURES_IN_BUNDLE: usize = 50;
/// The most values that the page holds, at under three bytes each; half as many if it has chromatograms too.
const MOST_VALUES: usize = 3_000_000;
/// This many features at the head of the list have all their values, however large the study is.
const ALWAYS_WHOLE: usize = 100;
/// Rather than thin the samples to fewer than this, the values before correction are left out.
const FEWEST_SAMPLES: usize = 50;
/// The room for chromatograms and spectra. It holds those of 10,000 features, and keeps the page under 25 MB.
const MOST_EVIDENCE_BYTES: usize = 12_000_000;
/// The most peaks of a spectrum, and the most candidates of a feature.
const MOST_PEAKS: usize = 80;
const MOST_CANDIDATES: usize = 10;
const CANDIDATE_COLUMNS: [(&str, &str); 7] = [
    ("name", "Candidate"),
    ("formula", "Formula"),
    (keys::ADDUCT, "Ion"),
    ("evidence", "Evidence"),
    ("score", "Score"),
    ("q_value", "q"),
    ("mz_error_ppm", "Error (ppm)"),
];

/// The bundles of `columns`. What finds no room is said in `left_out`.
pub(super) fn pack(
    scope: &Scope,
    columns: &[usize],
    traces: &Traces,
    remarks: &Remarks,
    left_out: &mut Vec<String>,
) -> Json {
    let traced = columns.iter().filter(|&&column| traces.has(column)).count();
    let values = Values::of(scope, columns.len(), if traced > 0 { MOST_VALUES / 2 } else { MOST_VALUES });
    if values.common.len() < scope.rows.len() && columns.len() > ALWAYS_WHOLE {
        left_out.push(format!(
            "Past the first {ALWAYS_WHOLE} features, the values of {} of the {} samples are drawn, and each feature's highest and lowest.",
            values.common.len(), scope.rows.len()
        ));
    }
    if values.is_corrected && !values.has_room_for_uncorrected {
        left_out.push(format!("Only the first {ALWAYS_WHOLE} features are also drawn before correction."));
    }
    let of_bundle = |(bundle, columns): (usize, &[usize])| {
        let one = |&column: &usize| {
            let mut own = values.of_feature(column, bundle * FEATURES_IN_BUNDLE < ALWAYS_WHOLE);
            own["remarks"] = remarks.in_words(column);
            own
        };
        packed_json(&columns.iter().map(one).collect())
    };
    let value_bundles: Vec<String> =
        columns.par_chunks(FEATURES_IN_BUNDLE).enumerate().map(of_bundle).collect();

    let evidence = Evidence::of(scope, traces);
    let of_bundle =
        |columns: &[usize]| packed_json(&columns.iter().map(|&column| evidence.of_feature(column)).collect());
    let mut evidence_bundles: Vec<String> = columns.par_chunks(FEATURES_IN_BUNDLE).map(of_bundle).collect();
    let mut bytes = 0;
    evidence_bundles.retain(|bundle| {
        bytes += bundle.len();
        bytes <= MOST_EVIDENCE_BYTES
    });
    let held = evidence_bundles.len() * FEATURES_IN_BUNDLE;
    if held < columns.len() {
        left_out.push(format!(
            "The page has room for the chromatograms and spectra of {held} features, the hits and the flagged first. `eluate report --figures DIR --feature NAME` draws any other."
        ));
    }
    if (1..columns.len()).contains(&traced) {
        left_out.push(format!("This result keeps chromatograms of {traced} of the features; `eluate view` shows any ion in a raw run."));
    }
    json!({
        "inBundle": FEATURES_IN_BUNDLE,
        "common": values.common,
        "values": value_bundles,
        "evidence": evidence_bundles,
        "hasTraces": traced > 0,
        "isLinear": scope.data.scale().is_linear(),
        "candidateHeadings": CANDIDATE_COLUMNS.map(|column| column.1),
    })
}

struct Values<'a> {
    scope: &'a Scope<'a>,
    /// The places of the samples that are drawn for every feature.
    common: Vec<usize>,
    is_corrected: bool,
    has_room_for_uncorrected: bool,
}

impl<'a> Values<'a> {
    fn of(scope: &'a Scope<'a>, features: usize, most: usize) -> Self {
        let is_corrected = CorrectionSummary::stored(scope.data).is_some_and(|summary| summary.applied);
        let has_room_for_uncorrected = 3 * features * scope.rows.len().min(FEWEST_SAMPLES) <= most;
        let matrices = if is_corrected && has_room_for_uncorrected { 3 } else { 1 };
        let common = thinned(&(0..scope.rows.len()).collect::<Vec<_>>(), most / matrices / features.max(1));
        Self { scope, common, is_corrected, has_room_for_uncorrected }
    }

    /// The values of all samples or else, if `extremes` is given, of the common ones and then of those.
    fn of_feature(&self, column: usize, is_whole: bool) -> Json {
        let (scope, mut own) = (self.scope, json!({}));
        let values = scope.data.values();
        let mut places: Vec<usize> = (0..scope.rows.len()).collect();
        if !is_whole && self.common.len() < places.len() {
            let value = |place: &usize| values[[scope.rows[*place], column]];
            let known = || places.iter().copied().filter(|place| value(place).is_finite());
            let order = |a: &usize, b: &usize| value(a).total_cmp(&value(b));
            let mut extremes: Vec<usize> =
                [known().min_by(order), known().max_by(order)].into_iter().flatten().collect();
            extremes.retain(|place| self.common.binary_search(place).is_err());
            extremes.dedup();
            places = [&self.common[..], &extremes].concat();
            own["extremes"] = extremes.into();
        }
        let rows = || places.iter().map(|&place| scope.rows[place]);
        own["values"] = numbers(rows().map(|row| values[[row, column]]), 4);
        let is_wanted = self.is_corrected && (is_whole || self.has_room_for_uncorrected);
        if let Some([uncorrected, trend]) = correction_layers(scope).filter(|_| is_wanted) {
            own["uncorrected"] = numbers(rows().map(|row| uncorrected[[row, column]]), 4);
            own["trend"] = numbers(rows().map(|row| trend[[row, column]]), 3);
        }
        if let Some(filled) = scope.data.layer(keys::FILLED) {
            own["filled"] =
                places.iter().copied().filter(|&place| filled[[scope.rows[place], column]] > 0.0).collect();
        }
        own
    }
}

/// What shows whether a feature is a peak, and of what.
pub(super) struct Evidence<'a> {
    scope: &'a Scope<'a>,
    traces: &'a Traces<'a>,
    places: Vec<usize>,
    /// By feature, its lines among the candidates.
    candidates: HashMap<&'a str, Vec<usize>>,
    /// By feature, the name and the spectrum of its best match in a library.
    library: HashMap<&'a str, (&'a str, &'a str)>,
}

impl<'a> Evidence<'a> {
    pub fn of(scope: &'a Scope<'a>, traces: &'a Traces<'a>) -> Self {
        let column =
            |table, name| scope.data.table(table).map(|table| texts(table, name)).unwrap_or_default();
        let ids = column(keys::CANDIDATES, "feature");
        let candidates = grouped(0..ids.len(), |&line| &*ids[line]).into_iter().collect();
        let [ids, names, spectra] =
            ["feature", "name", "spectrum"].map(|name| column(keys::CANDIDATE_SPECTRA, name));
        let matches = ids.iter().zip(names.iter().zip(spectra)).rev();
        let library = matches.map(|(id, (name, spectrum))| (&**id, (&**name, &**spectrum))).collect();
        Self { scope, traces, places: scope.places(), candidates, library }
    }

    /// The name and the peaks of a feature's best match in a library.
    pub fn library_match(&self, column: usize) -> Option<(&'a str, Vec<(f64, f64)>)> {
        self.library
            .get(&*self.scope.feature(column).id)
            .map(|&(name, spectrum)| (name, highest_peaks(spectrum)))
    }

    fn of_feature(&self, column: usize) -> Json {
        let (feature, mut own) = (self.scope.feature(column), json!({}));
        let listed = |peaks: Vec<(f64, f64)>| -> Json {
            peaks.iter().map(|peak| json!([number(peak.0, 7), number(peak.1, 3)])).collect()
        };
        if self.traces.has(column) {
            own["traces"] = self.traces.get(column).iter().map(|trace| self.trace(trace)).collect();
        }
        for (name, source) in [("spectrum", keys::SPECTRUM), ("isotopes", keys::ISOTOPE_PATTERN)] {
            let peaks = highest_peaks(&feature.get(source).to_string());
            if !peaks.is_empty() {
                own[name] = listed(peaks);
            }
        }
        if let Some((name, peaks)) = self.library_match(column) {
            own["library"] = json!({ "name": name, "peaks": listed(peaks) });
        }
        if let Some((table, lines)) =
            self.scope.data.table(keys::CANDIDATES).zip(self.candidates.get(&*feature.id))
        {
            let cell = |name: &str, line: usize| {
                table.columns().find(|column| column.0 == name).map(|column| shown(&column.1.get(line)))
            };
            let row = |&line: &usize| {
                json!(CANDIDATE_COLUMNS.map(|column| cell(column.0, line).unwrap_or_default()))
            };
            own["candidates"] = lines.iter().take(MOST_CANDIDATES).map(row).collect();
        }
        own
    }

    /// The sample, whether it has a peak, the apex, the span and the bounds around that, the top and the levels.
    /// Times are hundredths of a second.
    fn trace(&self, RunTrace { row, trace, has_peak }: &RunTrace) -> Json {
        let hundredths = |time: f32| (100.0 * f64::from(time)).round() as i64;
        let apex = hundredths(trace.apex);
        let [first, last, start, end] = [trace.span[0], trace.span[1], trace.bounds[0], trace.bounds[1]]
            .map(|time| hundredths(time) - apex);
        let levels = base64_simd::STANDARD.encode_to_string(&trace.levels);
        json!([
            self.places[*row],
            u8::from(*has_peak),
            apex,
            first,
            last,
            start,
            end,
            number(trace.top.into(), 3),
            levels
        ])
    }
}

/// The highest peaks of a spectrum in a table's cell, the highest first, in percent of that.
pub(super) fn highest_peaks(spectrum: &str) -> Vec<(f64, f64)> {
    let mut peaks = spectrum_from_text(spectrum).unwrap_or_default();
    peaks.retain(|peak| peak.1 > 0.0);
    peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
    peaks.iter().take(MOST_PEAKS).map(|peak| (peak.0, 100.0 * peak.1 / peaks[0].1)).collect()
}
