//! MetaboAnalyst's table: samples in rows, each with its class.

use eluate_core::{Dataset, Note, Sample, Value};

use super::labels::plain;
use super::{Parcel, note_censored};
use crate::results::csv_text;

const HEADINGS: [&str; 2] = ["Sample", "Label"];

/// The class of a study sample, or the word for any other kind.
pub(super) fn label(sample: &Sample) -> Option<&str> {
    match sample.sample_type {
        _ if sample.is_qc() => Some("QC"),
        _ if sample.is_blank() => Some("Blank"),
        _ if sample.is_dilution() => Some("Dilution"),
        Some(kind) if !sample.is_study() => Some(kind.name()),
        _ => sample.class.as_deref(),
    }
}

pub(super) fn write(data: &Dataset, parcel: &mut Parcel) {
    let lists: [Vec<&str>; 3] = [
        data.samples().iter().map(|sample| &*sample.name).collect(),
        data.samples().iter().map(|sample| label(sample).unwrap_or("unlabelled")).collect(),
        data.features().iter().map(|feature| &*feature.id).collect(),
    ];
    parcel.key.reserve(lists.concat().into_iter().chain(HEADINGS));
    // A feature must not be headed as the first two columns are.
    let spell = |text: &str| if HEADINGS.contains(&text) { format!("{text}_") } else { plain(text) };
    let [names, labels, features] = [0, 1, 2].map(|list| -> Vec<Value> {
        let spell = |text: &str| if list == 2 { spell(text) } else { plain(text) };
        lists[list].iter().map(|text| parcel.key.respell(text, spell).into()).collect()
    });
    let header = HEADINGS.into_iter().map(Value::from).chain(features).collect();
    let cell = |&value: &f64| Some(value).filter(|value| value.is_finite() && *value > 0.0).into();
    let row = |row: usize| {
        [names[row].clone(), labels[row].clone()]
            .into_iter()
            .chain(data.values().row(row).iter().map(cell))
            .collect()
    };
    parcel.add("metaboanalyst.csv", csv_text([header].into_iter().chain((0..names.len()).map(row))));
    note_censored(data, "missing", parcel);
    let dropped = data.values().iter().filter(|value| value.is_finite() && **value <= 0.0).count();
    if dropped > 0 {
        let note = Note::warning(format!(
            "{dropped} values that are not positive are written as missing, as MetaboAnalyst demands"
        ));
        parcel.notes.push(note.advise("export a table that has not been transformed"));
    }
    if data.samples().iter().any(|sample| label(sample).is_none()) {
        parcel.notes.push(
            Note::warning("samples without a class are labelled `unlabelled`")
                .advise("give them a class in the sample sheet"),
        );
    }
}
