//! mzTab-M 2.0.

mod adducts;
mod evidence;

use std::collections::BTreeMap;
use std::io::{self, Write};

use eluate_core::{Dataset, Facts, Feature, Note, Platform, Polarity, Value, keys};
use eluate_numeric::{coefficient_of_variation, finite, mean};
use serde_json::Value as Json;

use self::adducts::adduct;
use super::labels::Key;
use super::metaboanalyst::label;
use super::{Parcel, best_candidates, charge, has_polarity, note_censored, one_line, raw_files, uri};

const SCORE: &str = "[,, eluate candidate score, ]";
const MOLECULE_COLUMNS: &str = "SML_ID SMF_ID_REFS database_identifier chemical_formula smiles inchi chemical_name uri theoretical_neutral_mass adduct_ions reliability best_id_confidence_measure best_id_confidence_value";
const FEATURE_COLUMNS: &str = "SMF_ID SME_ID_REFS SME_ID_REF_ambiguity_code adduct_ion isotopomer exp_mass_to_charge charge retention_time_in_seconds retention_time_in_seconds_start retention_time_in_seconds_end";

fn cell(value: impl Into<Value>) -> String {
    match value.into() {
        Value::Missing => "null".into(),
        Value::Number(number) if !number.is_finite() => "null".into(),
        other => one_line(&other.to_string()),
    }
}

fn line(tag: &str, cells: impl IntoIterator<Item = String>) -> String {
    format!("{tag}\t{}\n", cells.into_iter().collect::<Vec<_>>().join("\t"))
}

/// One entry of a column in which a bar stands between alternatives.
fn single(value: impl Into<Value>, key: &mut Key) -> String {
    key.respell(&cell(value), |text| text.replace('|', ";"))
}

/// Writes a line at a time, since the text is several times as large as the table.
pub(super) fn write(
    data: &Dataset,
    summary: &Json,
    parcel: &mut Parcel,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut put = |text: String, key: &mut Key| out.write_all(key.defuse(text).as_bytes());
    parcel.key.reserve(data.features().iter().map(|feature| &*feature.id));
    let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    data.samples()
        .iter()
        .enumerate()
        .for_each(|(row, sample)| groups.entry(label(sample).unwrap_or("undefined")).or_default().push(row));
    let has_features = data.features().iter().all(|feature| feature.mz.is_some());
    let candidates = best_candidates(data);
    put(
        metadata(data, summary, &groups, has_features, !candidates.is_empty(), parcel) + "\n",
        &mut parcel.key,
    )?;

    let numbered =
        |name: &'static str, count: usize| (1..=count).map(move |number| format!("{name}[{number}]"));
    let assays = || numbered("abundance_assay", data.samples().len());
    let headings = |names: &'static str| names.split(' ').map(String::from);
    let summaries = numbered("abundance_study_variable", groups.len())
        .chain(numbered("abundance_variation_study_variable", groups.len()));
    let columns =
        headings(MOLECULE_COLUMNS).chain(assays()).chain(summaries).chain(["opt_global_feature".into()]);
    put(line("SMH", columns), &mut parcel.key)?;
    let nothing = Facts::default();
    for (column, feature) in data.features().iter().enumerate() {
        let best = candidates.get(&feature.id).unwrap_or(&nothing);
        let (is_named, is_assayed) =
            (!best.get(keys::NAME).is_missing(), data.platform() == Platform::Targeted);
        let formula = best
            .get("formula")
            .to_string()
            .parse::<eluate_compounds::Formula>()
            .ok()
            .filter(|_| !best.get("formula").is_missing());
        let name = match (is_assayed, is_named) {
            (true, _) => feature.id.as_str().into(),
            (_, true) => best.get(keys::NAME).clone(),
            _ => feature.get(keys::NAME),
        };
        let identity = [
            cell(column + 1),
            cell(has_features.then_some(column + 1)),
            single(is_named.then(|| identifier(best)), &mut parcel.key),
            single(best.get("formula").clone(), &mut parcel.key),
            cell(Value::Missing),
            cell(Value::Missing),
            single(name, &mut parcel.key),
            cell(Value::Missing),
            cell(formula.map(|formula| formula.monoisotopic_mass())),
            adduct(
                &if is_named { best.get(keys::ADDUCT).clone() } else { feature.get(keys::ADDUCT) },
                feature,
            ),
            cell(if is_named || is_assayed { 2.0 } else { 4.0 }),
            cell(is_named.then_some(SCORE)),
            cell(best.get("score").clone()),
        ];
        let values = data.values().column(column).to_vec();
        let within: Vec<Vec<f64>> =
            groups.values().map(|rows| finite(rows.iter().map(|&row| values[row]))).collect();
        let figures =
            within.iter().map(|own| mean(own)).chain(within.iter().map(|own| coefficient_of_variation(own)));
        let numbers = values.iter().copied().chain(figures).map(cell);
        put(
            line("SML", identity.into_iter().chain(numbers).chain([cell(feature.id.as_str())])),
            &mut parcel.key,
        )?;
    }
    if has_features {
        let evidence = evidence::Section::of(data, &mut parcel.key);
        let columns = headings(FEATURE_COLUMNS).chain(assays()).chain(["opt_global_feature".into()]);
        put(format!("\n{}", line("SFH", columns)), &mut parcel.key)?;
        for (column, feature) in data.features().iter().enumerate() {
            let values = data.values().column(column).to_vec().into_iter().map(cell);
            let cells = described(column, feature, evidence.of_feature(column)).into_iter().chain(values);
            put(line("SMF", cells.chain([cell(feature.id.as_str())])), &mut parcel.key)?;
        }
        put(evidence.text, &mut parcel.key)?;
    } else {
        parcel.notes.push(Note::info("some features have no m/z, so the file has no SMF or SME section"));
    }
    note_censored(data, "null", parcel);
    Ok(())
}

