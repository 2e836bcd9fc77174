//! mzQC 1.0: figures of each run, and of the study.

use std::time::SystemTime;

use eluate_core::{Dataset, Facts, Note, Sample, keys};
use serde_json::{Value as Json, json};

use super::{Parcel, raw_files, uri};

pub(super) const VOCABULARY_VERSION: &str = "4.1.258";
pub(super) const VOCABULARY: &str =
    "https://github.com/HUPO-PSI/psi-ms-CV/releases/download/v4.1.258/psi-ms.obo";

type Term = (&'static str, &'static str);

const COUNT: Term = ("UO:0000189", "count unit");
const QUANTIFIED: Term = ("MS:4000102", "number of detected quantification data points");
/// Each count in the table `run_figures`, with its metric.
const COUNTS: &[(&str, Term)] = &[
    ("ms1_spectra", ("MS:4000059", "number of MS1 spectra")),
    ("ms2_spectra", ("MS:4000060", "number of MS2 spectra")),
    ("tic_jumps", ("MS:4000097", "MS1 signal jump (10x) count")),
    ("tic_falls", ("MS:4000098", "MS1 signal fall (10x) count")),
    ("empty_scans", ("MS:4000099", "number of empty MS1 scans")),
];

fn term((accession, name): Term) -> Json {
    json!({ "accession": accession, "name": name })
}

fn metric(what: Term, value: Json, unit: Option<Term>) -> Json {
    let mut metric = term(what);
    metric["value"] = value;
    unit.into_iter().for_each(|unit| metric["unit"] = term(unit));
    metric
}

fn run_metrics(figures: &Facts) -> Vec<Json> {
    let counts = COUNTS
        .iter()
        .filter_map(|&(column, what)| Some(metric(what, json!(figures.number(column)? as u64), Some(COUNT))));
    let range = |low: &str, high: &str| Some(json!([figures.number(low)?, figures.number(high)?]));
    let others = [
        range("precursor_min", "precursor_max")
            .map(|range| metric(("MS:4000069", "m/z acquisition range"), range, Some(("MS:1000040", "m/z")))),
        range("rt_first", "rt_last").map(|range| {
            metric(("MS:4000070", "retention time acquisition range"), range, Some(("UO:0000010", "second")))
        }),
        figures
            .number("tic_area")
            .map(|area| metric(("MS:4000029", "area under TIC in MS1"), area.into(), None)),
    ];
    counts.chain(others.into_iter().flatten()).collect()
}

pub(super) fn write(data: &Dataset, summary: &Json, parcel: &mut Parcel) {
    let raw = raw_files(summary);
    let input = |sample: &Sample| {
        let (file, format) = raw.get(&sample.name).map_or((&*sample.name, ""), |file| (&*file.0, &*file.1));
        let format = match format {
            "mzML" => ("MS:1000584", "mzML format"),
            "mzXML" => ("MS:1000566", "ISB mzXML format"),
            _ if format.contains("ANDI") => ("MS:1002441", "Andi-MS format"),
            _ if format.contains("Thermo") => ("MS:1000563", "Thermo RAW format"),
            _ => ("MS:1000560", "mass spectrometer file format"),
        };
        json!({ "name": sample.name, "location": uri(file), "fileFormat": term(format) })
    };
    let mut software = metric(("MS:1000799", "custom unreleased software tool"), "eluate".into(), None);
    software["version"] = summary["version"].as_str().unwrap_or(env!("CARGO_PKG_VERSION")).into();
    let quality = |label: &str, inputs: Json, metrics: Vec<Json>| json!({ "metadata": { "label": label, "inputFiles": inputs, "analysisSoftware": [software] }, "qualityMetrics": metrics });
    let run = |(row, sample): (usize, &Sample)| {
        let mut figures = Facts::default();
        let own = data.table(keys::RUN_FIGURES).and_then(|table| {
            Some((table, table.text("sample")?.iter().position(|name| *name == sample.name)?))
        });
        own.into_iter().for_each(|(table, line)| {
            table.columns().for_each(|(name, column)| figures.set(name, column.get(line)))
        });
        let mut metrics = run_metrics(&figures);
        metrics.push(metric(
            QUANTIFIED,
            data.values().row(row).iter().filter(|value| !value.is_nan()).count().into(),
            Some(COUNT),
        ));
        quality(&sample.name, json!([input(sample)]), metrics)
    };
    if data.table(keys::RUN_FIGURES).is_none_or(|table| table.rows() == 0) {
        parcel.notes.push(Note::info(
            "the result has no figures of scans, so each run has just its count of features",
        ));
    }
    // The vocabulary allows a PCA only beside a file of identifications, which a study need not have.
    let metrics = vec![metric(QUANTIFIED, data.features().len().into(), Some(COUNT))];
    let mut label = "study".to_owned();
    while data.samples().iter().any(|sample| sample.name == label) {
        label.push('_');
    }
    let seconds = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs());
    let now = chrono::DateTime::from_timestamp(seconds.cast_signed(), 0).unwrap_or_default();
    let file = json!({ "mzQC": {
        "version": "1.0.0",
        "creationDate": format!("{:?}Z", now.naive_utc()),
        "runQualities": data.samples().iter().enumerate().map(run).collect::<Json>(),
        "setQualities": [quality(&label, data.samples().iter().map(input).collect(), metrics)],
        "controlledVocabularies": [{ "name": "Proteomics Standards Initiative Mass Spectrometry Ontology", "uri": VOCABULARY, "version": VOCABULARY_VERSION }],
    } });
    parcel.add("study.mzQC", format!("{file:#}\n"));
}
