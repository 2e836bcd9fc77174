//! The words that sheets and other tools use for sample types and roles.

use eluate_core::AssayRole::{self, Assay, LinearityReference, PrecisionReference};
use eluate_core::SampleType::{self, Blank, ExternalReference, MethodReference, Pool, Study};

use crate::grid::key;

/// Each type with the role that it has unless the sheet gives another.
const KINDS: &[(SampleType, AssayRole, &[&str])] = &[
    (
        Study,
        Assay,
        &["study", "studysample", "sample", "ss", "subject", "unknown", "analyte", "experimental"],
    ),
    (
        Pool,
        PrecisionReference,
        &[
            "pool",
            "pooled",
            "studypool",
            "studypoolsample",
            "qc",
            "pqc",
            "pooledqc",
            "qcpool",
            "poolqc",
            "qcsample",
            "qualitycontrol",
            "sr",
            "sp",
            "studyreference",
        ],
    ),
    (
        Pool,
        LinearityReference,
        &["srd", "dqc", "dilution", "dilutionseries", "serialdilution", "dilutionqc", "linearityreference"],
    ),
    (Pool, Assay, &["conditioning", "conditioningqc", "equilibration", "scqc"]),
    (
        ExternalReference,
        PrecisionReference,
        &["externalreference", "externalreferencesample", "er", "ltr", "longtermreference"],
    ),
    (
        MethodReference,
        PrecisionReference,
        &[
            "methodreference",
            "mr",
            "standard",
            "std",
            "stdbracket",
            "stdclear",
            "stdupdate",
            "startbracket",
            "endbracket",
            "cal",
            "calibration",
            "calibrant",
            "sst",
            "suitability",
            "systemsuitability",
            "tunecheck",
            "responsecheck",
        ],
    ),
    (
        Blank,
        Assay,
        &[
            "blank",
            "blk",
            "proceduralblank",
            "processblank",
            "solventblank",
            "extractionblank",
            "doubleblank",
            "matrixblank",
            "methodblank",
            "reagentblank",
            "instrumentblank",
            "solvent",
        ],
    ),
];

pub(crate) fn kind(word: &str) -> Option<(SampleType, AssayRole)> {
    let word = key(word);
    let is_meant =
        |known: &&str| word == *known || (known.len() > 3 && word.strip_suffix('s') == Some(known));
    KINDS
        .iter()
        .find(|(.., words)| words.iter().any(is_meant))
        .map(|&(sample_type, role, _)| (sample_type, role))
}

/// The kind of a class such as `QC` or `Blank`. Short codes such as `SR` or `ER` could be real classes.
pub(crate) fn kind_of_class(class: &str) -> Option<(SampleType, AssayRole)> {
    let word = key(class);
    kind(class).filter(|_| ["qc", "pool", "blank", "reference"].iter().any(|part| word.contains(part)))
}

pub(crate) fn role(word: &str) -> Option<AssayRole> {
    match &*key(word) {
        "assay" | "blank" | "sample" => Some(Assay),
        "precisionreference" | "precision" | "qc" => Some(PrecisionReference),
        "linearityreference" | "linearity" | "dilution" => Some(LinearityReference),
        _ => None,
    }
}

pub(crate) fn flag(word: &str) -> Option<bool> {
    match &*word.to_lowercase() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" | "wahr" | "vrai" | "verdadero" | "vero" | "waar" => {
            Some(true)
        }
        "false" | "f" | "no" | "n" | "0" | "0.0" | "falsch" | "faux" | "falso" | "onwaar" => Some(false),
        _ => None,
    }
}
