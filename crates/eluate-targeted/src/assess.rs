//! Accuracy, precision and dilution.

use eluate_core::{Context, Dataset, Note, Result, Sample, SampleType, Selection, Step, Table, keys};
use eluate_numeric::{finite, mean, median, std_dev};
use serde::{Deserialize, Serialize};

/// Measures accuracy and precision at each expected concentration, and how much of each feature is censored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Assessment {
    /// The samples that take part, such as `"assay_role = precision_reference"`.
    pub samples: Selection,
}

impl Default for Assessment {
    fn default() -> Self {
        Self { samples: Selection::all() }
    }
}

/// In percent, dividing by n. NaN if a value is censored, since the rest would flatter.
fn rsd(values: &[f64]) -> f64 {
    let spread = std_dev(values, 0);
    if spread == 0.0 { 0.0 } else { 100.0 * spread / mean(values) }
}

/// Stores the table `accuracy_precision`, and the metrics `rsd_qc`, `below_limit` and `above_limit`.
pub fn assess(data: &mut Dataset, settings: &Assessment) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Step for Assessment {
    const KIND: &str = "accuracy";
    const ABOUT: &str = "Measure accuracy and precision, and how much of each feature is beyond its limits";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        let (rows, pools) = (self.samples.rows(data)?, data.rows_where(Sample::is_qc));
        for column in 0..data.features().len() {
            let known = |rows: &[usize]| -> Vec<f64> {
                rows.iter().map(|&row| data.values()[[row, column]]).filter(|value| !value.is_nan()).collect()
            };
            let (all, pooled) = (known(&rows), known(&pools));
            let metrics = &mut data.features_mut()[column].metrics;
            if pools.len() > 1 {
                metrics.set(keys::RSD_QC, (pooled.len() > 1).then(|| rsd(&pooled)));
            }
            for (name, side) in [("below_limit", f64::NEG_INFINITY), ("above_limit", f64::INFINITY)] {
                metrics
                    .set(name, all.iter().filter(|&&value| value == side).count() as f64 / all.len() as f64);
            }
        }
        if let Some(table) = by_level(data, &rows)? {
            data.set_table(keys::ACCURACY_PRECISION, table);
        }
        Ok(())
    }

    fn method(&self, _: &(), data: &Dataset) -> String {
        let has_levels = data.table(keys::ACCURACY_PRECISION).is_some_and(|table| table.rows() > 0);
        if has_levels { "Accuracy and precision were measured at each expected concentration." } else { "" }
            .into()
    }
}

fn by_level(data: &mut Dataset, rows: &[usize]) -> Result<Option<Table>> {
    let Some(expected) = data.layer(keys::EXPECTED) else { return Ok(None) };
    let groups = SampleType::ALL.iter().map(|&kind| (kind.name(), Some(kind))).chain([("all", None)]);
    let (mut lines, mut is_mixed) = (Vec::new(), false);
    for (group, kind) in groups {
        let rows: Vec<usize> = rows
            .iter()
            .copied()
            .filter(|&row| kind.is_none() || data.samples()[row].sample_type == kind)
            .collect();
        let first = lines.len();
        for column in data.kept_columns() {
            let mut levels = finite(rows.iter().map(|&row| expected[[row, column]]));
            levels.sort_by(f64::total_cmp);
            levels.dedup();
            is_mixed |= kind == Some(SampleType::Pool) && levels.len() > 1;
            for level in levels {
                let at_level = rows.iter().filter(|&&row| expected[[row, column]] == level);
                let values: Vec<f64> = at_level
                    .map(|&row| data.values()[[row, column]])
                    .filter(|value| !value.is_nan())
                    .collect();
                let censored = values.iter().filter(|value| value.is_infinite()).count();
                let precision = Some(100.0 * std_dev(&values, 0) / mean(&values)).filter(|rsd| !rsd.is_nan());
                let figures = [
                    level,
                    100.0 * mean(&values) / level,
                    precision.unwrap_or(f64::INFINITY),
                    values.len() as f64,
                    censored as f64,
                ];
                lines.extend((values.len() > 1).then_some((group, column, figures)));
            }
        }
        lines[first..].sort_by(|a, b| a.2[0].total_cmp(&b.2[0]));
    }
    let mut table = Table::published()
        .with_text("group", lines.iter().map(|line| line.0))?
        .with_text("feature", lines.iter().map(|line| &*data.features()[line.1].id))?;
    for (at, heading) in ["expected", "accuracy", "precision", "samples", "censored"].into_iter().enumerate()
    {
        table = table.with_numbers(heading, lines.iter().map(|line| line.2[at]))?;
    }
    if is_mixed {
        let pooled = lines.iter().filter(|line| line.0 == SampleType::Pool.name());
        let typical = median(&finite(pooled.map(|line| line.2[2])));
        data.set_result(keys::ACCURACY, serde_json::json!({ "rsd_within_levels": typical }));
        let note = Note::warning(
            "the QCs are at several concentrations, so their overall RSD (rsd_qc) is no measure of precision",
        );
        data.note(note.advise("read the precision at each level in accuracy_precision.csv"));
    }
    Ok(Some(table))
}

/// Multiplies each sample by 100 over its dilution in percent, and gives the number of samples that changed.
///
/// The limits stay those of the solution that was measured. A dilution series stays as it is.
pub fn undilute(data: &mut Dataset) -> usize {
    // The step has no settings to be wrong and nothing to lack.
    data.apply(&Undilution::default()).unwrap_or_default()
}

/// [`undilute`] as a step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Undilution {}

impl Step for Undilution {
    const KIND: &str = "undilute";
    const ABOUT: &str = "Multiply each sample by 100 over its dilution in percent";
    /// How many samples changed.
    type Output = usize;

    fn run(&self, data: &mut Dataset, context: &Context) -> Result<usize> {
        let changed = multiply_out(data);
        if changed > 0 {
            let step = context.name().unwrap_or(Self::KIND);
            data.set_result("undiluted", serde_json::json!({ "step": step, "samples": changed }));
        }
        Ok(changed)
    }

    fn method(&self, changed: &usize, _: &Dataset) -> String {
        if *changed > 0 { "Concentrations were corrected for the dilution of each sample." } else { "" }
            .into()
    }
}

fn multiply_out(data: &mut Dataset) -> usize {
    let mut changed = 0;
    for row in data.rows_where(|sample| !sample.is_dilution()) {
        if let Some(percent) =
            data.samples()[row].dilution.filter(|&percent| percent > 0.0 && percent != 100.0)
        {
            data.values_mut().row_mut(row).mapv_inplace(|value| value * 100.0 / percent);
            changed += 1;
        }
    }
    if changed > 0 {
        data.note(Note::info(format!(
            "{changed} samples were corrected for their dilution; the limits are those before that"
        )));
    }
    changed
}
