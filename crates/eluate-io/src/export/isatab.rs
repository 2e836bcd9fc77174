//! ISA-Tab as MetaboLights takes it: investigation, study, assay and metabolite assignment files.

use std::collections::HashMap;
use std::path::Path;

use eluate_core::{Dataset, Error, Facts, Note, Platform, Polarity, Result, Sample, Value, keys, suggest};
use serde_json::Value as Json;

use super::{Parcel, best_candidates, has_polarity, note_censored, one_line, raw_files};

/// The form in which a user gives the study's details. A line is `key = value`.
#[doc(hidden)]
pub const ISA_DETAILS: &str = r#"# The details of a study, for ISA-Tab. Dates are written as 2030-01-31.
identifier = ""
title = ""
description = ""
submission_date = ""
public_release_date = ""
organism = ""
organism_part = ""
first_name = ""
last_name = ""
email = ""
affiliation = ""
instrument = ""
sample_collection = ""
extraction = ""
chromatography = ""
acquisition = ""
"#;

const STUDY_FILE: &str = "s_study.txt";
const ASSAY_FILE: &str = "a_study.txt";
const MAF_FILE: &str = "m_study_v2_maf.tsv";
const MAF_START: &str = "database_identifier chemical_formula smiles inchi metabolite_identification";
const MAF_MS: &str = "mass_to_charge fragmentation modifications charge retention_time";
const MAF_NMR: &str = "chemical_shift multiplicity";
const MAF_END: &str = "taxid species database database_version reliability uri search_engine search_engine_score smallmolecule_abundance_sub smallmolecule_abundance_stdev_sub smallmolecule_abundance_std_error_sub";

type Details = HashMap<String, String>;

fn pairs(text: &str) -> impl Iterator<Item = (usize, Option<(String, &str)>)> {
    let lines =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    lines.map(|(number, line)| {
        (
            number,
            line.split_once('=')
                .map(|(key, value)| (key.trim().to_lowercase(), value.trim().trim_matches(['"', '“', '”']))),
        )
    })
}

fn read_details(path: &Path) -> Result<Details> {
    let known: Vec<String> = pairs(ISA_DETAILS).filter_map(|line| Some(line.1?.0)).collect();
    let detail = |(number, pair): (usize, Option<(String, &str)>)| {
        match pair {
            Some((key, value)) if known.contains(&key) => Ok((key, value.to_owned())),
            Some((key, _)) => {
                Err(Error::input(format!("there is no detail {key:?}")).fix(suggest(&key, &known)))
            }
            None => Err(Error::input("is not of the form key = value").fix("write each detail on one line")),
        }
        .map_err(|error| error.at(format!("line {number}")).in_file(path))
    };
    pairs(&crate::read_text(path)?).map(detail).collect()
}

fn line(cells: impl IntoIterator<Item = impl ToString>) -> String {
    let cell =
        |text: String| if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text };
    cells.into_iter().map(|text| cell(one_line(&text.to_string()))).collect::<Vec<_>>().join("\t") + "\n"
}

type Column<'a> = (String, Box<dyn Fn(&Sample) -> String + 'a>);

fn table(data: &Dataset, columns: &[Column]) -> String {
    line(columns.iter().map(|column| &column.0))
        + &data
            .samples()
            .iter()
            .map(|sample| line(columns.iter().map(|column| column.1(sample))))
            .collect::<String>()
}

fn fixed<'a>(heading: &str, text: &'a str) -> Column<'a> {
    (heading.into(), Box::new(move |_| text.into()))
}

fn own<'a>(heading: impl Into<String>, column: &'a str) -> Column<'a> {
    (heading.into(), Box::new(move |sample| sample.get(column).to_string()))
}

