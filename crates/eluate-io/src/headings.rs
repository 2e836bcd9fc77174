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
    "biochemical",
    "molecule",
    "moleculename",
    "lipid",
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
/// The names of a retention time, which a qualifier may precede and a unit follow.
const TIME: &[&str] = &["rt", "retentiontime", "rettime", "rtime", "tr", "retention", "elutiontime"];
const QUALIFIERS: &[&str] = &[
    "", "row", "average", "avg", "mean", "median", "med", "best", "apex", "peak", "observed", "measured",
    "analyte", "expected", "library",
];
const SECONDS: &[&str] = &["s", "sec", "secs", "seconds", "inseconds"];
const MINUTES: &[&str] = &["minutes", "mins", "inminutes", "min"];
/// Times whose unit is the habit of the one tool that heads them so.
const HABITUAL_TIMES: &[(&str, TimeUnit)] =
    &[("rtmed", TimeUnit::Seconds), ("rowretentiontime", TimeUnit::Minutes), ("medrt", TimeUnit::Minutes)];
/// Words that make a heading without digits describe the feature, as in `PubChem CID` or `Peak Rank`.
const DESCRIBING_WORDS: &[&str] = &[
    "id",
    "ids",
    "identifier",
    "cid",
    "pubchem",
    "chebi",
    "kegg",
    "hmdb",
    "chemspider",
    "metlin",
    "lipidmaps",
    "inchi",
    "inchikey",
    "mass",
    "mz",
    "ppm",
    "score",
    "charge",
    "rank",
    "pvalue",
    "qvalue",
    "fdr",
    "ccs",
    "index",
    "fwhm",
    "width",
    "molecular",
    "mean",
    "stdev",
    "rsd",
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
    "units",
    "no",
    "nr",
    "number",
    "row",
    "z",
    "casno",
    "casrn",
    "casnumber",
    "sn",
    "signaltonoise",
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

/// What the heading of a retention time says.
pub(crate) struct TimeHeading {
    pub unit: Option<TimeUnit>,
    /// Of several times, the one with the lowest is the feature's own.
    rank: usize,
}

pub(crate) fn time_heading(heading: &str) -> Option<TimeHeading> {
    let heading = key(heading);
    if let Some(&(_, unit)) = HABITUAL_TIMES.iter().find(|known| known.0 == heading) {
        return Some(TimeHeading { unit: Some(unit), rank: 1 });
    }
    QUALIFIERS.iter().enumerate().find_map(|(place, qualifier)| {
        let rest = heading.strip_prefix(qualifier)?;
        TIME.iter().filter_map(|name| rest.strip_prefix(name)).find_map(|end| {
            let (unit, rank) = match end {
                "" => (None, 0),
                _ if SECONDS.contains(&end) => (Some(TimeUnit::Seconds), 1),
                // Beside a time of another heading, `rtmin` is its lower bound.
                _ if MINUTES.contains(&end) => {
                    (Some(TimeUnit::Minutes), if heading == "rtmin" { 3 } else { 2 })
                }
                _ => return None,
            };
            Some(TimeHeading { unit, rank: rank + 4 * place })
        })
    })
}

/// Whether it heads an m/z that is not among [`MZ`], as `Observed m/z (Da)` does.
pub(crate) fn is_qualified_mz(heading: &str) -> bool {
    let heading = key(heading);
    let rests = QUALIFIERS.iter().filter_map(|qualifier| heading.strip_prefix(qualifier));
    rests.filter_map(|rest| rest.strip_prefix("mz")).any(|unit| ["", "da", "th"].contains(&unit))
}

/// Whether it heads an m/z or a retention time.
pub(crate) fn is_position(heading: &str) -> bool {
    is_among(heading, &[MZ]) || is_qualified_mz(heading) || time_heading(heading).is_some()
}

/// Whether it is one of the listed headings of what describes a feature.
pub(crate) fn is_known_descriptor(heading: &str) -> bool {
    is_position(heading) || is_among(heading, &[FEATURE, ANY_NAME, DESCRIPTORS])
}

/// Whether it is one of those, or is worded like them.
pub(crate) fn is_descriptor(heading: &str) -> bool {
    // MetaboScape has these for each group of samples.
    let is_per_group = || ["meanintensity", "maxintensity"].iter().any(|end| key(heading).ends_with(end));
    let has_describing_word = || {
        let has_digits = heading.contains(|c: char| c.is_ascii_digit());
        let is_summary = |word: &str| ["mean", "stdev", "rsd"].contains(&word);
        let lower = heading.to_lowercase().replace("m/z", " mz ");
        let mut words = lower.split(|c: char| !c.is_alphabetic());
        words.any(|word| is_summary(word) || (!has_digits && DESCRIBING_WORDS.contains(&word)))
    };
    is_known_descriptor(heading)
        || is_per_group()
        || (crate::names::of_cell(heading) == heading && has_describing_word())
}

/// Whether it is the likes of `sd1` after `mean1`. On its own, `SD1` may well be a sample.
pub(crate) fn is_deviation_of(heading: &str, before: &str) -> bool {
    let (heading, before) = (key(heading), key(before));
    before.contains("mean") && heading == before.replace("mean", "sd")
}

/// Takes out the retention times, with the unit that the user or else the heading states.
pub(crate) fn take_time<'g>(fields: &mut Vec<Field<'g>>) -> Option<(Field<'g>, Option<TimeUnit>)> {
    let times = fields.iter().enumerate().filter_map(|(at, field)| Some((at, time_heading(&field.heading)?)));
    let (at, heading) = times.min_by_key(|(_, heading)| heading.rank)?;
    let field = fields.remove(at);
    let unit = field.grid.options.rt_unit.or(heading.unit);
    Some((field, unit))
}

pub(crate) fn seconds(times: &Field, unit: Option<TimeUnit>, notation: Notation) -> Result<Vec<Option<f64>>> {
    let factor = unit.map_or(1.0, TimeUnit::seconds);
    Ok(times.numbers_in(notation)?.into_iter().map(|time| Some(time? * factor)).collect())
}
