//! The retention indices of the features.

use eluate_compounds::RetentionScale;
use eluate_core::{Dataset, Note, keys};

/// Gives each feature the metric `ri`, and `ri_extrapolated` for whether it lies just outside the standards.
/// Notes how many lie further out and have none.
pub fn add_retention_indices(data: &mut Dataset, scale: &RetentionScale) {
    let index = |time: f64| {
        let within = scale.index(time).map(|index| (index, false));
        within.or_else(|| Some((scale.extrapolated_index(time)?, true)))
    };
    let indices: Vec<_> = data.features().iter().map(|feature| index(feature.rt?)).collect();
    let without = indices.iter().filter(|index| index.is_none()).count();
    let extrapolated = indices.iter().flatten().filter(|index| index.1).count();
    let (outside, (first, last)) = (without + extrapolated, scale.range());
    if outside > 0 {
        let text = format!(
            "{outside} of {} features elute outside the alkanes ({first:.0} to {last:.0} s): {extrapolated} have an \
             extrapolated index, and {without} have no index.",
            indices.len()
        );
        data.note(if 2 * outside > indices.len() {
            Note::warning(text)
                .advise("Check that the alkanes are of the same method, and the unit of their times.")
        } else {
            Note::info(text)
        });
    }
    data.set_feature_metric(keys::RI, indices.iter().map(|index| index.map(|index| index.0)));
    data.set_feature_metric("ri_extrapolated", indices.iter().map(|index| index.map(|index| index.1)));
}
