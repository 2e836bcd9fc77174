//! The headings under which tables describe their features, as keys, the likeliest first.

use eluate_core::{Result, TimeUnit, keys};

use crate::grid::{Field, Notation, key};

/// Headings that can only be those of features' names.
pub(crate) const FEATURE: &[&str] = &[
    "feature",
    "featurename",
    "featureid",
    "features",
    "compound",
    "compoundname",
    "compoundid",
    "metabolite",
    "metabolitename",
    "metabolites",
    "analyte",
    "peak",
    "peakid",
    "rowid",
    "variable",
    "variableid",
];
/// Headings of names that may be those of samples too.
pub(crate) const ANY_NAME: &[&str] = &["id", "name"];
pub(crate) const MZ: &[&str] = &[
    "mz",
    "mzmed",
    "mzmeas",
    "rowmz",
    "averagemz",
    "medmz",
    "masstocharge",
    "precursormz",
    "moverz",
    "pepmass",
    "quantmass",
];
const UNITLESS_TIME: &[&str] = &["rt", "retentiontime", "rettime", "rtime", "tr"];
const TIME_IN_SECONDS: &[&str] = &[
    "rtmed",
    "rts",
    "rtsec",
    "rtsecs",
    "rtseconds",
    "rtinseconds",
    "retentiontimes",
    "retentiontimesec",
    "retentiontimeseconds",
];
/// Asked last, since beside a time of another heading `rtmin` is its lower bound.
const TIME_IN_MINUTES: &[&str] = &[
    "rowretentiontime",
    "averagertmin",
    "medrt",
    "retentiontimemin",
    "retentiontimeminutes",
    "rtminutes",
    "rtmins",
    "rtinminutes",
    "rtmin",
];
/// Further columns that are never samples, though most hold numbers.
const DESCRIPTORS: &[&str] = &[
    "mzmin",
    "mzmax",
    "rtmax",
    "npeaks",
    "peakidx",
    "mslevel",
    "fold",
    "tstat",
    "pvalue",
    "qvalue",
    "anova",
    "metlin",
    "isotopes",
    keys::ADDUCT,
    "adducts",
    "pcgroup",
    "charge",
    "mass",
    "neutralmass",
    "exactmass",
    "monoisotopicmass",
    "mw",
    "ccs",
    keys::RI,
    "retentionindex",
    "ppm",
    "score",
    "snr",
    "formula",
    "annotation",
    "comment",
    "notes",
    "polarity",
    "tolerance",
    "mztolerance",
    "rttolerance",
    "index",
    "hmdb",
    "kegg",
    "pubchem",
    "inchikey",
    "smiles",
    keys::LOD,
    keys::LLOQ,
    keys::ULOQ,
    "unit",
    "peakwidth",
    "internalstandard",
    "isinternalstandard",
    "isistd",
    // Summaries that people add in a spreadsheet.
    "mean",
    "average",
    "median",
    "sd",
    "stdev",
    "rsd",
    "cv",
    "foldchange",
    "log2fc",
    "fdr",
    "vip",
    "log2fold",
    "logfc",
    "padj",
    "adjpval",
    "masserror",
    "masserrorppm",
    "molecularweight",
    // XCMS Online's and Metabolon's.
    "featureidx",
    "maxint",
    "peakgroup",
    "compid",
    "chemid",
    "chemicalid",
    "chemspider",
    "libid",
    "pathwaysortorder",
    // Those of MetaboScape's export for GNPS, asari, MassCube, apLCMS and OpenMS.
    "sigmascore",
    "cas",
    "rtimeleftbase",
    "rtimerightbase",
    "parentmasstrackid",
    "peakarea",
    "cselectivity",
    "goodnessfitting",
    "detectioncounts",
    "groupid",
    "gaussiansimilarity",
    "noisescore",
    "asymmetryfactor",
    "detectionrate",
    "detectionrategapfilled",
    "similarity",
    "matchedpeaknumber",
    "time",
    "quality",
];

fn is_among(heading: &str, lists: &[&[&str]]) -> bool {
    let heading = key(heading);
    lists.iter().any(|list| list.contains(&&*heading))
}

/// Whether it heads an m/z or a retention time.
pub(crate) fn is_position(heading: &str) -> bool {
    is_among(heading, &[MZ, UNITLESS_TIME, TIME_IN_SECONDS, TIME_IN_MINUTES])
}

pub(crate) fn is_descriptor(heading: &str) -> bool {
    // MetaboScape has these for each group of samples.
    let is_per_group = || ["meanintensity", "maxintensity"].iter().any(|end| key(heading).ends_with(end));
    let is_summary =
        |word: &str| ["mean", "stdev", "rsd"].iter().any(|known| known.eq_ignore_ascii_case(word));
    is_position(heading)
        || is_among(heading, &[FEATURE, ANY_NAME, DESCRIPTORS])
        || is_per_group()
        || (crate::names::of_cell(heading) == heading
            && heading.split(|c: char| !c.is_alphabetic()).any(is_summary))
}

/// Whether it is the likes of `sd1` after `mean1`. On its own, `SD1` may well be a sample.
pub(crate) fn is_deviation_of(heading: &str, before: &str) -> bool {
    let (heading, before) = (key(heading), key(before));
    before.contains("mean") && heading == before.replace("mean", "sd")
}

/// Takes out the retention times, with the unit that the user or else the heading states.
pub(crate) fn take_time<'g>(fields: &mut Vec<Field<'g>>) -> Option<(Field<'g>, Option<TimeUnit>)> {
    let units = [
        (UNITLESS_TIME, None),
        (TIME_IN_SECONDS, Some(TimeUnit::Seconds)),
        (TIME_IN_MINUTES, Some(TimeUnit::Minutes)),
    ];
    let (field, unit) =
        units.into_iter().find_map(|(keys, unit)| Some((Field::take(fields, keys)?, unit)))?;
    let unit = field.grid.options.rt_unit.or(unit);
    Some((field, unit))
}

pub(crate) fn seconds(times: &Field, unit: Option<TimeUnit>, notation: Notation) -> Result<Vec<Option<f64>>> {
    let factor = unit.map_or(1.0, TimeUnit::seconds);
    Ok(times.numbers_in(notation)?.into_iter().map(|time| Some(time? * factor)).collect())
}
