//! Dividing each feature by its own internal standard.

use eluate_core::{Context, Dataset, Error, Note, Result, Scale, Step, Value, counted, keys};
use eluate_numeric::{matrix_from_fn, median};
use serde::{Deserialize, Serialize};

use super::Index;
use crate::rows::{analytes, measured, names, refuse_transformed};

/// Divides each feature by its own internal standard in the same injection. The standards stay as they were measured.
///
/// Blanks and dilutions, which may lack the standard or have it diluted too, are divided by its median in the other
/// samples. Where a sample lacks the standard, the ratio is missing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StandardRatios {
    /// The standard of the features that have none of their own. If the study has only one, it is that.
    pub standard: String,
}

impl Step for StandardRatios {
    const KIND: &str = "standard_ratios";
    const ABOUT: &str = "Divide each feature by its own internal standard";
    /// The ids of the kept features that were divided.
    type Output = Vec<String>;

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<Vec<String>> {
        refuse_transformed(data)?;
        let standards = self.standards(data)?;
        let id = |column: usize| data.features()[column].id.clone();
        let (divided, undivided): (Vec<usize>, Vec<usize>) =
            analytes(data).into_iter().partition(|&column| standards[column].is_some());
        if divided.is_empty() {
            return Err(Error::setting("no feature has an internal standard of its own").fix(
                "list each feature with its standard in ⟨set⟩ internal_standards.file=FILE, or name one for all \
                 with standard_ratios.standard",
            ));
        }
        let (values, samples) = (data.values(), data.samples());
        let has_own = |row: usize| !samples[row].is_blank() && !samples[row].is_dilution();
        let spiked: Vec<usize> = data.kept_rows().into_iter().filter(|&row| has_own(row)).collect();
        let usual = |standard: usize| median(&measured(values.column(standard), &spiked));
        let usual: Vec<f64> = standards.iter().map(|standard| standard.map_or(f64::NAN, usual)).collect();
        let is_usable = |divisor: f64| divisor > 0.0 && divisor.is_finite();
        let ratios = matrix_from_fn(values.dim(), |row, column| {
            let Some(standard) = standards[column] else { return values[[row, column]] };
            let divisor = if has_own(row) { values[[row, standard]] } else { usual[column] };
            if is_usable(divisor) { values[[row, column]] / divisor } else { f64::NAN }
        });
        let mut lacking = spiked.clone();
        lacking.retain(|&row| {
            divided.iter().filter_map(|&column| standards[column]).any(|own| !is_usable(values[[row, own]]))
        });
        let notes = warnings(&names(data, &lacking), &undivided.into_iter().map(id).collect::<Vec<_>>());
        let own: Vec<Option<String>> = standards.iter().map(|standard| standard.map(id)).collect();
        let divided: Vec<String> = divided.into_iter().map(id).collect();

        data.set_values(ratios)?;
        data.set_scale(Scale::Normalised);
        for (column, standard) in standards.iter().enumerate() {
            let Some(standard) = *standard else { continue };
            data.features_mut()[standard].metrics.set(keys::IS_INTERNAL_STANDARD, true);
            if !data.features()[column].get(keys::UNIT).is_missing() {
                data.features_mut()[column].metrics.set(keys::UNIT, "ratio to its standard");
            }
        }
        data.set_feature_metric(keys::INTERNAL_STANDARD, own);
        data.set_result(Self::KIND, serde_json::json!({ "features": divided.len() }));
        notes.into_iter().for_each(|note| data.note(note));
        Ok(divided)
    }

    fn method(&self, divided: &Vec<String>, _: &Dataset) -> String {
        format!("Each of {} was divided by its internal standard.", counted(divided.len(), "feature"))
    }
}

impl StandardRatios {
    /// The column of each feature's standard. A standard has none.
    fn standards(&self, data: &Dataset) -> Result<Vec<Option<usize>>> {
        let (features, index) = (data.features(), Index::of(data.features()));
        let marked: Vec<usize> =
            (0..features.len()).filter(|&at| features[at].is_internal_standard()).collect();
        let common = match marked[..] {
            _ if !self.standard.is_empty() => Some(index.require(&self.standard)?),
            [only] => Some(only),
            _ => None,
        };
        let of_feature = |column: usize| match features[column].metrics.get(keys::INTERNAL_STANDARD) {
            _ if marked.contains(&column) || common == Some(column) => None,
            Value::Text(id) => index.find(id),
            _ => common,
        };
        Ok((0..features.len()).map(of_feature).collect())
    }
}

fn warnings(lacking: &[&str], undivided: &[String]) -> Vec<Note> {
    let mut notes = Vec::new();
    if !lacking.is_empty() {
        let text =
            format!("samples that lack an internal standard, and so its ratios: {}", Note::list(lacking));
        notes.push(Note::warning(text).advise("check that it was added, and its integration"));
    }
    if !undivided.is_empty() {
        let text = format!(
            "features that have no internal standard, and were not divided: {}",
            Note::list(undivided)
        );
        notes.push(
            Note::warning(text).advise("list theirs, or name one with ⟨set⟩ standard_ratios.standard=NAME"),
        );
    }
    notes
}
