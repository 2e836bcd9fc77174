//! Metrics that describe a table without filtering it.

use eluate_core::ndarray::ArrayView1;
use eluate_core::{Dataset, Note, Result, SampleType, Selection, Table, counted, keys};
use eluate_numeric::{finite, median};
use serde::{Deserialize, Serialize};

use crate::filter::detection_rates;
use crate::precision::{chosen_rsd, d_ratio};
use crate::replicates::Replicates;
use crate::rows::{analytes, group_by, groups, in_run_order, measured, per_feature, refuse_transformed};
use crate::{ZeroOverZero, sequential_precision};

/// Cramér's V from which class and batch are called confounded.
const CONFOUNDED: f64 = 0.5;
/// If a larger share of some values is censored, the spread of the rest says little about that of all.
const MOST_CENSORED: f64 = 0.2;
/// The table of the metrics that this step has stored.
const OWN_METRICS: &str = "measured_metrics";
/// The RSD within each material of the external references, in the result.
pub(crate) const RSD_SECOND_REFERENCE: &str = "rsd_second_reference";
/// The same within the repeats of study samples; a metric too.
pub(crate) const RSD_REPEATS: &str = "rsd_repeats";

/// Measures the precision and presence of every feature, and excludes nothing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Metrics {
    /// The QCs.
    pub reference: Selection,
    /// The study samples.
    pub samples: Selection,
    /// Columns of the sheet, such as `["batch"]`: an RSD is added for each value of each.
    pub by: Vec<String>,
    /// The samples that the RSDs of `by` are computed from.
    pub by_samples: Selection,
    /// Whether to use the median and its absolute deviation, which a stray injection does not sway.
    pub robust: bool,
}

impl Default for Metrics {
    fn default() -> Self {
        let (reference, samples) = (Selection::qc(), Selection::study());
        Self { reference, samples, by: Vec::new(), by_samples: Selection::all(), robust: false }
    }
}

impl Metrics {
    /// Fails if a column is not in the sheet. A metric whose samples the study lacks is left out.
    pub fn check(&self, data: &Dataset) -> Result<()> {
        self.reference.rows(data).and(self.samples.rows(data)).and(self.by_samples.rows(data))?;
        self.by.iter().try_for_each(|column| data.sample_column(column).map(drop))
    }
}

/// Stores the [`Metrics`] of features and samples. One that an earlier step stored, such as the `rsd_qc`
/// that a filter judged or the `detection_rate` from before gap filling, is left as it is. Those of
/// an earlier [`Metrics`] are measured again.
pub fn measure(data: &mut Dataset, settings: &Metrics) -> Result<()> {
    data.apply(settings).map(drop)
}

impl Metrics {
    pub(crate) fn run_on(&self, data: &mut Dataset) -> Result<()> {
        self.check(data)?;
        refuse_transformed(data)?;
        let (qcs, study) = (in_run_order(data, &self.reference.rows(data)?), self.samples.rows(data)?);
        let mut sets = vec![(keys::RSD_QC.to_owned(), qcs.clone()), ("rsd_study".to_owned(), study.clone())];
        for kind in [SampleType::ExternalReference, SampleType::MethodReference] {
            sets.push((
                format!("rsd_{}", kind.name()),
                data.rows_where(|sample| sample.sample_type == Some(kind)),
            ));
        }
        for column in &self.by {
            let groups = groups(data, &self.by_samples.rows(data)?, column)?.into_iter();
            sets.extend(
                groups.filter(|g| !g.0.is_empty()).map(|(name, rows)| (format!("rsd_{column}_{name}"), rows)),
            );
        }
        let mut metrics = Vec::new();
        for (name, rows) in sets.into_iter().filter(|(_, rows)| rows.len() > 1) {
            let rsd = |values: Vec<f64>| chosen_rsd(&values, self.robust, 1, ZeroOverZero::Undefined);
            metrics.push((name, per_feature(data, |column| rsd(for_spread(column, &rows)))));
        }
        if let Some(repeats) = Replicates::repeats(data) {
            metrics.push((RSD_REPEATS.into(), per_feature(data, |column| repeats.rsd(column))));
        }
        if qcs.len() > 1 && study.len() > 1 {
            let ratios =
                per_feature(data, |c| d_ratio(&for_spread(c, &qcs), &for_spread(c, &study), self.robust));
            metrics.push(("d_ratio".into(), ratios));
        }
        if qcs.len() > 1 && qcs.iter().all(|&row| data.samples()[row].run_order.is_some()) {
            let precisions = per_feature(data, |column| sequential_precision(&for_spread(column, &qcs)));
            metrics.push(("sequential_precision".into(), precisions));
        }
        let both = self.reference.clone().or(self.samples.clone()).rows(data)?;
        metrics.push((keys::DETECTION_RATE.into(), detection_rates(data, &both, 0.0, false)));
        metrics.push((
            keys::MEDIAN_INTENSITY.into(),
            per_feature(data, |column| median(&measured(column, &both))),
        ));
        store(data, metrics)?;
        note_censored(data, &study);
        measure_samples(data);
        data.set_table(keys::THRESHOLDS, thresholds(data)?);
        summarise(data, &study);
        Ok(())
    }
}