fn identifier(candidate: &Facts) -> String {
    format!("own:{}", candidate.get(if candidate.get("id").is_missing() { "name" } else { "id" }))
}

fn described(column: usize, feature: &Feature, evidence: &[usize]) -> [String; 10] {
    let references: Vec<String> = evidence.iter().map(ToString::to_string).collect();
    let neutrons = feature.get(keys::ISOTOPE).number().filter(|&neutrons| neutrons > 0.0);
    [
        cell(column + 1),
        cell((!references.is_empty()).then(|| references.join("|"))),
        // The code 1 says that the rows are rival identifications.
        cell((references.len() > 1).then_some(1.0)),
        adduct(&feature.get(keys::ADDUCT), feature),
        cell(neutrons.map(|neutrons| format!("[MS, MS:1002957, isotopomer MS peak, M+{neutrons}]"))),
        cell(feature.mz),
        cell(charge(feature)),
        cell(feature.rt),
        cell(feature.get(keys::RT_START).number()),
        cell(feature.get(keys::RT_END).number()),
    ]
}

fn metadata(
    data: &Dataset,
    summary: &Json,
    groups: &BTreeMap<&str, Vec<usize>>,
    has_features: bool,
    has_candidates: bool,
    parcel: &mut Parcel,
) -> String {
    let mut text = String::new();
    let mut add = |key: &str, value: &str| text += &line("MTD", [key.to_owned(), value.to_owned()]);
    add("mzTab-version", "2.0.0-M");
    add("mzTab-ID", "eluate-study");
    add(
        "software[1]",
        &format!("[,, eluate, {}]", summary["version"].as_str().unwrap_or(env!("CARGO_PKG_VERSION"))),
    );
    let is_lc = matches!(data.platform(), Platform::Lcms | Platform::Table);
    add(
        "quantification_method",
        if is_lc {
            "[MS, MS:1001834, LC-MS label-free quantitation analysis, ]"
        } else {
            "[,, signal of each feature, ]"
        },
    );
    let [positive, negative] = [Polarity::Positive, Polarity::Negative].map(|sign| has_polarity(data, sign));
    let scans = [
        (positive || !negative, "[MS, MS:1000130, positive scan, ]"),
        (negative, "[MS, MS:1000129, negative scan, ]"),
    ];
    if !positive && !negative && data.platform() != Platform::Gcms {
        parcel.notes.push(
            Note::warning("the polarity is not known, but mzTab-M demands one: it is written as positive")
                .advise("correct the lines scan_polarity if it was negative"),
        );
    }
    let raw = raw_files(summary);
    for (number, sample) in (1..).zip(data.samples()) {
        add(&format!("ms_run[{number}]-location"), &cell(raw.get(&sample.name).map(|file| uri(&file.0))));
        (1..)
            .zip(scans.iter().filter(|scan| scan.0))
            .for_each(|(place, scan)| add(&format!("ms_run[{number}]-scan_polarity[{place}]"), scan.1));
    }
    for (number, sample) in (1..).zip(data.samples()) {
        add(&format!("assay[{number}]"), &cell(sample.name.as_str()));
        add(&format!("assay[{number}]-ms_run_ref"), &format!("ms_run[{number}]"));
    }
    for (number, (name, rows)) in (1..).zip(groups) {
        add(&format!("study_variable[{number}]"), &cell(*name));
        add(
            &format!("study_variable[{number}]-assay_refs"),
            &rows.iter().map(|row| format!("assay[{}]", row + 1)).collect::<Vec<_>>().join("|"),
        );
        add(&format!("study_variable[{number}]-description"), &cell(format!("The samples labelled {name}")));
    }
    add("cv[1]-label", "MS");
    add("cv[1]-full_name", "PSI-MS controlled vocabulary");
    add("cv[1]-version", super::mzqc::VOCABULARY_VERSION);
    add("cv[1]-uri", super::mzqc::VOCABULARY);
    add(
        "database[1]",
        if has_candidates {
            "[,, the user's compounds and libraries, ]"
        } else {
            r#"[,, "no database", null]"#
        },
    );
    add("database[1]-prefix", if has_candidates { "own" } else { "null" });
    add("database[1]-version", "Unknown");
    add("database[1]-uri", "null");
    let unit = "[,, as in the curated table, ]";
    add("small_molecule-quantification_unit", unit);
    if has_features {
        add("small_molecule_feature-quantification_unit", unit);
    }
    add("id_confidence_measure[1]", SCORE);
    text
}
