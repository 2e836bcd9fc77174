//! mzTab-M's section of evidence: a row for each candidate of each feature.

use std::collections::HashMap;

use eluate_core::{Dataset, Platform, Value, keys};

use super::{adduct, cell, identifier, line, single};
use crate::export::labels::Key;
use crate::export::{candidates, charge};

const COLUMNS: &str = "SME_ID evidence_input_id database_identifier chemical_formula smiles inchi chemical_name uri derivatized_form adduct_ion exp_mass_to_charge charge theoretical_mass_to_charge spectra_ref identification_method ms_level id_confidence_measure[1] rank";

pub(super) struct Section {
    /// Empty if there is no candidate.
    pub text: String,
    /// The ids of each feature's rows.
    ids: Vec<Vec<usize>>,
}

impl Section {
    pub fn of(data: &Dataset, key: &mut Key) -> Self {
        let (features, is_gcms) = (data.features(), data.platform() == Platform::Gcms);
        let columns: HashMap<&str, usize> = features.iter().map(|feature| &*feature.id).zip(0..).collect();
        let (mut rows, mut ids) = (Vec::new(), vec![Vec::new(); features.len()]);
        for candidate in candidates(data) {
            let Some(&column) = columns.get(&*candidate.get("feature").to_string()) else { continue };
            let feature = &features[column];
            // An electron-impact spectrum has no precursor, so its quantifier ion stands for it.
            let Some(expected) = candidate.number("expected_mz").or(feature.mz.filter(|_| is_gcms)) else {
                continue;
            };
            let is_spectral = *candidate.get("evidence") == "spectrum".into();
            let method = if is_spectral { "[,, spectral library search, ]" } else { "[,, exact mass, ]" };
            let level = if is_spectral && !is_gcms { 2 } else { 1 };
            let cells = [
                cell(rows.len() + 1),
                cell(feature.id.as_str()),
                single(identifier(&candidate), key),
                single(candidate.get("formula").clone(), key),
                cell(Value::Missing),
                cell(Value::Missing),
                single(candidate.get(keys::NAME).clone(), key),
                cell(Value::Missing),
                cell(Value::Missing),
                adduct(candidate.get(keys::ADDUCT), feature),
                cell(feature.mz),
                cell(charge(feature)),
                cell(expected),
                format!("ms_run[{}]", strongest_run(data, column) + 1),
                method.into(),
                format!("[MS, MS:1000511, ms level, {level}]"),
                cell(candidate.get("score").clone()),
                cell(candidate.get("rank").clone()),
            ];
            rows.push(line("SME", cells));
            ids[column].push(rows.len());
        }
        let heading = line("SEH", COLUMNS.split(' ').map(String::from));
        Self {
            text: if rows.is_empty() { String::new() } else { format!("\n{heading}{}", rows.concat()) },
            ids,
        }
    }

    pub fn of_feature(&self, column: usize) -> &[usize] {
        &self.ids[column]
    }
}

/// A result does not record which scan a spectrum came from, so evidence refers to this run as a whole.
fn strongest_run(data: &Dataset, column: usize) -> usize {
    let values = data.values();
    let known = (0..values.nrows()).filter(|&row| !values[[row, column]].is_nan());
    known.max_by(|&a, &b| values[[a, column]].total_cmp(&values[[b, column]])).unwrap_or(0)
}
