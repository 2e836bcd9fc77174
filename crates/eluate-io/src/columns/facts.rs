//! What people record about samples as numbers, which must not pass for a measured feature.

use crate::grid::{Grid, is_missing, is_numeric, key, words};

/// Facts that are often numbers, each as one word.
const FACTS: &[&str] = &[
    "subject",
    "patient",
    "participant",
    "donor",
    "individual",
    "person",
    "volunteer",
    "animal",
    "mouse",
    "rat",
    "pair",
    "family",
    "litter",
    "cage",
    "plot",
    "block",
    "cohort",
    "site",
    "centre",
    "center",
    "age",
    "sex",
    "gender",
    "bmi",
    "weight",
    "bodyweight",
    "height",
    "smoker",
    "smoking",
    "time",
    "timepoint",
    "visit",
    "hour",
    "hours",
    "day",
    "days",
    "week",
    "weeks",
    "month",
    "year",
    "date",
    "dose",
    "concentration",
    "treatment",
    "condition",
    "diet",
    "genotype",
    "phenotype",
    "diagnosis",
    "disease",
    "status",
    "outcome",
    "stage",
    "case",
    "replicate",
    "rep",
    "biorep",
    "techrep",
    "repeat",
    "plate",
    "well",
    "vial",
    "position",
    "injection",
    "run",
    "batch",
    "class",
    "group",
    "order",
    "sample",
    "volume",
    "injvol",
    "dilution",
    "dilfactor",
    "temperature",
    "barcode",
    "index",
    "row",
    "no",
    "nr",
    "number",
    "id",
    "unnamed",
];
/// Words that stand beside those, as in `Patient ID`, `age_years` or `biological replicate`.
const COMPANIONS: &[&str] = &[
    "num",
    "code",
    "point",
    "body",
    "biological",
    "technical",
    "bio",
    "tech",
    "study",
    "sampling",
    "collection",
    "factor",
    "inj",
    "vol",
    "wt",
    "dry",
    "wet",
    "fresh",
    "tissue",
    "at",
    "in",
    "of",
    "y",
    "yr",
    "yrs",
    "years",
    "months",
    "h",
    "d",
    "min",
    "kg",
    "g",
    "mg",
    "cm",
    "ml",
    "ul",
    "µl",
    "c",
];
/// Units without a slash. Those with one are told by their parts.
const UNITS: &[&str] = &[
    "s",
    "sec",
    "seconds",
    "min",
    "minutes",
    "h",
    "days",
    "years",
    "yr",
    "da",
    "th",
    "mz",
    "ppm",
    "counts",
    "count",
    "cps",
    "au",
    "area",
    "height",
    "intensity",
    "kg",
    "g",
    "mg",
    "µg",
    "μg",
    "ug",
    "ng",
    "pg",
    "cm",
    "l",
    "dl",
    "ml",
    "µl",
    "μl",
    "ul",
    "mm",
    "µm",
    "μm",
    "um",
    "nm",
    "pm",
    "mol",
    "mmol",
    "µmol",
    "μmol",
    "umol",
    "nmol",
    "pmol",
    "unit",
    "units",
];

/// Whether a column or a stacked row of this heading says something about the samples.
pub(crate) fn is_fact(grid: &Grid, heading: &str) -> bool {
    is_named_as_fact(grid, heading) || super::is_typed(heading) || is_usual_fact(heading)
}

/// Whether the user has listed it among the facts.
pub(crate) fn is_named_as_fact(grid: &Grid, heading: &str) -> bool {
    !heading.is_empty()
        && grid.options.facts.iter().flatten().any(|named| named.trim().eq_ignore_ascii_case(heading))
}

fn is_usual_fact(heading: &str) -> bool {
    // pandas heads its row numbers so, and R with a lone X.
    if heading == "#" || heading.starts_with("Unnamed: ") {
        return true;
    }
    // What follows in brackets is a unit. A number makes it a name, such as `Sample 12` or `AGE-1`.
    let name = heading.split(['(', '[']).next().unwrap_or_default();
    if heading.contains(|c: char| c.is_ascii_digit()) && !heading.contains("m2") {
        return false;
    }
    let words = words(name);
    let is_known = |word: &String| FACTS.contains(&&**word) || COMPANIONS.contains(&&**word);
    let joined = key(name);
    let is_numbered_fact = ["id", "no", "number"]
        .iter()
        .filter_map(|end| joined.strip_suffix(end))
        .any(|stem| FACTS.contains(&stem));
    is_numbered_fact || (words.iter().any(|word| FACTS.contains(&&**word)) && words.iter().all(is_known))
}

fn is_unit(text: &str) -> bool {
    let words = words(text);
    text.contains('%')
        || UNITS.contains(&&*key(text))
        || (text.contains('/') && words.iter().any(|word| UNITS.contains(&&**word)))
}

/// Whether the row holds the units of the columns above it.
pub(crate) fn is_row_of_units(grid: &Grid, row: usize) -> bool {
    let given = || grid.filled(row).map(|(_, text)| text).filter(|text| !is_missing(text));
    !given().any(is_numeric) && given().filter(|text| is_unit(text)).count() * 2 > given().count()
}