/// Stores the metrics that no other kind of step has, and remembers which those are for the next time.
fn store(data: &mut Dataset, metrics: Vec<(String, Vec<f64>)>) -> Result<()> {
    let mut own = data.table(OWN_METRICS).and_then(|table| table.text("metric")).unwrap_or_default().to_vec();
    for (name, values) in metrics {
        let features = || data.features().iter();
        // The value by which a filter has since excluded a feature must go on explaining that.
        let was_judged = features().flat_map(|feature| &feature.exclusions).any(|why| why.rule == name);
        if features().all(|feature| feature.metrics.get(&name).is_missing())
            || (own.contains(&name) && !was_judged)
        {
            data.set_feature_metric(&name, values);
            own.retain(|known| *known != name);
            own.push(name);
        }
    }
    data.set_table(OWN_METRICS, Table::stored().with_text("metric", own)?);
    Ok(())
}

/// The share of the values in `rows`, missing ones aside, that lie beyond a limit.
fn censored_share(column: ArrayView1<f64>, rows: &[usize]) -> f64 {
    match rows.iter().filter(|&&row| column[row].is_infinite()).count() {
        0 => 0.0,
        count => count as f64 / rows.iter().filter(|&&row| !column[row].is_nan()).count() as f64,
    }
}

/// The measured values in `rows`, or none if too many are censored.
fn for_spread(column: ArrayView1<f64>, rows: &[usize]) -> Vec<f64> {
    if censored_share(column, rows) > MOST_CENSORED { Vec::new() } else { measured(column, rows) }
}

fn note_censored(data: &mut Dataset, study: &[usize]) {
    let shares = per_feature(data, |column| censored_share(column, study));
    let count = data.kept_columns().into_iter().filter(|&column| shares[column] > 0.0).count();
    if count > 0 && study.len() > 1 {
        data.set_feature_metric("censored_study", shares);
        let text = format!(
            "rsd_study leaves out the censored values of {}, and is empty where over a fifth are censored",
            counted(count, "feature")
        );
        data.note(Note::info(text).advise("the column censored_study of features.csv has the shares"));
    }
}

fn measure_samples(data: &mut Dataset) {
    let columns = data.kept_columns();
    for row in 0..data.samples().len() {
        let values = data.values().row(row).select(eluate_core::ndarray::Axis(0), &columns);
        let missing = values.iter().filter(|value| value.is_nan() || **value == 0.0).count();
        let (metrics, measured) = (&mut data.samples_mut()[row].metrics, finite(values));
        metrics.set(keys::TOTAL_INTENSITY, (!measured.is_empty()).then(|| measured.iter().sum::<f64>()));
        if metrics.get(keys::MISSING_SHARE).is_missing() {
            metrics.set(keys::MISSING_SHARE, missing as f64 / columns.len() as f64);
        }
    }
}

