//! Which features are internal standards, and which standard belongs to each of the others.

mod marks;
mod ratios;

use std::collections::HashMap;

use eluate_core::{Context, Dataset, Error, Feature, Note, Result, Step, counted, keys, nearest};
pub use ratios::StandardRatios;
use serde::{Deserialize, Serialize};

use crate::rows::folded;

/// Marks the internal standards, which the filters then spare.
///
/// They are known from [`names`](Self::names), from a column of the feature table such as `ISTD`, and from their own
/// names. It stores `is_internal_standard` and, where a feature's own standard is named, `internal_standard`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InternalStandards {
    /// The ids or names of features that are internal standards.
    pub names: Vec<String>,
    /// Whether a feature is one if its name says so, by `ISTD`, `IS` or `internal standard`.
    pub by_name: bool,
    /// Features, each with its own standard. In an SOP they come from the `file`.
    #[serde(skip)]
    pub pairs: Vec<(String, String)>,
}

impl Default for InternalStandards {
    fn default() -> Self {
        Self { names: Vec::new(), by_name: true, pairs: Vec::new() }
    }
}

impl Step for InternalStandards {
    const KIND: &str = "internal_standards";
    const ABOUT: &str = "Mark the internal standards, which the filters then spare";
    /// The ids of the standards.
    type Output = Vec<String>;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Vec<String>> {
        let index = Index::of(data.features());
        let columns = marks::Columns::of(data);
        let is_marked = |feature: &Feature| {
            columns.flag(feature).unwrap_or_else(|| self.by_name && marks::is_named_as_standard(feature))
        };
        let mut is_standard: Vec<bool> = data.features().iter().map(is_marked).collect();
        let mut own: Vec<Option<usize>> = vec![None; is_standard.len()];
        let mut unknown = Vec::new();
        for (column, feature) in data.features().iter().enumerate() {
            let Some(name) = columns.own_standard(feature) else { continue };
            own[column] = index.find(&name);
            unknown.extend((own[column].is_none() && !unknown.contains(&name)).then_some(name));
        }
        for name in &self.names {
            is_standard[index.require(name)?] = true;
        }
        // A laboratory's list may hold more compounds than this study has.
        for (name, standard) in &self.pairs {
            match index.find(name) {
                Some(column) => own[column] = Some(index.require(standard)?),
                None => unknown.push(name.clone()),
            }
        }
        own.iter().flatten().for_each(|&standard| is_standard[standard] = true);

        let id = |column: usize| data.features()[column].id.clone();
        let standards: Vec<String> = (0..own.len()).filter(|&column| is_standard[column]).map(id).collect();
        let own: Vec<Option<String>> = own.into_iter().map(|standard| standard.map(id)).collect();
        if own.iter().any(Option::is_some) {
            data.set_feature_metric(keys::INTERNAL_STANDARD, own);
        }
        if !standards.is_empty() {
            data.set_feature_metric(keys::IS_INTERNAL_STANDARD, is_standard);
            let text = format!("internal standards, which the filters spare: {}", Note::list(&standards));
            data.note(Note::info(text).advise("see `is_internal_standard` in features.csv"));
        }
        if !unknown.is_empty() {
            let text = format!("named with the internal standards, but no feature: {}", Note::list(&unknown));
            data.note(Note::warning(text).advise("spell them as in features.csv"));
        }
        Ok(standards)
    }

    fn method(&self, standards: &Vec<String>, _: &Dataset) -> String {
        match standards.len() {
            0 => String::new(),
            count => format!("The filters spared {}.", counted(count, "internal standard")),
        }
    }
}

/// Finds features by id or name, as people type them.
struct Index<'a> {
    features: &'a [Feature],
    by_id: HashMap<&'a str, usize>,
    by_folded_name: HashMap<String, usize>,
}

impl<'a> Index<'a> {
    fn of(features: &'a [Feature]) -> Self {
        let by_id = features.iter().map(|feature| &*feature.id).zip(0..).collect();
        let mut by_folded_name = HashMap::new();
        for (column, feature) in features.iter().enumerate() {
            for name in marks::names_of(feature) {
                by_folded_name.entry(folded(&name)).or_insert(column);
            }
        }
        Self { features, by_id, by_folded_name }
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.by_id.get(name).or_else(|| self.by_folded_name.get(&folded(name))).copied()
    }

    fn require(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| {
            let near = nearest(name, self.features.iter().map(|feature| &*feature.id));
            Error::setting(format!("the internal standard {name:?} is no feature")).fix(
                near.map_or("spell it as in features.csv".into(), |near| format!("did you mean {near:?}?")),
            )
        })
    }
}
