//! nPYc's JSON method of a targeted assay: parallel lists with an item for each compound.

use eluate_core::{Error, Feature, ForeignFormat, Format, Result, Source, keys};
use serde_json::Value as Json;

use crate::text;

/// The name of the format.
#[doc(hidden)]
pub const TARGETED_METHOD: &str = "the method of a targeted assay";
/// Each list, and the metric that it becomes.
const LISTS: [(&str, &str); 8] = [
    ("compoundName", "name"),
    ("compoundID", keys::COMPOUND_ID),
    ("IS", "internal_standard"),
    ("quantificationType", keys::QUANTIFICATION_TYPE),
    ("calibrationMethod", keys::CALIBRATION_METHOD),
    ("unitFinal", "unit"),
    ("unitCorrectionFactor", keys::UNIT_FACTOR),
    ("calibrationEquation", "equation"),
];

pub(super) struct Method;

impl Format for Method {
    fn name(&self) -> &str {
        TARGETED_METHOD
    }

    fn recognises(&self, source: &Source) -> bool {
        let head = text::head(source);
        head.trim_start().starts_with('{')
            && LISTS.iter().any(|list| list.0 != "IS" && head.contains(&format!("\"{}\"", list.0)))
    }
}

impl ForeignFormat for Method {
    fn advice(&self) -> String {
        "put it beside the TargetLynx exports, or give it to `eluate run` with ⟨sop⟩".into()
    }
}

/// Reads a feature for each compound, with the metrics `name`, `compound_id`, `internal_standard`,
/// `quantification_type`, `calibration_method`, `unit`, `unit_factor` and `equation`. External ids become facts.
pub fn read_targeted_method(source: &Source) -> Result<Vec<Feature>> {
    let parse = || {
        let method: Json = serde_json::from_str(&text::read(source)?.text)
            .map_err(|error| Error::input(format!("is not JSON: {error}")).fix("correct it there"))?;
        let mut compounds: Vec<Feature> =
            list(&method, "compoundName")?.into_iter().map(Feature::new).collect();
        let external = list(&method, "externalID").unwrap_or_default();
        let lists = LISTS
            .iter()
            .map(|&(key, metric)| (key, Some(metric)))
            .chain(external.iter().map(|key| (&**key, None)));
        for (key, metric) in lists {
            let items = list(&method, key)?;
            if items.len() != compounds.len() {
                let cause = format!("{key} has {} items, and compoundName {}", items.len(), compounds.len());
                return Err(Error::input(cause).fix("give each list an item for every compound"));
            }
            for (compound, item) in compounds.iter_mut().zip(items) {
                match metric {
                    Some(metric) => compound.metrics.set(metric, item),
                    None => compound.facts.set(key, item),
                }
            }
        }
        Ok(compounds)
    };
    parse().map_err(|error: Error| error.in_file(source.path()))
}

fn list(method: &Json, key: &str) -> Result<Vec<String>> {
    let items =
        method[key].as_array().ok_or_else(|| Error::input(format!("has no list {key}")).fix("add it"))?;
    let text = |item: &Json| match item {
        Json::String(text) => text.trim().to_owned(),
        Json::Null => String::new(),
        other => other.to_string(),
    };
    Ok(items.iter().map(text).collect())
}
