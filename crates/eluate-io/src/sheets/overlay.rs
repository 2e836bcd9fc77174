//! Lays a row of a sheet over a sample.

use eluate_core::Sample;

/// Replaces whatever `row` has a value for.
pub(super) fn overlay(sample: &mut Sample, row: &Sample) {
    if row.batch.is_some() || row.correction_batch.is_some() {
        sample.correction_batch.clone_from(&row.correction_batch);
    }
    sample.sample_type = row.sample_type.or(sample.sample_type);
    sample.assay_role = row.assay_role.or(sample.assay_role);
    sample.class = row.class.clone().or(sample.class.take());
    sample.batch = row.batch.clone().or(sample.batch.take());
    sample.run_order = row.run_order.or(sample.run_order);
    sample.dilution = row.dilution.or(sample.dilution);
    if row.acquired.is_some() {
        (sample.acquired, sample.utc_offset_minutes) = (row.acquired, row.utc_offset_minutes);
    }
    for exclusion in &row.exclusions {
        if !sample.exclusions.contains(exclusion) {
            sample.exclusions.push(exclusion.clone());
        }
    }
    for (name, value) in row.facts.iter() {
        if !value.is_missing() || sample.facts.get(name).is_missing() {
            sample.facts.set(name, value.clone());
        }
    }
}
