//! MetaboAnalyst's table: samples in rows, each with its class.

use std::collections::{HashMap, HashSet};

use eluate_core::{Dataset, Note, Sample, Value};

use super::{Parcel, note_censored};
use crate::results::csv_text;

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

/// Gives each name a spelling of ASCII letters, digits and `_`. Different names stay different.
fn plain<'a>(names: impl Iterator<Item = &'a str>) -> Vec<Value> {
    let (mut given, mut used) = (HashMap::new(), HashSet::new());
    let spell = |name: &'a str| {
        let fresh = || {
            let bare = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
            [bare.clone()]
                .into_iter()
                .chain((2..).map(|number| format!("{bare}_{number}")))
                .find(|name| used.insert(name.clone()))
        };
        given.entry(name).or_insert_with(fresh).clone().into()
    };
    names.map(spell).collect()
}

pub(super) fn write(data: &Dataset, parcel: &mut Parcel) {
    let names = plain(data.samples().iter().map(|sample| &*sample.name));
    let labels = plain(data.samples().iter().map(|sample| label(sample).unwrap_or("unlabelled")));
    let header =
        plain(["Sample", "Label"].into_iter().chain(data.features().iter().map(|feature| &*feature.id)));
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