pub(super) fn write(
    data: &Dataset,
    summary: &Json,
    details: Option<&Path>,
    parcel: &mut Parcel,
) -> Result<()> {
    let details = details.map(read_details).transpose()?.unwrap_or_default();
    let detail = |key: &str| details.get(key).map_or("", String::as_str);
    let lacking: Vec<_> = ["identifier", "title", "description", "organism", "last_name"]
        .into_iter()
        .filter(|key| detail(key).is_empty())
        .collect();
    if !lacking.is_empty() {
        let note = Note::warning(format!("the study's details lack: {}", lacking.join(", ")));
        parcel.notes.push(
            note.advise("fill in details.toml, keep it outside this folder, and export again with ⟨details⟩"),
        );
        parcel.add("details.toml", ISA_DETAILS);
    }
    let has = |column: &str| data.samples().iter().any(|sample| !sample.get(column).is_missing());
    let factors: Vec<&str> = ["class"].into_iter().filter(|column| has(column)).collect();
    let mut study = vec![
        own("Source Name", "sample"),
        fixed("Characteristics[Organism]", detail("organism")),
        fixed("Characteristics[Organism part]", detail("organism_part")),
        own("Characteristics[Sample type]", "sample_type"),
        own("Characteristics[Assay role]", "assay_role"),
    ];
    let facts = Facts::names(data.samples().iter().map(|sample| &sample.facts));
    study.extend(
        facts
            .into_iter()
            .filter(|name| has(name))
            .map(|name| own(format!("Characteristics[{}]", name.replace(['[', ']'], "_")), name)),
    );
    study.extend([fixed("Protocol REF", "Sample collection"), own("Sample Name", "sample")]);
    study.extend(factors.iter().map(|name| own(format!("Factor Value[{name}]"), name)));
    parcel.add_tab_separated(STUDY_FILE, table(data, &study));

    let is_nmr = data.platform() == Platform::Nmr;
    let acquisition = if is_nmr { "NMR spectroscopy" } else { "Mass spectrometry" };
    let has_column = !is_nmr && data.features().iter().any(|feature| feature.rt.is_some());
    let signs = [Polarity::Positive, Polarity::Negative].map(|sign| has_polarity(data, sign));
    let polarity =
        ["", "negative", "positive", "alternating"][2 * usize::from(signs[0]) + usize::from(signs[1])];
    let mut parameters = vec![fixed("Instrument", detail("instrument"))];
    parameters.extend((!is_nmr).then(|| fixed("Scan polarity", polarity)));
    parameters.extend(
        [("Run order", "run_order"), ("Batch", "batch"), ("Dilution", "dilution")]
            .into_iter()
            .filter(|pair| has(pair.1))
            .map(|(name, column)| own(name, column)),
    );
    let parameter_names = parameters.iter().map(|column| &*column.0).collect::<Vec<_>>().join(";");
    let raw = raw_files(summary);
    let mut assay = vec![
        own("Sample Name", "sample"),
        fixed("Protocol REF", "Extraction"),
        own("Extract Name", "sample"),
    ];
    assay.extend(
        has_column
            .then(|| {
                [
                    fixed("Protocol REF", "Chromatography"),
                    own("Labeled Extract Name", "sample"),
                    fixed("Label", ""),
                ]
            })
            .into_iter()
            .flatten(),
    );
    assay.push(fixed("Protocol REF", acquisition));
    assay.extend(parameters.into_iter().map(|(name, cell)| (format!("Parameter Value[{name}]"), cell)));
    assay.push(own(if is_nmr { "NMR Assay Name" } else { "MS Assay Name" }, "sample"));
    let file = |sample: &Sample| raw.get(&sample.name).map(|file| file.0.clone()).unwrap_or_default();
    assay.push((
        if is_nmr { "Free Induction Decay Data File" } else { "Raw Spectral Data File" }.into(),
        Box::new(file),
    ));
    assay.extend([
        fixed("Protocol REF", "Data transformation"),
        own("Data Transformation Name", "sample"),
        fixed("Derived Spectral Data File", ""),
    ]);
    assay.extend([
        fixed("Protocol REF", "Metabolite identification"),
        own("Data Transformation Name", "sample"),
        fixed("Metabolite Assignment File", MAF_FILE),
    ]);
    parcel.add_tab_separated(ASSAY_FILE, table(data, &assay));

    let method = |identifies: bool| {
        data.history()
            .iter()
            .filter(|step| {
                ["group", "identify"].contains(&&*step.kind) == identifies && !step.method.is_empty()
            })
            .map(|step| &*step.method)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let (processing, naming) = (method(false), method(true));
    let mut protocols = vec![
        ("Sample collection", detail("sample_collection"), ""),
        ("Extraction", detail("extraction"), ""),
    ];
    protocols.extend(has_column.then(|| ("Chromatography", detail("chromatography"), "")));
    protocols.extend([
        (acquisition, detail("acquisition"), &*parameter_names),
        ("Data transformation", &processing, ""),
        ("Metabolite identification", &naming, ""),
    ]);
    parcel
        .add_tab_separated("i_Investigation.txt", investigation(&details, &factors, &protocols, acquisition));
    parcel.add_tab_separated(MAF_FILE, assignments(data, detail("organism"), is_nmr));
    note_censored(data, "empty cells", parcel);
    Ok(())
}

fn investigation(
    details: &Details,
    factors: &[&str],
    protocols: &[(&str, &str, &str)],
    technology: &str,
) -> String {
    let detail = |key: &str| vec![details.get(key).map_or("", String::as_str)];
    let protocol = |part: for<'a> fn(&(&'a str, &'a str, &'a str)) -> &'a str| {
        protocols.iter().map(part).collect::<Vec<_>>()
    };
    let technology = if technology.starts_with("NMR") { technology } else { "mass spectrometry" };
    let filled = |label: &str| match label.trim_start_matches("Investigation ").trim_start_matches("Study ") {
        "Identifier" => detail("identifier"),
        "Title" => detail("title"),
        "Description" => detail("description"),
        "Submission Date" => detail("submission_date"),
        "Public Release Date" => detail("public_release_date"),
        "Person Last Name" => detail("last_name"),
        "Person First Name" => detail("first_name"),
        "Person Email" => detail("email"),
        "Person Affiliation" => detail("affiliation"),
        "File Name" => vec![STUDY_FILE],
        "Factor Name" | "Factor Type" => factors.into(),
        "Assay File Name" => vec![ASSAY_FILE],
        "Assay Measurement Type" => vec!["metabolite profiling"],
        "Assay Technology Type" => vec![technology],
        "Assay Technology Platform" => detail("instrument"),
        "Protocol Name" | "Protocol Type" => protocol(|protocol| protocol.0),
        "Protocol Description" => protocol(|protocol| protocol.1),
        "Protocol Parameters Name" => protocol(|protocol| protocol.2),
        _ => Vec::new(),
    };
    // A label that ends in `*` is a term, which has two more lines for its ontology.
    let about = "Identifier,Title,Description,Submission Date,Public Release Date";
    let papers = "PubMed ID,Publication DOI,Publication Author List,Publication Title,Publication Status*";
    let people = "Last Name,First Name,Mid Initials,Email,Phone,Fax,Address,Affiliation,Roles*";
    let sections = [
        ("ONTOLOGY SOURCE REFERENCE", "Term Source", "Name,File,Version,Description"),
        ("INVESTIGATION", "Investigation", about),
        ("INVESTIGATION PUBLICATIONS", "Investigation", papers),
        ("INVESTIGATION CONTACTS", "Investigation Person", people),
        ("STUDY", "Study", &format!("{about},File Name")),
        ("STUDY DESIGN DESCRIPTORS", "Study Design", "Type*"),
        ("STUDY PUBLICATIONS", "Study", papers),
        ("STUDY FACTORS", "Study Factor", "Name,Type*"),
        ("STUDY ASSAYS", "Study Assay", "File Name,Measurement Type*,Technology Type*,Technology Platform"),
        (
            "STUDY PROTOCOLS",
            "Study Protocol",
            "Name,Type*,Description,URI,Version,Parameters Name*,Components Name,Components Type*",
        ),
        ("STUDY CONTACTS", "Study Person", people),
    ];
    let mut text = String::new();
    for (title, prefix, labels) in sections {
        let endings = |label: &str| {
            &["", " Term Accession Number", " Term Source REF"][..if label.ends_with('*') { 3 } else { 1 }]
        };
        let labels: Vec<String> = labels
            .split(',')
            .flat_map(|label| {
                endings(label)
                    .iter()
                    .map(move |ending| format!("{prefix} {}{ending}", label.trim_end_matches('*')))
            })
            .collect();
        let width = labels.iter().map(|label| filled(label).len()).max().unwrap_or(0);
        text += &line([title]);
        text.extend(labels.iter().map(|label| {
            line([&**label].into_iter().chain(filled(label)).chain(std::iter::repeat("")).take(width + 1))
        }));
    }
    text
}

