//! The feature table, from which and from any figure a feature's panel is opened.

use eluate_qc::CorrectionSummary;

use super::correction::{curated, layers, with_trend};
use crate::page::{Block, Section};
use crate::panel::{Panel, Traces, chromatograms};
use crate::scope::Scope;

pub(super) fn section(scope: &Scope) -> Section {
    let mut section = Section::new("table", "Feature table");
    let traces = Traces::of(scope);
    let Panel { columns, data, left_out } = Panel::of(scope, &traces);
    let Some(&first) = columns.iter().find(|&&column| traces.has(column)).or(columns.first()) else {
        return section;
    };
    section.text("Choose a feature, here or in any figure or table above, to see it whole and to review it.");
    if !left_out.is_empty() {
        section.text(left_out.join(" "));
    }
    // The page draws these itself, for any feature. As still figures they show the first.
    let name = scope.label(first);
    let mut figures = vec![curated(scope, "feature-values", name, &scope.rows, first)];
    let is_corrected = CorrectionSummary::stored(scope.data).is_some_and(|summary| summary.applied);
    let layers = layers(scope).filter(|_| is_corrected);
    figures.extend(
        layers.map(|layers| with_trend(scope, "feature-uncorrected", name, &scope.rows, first, layers)),
    );
    figures.extend(traces.has(first).then(|| chromatograms(scope, &traces, first, "feature-chromatograms")));
    section.blocks.push(Block::Widget("features", data, figures));
    section
}
