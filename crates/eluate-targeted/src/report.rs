//! Vendors' finished reports: Bruker's, of which each is a batch of one sample, and Biocrates'.

use eluate_core::ndarray::Axis;
use eluate_core::{Dataset, Error, Note, Platform, Result, Table, keys};
use serde::{Deserialize, Serialize};

use crate::limits::censored;
use crate::stack::Stack;
use crate::{Limits, is_alike, is_monitored, text};

/// What is taken from a report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// The only unit to take, such as `mmol/L` or `mmol/mol Crea`; all if it is not set.
    pub unit: Option<String>,
    /// Whether to read as nPYc does: the numbers written below the detection limit, such as 0, stay as they are,
    /// and `lod` is the first report's rather than the highest.
    pub keep_zeros: bool,
}

/// Keeps the wanted unit, and censors what is below the detection limit.
///
/// That is a quantified 0 and, if `is_unscreened` says that the vendor has left them in, any value below `lod`.
pub fn prepare_report(report: &Dataset, is_unscreened: bool, settings: &Reading) -> Result<Dataset> {
    let units: Vec<String> = report.features().iter().map(|feature| text(feature, "unit")).collect();
    let is_wanted =
        |column: &usize| settings.unit.as_ref().is_none_or(|unit| is_alike(unit, &units[*column]));
    let columns: Vec<usize> = (0..units.len()).filter(is_wanted).collect();
    if let (Some(unit), true) = (&settings.unit, columns.is_empty()) {
        let known: std::collections::BTreeSet<&str> = units.iter().map(String::as_str).collect();
        return Err(Error::setting(format!("has no value in {unit}"))
            .fix(format!("set extract.unit to one of {}", Vec::from_iter(known).join(", "))));
    }
    let features: Vec<_> = columns.iter().map(|&column| report.features()[column].clone()).collect();
    let mut values = report.values().select(Axis(1), &columns);
    for (mut values, feature) in values.columns_mut().into_iter().zip(&features) {
        let lod = feature.metrics.number(keys::LOD).filter(|_| is_unscreened).unwrap_or(f64::NEG_INFINITY);
        if !settings.keep_zeros && !is_monitored(feature) {
            values.mapv_inplace(|value| if value == 0.0 || value < lod { f64::NEG_INFINITY } else { value });
        }
    }
    let mut batch = Dataset::new(Platform::Targeted, report.samples().to_vec(), features, values)?;
    batch.prepend_notes(report.notes().to_vec());
    Ok(batch)
}

/// Stacks prepared reports, matching features by name and unit.
///
/// Where their detection limits differ, as they do in urine, the table `detection_limits` has each sample's.
pub fn merge_reports(reports: &[Dataset], settings: &Reading) -> Result<Dataset> {
    let stack = Stack::of(reports);
    let (mut data, rows) = (censored(&stack, &Limits::default())?, stack.rows());
    let mut table =
        Table::published().with_text("sample", data.samples().iter().map(|sample| &*sample.name))?;
    let mut do_differ = false;
    for (column, feature) in data.features_mut().iter_mut().enumerate() {
        let lods: Vec<Option<f64>> =
            rows.iter().map(|row| stack.own(row.0, column)?.metrics.number(keys::LOD)).collect();
        let (first, highest) =
            (lods.iter().flatten().copied().next(), lods.iter().flatten().copied().reduce(f64::max));
        do_differ |= lods.iter().flatten().any(|&lod| Some(lod) != first);
        feature.metrics.set(keys::LOD, if settings.keep_zeros { first } else { highest });
        table = table.with_numbers(&*feature.id, lods.into_iter().map(|lod| lod.unwrap_or(f64::NAN)))?;
    }
    if do_differ {
        let which = if settings.keep_zeros { "first report's" } else { "highest" };
        let text = format!(
            "the detection limits differ between samples: `lod` is the {which}, and detection_limits.csv has all"
        );
        data.note(Note::info(text));
        data.set_table("detection_limits", table);
    }
    Ok(data)
}
