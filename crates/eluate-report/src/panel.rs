//! One feature, seen whole: what the page's script needs to show any feature, and the same as still figures.

mod details;
mod figures;
mod groups;
mod hits;
mod listing;
mod remarks;
mod traces;

use std::hash::{DefaultHasher, Hash, Hasher};

use eluate_core::Table;
use serde_json::{Value as Json, json};

pub(crate) use figures::{chromatograms, of_feature};
pub(crate) use hits::Hits;
pub(crate) use traces::Traces;

use crate::packing::packed_json;
use crate::scope::Scope;
use remarks::Remarks;

/// The most features that the page lists.
const MOST_FEATURES: usize = 25_000;
/// The edits that a run has applied, in the columns of review.csv.
const REVIEW_LOG: &str = "review_log";

/// The features of a page, and all that it knows of them.
pub(crate) struct Panel {
    /// Their columns: the hits first, then the flagged, the other kept ones and the excluded.
    pub columns: Vec<usize>,
    pub data: Json,
    /// What the page has no room for, in sentences.
    pub left_out: Vec<String>,
}

impl Panel {
    pub fn of(scope: &Scope, traces: &Traces) -> Self {
        let (hits, remarks) = (Hits::of(scope), Remarks::of(scope));
        let flags: Vec<String> =
            (0..scope.data.features().len()).map(|column| remarks.flags(column)).collect();
        let mut columns = scope.columns.clone();
        let strength = |column: usize| scope.of_feature(column, eluate_core::keys::MEDIAN_INTENSITY).max(0.0);
        columns.sort_by(|&a, &b| {
            hits.p_value(a).total_cmp(&hits.p_value(b)).then(strength(b).total_cmp(&strength(a)))
        });
        let ranks: Vec<usize> = columns.clone();
        columns.sort_by_key(|&column| {
            (!scope.feature(column).is_included(), !hits.is_lead(column), flags[column].is_empty())
        });
        let mut left_out = Vec::new();
        if columns.len() > MOST_FEATURES {
            columns.truncate(MOST_FEATURES);
            left_out.push(format!(
                "{MOST_FEATURES} features are listed, the hits and the flagged first; features.csv has all."
            ));
        }
        let details = details::pack(scope, &columns, traces, &remarks, &mut left_out);
        let mut table = listing::of(scope, &columns, &flags);
        let [discoveries, leads] = hits.lists();
        (table["ranks"], table["hits"], table["leads"]) = (ranks.into(), discoveries.into(), leads.into());
        let data = json!({
            "study": fingerprint(scope),
            "table": packed_json(&table),
            "samples": groups::samples(scope),
            "details": details,
            "applied": scope.data.table(REVIEW_LOG).map(rows_of).unwrap_or_default(),
        });
        Self { columns, data, left_out }
    }
}

/// Tells this study from others, so that a browser keeps the edits of each apart.
fn fingerprint(scope: &Scope) -> String {
    let mut hasher = DefaultHasher::new();
    scope.extracted.samples().iter().for_each(|sample| sample.name.hash(&mut hasher));
    scope.extracted.features().iter().for_each(|feature| feature.id.hash(&mut hasher));
    format!("{:016x}", hasher.finish())
}

/// Each row as an object of texts.
fn rows_of(table: &Table) -> Vec<Json> {
    let row = |row: usize| table.columns().map(|(name, cells)| (name, cells.get(row).to_string())).collect();
    (0..table.rows()).map(row).collect()
}
