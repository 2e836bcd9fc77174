//! Reference ranges.

use eluate_core::{Context, Dataset, Error, Feature, Note, Result, Sample, Step, keys};

use crate::{is_alike, text};

const ENDS: [&str; 2] = [keys::REFERENCE_LOW, keys::REFERENCE_HIGH];

/// Lays `ranges` over the vendor's, by name and any unit, and stores the shares of study samples that lie
/// outside as `below_reference` and `above_reference`.
///
/// A range is a feature with the metrics `reference_low` and `reference_high`. A censored value counts only where
/// its limit settles on which side it lies.
pub fn compare_with_ranges(data: &mut Dataset, ranges: &[Feature]) -> Result<()> {
    data.apply(&RangeComparison::with(ranges))
}

/// [`compare_with_ranges`] as a step.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct RangeComparison<'a> {
    #[serde(skip)]
    ranges: &'a [Feature],
}

impl<'a> RangeComparison<'a> {
    /// With these ranges in the place of the vendor's.
    pub fn with(ranges: &'a [Feature]) -> Self {
        Self { ranges }
    }
}

impl Step for RangeComparison<'_> {
    const KIND: &'static str = "reference_ranges";
    const ABOUT: &'static str =
        "Compare the study samples with the vendor's reference ranges, or with your own";
    type Output = ();

    fn run(&self, data: &mut Dataset, _: &Context) -> Result<()> {
        compare(data, self.ranges)
    }

    fn method(&self, _: &(), _: &Dataset) -> String {
        String::new()
    }
}

fn compare(data: &mut Dataset, ranges: &[Feature]) -> Result<()> {
    let mut unused = Vec::new();
    for range in ranges {
        let unit = text(range, "unit");
        let fits = |feature: &&mut Feature| {
            (is_alike(&feature.id, &range.id) || is_alike(&text(feature, "name"), &range.id))
                && (unit.is_empty() || is_alike(&unit, &text(feature, "unit")))
        };
        match &mut data.features_mut().iter_mut().filter(fits).collect::<Vec<_>>()[..] {
            [] => unused.push(format!("{} {unit}", range.id).trim().to_owned()),
            [feature] => ENDS.into_iter().for_each(|end| feature.metrics.set(end, range.get(end))),
            _ => {
                return Err(Error::input(format!("{} is measured in several units", range.id))
                    .fix("add a column unit"));
            }
        }
    }
    if !unused.is_empty() {
        let text =
            format!("reference ranges that match no feature by name and unit: {}", Note::list(&unused));
        data.note(Note::warning(text).advise("spell them as in features.csv"));
    }
    let rows = data.rows_where(Sample::is_study);
    for column in 0..data.features().len() {
        let values: Vec<f64> = rows.iter().map(|&row| data.values()[[row, column]]).collect();
        let metrics = &mut data.features_mut()[column].metrics;
        let floor = metrics.number(keys::LLOQ).or(metrics.number(keys::LOD)).unwrap_or(f64::INFINITY);
        let ceiling = metrics.number(keys::ULOQ).unwrap_or(f64::NEG_INFINITY);
        // The interval in which each true value lies.
        let interval = |&value: &f64| match value {
            f64::NEG_INFINITY => (value, floor.next_down()),
            f64::INFINITY => (ceiling.next_up(), value),
            _ => (value, value),
        };
        let known: Vec<(f64, f64)> = values.iter().filter(|value| !value.is_nan()).map(interval).collect();
        let share = |is_outside: &dyn Fn(&(f64, f64)) -> bool| {
            known.iter().filter(|&one| is_outside(one)).count() as f64 / known.len() as f64
        };
        let [low, high] = ENDS.map(|end| metrics.number(end));
        if low.or(high).is_some() {
            metrics.set(keys::BELOW_REFERENCE, low.map(|low| share(&|interval| interval.1 < low)));
            metrics.set(keys::ABOVE_REFERENCE, high.map(|high| share(&|interval| interval.0 > high)));
        }
    }
    Ok(())
}