fn assignments(data: &Dataset, species: &str, is_nmr: bool) -> String {
    let headings: Vec<&str> = [MAF_START, if is_nmr { MAF_NMR } else { MAF_MS }, MAF_END]
        .into_iter()
        .flat_map(|names| names.split(' '))
        .collect();
    let (candidates, nothing) = (best_candidates(data), Facts::default());
    let mut text = line(headings.iter().copied().chain(data.samples().iter().map(|sample| &*sample.name)));
    for (column, feature) in data.features().iter().enumerate() {
        let best = candidates.get(&feature.id).unwrap_or(&nothing);
        let is_named = !best.get(keys::NAME).is_missing();
        let cell = |heading: &&str| match *heading {
            "database_identifier" => best.get("id").clone(),
            "chemical_formula" => best.get("formula").clone(),
            "metabolite_identification" => {
                if is_named {
                    best.get(keys::NAME).clone()
                } else {
                    feature.id.as_str().into()
                }
            }
            "mass_to_charge" => feature.mz.into(),
            "modifications" => feature.get(keys::ADDUCT),
            "charge" => feature.get(keys::CHARGE),
            "retention_time" => feature.rt.map(|seconds| seconds / 60.0).into(),
            "chemical_shift" => {
                feature.get(keys::PPM).number().or(feature.get(keys::PPM_CENTRE).number()).into()
            }
            "species" => species.into(),
            "reliability" => is_named.then_some("putative").into(),
            "search_engine" => is_named.then_some("eluate").into(),
            "search_engine_score" => best.get("score").clone(),
            _ => Value::Missing,
        };
        text += &line(
            headings.iter().map(cell).chain(
                data.values()
                    .column(column)
                    .iter()
                    .map(|&value| Some(value).filter(|value| value.is_finite()).into()),
            ),
        );
    }
    text
}