/// How many features would be kept at other limits on the RSD and on the dilution correlation or D-ratio.
fn thresholds(data: &Dataset) -> Result<Table> {
    let has = |metric: &str| data.features().iter().any(|feature| feature.metrics.number(metric).is_some());
    let (other, limits, sign) = match has(keys::DILUTION_CORRELATION) {
        true => (keys::DILUTION_CORRELATION, vec![0.5, 0.6, 0.7, 0.8, 0.9, 0.95], -1.0),
        false => ("d_ratio", vec![0.1, 0.2, 0.3, 0.5, 0.75, 1.0, f64::INFINITY], 1.0),
    };
    if !has(keys::RSD_QC) || !has(other) {
        return Ok(Table::stored());
    }
    let candidates: Vec<(f64, f64)> = data
        .features()
        .iter()
        .filter(|feature| feature.exclusions.iter().all(|why| why.rule == keys::RSD_QC || why.rule == other))
        .filter_map(|feature| feature.metrics.number(keys::RSD_QC).zip(feature.metrics.number(other)))
        .collect();
    let grid: Vec<(f64, f64)> =
        (1..=10).flat_map(|step| limits.iter().map(move |&limit| (5.0 * f64::from(step), limit))).collect();
    let passing = |&(rsd, limit): &(f64, f64)| {
        candidates.iter().filter(|found| found.0 <= rsd && sign * found.1 <= sign * limit).count() as f64
    };
    Table::stored()
        .with_numbers(keys::RSD_QC, grid.iter().map(|cell| cell.0))?
        .with_numbers(other, grid.iter().map(|cell| cell.1))?
        .with_numbers("features", grid.iter().map(passing))
}

fn summarise(data: &mut Dataset, study: &[usize]) {
    let typical = |metric: &str| {
        let kept = analytes(data).into_iter().map(|column| &data.features()[column]);
        median(&finite(kept.filter_map(|feature| feature.metrics.number(metric))))
    };
    let confounding = class_against_batch(data, study);
    let result = serde_json::json!({
        "rsd_qc": typical(keys::RSD_QC),
        "rsd_study": typical("rsd_study"),
        RSD_SECOND_REFERENCE: Replicates::second_reference(data).map(|references| references.typical_rsd(data)),
        RSD_REPEATS: typical(RSD_REPEATS),
        "d_ratio": typical("d_ratio"),
        "class_batch_association": confounding,
    });
    data.set_result("metrics", result);
    if confounding >= CONFOUNDED {
        let text = format!("the classes are unevenly spread over the batches (Cramér's V {confounding:.2})");
        let advice =
            "what is left of a batch effect can pass for a class difference: put batch in your model";
        data.note(Note::warning(text).advise(advice));
    }
}

/// Cramér's V with Bergsma's correction, without which many small classes always look confounded.
fn class_against_batch(data: &Dataset, study: &[usize]) -> f64 {
    let cell = |row: usize, column: &str| data.samples()[row].get(column).to_string();
    let is_described = |row: &usize| !cell(*row, "class").is_empty() && !cell(*row, "batch").is_empty();
    let rows: Vec<usize> = study.iter().copied().filter(is_described).collect();
    let (classes, batches) =
        (group_by(&rows, |row| cell(row, "class")), group_by(&rows, |row| cell(row, "batch")));
    if classes.len() < 2 || batches.len() < 2 {
        return f64::NAN;
    }
    let mut phi_squared = -1.0;
    for (_, batch) in &batches {
        for (class, shared) in group_by(batch, |row| cell(row, "class")) {
            let size = classes.iter().find(|known| known.0 == class).map_or(1, |known| known.1.len());
            phi_squared += shared.len().pow(2) as f64 / (size * batch.len()) as f64;
        }
    }
    let [across, down, freedom] = [classes.len(), batches.len(), rows.len()].map(|count| (count - 1) as f64);
    let corrected = |levels: f64| levels - levels * levels / freedom;
    ((phi_squared - across * down / freedom).max(0.0) / corrected(across).min(corrected(down))).sqrt()
}
